"""A few small records that the bridge itself must keep. Both classes are a `port.Shelf`."""

from binascii import crc32

from . import keys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ERASED = b"\xff"
_HEAD, _CRC = 2, 4  # bytes around a record's data


class Files:
    """littlefs changes a file all at once as it is closed, so a power cut leaves old or new."""

    def __init__(self, root: str) -> None:
        self._start = root + "kept."

    def read(self, name: str) -> bytes:
        return keys.read(self._start + name) or b""

    def write(self, name: str, data: bytes) -> None:
        with open(self._start + name, "wb") as file:
            file.write(data)


class Journal:
    """CircuitPython's files are read-only, and its `nvm` is one sector of flash. A write there
    erases the sector unless it goes to bytes that are still erased. So each record goes after the
    last, as its name's first letter, its length, its data and a CRC, and the newest one counts.

    Only when the sector is full is it erased. A power cut in those 50 ms loses every record."""

    def __init__(self, memory: "Any") -> None:
        self._memory = memory
        self._records: dict[int, bytes] = {}
        stored = bytes(memory[:])
        at, used = 0, len(stored.rstrip(_ERASED))
        while at < used:
            data = stored[at + _HEAD : at + _HEAD + sum(stored[at + 1 : at + 2])]
            record = _record(stored[at], data)
            if stored.startswith(record, at):
                self._records[stored[at]] = data
                at += len(record)
            else:  # a write that was cut short, or another program's bytes
                at += 1
        self._end = at

    def read(self, name: str) -> bytes:
        return self._records.get(ord(name[0]), b"")

    def write(self, name: str, data: bytes) -> None:
        records = self._records.copy()
        records[ord(name[0])] = data
        record, room = _record(ord(name[0]), data), len(self._memory)
        if self._end + len(record) <= room:
            self._memory[self._end : self._end + len(record)] = record
            self._end += len(record)
        else:
            newest = b"".join(_record(letter, kept) for letter, kept in records.items())
            self._memory[:] = newest + _ERASED * (room - len(newest))
            self._end = len(newest)
        self._records = records


def _record(letter: int, data: bytes) -> bytes:
    body = bytes((letter, len(data))) + data
    return body + crc32(body).to_bytes(_CRC, "little")
