"""Reads the UART, and believes an ID only when enough equal frames have brought it."""

from . import const
from .frames import Parser

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

GONE_MS = 300  # An RDM6300 repeats every 65 ms, so after this long without a frame a tag has gone.

_PAUSE_MS = const(10)  # A frame's bytes are 1 ms apart.
_BYTES_A_POLL = const(16)
_TICKS_MASK = const((1 << 29) - 1)  # CircuitPython's ticks wrap at 2**29, MicroPython's at 2**30.
_BLANK_IDS = (b"\x00" * 5, b"\xff" * 5)


class SerialReader:
    """`uart` is a machine.UART or busio.UART at 9600 baud. Call `read` or `poll` often enough that
    its buffer does not overflow. Neither waits, nor allocates while the line is quiet."""

    def __init__(self, uart: "Any", ticks_ms: "Callable[[], int]", frames_needed: int = 2) -> None:
        self._uart = uart
        self._bytes_waiting = uart.any if hasattr(uart, "any") else lambda: uart.in_waiting
        self._ticks_ms = ticks_ms
        self._frames_needed = frames_needed
        self._byte = bytearray(1)
        self._polled_at = ticks_ms()
        self._since_frame_ms = 0
        self._equal_frames = 0
        self.parser = Parser()
        self.tag = b""  # This is the last frame's ID, until the tag has gone.
        self.is_confirmed = False  # Enough equal frames in a row have brought `tag`.
        self.is_new = False  # The last frame was the one that confirmed it.
        self.quiet_ms = GONE_MS  # No byte has come for this long. Counting stops at GONE_MS.
        # These count the good frames, those among them of all zeros or all ones, and the IDs that
        # went away before they were confirmed.
        self.frames = self.blanks = self.unconfirmed = 0
        for _ in range(self._bytes_waiting()):  # Nobody knows how old these are.
            uart.readinto(self._byte)

    def read(self) -> "bytes | None":
        """Returns a tag's five-byte ID once each time that the tag is shown, and otherwise None."""
        tag = self.poll()
        return tag if self.is_new else None

    def poll(self) -> "bytes | None":
        """Returns the ID in each good frame that is not blank. Act on it only if `is_confirmed`."""
        now = self._ticks_ms()
        elapsed = (now - self._polled_at) & _TICKS_MASK
        self._polled_at = now
        self._since_frame_ms = min(self._since_frame_ms + elapsed, GONE_MS)
        if self.tag and self._since_frame_ms == GONE_MS:
            self._start_run(b"")
        waiting = self._bytes_waiting()
        if not waiting:
            self.quiet_ms = min(self.quiet_ms + elapsed, GONE_MS)
            if self.quiet_ms >= _PAUSE_MS:
                self.parser.pause()
            return None
        self.quiet_ms = 0
        for _ in range(min(waiting, _BYTES_A_POLL)):
            self._uart.readinto(self._byte)
            tag = self.parser.feed(self._byte[0])
            if tag:
                return self._on_frame(tag)
        return None

    def _on_frame(self, tag: bytes) -> "bytes | None":
        self.frames += 1
        if tag in _BLANK_IDS:
            self.blanks += 1
            return None
        if tag != self.tag:
            self._start_run(tag)
        self._since_frame_ms = 0
        self._equal_frames += 1
        needed = max(self._frames_needed, 2 if self.parser.is_doubtful else 1)
        self.is_new = not self.is_confirmed and self._equal_frames >= needed
        self.is_confirmed = self.is_confirmed or self.is_new
        return tag

    def _start_run(self, tag: bytes) -> None:
        self.unconfirmed += bool(self.tag) and not self.is_confirmed
        self.tag, self._equal_frames, self.is_confirmed = tag, 0, False
