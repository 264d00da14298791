"""The door's last decisions, in a ring buffer in RAM. No PIN or key press is ever stored.

A record is the second since power-up (four bytes), one byte with its place in KINDS above its place
in RESULTS, and seven bytes that start with the ID or hold the number. All are big-endian.

On a door with a list, log_limit.py keeps a stranger from filling the ring, and log_saver.py copies
the ring to flash. A bridge without a list loads neither.
"""

from binascii import b2a_base64

from microrwd import identity_code
from microrwd.link import TICKS_MASK

from .. import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Limiter(Protocol):
        def absorbs(self, result: str, kind: str) -> bool: ...

    class Saver(Protocol):
        is_due: bool

        def note(self, number: int) -> None: ...
        def step(self, is_quiet: bool) -> bool: ...
        def flush(self) -> None: ...
        def on_new_list(self) -> None: ...
        def make_room(self, size: int) -> bool: ...
        def state(self) -> str: ...
        def serve(self, now: object) -> dict[str, Any]: ...


ROOM = 1000  # The ring holds this many records.
_RECORDS_A_PAGE = const(25)
TIME_BYTES, VALUE_BYTES, RECORD_BYTES = 4, 7, 12
KIND_SHIFT = 4
# The laptop decodes records with these two tables, so add only at their ends. In KINDS, a number is
# the length of a tag's ID, 0 if it is unknown, and `unnumbered` is a number too long to store.
KINDS = (0, 4, 5, 7, "card", "face", "unnumbered", "pin", "override", "test", "controller")
RESULTS = (
    "accepted",
    "admitted",
    "not_listed",
    "not_listed_sent",
    "module_list",
    "blank",
    "bad_number",
    "late",
    "hold",
    "restart",
    "opened",
    "refused",
    "from_console",
    "bad_signature",
    "unreadable",
    "password",  # This table is full, since a result has four bits.
)


class Log:
    def __init__(self, ticks_ms: "Callable[[], int]") -> None:
        self._ticks_ms = ticks_ms
        self._second_at = ticks_ms()  # This is the clock's reading when `seconds` last went up.
        self.seconds = 0
        self.room = ROOM
        self.records = bytearray(ROOM * RECORD_BYTES)
        self.count = 0  # Records are numbered from power-up, and this is the next one's number.
        self.limiter: Limiter | None = None
        self.saver: Saver | None = None

    def shrink(self, room: int) -> None:
        """Keep fewer records, to save heap. This does nothing once there is a record."""
        if not self.count:
            self.room, self.records = room, bytearray(room * RECORD_BYTES)

    def keep_time(self) -> int:
        """Bring `seconds` up to date, and return the milliseconds beyond it. The runtime's clock
        wraps within days, so this must be called more often than that."""
        ms = (self._ticks_ms() - self._second_at) & TICKS_MASK
        beyond = ms % 1000
        self.seconds += ms // 1000
        self._second_at = (self._second_at + ms - beyond) & TICKS_MASK
        return beyond

    def record(self, result: str, kind: str, value: "Any" = None) -> None:
        """`kind` and `value` are a credential's. The value is kept for a tag, card or face."""
        code: int | str = kind
        data = b""
        if kind == "tag":
            data = identity_code(value) if len(value) > VALUE_BYTES else value
            code = len(data)
        elif kind in ("card", "face"):
            if value >> (8 * VALUE_BYTES):
                code = "unnumbered"
            else:
                data = value.to_bytes(VALUE_BYTES, "big")
        elif kind not in KINDS:  # Key presses and status frames are not logged.
            return
        self.keep_time()
        if not (self.limiter and self.limiter.absorbs(result, kind)):
            self.put(self.count, self.seconds, code, result, data)

    def put(self, number: int, second: int, kind: "int | str", result: str, data: bytes) -> None:
        """Write the next record, or replace one that is still in the ring."""
        codes = (KINDS.index(kind) << KIND_SHIFT) | RESULTS.index(result)
        at = (number % self.room) * RECORD_BYTES
        record = second.to_bytes(TIME_BYTES, "big") + bytes((codes,)) + data
        self.records[at : at + RECORD_BYTES] = record + bytes(RECORD_BYTES - len(record))
        self.count = max(self.count, number + 1)
        if self.saver:
            self.saver.note(number)

    def flush(self) -> None:
        """Save what is unsaved now, even if that holds up the loop."""
        if self.saver:
            self.saver.flush()

    def page(self, wanted: object) -> "dict[str, Any]":
        """The reply to a `log` request: up to 25 records, from this number or the oldest kept."""
        if type(wanted) is not int or wanted < 0:
            raise ValueError("first must be a whole number")
        first = min(max(wanted, self.count - self.room), self.count)
        start = first % self.room
        end = min(start + min(self.count - first, _RECORDS_A_PAGE), self.room)
        data = b2a_base64(self.records[start * RECORD_BYTES : end * RECORD_BYTES])
        ms = self.keep_time()
        return {
            "first": first,
            "total": self.count,
            "uptime_ms": self.seconds * 1000 + ms,
            "data": data.decode().strip(),
        }
