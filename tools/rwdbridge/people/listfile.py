"""Packing and unpacking allow.bin, which bridge/store/allow_format.py describes, and CSV export."""

import csv
import io
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterable

from bridge.store import allow_format, allow_records
from bridge.store.allow import numbers_of
from bridge.store.allow_format import TAGS, Group, record_bytes

from ..errors import UserError
from ..numbers import tags
from ..numbers.cards import Cards
from . import members
from .members import Member, People

# During a change a board holds the old list and the new. A Pico has room for two of this size
# beside the firmware and the log, on MicroPython's file system and on CircuitPython's drive.
ROOM_BYTES = 380_000
DRIVE_ROOM_BYTES = 255_000
# A Pico W gives much of its flash to the wireless chip's code, which leaves 848 KiB and 508 KiB.
PICO_W_ROOM_BYTES = 95_000
PICO_W_DRIVE_ROOM_BYTES = 5_000
# The header of a file that has every group that `pack` can make, and the CRC, take less than this.
_MAX_OVERHEAD = 200


def pack(entries: People | Iterable[bytes]) -> bytes:
    """Return the file. Without names or numbers it is version 1, which every release reads."""
    given = entries if isinstance(entries, dict) else {}
    people = {key: m if isinstance(m := given.get(key), Member) else Member() for key in entries}
    if len(people) > allow_records.MAX_TAGS:
        raise UserError(
            f"an allow list holds at most {allow_records.MAX_TAGS:,} tags", code="list_too_long"
        )
    if all(member == Member() for member in people.values()):
        return _pack_keys(people)
    try:
        groups = _groups(people)
        head = allow_records.head_for([g._replace(count=len(rows)) for g, rows in groups.items()])
    except ValueError as error:
        raise UserError(f"{error}.", code="list_too_long", hint="Shorten the list.") from None
    data = head + b"".join(b"".join(sorted(rows)) for rows in groups.values())
    return data + zlib.crc32(data).to_bytes(4)


def fit_names(people: People) -> tuple[People, int]:
    """Return the list with as many names as a board holds, and the number of tags that lost theirs.

    Earlier rows keep theirs. All the tags of one person keep the name or lose it together, or else
    removing that person by name would leave a tag behind.
    """
    holders = defaultdict(list)
    for entry, member in people.items():
        if member.name:
            holders[member.name.casefold()].append(entry)
    if not holders:
        return people, 0
    fitted = {entry: member._replace(name="") for entry, member in people.items()}
    taken = sum(len(record) for records in _groups(fitted).values() for record in records)
    room, places = ROOM_BYTES - _MAX_OVERHEAD - taken, allow_records.MAX_NAMES
    lost = 0
    for entries in holders.values():
        size = sum(
            record_bytes(allow_records.name_group(len(entry), people[entry].name.encode()))
            for entry in entries
        )
        if len(entries) <= places and size <= room:
            fitted.update((entry, people[entry]) for entry in entries)
            places, room = places - len(entries), room - size
        else:
            lost += len(entries)
    return fitted, lost


def unpack(data: bytes) -> People:
    """Raises ValueError for a damaged file."""
    people: People = {}
    for group in sorted(allow_format.verify(io.BytesIO(data))[1]):  # Tags sort before names.
        size = record_bytes(group)
        records = data[group.start : group.start + size * group.count]
        if group.kind == TAGS:
            people |= tags_in(group, records)
            continue
        for at in range(0, len(records), size):
            key, name = records[at : at + group.key], records[at + group.key : at + size]
            if key in people:
                people[key] = people[key]._replace(name=read_name(name))
    return people


def tags_in(group: Group, records: bytes) -> People:
    """Return the entries of one TAGS group, with their numbers."""
    size = record_bytes(group)
    each = (records[at : at + size] for at in range(0, len(records), size))
    return {record[: group.key]: Member("", *numbers_of(group, record)) for record in each}


def read_name(stored: bytes) -> str:
    return members.tidy(stored.rstrip(b"\0").decode(errors="replace"))


def has_numbers(start: bytes) -> bool:
    """True if the file that starts with these bytes assigns any number. Raises ValueError."""
    return any(g.kind == TAGS and g.value for g in allow_format.read_head(io.BytesIO(start))[1])


def size_of(start: bytes) -> int:
    """Return where the records end in the file that starts with `start`. Raises ValueError."""
    groups = allow_format.read_head(io.BytesIO(start))[1]
    return max((g.start + record_bytes(g) * g.count for g in groups), default=0)


def as_csv(people: People, cards: Cards | None = None) -> list[str]:
    """Return the lines of a CSV file that reads back as the same list. Each ID starts with 0x, so
    that a spreadsheet does not take it for a number. For the same reason, a Wiegand card's
    facility has a column of its own."""
    columns = {"name": "name", "card": "send_card", "facility": "send_facility"}
    used = [
        field
        for field in columns
        if any(getattr(member, field) not in ("", None) for member in people.values())
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_headings(cards), *(columns[field] for field in used)])
    for entry, member in sorted(people.items()):
        cells = member._replace(name=members.as_cell(member.name))._asdict()
        writer.writerow([*_cells(entry, cards), *(cells[field] for field in used)])
    return text.getvalue().split("\n")[:-1]


def _headings(cards: Cards | None) -> list[str]:
    return ["facility"] * cards.has_facility + ["card"] if cards else ["tag"]


def _cells(entry: bytes, cards: Cards | None) -> list[str]:
    if not cards:
        return [f"0x{tags.show(entry)}"]
    facility, _, card = cards.show(entry).rpartition(",")
    return [facility] * cards.has_facility + [card]


def _pack_keys(keys: Iterable[bytes]) -> bytes:
    groups = [sorted(key for key in keys if len(key) == size) for size in allow_format.WIDTHS]
    head = struct.pack(
        allow_format.HEAD, allow_format.MAGIC, allow_format.FORMAT_VERSION, *map(len, groups)
    )
    records = b"".join(b"".join(group) for group in groups)
    return head + zlib.crc32(head + records).to_bytes(4) + records


def _groups(people: People) -> dict[Group, list[bytes]]:
    """Sort the records into groups. Every number is stored at the width of the largest, since
    each further group slows the board's lookup."""
    card = max((m.card for m in people.values() if m.card is not None), default=None)
    facility = max((m.facility for m in people.values() if m.facility is not None), default=None)
    groups = defaultdict(list)
    for key, member in people.items():
        numbers = (None, None) if member.card is None else (card, facility)
        group = allow_records.tag_group(len(key), *numbers)
        groups[group].append(allow_records.tag_record(group, key, member.card, member.facility))
        if name := member.name.encode():
            group = allow_records.name_group(len(key), name)
            groups[group].append(allow_records.name_record(group, key, name))
    return dict(sorted(groups.items()))
