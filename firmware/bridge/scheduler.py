"""When the loop does its less urgent work, when it sleeps, and when it collects garbage."""

from . import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .inputs.input import Input
    from .port import Port

_TICK_MS = const(10)
_LATEST_TICK_MS = const(40)
_BUSY_SLEEP_MS = const(1)
# Work brings the next collection forward, unless it is due this soon anyway.
_SOON_MS = const(1000)
_SLOW_WORK_EVERY_MS = const(120)  # Slow work gets a step this often, however slow the reader is.
# While the controller's hold line is active, a tag at the antenna stays unconfirmed. Slow work
# still gets a step this often.
_SLOW_WORK_ANYWAY_MS = const(1500)


def halted_sleep_ms(console_busy: bool) -> int:
    return _BUSY_SLEEP_MS if console_busy else _TICK_MS


class Scheduler:
    """The reader and the output are polled in every turn. The LEDs, the switches, the keypad and
    a quiet console share a tick every 10 ms. While the reader is receiving a tag or the output is
    answering a command, the tick waits, but for no more than 40 ms."""

    def __init__(self, reader: "Input") -> None:
        self._reader = reader
        self._since_tick_ms = self._since_slow_work_ms = 0
        self.is_urgent = False  # In this turn, everything else must wait.
        self.tick_ms = 0  # In a turn with a tick, this is the time since the last one.

    def plan(self, elapsed: int, is_output_busy: bool) -> None:
        self._since_tick_ms += elapsed
        is_busy = is_output_busy or self._reader.is_receiving
        self.is_urgent = is_busy and self._since_tick_ms < _LATEST_TICK_MS
        self.tick_ms = 0
        if self._since_tick_ms >= _TICK_MS and not self.is_urgent:
            self.tick_ms, self._since_tick_ms = self._since_tick_ms, 0

    def allows_slow_work(self, elapsed: int) -> bool:
        """True if work that stops the loop, such as writing a block of flash, may take a step."""
        self._since_slow_work_ms += elapsed
        if self._reader.is_confirming:
            allows = self._since_slow_work_ms >= _SLOW_WORK_ANYWAY_MS
        else:
            allows = self._reader.is_waiting or self._since_slow_work_ms >= _SLOW_WORK_EVERY_MS
        if allows:
            self._since_slow_work_ms = 0
        return allows

    def sleep_ms(self, output_ms: int, console_busy: bool) -> int:
        """`output_ms` is how long the output can be left alone."""
        sleep_ms = min(self._reader.sleep_ms(), output_ms)
        return min(sleep_ms, _BUSY_SLEEP_MS) if self.tick_ms or console_busy else sleep_ms


class Collector:
    """Left to itself, the runtime collects garbage when the heap is full, which may be while a tag
    is being confirmed. So collect after each spell of work, while the reader has nothing to say."""

    def __init__(self, port: "Port") -> None:
        self._port = port
        self.every_ms = 0  # An idle bridge collects this often.
        self._due_ms = 0
        self._has_collected = False
        self.heap = 0  # This many bytes were in use after the last collection.

    def step(self, elapsed: int, is_working: bool, is_reader_waiting: bool) -> None:
        if is_working:
            self._has_collected = False
            if self._due_ms > _SOON_MS:
                self._due_ms = 0
        elif self._due_ms > 0:
            self._due_ms -= elapsed
        elif is_reader_waiting and not self._has_collected:
            self._port.sweep()
            self._has_collected = True
        elif is_reader_waiting:
            # Measuring the heap takes 7 ms, and the shortest polling cycle has no time for both.
            self.heap = self._port.used_heap()
            self._due_ms, self._has_collected = self.every_ms, False

    def make_room(self) -> None:
        """Collect now, before code is loaded or the bridge is restarted. The heap is never
        compacted, so objects that are made among garbage leave no room for a large buffer."""
        self.heap = self._port.collect()
