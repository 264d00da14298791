from pathlib import Path

import click

from .. import output
from ..config import Config
from ..numbers import frames, tags
from ..people import allowlist
from . import options, people


@click.group()
def allow() -> None:
    """Work with allow lists."""


@allow.command()
@click.argument("file", type=options.FILE, required=False)
@options.allow
@options.numbers
@options.config
@click.option("--format", "name", metavar="NAME", help="In place of the settings' format.")
@options.as_json
def check(
    file: Path | None,
    allow_file: Path | None,
    numbers: str | None,
    config_file: Path | None,
    name: str | None,
    as_json: bool,
) -> int:
    """Read a list, and find tags that would share a number.

    The exit status is 1 if there are any.
    """
    path = file or allow_file
    if not path or file and allow_file:
        raise click.UsageError("give the list's FILE once", click.get_current_context())
    config = Config.load(config_file).changed(format=name)
    entries = allowlist.read(path, numbers)
    clashes = allowlist.clashes(entries, config.encoder)
    lines = [f"Tags: {len(entries)}" if entries else "No tags: this list admits nobody."]
    lines += [f"Row {row} is read as {tags.show(tag)}" for tag, row in list(entries.items())[:3]]
    for sent, same in clashes:
        number = " then ".join(frames.as_shown(config.encoder.layout, frame) for frame in sent)
        lines.append(f"{number}: " + ", ".join(f"{tags.show(t)} (row {entries[t]})" for t in same))
    if not clashes:
        lines.append(f"No two are sent as the same number in {config.values['format']}.")
    result = {
        "count": len(entries),
        "tags": sorted(map(tags.show, entries)),
        "clashes": [{"frames": sent, "tags": list(map(tags.show, same))} for sent, same in clashes],
    }
    output.report(as_json, result, lines)
    return int(bool(clashes))


for command in (people.show, people.add, people.remove):
    allow.add_command(command)
