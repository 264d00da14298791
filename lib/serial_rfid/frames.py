"""Finds IDs in a serial reader's bytes. It does no I/O and reads no clock.

A frame starts with 02 and ends with 03. Between them is one of these:

    RDM6300, RDM630, Grove    the ID as ten hex digits, and the checksum as two
    some of their clones      the ID as ten hex digits, and the checksum as one raw byte
    ID-12LA, ID-20LA          the ID as ten hex digits, the checksum as two, then CR and LF
    Gwiot 7941E               raw bytes: the length 0A, the type 02, the ID, and the checksum

The checksum is the XOR of the ID's five bytes, and in the last shape of the length and type too.
"""

from . import const

_START = const(0x02)
_END = const(0x03)
_LONGEST = const(16)
_HEX_DIGITS = b"0123456789ABCDEFabcdef"
_BINARY_HEADER = b"\x02\x0a\x02"


def _xor(data: bytes) -> int:
    total = 0
    for byte in data:
        total ^= byte
    return total


def _unhex(digits: bytes) -> bytes:
    """Returns no bytes unless all of them are hex digits."""
    return b"" if digits.strip(_HEX_DIGITS) else bytes.fromhex(digits.decode())


class Parser:
    """A raw byte can itself be 02 or 03, so neither proves where a frame starts or ends. Instead,
    each 03 is tried as the end of every shape. Bytes that belong to no good frame are ignored."""

    def __init__(self) -> None:
        self._bytes = b""
        self._count = 0  # This many bytes have arrived since the last frame or pause.
        self.errors = 0  # This counts the runs of bytes that were not a good frame.
        # The last frame had a raw checksum that is also a hex digit. One RDM6300 frame in 256
        # looks just like that, with a wrong ID, after it has lost a byte.
        self.is_doubtful = False

    def feed(self, byte: int) -> "bytes | None":
        """Take one byte. Returns the five bytes of an ID if it ends a good frame."""
        data = self._bytes = self._bytes[1 - _LONGEST :] + bytes((byte,))
        self._count += 1
        if byte != _END:
            return None
        for length in (14, 16, 13, 10):
            tag = len(data) >= length and data[-length] == _START and _id_in(data[-length:])
            if tag:
                self.is_doubtful = length == 13 and bool(_unhex(data[-2:-1] * 2))
                self._count -= length
                self.pause()
                return tag
        return None

    def pause(self) -> None:
        """Call this when the line has gone quiet, so that two cut frames cannot join into one."""
        self.errors += self._count > 0
        self._bytes, self._count = b"", 0


def _id_in(frame: bytes) -> bytes:
    """Returns no bytes unless the frame has the shape that goes with its length."""
    if len(frame) == 10:
        is_good = frame.startswith(_BINARY_HEADER) and not _xor(frame[1:-1])
        return frame[3:8] if is_good else b""
    if len(frame) == 16 and frame[13:15] != b"\r\n":
        return b""
    tag = _unhex(frame[1:11])
    checksum = frame[11:12] if len(frame) == 13 else _unhex(frame[11:13])
    return tag if tag and checksum and _xor(tag) == checksum[0] else b""
