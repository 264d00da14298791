"""Putting the bridge on a board, by whichever way the board offers."""

import re
import time
from pathlib import Path
from typing import Any

from ..config import NEEDS_KEY, Config
from ..errors import UserError
from ..install import disk, files
from ..transport import discover, interpreter, ports, targets
from ..transport.client import AtPromptError, Client, NoAnswerError
from ..transport.discover import Board
from . import configuring, history, planning, sending
from .planning import Job as Job
from .planning import Plan

_LEAST_CIRCUITPYTHON = (9, 2)
_REPLY_S = 15
_SETTLE_S = 0.5
_RELOAD_S = 2  # CircuitPython reloads 0.75 s after a write, and stores its last sector within 1 s.
_REFUSALS = 4  # Linux gives a new port its group a moment after the port has appeared.
_WRITTEN = "the files were written, but the bridge does not answer: "
FOREIGN = "The board holds another program, which this replaces."


def flash(board: Board, job: Job, port: str | None = None) -> dict[str, Any]:
    """Returns the bridge's status once it answers, on `port` or else on the board's own. What the
    job changed is added under "list" and "risks"."""
    other_ports: set[str] = set()
    if board.kind == "bootsel":
        other_ports = {other.place for other in discover.serial_ports()}
        done = _copy_uf2(Path(board.place), job)
    elif job.base:
        raise base_needs_bootsel()
    elif board.kind != "serial":
        done = _copy_to_drive(board, job)
    elif job.settings_only and not job.drop_list:
        done = _send_over_console(board.place, job)
    else:
        done = _copy_at_prompt(board.place, job)
    return await_bridge(board, port, other_ports, job.wait_s) | done.as_json()


def plan(target: targets.Target, job: Job) -> files.Files:
    """The user's files to write, once the user has been told what they change."""
    return planning.for_target(target, job).files


def base_needs_bootsel() -> UserError:
    return UserError(
        "another MicroPython can be given only to a board in BOOTSEL mode.",
        code="needs_bootsel",
        hint="Hold BOOTSEL as you plug the board in, or leave out --base.",
    )


def replaces_everything(config: Config) -> str:
    """The warning that comes before a UF2 is copied."""
    return (
        f"This UF2 is for a {config.board['title']}. It replaces everything on the board, "
        "with any settings and allow list, any key, the log, and the record of who was removed.\n"
        "To keep those, plug the board in without BOOTSEL."
    )


def refuse_old_circuitpython(board: Board) -> None:
    version = re.search(r"CircuitPython (\d+)\.(\d+)", board.description)
    if version and (int(version[1]), int(version[2])) < _LEAST_CIRCUITPYTHON:
        raise UserError("the bridge needs CircuitPython 9.2 or later; upgrade the board first")


def _copy_uf2(drive: Path, job: Job) -> Plan:
    if job.settings_only:
        raise UserError("a board in BOOTSEL mode takes only a whole UF2; plug it in normally")
    if job.config and job.config.lacks_key(job.keys.__contains__):
        raise UserError(NEEDS_KEY, code="no_key", field="credential", hint="give --site-key")
    agreed, image = planning.for_image(job, discover.bootsel_chip(drive))
    job.confirm(replaces_everything(agreed.config))
    with job.progress(len(image)) as advance:
        disk.copy_uf2(drive / "rwdbridge.uf2", image, advance)
    return agreed


def _send_over_console(port: str, job: Job) -> Plan:
    with Client(port, max(job.wait_s, _REPLY_S)) as client:
        client.wake()
        console = targets.ConsoleFiles(client)
        agreed = _plan_for_door(console, job)
        with job.progress(_size(agreed.files)) as advance:
            console.write(agreed.files, advance)
    return agreed


def _copy_to_drive(board: Board, job: Job) -> Plan:
    refuse_old_circuitpython(board)
    firmware = {} if job.settings_only else files.firmware("circuitpython")
    drive = targets.Folder(Path(board.place))
    agreed = _plan_on_files(drive, job)
    if targets.is_foreign(drive):
        job.confirm(FOREIGN)
    return _install(drive, firmware, agreed, job)


