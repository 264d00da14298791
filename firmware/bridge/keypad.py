"""Keys become bursts or a PIN. No key and no PIN is ever given to the console."""

from wiegand.encoder import key_burst

from .matrix import KEYS, Matrix

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .console import Console
    from .door import Door
    from .port import Port

_CODES = "0123456789*#ABCD"
_RETRY_MS = 3000
_CLICK_MS = 30
_MOST_DIGITS = 39  # of a 128-bit number
_SPOILT = "?"  # an entry that may have lost a key, so that its rest is not sent as a PIN


class Keypad:
    def __init__(self, port: "Port", console: "Console", door: "Door") -> None:
        self._port = port
        self._console = console
        self._door = door
        self._matrix: Matrix | None = None
        self._retry_ms = self._entry_ms = 0
        self._entry = ""

    def step(self, elapsed: int) -> None:
        if self._entry:
            self._entry_ms -= elapsed
            if self._entry_ms <= 0:
                self._entry = ""
        pressed = self._scan(elapsed)
        if pressed < 0:
            self._enter(_SPOILT)
        elif pressed & pressed - 1:  # two at the same instant: nobody knows which came first
            self._enter(_SPOILT)
            self._door.panel.refuse()
        elif pressed:
            self._console.littered = True
            self._on_key(KEYS[len(bin(pressed)) - 3])

    def _scan(self, elapsed: int) -> int:
        """As `Matrix.scan`, with -1 while the keypad does not answer."""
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
            self._console.littered = True
        return -1

    def _connect(self) -> None:
        settings = self._door.settings
        sda, scl = settings["pins"]["sda"][0], settings["pins"]["scl"][0]
        expander = self._port.expander(settings["i2c"], sda, scl, settings["keypad_address"])
        self._matrix = Matrix(expander, 3 if settings["keypad"] == "3x4" else 4)
        self._console.set_fault("keypad", "")

    def _on_key(self, key: str) -> None:
        door = self._door
        mode = door.settings["keypad_mode"]
        door.panel.beep(_CLICK_MS if door.settings["buzzer_ms"] else 0)
        if mode != "pin":
            self._send("key", [key_burst(_CODES.index(key), 4 if mode == "4bit" else 8)])
        elif key == "#":
            self._send_pin()
        elif key == "*":
            self._entry = ""
        else:  # a letter, or a digit too many, spoils the entry: it is never just left out
            self._enter(self._entry + key if len(self._entry) < _MOST_DIGITS else _SPOILT)

    def _enter(self, entry: str) -> None:
        self._entry = entry
        self._entry_ms = self._door.settings["pin_timeout_s"] * 1000

    def _send_pin(self) -> None:
        entry, self._entry = self._entry, ""
        try:
            frames = self._door.encoder.pin(int(entry) if entry.isdigit() else -1)
        except ValueError:
            self._door.panel.refuse()
        else:
            self._send("pin", frames)

    def _send(self, kind: str, frames: list[str]) -> None:
        if not self._door.outbox.offer(kind, frames):
            self._door.panel.refuse()
