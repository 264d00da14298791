"""Carrying a restore out, by whichever way the board offers."""

from pathlib import Path
from typing import Any, NamedTuple

from bridge import CONFIG_FILE, LIST_FILE
from bridge.store import REMOVED_FILE

from ...diagnose import doctor
from ...errors import Note, UserError
from ...install import disk, files
from ...people import listfile, members, removed
from ...transport import discover, targets
from ...transport.client import Client, NoAnswerError
from ...transport.discover import Board
from ...transport.targets import ConsoleFiles, Folder, Repl, Target
from .. import flashing, history, key_changes, list_files, sending
from ..backup_file import Backup
from . import plan
from .job import Job, Present
from .plan import Plan

_REPLY_S = 15
# Firmware that lacks this module is 0.2.0 or older, and knows nothing of removals.
_REMOVALS_MODULE = "bridge/store/removals"
_PICOS = {"rp2040": "pico", "rp2350": "pico2"}


class Restored(NamedTuple):
    backup: Backup
    done: Plan
    notes: list[str]

    @property
    def summary(self) -> str:
        people, kept_out = self.done.listing.people, self.done.listing.kept_out
        door = f'"{self.backup.name}"' if self.backup.name else "the door"
        text = f"Restored {door}, with "
        text += "no allow list." if people is None else f"{len(people):,} listed."
        return text + f" Kept out {len(kept_out):,} that had been removed." * bool(kept_out)

    def as_json(self) -> dict[str, Any]:
        people = self.done.listing.people
        return {
            "backup": self.backup.as_json(),
            "config": self.done.config.given,
            "listed": None if people is None else len(people),
            "kept_out": members.as_json(self.done.listing.kept_out),
            "changes": self.done.lines,
            "notes": self.notes,
        }


def onto_bridge(client: Client, backup: Backup, job: Job) -> Restored:
    """Restore onto a bridge that answers, even if it is halted. Its firmware stays as it is."""
    done, has_reloaded = _over_console(client, backup, job)
    if has_reloaded:
        return Restored(backup, done, [Note("CircuitPython now reloads the bridge.")])
    status = client.ask("status")
    history.tell_time(client, status)
    return _checked(backup, done, status)


def onto_board(board: Board, backup: Backup, job: Job, port: str | None = None) -> Restored:
    """Restore onto any board, and wait for it to answer. One that has no bridge gets the firmware
    too. `port` is where it will answer, if that is not its own port."""
    other_ports: set[str] = set()
    if board.kind == "bootsel":
        other_ports = {other.place for other in discover.serial_ports()}
        done = _by_uf2(Path(board.place), backup, job)
    elif job.base:
        raise flashing.base_needs_bootsel()
    elif board.kind == "circuitpy":
        flashing.refuse_old_circuitpython(board)
        done = _on_files(Folder(Path(board.place)), "circuitpython", backup, job)
    else:
        done, has_reloaded = _on_port(board.place, backup, job)
        if has_reloaded:
            board = Board("circuitpy", str(discover.drive_of(port := board.place)), "")
    return _checked(backup, done, flashing.await_bridge(board, port, other_ports, job.wait_s))


def _on_port(port: str, backup: Backup, job: Job) -> tuple[Plan, bool]:
    with Client(port, max(job.wait_s, _REPLY_S)) as client:
        try:
            client.wake()
        except NoAnswerError:
            pass  # No bridge runs there, so no working door is stopped by going to the prompt.
        else:
            return _over_console(client, backup, job)
    with targets.repl(port) as board:
        return _on_files(board, "micropython", backup, job), False


def _over_console(client: Client, backup: Backup, job: Job) -> tuple[Plan, bool]:
    """Also returns whether files went to a CIRCUITPY drive, which makes the bridge reload."""
    status = client.ask("status")
    if "remembers_removals" not in status:
        raise _old_firmware()
    target = targets.of_bridge(client, status)
    present = _read(target, key_changes.stored(target) | key_changes.reported(client))
    agreed = _agree(backup, present, job, [])
    has_written = _write(target, agreed, present, job)
    return agreed, has_written and not isinstance(target, ConsoleFiles)


