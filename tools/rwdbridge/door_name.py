"""A door's name, which is a user's text: it comes from a board or a file, and is only shown."""

from collections.abc import Mapping
from typing import Any

from .people import members

_LONGEST = 40


def of(fields: Mapping[str, Any]) -> str:
    """Return the name in a status or in settings, on one line, or "" if there is none."""
    name = fields.get("name")
    return members.tidy(name)[:_LONGEST] if isinstance(name, str) else ""


def in_sentence(name: str) -> str:
    return f'"{name}"' if name else "a door with no name"


def are_same(first: str, second: str) -> bool:
    return first.casefold() == second.casefold()
