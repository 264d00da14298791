"""What the models see of a board."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ..models.clock import Clock
from ..models.keypad import Keypad


class Engine(ABC):
    clock: Clock

    def __init__(self) -> None:
        self.on_uart: Callable[[int], None] = lambda byte: None
        # GPIO, level (None when it is not driven), time
        self.on_pin: Callable[[int, int | None, float], None] = lambda gpio, level, time: None
        # A reply and its baud rate, from an engine that has no pins for it. Gives its time.
        self.on_bus: Callable[[bytes, int], float] = lambda data, baud: 0
        self.keypad: Keypad | None = None
        self.usb_output = bytearray()
        self.usb_reading = True  # False is a host that holds the port open and does not read

    @abstractmethod
    def run(self, ms: float) -> None: ...

    @abstractmethod
    def feed_uart(self, byte: int) -> None: ...

    @abstractmethod
    def feed_bus(self, byte: int) -> None: ...

    @abstractmethod
    def bus_baud(self) -> float:
        """At which the board listens to RS-485: 0 if it does not."""

    @abstractmethod
    def drive(self, gpio: int, level: int | None) -> None:
        """Set an input from outside; None leaves it open."""

    @abstractmethod
    def usb_write(self, data: bytes) -> None: ...

    @abstractmethod
    def power_cycle(self) -> None: ...

    def close(self) -> None:  # noqa: B027 (most have nothing to give back)
        pass
