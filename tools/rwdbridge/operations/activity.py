"""One list of what has happened at a door: its log, joined to its live events.

A tag that is shown once gives several events and an entry in the log. They make one row.
"""

import math
import threading
from collections import deque
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import count

from microrwd import identity_code

from ..errors import UserError
from ..transport.client import Client
from .directory import Directory
from .events import Event
from .log_rows import Row as Row
from .log_rows import as_csv as as_csv
from .log_rows import local_time
from .logbook import Logbook

_MOST_LIVE_ROWS = 500
# A tag's events and its entry lie this close together. A frame can wait for up to 3 s.
_SAME_SHOWING = timedelta(seconds=4)
_DROPPED = ("late", "hold", "restart")
_IGNORED = ("left", "back", "ready", "heard")
_DECISIONS = ("frame", "relay", "denial")
_LONGEST_LOGGED_ID = 7


@dataclass
class _Live:
    """A row that was made from events. `entries` has the IDs of the log's rows that it replaces."""

    row: Row
    time: datetime
    entries: tuple[str, ...] = ()
    decisions: int = 1  # A tag that is passed on and then dropped from the queue has two entries.
    is_settled: bool = False  # The log has been read since its last event.


class Activity:
    """Keep one for each bridge, across reconnections. Any thread may call any method."""

    def __init__(self) -> None:
        self.state = ""  # This is the Logbook's, or "" if the bridge has no log.
        self._book = Logbook()
        self._reading = threading.Lock()
        self._directory: Directory | None = None
        self._client: Client | None = None
        # This lock guards the rest.
        self._lock = threading.Lock()
        self._ids = count()
        self._live: deque[_Live] = deque(maxlen=_MOST_LIVE_ROWS)
        self._logged: list[Row] = []
        self._recent: list[Row] = []  # The last read found these to be new.
        self._start: Row | None = None
        self._listed: set[str] = set()
        self._has_log, self._has_new_list = True, False

    @property
    def is_complete(self) -> bool:
        return self._book.is_complete or not self._has_log

    def feed(self, event: Event) -> None:
        """Take an event from `EventFormatter.events`."""
        kind, time = event["event"], datetime.fromisoformat(event["time"])
        with self._lock:
            if kind in ("ready", "start"):
                self._has_new_list = True
            if kind in _IGNORED or (kind == "frame" and event.get("kind") == "alive"):
                return
            if event.get("tag"):
                self._on_tag_event(event, time)
            elif kind not in _DECISIONS or event.get("kind") == "tamper" or not self._has_log:
                # The decisions that have no tag are all in the log, if there is one.
                self._add(Row("", "event", kind, event=event), time)

    def refresh(self, client: Client, most_pieces: float = math.inf) -> None:
        """Read what is new in the log. `Logbook.read` explains `most_pieces` and `is_complete`."""
        with self._reading:
            with self._lock:
                waiting = [(live, live.row) for live in self._live if not live.is_settled]
                tags = {live.row.tag for live in self._live}
                if self._has_new_list or client is not self._client:
                    self._directory, self._client, self._has_new_list = None, client, False
            directory = self._directory = self._directory or Directory(client)
            try:
                self._book.read(client, directory, most_pieces)
            except UserError as error:
                if error.code != "old_firmware":
                    raise
                self.state, self._has_log = "", False
                return
            holders = directory.members((tags | {row.tag for row in self._book.rows}) - {""})
            with self._lock:
                self._listed = {tag for tag, member in holders.items() if member}
                self._take_log([live for live, row in waiting if live.row is row])

    def rows(self) -> list[Row]:
        """The newest comes first."""
        with self._lock:
            replacing = {entry: live for live in self._live for entry in live.entries}
            dated: list[tuple[datetime, Row]] = []
            shown = set()
            for row in self._logged:
                live = replacing.get(row.id)
                if live and live.row.id in shown:
                    continue
                if live:
                    shown.add(live.row.id)
                    row = _joined(row, live)
                dated.append((row.time or row.before or datetime.now().astimezone(), row))
            dated = _with_starts(dated, self._start, self._live)
            # A tag's row waits until an event or its entry has said what became of it.
            rest = [live for live in self._live if live.row.result and live.row.id not in shown]
            others = [(live.time, live.row) for live in rest]
            ordered = sorted(dated + others, key=lambda pair: pair[0])
            return [replace(row, listed=row.tag in self._listed) for _, row in reversed(ordered)]

    def _add(self, row: Row, time: datetime) -> _Live:
        live = _Live(replace(row, id=f"live-{next(self._ids)}", time=time), time)
        self._live.append(live)
        return live

    def _on_tag_event(self, event: Event, time: datetime) -> None:
        kind, tag, reason = event["event"], event["tag"], event.get("reason", "")
        live = next((live for live in reversed(self._live) if live.row.tag == tag), None)
        is_over = live and reason in _DROPPED and (live.row.frames or live.row.result in _DROPPED)
        if kind == "tag" or not live or is_over or time - live.time > _SAME_SHOWING:
            name, card = event.get("name", ""), event.get("shown", "")
            live = self._add(Row("", "tag", reason, tag=tag, name=name, card=card), time)
            # The log may have been read before this event was.
            self._claim(live, [row for row in self._logged if _is_near(row, time)])
        row = live.row
        if kind == "frame":
            row = replace(row, frames=(*row.frames, event["bits"]), result=row.result or "accepted")
        elif kind == "relay":
            row = replace(row, relay_ms=event["ms"], result="admitted")
        elif kind == "unconfirmed":
            row = replace(row, detail="It was sent, but may not have arrived.")
        elif kind == "denial":
            live.decisions += reason in _DROPPED and row.result not in _DROPPED
            row = replace(row, result=reason, detail=event.get("detail", ""))
        if row.frames and row.result == "not_listed":
            row = replace(row, result="not_listed_sent")
        live.row, live.is_settled = row, False

    def _take_log(self, waiting: list[_Live]) -> None:
        """The events of these rows came before the log was read, so it must have their entries."""
        book = self._book
        known = {row.id for row in self._logged}
        new = [row for row in book.rows if row.id not in known]
        for live in reversed(waiting):
            live.is_settled = True
            if live.row.tag:
                self._claim(live, self._recent + new)
                # If the bridge saves nothing, this row will outlast its entry.
                results = [row.result for row in book.rows if row.id in live.entries]
                if results and live.decisions == 1:
                    live.row = replace(live.row, result=results[0])
                is_counted = not live.entries and any(_counts(r, live) for r in book.rows)
                if is_counted and live in self._live:
                    self._live.remove(live)
        self._logged, self._recent = book.rows, new
        self.state, self._has_log = book.state, True
        self._start = Row("", "event", "start", time=local_time(book.started))

    def _claim(self, live: _Live, candidates: list[Row]) -> None:
        """Give a live row the newest entries for its tag that no other has."""
        taken = {entry for other in self._live for entry in other.entries}
        uid = bytes.fromhex(live.row.tag)
        logged = identity_code(uid) if len(uid) > _LONGEST_LOGGED_ID else uid
        for row in reversed(candidates):
            is_free = row.tag == logged.hex().upper() and row.id not in taken
            if is_free and len(live.entries) < live.decisions:
                live.entries += (row.id,)


