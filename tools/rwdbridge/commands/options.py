"""Options and questions that several commands share."""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import groups, keys, output
from ..config import Config
from ..errors import UserError
from ..importer import allowlist, dates
from ..importer.shown_numbers import CONTROLLER
from ..importer.source import Source
from ..operations import sending
from . import completion_values, doubts, values

if TYPE_CHECKING:
    from ..transport.client import Client
    from ..transport.discover import Board

_CLIENT = "rwdbridge.client"  # The latest connection is kept, so that a question can name its door.
FILE = groups.FILE
TAG, TAG_TO_SHOW, NUMBER = values.TAG, values.TAG_TO_SHOW, values.NUMBER
read_tag, tag_to_show, checked = values.read_tag, values.tag_to_show, values.checked

as_json, config, port, yes = groups.as_json, groups.config, groups.port, groups.yes
format_name = click.option(
    "--format",
    "name",
    metavar="NAME",
    shell_complete=completion_values.formats,
    help="Use this format in place of the settings' own.",
)
allow = click.option(
    "--allow",
    "allow_file",
    type=FILE,
    help="The allow list of who may enter: CSV, .xlsx, .ods, or one tag on each line.",
)
_NUMBERS_HELP = (
    "How the tags are written: as IDs (hex), as on their labels, like 0122919604 or 083,39604 "
    "(printed), like 05479092 (printed8), as facility and card run together, like 08339604 "
    "(joined), or as whole IDs in decimal, like 189101480628 (decimal)."
)
# Commands that take a single tag have no settings, so this option does not offer `controller`.
numbers = click.option(
    "--numbers", type=click.Choice(allowlist.NUMBERS, case_sensitive=False), help=_NUMBERS_HELP
)
base = click.option(
    "--base", type=FILE, help="Use this MicroPython .uf2 in place of the stock one."
)
drive = click.option(
    "--drive",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The board's BOOTSEL or CIRCUITPY drive, if it is not found by itself.",
)
wait = click.option(
    "--wait",
    metavar="SECONDS",
    default=30.0,
    show_default=True,
    help="How long to wait for the bridge to answer afterwards.",
)


def _names(option: str, metavar: str, text: str) -> Callable[..., Any]:
    return click.option(option, metavar=metavar, multiple=True, help=f"{text} It can be repeated.")


# Each key is a field of Source.
_HOW_TO_READ = {
    "numbers": click.option(
        "--numbers",
        type=click.Choice((*allowlist.NUMBERS, CONTROLLER), case_sensitive=False),
        help=f"{_NUMBERS_HELP} With controller, they are what the controller shows.",
    ),
    "columns": click.option(
        "--column",
        "columns",
        metavar="NAME",
        multiple=True,
        help="The list's column that holds the tags. Repeat it for several.",
    ),
    "where": click.option(
        "--where",
        type=values.CONDITION,
        multiple=True,
        help="Take only the list's rows that have this value in this column. It can be repeated.",
    ),
    "dates": click.option(
        "--dates",
        type=click.Choice(dates.ORDERS, case_sensitive=False),
        help="Whether a date such as 01/02/2030 in the list has the day or the month first.",
    ),
    "sheet": click.option(
        "--sheet", metavar="NAME", help="The sheet of the workbook that holds the list."
    ),
    "encoding": click.option(
        "--encoding",
        metavar="NAME",
        help="The list's text encoding, such as cp1250, if it is not UTF-8.",
    ),
    "names": click.option(
        "--no-names",
        "names",
        is_flag=True,
        flag_value=False,
        default=True,
        help="Take the list's tags without the people's names.",
    ),
    "last_day": _names("--last-day", "COLUMN", "This column has each person's last day."),
    "first_day": _names("--first-day", "COLUMN", "This column has each person's first day."),
    "ignore": _names(
        "--ignore", "NAME", "This column, sheet, section or marking has no say in who may enter."
    ),
    "leave_out": _names(
        "--leave-out",
        "NAME",
        "Bar the tags in this sheet, section or marking, or in rows with this COLUMN=VALUE.",
    ),
    "admit": click.option(
        "--admit",
        type=values.CONDITION,
        multiple=True,
        help="Admit the rows with this unknown status in this column. It can be repeated.",
    ),
    "commas": click.option(
        "--commas",
        type=click.Choice(("pair", "decimal", "list"), case_sensitive=False),
        help="What 83,4125 is: a facility and card, 83,41250 without its last zero, or two tags.",
    ),
    "pad_zeros": click.option(
        "--pad-zeros", is_flag=True, help="Take short printed numbers for 10-digit ones."
    ),
    "admit_nobody": click.option(
        "--admit-nobody", is_flag=True, help="Accept a list that admits no tag at all."
    ),
}


