"""`rwdbridge allow`, and its one subcommand that needs no bridge."""

from collections.abc import Callable
from pathlib import Path

import click

from .. import groups, output
from ..config import Config
from ..errors import UserError
from ..importer import list_notes
from ..importer.source import Source
from ..numbers import tags
from ..numbers.cards import cards_of
from ..people import members
from . import options, people


@click.group(
    cls=groups.Group,
    tasks={"On a running bridge": ("send", "show", "add", "remove"), "In a file": ("check",)},
)
def allow() -> None:
    """Send, show, change or check an allow list, which says who may enter."""


@allow.command()
@click.argument("file", type=options.FILE, required=False)
@options.allow
@options.how_to_read
@options.config
@options.format_name
@options.as_json
def check(
    file: Path | None,
    allow_file: Path | None,
    source_of: Callable[[Path], Source],
    config_file: Path | None,
    name: str | None,
    as_json: bool,
) -> int:
    """Say who a list's FILE leaves out, and which tags would share a number.

    It needs no bridge. The exit status is 1 if any tags would share a number.
    """
    from ..operations import sending

    path = file or allow_file
    if not path or file and allow_file:
        raise click.UsageError("give the list's FILE once", click.get_current_context())
    config = Config.load(config_file).changed(format=name)
    cards = cards_of(config.values)
    admitted, notes, rows, clashes, _ = source_of(path).survey(config)
    try:
        notes += sending.plan(None, admitted, config).notes
    except UserError as error:
        notes.append(f"Warning: it cannot be sent as it is: {error}")
    options.tell(notes)
    lines = [f"Tags: {len(rows)}" if rows else "No tags: this list admits nobody."]
    for tag, row in list(rows.items())[:3]:
        lines.append(f"Row {row} is read as {members.label(tag, admitted[tag], cards)}")
    lines += [list_notes.show_clash(clash, rows, config.encoder, cards=cards) for clash in clashes]
    if config.values["credential"] != "id":
        lines.append("The numbers in the tags' memory are not known here, and were not compared.")
    elif not clashes:
        lines.append(f"No two are sent as the same number in {config.values['format']}.")
    result = {
        "count": len(rows),
        "tags": sorted(map(tags.show, rows)),
        "clashes": [{"frames": sent, "tags": list(map(tags.show, same))} for sent, same in clashes],
        "people": members.as_json(admitted, cards),
        "notes": notes,
    }
    output.report(as_json, result, lines)
    return int(bool(clashes))


for command in (people.send, people.show, people.add, people.remove):
    allow.add_command(command)