def _is_near(row: Row, time: datetime) -> bool:
    return row.time is not None and abs(row.time - time) <= _SAME_SHOWING


def _counts(summary: Row, live: _Live) -> bool:
    """True if this row of the log is a flood's summary that stands for the live row."""
    if not (summary.is_summary and summary.kind == "tag") or summary.starts_ago:
        return False
    return live.row.result != "admitted"


def _joined(entry: Row, live: _Live) -> Row:
    """An event that waited on the board bears the time of its arrival, so the entry's time wins."""
    is_live_time = not entry.time or _is_near(entry, live.time)
    return replace(
        live.row,
        time=live.time if is_live_time else entry.time,
        result=live.row.result if live.decisions > 1 else entry.result,
        name=entry.name,
        uptime_s=entry.uptime_s,
        starts_ago=entry.starts_ago,
    )


def _with_starts(
    dated: list[tuple[datetime, Row]], last_start: Row | None, lives: deque[_Live]
) -> list[tuple[datetime, Row]]:
    """Add a row for each start that followed an entry, unless its own event was seen. Also make
    the sorting times keep to the log's order, since some are only bounds."""
    seen = [live.time for live in lives if live.row.result == "start"]
    result: list[tuple[datetime, Row]] = []
    later: Row | None = None
    for time, row in reversed(dated):
        if row.starts_ago > (later.starts_ago if later else 0):
            start = _start_before(later) if later and row.starts_ago > 1 else last_start
            start_time = start and (start.time or start.before)
            if start and start_time and not any(_is_near(start, moment) for moment in seen):
                limit = result[-1][0] if result else start_time
                result.append((min(start_time, limit), replace(start, id=f"start-{row.id}")))
        result.append((min(time, result[-1][0]) if result else time, row))
        later = row
    return result[::-1]


def _start_before(first: Row) -> Row:
    """The start of the run that this row is from."""
    uptime = timedelta(seconds=first.uptime_s or 0)
    time, after, before = (t and t - uptime for t in (first.time, first.after, first.before))
    return Row("", "event", "start", time, after, before)
