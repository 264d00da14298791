"""Finding and changing single entries of a running bridge's list."""

import base64
import io
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from bridge import CONFIG_FILE, LIST_FILE
from bridge.store import allow_format
from bridge.store.allow_format import TAGS, record_bytes
from bridge.store.allow_lookup import MOST_ENTRIES
from bridge.store.removals import MAX_REMOVED

from ..config import Config
from ..errors import Note, UserError
from ..install.files import Files
from ..numbers import tags
from ..numbers.cards import Cards, cards_of, show
from ..people import listfile, members, removed
from ..people.members import Member, People
from ..transport import targets
from ..transport.client import Client
from . import list_files, sending
from .directory import people_in

_SLOW_REPLY_S = 300  # An edit of the longest list takes minutes on the emulator.
_SHORT_ENTRY_BYTES = 4


class Editor:
    """The board searches and rewrites its own list where it can, which is quicker than fetching it.

    CircuitPython's files can be written only through its drive, and 0.1.0 lacks those requests, so
    there the laptop rewrites the whole file. `count` is the list's length, or None without a list.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        status = client.ask("status")
        if "format" not in status:
            raise UserError(
                "the bridge is halted",
                code="halted",
                hint="`rwdbridge doctor` says what to do first",
            )
        self.count: int | None = status["listed"]
        self._target = targets.of_bridge(client, status)
        self.cards: Cards | None = None
        if status.get("input") == "wiegand":
            self.cards = cards_of(self.config.values)
        self._fetched: People | None = None
        self._board_edits = (
            isinstance(self._target, targets.ConsoleFiles)
            and "list_version" in status
            and self.count is not None
        )
        if not self._board_edits:
            stored = list_files.read_list(self._target)
            stored.require_readable()
            self._fetched = stored.people
            self.count = None if stored.state == "none" else len(stored.people)

    @cached_property
    def config(self) -> Config:
        return Config.from_bytes(self._target.read(CONFIG_FILE) or b"", CONFIG_FILE)

    def with_tag(self, tag: bytes) -> People:
        """Return the entries that admit this tag. A short number also finds IDs that end in it."""
        if self.cards:
            tag = self.cards.card_for(tag) or tag
        if self._board_edits:
            ends = tag if len(tag) <= _SHORT_ENTRY_BYTES else b""
            found = self._who(tags=[tag.hex()], ends="" if self.cards else ends.hex())
        else:
            found = self._whole()
        return {e: m for e, m in found.items() if members.can_be_same(e, tag, self.cards)}

    def with_other_number(self, tag: bytes) -> People:
        """At a Wiegand reader, return the entries that may be this tag under another number: the
        card that a fob's ID is read as, or an entry that is left from an earlier reader."""
        cards, short = self.cards, members.short_number(tag)
        if not (cards and short):
            return {}
        if self._board_edits:
            code = short[-_SHORT_ENTRY_BYTES:].rjust(_SHORT_ENTRY_BYTES, b"\0")
            in_long_format = b"\0" + code[:2] + b"\0\0" + code[2:]
            found = self._who(tags=[short.hex(), in_long_format.hex()], ends=code[1:].hex())
        else:
            found = self._whole()
        return {
            entry: member
            for entry, member in found.items()
            if members.match_across_readers(entry, tag)
            and not (cards.card_for(entry) and cards.card_for(tag))
        }

    def with_name(self, name: str) -> People:
        """Return the entries with this name, in any letter case."""
        if self._board_edits and name.isascii():  # The board knows the case of A to Z only.
            return self._who(name=name.encode().hex())
        return {e: m for e, m in self._whole().items() if m.name.casefold() == name.casefold()}

    def exactly(self, entry: bytes) -> Member | None:
        return (self._who(tags=[entry.hex()]) if self._board_edits else self._whole()).get(entry)

    def numbers(self, assigned_only: bool) -> People:
        """Return the entries, perhaps without their names, which are most of a list's bytes."""
        if not self._board_edits:
            return {
                e: m for e, m in self._whole().items() if m.card is not None or not assigned_only
            }
        people: People = {}
        for group in allow_format.read_head(io.BytesIO(self._read(0)))[1]:
            if group.kind == TAGS and (group.value or not assigned_only):
                size, data = group.count * record_bytes(group), b""
                while len(data) < size and (piece := self._read(group.start + len(data))):
                    data += piece
                people |= listfile.tags_in(group, data[:size])
        return people

    def was_removed(self, entry: bytes) -> bool:
        record = list_files.read_removals(self._target) or []
        return any(members.can_be_same(one, entry, self.cards) for one in record)

    def add(self, entry: bytes, member: Member) -> list[str]:
        """Insert or replace the entry, and lift any removal of it. Returns notes for the user."""
        notes: list[str] = []
        if member.card is not None:
            members.require_fit({entry: member}, self.config.encoder, self.cards)
            notes += self.config.list_warnings([member.facility])
        is_new = self.exactly(entry) is None
        if self._board_edits:
            numbers = {"card": member.card, "facility": member.facility}
            reply = self._edit(add=tags.show(entry), name=member.name.encode().hex(), **numbers)
            lifted = list(map(bytes.fromhex, reply.get("readmitted", [])))
        else:
            record = list_files.read_removals(self._target) or []
            lifted = [one for one in record if members.overlap(one, entry)]
            left = [one for one in record if one not in lifted]
            after = list_files.for_removals(self._target, left) if lifted else {}
            self._store({}, self._whole() | {entry: member}, after)
        self.count = (self.count or 0) + is_new
        if lifted:
            text = f"Note: this lets back in {_shown(lifted, self.cards)}, which had been removed."
            notes.append(Note(text, code="readmitted"))
        return notes

    def remove(self, entries: People, unlisted: Iterable[bytes] = ()) -> list[str]:
        """Delete the entries, and record them and `unlisted` as removed. Returns any warnings."""
        going = [*entries, *unlisted]
        forgotten: list[bytes] = []
        if self._board_edits and len(going) <= MOST_ENTRIES:
            reply = self._edit(remove=list(map(tags.show, going)))
            is_remembered = reply.get("remembered", False)
            forgotten = list(map(bytes.fromhex, reply.get("forgotten", [])))
        else:
            record, before = list_files.read_removals(self._target), {}
            if record is not None and list_files.keeps_removals(self._target):
                record, forgotten = removed.extended(record, going)
                before = list_files.for_removals(self._target, record)
            is_remembered = bool(before)
            self._store(before, {e: m for e, m in self._whole().items() if e not in entries}, {})
        self.count = (self.count or 0) - len(entries)
        if not is_remembered and not entries:
            note = self._not_remembered()
            raise UserError(note.cause.removeprefix("Warning: "), code=note.code, hint=note.hint)
        if not is_remembered:
            return [self._not_remembered()]
        return [_forgotten(forgotten, self.cards)] if forgotten else []

    def _whole(self) -> People:
        if self._fetched is None:
            stored = list_files.read_list(self._target)
            stored.require_readable()
            self._fetched = stored.people
        return self._fetched

    def _store(self, before: Files, people: People, after: Files) -> None:
        """The record is written before a removal and after an addition, as the board does it."""
        if not sending.can_take(self._target, people):
            raise UserError(
                "this bridge's firmware has no names or numbers",
                code="old_firmware",
                hint="run `rwdbridge flash`",
            )
        new = list_files.for_list(self._target, listfile.pack(people))
        self._target.write(before | new | after, lambda done: None)
        self._fetched = people

    def _not_remembered(self) -> Note:
        risk = "so a list that still has the tag would let it back in."
        if list_files.keeps_removals(self._target):
            return Note(
                f"Warning: the record of removed tags is damaged or cannot be written, {risk}",
                code="not_remembered",
                hint="Take the tag out of your own list too.",
            )
        return Note(
            f"Warning: this bridge's firmware does not remember a removal, {risk}",
            code="old_firmware",
            hint="Run `rwdbridge flash`, and then remove the tag again with --unlisted.",
        )

    def _read(self, offset: int) -> bytes:
        return base64.b64decode(self._client.ask("read", file=LIST_FILE, offset=offset)["data"])

    def _who(self, **fields: object) -> People:
        return people_in(self._ask_patiently("who", fields)["entries"])

    def _edit(self, **fields: object) -> dict[str, Any]:
        self._fetched = None
        return self._ask_patiently("edit", fields)

    def _ask_patiently(self, do: str, fields: dict[str, object]) -> dict[str, Any]:
        usual_s, self._client.timeout_s = self._client.timeout_s, _SLOW_REPLY_S
        try:
            return self._client.ask(do, **fields)
        finally:
            self._client.timeout_s = usual_s


def _shown(entries: list[bytes], cards: Cards | None) -> str:
    return ", ".join(show(entry, cards) for entry in entries)


def _forgotten(entries: list[bytes], cards: Cards | None) -> Note:
    return Note(
        f"Warning: a bridge remembers {MAX_REMOVED:,} removed tags, and has now forgotten the "
        f"oldest: {_shown(entries, cards)}. A list that still has such a tag would let it back in.",
        code="removal_forgotten",
    )
