import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from bridge import LIST_FILE

from .. import allowlist, discover, doctor, files, output, targets
from ..client import Client
from ..config import Config
from ..discover import Board
from ..errors import UserError
from . import options


@click.command()
@options.config
@options.allow
@options.numbers
@click.option("--no-allow", is_flag=True, help="Remove the board's allow list.")
@click.option("--settings-only", is_flag=True, help="Send only --config and --allow.")
@options.port
@click.option(
    "--drive",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The board's BOOTSEL or CIRCUITPY drive.",
)
@options.base
@click.option("--wait", default=30.0, show_default=True, help="Seconds for the bridge to answer.")
@options.yes
@options.as_json
def flash(
    config_file: Path | None,
    allow_file: Path | None,
    numbers: str | None,
    no_allow: bool,
    settings_only: bool,
    port: str | None,
    drive: Path | None,
    base: Path | None,
    wait: float,
    yes: bool,
    as_json: bool,
) -> None:
    """Put the bridge on a board, and check that it answers.

    A board that runs MicroPython or CircuitPython keeps its settings and its allow list, unless it
    is given new ones.
    """
    if allow_file and no_allow:
        raise UserError("give --allow or --no-allow, not both")
    if settings_only and not (config_file or allow_file or no_allow):
        raise UserError("--settings-only needs --config, --allow or --no-allow")
    config = Config.load(config_file) if config_file else None
    allow = options.read_allow(allow_file, numbers)
    if allow and not allowlist.unpack(allow):
        options.confirm("This shuts everyone out.", yes)
    board = _find(port, drive)
    others = (
        {other.place for other in discover.serial_ports()} if board.kind == "bootsel" else set()
    )
    output.note(f"Found {board.place}: {board.description}")
    version = re.search(r"CircuitPython (\d+)\.(\d+)", board.description)
    if version and (int(version[1]), int(version[2])) < (9, 2):
        raise UserError("the bridge needs CircuitPython 9.2 or later; upgrade the board first")
    if board.kind == "bootsel":
        if settings_only:
            raise UserError("a board in BOOTSEL mode takes only a whole UF2; plug it in normally")
        _copy_uf2(Path(board.place), config or Config(), allow, base, yes)
    elif base:
        raise UserError("--base needs a board in BOOTSEL mode; hold BOOTSEL as you plug it in")
    elif board.kind == "serial" and settings_only and not no_allow:
        with Client(board.place, max(wait, 15)) as client:
            console = targets.Console(client)
            stored = targets.plan(console, config, allow, False)
            with _progress(stored) as advance:
                console.write(stored, advance)
    else:
        runtime = "micropython" if board.kind == "serial" else "circuitpython"
        firmware = {} if settings_only else files.firmware(runtime)
        with _open(board) as target:
            if settings_only and not target.exists("bridge"):
                raise UserError("the board has no bridge yet; leave out --settings-only")
            stored = targets.plan(target, config, allow, no_allow)
            if targets.is_foreign(target):
                options.confirm("The board holds another program, which this replaces.", yes)
            with _progress(firmware | stored) as advance:
                targets.install(target, firmware, stored, advance)
            if no_allow:
                target.remove(LIST_FILE)
    status = _await_bridge(board, port, others, wait)
    problems = [f for f in doctor.examine(status) if f.name in status["faults"]]
    lines = [f"The bridge answers: {doctor.summary(status)}"]
    output.report(as_json, status, lines + [f"{f.what} {f.cure}" for f in problems])
    if "format" not in status:
        raise UserError(f"the bridge is halted: {' '.join(status['detail'].split())}")


def _find(port: str | None, drive: Path | None) -> Board:
    if drive:
        return discover.named_drive(drive)
    if port:
        return Board("serial", port, "a serial port")
    boards = discover.boards()
    if not boards:
        raise UserError(
            "no board was found.\n"
            "Hold BOOTSEL as you plug it in, and mount its drive if that does not happen by itself."
        )
    return options.choose(boards, "--port or --drive")


@contextmanager
def _open(board: Board) -> Iterator[targets.Folder | targets.Repl]:
    if board.kind == "serial":
        with targets.repl(board.place) as target:
            yield target
    else:
        yield targets.Folder(Path(board.place))


@contextmanager
def _progress(sending: files.Files) -> Iterator[targets.Progress]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task("Writing", total=sum(map(len, sending.values())))
        yield lambda done: bar.advance(task, done)


def _copy_uf2(
    drive: Path, config: Config, allow: bytes | None, base: Path | None, yes: bool
) -> None:
    from .. import bundle

    image = bundle.build(config, allow, base)
    options.confirm(
        f"This UF2 is for a {config.board['title']}. It replaces everything on the board, with any "
        "settings and allow list.\nTo keep those, plug the board in without BOOTSEL.",
        yes,
    )
    with _progress({"": image}) as advance, (drive / "rwdbridge.uf2").open("wb", 0) as file:
        for at in range(0, len(image), 65_536):
            advance(file.write(image[at : at + 65_536]))


def _await_bridge(board: Board, port: str | None, others: set[str], wait: float) -> dict[str, Any]:
    """Its status once it has found its module or a fault. `others` are ports that are not it."""
    deadline = time.monotonic() + wait
    status, cause = None, "no serial port has appeared"
    while True:
        time.sleep(0.5 if board.kind != "circuitpy" else 2)  # it reloads a moment after a write
        ports = (
            [port or board.place] if port or board.kind == "serial" else _ports_of(board, others)
        )
        try:
            if len(ports) == 1:
                with Client(ports[0], min(wait, 15)) as client:
                    status = client.ask("status")
        except UserError as error:
            cause = str(error).partition("\n")[0]
        late = time.monotonic() > deadline
        if status and (late or status.get("ready") or status["faults"]):
            return status
        if late:
            raise UserError(
                f"the files were written, but the bridge does not answer: {cause}\n"
                "Plug the board in again, and run `rwdbridge doctor`."
            )


def _ports_of(board: Board, others: set[str]) -> list[str]:
    return [
        port.place
        for port in discover.serial_ports()
        if port.place not in others and board.serial_number in ("", port.serial_number)
    ]
