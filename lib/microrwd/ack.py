"""The acknowledge byte. The RWD-MIFARE gives bits 4 to 6 meanings of its own."""

EEPROM_ERROR = 0x01
LISTED = 0x02  # the tag is on the module's own list, or that list is empty
TAG_OK = 0x04  # communication with the tag worked
SERIAL_ERROR = 0x08
ULTRALIGHT = 0x20  # on an RWD-MIFARE
_GOOD = LISTED | TAG_OK


def is_ack(byte: int, mifare: bool) -> bool:
    """True if the bits that are always 1 are 1."""
    return byte >= (0x80 if mifare else 0xC0)


def reader_fault(ack: int, mifare: bool) -> bool:
    """A broken, shorted or badly tuned antenna, or a fault in the RF chip."""
    return bool(ack & (0x40 if mifare else 0x20))


def succeeded(ack: int, mifare: bool) -> bool:
    """After a tag command: true if it worked, which is when data follows a read."""
    return (ack & (_GOOD | SERIAL_ERROR)) == _GOOD and not reader_fault(ack, mifare)


def stored(ack: int) -> bool:
    """After `P` or `v`, where the other bits mean nothing."""
    return not ack & (EEPROM_ERROR | SERIAL_ERROR)


def is_odd(ack: int, mifare: bool) -> bool:
    """After a read: true if it has an error flag, or lists a tag that it did not talk to."""
    errors = ack & (EEPROM_ERROR | SERIAL_ERROR)
    return bool(errors) or (ack & _GOOD) == LISTED or reader_fault(ack, mifare)
