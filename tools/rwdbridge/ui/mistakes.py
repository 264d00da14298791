"""Which fields of a form are wrong, and why. The board's own check decides; this finds the place.

That check stops at its first refusal. So the field to blame is taken out, and it is asked again.
"""

import re
from typing import Any

from bridge.settings import pins
from bridge.settings.schema import ANY_FIELD

from ..config import Config
from ..errors import UserError
from . import form, labels, wording
from .form import DECLARED, Given

# Without one of these, other settings would be refused through no fault of their own.
_FOUNDATIONS = ("format", "template", "board", "output", "keypad_mode", "tamper_frame", "")


def find(given: Given, has_list: bool) -> dict[str, str]:
    """By key: a setting, `pins.LINE`, or "" for a mistake that belongs to no one field."""
    found: dict[str, str] = {}
    while refusal := _refusal(given, has_list):
        key = _blame(given, refusal, has_list)
        found.setdefault(key, _in_words(key, refusal))
        if key in _FOUNDATIONS or key not in _keys(given):
            break
        given = _without(given, key)
    return found


def _refusal(given: Given, has_list: bool) -> str:
    try:
        Config(given).require_list(has_list)
    except (ValueError, UserError) as error:
        return str(error)
    return ""


def _keys(given: Given) -> list[str]:
    lines = given.get("pins")
    return [*(f"pins.{line}" for line in (lines if isinstance(lines, dict) else ())), *given]


def _without(given: Given, key: str) -> Given:
    if key in given:
        return {name: value for name, value in given.items() if name != key}
    return given | {"pins": _without(given["pins"], key.removeprefix("pins."))}


def _blame(given: Given, refusal: str, has_list: bool) -> str:
    """Of the keys that the refusal depends on, the one that it names first. `output` is what
    the user means to change, so a setting that does not suit it is at fault instead."""

    def place(key: str) -> int:
        named = re.search(rf"\b{re.escape(key.removeprefix('pins.'))}\b", refusal)
        return named.start() if named and key not in ("pins", "output") else len(refusal)

    suspects = [key for key in _keys(given) if _refusal(_without(given, key), has_list) != refusal]
    named = [key for key in suspects if place(key) < len(refusal)]
    if not named and refusal.startswith("pins:"):  # a line that is at the board's default
        named = [key for line in pins.LINES if place(key := f"pins.{line}") < len(refusal)]
    return min(named or suspects, key=place, default="")


def _in_words(key: str, refusal: str) -> str:
    if refusal.startswith(("unknown setting", "unknown pin ")):
        return "This version of rwdbridge does not know it. Remove it, or upgrade rwdbridge."
    if key in DECLARED and re.match(f"{key} must be .*, not ", refusal):
        return _wanted(*DECLARED[key]) or f"{refusal}."
    text = refusal.removeprefix("pins: ").removeprefix("template ")
    if key.startswith("pins."):
        lines = "|".join(pins.LINES)
        text = re.sub(rf"\b({lines})\b", lambda line: f"“{labels.of_line(line[0]).title}”", text)
        text = text.replace("set it to null", "set it to “Not used”")
    text = re.sub(rf"leave {re.escape(key)} out", "leave this blank", text)
    text = wording.plain(re.sub(rf"^{re.escape(key)} ", "This ", text))
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def _wanted(kind: str, limits: Any) -> str:
    if kind == "number":
        span = "" if limits == ANY_FIELD else f" from {form.limits_in_words(kind, limits)}"
        return f"Enter a whole number{span}."
    if kind == "places":
        return "Enter numbers from {} to {}, such as 0, 3, 4.".format(*limits)
    if kind == "frame":
        return f"Enter {form.limits_in_words(kind, limits)}."
    return "" if kind == "object" else "Choose one from the list."
