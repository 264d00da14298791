"""The chip engine: a stock interpreter on an emulated RP2040."""

from collections.abc import Callable
from functools import partial
from typing import Any

from littlefs import LittleFS, LittleFSError, UserContext
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.external.bootsel_button import BootselButton
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from ...config import Config
from ...install import bundle, images, uf2
from ...install.files import Files
from . import fat, patches
from .engine import Engine
from .flash import TimedFlash
from .slow_core import SlowCore

_CIRCUITPY = (uf2.FLASH_START + 0x100000, 1 << 20)  # The drive's address and size on a Pico.
_LITTLEFS = (0xA0000, 352 * uf2.SECTOR)  # MicroPython's offset and size in a Pico's flash.
_I2C_BYTE_US = 90  # A byte takes nine clocks at 100 kHz.
_GPIO_FUNCTION_UART = 2


def flash_contents(runtime: str, files: Files) -> uf2.Pages:
    """Return the stock image with these files added. The emulated board is always a Pico."""
    image = images.stock(Config().board, runtime)
    if runtime == "micropython":
        return uf2.read(bundle.join(image, files))
    return uf2.read(image) | uf2.split(_CIRCUITPY[0], fat.volume(files, _CIRCUITPY[1]))


class _ChipClock:
    def __init__(self, clock: Any) -> None:
        self._clock = clock

    @property
    def now(self) -> float:
        return self._clock.nanos / 1000

    def after(self, delay_us: float, action: Callable[[], None]) -> None:
        self._clock.create_alarm(action).schedule(patches.whole_cycles(delay_us * 1000))


class ChipEngine(Engine):
    """`pins` maps the name of each line, such as `rx` or `sda`, to its GPIO."""

    def __init__(
        self, pages: uf2.Pages, pins: dict[str, int], uptime_ms: int = 0, slowdown: float = 1
    ) -> None:
        super().__init__()
        self.pins = pins
        self._simulator = Simulator()
        self.chip: Any = self._simulator.rp2040
        chip = self.chip
        self.clock = _ChipClock(chip.clock)
        chip.load_bootrom(BOOTROM_B1)
        chip.logger = ConsoleLogger(LogLevel.ERROR, False)
        BootselButton().attach(chip)
        self.program(pages)
        self.flash = TimedFlash(chip)
        self._slow_core = SlowCore(chip, slowdown)
        self._usb = patches.UsbHost(chip, self._on_usb, lambda: self.usb_reading)
        for index in (0, 1):
            patches.PacedPio(chip, index)
            patches.fix_uart_interrupt(chip, chip.uart[index])
            chip.uart[index].on_byte = partial(self._on_uart, index)
            self._attach_keypad(chip.i2c[index])
        patches.fix_i2c_reset(chip)
        for gpio, pin in enumerate(chip.gpio):
            pin.add_listener(partial(self._on_pin, gpio))
        chip.watchdog.on_watchdog_trigger = self._on_watchdog
        patches.set_uptime(chip, uptime_ms)
        chip.leave_reset()

    def program(self, pages: uf2.Pages) -> None:
        for address, page in pages.items():
            at = address - uf2.FLASH_START
            self.chip.flash[at : at + len(page)] = page

    def run(self, ms: float) -> None:
        self._usb.resume()
        if self.keypad and "sda" in self.pins:  # The I2C pull-ups are on the keypad's board.
            self.drive(self.pins["scl"], int(self.keypad.present))
            self.drive(self.pins["sda"], int(self.keypad.present and not self.keypad.bus_stuck))
        patches.run_until(self._simulator, self.chip.clock.nanos + ms * 1e6)

    def feed_uart(self, byte: int) -> None:
        self._feed("rx", byte)

    def feed_bus(self, byte: int) -> None:
        self._feed("rs485_rx", byte)

    def bus_baud(self) -> float:
        index = self._uart_on("rs485_rx")
        return 0 if index is None else patches.baud_rate(self.chip, self.chip.uart[index])

    def drive(self, gpio: int, level: int | None) -> None:
        if level is None:
            self.chip.gpio[gpio].release_input()
        else:
            self.chip.gpio[gpio].set_input_value(bool(level))

    def usb_write(self, data: bytes) -> None:
        self._usb.write(data)

    def power_cycle(self) -> None:
        self.chip.enter_reset()
        self.chip.watchdog.reset()
        self.chip.vreg_and_chip_reset.record_reset_cause(HAD_POR)
        self._after_reset()

    def read_file(self, name: str) -> bytes | None:
        """This reads only MicroPython's file system, as CircuitPython cannot change its own."""
        start, size = _LITTLEFS
        flash = UserContext(buffer=bytearray(self.chip.flash[start : start + size]))
        disk = LittleFS(flash, mount=False, block_size=uf2.SECTOR, block_count=size // uf2.SECTOR)
        try:
            disk.mount()
            with disk.open(name, "rb") as file:
                return file.read()
        except (LittleFSError, OSError):
            return None

    def _on_watchdog(self) -> None:
        self.chip.enter_reset(from_watchdog=True)
        self._after_reset()

    def _after_reset(self) -> None:
        self.flash.reset()
        self._slow_core.reset()
        for gpio in range(30):  # The emulator does not report that a reset floats the pins.
            self.on_pin(gpio, None, self.clock.now)
        self.chip.leave_reset()

    def _feed(self, line: str, byte: int) -> None:
        uart = self._uart_on(line)
        if uart is not None and not self.chip.uart[uart].rx_fifo.full:
            self.chip.uart[uart].feed_byte(byte)

    def _uart_on(self, line: str) -> int | None:
        """Return the number of the UART that the firmware has put on this line, if any."""
        gpio = self.pins.get(line)
        if gpio is None or self.chip.gpio[gpio].function_select != _GPIO_FUNCTION_UART:
            return None
        return int(gpio in (4, 5, 8, 9, 20, 21, 24, 25))

    def _on_uart(self, index: int, byte: int) -> None:
        if self._uart_on("tx") == index:
            self.on_uart(byte)

    def _on_usb(self, data: bytes) -> None:
        self.usb_output += data

    def _on_pin(self, gpio: int, state: int, _before: int) -> None:
        self.on_pin(gpio, int(state) if state < 2 else None, self.clock.now)

    def _attach_keypad(self, bus: Any) -> None:
        def connect(address: int, _mode: int) -> None:
            keypad = self.keypad
            if not bus.enable:  # The peripheral was reset while this transfer waited.
                return
            if keypad and keypad.bus_stuck:  # A transfer waits until SDA is released.
                self.clock.after(1000, lambda: connect(address, _mode))
                return
            found = bool(keypad and keypad.present and keypad.address == address)
            self.clock.after(_I2C_BYTE_US, lambda: bus.complete_connect(found))

        def write(byte: int) -> None:
            if self.keypad:
                self.keypad.write(byte)
            self.clock.after(_I2C_BYTE_US, lambda: bus.complete_write(True))

        def read(_ack: bool) -> None:
            byte = self.keypad.read() if self.keypad else 0xFF
            self.clock.after(_I2C_BYTE_US, lambda: bus.complete_read(byte))

        bus.on_connect, bus.on_write_byte, bus.on_read_byte = connect, write, read
