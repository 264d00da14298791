"""Executes PIO instructions for the host engine, after section 3.4 of the RP2040 datasheet.

It has what the sender's and the receiver's programs use, and refuses the rest. The `set` pin is
line 0 and the `out` pin line 1, `in` shifts left, and `status` means "the TX FIFO is not full".
Times are in microseconds.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

_MASK = 0xFFFFFFFF
_PINS, _X, _Y, _NULL, _STATUS, _ISR, _OSR = 0, 1, 2, 3, 5, 6, 7
MOV_OSR_PINS = 0xA0E0
FIFO_WORDS = 4


class _Sample(NamedTuple):
    """The state at one `mov osr, pins`. `rest` is all of it but X."""

    rest: tuple[int, ...]
    x: int
    time: float


class StateMachine:
    def __init__(
        self,
        program: Sequence[int],
        on_pin: Callable[[int, int, float], None] = lambda line, level, time: None,
        *,
        clock_hz: int = 1_000_000,
        out_right: bool = False,
    ) -> None:
        self._program = program
        self._cycle_us = 1e6 / clock_hz
        self._out_right = out_right
        self.inputs = 0  # A bit for each GPIO. The caller may change it between runs.
        self._on_pin = on_pin  # It gets the line, its level and the time.
        self.tx: deque[int] = deque()
        self.rx: deque[int] = deque()
        self.time = 0.0  # The next instruction starts at this time.
        # A polling loop will push nothing before this time, unless `inputs` changes.
        self.quiet_until = 0.0
        self._registers = {_X: 0, _Y: 0, _ISR: 0, _OSR: 0}
        self._pc = 0
        self._shifted = 32

    def put(self, word: int, now: float) -> float:
        """Wait for room in the FIFO, as the CPU does. Return the time of the write."""
        self.run(now)
        while len(self.tx) == FIFO_WORDS:
            now += 1
            self.run(now)
        self.tx.append(word)
        return now

    def run(self, until: float) -> None:
        last_sample = None
        while self.time < until:
            instruction = self._program[self._pc]
            if instruction == MOV_OSR_PINS:
                last_sample = self._skip_turns(last_sample, until)
            if (instruction & 0xE0FF) == 0x80A0 and not self.tx:  # A blocking pull stalls.
                self.time = until
                return
            cycles = 1 + ((instruction >> 8) & 31)
            here, self._pc = self._pc, (self._pc + 1) % len(self._program)
            opcode, target, low = instruction >> 13, (instruction >> 5) & 7, instruction & 31
            if opcode == 0 and target == 4 and low == here:  # Skip a whole delay loop.
                cycles *= self._registers[_Y] + 1
                self._registers[_Y] = _MASK
            elif opcode == 0:
                self._pc = low if self._condition(target) else self._pc
            elif opcode == 2:
                self._shift_in(self._source(target), low or 32)
            elif opcode == 3 and target <= _ISR:
                self._store(target, self._shift_out(low or 32), 1)
            elif opcode == 4:
                self._push_or_pull(instruction & 0xFF)
            elif opcode == 5:
                self._store(target, self._source(low & 7) ^ (0, _MASK)[low >> 3], 1)
            elif opcode == 7:
                self._store(target, low, 0)
            else:
                raise NotImplementedError(f"PIO instruction {instruction:04X}")
            self.time += cycles * self._cycle_us

    def _skip_turns(self, last: _Sample | None, until: float) -> _Sample:
        """If a turn of a polling loop only decremented X, so will the next ones until a pin
        changes. Skip all of them but the last."""
        registers = self._registers
        rest = (self._pc, registers[_Y], registers[_ISR], len(self.rx))
        if last and last.rest == rest and last.x - 1 == registers[_X]:
            turn_us = self.time - last.time
            self.quiet_until = self.time + registers[_X] * turn_us
            turns = min(max(int((until - self.time) / turn_us) - 1, 0), registers[_X])
            registers[_X] -= turns
            self.time += turns * turn_us
        return _Sample(rest, registers[_X], self.time)

    def _condition(self, condition: int) -> bool:
        if condition == 0:
            return True
        if condition == 5:
            return self._registers[_X] != self._registers[_Y]
        if condition == 7:  # !osre
            return self._shifted < 32
        register = {1: _X, 2: _X, 3: _Y, 4: _Y}[condition]
        value = self._registers[register]
        if condition % 2:
            return value == 0
        self._registers[register] = (value - 1) & _MASK
        return value != 0

    def _shift_in(self, value: int, count: int) -> None:
        kept = (self._registers[_ISR] << count) & _MASK
        self._registers[_ISR] = kept | (value & ((1 << count) - 1))

    def _shift_out(self, count: int) -> int:
        osr = self._registers[_OSR]
        if self._out_right:
            value, self._registers[_OSR] = osr & ((1 << count) - 1), osr >> count
        else:
            value, self._registers[_OSR] = osr >> (32 - count), (osr << count) & _MASK
        self._shifted = min(self._shifted + count, 32)
        return value

    def _push_or_pull(self, operation: int) -> None:
        if operation == 0x00:
            self.rx.append(self._registers[_ISR])
            self._registers[_ISR] = 0
        elif operation in (0x80, 0xA0):
            self._registers[_OSR] = self.tx.popleft() if self.tx else self._registers[_X]
            self._shifted = 0
        else:
            raise NotImplementedError(f"PIO push or pull {operation:02X}")

    def _source(self, source: int) -> int:
        if source == _PINS:
            return self.inputs
        if source == _STATUS:
            return _MASK if len(self.tx) < FIFO_WORDS else 0
        return 0 if source == _NULL else self._registers[source]

    def _store(self, target: int, value: int, line: int) -> None:
        if target == _PINS:
            self._on_pin(line, value & 1, self.time)
        elif target in self._registers:
            self._registers[target] = value
            if target == _OSR:
                self._shifted = 0
        elif target != _NULL:
            raise NotImplementedError(f"PIO destination {target}")