def _copy_at_prompt(port: str, job: Job) -> Plan:
    """Going to the prompt stops the door and its watchdog. If the cable were pulled then, the door
    would stay dead, so a running bridge is never left there while a question is open."""
    firmware = {} if job.settings_only else files.firmware("micropython")
    agreed, was_silent = _plan_while_running(port, job)

    def install(board: targets.Repl) -> Plan:
        if not agreed:  # No bridge answered, so there is no working door to keep waiting.
            return _install(board, firmware, _plan_on_files(board, job), job)
        targets.require_key(board, agreed.config, job.keys)  # The console could not show this.
        return _install(board, firmware, agreed, job)

    with targets.repl(port, was_silent) as board:
        if not targets.is_foreign(board):
            return install(board)
    job.confirm(FOREIGN)
    with targets.repl(port) as board:
        return install(board)


def _plan_while_running(port: str, job: Job) -> tuple[Plan | None, bool]:
    """Returns a plan if a MicroPython bridge answers, and whether the port stayed silent."""
    with Client(port, max(job.wait_s, _REPLY_S)) as client:
        try:
            runtime = client.ask("status")["runtime"]
        except NoAnswerError as error:
            return None, not isinstance(error, AtPromptError)
        if runtime == "circuitpython":
            raise interpreter.needs_drive(port, runtime)
        if runtime != "micropython":
            return None, False
        agreed = _plan_for_door(targets.ConsoleFiles(client), job)
        status = client.ask("status")  # This fails if the board was swapped during a question.
        history.tell_time(client, status)
    return agreed, False


def _plan_on_files(target: targets.Target, job: Job) -> Plan:
    if job.settings_only and not target.exists("bridge"):
        raise UserError(
            "the board has no bridge yet", code="no_bridge", hint="leave out --settings-only"
        )
    return _plan_for_door(target, job)


def _plan_for_door(target: targets.Target, job: Job) -> Plan:
    if name := configuring.name_in(target):
        job.tell([f'This is "{name}".'], False)
    return planning.for_target(target, job)


def _install(
    target: targets.Folder | targets.Repl, firmware: files.Files, agreed: Plan, job: Job
) -> Plan:
    with job.progress(_size(firmware | agreed.files)) as advance:
        targets.install(target, firmware, agreed.files, advance)
    if job.drop_list:
        sending.drop(target)
    return agreed


def _size(written: files.Files) -> int:
    return sum(map(len, written.values()))


def await_bridge(board: Board, port: str | None, others: set[str], wait: float) -> dict[str, Any]:
    """The status, once the bridge has found its module or a fault. `others` are the ports of
    other boards."""
    deadline = time.monotonic() + wait
    status, refusals = None, 0
    failure = _no_answer(board, "no serial port has appeared")
    while True:
        time.sleep(_RELOAD_S if board.kind == "circuitpy" and not refusals else _SETTLE_S)
        found = [port or board.place] if port or board.kind == "serial" else ports_of(board, others)
        try:
            if len(found) == 1:
                with Client(found[0], min(wait, _REPLY_S)) as client:
                    status = client.wake()
                    history.tell_time(client, status)
        except (ports.DeniedError, ports.BusyError) as error:
            failure = UserError(_WRITTEN + error.cause, code=error.code, hint=error.hint)
            # ModemManager may hold a port that has just appeared, and lets go by itself.
            refusals += isinstance(error, ports.DeniedError) or board.kind != "bootsel"
        except UserError as error:
            failure = _no_answer(board, error.cause.partition("\n")[0])
        late = time.monotonic() > deadline or refusals == _REFUSALS
        if status and (late or status.get("ready") or status["faults"]):
            return status
        if late:
            raise failure


def _no_answer(board: Board, why: str) -> UserError:
    if board.kind == "circuitpy":  # The laptop may be writing files of its own to the drive.
        hint = f"Eject {board.place} first. Then reset the board, and run `rwdbridge doctor`."
        return UserError(_WRITTEN + why, code="silent_drive", hint=hint)
    hint = "Plug the board in again, and run `rwdbridge doctor`."
    return UserError(_WRITTEN + why, code="silent_board", hint=hint)


def ports_of(board: Board, others: set[str]) -> list[str]:
    return [
        port.place
        for port in discover.serial_ports()
        if port.place not in others and board.serial_number in ("", port.serial_number)
    ]
