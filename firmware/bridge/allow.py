"""The allow list: sorted records in flash, searched without being loaded.

The file is "RWDA", a version byte, a 32-bit count for each of WIDTHS, a CRC-32 of all the rest
of the file, and then the records of each width in order. Numbers are big-endian.

An entry matches on as many bytes as it has: 5 or 7 are a whole ID, 4 an identity code, and 3 the
code's low 24 bits, which is all that some tags have printed on them.
"""

import struct
from binascii import crc32

from microrwd import identity_code

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

FORMAT_VERSION = 1
MAX_TAGS = 50_000
WIDTHS = (3, 4, 5, 7)
_MAGIC = b"RWDA"
_HEAD = ">4sBIIII"
_HEAD_SIZE = 21
_RECORDS_AT = _HEAD_SIZE + 4


def pack(entries: "set[bytes]") -> bytes:
    if len(entries) > MAX_TAGS:
        raise ValueError(f"a list holds at most {MAX_TAGS} tags")
    groups = [sorted(entry for entry in entries if len(entry) == width) for width in WIDTHS]
    head = struct.pack(_HEAD, _MAGIC, FORMAT_VERSION, *[len(group) for group in groups])
    records = b"".join(b"".join(group) for group in groups)
    return head + struct.pack(">I", crc32(records, crc32(head))) + records


class AllowList:
    """Takes over an open file. Raises ValueError unless all of it is as it was written."""

    def __init__(self, file: "BinaryIO") -> None:
        self._file = file
        try:
            self._groups = self._verify()
        except ValueError:
            file.close()
            raise
        self.count = sum(group[1] for group in self._groups)

    def has(self, tag: bytes) -> bool:
        code = identity_code(tag)
        for width, count, start in self._groups:
            key = code[-width:] if width <= 4 else tag
            if len(key) == width and self._search(key, count, start):
                return True
        return False

    def entries(self) -> "set[bytes]":
        """All of them, for the laptop."""
        self._file.seek(_RECORDS_AT)
        return {self._file.read(width) for width, count, _ in self._groups for _ in range(count)}

    def close(self) -> None:
        self._file.close()

    def _search(self, key: bytes, count: int, start: int) -> bool:
        low, high = 0, count
        while low < high:
            middle = (low + high) // 2
            self._file.seek(start + middle * len(key))
            record = self._file.read(len(key))
            if record == key:
                return True
            if record < key:
                low = middle + 1
            else:
                high = middle
        return False

    def _verify(self) -> list[tuple[int, int, int]]:
        head = self._file.read(_RECORDS_AT)
        if len(head) < _RECORDS_AT or head[:4] != _MAGIC:
            raise ValueError("it is not an allow list")
        if head[4] != FORMAT_VERSION:
            raise ValueError(f"it has version {head[4]}, and this firmware reads {FORMAT_VERSION}")
        groups, end = [], _RECORDS_AT
        for width, count in zip(WIDTHS, struct.unpack(_HEAD, head[:_HEAD_SIZE])[2:]):
            groups.append((width, count, end))
            end += width * count
        crc = checksum(self._file, crc32(head[:_HEAD_SIZE]))
        if self._file.tell() != end or struct.pack(">I", crc) != head[_HEAD_SIZE:]:
            raise ValueError("its checksum is wrong; send the list again")
        return groups


def checksum(file: "BinaryIO", crc: int = 0) -> int:
    """The CRC-32 of the rest of a file."""
    while chunk := file.read(2048):
        crc = crc32(chunk, crc)
    return crc
