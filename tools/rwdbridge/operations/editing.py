"""Adding, renaming and removing one person on a running bridge."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from bridge.settings import FIXED_FIELDS
from microrwd import is_blank
from wiegand.encoder import Encoder

from ..errors import Note, UserError
from ..numbers import frames, tags
from ..numbers.cards import Cards, show
from ..people import members
from ..people.members import Member, People
from ..transport.client import Client
from .editor import Editor as Editor

_MAX_NAMED = 3  # A warning names this many of the tags that share a number.


class Added(NamedTuple):
    member: Member
    listed: int
    notes: list[str]


class Removed(NamedTuple):
    people: People
    listed: int
    notes: list[str]


def check_addition(entry: bytes, name: str | None, card: int | None, facility: int | None) -> None:
    """Raise UserError for what no bridge could take, so that none need be asked."""
    if facility is not None and card is None:
        raise UserError(
            "a facility goes with a card number",
            code="facility_alone",
            field="facility",
            hint="--facility goes with --card",
        )
    if is_blank(entry):
        raise UserError(
            f"{tags.show(entry)} is what a blank tag reads as, and is never sent",
            code="blank_tag",
            field="tag",
        )
    members.checked_name(name or "")


def editor_for_adding(client: Client, may_start: bool) -> Editor:
    editor = Editor(client)
    if editor.count is None and not may_start:
        raise UserError(
            "the bridge has no allow list, and starting one shuts others out", code="starts_list"
        )
    return editor


def add(
    client: Client,
    entry: bytes,
    *,
    name: str | None = None,
    card: int | None = None,
    facility: int | None = None,
    may_start: bool = False,
    may_replace: bool = True,
    agree: Callable[[list[str]], None] | None = None,
) -> Added:
    """Put a tag on the list. One that is there keeps its name and number, unless given new ones.

    Without `may_start`, a bridge that has no list fails with the code "starts_list". `agree` is
    given any warnings before the change, and may raise. Without it they are among the notes.
    """
    check_addition(entry, name, card, facility)
    editor = editor_for_adding(client, may_start)
    related = editor.with_tag(entry)
    if entry in related and not may_replace:
        who = members.label(entry, related[entry], editor.cards)
        raise UserError(f"{who} is on the list already", code="already_listed", field="tag")
    member = related.get(entry, Member())
    if name is not None:
        member = member._replace(name=members.checked_name(name))
    if card is not None:
        member = member._replace(card=card, facility=facility)
        members.require_fit({entry: member}, editor.config.encoder, editor.cards)
    if editor.cards:
        _require_sendable(entry, member, editor.cards, editor.config.encoder)
    warnings = _on_other_holders(entry, member, related, editor.cards)
    if card is not None or entry not in related:
        warnings += _on_shared_number(editor, entry, member)
    if warnings and agree:
        agree(warnings)
        warnings = []
    notes = editor.add(entry, member)
    return Added(member, editor.count or 0, warnings + notes)


def rename(client: Client, entry: bytes, name: str) -> Member:
    name, editor = members.checked_name(name), Editor(client)
    old = editor.exactly(entry)
    if old is None:
        raise no_longer_listed(entry, editor.cards)
    editor.add(entry, old._replace(name=name))
    return old._replace(name=name)


def remove(
    client: Client,
    tag: bytes = b"",
    name: str = "",
    *,
    unlisted: bool = False,
    agree: Callable[[People], None] = lambda found: None,
) -> Removed:
    """Remove every entry that could admit this tag, or else any tag of the person with this name.

    `agree` is given the entries first, and may raise. If there are none, this fails with the code
    "not_listed" or "already_removed", unless `unlisted` asks for the tag to be recorded anyway.
    """
    editor = Editor(client)
    if editor.count is None:
        raise no_list("to shut anyone out, first send one with `rwdbridge allow send FILE`")
    found = editor.with_tag(tag) | editor.with_other_number(tag) if tag else {}
    if not found and 0 < len(name.encode()) <= members.MAX_NAME_BYTES:
        for entry in editor.with_name(name):
            found |= editor.with_tag(entry)
    if not found and not (tag and unlisted):
        raise _not_listed(editor, tag, name)
    agree(found)
    # If the list knew the tag only by a shorter number, the record also gets the tag as given.
    is_fuller = tag and all(
        len(entry) < len(tag) and members.overlap(entry, tag) for entry in found
    )
    notes = editor.remove(found, [tag] if is_fuller else [])
    with suppress(UserError):  # The tag is off the list, whatever else is wrong.
        if editor.config.values["send_denied"]:
            text = "Warning: send_denied is set, so the controller is still sent a removed tag."
            notes.append(Note(f"{text} Remove it there too.", code="send_denied"))
    return Removed(found, editor.count, notes)


def no_list(hint: str = "") -> UserError:
    cause = "the bridge has no allow list, so it sends every tag"
    return UserError(cause, code="no_list", hint=hint)


def no_longer_listed(entry: bytes, cards: Cards | None = None) -> UserError:
    return UserError(f"{show(entry, cards)} is no longer on the list", code="not_listed")


def _require_sendable(entry: bytes, member: Member, cards: Cards, encoder: Encoder) -> None:
    """A bridge refuses a card that does not fit `format`, even if it is on the list."""
    try:
        members.frames(encoder, entry, member, cards)
    except ValueError as error:
        raise UserError(
            f"the bridge would refuse {cards.show(entry)}, which does not fit its format: {error}.",
            code="number_too_large",
            field="tag",
            hint="Choose a format with room, or give the card another number with --card.",
        ) from None


def _not_listed(editor: Editor, tag: bytes, name: str) -> UserError:
    cause = f"{name or show(tag, editor.cards)} is not on the list"
    if not tag:
        return UserError(cause, code="not_listed", hint="`rwdbridge allow show` prints it")
    if editor.was_removed(tag):
        return UserError(f"{cause}: it has been removed already", code="already_removed")
    hint = "`rwdbridge allow show` prints it, and --unlisted keeps this tag off later lists"
    return UserError(cause, code="not_listed", hint=hint)


def _on_other_holders(
    entry: bytes, member: Member, related: People, cards: Cards | None
) -> list[str]:
    return [
        f"Until now this was the tag of {old.name}."
        if other == entry
        else "Warning: the same tag may be on the list already, "
        f"as {members.label(other, old, cards)}."
        for other, old in related.items()
        if old.name
        and old.name.casefold() != member.name.casefold()
        and (other == entry or member.name or member.card is not None)
    ]


def _on_shared_number(editor: Editor, entry: bytes, member: Member) -> list[str]:
    """Warn if a number that was assigned, to this tag or another, would stand for two people."""
    encoder = editor.config.encoder
    sends_ids = editor.config.values["credential"] == "id"

    def sent_as(key: bytes, holder: Member) -> list[str]:
        with suppress(ValueError):  # The bridge sends nothing for a number that does not fit.
            if sends_ids or holder.card is not None:
                return members.frames(encoder, key, holder, editor.cards)
        return []

    if not (sent := sent_as(entry, member)):
        return []
    # With a fixed facility, a Wiegand reader's cards can share a number that nobody assigned.
    may_merge = editor.cards and any(
        editor.config.values[name] is not None for name in FIXED_FIELDS
    )
    others = editor.numbers(assigned_only=not may_merge and (member.card is None or not sends_ids))
    sharing: People = {}
    for other, numbers in others.items():
        if not members.can_be_same(other, entry, editor.cards) and sent_as(other, numbers) == sent:
            holder = editor.exactly(other) or numbers
            if not member.name or holder.name.casefold() != member.name.casefold():
                sharing[other] = holder
            if len(sharing) == _MAX_NAMED:
                break
    if not sharing or not encoder.layout:
        return []
    number = " then ".join(frames.in_words(frames.unpack(encoder.layout, one)) for one in sent)
    text = (
        f"Warning: {number} is also sent for {members.labels(sharing, editor.cards)}, "
        "so the controller cannot tell them apart."
    )
    return [Note(text, code="shared_number", field="card")]