def _on_files(target: Folder | Repl, runtime: str, backup: Backup, job: Job) -> Plan:
    is_foreign = targets.is_foreign(target)
    needs_firmware = is_foreign or not target.exists("bridge")
    if not needs_firmware and not any(target.exists(_REMOVALS_MODULE + s) for s in (".py", ".mpy")):
        raise _old_firmware()
    firmware = files.firmware(runtime) if needs_firmware else {}
    present = _read(target, key_changes.stored(target))
    agreed = _agree(backup, present, job, [flashing.FOREIGN] if is_foreign else [])
    if firmware:  # It comes first, since a bridge without settings is halted and sends nothing.
        with job.progress(sum(map(len, firmware.values()))) as advance:
            targets.install(target, firmware, {}, advance)
    _write(target, agreed, present, job)
    return agreed


def _by_uf2(drive: Path, backup: Backup, job: Job) -> Plan:
    from ...install import bundle  # It loads littlefs, which nothing else needs.

    chip = discover.bootsel_chip(drive)
    empty = Present(None, list_files.StoredList("none", {}), [], {})
    agreed = plan.make(backup, empty, job, "" if chip == backup.config.chip else _PICOS[chip])
    if agreed.config.chip != chip:
        raise UserError(
            f"a {agreed.config.board['title']} has an {agreed.config.chip.upper()}, and the board "
            f"in BOOTSEL mode has an {chip.upper()}",
            code="wrong_chip",
            field="board",
            hint="name its type with --board",
        )
    people, removals = agreed.listing.people, agreed.listing.removals
    others = agreed.keys | ({REMOVED_FILE: removed.pack(removals)} if removals else {})
    allow = None if people is None else listfile.pack(people)
    image = bundle.build(agreed.config, allow, job.base, others)
    job.confirm([*agreed.lines, flashing.replaces_everything(agreed.config)], True)
    with job.progress(len(image)) as advance:
        disk.copy_uf2(drive / "rwdbridge.uf2", image, advance)
    return agreed


def _read(target: Target, keys: dict[str, str | None]) -> Present:
    stored, removals = list_files.read_list(target), list_files.read_removals(target)
    return Present(target.read(CONFIG_FILE), stored, removals, keys)


def _agree(backup: Backup, present: Present, job: Job, warnings: list[str]) -> Plan:
    agreed = plan.make(backup, present, job)
    loses_something = bool(agreed.lines) and not present.is_new
    job.confirm(agreed.lines + warnings, loses_something or bool(warnings))
    return agreed


def _write(target: Target, agreed: Plan, present: Present, job: Job) -> bool:
    """Returns False if the board was that door already."""
    now = target.read(CONFIG_FILE), target.exists(LIST_FILE), list_files.read_removals(target)
    if now != (present.settings, present.stored.state in ("whole", "damaged"), present.removals):
        cause = "the bridge has changed since it was read, so nothing was restored"
        raise UserError(cause, code="board_changed", hint="run the command again")
    steps = plan.steps(agreed, present, target)
    if not steps:
        return False
    try:
        with job.progress(sum(len(data) for step in steps for data in step.values())) as advance:
            for step in steps:
                target.write(step, advance)
    except UserError as error:
        cause = " ".join(error.cause.split()).rstrip(".")
        raise UserError(
            f"the restore was cut off, and the door may admit nobody until it is done: {cause}.",
            code="restore_cut_off",
            hint="Run it again. If the board's list is now empty, add --replace-list.",
        ) from None
    return True


def _checked(backup: Backup, done: Plan, status: dict[str, Any]) -> Restored:
    if "format" not in status:
        detail = " ".join(status["detail"].split())
        raise UserError(f"it was restored, but the bridge is halted: {detail}", code="halted")
    notes = doctor.after_writing(status) + done.config.warnings()
    notes += sending.on_size(None, done.config, len(listfile.pack(done.listing.people or {})))
    if (osdp := status.get("osdp", {})).get("moved"):
        text = f"A controller has moved this reader to address {osdp['address']}, and that holds."
        notes.append(Note(text, code="osdp_moved", hint="`rwdbridge osdp forget` undoes it."))
    return Restored(backup, done, notes)


def _old_firmware() -> UserError:
    return UserError(
        "this bridge's firmware is too old to take a backup's name and removals.",
        code="old_firmware",
        hint="Run `rwdbridge flash` first. The board keeps its settings, its list and its keys.",
    )
