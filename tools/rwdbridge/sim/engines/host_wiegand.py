"""The host engine's pins, and the sender and the receiver that run their PIO programs on them."""

import heapq
import itertools
from array import array
from collections.abc import Callable
from dataclasses import dataclass

from wiegand import capture
from wiegand.program import Program
from wiegand.receiver import FRAME_END_US, RING_WORDS, BaseReceiver
from wiegand.sender import BaseSender

from ..models.clock import Clock
from .pio import StateMachine

_GPIOS = 30
# A watcher gets the GPIO, its level (None if it floats) and the time.
_Watcher = Callable[[int, int | None, float], None]


@dataclass
class Distortion:
    """Errors in the sender's timing, in microseconds. A test may change them at any time."""

    pulse_us: float = 0  # This is added to each pulse, and may be negative.
    interval_us: float = 0  # This is added to each interval, and may be negative.
    collection_us: float = 0  # The sender stalls for this long at each garbage collection.


class Pads:
    """The GPIOs' levels. A short circuit overrides an output, which overrides an input."""

    def __init__(self, clock: Clock, on_output: _Watcher, inputs: dict[int, int | None]) -> None:
        self.clock = clock
        self.watchers: list[_Watcher] = []
        self._on_output = on_output
        self._inputs = inputs
        self._outputs: dict[int, int | None] = {}
        self._stuck: dict[int, int | None] = {}

    def level(self, gpio: int) -> int | None:
        driven = self._driven(gpio)
        return self._inputs.get(gpio) if driven is None else driven

    def output(self, gpio: int, level: int | None, time: float) -> None:
        self._outputs[gpio] = level
        self._on_output(gpio, self._driven(gpio), time)
        self._tell(gpio, time)

    def drive(self, gpio: int, level: int | None) -> None:
        self._inputs[gpio] = level
        self._tell(gpio, self.clock.now)

    def stick(self, gpio: int, level: int | None) -> None:
        """Hold an output at a level, whatever the firmware does. A level of None releases it."""
        self._stuck[gpio] = level
        self.output(gpio, self._outputs.get(gpio), self.clock.now)

    def reset(self) -> None:
        self.watchers.clear()
        for gpio in range(_GPIOS):
            self.output(gpio, None, self.clock.now)

    def _driven(self, gpio: int) -> int | None:
        stuck = self._stuck.get(gpio)
        return self._outputs.get(gpio) if stuck is None else stuck

    def _tell(self, gpio: int, time: float) -> None:
        for watcher in self.watchers:
            watcher(gpio, self.level(gpio), time)


class Sender(BaseSender):
    def __init__(
        self,
        pads: Pads,
        sleep_ms: Callable[[int], None],
        distortion: Distortion,
        gpios: tuple[int, int],
        timing: dict[str, int],
    ) -> None:
        program = Program(**timing)
        super().__init__(program.header)
        self._pads, self._sleep_ms, self._distortion = pads, sleep_ms, distortion
        self._gpios, self._active = gpios, (timing["d0_active"], timing["d1_active"])
        self._machine = StateMachine(program.instructions, self._on_pin)
        self._running = True
        for gpio, active in zip(gpios, self._active, strict=True):
            pads.output(gpio, 1 - active, pads.clock.now)

    def catch_up(self) -> None:
        if self._running:
            self._machine.run(self._pads.clock.now)

    def stall(self, us: float) -> None:
        if self._sending:
            self._machine.time += us

    def _on_pin(self, line: int, level: int, time: float) -> None:
        self._pads.output(self._gpios[line], level, time)
        in_pulse = level == self._active[line]
        self._machine.time += (
            self._distortion.pulse_us if in_pulse else self._distortion.interval_us
        )

    def _write(self, words: array) -> None:
        now = self._pads.clock.now
        for word in words:
            now = self._machine.put(word, now)

    def _take_done(self) -> bool:
        return bool(self._machine.rx) and self._machine.rx.popleft() is not None

    def _sleep_1ms(self) -> None:
        self._sleep_ms(1)

    def _release(self) -> None:
        self._running = False


class Receiver(BaseReceiver):
    """Pin changes are queued, and `catch_up` runs the state machine through them."""

    def __init__(
        self,
        pads: Pads,
        sleep_ms: Callable[[int], None],
        d0: int,
        d1: int,
        *,
        d0_active: int = 0,
        d1_active: int = 0,
        frame_end_us: int = FRAME_END_US,
        shared: bool = False,
    ) -> None:
        self._pads, self._sleep = pads, sleep_ms
        self._pulls = {d0: 0, d1: 0} if shared else {d0: 1 - d0_active, d1: 1 - d1_active}
        self._order = itertools.count()
        super().__init__(capture.Capture(d0, d1, d0_active, d1_active, frame_end_us))

    def catch_up(self) -> None:
        if self._closed:
            return
        machine, now = self._machine, self._pads.clock.now
        while self._changes and self._changes[0][0] <= now:
            time, _, gpio, level = heapq.heappop(self._changes)
            machine.run(time)
            machine.inputs = (machine.inputs & ~(1 << gpio)) | (level << gpio)
            machine.quiet_until = 0
        if now >= machine.quiet_until:
            machine.run(now)
        while machine.rx:  # Like DMA, this overwrites words that have not been read.
            self._ring[next(self._places)] = machine.rx.popleft()

    def _on_pad(self, gpio: int, level: int | None, time: float) -> None:
        if gpio in self._pulls:
            level = self._pulls[gpio] if level is None else level
            heapq.heappush(self._changes, (time, next(self._order), gpio, level))

    def _start(self) -> list[int]:
        self._machine = StateMachine(
            self._capture.instructions, clock_hz=capture.CLOCK_HZ, out_right=True
        )
        self._machine.time = now = int(self._pads.clock.now) + 1
        self._changes: list[tuple[float, int, int, int]] = []
        self._places = itertools.cycle(range(RING_WORDS))
        for gpio in self._pulls:
            self._on_pad(gpio, self._pads.level(gpio), now)
        self._pads.watchers.append(self._on_pad)
        return [0] * RING_WORDS

    def _release(self) -> None:
        self._pads.watchers.remove(self._on_pad)

    def _sleep_ms(self, ms: int) -> None:
        self._sleep(ms)
