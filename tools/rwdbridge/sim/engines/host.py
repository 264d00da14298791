"""The host engine: the firmware's own source on CPython, in virtual time."""

import errno
import tempfile
import traceback
from collections import deque
from collections.abc import Callable
from pathlib import Path

from bridge.outputs.osdp import nonvolatile
from bridge.outputs.osdp.rs485 import BUFFER_BYTES, BaseLine
from bridge.port import Crypto
from bridge.supervisor import Supervisor

from ...install.files import Files
from ..models.clock import VirtualClock
from ..models.keypad import KeypadModel
from .engine import Engine
from .host_wiegand import Distortion, Pads, Receiver, Sender

_TURN_US = 200  # The assumed duration of one turn of the main loop.
_BOARD_LED = 25
_UART_BUFFER = 256
_FREE_HEAP = 100_000


class _Reset(BaseException):
    pass


class HostEngine(Engine):
    clock: VirtualClock

    def __init__(self, files: Files, uptime_ms: int = 0, slowdown: float = 1) -> None:
        super().__init__()
        self.turn_us = _TURN_US * slowdown
        self.clock = VirtualClock()
        self._folder = tempfile.TemporaryDirectory(prefix="rwdbridge-")
        self.root = Path(self._folder.name)
        for name, data in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_bytes(data)
        self.inputs: dict[int, int | None] = {}
        self.pads = Pads(self.clock, lambda *change: self.on_pin(*change), self.inputs)
        self.distortion = Distortion()
        self.port = HostPort(self, "power_on", uptime_ms)
        self.supervisor: Supervisor | None = None

    def run(self, ms: float) -> None:
        end = self.clock.now + ms * 1000
        while self.clock.now < end:
            try:
                self.supervisor = self.supervisor or Supervisor(self.port)
                self.port.sleep_ms(self.supervisor.step())
            except _Reset:
                self.power_cycle("software")

    def feed_uart(self, byte: int) -> None:
        if len(self.port.received) < _UART_BUFFER:
            self.port.received.append(byte)

    def feed_bus(self, byte: int) -> None:
        line = self.port.line
        if line and len(line.received) < BUFFER_BYTES:
            line.received.append(byte)

    def bus_baud(self) -> float:
        return self.port.line.baud if self.port.line else 0

    def drive(self, gpio: int, level: int | None) -> None:
        self.pads.drive(gpio, level)

    def usb_write(self, data: bytes) -> None:
        self.port.typed.extend(data)

    def power_cycle(self, cause: str = "power_on") -> None:
        self.pads.reset()
        self.port, self.supervisor = HostPort(self, cause, 0), None

    def read_file(self, name: str) -> bytes | None:
        path = self.root / name
        return path.read_bytes() if path.exists() else None

    def close(self) -> None:
        self._folder.cleanup()


