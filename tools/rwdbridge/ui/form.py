"""The settings as a web form has them, all text, and back. Both follow bridge.settings.schema.

A key such as `pins.d0.gpio` changes a part of `pins`, as it does in `config set`. A key such as
`relay_s` gives a time in seconds.
"""

import json
import re
from typing import Any

from bridge.settings import pins
from bridge.settings.schema import ANY_FIELD, SETTINGS

from .. import assignments
from ..config import uses_template
from ..diagnose.input_finder import usable_layouts
from ..numbers import frames
from ..paths import BOARDS
from . import labels, seconds

Form = dict[str, Any]
# What a config.json says.
Given = dict[str, Any]
DECLARED = {name: (kind, limits) for name, kind, limits, *_ in SETTINGS}
_FLAG = {"false": "No", "true": "Yes"}


def fields() -> list[dict[str, Any]]:
    """Every setting, in the order of the labels. Those without a label come last."""
    order = {name: at for at, name in enumerate(labels.SETTINGS)}
    declared = sorted(SETTINGS, key=lambda setting: order.get(setting[0], len(order)))
    return [_field(*setting) for setting in declared if setting[0] != "version"]


def _field(name: str, kind: str, limits: Any, default: Any, help_text: str) -> dict[str, Any]:
    titles = choices(name, kind, limits)
    return {
        "name": name,
        "help": help_text,
        "default": text_of(default),
        "range": limits_in_words(kind, limits) if kind in ("number", "frame") else "",
        "choices": list(titles) or None,
        "label": labels.of_setting(name).title,
        "group": labels.of_setting(name).group,
        "unit": labels.unit(name),
        "hint": labels.HELP.get(name) or help_text,
        "titles": titles,
        "is_common": name in labels.COMMON,
        "in_seconds": _in_seconds(name, limits, default) if name in seconds.KEYS else None,
    }


def _in_seconds(name: str, limits: tuple[int, int], default: int) -> dict[str, str]:
    """What replaces the field's own facts when the setting is typed in seconds."""
    return {
        "key": seconds.KEYS[name],
        "unit": "seconds",
        "default": seconds.from_ms(default),
        "range": " to ".join(map(seconds.from_ms, limits)),
    }


def choices(name: str, kind: str, limits: Any) -> dict[str, str]:
    """Each value that a setting offers, with its words."""
    if name == "board":
        names = pins.board_names(str(BOARDS))
        return {board: pins.read_board(str(BOARDS), board)["title"] for board in names}
    if name in ("format", "pin_format", "input_format"):
        layouts = usable_layouts() if name == "input_format" else frames.layouts()
        titles = {layout.name: f"{layout.name} ({layout.bits} bits)" for layout in layouts}
        return titles | {"template": "A template of your own"}
    if kind == "choice":
        words = labels.CHOICES.get(name, {})
        return {text: words.get(text, text) for text in map(str, limits)}
    return _FLAG if kind == "flag" else {}


def limits_in_words(kind: str, limits: Any) -> str:
    if kind == "number":
        least, most = limits
        return f"{least} to {'what the field holds' if limits == ANY_FIELD else most}"
    if kind == "places":
        return f"a list of {limits[0]} to {limits[1]}"
    words = {"flag": "true, false", "frame": "1 to 128 digits, 0 or 1"}
    return ", ".join(map(str, limits)) if kind == "choice" else words.get(kind, "")


def to_form(given: dict[str, Any]) -> Form:
    """Numbers become text too, since a browser rounds those beyond 53 bits. An unknown setting is
    never left blank, because saving would then drop it unseen."""
    form = {name: value if name == "template" else text_of(value) for name, value in given.items()}
    return form | {n: json.dumps(v) for n, v in given.items() if n not in DECLARED and not form[n]}


def with_seconds(form: Form) -> Form:
    """The same form, with each time that people think of in seconds under its other key."""
    return {
        seconds.KEYS.get(name, name): seconds.from_ms(text) if name in seconds.KEYS else text
        for name, text in form.items()
    }


def from_form(form: Form) -> dict[str, Any]:
    """What a config.json would say. A blank is the default, and the check refuses what is wrong."""
    given, parts = {}, []
    for name, value in form.items():
        if name == "template":
            if uses_template(form):
                given[name] = value
        elif name.startswith("pins."):
            parts.append(f"{name}={value}")
        elif not (text := str(value).strip()):
            continue
        elif name in seconds.SETTINGS:
            given[seconds.SETTINGS[name]] = seconds.to_ms(text)
        else:
            given[name] = assignments.value_of(name, text)
    return assignments.apply(given, parts)


def changes_for(answer: dict[str, Any]) -> Form:
    """The edits for one of `identify`'s answers. What it assumes is put back to its default."""
    return dict.fromkeys(assignments.ASSUMED_BY_IDENTIFY, "") | to_form(answer)


def text_of(value: Any) -> str:
    return value if isinstance(value, str) else "" if value in (None, {}) else json.dumps(value)


def number(typed: Any, what: str) -> int | None:
    """Read a card or facility number, in decimal or with 0x. A blank gives None."""
    text = str(typed).strip().lower()
    if text and not re.fullmatch("[0-9]{1,40}|0x[0-9a-f]{1,32}", text):
        raise ValueError(f'the {what} must be a whole number, not "{text[:40]}"')
    return int(text, 16 if "x" in text else 10) if text else None
