"""Options and questions that several commands share."""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import output
from ..errors import UserError
from ..numbers import tags
from ..people import allowlist
from ..people.source import Source

if TYPE_CHECKING:
    from ..board.client import Client
    from ..board.discover import Board
    from ..config import Config

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


class _TagId(click.ParamType):
    name = "hex"

    def convert(self, value: Any, param: Any, ctx: Any) -> bytes:
        try:
            return tags.parse(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


class _Number(click.ParamType):
    name = "n"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        try:
            return int(value, 16 if value.strip().lower().startswith("0x") else 10)
        except ValueError:
            self.fail("give a whole number, in decimal or with 0x", param, ctx)


TAG, NUMBER = _TagId(), _Number()

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
config = click.option("--config", "config_file", type=FILE, help="The settings, a config.json.")
allow = click.option("--allow", "allow_file", type=FILE, help="An allow list: CSV or a plain list.")
numbers = click.option(
    "--numbers",
    type=click.Choice(allowlist.NUMBERS, case_sensitive=False),
    help="How the list writes its tags: hex, 10 digits or 083,39604 (printed), or 8 digits.",
)
port = click.option(
    "--port", help="The bridge's serial port or socket:// address. Default: the one attached."
)
base = click.option("--base", type=FILE, help="A MicroPython .uf2, in place of the stock one.")
yes = click.option("--yes", "-y", is_flag=True, help="Do not ask.")


def allow_list(command: Callable[..., Any]) -> Callable[..., Any]:
    """--allow and the options that say how to read it, as the command's argument `source`."""

    @functools.wraps(command)
    def run(allow_file: Path | None, numbers: str | None, **others: Any) -> Any:
        return command(source=Source(allow_file, numbers) if allow_file else None, **others)

    return allow(numbers(run))


def packed(source: Source | None, config: "Config") -> bytes | None:
    """The board's file for these settings, after any notes on it."""
    if source is None:
        return None
    people, notes = source.read(config)
    tell(notes)
    return allowlist.pack(people)


def tell(lines: list[str], ask: bool = False) -> None:
    """With `ask`, a user at a terminal must agree. A script is only told."""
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
    try:
        if yes or click.confirm("Go on?", err=True):
            return
    except click.Abort:
        output.note("")
    raise UserError("nothing was changed; --yes goes on without asking")


def choose(boards: "list[Board]", option: str) -> "Board":
    """The only board, or the one that the user picks."""
    if len(boards) == 1:
        return boards[0]
    for number, board in enumerate(boards, 1):
        output.note(f"{number}. {board.place}  {board.description}  {board.serial_number}")
    try:
        return boards[
            click.prompt("Which board?", type=click.IntRange(1, len(boards)), err=True) - 1
        ]
    except click.Abort:
        output.note("")
        raise UserError(f"{len(boards)} boards are attached; name one with {option}") from None


def connect(port: str | None) -> "Client":
    from ..board import discover
    from ..board.client import Client

    if port is None:
        ports = discover.serial_ports()
        if not ports:
            discover.refuse_rp2350(*discover.mount_points())
            raise UserError(
                "no board is attached by USB.\n"
                "Plug one in, or give the address from `rwdbridge sim --serve` as --port."
            )
        port = choose(ports, "--port").place
    return Client(port, hint=output.note)
