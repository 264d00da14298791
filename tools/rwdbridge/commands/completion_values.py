"""What Tab offers for the values that are not a fixed choice: formats and settings."""

from collections.abc import Iterable

import click
from click.shell_completion import CompletionItem

from bridge.settings import pins
from bridge.settings.schema import SETTINGS

from ..numbers import frames
from ..paths import BOARDS

_HELP = {name: text for name, *_, text in SETTINGS}
_PARTS = {"pins": pins.LINES, "template": ("data", "parity")}


def formats(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    return [CompletionItem(name) for name in _starting(typed, _format_names())]


def assignments(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    """Complete KEY=VALUE: a setting's name before the equals sign, and its values after it."""
    key, equals, _ = typed.lower().partition("=")
    if equals:
        words = (f"{key}={value}" for value in [*_values(key), "default"])
        return [CompletionItem(word) for word in _starting(typed, words)]
    keys = [name for name in _HELP if name not in _PARTS]
    keys += [f"{name}.{part}" for name, parts in _PARTS.items() for part in parts]
    if key.count(".") == 2:
        keys += [f"pins.{line}.{part}" for line in pins.LINES for part in ("gpio", "active")]
    return [CompletionItem(f"{name}=", help=_HELP.get(name)) for name in _starting(key, keys)]


def _values(key: str) -> Iterable[object]:
    if key in ("format", "pin_format", "input_format"):
        return _format_names()
    if key == "board":
        return sorted(path.stem for path in BOARDS.glob("*.json"))
    if key.endswith(".active"):
        return "low", "high"
    for name, kind, limits, *_ in SETTINGS:
        if name == key and kind in ("choice", "flag"):
            return limits or ("true", "false")
    return ()


def _format_names() -> list[str]:
    return [*(layout.name for layout in frames.layouts()), "template"]


def _starting(typed: str, words: Iterable[str]) -> list[str]:
    return [word for word in words if word.startswith(typed.lower())]
