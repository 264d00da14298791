"""Copies the log from RAM to flash, at moments when no frame is waiting for the chip.

A write stops the chip, and nothing can tell that a tag is about to come. The safest moment is just
after a decision: its tag is still at the reader, and a Wiegand output must keep its gap anyway. So
an entry is saved then, rather than by a timer. Only a flood of entries has to wait for its turn.

Each entry is saved with its holder's name, so that a later change to the list cannot alter it.
"""

import struct

from microrwd.link import TICKS_MASK

from .. import LIST_FILE, const
from ..store import ENOSPC, log_files
from ..store.allow import key_for, search
from ..store.allow_format import NAMES, read_head
from .log import KIND_SHIFT, KINDS, RECORD_BYTES, RESULTS, TIME_BYTES

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, BinaryIO

    from ..port import Port
    from .log import Log

_SETTLE_MS = const(20)  # The relay and the LEDs answer a decision within this time.
_LATEST_MS = const(8500)  # An entry waits no longer for a quiet moment, and is then saved anyway.
# To spare the flash, each write of the tail costs this many seconds, from a limited credit.
_WRITE_COST_S = const(7)
_CREDIT_S = const(210)
_CLOCK_SLACK_S = const(2)  # A laptop's time is stored again only if it differs by more.


class Saver:
    """No failure of the file system leaves this class. The entries then stay in RAM, and the next
    one brings another try."""

    def __init__(self, port: "Port", log: "Log") -> None:
        self._port = port
        self._log = log
        self._files = log_files.LogFiles(port.root)
        self._next = log.count  # Records from this number on are not yet in `_tail`.
        self._changed: set[int] = set()  # These earlier ones have been replaced since.
        self._named_from = log.count  # The list has changed since the records before this one.
        self._tail: dict[int, bytes] = {}
        self._tail_bytes = self._started = self._paid_until = 0
        self._due_at = self._noted_at = 0
        self._problem = ""
        self.is_due = False
        if self._files.leftover:
            self._wake()
            self.flush()

    def note(self, number: int) -> None:
        """The record of this number has been written to the ring."""
        if number < self._next:
            self._changed.add(number)
        self._wake()

    def step(self, is_quiet: bool) -> bool:
        """Call this in each turn while `is_due`. Returns True if it has held up the loop."""
        now = self._port.ticks_ms()
        is_late = ((now - self._due_at) & TICKS_MASK) >= _LATEST_MS and not self._problem
        is_settled = ((now - self._noted_at) & TICKS_MASK) >= _SETTLE_MS
        return (is_late or (is_quiet and is_settled)) and self._try_next(is_late)

    def flush(self) -> None:
        while self.is_due:
            self._port.feed_watchdog()
            self._try_next(True)

    def on_new_list(self) -> None:
        self._named_from = self._log.count

    def make_room(self, size: int) -> bool:
        """Delete the saved log, but only if that frees this many bytes."""
        try:
            return self._files.archive_bytes() >= size and self._files.delete_archive()
        except OSError:
            return False

    def state(self) -> str:
        return self._problem or ("damaged" if self._files.damaged else "saved")

    def serve(self, now: object) -> "dict[str, Any]":
        """The fields that it adds to the `log` reply. `now` is the laptop's time, if it gave it."""
        if now is not None:
            if type(now) is not int or not self._log.seconds < now < 1 << 32:
                raise ValueError("now must be the whole seconds since 1970")
            if abs(now - self._log.seconds - self._started) > _CLOCK_SLACK_S:
                self._started = now - self._log.seconds
                self._wake()
        files = self._files
        return {
            "run": files.run,
            "writes": files.writes,
            "rotations": files.rotations,
            "named_from": self._named_from,
        }

    def _wake(self) -> None:
        self._noted_at = self._port.ticks_ms()
        if not self.is_due:
            self.is_due, self._due_at = True, self._noted_at

    def _try_next(self, is_urgent: bool) -> bool:
        """Take one step, which is a search of the list or one write. Returns False if it must wait
        for credit. A failing file system gets no more tries than a working one gets writes."""
        has_credit = is_urgent or self._paid_until - self._log.seconds < _CREDIT_S
        if self._problem and not has_credit:
            return False
        try:
            if self._files.leftover:
                self._files.archive(self._files.leftover)
                self.is_due = self._has_unsaved() or self._started > 0
            elif self._tail_bytes >= log_files.FULL_TAIL_BYTES:
                self._files.archive(self._chunk())
                self._tail, self._tail_bytes = {}, 0
                self.is_due = self._has_unsaved()
            elif self._has_unsaved():
                self._add_to_tail()
            elif has_credit:
                self._files.write_tail(self._chunk())
                self.is_due = False
            else:
                return False
        except (OSError, MemoryError) as error:
            self._problem = "full" if error.args[:1] == (ENOSPC,) else "failing"
            self.is_due = False
        else:
            if not self.is_due:
                self._problem = ""
        if not self.is_due:
            self._paid_until = max(self._paid_until, self._log.seconds) + _WRITE_COST_S
        return True

    def _has_unsaved(self) -> bool:
        return bool(self._changed) or self._next < self._log.count

    def _add_to_tail(self) -> None:
        log = self._log
        oldest = log.count - log.room
        if self._changed:
            number = self._changed.pop()
        else:
            number = max(self._next, oldest)
            self._next = number + 1
        if number >= oldest:
            at = (number % log.room) * RECORD_BYTES
            record = bytes(log.records[at : at + RECORD_BYTES])
            name = self._name(record) if number >= self._named_from else b""
            self._tail[number] = struct.pack(log_files.ENTRY, number, record, len(name)) + name
            self._tail_bytes = sum(map(len, self._tail.values()))

    def _name(self, record: bytes) -> bytes:
        kind, result = divmod(record[TIME_BYTES], 1 << KIND_SHIFT)
        length = KINDS[kind]
        if not (length and isinstance(length, int)) or RESULTS[result].startswith("not_listed"):
            return b""
        tag = record[TIME_BYTES + 1 :][:length]
        # Unless the list has admitted the tag, an entry that only matches its end may be another's.
        shortest = 0 if RESULTS[result] == "admitted" else len(tag.lstrip(b"\0"))
        try:
            with open(self._port.root + LIST_FILE, "rb") as file:
                return _holder(file, tag, shortest)
        except (OSError, ValueError):  # An entry without its name is better than none.
            return b""

    def _chunk(self) -> bytes:
        entries = b"".join(self._tail.values())
        return log_files.chunk(self._files.run, self._started, self._log.seconds, entries)


def _holder(file: "BinaryIO", tag: bytes, shortest: int) -> bytes:
    """The name that goes with the list's longest entry for this tag."""
    groups = sorted(read_head(file)[1], key=lambda group: (-group.key, group.kind != NAMES))
    if not any(group.kind == NAMES for group in groups):
        return b""
    for group in groups:
        key = key_for(tag, group.key) if group.key >= shortest else b""
        record = key and search(file, group, key)[1]
        if record:
            return record[group.key :].rstrip(b"\0") if group.kind == NAMES else b""
    return b""