def how_to_read(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options that say how to read a list.

    The command gets the argument `source_of(path, must_answer=False)`, which makes a Source that
    asks about its doubts on a terminal. Those left unanswered are added to the --json result.
    """

    @functools.wraps(command)
    def run(**given: Any) -> Any:
        how = {field: given.pop(field) for field in _HOW_TO_READ}
        sources: list[doubts.AskingSource] = []

        def source_of(path: Path, **more: Any) -> Source:
            sources.append(doubts.AskingSource(path, **how | more))
            return sources[-1]

        try:
            return command(source_of=source_of, **given)
        finally:
            held = click.get_current_context().find_object(output.Held)
            unanswered = [doubts.as_json(doubt) for source in sources for doubt in source.doubts]
            if held and sources and given.get("as_json") and (held.result or unanswered):
                held.result = (held.result or {}) | {"doubts": unanswered}

    return functools.reduce(lambda f, option: option(f), reversed(_HOW_TO_READ.values()), run)


def allow_list(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --allow and the options that say how to read it. The command gets `source`."""

    @functools.wraps(command)
    def run(allow_file: Path | None, source_of: Callable[[Path], Source], **others: Any) -> Any:
        return command(source=source_of(allow_file) if allow_file else None, **others)

    return allow(how_to_read(run))


site_key = click.option(
    "--site-key",
    type=FILE,
    help="The file with the key that signs tags. `rwdbridge key` makes one.",
)
osdp_key = click.option(
    "--osdp-key", type=FILE, help="The file with the reader's OSDP key, as 32 hex digits."
)


def key_files(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --site-key and --osdp-key. The command gets `keys`, the key files for the board."""

    @functools.wraps(command)
    def run(site_key: Path | None, osdp_key: Path | None, **others: Any) -> Any:
        site, osdp = (keys.load(path) if path else None for path in (site_key, osdp_key))
        return command(keys=keys.on_board(site, osdp), **others)

    return site_key(osdp_key(run))


def settings(path: Path | None) -> Config:
    """Loads the file's settings, or the defaults, and prints any warnings about them."""
    loaded = Config.load(path)
    tell(loaded.warnings())
    return loaded


def packed(source: Source | None, config: Config) -> bytes | None:
    """Reads a list into the board's format, and prints any notes about it."""
    if source is None:
        return None
    people, notes = source.read(config)
    change = sending.plan(None, people, config)
    tell([*notes, *change.notes])
    return change.data


def tell(lines: list[str], ask: bool = False) -> None:
    """Prints the lines. With `ask`, a user at a terminal must then agree to go on."""
    for line in lines:
        output.note(line)
    if ask and sys.stdin.isatty():
        confirm("", False)


def read_allow(path: Path | None, numbers: str | None) -> bytes | None:
    if path is None:
        return None
    entries = allowlist.read(path, numbers)
    if not entries:
        output.note(f"Note: {path} has no tags, and an empty list admits nobody.")
    return allowlist.pack(set(entries))


def one_of(**given: Any) -> tuple[str, Any]:
    """The one option of these that has a value."""
    chosen = [(name, value) for name, value in given.items() if value is not None]
    if len(chosen) != 1:
        names = ", ".join(f"--{name}" for name in given)
        raise click.UsageError(f"give exactly one of {names}", click.get_current_context())
    return chosen[0]


def confirm(warning: str, yes: bool) -> None:
    if warning:
        output.note(warning)
    context = click.get_current_context(silent=True)
    client = context.meta.get(_CLIENT) if context else None
    question = f'Go on with "{client.name}"?' if client and client.name else "Go on?"
    try:
        if yes or click.confirm(question, err=True):
            return
    except click.Abort:
        output.note("")
    raise UserError("nothing was changed; --yes goes on without asking")


def choose(boards: "list[Board]", option: str) -> "Board":
    """The only board, or the one that the user picks."""
    if len(boards) == 1:
        return boards[0]
    from ..operations import configuring

    for number, board in enumerate(boards, 1):
        name = configuring.name_on(board)
        parts = (board.place, name and f'"{name}"', board.description, board.serial_number)
        output.note(f"{number}. {'  '.join(filter(None, parts))}")
    try:
        return boards[
            click.prompt("Which board?", type=click.IntRange(1, len(boards)), err=True) - 1
        ]
    except click.Abort:
        output.note("")
        raise UserError(f"{len(boards)} boards are attached; name one with {option}") from None


def find_board(port: str | None, drive: Path | None) -> "Board":
    from ..transport import discover

    if drive:
        return discover.named_drive(drive)
    if port:
        return discover.Board("serial", port, "a serial port")
    boards = discover.boards()
    if not boards:
        raise UserError(
            "no board was found.\n"
            "Hold BOOTSEL as you plug it in, and mount its drive if that does not happen by itself."
        )
    return choose(boards, "--port or --drive")


def connect(port: str | None) -> "Client":
    from ..transport import discover
    from ..transport.client import Client

    if port is None:
        ports = discover.serial_ports()
        if not ports:
            raise UserError(
                "no board is attached by USB.\n"
                "Plug one in, or give the address from `rwdbridge sim --serve` as --port."
            )
        port = choose(ports, "--port").place
    client = Client(port, hint=output.note)
    if context := click.get_current_context(silent=True):
        context.meta[_CLIENT] = client
    return client
