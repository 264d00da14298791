"""The hardware, on CircuitPython."""

import gc
import os
import time
import traceback

import board
import busio
import digitalio
import microcontroller
import supervisor
import usb_cdc
import watchdog
from adafruit_bus_device.i2c_device import I2CDevice

from . import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from wiegand.receiver import BaseReceiver
    from wiegand.sender import BaseSender

_BUS_CLEAR_EDGES = const(18)
_GPIO_IN = 0xD0000004  # On both chips, this register has the level of every GPIO.
_RING_WORDS = const(256)  # The loop reads the receiver often, and the heap has few large holes.


def _pin(gpio: int) -> microcontroller.Pin:
    return getattr(microcontroller.pin, f"GPIO{gpio}")  # type: ignore[attr-defined]


class Expander:
    def __init__(self, bus: busio.I2C, address: int) -> None:
        self._device: Any = I2CDevice(bus, address, probe=False)  # The first write is the probe.
        self._byte = bytearray(1)

    def write(self, pins: int) -> None:
        self._byte[0] = pins
        with self._device as device:
            device.write(self._byte)

    def read(self) -> int:
        with self._device as device:
            device.readinto(self._byte)
        return self._byte[0]


class Port:
    runtime = "circuitpython"
    root = "/"

    def __init__(self) -> None:
        self.ticks_ms = supervisor.ticks_ms
        self.reset = microcontroller.reset
        self.sweep = gc.collect
        self._claimed: list[Any] = []
        self._bus: busio.I2C | None = None
        self._byte = bytearray(1)
        self._watchdog: Any = microcontroller.watchdog
        self._console: Any = usb_cdc.console  # This is None if a boot.py has switched it off.
        if self._console is not None:
            self._console.timeout = self._console.write_timeout = 0
        name = os.uname().machine
        if name.split()[-1] not in ("rp2040", "rp2350a"):
            from .wrong_chip import refuse

            refuse(self, name)

    def sleep_ms(self, ms: int) -> None:
        time.sleep(ms / 1000)

    def uart(self, number: int, tx: int, rx: int) -> busio.UART:
        uart = busio.UART(_pin(tx), _pin(rx), baudrate=9600, timeout=0, receiver_buffer_size=256)
        self._claimed.append(uart)
        return uart

    def sender(self, d0: int, d1: int, **timing: int) -> "BaseSender":
        from wiegand.sender_circuitpython import Sender  # An OSDP bridge never loads this.

        return Sender(_pin(d0), _pin(d1), **timing)

    def receiver(self, d0: int, d1: int, spare: "int | None", **options: int) -> "BaseReceiver":
        from wiegand.receiver_circuitpython import Receiver

        claimed = None if spare is None else _pin(spare)
        return Receiver(_pin(d0), _pin(d1), spare=claimed, ring_words=_RING_WORDS, **options)

    def input(self, gpio: int, pull_up: bool) -> "Callable[[], int]":
        line = self._line(_pin(gpio))
        line.pull = digitalio.Pull.UP if pull_up else digitalio.Pull.DOWN
        return lambda: line.value

    def level(self, gpio: int) -> "Callable[[], int]":
        import memorymap  # digitalio cannot read a pin that is in use.

        levels = memorymap.AddressRange(start=_GPIO_IN, length=4)
        return lambda: (levels[:][gpio // 8] >> (gpio % 8)) & 1

    def output(self, gpio: int, level: int) -> "Callable[[int], None]":
        return self._output(_pin(gpio), level)

    def expander(self, number: int, sda: int, scl: int, address: int) -> Expander:
        # A transfer on a stuck bus blocks for a second. Making the bus anew tests its lines first.
        self._release_bus()
        with digitalio.DigitalInOut(_pin(scl)) as clock:  # type: ignore[call-arg]
            clock.switch_to_output(True, digitalio.DriveMode.OPEN_DRAIN)
            for edge in range(_BUS_CLEAR_EDGES):
                clock.value = bool(edge & 1)
                microcontroller.delay_us(5)
        try:
            self._bus = busio.I2C(_pin(scl), _pin(sda), frequency=100_000)
        except RuntimeError as error:
            raise OSError(str(error))
        return Expander(self._bus, address)

    def board_led(self) -> "Callable[[int], None] | None":
        return self._output(board.LED, 0) if hasattr(board, "LED") else None

    def release(self) -> None:
        self._release_bus()
        while self._claimed:
            self._claimed.pop().deinit()

    def rs485(self, number: int, tx: int, rx: int, de: "int | None", baud: int) -> "Any":
        from .outputs.osdp.rs485_circuitpython import Line

        return Line(_pin(tx), _pin(rx), None if de is None else _pin(de), baud)

    def nonvolatile(self) -> "Any":
        from .outputs.osdp.nonvolatile import Journal

        return Journal(microcontroller.nvm)

    def unique_id(self) -> bytes:
        return bytes(microcontroller.cpu.uid)

    def crypto(self) -> "Any":
        from . import crypto_circuitpython

        return crypto_circuitpython

    def read_console(self) -> int:
        console = self._console
        if console is not None and console.in_waiting and console.readinto(self._byte):
            return self._byte[0]
        return -1

    def write_console(self, data: bytes, start: int) -> int:
        if self._console is None or not self._console.connected:
            return len(data) - start
        if self._console.out_waiting:  # Wait, since the slice below would allocate at every try.
            return 0
        return self._console.write(data[start:]) or 0

    def start_watchdog(self, timeout_ms: int) -> None:
        self._watchdog.timeout = timeout_ms / 1000
        self._watchdog.mode = watchdog.WatchDogMode.RESET

    def feed_watchdog(self) -> None:
        self._watchdog.feed()

    def stop_watchdog(self) -> None:
        self._watchdog.mode = None

    def reset_cause(self) -> str:
        return str(microcontroller.cpu.reset_reason).split(".")[-1].lower()

    def collect(self) -> int:
        gc.collect()
        return self.used_heap()

    def used_heap(self) -> int:
        return gc.mem_alloc()  # type: ignore[attr-defined]

    def free_heap(self) -> int:
        return gc.mem_free()  # type: ignore[attr-defined]

    def describe(self, error: Exception) -> str:
        return "".join(traceback.format_exception(error))

    def _line(self, pin: microcontroller.Pin) -> digitalio.DigitalInOut:
        line = digitalio.DigitalInOut(pin)
        self._claimed.append(line)
        return line

    def _output(self, pin: microcontroller.Pin, level: int) -> "Callable[[int], None]":
        line = self._line(pin)
        line.switch_to_output(bool(level))
        return lambda value: setattr(line, "value", value)

    def _release_bus(self) -> None:
        if self._bus is not None:
            self._bus.deinit()
            self._bus = None
