"""One row of a bridge's log: how it is decoded from a record, and how it is exported."""

import csv
import io
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from bridge.console.log import KIND_SHIFT, KINDS, RESULTS, VALUE_BYTES

from ..errors import UserError
from ..people import members

RECORD = struct.Struct(f">IB{VALUE_BYTES}s")
_SUMMARY_KINDS = (0, "pin", "override")
_COUNT_BYTES = 4
# These are the words for one of each kind, and for several.
_SUBJECTS = {
    "tag": ("a tag", "{:,} tags"),
    "pin": ("a PIN", "{:,} PINs"),
    "override": ("the override switch", "the override switch, {:,} times"),
    "unnumbered": ("a long number", ""),
    "test": ("the self-test", ""),
    "controller": ("the controller", ""),
    "event": ("", ""),
}
_COLUMNS = "date time tag name result kind number count after before uptime_s"
# A spreadsheet drops leading zeros, shortens 12 digits or more, and reads E as a power of ten.
_SPOILT_AS_NUMBER = re.compile("0[0-9]+|[0-9]{12,}|[0-9]+E[0-9]+")


@dataclass(frozen=True)
class Row:
    """A decision, or with the kind `event` anything else that the bridge reported.

    `time` is None if the board never learnt the date before it lost power. The row then comes from
    between `after`, if that is known, and `before`.
    """

    id: str
    kind: str
    result: str
    time: datetime | None = None
    after: datetime | None = None
    before: datetime | None = None
    uptime_s: int | None = None  # The bridge had been running for this long.
    starts_ago: int = 0  # The log knows of this many starts since.
    tag: str = ""
    card: str = ""  # This is a Wiegand card's number as its owner knows it.
    name: str = ""
    number: int | None = None  # Only a card or a face that the console sent has one.
    # In a flood, one row stands for `count` decisions, the last of them `span_s` after the first.
    is_summary: bool = False
    count: int = 1
    span_s: int = 0
    # Only activity.py sets these.
    listed: bool = False  # The list admits this tag now.
    frames: tuple[str, ...] = ()
    relay_ms: int | None = None
    detail: str = ""
    event: dict[str, Any] | None = None

    @property
    def subject(self) -> str:
        if self.tag or self.kind not in _SUBJECTS:
            return self.card or self.tag or f"{self.kind} {self.number}"
        return _SUBJECTS[self.kind][self.count > 1].format(self.count)

    @property
    def when(self) -> str:
        return in_words(self.time) if self.time else f"before {in_words(self.before)}"

    def as_json(self) -> dict[str, Any]:
        plain = ["tag", "name", "result", "kind", "number", "count", "uptime_s"]
        times = {"time": iso(self.time)}
        if self.starts_ago:
            plain.append("starts_ago")
            times |= {"after": iso(self.after), "before": iso(self.before)}
        return times | {field: getattr(self, field) for field in plain}


def local_time(epoch_s: float) -> datetime:
    """The local time with the UTC offset that applied then, which summer time may have changed."""
    return datetime.fromtimestamp(epoch_s).astimezone()


def in_words(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S}" if moment else ""


def iso(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="seconds") if moment else None


def decode(run: int, number: int, record: bytes) -> Row:
    """Decode a record that bridge/console/log.py or log_limit.py wrote. It gets no time or name."""
    second, codes, value = RECORD.unpack(record)
    kind_index, result_index = divmod(codes, 1 << KIND_SHIFT)
    if kind_index >= len(KINDS):
        raise newer_firmware()
    kind = KINDS[kind_index]
    count, span_s = int.from_bytes(value[:_COUNT_BYTES]), int.from_bytes(value[_COUNT_BYTES:])
    is_summary = kind in _SUMMARY_KINDS and count > 0
    tag = value[:kind].hex().upper() if isinstance(kind, int) else ""
    return Row(
        # A bridge that saves nothing has no run to tell its starts apart, so the rest must do that.
        id=f"{run:x}-{number}-{second}-{tag}",
        kind="tag" if isinstance(kind, int) else str(kind),
        result=RESULTS[result_index],
        uptime_s=second,
        tag=tag,
        number=int.from_bytes(value) if kind in ("card", "face") else None,
        is_summary=is_summary,
        count=count if is_summary else 1,
        span_s=span_s if is_summary else 0,
    )


def newer_firmware() -> UserError:
    return UserError("the bridge's firmware is newer than this rwdbridge; upgrade rwdbridge")


def as_csv(rows: Iterable[Row]) -> str:
    """The date and time of a row are empty unless they are known."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS.split())
    for row in rows:
        date, _, clock = in_words(row.time).partition(" ")
        what = _tag_cell(row), members.as_cell(row.name), row.result, row.kind, row.number
        bounds = in_words(row.after), in_words(row.before), row.uptime_s
        writer.writerow((date, clock, *what, row.count, *bounds))
    return text.getvalue()


def _tag_cell(row: Row) -> str:
    """Text that a spreadsheet leaves as it is. Scripts read this column too, so an ID gets 0x only
    if it needs it. A card gets words, since a spreadsheet takes 83,4100 for a number."""
    if row.card and not row.card.startswith("0x"):
        facility, _, card = row.card.rpartition(",")
        return f"facility {facility} card {card}" if facility else f"card {card}"
    return row.card or "0x" * bool(_SPOILT_AS_NUMBER.fullmatch(row.tag)) + row.tag
