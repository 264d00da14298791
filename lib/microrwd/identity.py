"""Which module this is, from its reply to `z`."""

from collections import namedtuple

from .commands import HITAG1, HITAG2, MIFARE, READ_ONLY

QT, H1_WIEGAND = "qt", "h1_wiegand"
WINDOW_MS, LOW_POWER_WINDOW_MS = 10, 6

_OPTION_AT, _NUMBER_AT = 16, 17  # in a QT's EEPROM

# A tag type's mode letter, the values of those two bytes for it, and its word in the message
TagType = namedtuple("TagType", "mode number option word")
TYPES = {
    "hitag2": TagType(HITAG2, 1, None, " H2 "),
    "hitag1": TagType(HITAG1, 2, None, " H1 "),
    "em4100": TagType(READ_ONLY, 3, 1, "H400"),
    "mcrf200": TagType(READ_ONLY, 3, 0, "H400"),
    "mifare": TagType(MIFARE, None, None, "Mifare"),
}


class Identity:
    """`version` is qt, h1_wiegand, single_type, low_power, mifare or unknown."""

    def __init__(self, reply: bytes) -> None:
        text = bytes(byte if 0x20 <= byte < 0x7F else 0x3F for byte in reply[:-1]).decode()
        self.message = text
        self.mode = text[0]
        self.window_ms = LOW_POWER_WINDOW_MS if "_LP" in text else WINDOW_MS
        self.version = _version(text)
        # One flipped bit turns a mode letter into another, but the text names the mode too.
        self.named_modes = [kind.mode for kind in TYPES.values() if kind.word in text]

    def tag_types(self) -> list[str]:
        """What the mode may mean: `z` does not tell EM4100 from MCRF200."""
        return sorted(name for name, kind in TYPES.items() if kind.mode == self.mode)

    def switch_to(self, tag_type: str) -> list[tuple[int, int]]:
        """The EEPROM writes, as (address, value), that set this tag type; none if it can't be."""
        _, number, option, _ = TYPES[tag_type]
        if self.version != QT or number is None or self.mode not in self.named_modes:
            return []
        # 16 goes first: once 17 is stored, `z` no longer shows that 16 is still to be written.
        return ([] if option is None else [(_OPTION_AT, option)]) + [(_NUMBER_AT, number)]


def _version(text: str) -> str:
    if text[0] == MIFARE:
        return "mifare"
    if "_LP" in text:
        return "low_power"
    if "SEC_COM" in text:
        return QT
    if " WD " in text:
        return H1_WIEGAND
    after = text.partition("SEC")[2][:1]
    return "single_type" if after.isdigit() or after.isalpha() else "unknown"
