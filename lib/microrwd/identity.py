"""Identifies a module's version and mode from its reply to `z`, the "message" command."""

from collections import namedtuple

from . import commands, const
from .commands import HITAG1, HITAG2, MIFARE, READ_ONLY

QT, H1_WIEGAND, SINGLE_TYPE = "qt", "h1_wiegand", "single_type"
WINDOW_MS, LOW_POWER_WINDOW_MS = 10, 6

# The first row that matches the message gives the version. A row matches if the message starts with
# its `letter` and contains one of its `tokens`. A final "?" in a token matches a letter or a digit.
# `switch` is the command that changes the mode. Only a QT may be switched with `P`, because the
# other versions keep their tag list at those EEPROM addresses.
Version = namedtuple("Version", "name letter tokens window_ms switch")
# Examples are "(MTRW_LP  V1.xx)" and "(MTRW125-87LP V1.01 02/06/15)". The second is the only real
# module on public record, as logged in CognIot's RFIDVisual.
_LOW_POWER = ("_LP", "LP V")
VERSIONS = (
    Version("mifare", MIFARE, _LOW_POWER, LOW_POWER_WINDOW_MS, ""),
    Version("mifare", MIFARE, ("",), WINDOW_MS, ""),
    Version("low_power", "", _LOW_POWER, LOW_POWER_WINDOW_MS, "v"),
    Version(QT, "", ("SEC_COM",), WINDOW_MS, "P"),
    Version(H1_WIEGAND, "", (" WD ",), WINDOW_MS, ""),
    Version(SINGLE_TYPE, "", ("SEC?",), WINDOW_MS, "v"),
    Version("unknown", "", ("",), WINDOW_MS, "v"),
)

# In a QT's EEPROM, byte 17 selects the mode. In the read-only mode, byte 16 then selects EM4100 or
# MCRF200.
_OPTION_ADDRESS = const(16)
_READER_TYPE_ADDRESS = const(17)

# `number` and `option` are the values of bytes 17 and 16 that select a tag type. `word` appears in
# the message while the module is in that mode.
TagType = namedtuple("TagType", "mode number option word")
TYPES = {
    "hitag2": TagType(HITAG2, 1, None, " H2 "),
    "hitag1": TagType(HITAG1, 2, None, " H1 "),
    "em4100": TagType(READ_ONLY, 3, 1, "400X"),
    "mcrf200": TagType(READ_ONLY, 3, 0, "400X"),
    "mifare": TagType(MIFARE, None, None, "Mifare"),
}


def text_of(reply: bytes) -> bytes:
    """A reply to `z` up to its NUL, if it has one, and without trailing white space."""
    return reply.split(b"\0")[0].rstrip()


class Identity:
    """What a reply to `z` says about the module. `version` is the name of a row of VERSIONS."""

    def __init__(self, reply: bytes) -> None:
        text = _printable(text_of(reply)).decode()
        self.message = text
        self.title = "".join(text.partition(")")[:2])  # This leaves out the maker's disclaimer.
        self.mode = text[0]
        self._version = next(version for version in VERSIONS if _matches(version, text))
        self.version: str = self._version.name
        self.window_ms: int = self._version.window_ms
        # One flipped bit turns a mode letter into another, but the text names the mode too.
        self.named_modes = [kind.mode for kind in TYPES.values() if kind.word in text]

    def tag_types(self) -> list[str]:
        """The tag types of this mode. EM4100 and MCRF200 share one, so there may be two."""
        return sorted(name for name, kind in TYPES.items() if kind.mode == self.mode)

    def switch_to(self, tag_type: str) -> list[tuple[int, int]]:
        """The EEPROM writes, as (address, value), that set a QT to this tag type. The list is
        empty for any other version."""
        _, number, option, _ = TYPES[tag_type]
        if self._version.switch != "P" or number is None or self.mode not in self.named_modes:
            return []
        # Byte 17 is written last. If the writes are interrupted, `z` then still shows the old mode,
        # and both are tried again.
        writes = [] if option is None else [(_OPTION_ADDRESS, option)]
        return writes + [(_READER_TYPE_ADDRESS, number)]

    def switch_commands(self, tag_type: str) -> list[bytes]:
        """The commands that may set this tag type. A module that lacks `v` will refuse it."""
        number = TYPES[tag_type].number
        if self._version.switch == "v" and number and self.tag_types():
            return [commands.reader_type(number)]
        return [commands.program(*write) for write in self.switch_to(tag_type)]


def _printable(text: bytes) -> bytes:
    if min(text) >= 0x20 and max(text) < 0x7F:  # On a board, this is much quicker than the copy.
        return text
    return bytes(byte if 0x20 <= byte < 0x7F else ord("?") for byte in text)


def _matches(version: Version, text: str) -> bool:
    return text.startswith(version.letter) and any(
        _has_token(text, token) for token in version.tokens
    )


def _has_token(text: str, token: str) -> bool:
    if not token.endswith("?"):
        return token in text
    after = text.partition(token[:-1])[2][:1]
    return after.isdigit() or after.isalpha()
