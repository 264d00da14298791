"""The settings as a web form has them, all text, and back. Both follow bridge.settings.schema."""

import json
from typing import Any

from bridge.settings import pins
from bridge.settings.schema import ANY_FIELD, SETTINGS

from .. import assignments
from ..numbers import frames
from ..paths import BOARDS

Form = dict[str, Any]


def fields() -> list[dict[str, Any]]:
    names = {
        "board": pins.board_names(str(BOARDS)),
        "format": [layout.name for layout in frames.layouts()] + ["template"],
    }
    return [
        {
            "name": name,
            "help": help_text,
            "default": _text(default),
            "range": limits_in_words(kind, limits) if kind in ("number", "frame") else "",
            "choices": {"choice": limits, "flag": ("false", "true")}.get(kind) or names.get(name),
        }
        for name, kind, limits, default, help_text in SETTINGS
        if name != "version"
    ]


def limits_in_words(kind: str, limits: Any) -> str:
    if kind == "number":
        least, most = limits
        return f"{least} to {'what the field holds' if limits == ANY_FIELD else most}"
    if kind == "places":
        return f"a list of {limits[0]} to {limits[1]}"
    words = {"flag": "true, false", "frame": "1 to 128 digits, 0 or 1"}
    return ", ".join(map(str, limits)) if kind == "choice" else words.get(kind, "")


def to_form(given: dict[str, Any]) -> Form:
    """Numbers too are text, since a browser rounds those beyond 53 bits."""
    return {name: value if name == "template" else _text(value) for name, value in given.items()}


def from_form(form: Form) -> dict[str, Any]:
    """What a config.json would say. A blank is the default, and the check refuses what is wrong."""
    given = {}
    for name, value in form.items():
        if name == "template":
            if str(form.get("format")).lower() == "template":
                given[name] = value
        elif text := str(value).strip():
            given[name] = assignments.value_of(name, text)
    return given


def changes_for(answer: dict[str, Any]) -> Form:
    """What one of `identify`'s answers does to a form: it assumes the defaults for all its kind."""
    return dict.fromkeys(assignments.ASSUMED_BY_IDENTIFY, "") | to_form(answer)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value in (None, {}) else json.dumps(value)
