"""What `flash` or `build` will write. Every check is made, and every question asked, here."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bridge import CONFIG_FILE, LIST_FILE

from ..config import Config
from ..errors import Note, UserError
from ..importer.source import Source
from ..install.files import Files
from ..transport import targets
from . import change_summary, configuring, key_changes, sending, weakening


@dataclass
class Job:
    """What the user has asked for. Without `config` or `allow`, a board keeps its own.

    `confirm` is given a warning, and raises UserError unless the user accepts it. `tell` is given
    lines to show, and whether a user at a terminal must agree to them; it may raise UserError too.
    `progress` is given the number of bytes that are to be written.
    """

    config: Config | None
    allow: Source | None
    drop_list: bool
    settings_only: bool
    base: Path | None
    wait_s: float
    confirm: Callable[[str], None]
    tell: Callable[[list[str], bool], None]
    progress: Callable[[int], AbstractContextManager[targets.Progress]]
    keys: Files = field(default_factory=dict)
    readmit: bool = False


class Plan(NamedTuple):
    """`config` is what the board will have, and `files` are the user's own, in writing order."""

    config: Config
    files: Files
    risks: list[Note]
    list_change: sending.ListChange | None

    def as_json(self) -> dict[str, Any]:
        about_list = {"list": self.list_change.as_json()} if self.list_change else {}
        return about_list | {"risks": [risk.as_json() for risk in self.risks]}


def for_target(target: targets.Target, job: Job, needs_key: bool = True) -> Plan:
    """Plan for a board or a folder, which keeps whatever the job does not replace."""
    config = targets.settings_for(target, job.config)
    if job.settings_only:
        configuring.require_readable(target, config)
    if needs_key:
        targets.require_key(target, config, job.keys)
    change = _list_change(target, job, config)
    stored = targets.plan(target, job.config, change.data if change else None, job.drop_list)

    lines, asks = sending.plan_drop(target) if job.drop_list else ([], False)
    if change:
        lines, asks = change.lines(), change.asks
    elif not (job.drop_list or job.settings_only):
        lines += sending.on_kept_list(target, config)
    risks = key_changes.risks(target, job.keys)
    if job.config:
        has_list = bool(change) or (not job.drop_list and target.exists(LIST_FILE))
        lines = change_summary.of_settings(target, config) + lines
        risks += weakening.risks(target.read(CONFIG_FILE), config, has_list)
    job.tell(lines + change_summary.of_risks(risks), asks or bool(risks))

    if change:
        sending.require_current(target, change)
    # The settings come last, because they may need the key and the list.
    return Plan(config, job.keys | (change.files if change else {}) | stored, risks, change)


def for_image(job: Job, chip: str = "") -> tuple[Plan, bytes]:
    """Plan and build a UF2, which starts from an empty board. `chip` is that of the BOOTSEL drive
    that will get it. Settings that name no board are then for the Pico that has that chip."""
    from ..install import bundle  # It loads littlefs, which nothing else needs.

    config = job.config or Config()
    if chip == "rp2350" and "board" not in config.given:
        config = config.changed(board="pico2")
    if chip and chip != config.chip:
        raise UserError(
            f"the settings are for a {config.board['title']}, which has an {config.chip.upper()}, "
            f"and the board in BOOTSEL mode has an {chip.upper()}.",
            code="wrong_chip",
            field="board",
            hint="Change the board setting, or plug in the other board.",
        )
    change = _list_change(None, job, config)
    job.tell([*change.notes] if change else [], False)
    image = bundle.build(config, change.data if change else None, job.base, job.keys)
    stored = job.keys | (change.files if change else {}) | {CONFIG_FILE: config.data}
    return Plan(config, stored, [], change), image


def _list_change(
    target: targets.Target | None, job: Job, config: Config
) -> sending.ListChange | None:
    if not job.allow:
        return None
    people, notes = job.allow.read(config)
    job.tell(notes, False)
    if not people and not job.allow.admit_nobody:
        job.confirm("This shuts everyone out.")
    new_firmware = not job.settings_only
    return sending.plan(target, people, config, readmit=job.readmit, new_firmware=new_firmware)
