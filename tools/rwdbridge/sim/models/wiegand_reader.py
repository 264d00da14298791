"""A Wiegand reader on the wall, with a keypad, an LED line and a beeper line."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .clock import Clock
from .controller import Frame
from .reader import ForeignReader
from .tags import Tag


class Timing(NamedTuple):
    pulse_us: float
    interval_us: float


# Tasmota's figures were measured by its driver's author. The others are from makers' manuals.
TIMINGS = {
    "sebury": Timing(40, 2000),
    "tasmota": Timing(125, 950),
    "grove": Timing(160, 880),
    "7941e": Timing(400, 2400),
    "iclock_fastest": Timing(20, 200),
    "iclock_slowest": Timing(800, 20_000),
}
KEYS = "0123456789*#"
# An HID ThinLine II was seen to send key 5 at power-up. The report does not say how soon.
_POWER_UP_FRAME = "0101"
_POWER_UP_US = 1_500_000
_GAP_US = 100_000


def key_frame(key: str, bits: int) -> str:
    """A key of KEYS in 4 bits, or in 8 with its complement first."""
    code = KEYS.index(key)
    return {4: f"{code:04b}", 8: f"{15 - code:04b}{code:04b}"}[bits]


class WiegandReader(ForeignReader):
    """`encode` gives the frame that the reader sends for a tag. It starts without power."""

    def __init__(
        self,
        clock: Clock,
        drive: Callable[[int, int], None],
        gpios: tuple[int, int],
        active: tuple[int, int],
        encode: Callable[[Tag], str],
    ) -> None:
        self.timing = TIMINGS["sebury"]
        self.key_bits = 4
        self.swapped = False  # D0 is wired to the board's D1, and D1 to its D0.
        # Each card's and key's frame passes through this. noise.py has functions for it.
        self.distort: Callable[[str], str] = lambda bits: bits
        # These are true while the LED line or the beeper line is grounded.
        self.is_green = self.is_beeping = False
        self.sent: deque[Frame] = deque(maxlen=10_000)
        self._encode = encode
        self._tag: Tag | None = None
        self._powered = False
        self._power_ups = 0
        self._held = [False, False]
        self._pulses = [0, 0]  # A glitch can overlap a pulse on the same line.
        super().__init__(clock, drive, gpios, active)

    @property
    def tag(self) -> Tag | None:
        """The card in the field. It is sent once, when it arrives."""
        return self._tag

    @tag.setter
    def tag(self, tag: Tag | None) -> None:
        if tag and tag is not self._tag:
            self.send(self.distort(self._encode(tag)))
        self._tag = tag

    @property
    def is_sending(self) -> bool:
        return bool(self.sent) and self._clock.now < self.sent[-1].end

    def power(self, on: bool, first_frame: str = _POWER_UP_FRAME) -> None:
        """A reader without power holds both lines low. After power-up it sends `first_frame`."""
        self._powered = on
        self._power_ups += 1
        self._update_lines()
        if on and first_frame:
            self._clock.after(_POWER_UP_US, partial(self._greet, self._power_ups, first_frame))

    def press(self, keys: str, gap_us: float = _GAP_US) -> None:
        """Type these keys, with `gap_us` from the end of each frame to the start of the next."""
        for key in keys:
            self.send(self.distort(key_frame(key, self.key_bits)), gap_us=gap_us)

    def send(
        self, bits: str, pulse_us: float = 0, interval_us: float = 0, gap_us: float = _GAP_US
    ) -> float:
        """Send any frame. The pulse and the interval default to those of `timing`."""
        if not bits or not self._powered:
            return 0
        pulse_us = pulse_us or self.timing.pulse_us
        interval_us = interval_us or self.timing.interval_us
        left_us = super().send(bits, pulse_us, interval_us, gap_us)
        period_us = pulse_us + interval_us
        ends = [self._clock.now + left_us - later * period_us for later in range(len(bits))]
        self.sent.append(Frame(bits, [(end - pulse_us, end) for end in reversed(ends)]))
        return left_us

    def pulse(self, line: int, after_us: float, width_us: float) -> None:
        self._clock.after(after_us, partial(self._count_pulse, line, 1))
        self._clock.after(after_us + width_us, partial(self._count_pulse, line, -1))

    def hold(self, line: int, active: bool) -> None:
        """Short a line to ground, or release it."""
        self._held[line] = active
        self._update_lines()

    def _greet(self, power_up: int, bits: str) -> None:
        if power_up == self._power_ups:
            self.send(bits)

    def _count_pulse(self, line: int, step: int) -> None:
        self._pulses[line] += step
        self._update_lines()

    def _update_lines(self) -> None:
        for line in (0, 1):
            is_low = self._held[line] or self._pulses[line] > 0 or not self._powered
            super().hold(line ^ self.swapped, is_low)
