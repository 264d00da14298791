"""What the bridge needs from a runtime. This file is for the type checker, not for the board."""

from collections.abc import Callable
from typing import Any, Protocol

from wiegand.receiver import BaseReceiver
from wiegand.sender import BaseSender


class Expander(Protocol):
    """A PCF8574. Both methods raise OSError if it does not answer."""

    def write(self, pins: int) -> None: ...
    def read(self) -> int: ...


class Crypto(Protocol):
    """AES-128 in CBC mode over whole blocks. With one block and an IV of zeros, that is ECB."""

    def encrypt(self, key: bytes, iv: bytes, data: bytes) -> bytes: ...
    def decrypt(self, key: bytes, iv: bytes, data: bytes) -> bytes: ...
    def noise(self, count: int, /) -> bytes:
        """The RP2040 has no true random generator, so these bytes alone cannot make a secret."""


class NonVolatileStore(Protocol):
    """Small records that outlast a power cut. No two names start with the same letter."""

    def read(self, name: str) -> bytes:
        """Returns no bytes if there is no such record."""

    def write(self, name: str, data: bytes) -> None: ...


class Port(Protocol):
    runtime: str
    root: str  # This is the file system's root, and ends in a slash.

    def ticks_ms(self) -> int: ...
    def sleep_ms(self, ms: int) -> None: ...

    def uart(self, number: int, tx: int, rx: int) -> Any: ...
    def sender(self, d0: int, d1: int, **timing: int) -> BaseSender: ...
    def input(self, gpio: int, pull_up: bool) -> Callable[[], int]: ...
    def output(self, gpio: int, level: int) -> Callable[[int], None]: ...
    def expander(self, number: int, sda: int, scl: int, address: int) -> Expander:
        """Sends nine clocks first. A PCF8574 whose read was cut off holds SDA low until then."""

    def board_led(self) -> Callable[[int], None] | None:
        """The board's own LED, if the runtime knows of one."""

    def level(self, gpio: int) -> Callable[[], int]:
        """Reads a pin that a UART has claimed, and leaves it to the UART."""

    def release(self) -> None:
        """Release the pins and peripherals that the methods above claimed."""

    def receiver(self, d0: int, d1: int, spare: int | None, **options: int) -> BaseReceiver:
        """With `spare`, D0 and D1 are the sender's and are left as they are. The runtime may then
        claim that unused GPIO as an input in their place."""

    def rs485(self, number: int, tx: int, rx: int, de: int | None, baud: int) -> Any:
        """An `outputs.osdp.rs485.BaseLine`."""

    def crypto(self) -> Crypto: ...
    def nonvolatile(self) -> NonVolatileStore: ...
    def unique_id(self) -> bytes: ...

    def read_console(self) -> int:
        """The next byte from USB, or -1. Never waits."""

    def write_console(self, data: bytes, start: int) -> int:
        """Write some of `data[start:]` and return how much. Never waits."""

    def start_watchdog(self, timeout_ms: int) -> None: ...
    def feed_watchdog(self) -> None: ...
    def stop_watchdog(self) -> None: ...
    def reset(self) -> None: ...
    def reset_cause(self) -> str: ...

    def collect(self) -> int:
        """Collect the garbage, and return the bytes still in use."""

    def sweep(self) -> object:
        """Collect the garbage without measuring the heap, which is quicker."""

    def used_heap(self) -> int: ...
    def free_heap(self) -> int: ...
    def describe(self, error: Exception) -> str: ...
