from pathlib import Path

import click

from .. import output
from ..diagnose import doctor
from ..errors import UserError
from ..importer.source import Source
from ..operations import flashing
from . import options, people


@click.command()
@options.config
@options.allow_list
@people.readmit
@options.key_files
@click.option(
    "--no-allow", is_flag=True, help="Remove the board's allow list, so that it sends every tag."
)
@click.option(
    "--settings-only",
    is_flag=True,
    help="Leave the firmware as it is, and send only the settings, allow list or keys given.",
)
@options.port
@options.drive
@options.base
@options.wait
@options.yes
@options.as_json
def flash(
    config_file: Path | None,
    source: Source | None,
    readmit: bool,
    keys: dict[str, bytes],
    no_allow: bool,
    settings_only: bool,
    port: str | None,
    drive: Path | None,
    base: Path | None,
    wait: float,
    yes: bool,
    as_json: bool,
) -> None:
    """Put the bridge's firmware on a board, and check that it answers.

    A board that runs MicroPython or CircuitPython keeps its settings, its allow list and its keys,
    unless it is given new ones, and MicroPython keeps its log. A board in BOOTSEL mode loses them
    all. On a terminal it asks first if the change removes anyone, replaces a key or makes the door
    less safe.
    """
    if source and no_allow:
        raise UserError("give --allow or --no-allow, not both")
    if settings_only and not (config_file or source or no_allow or keys):
        raise UserError("--settings-only needs --config, --allow or --no-allow, or a key")
    config = options.settings(config_file) if config_file else None
    if source:
        source.precheck()
    board = options.find_board(port, drive)
    output.note(f"Found {board.place}: {board.description}")
    job = flashing.Job(
        config=config,
        allow=source,
        drop_list=no_allow,
        settings_only=settings_only,
        base=base,
        wait_s=wait,
        confirm=lambda warning: options.confirm(warning, yes),
        tell=lambda lines, asks: options.tell(lines, asks and not yes),
        progress=output.progress,
        keys=keys,
        readmit=readmit,
    )
    status = flashing.flash(board, job, port)
    lines = [f"The bridge answers: {doctor.summary(status)}"]
    lines += doctor.after_writing(status)
    lines += doctor.first_run_tips(status) if board.kind == "bootsel" else []
    output.report(as_json, status, lines)
    if "format" not in status:
        raise UserError(f"the bridge is halted: {' '.join(status['detail'].split())}")
