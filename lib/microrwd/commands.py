"""Commands, and the shape that each one's reply must have. No I/O."""

from . import ack

# A module's mode is the first letter of its reply to `z`.
HITAG2, HITAG1, READ_ONLY, MIFARE = "a", "b", "c", "m"

MESSAGE = b"z"
READ_UID, READ_PAGE_0 = b"U", b"R\0"
MCRF200_HEADER = b"\x80\x2a"  # the module reads no MCRF200 that starts otherwise

LONGEST_ID_REPLY = 17  # the acknowledge byte and an MCRF200's sixteen

# Each command's length with its arguments. That of `w`, write block, depends on its page.
_LENGTHS = {
    "S": 1,  # status
    "z": 1,  # message
    "U": 1,  # UID
    "R": 2,  # read page: page, and on an RWD-MIFARE a key as well
    "r": 2,  # read block: page
    "v": 2,  # reader type: type
    "P": 3,  # program the EEPROM: address, value
    "F": 3,  # factory reset: 55, AA
    "W": 6,  # write page: page, four bytes
}


def block_size(page: int) -> int:
    """A block command runs to the end of its block of four pages: 16, 12, 8 or 4 bytes."""
    return 16 - 4 * (page % 4)


def program(address: int, value: int) -> bytes:
    return b"P" + bytes((address, value))


def reader_type(number: int) -> bytes:
    return b"v" + bytes((number,))


def read_id(mode: str) -> bytes:
    """Hitag 2 tags give their ID to `U` without a password."""
    return READ_UID if mode in (HITAG2, MIFARE) else READ_PAGE_0


def tag_id(reply: bytes, mode: str) -> bytes:
    """The ID in a successful reply to `read_id`, in the order the module sent it."""
    if mode == MIFARE and reply[5:] == b"\0\0\0" and not reply[0] & ack.ULTRALIGHT:
        return reply[1:5]  # a four-byte UID is padded; an Ultralight's always has seven
    return reply[1:]


class Command:
    """A request for a module in a given mode. Raises ValueError unless it is whole: the module
    would take a spare byte for a new command."""

    def __init__(self, request: bytes, mode: str = "") -> None:
        self.request = request
        self.code = code = chr(request[0]) if request else ""
        self._mifare = mode == MIFARE
        if code == "w" and request[1:]:
            whole: int | None = 2 + block_size(request[1])
        else:
            whole = 3 if code == "R" and self._mifare else _LENGTHS.get(code)
        if len(request) != whole or (self._mifare and code not in "SzUPR"):
            raise ValueError("not a whole command for this module")
        self._sizes: tuple[int, ...] = ()  # of the data after a successful acknowledge byte
        if code == "U":
            self._sizes = (7,) if self._mifare else (4,)
        elif code == "R":
            self._sizes = (5, 16) if mode == READ_ONLY else (16,) if self._mifare else (4,)
        elif code == "r":
            self._sizes = (block_size(request[1]),)

    def accepts(self, reply: "bytes | bytearray", length: int) -> bool:
        """True if the first `length` bytes are exactly one reply. Allocates nothing."""
        if self.code == "F":
            return length == 0
        if self.code == "z":  # no acknowledge byte: a small letter, and text that may end anyhow
            return length > 0 and ord("a") <= reply[0] <= ord("z")
        if not 0 < length <= len(reply) or not ack.is_ack(reply[0], self._mifare):
            return False
        if not self._sizes or not ack.succeeded(reply[0], self._mifare):
            return length == 1
        if self.code == "R" and length == LONGEST_ID_REPLY and not self._mifare:
            return (
                16 in self._sizes
                and reply[1] == MCRF200_HEADER[0]
                and reply[2] == MCRF200_HEADER[1]
            )
        return length - 1 in self._sizes
