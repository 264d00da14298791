"""What the commands print. Text from a file, a tag or a module never holds a control code."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

import click

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub("?", text)


def say(text: str = "", **style: Any) -> None:
    click.secho(printable(text), **style)


def note(text: str) -> None:
    """On standard error, which leaves --json's output whole."""
    say(text, err=True)


def report(as_json: bool, result: Any, text: str | Iterable[str]) -> None:
    if as_json:
        click.echo(json.dumps(result))
    else:
        say(text if isinstance(text, str) else "\n".join(text))


def table(rows: Sequence[Sequence[object]], indent: str = "") -> list[str]:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    return [
        (
            indent
            + "  ".join(str(cell).ljust(width) for cell, width in zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
