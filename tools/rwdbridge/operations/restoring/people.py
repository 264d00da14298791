"""Which list and which removals a board gets from a backup, which may be out of date."""

from typing import NamedTuple

from ...errors import UserError
from ...numbers.cards import Cards, cards_of
from ...people import members, removed
from ...people.members import People
from .. import sending
from ..backup_file import Backup
from ..list_files import StoredList
from .job import Job, Present, Question

_MAX_NAMED = 10
_KEEP = {"keep": "Keep the board's list"}


class Listing(NamedTuple):
    """`people` is None for no list, and `removals` is None if a damaged record stays as it is.
    `kept_out` are in the backup's list, but were removed. `lines` describe the change."""

    people: People | None
    removals: list[bytes] | None
    kept_out: People
    lines: list[str]


def choose(backup: Backup, present: Present, job: Job) -> Listing:
    stored, cards = present.stored, cards_of(backup.config.values)
    if backup.people is None:
        if stored.state != "none":
            _agree_to_keep(stored, job)
            return _with_boards_list(backup, present, cards)
        if present.removals is None:  # It stays damaged, so that the next list is asked about.
            return Listing(None, None, {}, [])
        return _within_limit(Listing(None, _joined(backup, present), {}, []))

    applying = _removals_of(backup, present)
    kept_out = {entry: backup.people[entry] for entry in applying}
    people = {entry: one for entry, one in backup.people.items() if entry not in applying}
    if stored.state == "whole" and stored.people != people:
        heading = "The board has another list, which may be newer than the backup's."
        text = "\n".join([heading, *sending.describe(stored, people, cards)])
        choices = _KEEP | {"replace": "Use the backup's list"}
        if job.ask(Question("other_list", text, choices)) == "keep":
            return _with_boards_list(backup, present, cards)
    if present.removals is None:
        text = "The board's record of removed tags is damaged, so the backup may let them back in."
        job.ask(Question("removals_damaged", text, {"readmit": "Use the backup's record"}))

    removals, lines = _joined(backup, present), []
    if kept_out:
        named = _named(kept_out, cards)
        text = "\n".join(["These are in the backup's list, but were removed:", *named])
        choices = {"keep_out": "Keep them out", "readmit": "Let them back in"}
        if job.ask(Question("removed", text, choices)) == "readmit":
            lifted = {one for some in applying.values() for one in some}
            removals = [one for one in removals if one not in lifted]
            lines = ["Warning: these were removed, and are let back in:", *named]
            people, kept_out = backup.people, {}
    if stored.state != "whole":
        lines.append(
            f"The board gets the backup's list. Anyone who was taken off the door after "
            f"{backup.made:%Y-%m-%d at %H:%M} may have to be removed again."
        )
    elif stored.people != people:
        lines = sending.describe(stored, people, cards) + lines
    return _within_limit(Listing(people, removals, kept_out, lines))


def _with_boards_list(backup: Backup, present: Present, cards: Cards | None) -> Listing:
    """The board still gains the backup's removals, except those of tags that its list admits.
    Nothing shows whether such a tag was let back in on purpose, so the user is told."""
    people = present.stored.people
    lacking = [one for one in backup.removals if one not in (present.removals or [])]
    back_in = removed.applying_to(lacking, people, backup.people or {})
    lines = []
    if back_in:
        heading = "Warning: the backup has these as removed, and the board's list admits them:"
        lines = [heading, *_named({entry: people[entry] for entry in back_in}, cards)]
    if present.removals is None:
        return Listing(people, None, {}, lines)
    lifted = {one for some in back_in.values() for one in some}
    removals = [one for one in _joined(backup, present) if one not in lifted]
    return _within_limit(Listing(people, removals, {}, lines))


def _agree_to_keep(stored: StoredList, job: Job) -> None:
    """A restore never takes a list away, since the bridge would then send every tag."""
    if stored.state != "whole":
        raise UserError(
            f"the backup has no allow list, and the board's is {stored.state}.",
            code=f"list_{stored.state}",
            hint="First send a list, or remove it with `rwdbridge flash --no-allow`.",
        )
    text = "The backup has no allow list, and a restore never removes the board's."
    job.ask(Question("no_list", text, _KEEP))


def _removals_of(backup: Backup, present: Present) -> dict[bytes, list[bytes]]:
    """Return the backup's entries that a removal keeps out, each with those removals. A record is
    read beside the list of the board that made it, as `removed.keeps_out` explains."""
    people, saved = backup.people or {}, set(backup.removals)
    since = [one for one in present.removals or [] if one not in saved]
    found = removed.applying_to(backup.removals, people, people)
    for entry, some in removed.applying_to(since, people, present.stored.people).items():
        found[entry] = found.get(entry, []) + some
    return found


def _joined(backup: Backup, present: Present) -> list[bytes]:
    """Return both records as one, in which the board's own removals count as the newer."""
    own = present.removals or []
    return [one for one in backup.removals if one not in own] + own


def _within_limit(listing: Listing) -> Listing:
    removals = listing.removals or []
    excess = len(removals) - removed.MAX_REMOVED
    if excess <= 0:
        return listing
    warning = (
        f"Warning: a bridge remembers {removed.MAX_REMOVED:,} removed tags, so it forgets the "
        f"oldest {excess:,}. A later list that has such a tag would let it back in."
    )
    return listing._replace(removals=removals[excess:], lines=[*listing.lines, warning])


def _named(people: People, cards: Cards | None) -> list[str]:
    lines = [f"  {members.label(*one, cards)}" for one in people.items()]
    more = len(lines) - _MAX_NAMED
    return lines[:_MAX_NAMED] + [f"  and {more:,} more"] * (more > 0)
