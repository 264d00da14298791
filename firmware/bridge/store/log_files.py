"""The log's three files. Only the laptop reads their entries. Numbers are big-endian.

Each file is a series of chunks. A chunk is HEAD, its entries, and a CRC-32 of both. HEAD holds:
- MAGIC, and VERSION in one byte;
- the length of the entries, in two bytes;
- the run, which is a number shared by all the chunks from one start of the board to the next;
- when the run started, in seconds since 1970 UTC, or 0 unless a laptop has told the board;
- the second of the run at which the chunk was written.

An entry is ENTRY and then a name in UTF-8. ENTRY holds the record's number in its run, the record
as console/log.py describes it, and the name's length. It replaces any earlier one of that number.

Appending to a littlefs file erases a block, which stops the chip for 45 ms or more. But a file of
up to 512 bytes is kept in its directory's own block, where most rewrites need no erase. So TAIL
is one small chunk that is rewritten, and it moves to the end of NEWER once it is full. A full NEWER
replaces OLDER. Each of these steps is atomic, so a power cut at worst leaves a chunk in two files.
"""

import errno
import os
import struct
from binascii import crc32

from .. import const
from . import LOG_FILES, LOG_FOLDER

OLDER, NEWER, TAIL = LOG_FILES
MAGIC, VERSION = b"RWDL", 1
HEAD, ENTRY = ">4sBHIII", ">I12sB"
HEAD_BYTES, ENTRY_BYTES, CRC_BYTES = 19, 17, 4
FULL_TAIL_BYTES = 440  # With fewer bytes of entries than this, the chunk is under 512 bytes.
_FULL_FILE_BYTES = const(32_000)  # One more chunk still fits in eight blocks.
_BLOCK_BYTES = const(4096)
_MOST_READ_BYTES = const(1024)  # A damaged length must not exhaust the heap.

# The simulator needs os.replace on Windows, where os.rename refuses to overwrite a file.
_rename = getattr(os, "replace", os.rename)


def chunk(run: int, started: int, second: int, entries: bytes) -> bytes:
    data = struct.pack(HEAD, MAGIC, VERSION, len(entries), run, started, second) + entries
    return data + struct.pack(">I", crc32(data))


def chunk_bytes(head: bytes) -> int:
    """The length of the whole chunk that starts with these bytes, in any version."""
    return HEAD_BYTES + int.from_bytes(head[5:7], "big") + CRC_BYTES


def is_whole(data: bytes) -> bool:
    checksum = struct.pack(">I", crc32(data[:-CRC_BYTES]))
    return data.startswith(MAGIC) and data[-CRC_BYTES:] == checksum


class LogFiles:
    """Checks the files, and writes nothing until it is asked to. A write may raise OSError."""

    def __init__(self, root: str) -> None:
        self._root = root
        self._has_folder = False
        self.damaged: set[str] = set()
        # These tell a laptop that is reading the files whether they have changed meanwhile.
        self.writes = self.rotations = 0
        older_end = self._check(OLDER)[1]
        self._newer_bytes, newer_end = self._check(NEWER)
        # The last run's tail must be archived before this run writes its own.
        self.leftover = self._check(TAIL)[1]
        # A count would start again after damage, and might then join two runs. This number differs
        # from the last run's, because the checksum of that run's last chunk goes into it.
        self.run = crc32((self.leftover or newer_end or older_end)[-CRC_BYTES:])

    def write_tail(self, data: bytes) -> None:
        self._write(TAIL, "wb", data)
        self.damaged.discard(TAIL)

    def archive(self, data: bytes) -> None:
        """Keep this chunk for good, in place of the tail."""
        if self._newer_bytes >= _FULL_FILE_BYTES:
            _rename(self._root + NEWER, self._root + OLDER)
            self._newer_bytes = 0
            self.rotations += 1
            self.damaged.discard(OLDER)
            self._move_damage(NEWER, OLDER)
        self._write(NEWER, "ab", data)
        self._newer_bytes += len(data)
        self.leftover = b""
        self._move_damage(TAIL, NEWER)
        self._remove(TAIL)

    def archive_bytes(self) -> int:
        """The room that the two large files take, in whole blocks."""
        sizes = self._check(OLDER)[0], self._newer_bytes
        return sum(size + -size % _BLOCK_BYTES for size in sizes)

    def delete_archive(self) -> bool:
        """Free the log's blocks for something that matters more. Returns False if it had none."""
        self.rotations += 1
        self.writes += 1
        had_older, had_newer = self._remove(OLDER), self._remove(NEWER)
        self._newer_bytes = 0
        return had_older or had_newer

    def _write(self, name: str, mode: str, data: bytes) -> None:
        self.writes += 1
        if not self._has_folder and LOG_FOLDER not in os.listdir(self._root):
            os.mkdir(self._root + LOG_FOLDER)
        self._has_folder = True
        with open(self._root + name, mode) as file:
            file.write(data)

    def _remove(self, name: str) -> bool:
        try:
            os.remove(self._root + name)
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
            return False
        self.damaged.discard(name)
        return True

    def _move_damage(self, source: str, target: str) -> None:
        if source in self.damaged:
            self.damaged.remove(source)
            self.damaged.add(target)

    def _check(self, name: str) -> tuple[int, bytes]:
        """Note whether a file is damaged. Returns its size, and its end, which is all of a tail."""
        try:
            with open(self._root + name, "rb") as file:
                while head := file.read(HEAD_BYTES):
                    rest = file.read(min(chunk_bytes(head) - HEAD_BYTES, _MOST_READ_BYTES))
                    if not is_whole(head + rest):
                        self.damaged.add(name)
                        break
                size = file.seek(0, 2)
                file.seek(max(size - _MOST_READ_BYTES, 0))
                return size, file.read(_MOST_READ_BYTES)
        except OSError as error:
            if error.errno == errno.ENOENT:
                return 0, b""
            self.damaged.add(name)
            return _FULL_FILE_BYTES, b""  # Nothing can be appended to it, so it is set aside.
