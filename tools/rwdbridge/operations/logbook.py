"""Reads a bridge's log: the files that it has saved, and what is still only in its RAM."""

import base64
import itertools
import math
import time
from dataclasses import replace
from typing import Any

from bridge.console.log import ROOM
from bridge.console.log_limit import TURNOVER_S
from bridge.store import LOG_FILES
from bridge.store.log_files import TAIL

from ..errors import UserError
from ..transport.client import Client, Message
from . import log_rows, log_runs
from .directory import Directory
from .log_rows import RECORD, Row, local_time
from .log_runs import Run

# These explain each value of the `log` field of a bridge's status, other than "saved".
NOTES = {
    "memory": "A power cut empties this log: only a door with a list, on MicroPython, saves it. "
    "`rwdbridge monitor --log FILE` keeps a record.",
    "damaged": "Warning: part of the saved log is damaged, and is left out.",
    "full": "Warning: the board is full, so a power cut would lose the latest entries.",
    "failing": "Warning: the board cannot write its flash, so a power cut would lose the latest "
    "entries.",
}
_HALF_SECOND = 0.5  # A record's time is rounded down to a second, so the best guess is this later.
_LONGEST_SUMMARY_S = TURNOVER_S // 100  # The smallest log has 100 records.
_SAME_START_S = 3  # Two estimates of one start are closer than this.
_MOST_PASSES = 8


class Logbook:
    """After `read`, `rows` has every decision that the bridge remembers, oldest first. A later
    `read` fetches only what is new."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.is_complete = False
        self.status: Message = {}
        self.state = ""  # This is "saved", or a key of NOTES.
        self.started = 0.0  # The bridge last started at this many seconds since 1970.
        self.forgotten = 0  # The log has lost this many decisions that were made since then.
        self._page: Message = {}  # This is the latest reply to `log`.
        self._forget()

    def read(
        self, client: Client, directory: Directory | None = None, most_pieces: float = math.inf
    ) -> None:
        """`directory` saves looking up the same names again. A full log takes half a minute, in
        pieces of 300 bytes. With `most_pieces`, call this until `is_complete`. Until then, `rows`
        has only what is in the bridge's RAM."""
        self.status = client.ask("status")
        self.state = self.status.get("log", "memory")
        last_uptime_s = self._begin(client)
        has_files = "log" in self.status and self.status["runtime"] != "circuitpython"
        self.is_complete = not has_files or self._read_files(client, most_pieces)
        runs, is_damaged = log_runs.parse(self._files.values() if self.is_complete else ())
        if is_damaged and self.state == "saved":
            self.state = "damaged"
        run_id = self._page.get("run")
        current = runs.pop() if runs and runs[-1].id == run_id else Run(run_id or 0)
        self._read_ring(client, current, last_uptime_s)
        self.forgotten = self._page["total"] - len(current.records)
        log_runs.bound(runs, self.started)
        current.started = self.started

        directory = directory or Directory(client, self.status)
        self._name_unsaved(current, directory)
        rows = [
            replace(row, card=directory.card(row.tag))
            for starts_ago, run in zip(range(len(runs), -1, -1), [*runs, current], strict=True)
            for row in _rows(run, starts_ago)
        ]
        self.rows = _with_former_holders(rows)

    def _forget(self) -> None:
        self._files = dict.fromkeys(LOG_FILES, b"")
        # The `log` reply had this run and rotations, and these writes, when the files were read.
        self._archive: tuple[Any, ...] = ()
        self._writes: int | None = -1
        self._ring: dict[int, bytes] = {}
        self._oldest = 0  # The ring no longer has the records before this one.

    def _begin(self, client: Client) -> float:
        """Find when the bridge started, and drop what was read before any restart. Returns the
        uptime at which the records that are kept were read."""
        last, last_started = self._page, self.started
        self._page, self.started = {}, math.inf
        page = self._ask(client, 0, **with_time(self.status))
        is_same_start = self.started < last_started + _SAME_START_S
        if last and is_same_start and not _was_reset(last, page):
            return last["uptime_ms"] / 1000
        self._forget()
        return page["uptime_ms"] / 1000

    def _ask(self, client: Client, first: int, **fields: int) -> Message:
        page = client.request("log", first=first, **fields)
        if not page["ok"]:
            raise _refusal(str(page.get("error")))
        if self._page and _was_reset(self._page, page):
            self._forget()
            raise UserError("the bridge was reset while its log was being read", hint="try again")
        self._page = page
        # A slow reply makes the start seem later, so the earliest estimate is the best.
        self.started = min(self.started, time.time() - page["uptime_ms"] / 1000)
        return page

    def _read_files(self, client: Client, pieces_left: float) -> bool:
        """Returns False if there is more to read. The door goes on writing meanwhile, so this
        reads until a pass has seen no write. Between rotations, the two large files only grow."""
        for _ in range(_MOST_PASSES):
            archive = self._page.get("run"), self._page.get("rotations")
            if archive != self._archive:
                self._files, self._archive, self._writes = (
                    dict.fromkeys(LOG_FILES, b""),
                    archive,
                    -1,
                )
            if self._page.get("writes") == self._writes:
                return True
            self._files[TAIL] = b""
            for name in LOG_FILES:
                while piece := _piece(client, name, len(self._files[name])):
                    self._files[name] += piece
                    pieces_left -= name != TAIL
                    if pieces_left < 0:
                        return False
            self._writes = self._page.get("writes")
            self._ask(client, self._page["total"])
        self._files[TAIL] = b""  # It may be torn, and the ring has all that is in it.
        return True

    def _read_ring(self, client: Client, run: Run, last_uptime_s: float) -> None:
        """Add the records that are not saved, and any summary that may have grown."""
        known = run.records | self._ring
        for number, record in list(known.items()):
            row = log_rows.decode(run.id, number, record)
            if row.is_summary and (row.uptime_s or 0) + 2 * _LONGEST_SUMMARY_S > last_uptime_s:
                del known[number]
        end = self._oldest
        while True:
            wanted = next(number for number in itertools.count(end) if number not in known)
            page = self._ask(client, wanted)
            if page["first"] > wanted:  # Some were overwritten. Drop the older, to leave no gap.
                self._oldest, self._ring = page["first"], {}
            data = base64.b64decode(page["data"])
            end = page["first"]
            for at in range(0, len(data), RECORD.size):
                self._ring[end] = data[at : at + RECORD.size]
                end += 1
            if end >= page["total"]:
                break
        self._oldest = max(self._oldest, end - ROOM)
        self._ring = {number: data for number, data in self._ring.items() if number >= self._oldest}
        run.records |= self._ring

    def _name_unsaved(self, run: Run, directory: Directory) -> None:
        """Today's list names an entry that is only in RAM, unless the list has changed since."""
        named_from = self._page.get("named_from", 0)
        tags = {
            number: row.tag
            for number, record in run.records.items()
            if number >= named_from and number not in run.names
            if (row := log_rows.decode(run.id, number, record)).tag and not _is_unlisted(row)
        }
        names = directory.names(tags.values())
        run.names |= {number: names[tag] for number, tag in tags.items()}


