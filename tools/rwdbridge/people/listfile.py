"""The board's allow.bin, which bridge/store/allow_format.py describes, and a list as text."""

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
from . import members
from .members import Member, People


def pack(entries: People | Iterable[bytes]) -> bytes:
    """Version 1, which every release reads, unless there are names or numbers."""
    given = entries if isinstance(entries, dict) else {}
    people = {key: m if isinstance(m := given.get(key), Member) else Member() for key in entries}
    if len(people) > allow_records.MAX_TAGS:
        raise UserError(f"an allow list holds at most {allow_records.MAX_TAGS:,} tags")
    if all(member == Member() for member in people.values()):
        return _pack_keys(people)
    try:
        groups = _groups(people)
        head = allow_records.head_for([g._replace(count=len(rows)) for g, rows in groups.items()])
    except ValueError as error:
        raise UserError(
            f"{error}.\nShorten the list, or leave its names out with --no-names."
        ) from None
    data = head + b"".join(b"".join(sorted(rows)) for rows in groups.values())
    return data + zlib.crc32(data).to_bytes(4)


def unpack(data: bytes) -> People:
    """Raises ValueError for a damaged file."""
    people: People = {}
    for group in sorted(allow_format.verify(io.BytesIO(data))[1]):  # the tags before their names
        size = record_bytes(group)
        for at in range(group.start, group.start + size * group.count, size):
            record = data[at : at + size]
            key = record[: group.key]
            if group.kind == TAGS:
                people[key] = Member("", *numbers_of(group, record))
            elif key in people:
                people[key] = people[key]._replace(name=read_name(record[group.key :]))
    return people


def read_name(stored: bytes) -> str:
    return members.tidy(stored.rstrip(b"\0").decode(errors="replace"))


def has_numbers(start: bytes) -> bool:
    """From the first bytes of a file. Raises ValueError."""
    return any(g.kind == TAGS and g.value for g in allow_format.read_head(io.BytesIO(start))[1])


def size_of(start: bytes) -> int:
    """Where a file's records end, from its first bytes. Raises ValueError."""
    groups = allow_format.read_head(io.BytesIO(start))[1]
    return max((g.start + record_bytes(g) * g.count for g in groups), default=0)


def as_csv(people: People) -> list[str]:
    """The lines of a file that reads back the same. 0x keeps a spreadsheet from seeing numbers."""
    columns = {"name": "name", "card": "send_card", "facility": "send_facility"}
    used = [
        field
        for field in columns
        if any(getattr(member, field) not in ("", None) for member in people.values())
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["tag", *(columns[field] for field in used)])
    for entry, member in sorted(people.items()):
        cells = member._replace(name=members.as_cell(member.name))._asdict()
        writer.writerow([f"0x{tags.show(entry)}", *(cells[field] for field in used)])
    return text.getvalue().split("\n")[:-1]


def _pack_keys(keys: Iterable[bytes]) -> bytes:
    groups = [sorted(key for key in keys if len(key) == size) for size in allow_format.WIDTHS]
    head = struct.pack(
        allow_format.HEAD, allow_format.MAGIC, allow_format.FORMAT_VERSION, *map(len, groups)
    )
    records = b"".join(b"".join(group) for group in groups)
    return head + zlib.crc32(head + records).to_bytes(4) + records


def _groups(people: People) -> dict[Group, list[bytes]]:
    """All numbers get the widths of the largest, since the door searches every group."""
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
