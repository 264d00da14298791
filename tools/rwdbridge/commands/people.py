"""The subcommands of `allow` that work on a running bridge."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .. import output
from ..errors import UserError
from ..importer import allowlist
from ..importer.source import Source
from ..numbers import cards as card_numbers
from ..numbers import tags
from ..people import listfile, members
from ..people.members import Member, People
from . import options, several_ports
from .several_ports import Outcome

if TYPE_CHECKING:
    from ..transport.client import Client

readmit = click.option(
    "--readmit",
    is_flag=True,
    help="Let the list bring back tags that were taken off with `allow remove`.",
)


@click.command()
@click.option("--removed", is_flag=True, help="Print the tags that were removed, oldest first.")
@options.port
@options.as_json
def show(removed: bool, port: str | None, as_json: bool) -> None:
    """Print the list that a bridge has, in a form that `allow send` reads."""
    from ..operations import bridge_input, editing, list_files
    from ..transport.targets import ConsoleFiles

    with options.connect(port) as client:
        cards = bridge_input.cards_on(client)
        if removed:
            entries = list_files.require_removals(ConsoleFiles(client))
            shown = [card_numbers.show(entry, cards) for entry in entries]
            record = {"removed": list(map(tags.show, entries))} | (
                {"numbers": shown} if cards else {}
            )
            output.report(as_json, record, shown or "No removed tag is on record.")
            return
        stored = list_files.read_list(ConsoleFiles(client))
    stored.require_readable()
    if stored.state == "none":
        raise editing.no_list()
    people = stored.people
    result = {"tags": sorted(map(tags.show, people)), "people": members.as_json(people, cards)}
    output.report(as_json, result, listfile.as_csv(people, cards))


@click.command()
@click.argument("file", type=options.FILE)
@options.how_to_read
@readmit
@several_ports.option
@options.yes
@options.as_json
def send(
    file: Path,
    source_of: Callable[..., Source],
    readmit: bool,
    ports: tuple[str, ...],
    yes: bool,
    as_json: bool,
) -> None:
    """Replace a bridge's list with the people in FILE.

    FILE is CSV, .xlsx or .ods, or has one tag on each line. If anything in it leaves doubt about
    who may enter, a terminal gets a question, and a script gets a refusal that names the option
    to give. Tags that were taken off with `allow remove` are left out.
    """
    from ..operations import sending
    from ..transport import targets

    source = source_of(file, must_answer=True)
    source.precheck()
    told: set[str] = set()

    def send_to(client: "Client") -> Outcome:
        status = client.ask("status")
        target = targets.of_bridge(client, status)
        config = targets.settings_for(target, None)
        people, notes = source.read(config)
        options.tell([note for note in notes if note not in told])
        told.update(notes)
        change = sending.plan(target, people, config, readmit=readmit)
        options.tell(change.lines(), change.asks and not yes)
        with output.progress(sum(map(len, change.files.values()))) as advance:
            sending.send(target, change, advance)
        options.tell(sending.after_sending(client, status))
        return change.as_json() | {"notes": [*notes, *change.notes]}, [_holds(len(change.people))]

    several_ports.run(ports, as_json, send_to)


@click.command()
@click.argument("tag")
@click.option("--name", help="The name of the person who holds the tag.")
@click.option(
    "--card", type=options.NUMBER, help="Send this card number in place of the tag's own."
)
@click.option(
    "--facility",
    type=options.NUMBER,
    help="The facility code to send with --card. Default: the facility setting, or 0.",
)
@options.numbers
@several_ports.option
@options.yes
@options.as_json
def add(
    tag: str,
    name: str | None,
    card: int | None,
    facility: int | None,
    numbers: str | None,
    ports: tuple[str, ...],
    yes: bool,
    as_json: bool,
) -> None:
    """Put one tag on a bridge's list, or change its name or number.

    TAG is the tag's ID in hex, or the number on its label. With a Wiegand reader it is the
    facility and card number, as in 83,39604. A tag that had been removed is let back in.
    """
    from ..operations import bridge_input, editing

    if not allowlist.may_be_card(tag):
        editing.check_addition(allowlist.typed(tag, numbers), name, card, facility)
    warned: list[str] = []

    def agree(warnings: list[str]) -> None:
        warned.extend(warnings)
        options.tell(warnings, not yes)

    def add_to(client: "Client") -> Outcome:
        warned.clear()
        cards = bridge_input.cards_on(client)
        entry = allowlist.typed(tag, numbers, cards)
        attempt = partial(
            editing.add, client, entry, name=name, card=card, facility=facility, agree=agree
        )
        try:
            member, listed, notes = attempt()
        except UserError as error:
            if error.code != "starts_list":
                raise
            warning = f"There is no list yet. This starts one, and shuts out all but {tag}."
            options.confirm(warning, yes)
            member, listed, notes = attempt(may_start=True)
        options.tell(notes)
        who = members.label(entry, member, cards)
        text = f"{who} is on the allow list, which now holds {listed}."
        added = members.as_json({entry: member}, cards)
        return {"added": added, "listed": listed, "notes": warned + notes}, [text]

    several_ports.run(ports, as_json, add_to)


@click.command()
@click.argument("who", metavar="TAG_OR_NAME")
@click.option(
    "--unlisted",
    is_flag=True,
    help="Accept a tag that is not on the list, so that later lists leave it out.",
)
@options.numbers
@several_ports.option
@options.yes
@options.as_json
def remove(
    who: str, unlisted: bool, numbers: str | None, ports: tuple[str, ...], yes: bool, as_json: bool
) -> None:
    """Take one tag, or every tag of one person, off a bridge's list.

    The bridge remembers the removal, and later lists leave the tag out.
    """
    from ..operations import bridge_input, editing

    def remove_from(client: "Client") -> Outcome:
        cards = bridge_input.cards_on(client)
        label = partial(members.label, cards=cards)
        tag, not_a_tag = b"", None
        try:
            # 0x names any entry, even one that is left from before the door had a Wiegand reader.
            tag = allowlist.typed(who, numbers, None if who.lower().startswith("0x") else cards)
        except ValueError as error:
            not_a_tag = error if any(map(str.isdigit, who)) else None

        def agree(found: People) -> None:
            if len(found) > 1:
                options.tell([f"This removes {label(*one)}" for one in found.items()], not yes)

        try:
            people, listed, notes = editing.remove(
                client, tag, members.tidy(who), unlisted=unlisted, agree=agree
            )
        except UserError as error:
            # Text with digits that is nobody's name was probably meant as a tag.
            raise (not_a_tag if not_a_tag and error.code == "not_listed" else error) from None
        options.tell(notes)
        lines = [f"Removed {label(*one)}" for one in people.items()]
        lines = lines or [
            f"{label(tag, Member())} is not on the list, and later lists leave it out."
        ]
        result = {"removed": members.as_json(people, cards), "listed": listed, "notes": notes}
        return result, [*lines, _holds(listed)]

    several_ports.run(ports, as_json, remove_from)


def _holds(count: int) -> str:
    return f"The list now holds {count}" + ("." if count else ", and admits nobody.")
