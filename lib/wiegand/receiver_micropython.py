"""The receiver on MicroPython 1.22 or later."""

import time
from array import array

import rp2
import uctypes
from machine import Pin

from . import const
from .capture import CLOCK_HZ, Capture
from .receiver import FRAME_END_US, RING_WORDS, BaseReceiver

# These are the RX FIFO's address and its DMA request number, for state machine 0 of PIO0.
_RXF0 = const(0x50200020)  # Add 0x100000 for each PIO block, and 4 for each state machine.
_DREQ_RX0 = const(4)  # Add 8 for each PIO block, and 1 for each state machine.
# On an RP2040 this lasts for 80 million frames of 26 bits. On an RP2350 it means "endless".
_MAX_TRANSFERS = const(0xFFFFFFFF)

# This keeps each open receiver alive, under its state machine's number. If one were collected as
# garbage, its DMA would go on writing to freed memory.
_running: "dict[int, Receiver]" = {}


class Receiver(BaseReceiver):
    """`d0` and `d1` are GPIO numbers. A pulse is low by default, as it is on the wire. The pins
    are made inputs and pulled to their idle level, unless they are `shared` with a Sender.

    `ring_words` is how many changes of the lines can wait for `read`. It is a power of two, and
    each takes eight bytes."""

    def __init__(
        self,
        d0: int,
        d1: int,
        *,
        d0_active: int = 0,
        d1_active: int = 0,
        frame_end_us: int = FRAME_END_US,
        shared: bool = False,
        state_machine: int = 7,
        ring_words: int = RING_WORDS,
    ) -> None:
        if ring_words not in (64, 128, 256, 512, 1024, 2048, 4096, 8192):
            raise ValueError("ring_words must be a power of two from 64 to 8192")
        self._ring_words = ring_words
        if state_machine in _running:
            raise ValueError(f"state machine {state_machine} has a receiver; close that first")
        capture = Capture(0, d1 - d0, d0_active, d1_active, frame_end_us)
        self._first_pin = Pin(d0)  # Without a mode, Pin() leaves the pin's configuration alone.
        self._inputs = () if shared else ((Pin(d0), d0_active), (Pin(d1), d1_active))
        self._number = state_machine
        self._machine = rp2.StateMachine(state_machine)
        instructions = capture.instructions

        @rp2.asm_pio(out_shiftdir=rp2.PIO.SHIFT_RIGHT)
        def code() -> None:
            for instruction in instructions:
                word(instruction)  # type: ignore[name-defined]  # noqa: F821 (asm_pio supplies it)

        self._code = code
        super().__init__(capture)

    def _start(self) -> memoryview:
        # DMA wraps the low bits of its address, so the ring must begin at a multiple of its size.
        size = 4 * self._ring_words
        memory = array("I", bytes(2 * size))
        skip = (-uctypes.addressof(memory) % size) // 4
        ring = memoryview(memory)[skip : skip + self._ring_words]
        block, index = divmod(self._number, 4)
        self._dma = dma = rp2.DMA()
        dma.active(False)  # In older MicroPython releases, a soft reset leaves a channel running.
        self._machine.init(self._code, freq=CLOCK_HZ, in_base=self._first_pin)
        for pin, active in self._inputs:
            pin.init(Pin.IN, Pin.PULL_DOWN if active else Pin.PULL_UP)
        control = dma.pack_ctrl(
            inc_read=False,
            ring_sel=True,
            ring_size=len(f"{size:b}") - 1,
            treq_sel=_DREQ_RX0 + 8 * block + index,
        )
        fifo = _RXF0 + block * 0x100000 + 4 * index
        dma.config(read=fifo, write=ring, count=_MAX_TRANSFERS, ctrl=control, trigger=True)
        _running[self._number] = self
        self._machine.active(1)
        return ring

    def _has_stalled(self) -> bool:
        # A line that is noisy for weeks can use up _MAX_TRANSFERS.
        return not self._dma.active()

    def _release(self) -> None:
        self._machine.active(0)
        self._dma.active(False)  # In older MicroPython releases, close() does not stop it.
        self._dma.close()
        rp2.PIO(self._number // 4).remove_program(self._code)
        del _running[self._number]
        for pin, _ in self._inputs:
            pin.init(Pin.IN, Pin.PULL_DOWN)  # This is a pin's state after a reset.

    def _sleep_ms(self, ms: int) -> None:
        time.sleep_ms(ms)
