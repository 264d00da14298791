"""The settings for a serial or a Wiegand reader. A bridge with a MicroRWD never loads this."""

from .. import const
from .schema import RULES
from .text import refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.layout import Layout

_LONGEST_NUMBER_BITS = const(56)  # The allow list and the log hold IDs of up to seven bytes.
_NEEDS_MODULE = (
    ("polling_ms", "credential", "credential_page", "mifare_key", "mifare_key_type"),
    "it needs a MicroRWD",
)
_SENDS_ONCE = (("confirm_reads",), "the reader sends each number only once")
_REFUSED = {
    "rdm6300": (_NEEDS_MODULE,),
    "id12": (_NEEDS_MODULE, _SENDS_ONCE),
    "wiegand": (
        _NEEDS_MODULE,
        _SENDS_ONCE,
        (("tag_type",), "it needs a MicroRWD"),
        (("repeat_ms",), "the reader decides when a card counts again"),
        (("byte_order", "id_bytes"), "the reader's facility and card number pass as they are"),
    ),
}


def check(settings: "dict[str, Any]", given: "dict[str, Any]") -> None:
    """This adds `keeps_key_bits`, which is true if a reader's keys leave as wide as they came."""
    defaults = {name: default for name, _, _, default in RULES}
    for names, why in _REFUSED[settings["input"]]:
        for name in names:
            if settings[name] != defaults[name]:
                raise _refusal(settings, name, why)
    if settings["tag_type"] not in ("auto", "em4100"):
        raise _refusal(settings, "tag_type", "the reader reads only em4100 tags")
    if settings["confirm_reads"] < 2:
        raise _refusal(settings, "confirm_reads", "one frame alone may be a false ID", " of 1")
    if settings["input"] == "wiegand" and settings["format"] == "actatek26":
        why = 'format actatek26 does not go with input "wiegand": it has no room for a facility'
        raise refusal("needs", "format", why, "input")
    settings["keeps_key_bits"] = "keypad_mode" not in given


def check_format(layout: "Layout | None") -> "Layout":
    """Refuse an `input_format` whose frames could be taken for something that they are not."""
    if not layout or layout.bits <= 8:
        why = "a frame of 8 bits or fewer cannot be told from a key"
    elif layout.name == "actatek26":
        why = "it spreads one number over two frames"
    elif layout.width("type") or layout.width("terminal_id"):
        why = "the letters C and T are not supported there"
    elif not _fits_an_id(layout):
        why = "its facility and card number are too long for the allow list and the log"
    else:
        return layout
    raise refusal("value", "input_format", "this input_format cannot be used: " + why)


def _fits_an_id(layout: "Layout") -> bool:
    """See `inputs.card_id`."""
    site_bits = sum(layout.width(field) for field in ("facility", "issue", "oem"))
    if not site_bits:
        return layout.width("card") <= _LONGEST_NUMBER_BITS
    return site_bits + max(layout.width("card"), 32) <= _LONGEST_NUMBER_BITS


def _refusal(settings: "dict[str, Any]", name: str, why: str, value: str = "") -> ValueError:
    reader = settings["input"]
    message = f'{name}{value} does not go with input "{reader}": {why}; leave it out'
    return refusal("needs", name, message, "input")
