"""What someone types, on the keypad or on a Wiegand reader. Each key is sent by itself, or a whole
PIN is. The console sees neither.

An entry that may have lost a key is invalid, and its remaining keys are not sent: they would be
another PIN.
"""

from .. import const
from ..credential import KEYPAD, KEYS, Credential

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..io.reader_io import ReaderIo

_ENDS = (KEYS.index("*"), KEYS.index("#"))
_MOST_BURSTS = const(40)  # This is more than the output's queue holds.
_MOST_DIGITS = const(39)  # The largest 128-bit number has this many.
# With pin_digits, digits after a whole PIN are ignored until no key is pressed for this long.
_AFTER_PIN_MS = const(1000)
# These stand in place of an entry's digits.
_INVALID = "?"  # The entry may have lost a key.
_SENT = "."  # The entry has reached pin_digits, and has been sent.


class Entry:
    def __init__(self, io: "ReaderIo", settings: "dict[str, Any]") -> None:
        self._io = io
        self._settings = settings
        self._entry_ms = 0
        self._entry = ""
        # When each key is sent by itself, these are the keys since the last pause.
        self._bursts: list[Credential] = []
        self._needs_clear = False  # The controller holds part of an entry, until `*` clears it.

    def step(self, elapsed: int) -> None:
        if self._entry or self._bursts:
            self._entry_ms -= elapsed
            if self._entry_ms <= 0:
                self._entry, self._bursts, self._needs_clear = "", [], False

    def is_begun(self) -> bool:
        last = self._bursts[-1] if self._bursts else None
        return bool(self._entry or (last and (last.dropped or last.value not in _ENDS)))

    def spoil(self) -> None:
        """A key may just have been lost."""
        self._enter(_INVALID)

    def spoil_if_begun(self) -> None:
        """Keys may be lost from now on."""
        if self.is_begun():
            self.spoil()

    def on_card(self) -> None:
        """A PIN that follows a good card is a new one, whatever was lost before the card."""
        if self._entry == _INVALID and not self._bursts:
            self._entry = ""

    def on_restart(self) -> None:
        """Called if someone was typing when the bridge restarted."""
        self.spoil()
        self._needs_clear = True

    def press(self, pressed: Credential) -> "Credential | None":
        """Returns a key or a PIN that is ready to be sent."""
        if self._settings["keypad_mode"] != "pin":
            return self._on_burst(pressed)
        key = KEYS[pressed.value]
        digits, entry = self._settings["pin_digits"], self._entry
        if key == "*":
            self._entry = ""
        elif key == "#":
            if entry.isdigit() and not digits:
                return self._end_pin()
            self._entry = ""
            if entry not in ("", _SENT) or not digits:  # A # after a whole PIN is harmless.
                self._io.refuse()
        elif entry == _SENT:  # Ignore an extra digit, which would start the next PIN.
            self._entry_ms = _AFTER_PIN_MS
        else:  # A letter or an overlong entry is kept as invalid, and never just left out.
            self._enter(entry + key if len(entry) < _MOST_DIGITS else _INVALID)
            if len(self._entry) == digits:
                if self._entry.isdigit():
                    return self._end_pin()
                self._io.refuse()  # The entry stays invalid until *, # or the time-out.
        return None

    def _end_pin(self) -> Credential:
        pin = Credential(KEYPAD, "pin", int(self._entry))
        pin.digits, self._entry = self._entry, _SENT if self._settings["pin_digits"] else ""
        self._entry_ms = _AFTER_PIN_MS
        return pin

    def _on_burst(self, burst: Credential) -> "Credential | None":
        """After a lost key, refuse the rest of its entry. If the controller already has the
        entry's first keys, refuse later entries too, until `*` or a pause has cleared them."""
        bursts, mid_entry = self._bursts, self._entry == _INVALID
        if mid_entry or (bursts and bursts[-1].dropped):
            kept = self._bursts = [other for other in bursts if not other.dropped]
            mid_entry = mid_entry or bursts[-1].value not in _ENDS
            self._needs_clear = self._needs_clear or (bool(kept) and kept[-1].value not in _ENDS)
            self._needs_clear = self._needs_clear or any(other.is_unconfirmed for other in bursts)
        if KEYS[burst.value] == "*":
            self._needs_clear = mid_entry = False
        burst.dropped = self._needs_clear or mid_entry
        self._bursts.append(burst)
        if len(self._bursts) > _MOST_BURSTS:
            self._bursts.pop(0)
        self._enter("")
        if burst.dropped:
            self._io.refuse()
            return None
        return burst

    def _enter(self, entry: str) -> None:
        self._entry = entry
        self._entry_ms = self._settings["pin_timeout_s"] * 1000
