"""JSON lines over USB. It never waits: events that a host does not read are dropped and counted."""

import json

from .. import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..port import Port

MAX_LINE = 512
NO_MEMORY = "the board has too little memory left for this"
_QUEUED_LINES = const(12)
_BYTES_A_TURN = const(16)
_COUNT_MASK = const((1 << 30) - 1)  # MicroPython would put a larger number on the heap.
_LINE_ENDS = (0x0A, 0x0D)


class Console:
    def __init__(self, port: "Port", reset_cause: str = "") -> None:
        self._port = port
        self.reset_cause = reset_cause or port.reset_cause()
        self.counters = {"tag": 0, "frame": 0, "denial": 0, "fault": 0, "recovery": 0, "dropped": 0}
        self.faults: dict[str, str] = {}  # The keys are bridge, module and keypad.
        self.detail = ""  # This explains the fault of the bridge itself.
        self.busy = False  # Bytes have just moved, or a line has just been queued.
        self.needs_room = False  # The next line did not fit in the heap, and gets one more try.
        # While the self-test listens to D0 and D1, each `frame` event's time and bits go here too.
        self.frames: list[tuple[int, str | None]] | None = None
        self._queue: list[dict[str, Any]] = []
        self._out = b""
        self._written = 0
        self._line = bytearray()

    def emit(self, event: str, **fields: "Any") -> bool:
        """Queue an event. Returns False if the queue was full, and the event was dropped."""
        fields["event"] = event
        return self.emit_fields(fields)

    def emit_fields(self, fields: "dict[str, Any]") -> bool:
        """As `emit`, for an event that has been made ahead of time."""
        event = fields["event"]
        if self.frames is not None and event == "frame":
            fields["at_ms"] = self._port.ticks_ms()
            self.frames.append((fields["at_ms"], fields.get("bits")))
        if event in self.counters:
            fields["count"] = self.counters[event] = (self.counters[event] + 1) & _COUNT_MASK
        self.busy = True
        if len(self._queue) < _QUEUED_LINES:
            self._queue.append(fields)
            return True
        self.counters["dropped"] += 1
        return False

    def emit_always(self, event: str, **fields: "Any") -> None:
        """Queue an event even if the queue is full. To keep the queue bounded, use this only to
        follow up an event that `emit` accepted."""
        fields["event"] = event
        self.reply(fields)

    def has_room(self) -> bool:
        return len(self._queue) < _QUEUED_LINES

    def report(self, event: str, **fields: "Any") -> None:
        """Emit an event with the counters and the cause of the last reset."""
        self.emit(event, reset=self.reset_cause, counters=self.counters.copy(), **fields)

    def set_fault(self, source: str, fault: str, detail: str = "") -> None:
        """Report a source's fault, or with "" its recovery, if that is a change."""
        before = self.faults.get(source, "")
        if fault == before:
            return
        if source == "bridge":
            self.detail = detail
        if fault:
            self.faults[source] = fault
            self.report("fault", fault=fault, detail=detail)
        else:
            del self.faults[source]
            self.report("recovery", fault=before)

    def repeat_fault(self) -> None:
        self.report("fault", fault=self.faults["bridge"], detail=self.detail)

    def reply(self, fields: "dict[str, Any]") -> None:
        """A reply is never dropped. Instead, `read_line` waits while the queue is full."""
        self._queue.append(fields)
        self.busy = True

    def is_drained(self) -> bool:
        """True if no line waits behind the one that is going out."""
        return not self._queue

    def flush(self) -> None:
        self.busy = False
        if self._out:
            count = self._port.write_console(self._out, self._written)
            self._written += count
            self.busy = count > 0
            if self._written == len(self._out):
                self._out, self._written = b"", 0
        elif self._queue:
            fields = self._queue.pop(0)
            is_last_try = self.needs_room
            self.busy, self.needs_room = True, False
            try:
                self._out = json.dumps(fields).encode() + b"\r\n"
            except MemoryError:  # A long line needs room in one piece. The door must carry on.
                if not is_last_try:
                    self._queue.insert(0, fields)
                    self.needs_room = True
                    return
                self.counters["dropped"] += 1
                if "id" in fields and fields.get("error") != NO_MEMORY:
                    self._queue.insert(0, {"id": fields["id"], "ok": False, "error": NO_MEMORY})

    def read_line(self) -> "bytes | None":
        """Read a few bytes, and return a line if they end one. A line that is too long is cut
        one byte past MAX_LINE, so that the caller can tell."""
        if len(self._queue) >= _QUEUED_LINES:
            return None
        for _ in range(_BYTES_A_TURN):
            byte = self._port.read_console()
            if byte < 0:
                break
            self.busy = True
            if byte in _LINE_ENDS:
                if self._line:
                    line, self._line = bytes(self._line), bytearray()
                    return line
            elif len(self._line) <= MAX_LINE:
                self._line.append(byte)
        return None
