"""The page's sentence for each mistake in a form. It is chosen by the mistake's code and field."""

from typing import Any

from bridge.settings import pins
from bridge.settings.schema import ANY_FIELD

from ..operations import checking
from . import form, labels, seconds, wording
from .form import DECLARED, Given

# For two settings that do not go together. The key is the field and the other setting.
_NEEDS = {
    (
        "frame_gap_ms",
        "interval_us",
    ): "This must be at least four intervals, or frames run together.",
    ("tamper_clear_frame", "tamper_frame"): "This needs a “Tamper frame”.",
    ("pin_digits", "keypad_mode"): "This needs “How keys are sent” to be “As a whole PIN”.",
    ("pin_format", "format"): "That format sends nothing. Choose another for PINs.",
    ("id_bytes", "credential"): "These count the page's bytes here, from 0 to 3.",
    ("credential", "tag_type"): "The chosen “Tag type” cannot hold such a number.",
    ("output", "board"): "OSDP needs a second UART, and this board brings out only one.",
    ("pins.tx", "pins.rx"): "The module's two lines must be the pair of one UART, like 4 and 5.",
    ("pins.sda", "pins.scl"): "SDA and SCL must be the pair of one I2C bus, like 4 and 5.",
    ("pins.rs485_tx", "pins.rs485_rx"): "The RS-485 lines must be the pair of one UART.",
    ("pins.rs485_tx", "pins.tx"): "RS-485 needs the UART that the module is not on.",
}


def find(given: Given, has_list: bool) -> dict[str, str]:
    """The keys are settings, `pins.LINE`, or "" for a mistake that belongs to no one field."""
    found = checking.check(given, has_list).mistakes
    return {key: _in_words(error) or _as_sentence(error) for key, error in found.items()}


def _in_words(error: Any) -> str:
    """Gives "" where the check's own message will do."""
    code, field = getattr(error, "code", ""), getattr(error, "field", "")
    if code == "unknown" and field not in (*DECLARED, *(f"pins.{line}" for line in pins.LINES)):
        return "This version of rwdbridge does not know it. Remove it, or upgrade rwdbridge."
    if code == "value" and field in DECLARED:
        kind, limits = DECLARED[field]
        if field in seconds.KEYS:
            return "Enter a number of seconds from {} to {}.".format(*map(seconds.from_ms, limits))
        return _wanted(kind, limits)
    if code == "no_gpio":
        return f"“{labels.title(field)}” needs a GPIO."
    if code == "width":
        name, bits = error.facts
        if not bits:
            return f"{name} has no such field, so leave this blank."
        return f"This must be from 0 to {(1 << bits) - 1} in {name} ({bits} bits)."
    if code == "clash":
        other, gpio = error.facts
        both = f"“{labels.title(other)}” and “{labels.title(field)}”"
        return f"{both} are both on GP{gpio}. Move one, or set it to “Not used”."
    if code == "needs":
        other, *limits = error.facts
        if limits:
            return "This must be from {} to {} for these tags.".format(*limits)
        return _NEEDS.get((field, other), f"This does not go with your “{labels.title(other)}”.")
    return ""


def _as_sentence(error: Exception) -> str:
    text = wording.plain(error)
    return text if text.endswith((".", "?")) else f"{text}."


def _wanted(kind: str, limits: Any) -> str:
    if kind == "number":
        span = "" if limits == ANY_FIELD else f" from {form.limits_in_words(kind, limits)}"
        return f"Enter a whole number{span}."
    if kind == "places":
        return "Enter numbers from {} to {}, such as 0, 3, 4.".format(*limits)
    if kind == "text":
        return f"Enter up to {limits[1]} characters, on one line."
    if kind == "frame":
        return f"Enter {form.limits_in_words(kind, limits)}."
    return "" if kind == "object" else "Choose one from the list."
