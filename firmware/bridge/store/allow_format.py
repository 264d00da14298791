"""The allow list's file, and its check.

It is "RWDA", a version byte, a 32-bit count for each of WIDTHS, a CRC-32 of all the rest of the
file, and then the records of each width in ascending order. Numbers are big-endian.
"""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

MAGIC = b"RWDA"
FORMAT_VERSION = 1
WIDTHS = (3, 4, 5, 7)
HEAD = ">4sBIIII"
_VERSION_AT = 4
_CRC_AT = 21
_RECORDS_AT = 25


def verify(file: "BinaryIO") -> tuple[bytes, list[tuple[int, int, int]]]:
    """The bytes before the records, and each group's width, count and offset. Raises ValueError
    unless the whole file is as it was written."""
    head = file.read(_RECORDS_AT)
    if len(head) < _RECORDS_AT or head[:_VERSION_AT] != MAGIC:
        raise ValueError("it is not an allow list")
    _, version, *counts = struct.unpack(HEAD, head[:_CRC_AT])
    if version != FORMAT_VERSION:
        raise ValueError(f"it has version {version}, and this firmware reads {FORMAT_VERSION}")
    groups, end = [], _RECORDS_AT
    for width, count in zip(WIDTHS, counts):
        if count:
            groups.append((width, count, end))
        end += width * count
    crc = checksum(file, crc32(head[:_CRC_AT]))
    if file.tell() != end or struct.pack(">I", crc) != head[_CRC_AT:]:
        raise ValueError("its checksum is wrong; send the list again")
    return head, groups


def checksum(file: "BinaryIO", crc: int = 0) -> int:
    """The CRC-32 of the rest of a file."""
    buffer = memoryview(bytearray(2048))
    while count := file.readinto(buffer):  # type: ignore[attr-defined]
        crc = crc32(buffer[:count], crc)
    return crc
