"""Where rp2040py 0.3.6 differs from the chip in ways that matter here, and the way round each.

This is the only file that relies on the emulator's private parts.
"""

from collections.abc import Callable
from typing import Any

from rp2040py.usb.cdc import USBCDC

CYCLE_NS = 8
_NEVER = 1 << 62
_PIO_BASES = (0x50200, 0x50300)


def run_until(simulator: Any, nanos: float) -> None:
    """Its own way of running is an asyncio task, paced by nothing."""
    clock = simulator.clock
    simulator.stopped = False
    clock.create_alarm(simulator.stop).schedule(whole_cycles(nanos - clock.nanos))
    while not simulator.stopped:
        simulator._execute_batch()


def whole_cycles(nanos: float) -> int:
    """PIO loses the odd part of a cycle at each alarm that wakes a sleeping core."""
    return max(round(nanos / CYCLE_NS), 0) * CYCLE_NS


def set_uptime(chip: Any, ms: int) -> None:
    chip.timer._epoch_nanos -= ms * 1e6


def mend_uart(chip: Any, uart: Any) -> None:
    """It asserts its TX interrupt for ever, which hangs MicroPython in the handler."""

    def check_interrupts() -> None:
        chip.set_interrupt(uart.irq, bool(uart._interrupt_status & uart._interrupt_mask))

    uart.check_interrupts = check_interrupts


def mend_i2c_reset(chip: Any) -> None:
    """Its RESETS register resets nothing, so CircuitPython finds a bus that it gave back in use."""
    write = chip.resets.write_uint32

    def write_and_reset(offset: int, value: int) -> None:
        write(offset, value)
        for index, bus in enumerate(chip.i2c):
            if offset == 0 and value & (8 << index):
                bus.reset()

    chip.resets.write_uint32 = write_and_reset


def watch_flash(chip: Any, on_write: Callable[[], None]) -> None:
    """Call `on_write` after each erase and each page program."""
    apply = chip.ssi._apply_command

    def apply_and_tell() -> None:
        writes = chip.ssi._write_enabled and chip.ssi._tx_buffer[:1] in (b"\x02", b"\x20", b"\xd8")
        apply()
        if writes:
            on_write()

    chip.ssi._apply_command = apply_and_tell


class PacedPio:
    """While the core sleeps, time jumps to the next alarm and PIO gets one step for the jump. This
    stands in for a PIO block on the bus, and keeps an alarm on its next instruction."""

    def __init__(self, chip: Any, index: int) -> None:
        self._pio = chip.pio[index]
        self.read_uint32 = self._pio.read_uint32
        # PIO is stepped after the alarms, so its new due time is known only a cycle later.
        self._plan = chip.clock.create_alarm(self._on_plan)
        self._due = chip.clock.create_alarm(lambda: self._plan.schedule(CYCLE_NS))
        chip.peripherals[_PIO_BASES[index]] = self

    def write_uint32_atomic(self, offset: int, value: int, kind: int) -> None:
        self._pio.write_uint32_atomic(offset, value, kind)
        self._plan.schedule(CYCLE_NS)

    def _on_plan(self) -> None:
        pio = self._pio
        if not pio.stopped and pio.next_due_fp < _NEVER:
            cycles = ((pio.next_due_fp - pio.cycle_fp) >> 8) - 1
            self._due.schedule(max(cycles, 1) * CYCLE_NS)


class UsbHost:
    """The emulator's host answers every OUT transfer at once, empty, so that the core never
    sleeps, and always reads. This one holds a transfer until it has data, and can stop reading."""

    def __init__(
        self, chip: Any, on_data: Callable[[bytes], None], reading: Callable[[], bool]
    ) -> None:
        self._usb = usb = chip.usb_ctrl
        self._cdc: Any = USBCDC(usb)
        self._cdc.on_serial_data = lambda data: on_data(bytes(data))
        self._reading = reading
        self._typed = bytearray()
        self._room = 0  # of the OUT transfer that is being held
        self._unread = False
        self._read, self._ready, self._reset = (
            usb.on_endpoint_read,
            usb._indicate_buffer_ready,
            usb.on_reset,
        )
        usb.on_endpoint_read = self._on_read
        usb._indicate_buffer_ready = self._on_ready
        usb.on_reset = self._on_reset

    def write(self, data: bytes) -> None:
        self._typed += data
        if self._room and self._typed:
            packet, self._typed = self._typed[: self._room], self._typed[self._room :]
            self._room = 0
            self._usb.endpoint_read_done(self._cdc._out_endpoint, packet)

    def resume(self) -> None:
        if self._unread and self._reading():
            self._unread = False
            self._ready(self._cdc._in_endpoint, False)

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._room = size
            self.write(b"")
        elif endpoint == 0:  # CircuitPython's other interfaces are left waiting
            self._read(endpoint, size)

    def _on_ready(self, endpoint: int, out: bool) -> None:
        if endpoint == self._cdc._in_endpoint and not out and not self._reading():
            self._unread = True
        else:
            self._ready(endpoint, out)

    def _on_reset(self) -> None:
        self._room, self._unread = 0, False
        self._typed.clear()
        self._reset()