def with_time(status: Message) -> dict[str, int]:
    """The field that tells the board the date in a `log` request, if its firmware takes it."""
    return {"now": round(time.time())} if "log" in status else {}


def _was_reset(earlier: Message, page: Message) -> bool:
    is_other_run = "run" in earlier and page.get("run") != earlier["run"]
    return is_other_run or any(page[key] < earlier[key] for key in ("uptime_ms", "total"))


def _piece(client: Client, name: str, offset: int) -> bytes:
    """A file that the board cannot read ends here, and shows in its status as damage."""
    return base64.b64decode(client.request("read", file=name, offset=offset).get("data") or "")


def _rows(run: Run, starts_ago: int) -> list[Row]:
    rows = []
    for number, record in sorted(run.records.items()):
        row = log_rows.decode(run.id, number, record)
        second = row.uptime_s or 0
        if run.started:
            row = replace(
                row, time=local_time(min(run.started + second + _HALF_SECOND, time.time()))
            )
        else:  # The bounds are rounded outwards to whole seconds.
            after = local_time(run.earliest + second - 1) if run.earliest else None
            row = replace(row, after=after, before=local_time(int(run.latest) + second + 2))
        rows.append(replace(row, name=run.names.get(number, ""), starts_ago=starts_ago))
    return rows


def _with_former_holders(rows: list[Row]) -> list[Row]:
    """Give a tag that is no longer listed the name that it was last admitted with."""
    holders: dict[str, str] = {}
    named = []
    for row in rows:
        if row.result == "admitted":
            holders[row.tag] = row.name
        named.append(replace(row, name=holders.get(row.tag, "")) if _is_unlisted(row) else row)
    return named


def _is_unlisted(row: Row) -> bool:
    return row.result in ("not_listed", "not_listed_sent")


def _refusal(error: str) -> UserError:
    if error.startswith("do must be one of"):
        return UserError(
            "this bridge's firmware keeps no log",
            code="old_firmware",
            hint="`rwdbridge flash` updates it",
        )
    return UserError(f"the bridge refused: {error}")
