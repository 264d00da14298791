"""The interface between a simulated board and the models that are wired to it."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ..models.clock import Clock
from ..models.keypad import KeypadModel


class Engine(ABC):
    clock: Clock

    def __init__(self) -> None:
        self.on_uart: Callable[[int], None] = lambda byte: None
        # This gets an output's GPIO, its level (None if it floats) and the time.
        self.on_pin: Callable[[int, int | None, float], None] = lambda gpio, level, time: None
        # The host engine has no RS-485 pins, so it passes each whole reply and its baud rate to
        # this, which returns how long the reply takes.
        self.on_bus: Callable[[bytes, int], float] = lambda data, baud: 0
        # The GPIO of each line, by its name. Only the chip engine needs to know them.
        self.pins: dict[str, int] = {}
        self.keypad: KeypadModel | None = None
        self.usb_output = bytearray()
        # Set this to False for a host that holds the port open without reading.
        self.usb_reading = True

    @abstractmethod
    def run(self, ms: float) -> None: ...

    @abstractmethod
    def feed_uart(self, byte: int) -> None: ...

    @abstractmethod
    def feed_bus(self, byte: int) -> None: ...

    @abstractmethod
    def bus_baud(self) -> float:
        """Return the baud rate at which the board receives RS-485, or 0 if it does not."""

    @abstractmethod
    def drive(self, gpio: int, level: int | None) -> None:
        """Drive an input from outside. A level of None lets it float."""

    @abstractmethod
    def usb_write(self, data: bytes) -> None: ...

    @abstractmethod
    def power_cycle(self) -> None: ...

    @abstractmethod
    def read_file(self, name: str) -> bytes | None:
        """Return a file from the board as it is now, or None if it cannot be read."""

    def close(self) -> None:  # noqa: B027
        """Release the engine's resources, if it has any."""
