"""Replacing or dropping a board's whole list: first a plan that describes it, then the write."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bridge import LIST_FILE
from bridge.store import LIST_MARKER, REMOVED_FILE

from ..config import Config
from ..errors import Note, UserError
from ..install.files import Files
from ..numbers.cards import Cards, cards_of, show
from ..people import listfile, members, removed
from ..people.members import Member, People
from ..transport.client import Client
from ..transport.targets import Folder, Progress, Repl, Target
from . import list_files
from .list_files import ListState, ProgressFor, StoredList

_MAX_NAMED = 10  # A description names this many of the tags that are added, and as many removed.
_BEFORE = {
    "none": "The board had no list, and sent every tag.",
    "damaged": "The board's allow list is damaged, and is replaced.",
    "lost": "The board's allow list is missing, and is replaced.",
}


@dataclass(frozen=True)
class ListChange:
    """What sending a list does. Two plans are equal if the board did not change between them.

    `people` is the list that the board gets. `kept_out` holds the tags that were left out of it
    because they had been removed, and `readmitted` those that are let back in.
    """

    people: People
    old: People
    before: ListState
    removals: list[bytes] | None
    kept_out: People
    readmitted: People
    notes: list[Note]
    files: Files
    cards: Cards | None = field(default=None, compare=False)

    @property
    def data(self) -> bytes:
        return self.files[LIST_FILE]

    @property
    def added(self) -> People:
        return {entry: self.people[entry] for entry in differences(self.old, self.people)[0]}

    @property
    def removed(self) -> People:
        return {entry: self.old[entry] for entry in differences(self.old, self.people)[1]}

    @property
    def changed(self) -> People:
        return {entry: self.people[entry] for entry in differences(self.old, self.people)[2]}

    @property
    def asks(self) -> bool:
        """True if a user at a terminal must agree first."""
        is_renumbered = any(
            self.old[entry].card is not None and self.old[entry][1:] != member[1:]
            for entry, member in self.changed.items()
        )
        return bool(self.removed or self.readmitted or is_renumbered or self.removals is None)

    def lines(self) -> list[str]:
        label = partial(members.label, cards=self.cards)
        lines = describe(StoredList(self.before, self.old), self.people, self.cards)
        if self.kept_out:
            lines.append("Left out, as removed earlier. `allow add` or --readmit lets them back:")
            lines += [f"  leaves out {label(*one)}" for one in self.kept_out.items()]
        if self.readmitted:
            lines.append("Warning: these were removed earlier, and are let back in:")
            lines += [f"  readmits {label(*one)}" for one in self.readmitted.items()]
        return [*lines, *self.notes]

    def as_json(self) -> dict[str, Any]:
        kinds = ("added", "removed", "changed", "kept_out", "readmitted")
        result: dict[str, Any] = {
            kind: members.as_json(getattr(self, kind), self.cards) for kind in kinds
        }
        return result | {"listed": len(self.people), "notes": self.notes}


def plan(
    target: Target | None,
    people: People,
    config: Config,
    *,
    readmit: bool = False,
    new_firmware: bool = False,
    progress: ProgressFor | None = None,
) -> ListChange:
    """Work out what sending `people` would do, and write nothing. Raises UserError.

    `target` is None for a board that starts empty, as from a UF2. `new_firmware` says that the
    firmware is written too, so that the list need not suit the firmware that is there.
    """
    stored = list_files.read_list(target, progress) if target else StoredList("none", {})
    read_removals = list_files.read_removals if readmit else list_files.require_removals
    removals = read_removals(target) if target else []
    applying = removed.applying_to(removals or [], people, stored.people)
    concerned = {entry: people[entry] for entry in applying}
    if not readmit:
        people = {entry: member for entry, member in people.items() if entry not in applying}
    people, notes = (people, []) if new_firmware or not target else for_firmware(target, people)
    people, unnamed = listfile.fit_names(people)
    if unnamed:
        notes.append(_on_names(unnamed))
    if removals is None:
        notes.append(
            Note("Warning: the damaged record of removed tags is replaced by an empty one.")
        )
    cards = cards_of(config.values)
    try:
        members.require_fit(people, config.encoder, cards)
    except UserError as error:
        hint = "Change that number, or choose a format with room."
        raise UserError(f"{error}.", code=error.code, field=error.field, hint=hint) from None
    files = list_files.for_list(target, listfile.pack(people))
    notes += on_size(target, config, len(files[LIST_FILE]))
    if target and readmit and (applying or removals is None):
        # The removals are written after the list, so that a failed send readmits nobody.
        lifted = {one for some in applying.values() for one in some}
        files |= list_files.for_removals(target, [e for e in removals or [] if e not in lifted])
    kept_out, readmitted = ({}, concerned) if readmit else (concerned, {})
    return ListChange(
        people, stored.people, stored.state, removals, kept_out, readmitted, notes, files, cards
    )


def send(target: Target, change: ListChange, progress: Progress = lambda done: None) -> None:
    require_current(target, change)
    target.write(change.files, progress)


def require_current(target: Target, change: ListChange) -> None:
    """Raise UserError if a tag was removed while the user was reading the plan."""
    if list_files.read_removals(target) != change.removals:
        raise UserError(
            "the bridge has changed since its list was read, so nothing was sent",
            code="list_changed",
            hint="run the command again",
        )


def after_sending(client: Client, status: dict[str, Any]) -> list[str]:
    """Return what the user should know of the bridge now. `status` is from before the send."""
    if status["runtime"] == "circuitpython":
        return ["CircuitPython now reloads the bridge, which empties its log."]
    status = client.ask("status")
    if "format" in status:  # Only a bridge that is running reports its format.
        return []
    raise UserError(
        f"the list was sent, but the bridge is halted: {' '.join(status['detail'].split())}",
        code="halted",
    )


def plan_drop(target: Target) -> tuple[list[str], bool]:
    """Describe taking the list away, and say whether a user at a terminal must agree."""
    state, old = list_files.read_list(target)
    if state == "none":
        return [], False
    what = f"the list and its {len(old)} tags" if state == "whole" else "the need for a list"
    text = f"This removes {what}. The bridge then sends every tag"
    if count := len(list_files.read_removals(target) or []):
        text += f", even the {count:,} that had been removed"
    return [f"{text}."], True


def drop(target: Folder | Repl) -> None:
    """Take the list away. The record of removals stays, and applies to the next list."""
    target.remove(LIST_FILE)
    target.remove(LIST_MARKER)  # It goes last, so that a power cut never leaves a list without it.


def carried(target: Target) -> Files:
    """Return the files that give another board this one's list and removals. Raises UserError."""
    stored = list_files.read_list(target)
    stored.require_readable()
    removals = list_files.require_removals(target)
    files = {REMOVED_FILE: removed.pack(removals)} if removals else {}
    if stored.state == "whole":
        files |= list_files.for_list(None, listfile.pack(stored.people))
    return files


