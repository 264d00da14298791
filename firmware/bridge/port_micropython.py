"""The hardware, on MicroPython."""

import gc
import io
import select
import sys
import time

import machine
from machine import Pin

from . import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.receiver import BaseReceiver
    from wiegand.sender import BaseSender

_WATCHDOG_BASES = {"RP2040": 0x40058000, "RP2350": 0x400D8000}
_CTRL_CLEAR = const(0x3000)  # Writing at this offset clears bits of the watchdog's CTRL register.
_CTRL_ENABLE = const(1 << 30)
_REASON = const(8)
_RESET_CAUSES = ("power_on", "watchdog", "software", "software")  # REASON's two bits index this.
_BUS_CLEAR_EDGES = const(18)
_RING_WORDS = const(256)  # The loop reads the receiver often, and the heap has few large holes.
_CONSOLE_BYTES = const(12)  # Writing this many takes about a millisecond.


# Before each import of one of these, MicroPython searches the files for a replacement, which takes
# some milliseconds. An empty path is its documented way to skip that.
_path, sys.path[:] = sys.path[:], []
for _name in ("array", "binascii", "collections", "errno", "json", "machine", "os", "time"):
    sys.modules[_name] = __import__(_name)
sys.path[:] = _path


class Expander:
    def __init__(self, bus: machine.I2C, address: int) -> None:
        self._bus = bus
        self._address = address
        self._byte = bytearray(1)

    def write(self, pins: int) -> None:
        self._byte[0] = pins
        self._bus.writeto(self._address, self._byte)

    def read(self) -> int:
        self._bus.readfrom_into(self._address, self._byte)
        return self._byte[0]


class Port:
    runtime = "micropython"
    root = "/"

    def __init__(self) -> None:
        self.ticks_ms = time.ticks_ms
        self.sleep_ms = time.sleep_ms
        self.reset = machine.reset
        self.sweep = gc.collect
        self.unique_id = machine.unique_id
        self._byte = bytearray(1)
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        board = sys.implementation._machine  # noqa: SLF001 (It is documented.)
        self._watchdog_base = _WATCHDOG_BASES.get(board.split()[-1], 0)
        if not self._watchdog_base:
            from .wrong_chip import refuse

            refuse(self, board)  # type: ignore[arg-type]

    def uart(self, number: int, tx: int, rx: int) -> machine.UART:
        # flow=0 is spelt out because an earlier program's setting survives a soft reset.
        return machine.UART(number, 9600, tx=Pin(tx), rx=Pin(rx), flow=0, timeout=0)

    def sender(self, d0: int, d1: int, **timing: int) -> "BaseSender":
        from wiegand.sender_micropython import Sender  # An OSDP bridge never loads this.

        return Sender(d0, d1, **timing)

    def receiver(self, d0: int, d1: int, spare: "int | None", **options: "Any") -> "BaseReceiver":
        from wiegand.receiver_micropython import Receiver

        return Receiver(d0, d1, shared=spare is not None, ring_words=_RING_WORDS, **options)

    def input(self, gpio: int, pull_up: bool) -> Pin:
        return Pin(gpio, Pin.IN, Pin.PULL_UP if pull_up else Pin.PULL_DOWN)

    def level(self, gpio: int) -> Pin:
        return Pin(gpio)  # Without a mode, Pin() leaves the pin's configuration alone.

    def output(self, gpio: int, level: int) -> Pin:
        return Pin(gpio, Pin.OUT, value=level)

    def expander(self, number: int, sda: int, scl: int, address: int) -> Expander:
        clock = Pin(scl, Pin.OPEN_DRAIN, value=1)
        for edge in range(_BUS_CLEAR_EDGES):
            clock(edge & 1)
            time.sleep_us(5)
        bus = machine.I2C(number, sda=Pin(sda), scl=Pin(scl), freq=100_000, timeout=1000)
        return Expander(bus, address)

    def board_led(self) -> "Pin | None":
        try:
            return Pin("LED", Pin.OUT)
        except ValueError:
            return None

    def release(self) -> None:
        """There is nothing to do, since MicroPython lets a pin be claimed again."""

    def rs485(self, number: int, tx: int, rx: int, de: "int | None", baud: int) -> "Any":
        from .outputs.osdp.rs485_micropython import Line

        return Line(number, tx, rx, de, baud)

    def nonvolatile(self) -> "Any":
        from .outputs.osdp.nonvolatile import Files

        return Files(self.root)

    def crypto(self) -> "Any":
        from . import crypto_micropython

        return crypto_micropython

    def read_console(self) -> int:
        for _ in self._readable.ipoll(0):
            sys.stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]
            return self._byte[0]
        return -1

    def write_console(self, data: bytes, start: int) -> int:
        # "Writable" promises room for one byte. A second could wait on a host that does not read.
        end = min(len(data), start + _CONSOLE_BYTES)
        for at in range(start, end):
            for _ in self._writable.ipoll(0):
                self._byte[0] = data[at]
                sys.stdout.buffer.write(self._byte)
                break
            else:
                return at - start
        return end - start

    def start_watchdog(self, timeout_ms: int) -> None:
        self._watchdog = machine.WDT(timeout=timeout_ms)

    def feed_watchdog(self) -> None:
        self._watchdog.feed()

    def stop_watchdog(self) -> None:
        # machine.WDT has no method for this.
        machine.mem32[self._watchdog_base + _CTRL_CLEAR] = _CTRL_ENABLE

    def reset_cause(self) -> str:
        # machine.reset() also goes through the watchdog; its REASON register tells them apart.
        return _RESET_CAUSES[machine.mem32[self._watchdog_base + _REASON] & 0b11]

    def collect(self) -> int:
        gc.collect()
        return self.used_heap()

    def used_heap(self) -> int:
        return gc.mem_alloc()

    def free_heap(self) -> int:
        return gc.mem_free()

    def describe(self, error: Exception) -> str:
        text = io.StringIO()
        sys.print_exception(error, text)
        return text.getvalue()
