"""How an option's text is read as a tag, a number or a condition."""

from collections.abc import Callable
from typing import Any

import click

from .. import output
from ..numbers import printed


def read_tag(text: str) -> printed.Reading:
    """Reads an ID in hex or a whole label, and prints a note if it could mean another tag."""
    taken = printed.as_id(text)
    if note := printed.note_on(text, taken, printed.readings(text)[1:2]):
        lacks = " Settings that use more of the ID need it in hex."
        output.note(note + ("" if taken.is_whole else lacks))
    return taken


def tag_to_show(text: str) -> bytes:
    """Reads a tag for the simulator, where a label stands for an EM4100 whose first byte is 00."""
    if "," in text and (pair := printed.as_pair(text.strip())):
        return printed.from_pair(*pair).rjust(5, b"\0")
    taken = read_tag(text)
    return taken.tag if taken.is_whole else taken.tag.rjust(5, b"\0")


def checked(read: Callable[[str], Any], option: str, text: str) -> Any:
    """Returns `read(text)`, and turns its ValueError into click's error for a bad option."""
    try:
        return read(text)
    except ValueError as error:
        context = click.get_current_context()
        raise click.BadParameter(str(error), context, param_hint=f"'--{option}'") from None


class _TagId(click.ParamType):
    name = "hex"

    def __init__(self, read: Callable[[str], bytes] = lambda text: read_tag(text).tag) -> None:
        self._read = read

    def convert(self, value: Any, param: Any, ctx: Any) -> bytes:
        try:
            return self._read(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


class _Number(click.ParamType):
    name = "n"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        try:
            return int(value, 16 if value.strip().lower().startswith("0x") else 10)
        except ValueError:
            hint = ""
            if param.name == "card" and printed.PAIR.fullmatch(value):
                has_option = any("--facility" in other.opts for other in ctx.command.params)
                source = "--facility" if has_option else "the bridge's settings"
                hint = f". Give the card alone, since the facility comes from {source}."
            self.fail(f"give a whole number, in decimal or with 0x{hint}", param, ctx)


class _Condition(click.ParamType):
    name = "name=value"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, str]:
        column, equals, wanted = value.partition("=")
        if not equals or not column.strip():
            self.fail('give a column and a value, such as "Front Door=Y"', param, ctx)
        return column.strip(), wanted


TAG, TAG_TO_SHOW, NUMBER = _TagId(), _TagId(tag_to_show), _Number()
CONDITION = _Condition()