def differences(old: People, new: People) -> tuple[list[bytes], list[bytes], list[bytes]]:
    """Return the entries that are added, those removed, and those with another name or number."""
    changed = [entry for entry, member in old.items() if new.get(entry, member) != member]
    return [e for e in new if e not in old], [e for e in old if e not in new], changed


def _with_number(member: Member) -> str:
    facility = "" if member.facility is None else f"{member.facility},"
    number = "" if member.card is None else f" as card {facility}{member.card}"
    return (member.name or "no name") + number


def describe(stored: StoredList, new: People, cards: Cards | None = None) -> list[str]:
    added, gone, changed = differences(stored.people, new)
    lines = [f"The new list adds {len(added)}, removes {len(gone)}"]
    lines[0] += f", and changes the name or number of {len(changed)}." if changed else "."
    for verb, entries, among in (("adds", added, new), ("removes", gone, stored.people)):
        lines += [f"  {verb} {members.label(e, among[e], cards)}" for e in entries[:_MAX_NAMED]]
        if len(entries) > _MAX_NAMED:
            lines.append(f"  and {len(entries) - _MAX_NAMED:,} more")
    for entry in changed[:_MAX_NAMED]:
        before, after = (_with_number(among[entry]) for among in (stored.people, new))
        lines.append(f"  changes {show(entry, cards)} from {before} to {after}")
    return lines if stored.state == "whole" else [*lines, _BEFORE[stored.state]]


def can_take(target: Target, people: People) -> bool:
    """False if the list has names or numbers, and would halt the board's 0.1.0 firmware."""
    return all(member == Member() for member in people.values()) or target.takes_names()


def for_firmware(target: Target, people: People) -> tuple[People, list[Note]]:
    """Return the list in a form that the firmware on the board can read, with any notes."""
    if can_take(target, people):
        return people, []
    if any(member.card is not None for member in people.values()):
        raise UserError(
            "this bridge's firmware has no send_card",
            code="old_firmware",
            hint="update it with `rwdbridge flash`, without --settings-only",
        )
    note = Note(
        "This bridge's firmware has no names, so they are left out.",
        code="old_firmware",
        hint="`rwdbridge flash` updates it.",
    )
    return dict.fromkeys(people, Member()), [note]


def on_size(target: Target | None, config: Config, size: int) -> list[Note]:
    """Warn of a list of this many bytes, if the board may not hold two."""
    board, room, on_drive = "Pico", listfile.ROOM_BYTES, listfile.DRIVE_ROOM_BYTES
    if config.values["board"] == "pico_w":
        board, room = "Pico W", listfile.PICO_W_ROOM_BYTES
        on_drive = listfile.PICO_W_DRIVE_ROOM_BYTES
    if size > on_drive and target and list_files.is_circuitpython(target):
        room = on_drive
    if size <= room:
        return []
    text = (
        f"Warning: the list takes {size:,} bytes. Above {room:,}, a {board} may have no room to "
        "change it later, even to remove a tag."
    )
    hint = "Shorten it, or leave its names out with --no-names."
    return [Note(text, code="list_large", field="names", hint=hint)]


def on_kept_list(target: Target, config: Config) -> list[Note]:
    """An earlier firmware was smaller, and so left room to change a larger list."""
    try:
        size = listfile.size_of(target.peek(LIST_FILE) or b"")
    except ValueError:
        return []
    hint = (
        "Run `rwdbridge allow show > people.csv`, shorten that file, and send it with "
        "`rwdbridge flash --allow people.csv`."
    )
    return [Note(note.cause, code=note.code, hint=hint) for note in on_size(target, config, size)]


def _on_names(count: int) -> Note:
    return Note(
        f"Note: every tag is sent, but the board has no room for the names of {count:,} of them, "
        "from the end of the list. Remove those by tag, since their names will not find them.",
        code="names_left_out",
    )