class HostPort:
    """Implements bridge.port.Port. It also serves as the reader's UART."""

    runtime = "host"

    def __init__(self, engine: HostEngine, cause: str, uptime_ms: int) -> None:
        self._engine = engine
        self._clock = engine.clock
        self._cause = cause
        self._epoch_us = engine.clock.now - uptime_ms * 1000
        self.root = f"{engine.root}/"
        self.received: deque[int] = deque()
        self.typed: deque[int] = deque()
        self.line: _Line | None = None
        self._sender: Sender | None = None
        self._receiver: Receiver | None = None

    def ticks_ms(self) -> int:
        """This wraps at 2**30, as MicroPython's does."""
        return (int(self._clock.now - self._epoch_us) // 1000) & 0x3FFFFFFF

    def sleep_ms(self, ms: int) -> None:
        self._clock.advance(ms * 1000 + self._engine.turn_us)
        for machine in (self._sender, self._receiver):
            if machine:
                machine.catch_up()

    def uart(self, number: int, tx: int, rx: int) -> "HostPort":
        return self

    def any(self) -> int:
        return len(self.received)

    def readinto(self, buffer: bytearray) -> int:
        count = min(len(buffer), len(self.received))
        for at in range(count):
            buffer[at] = self.received.popleft()
        return count

    def write(self, data: bytes) -> None:
        for byte in data:
            self._engine.on_uart(byte)

    def sender(self, d0: int, d1: int, **timing: int) -> Sender:
        engine = self._engine
        self._sender = Sender(engine.pads, self.sleep_ms, engine.distortion, (d0, d1), timing)
        return self._sender

    def receiver(self, d0: int, d1: int, spare: int | None, **options: int) -> Receiver:
        pads = self._engine.pads
        self._receiver = Receiver(pads, self.sleep_ms, d0, d1, shared=spare is not None, **options)
        return self._receiver

    def input(self, gpio: int, pull_up: bool) -> Callable[[], int]:
        inputs = self._engine.inputs
        return lambda: int(pull_up) if (level := inputs.get(gpio)) is None else level

    def level(self, gpio: int) -> Callable[[], int]:
        return self.input(gpio, False)

    def output(self, gpio: int, level: int) -> Callable[[int], None]:
        def write(level: int) -> None:
            self._engine.pads.output(gpio, int(level), self._clock.now)

        write(level)
        return write

    def expander(self, number: int, sda: int, scl: int, address: int) -> "_Expander":
        return _Expander(self._engine, address)

    def board_led(self) -> Callable[[int], None]:
        return self.output(_BOARD_LED, 0)

    def rs485(self, number: int, tx: int, rx: int, de: int | None, baud: int) -> "_Line":
        self.line = _Line(self._engine, baud)
        return self.line

    def nonvolatile(self) -> nonvolatile.Files:
        return nonvolatile.Files(self.root)

    def unique_id(self) -> bytes:
        return b"simulated"

    def crypto(self) -> Crypto:
        from ... import crypto

        return crypto

    def read_console(self) -> int:
        return self.typed.popleft() if self.typed else -1

    def write_console(self, data: bytes, start: int) -> int:
        if not self._engine.usb_reading:
            return 0
        self._engine.usb_output += data[start:]
        return len(data) - start

    def reset(self) -> None:
        raise _Reset

    def reset_cause(self) -> str:
        return self._cause

    def collect(self) -> int:
        if self._sender:
            self._sender.stall(self._engine.distortion.collection_us)
        return 0

    sweep = collect

    def used_heap(self) -> int:
        return 0

    def free_heap(self) -> int:
        return _FREE_HEAP

    def describe(self, error: Exception) -> str:
        return "".join(traceback.format_exception(error))

    def _nothing(self) -> None:
        """Virtual time stands still while the firmware runs, so only the chip has a watchdog."""

    release = feed_watchdog = stop_watchdog = _nothing

    def start_watchdog(self, timeout_ms: int) -> None:
        self._nothing()


class _Line(BaseLine):
    """The RS-485 line. It runs no PIO program, and only stays busy while a reply is sent."""

    def __init__(self, engine: HostEngine, baud: int) -> None:
        super().__init__(None, baud)
        self._engine = engine
        self.received = bytearray()
        self._done_at = 0.0

    def read(self) -> bytes:
        data, self.received = bytes(self.received), bytearray()
        return data

    def set_baud(self, baud: int) -> None:
        self.baud = baud

    def _write(self, data: bytes) -> None:
        self._done_at = self._engine.clock.now + self._engine.on_bus(data[1:], self.baud)

    def _take_done(self) -> bool:
        return self._engine.clock.now >= self._done_at

    def _sleep_1ms(self) -> None:
        self._engine.port.sleep_ms(1)

    def _release(self) -> None:
        self._engine.port.line = None


class _Expander:
    def __init__(self, engine: HostEngine, address: int) -> None:
        self._engine, self._address = engine, address

    def write(self, pins: int) -> None:
        self._keypad().write(pins)

    def read(self) -> int:
        return self._keypad().read()

    def _keypad(self) -> KeypadModel:
        keypad = self._engine.keypad
        if not keypad or not keypad.present or keypad.bus_stuck or keypad.address != self._address:
            raise OSError(errno.EIO, "no answer")
        return keypad
