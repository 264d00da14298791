import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import click

from .. import assignments, output
from ..errors import UserError
from ..numbers import finder, printed
from . import options

_SHOWN = 8  # of the answers


@click.command()
@click.option(
    "--tag",
    metavar="HEX",
    multiple=True,
    help="A tag's ID in hex, or all that is printed on its label.",
)
@click.option(
    "--printed", "labels", metavar="N", multiple=True, help="The decimal number printed on a tag."
)
@click.option(
    "--shown",
    multiple=True,
    required=True,
    help="The number that the existing system shows for that tag.",
)
@click.option(
    "--all", "show_all", is_flag=True, help=f"List every answer, not only the first {_SHOWN}."
)
@options.as_json
def identify(
    tag: tuple[str, ...],
    labels: tuple[str, ...],
    shown: tuple[str, ...],
    show_all: bool,
    as_json: bool,
) -> None:
    """Find the settings that give the number an existing system shows.

    Name a tag with --tag or --printed, and give its number as --shown. Repeat both for more tags,
    to narrow the answer.
    """
    kind, texts = options.one_of(tag=tag or None, printed=labels or None)
    for text in texts:
        options.checked(printed.as_printed if labels else printed.readings, kind, text)
    if len(texts) != len(shown):
        raise UserError(f"give one --shown for each --{kind}")
    found, advice = finder.find(list(zip(texts, shown, strict=True)), bool(labels))
    matches = [m | {"command": assignments.command_for(m["config"])} for m in found]
    listed = matches if show_all else matches[:_SHOWN]
    lines = [line for pair in pairwise([{}, *listed]) for line in _answer(*pair, texts)]
    if len(listed) < len(matches):
        lines.append(f"And {len(matches) - len(listed)} rarer ones: add a second tag, or --all.")
    lines += ["", "The line under an answer applies it, and keeps the bridge's other settings."]
    lines += [advice] if advice else []
    output.report(as_json, {"matches": matches}, lines if matches else advice)


def _answer(above: dict[str, Any], match: dict[str, Any], texts: tuple[str, ...]) -> Iterator[str]:
    """How a tag was read is said again only where it differs from the answer above."""
    yield f"{json.dumps(match['config'])}  {match['bits']} bits: {match['reason']}"
    yield f"  {match['command']}"
    for text, reading in zip(texts, match["read_as"], strict=True):
        if reading["note"] and match["read_as"] != above.get("read_as"):
            yield f"  From here on, {text.strip()} is read as {reading['note']}."
    if match["unproven"]:
        yield f"  Unproven: {match['doubt']}."
