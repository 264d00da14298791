"""What a restore will write, and in which order. Every check and question comes before a write."""

from typing import NamedTuple

from bridge import CONFIG_FILE, LIST_FILE
from bridge.store import keys as key_files

from ... import door_name, keys
from ...config import Config, differences
from ...errors import UserError
from ...install.files import Files
from ...numbers.cards import cards_of
from ...people import listfile, members
from ...transport.targets import Target
from .. import change_summary, key_changes, list_files, sending, weakening
from ..backup_file import Backup
from . import people
from .job import Job, Present, Question


class Plan(NamedTuple):
    """What the board is to have. `keys` has only the key files that must be written. `lines`
    describe the change."""

    config: Config
    keys: Files
    listing: people.Listing
    lines: list[str]


def make(backup: Backup, present: Present, job: Job, board: str = "") -> Plan:
    """`board` is the type of a board that has no settings to say so. Raises UserError."""
    _require_same_door(backup, present, job)
    if not board and present.config:
        board = present.config.values["board"]
    config, lines = _for_board(backup.config, board, job)
    new_keys, on_keys = _keys(backup, present, job)
    listing = people.choose(backup, present, job)
    members.require_fit(listing.people or {}, config.encoder, cards_of(config.values))

    risks = []
    if not present.is_new:
        if not present.config:
            lines.append("The board's settings are damaged or missing, and are replaced.")
        elif changes := differences(present.given, config.given):
            lines += ["These settings change:", *(f"  {change}" for change in changes)]
        risks = weakening.risks(present.settings, config, listing.people is not None)
    lines += listing.lines + on_keys + change_summary.of_risks(risks)
    return Plan(config, new_keys, listing, lines)


def steps(plan: Plan, present: Present, target: Target) -> list[Files]:
    """Return the writes in order. After each, the door admits nobody whom it did not admit before
    the restore and will not admit after it.

    A board replaces one file at a time, and one door's list under another's settings could admit
    such people. So if both change, the board has an empty list in between, as it does if it may
    have no room for both lists. With `send_denied` an empty list would not shut the door, so that
    setting goes off first and comes on last.
    """
    writes = []
    if plan.listing.removals is not None and plan.listing.removals != present.removals:
        writes.append(list_files.for_removals(target, plan.listing.removals))
    old = present.config
    others = plan.keys | ({} if old and old.given == plan.config.given else _stored(plan.config))
    if plan.listing.people is None or present.stored == ("whole", plan.listing.people):
        return [*writes, others] if others else writes
    new_list = list_files.for_list(target, listfile.pack(plan.listing.people))
    both_bytes = len(new_list[LIST_FILE]) + len(listfile.pack(present.stored.people))
    if not others and not sending.on_size(target, plan.config, both_bytes // 2):
        return [*writes, new_list]
    if present.stored.state in ("damaged", "lost"):
        # Any list would wake the old settings, so they go first. A relay is refused without a list.
        waiting = plan.config.changed(relay_ms=0)
        return [*writes, plan.keys | _stored(waiting), new_list, _stored(plan.config)]
    # A bridge that lacks its site key is halted, and would refuse its own settings.
    is_running = old and not old.lacks_key(lambda file: "site_key" in present.keys)
    if old and is_running and old.values["send_denied"] and present.stored.state == "whole":
        writes.append(_stored(old.changed(send_denied=False)))
    writes.append(list_files.for_list(target, listfile.pack({})))
    if not plan.config.values["send_denied"]:
        return [*writes, plan.keys | _stored(plan.config), new_list]
    closed = plan.config.changed(send_denied=False)
    return [*writes, plan.keys | _stored(closed), new_list, _stored(plan.config)]


def _stored(config: Config) -> Files:
    return {CONFIG_FILE: config.data}


def _require_same_door(backup: Backup, present: Present, job: Job) -> None:
    name = door_name.of(present.given)
    if name and not door_name.are_same(name, backup.name):
        other = door_name.in_sentence(backup.name)
        text = f"This bridge is {door_name.in_sentence(name)}, and the backup is of {other}."
        job.ask(Question("other_door", text, {"replace": f"Make this bridge {other}"}))


def _for_board(config: Config, board: str, job: Job) -> tuple[Config, list[str]]:
    """Return the settings for the board's type, and lines on the wires that must then move."""
    saved = config.values["board"]
    chosen = job.board.strip().lower() or board or saved
    if chosen == saved:
        return config, []
    title = Config({"board": chosen}).board["title"]
    question = f"The backup is of a {config.board['title']}, and this board is set up as a {title}."
    choices = {saved: f"It is a {config.board['title']}"}
    try:
        other = config.changed(board=chosen)
    except ValueError as error:
        if job.board:
            cause = f"the backup's settings do not suit a {title}: {error}"
            raise UserError(cause, code="wrong_board", field="board") from None
        job.ask(Question("other_board", f"{question} That would not do: {error}.", choices))
        return config, []
    before, after = config.values["pins"], other.values["pins"]
    moves = [
        f"  {line}: GP{pin.gpio} -> " + (f"GP{after[line].gpio}" if line in after else "none")
        for line, pin in before.items()
        if pin != after.get(line)
    ]
    if not moves:
        return other, []
    choices = {chosen: f"It is a {title}"} | choices
    if not job.board and job.ask(Question("other_board", question, choices)) == saved:
        return config, []
    return other, [f"On a {title}, these lines have other pins:", *moves]


def _keys(backup: Backup, present: Present, job: Job) -> tuple[Files, list[str]]:
    """Return the key files to write, and lines about them."""
    new, lines = {}, []
    for name, file in keys.FILES.items():
        if name not in backup.keys:
            if file in job.keys:
                cause = f"the door in this backup has no {keys.TITLES[name]}"
                raise UserError(cause, code="wrong_key", field=name, hint="leave that key out")
            continue
        wanted = backup.keys[name]
        described = key_changes.described(name, wanted)
        if file in job.keys:
            check = key_changes.check_value(name, key_files.parse(job.keys[file]))
            if not wanted:
                text = f"The backup cannot tell whether this is the door's {described}."
                job.ask(Question("unchecked_key", text, {"use": "Use this key"}))
            elif check != wanted:
                cause = f"that is not the door's {described}: its check value is {check}"
                raise UserError(cause, code="wrong_key", field=name)
            if check != present.keys.get(name):
                new[file] = job.keys[file]
                instead = ", in place of the one that it has" * (name in present.keys)
                lines.append(f"The board gets the {key_changes.described(name, check)}{instead}.")
        elif wanted and wanted == present.keys.get(name):
            continue
        elif name == "site_key":
            cause = f"this backup needs the door's {described}"
            raise UserError(cause, code="no_key", field=name, hint="give its file as --site-key")
        else:
            text = f"This backup needs the door's {described}, or the reader must be paired again."
            job.ask(Question("no_osdp_key", text, {"pair": "Go on, and pair it afterwards"}))
            lines.append("The reader must be paired with its controller afterwards.")
    return new, lines
