"""Turns the edges on D0 and D1 into frames. It does no I/O and reads no clock.

A frame is good only if the lines were seen to be idle before it and after it, and everything in
between was a clean pulse on one line. Anything else gives a frame with an `error`.
"""

from . import MAX_BITS, const

# These are wider than the SIA's limits, so that a reader that bends those can still be measured.
SHORTEST_PULSE_US = 15
LONGEST_PULSE_US = 1000
SHORTEST_INTERVAL_US = 50

# `Frame.error` is "" or one of these.
GLITCH = "glitch"  # A pulse or an interval was too short.
BOTH_LOW = "both_low"  # Both lines were active at once.
STUCK_D0, STUCK_D1 = "stuck_d0", "stuck_d1"  # A line stayed active for too long.
TOO_LONG = "too_long"  # There were more than MAX_BITS pulses.
PARTIAL = "partial"  # The start of the frame may have been missed.
OVERRUN = "overrun"  # Edges were lost, because they were not read in time.

_UNKNOWN = const(-1)
_IDLE = const(0)
_D0 = const(1)
_D1 = const(2)
_BOTH = const(3)
_STUCK_ERRORS = {_D0: STUCK_D0, _D1: STUCK_D1, _BOTH: BOTH_LOW}
_MAX_EDGES = 2 * MAX_BITS


class Frame:
    """A received frame. If it has an `error`, `bits` has only the clean pulses: do not decode it.

    `pulse_us` and `interval_us` are [min, max], glitches included, or None if there was none.
    `duration_us` runs from the start of the first pulse to the end of the last.
    """

    def __init__(self, error: str = "") -> None:
        self.bits = ""
        self.error = error
        self.pulse_us: list[int] | None = None
        self.interval_us: list[int] | None = None
        self.duration_us = 0
        self.is_stuck = False  # A line stayed active for longer than any pulse.

    def spoil(self, error: str) -> None:
        """Mark the frame as bad. The first error is kept, since it is likely to cause the rest."""
        self.error = self.error or error


def _widen(span: "list[int] | None", us: int) -> list[int]:
    if span is None:
        return [us, us]
    if us < span[0]:
        span[0] = us
    elif us > span[1]:
        span[1] = us
    return span


class Framer:
    """Lines that stay idle for `frame_end_us` end a frame."""

    def __init__(self, frame_end_us: int) -> None:
        self._frame_end_us = frame_end_us
        self._lines = _UNKNOWN
        self.frame: Frame | None = None  # This is the frame that has begun and not yet ended.
        self._edges = 0  # Above _MAX_EDGES, this frame has already been returned as too long.
        self._timed_out = False  # The PIO's counter has run out, so the next time is not valid.
        self._pulse_is_clean = False  # This pulse began on idle lines, and no other overlaps it.
        self._interval_ok = False  # This pulse began long enough after the previous one.

    def take(self, lines: int, elapsed_us: int) -> "Frame | None":
        """Take one edge, and return a frame if one has ended. `lines` has bit 0 set if D0 is now
        active, and bit 1 if D1 is. `elapsed_us` is the time since the previous edge. The same
        `lines` twice in a row mean that there has been no edge for at least `frame_end_us`."""
        before, timed_out = self._lines, self._timed_out
        self._lines, self._timed_out = lines, lines == before
        if lines == before:
            return self._on_timeout(lines)
        if before == _IDLE and (timed_out or elapsed_us >= self._frame_end_us):
            ended = self._finish()
            self.frame = Frame()
            self._begin_pulse(self.frame, lines, True)
            return ended

        frame = self.frame
        if frame is None:  # The receiver has just started, or a line has been stuck.
            if lines != _IDLE:
                self.frame = Frame(PARTIAL)
                self._begin_pulse(self.frame, lines, True)
                self._pulse_is_clean = self._pulse_is_clean and before == _IDLE
            return None
        if self._edges > _MAX_EDGES:
            return None

        frame.duration_us += elapsed_us
        if before != _IDLE and elapsed_us > LONGEST_PULSE_US:
            frame.is_stuck = True
        if before == _IDLE:
            frame.interval_us = _widen(frame.interval_us, elapsed_us)
            self._begin_pulse(frame, lines, elapsed_us >= SHORTEST_INTERVAL_US)
        elif lines == _IDLE:
            self._end_pulse(frame, before, elapsed_us)
        else:
            self._edges += 1
            self._pulse_is_clean = False
            frame.spoil(BOTH_LOW)
        if self._edges <= _MAX_EDGES:
            return None
        frame.spoil(TOO_LONG)  # Return it at once, because the noise may never end.
        return frame

    def is_idle(self) -> bool:
        """True if neither line was active at the last edge."""
        return self._lines == _IDLE

    def _begin_pulse(self, frame: Frame, lines: int, interval_ok: bool) -> None:
        self._edges += 1
        self._pulse_is_clean, self._interval_ok = lines != _BOTH, interval_ok
        if lines == _BOTH:
            frame.spoil(BOTH_LOW)

    def _end_pulse(self, frame: Frame, line: int, width_us: int) -> None:
        self._edges += 1
        if not self._pulse_is_clean:
            return
        frame.pulse_us = _widen(frame.pulse_us, width_us)
        if width_us < SHORTEST_PULSE_US or not self._interval_ok:
            frame.spoil(GLITCH)
        elif width_us > LONGEST_PULSE_US:
            frame.spoil(_STUCK_ERRORS[line])
        else:
            frame.bits += "0" if line == _D0 else "1"

    def _on_timeout(self, lines: int) -> "Frame | None":
        frame = self._finish()
        if lines != _IDLE:
            frame = frame or Frame()
            frame.error, frame.is_stuck = _STUCK_ERRORS[lines], True
        return frame

    def _finish(self) -> "Frame | None":
        frame = self.frame if self._edges <= _MAX_EDGES else None
        self.frame, self._edges = None, 0
        return frame
