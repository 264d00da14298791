"""The keypad input. It scans the keys, and connects again if the keypad stops answering."""

from .. import const
from ..credential import KEYPAD, KEYS, Credential
from .matrix import UNKNOWN, Matrix, key_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..console import Console
    from ..io.reader_io import ReaderIo
    from ..port import Port
    from .entry import Entry

_RETRY_MS = const(3000)


class Keypad:
    def __init__(
        self,
        port: "Port",
        console: "Console",
        io: "ReaderIo",
        settings: "dict[str, Any]",
        entry: "Entry",
    ) -> None:
        self._port = port
        self._console = console
        self._io = io
        self._settings = settings
        self._entry = entry
        self._matrix: Matrix | None = None
        self._retry_ms = 0

    def step(self, elapsed: int) -> "Credential | None":
        """Scan the keys, and return a key or a PIN that is ready to be sent."""
        pressed = self._scan(elapsed)
        if pressed == UNKNOWN:
            self._entry.spoil()
        elif pressed & (pressed - 1):  # Two keys went down together, in an unknown order.
            self._entry.spoil()
            self._io.refuse()
        elif pressed:
            self._io.click()
            return self._entry.press(Credential(KEYPAD, "key", KEYS.index(key_of(pressed))))
        return None

    def is_pressed(self) -> bool:
        """Whether any key is down, but not which."""
        return self._matrix is not None and self._matrix.is_pressed()

    def _scan(self, elapsed: int) -> int:
        """Returns what `Matrix.scan` does, or UNKNOWN while the keypad does not answer."""
        try:
            if self._matrix:
                return self._matrix.scan()
            self._retry_ms -= elapsed
            if self._retry_ms <= 0:
                self._connect()
                return 0
        except OSError:
            self._matrix = None
            self._retry_ms = _RETRY_MS
            self._console.set_fault("keypad", "keypad")
        return UNKNOWN

    def _connect(self) -> None:
        settings = self._settings
        sda, scl = settings["pins"]["sda"].gpio, settings["pins"]["scl"].gpio
        expander = self._port.expander(settings["i2c"], sda, scl, settings["keypad_address"])
        self._matrix = Matrix(expander, 3 if settings["keypad"] == "3x4" else 4)
        self._console.set_fault("keypad", "")
