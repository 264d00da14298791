"""The serial link and its CTS handshake. Nothing here blocks or allocates.

- CTS low is a window, but an unplugged module reads low too. A command goes only into a window
  that was seen to open, and only while there is time for its first byte.
- A reply is everything between a command and the next window. It has no checksum and no end
  mark, so this is how one with a byte too many is caught.
- The window that ends one exchange starts the next.
"""

from .commands import Command
from .identity import LOW_POWER_WINDOW_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# What `Link.poll` returns
PENDING = 0
REPLY = 1  # it is in `buffer[:length]` until the next command is sent
GARBLED = 2  # bytes came, but they were not one reply
NO_REPLY = 3
NO_WINDOW = 4  # repeated every TIMEOUT_MS
STRAY = 5  # bytes that nobody asked for

TIMEOUT_MS = 3000  # the longest polling delay, and an H1 Wiegand's 2 s for a new tag
TICKS_MASK = (1 << 29) - 1  # CircuitPython's clock wraps here, and MicroPython's at twice this
_MARGIN_MS = 2  # for the clock's resolution and the write itself


class Link:
    """`uart` is the runtime's own, at 9600 baud with no time-out and no flow control.
    `cts` returns the pin's level. Call `poll` at least every `window_ms` // 3 milliseconds."""

    def __init__(
        self, uart: "Any", cts: "Callable[[], int]", ticks_ms: "Callable[[], int]"
    ) -> None:
        self._uart = uart
        self._waiting = uart.any if hasattr(uart, "any") else lambda: uart.in_waiting
        self._cts = cts
        self._ticks_ms = ticks_ms
        self.window_ms = LOW_POWER_WINDOW_MS  # the shorter one, until the module is known
        self.buffer = bytearray(200)  # the reply to `z` runs to about 135 bytes
        self.length = 0
        self.cycle_ms = 0  # between the last two windows
        self.command: Command | None = None  # the one that awaits its reply
        self._byte = bytearray(1)
        self._windows = 0  # since the command
        self._busy = False
        self._unused = False  # a window is open, was seen to open, and has had no command
        self._busy_at = self._window_at = self._polled_at = self._heard_after = ticks_ms()

    def poll(self) -> int:
        now = self._ticks_ms()
        # CTS is read before the UART: once a window is seen, the whole reply is there to read.
        if self._cts():
            self._busy = True
            self._busy_at = now
            self._unused = False
        elif self._busy:
            self._busy = False
            self._unused = True
            self._windows += 1
            self.cycle_ms = (now - self._window_at) & TICKS_MASK
            self._window_at = now
        count = self._waiting()
        if count:
            self._receive(count)
            self._heard_after = self._polled_at
        self._polled_at = now
        if ((now - self._window_at) & TICKS_MASK) > TIMEOUT_MS:
            self._window_at = now
            self._unused = False
            outcome = NO_WINDOW
        elif self.command is None:
            return STRAY if count else PENDING
        elif not self._windows:
            return PENDING
        elif self.command.accepts(self.buffer, self.length):
            outcome = REPLY
        elif self._windows == 1:
            return PENDING  # the last byte may still be on the wire
        else:
            outcome = GARBLED if self.length else NO_REPLY
        self.command = None
        return outcome

    def send(self, command: Command) -> bool:
        """Send the command if a window allows it now; False means "try again after `poll`"."""
        if self.command is not None or not self._unused:
            return False
        self._unused = False
        if ((self._ticks_ms() - self._busy_at) & TICKS_MASK) > self.window_ms - _MARGIN_MS:
            return False
        self._uart.write(command.request)
        self.command = command
        self.length = self._windows = 0
        return True

    def is_fresh(self) -> bool:
        """False if polling has stalled since the last byte came, so that cycles may have passed."""
        return ((self._polled_at - self._heard_after) & TICKS_MASK) < 3 * self.window_ms

    def _receive(self, count: int) -> None:
        # A byte at a time: asked for more, MicroPython waits 2 ms for them.
        for _ in range(count):
            self._uart.readinto(self._byte)
            if self.length < len(self.buffer):
                self.buffer[self.length] = self._byte[0]
            self.length += 1
