"""Settings on the laptop. The check is the board's own."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from bridge import SITE_KEY_FILE, settings
from bridge.settings import pins
from bridge.settings.schema import SETTINGS
from bridge.settings.text import refusal

from .errors import Note, UserError
from .numbers import frames
from .numbers.overlap import pin_can_be_card
from .paths import BOARDS

DEFAULTS = {name: default for name, _, _, default, _ in SETTINGS}
BACKUP_MARK = "rwdbridge_backup"  # Every backup has this key.
PIN_IS_CARD = "A typed PIN can give the same frame as a card, so a card's number works as a PIN."
PIN_CURE = "Give PINs a pin_facility that no card has, or a pin_format of another length."
PIN_IS_UNUSED = "A PIN never works the relay. A listed tag opens the door without one."
PIN_UNUSED_CURE = (
    "To ask for a PIN, let a controller work the lock. Without one, remove the keypad."
)
NEEDS_KEY = "credential signed needs a key, without which the bridge sends nothing"
NO_KEY = f"{NEEDS_KEY}; give --site-key"


class Difference(NamedTuple):
    """A setting's value before and after a change. As text it is `name: old -> new`."""

    name: str
    old: Any
    new: Any

    def __str__(self) -> str:
        return f"{self.name}: {shown(self.old)} -> {shown(self.new)}"


def shown(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def uses_template(given: dict[str, Any]) -> bool:
    formats = (given.get("format"), given.get("input_format"))
    return any(str(name).strip().lower() == "template" for name in formats)


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[Difference]:
    """Compare what two files say. Neither need pass the check. To spell out a default, or to
    change the letter case of anything but the door's name, is no difference."""

    def value(given: dict[str, Any], name: str) -> Any:
        found = given.get(name, DEFAULTS.get(name))
        if not isinstance(found, str):
            return found
        return found.strip() if name == "name" else found.strip().lower()

    every = [Difference(name, value(old, name), value(new, name)) for name in DEFAULTS | old | new]
    return [one for one in every if shown(one.old) != shown(one.new)]


_SHORTEST_RELAY_MS = 100
_PULLED_DOWN_IF_ACTIVE_HIGH = ("led_in", "beep_in", "hold_in", "override")
# The trade names a format by its length, as in 26, W26, 26-bit or Wiegand 26.
_LENGTH = re.compile(r"(?:w|wg|wiegand)?[ _-]?([0-9]{1,3})(?:[ _-]?bits?)?", re.IGNORECASE)


def _near(cause: BaseException | None) -> str:
    if not isinstance(cause, json.JSONDecodeError):
        return ""
    if cause.doc.lstrip().startswith("'"):  # The echo of Windows' cmd.exe writes them to the file.
        return "\nRemove the apostrophes from the start and the end of the file."
    near = " ".join(cause.doc[max(cause.pos - 20, 0) : cause.pos + 10].split())
    return f'\nNear `{near}`: JSON has straight "quotes", and no comment, last comma or leading 0.'


def _stored(given: dict[str, Any]) -> bytes:
    return (json.dumps(given, indent=2) + "\n").encode()


def _require_format_names(given: dict[str, Any]) -> None:
    """The board's check would suggest the format with the nearest spelling, of any length."""
    for name in ("format", "input_format", "pin_format"):
        if length := _LENGTH.fullmatch(str(given.get(name)).strip()):
            found = [layout.name for layout in frames.layouts() if layout.bits == int(length[1])]
            cure = f"of that length there are {', '.join(found)}"
            cure = cure if found else "none has that length, so write a template"
            raise refusal("unknown", name, f'unknown {name} "{length[0]}"; {cure}')


class Config:
    """`given` is what the file says, and `values` every setting. Raises ValueError."""

    def __init__(self, given: dict[str, Any] | None = None) -> None:
        self.given = settings.parse(_stored(given or {}))
        self.data = _stored(self.given)  # Hex becomes decimal, which every release reads.
        _require_format_names(self.given)
        self.values = settings.check(self.given, str(BOARDS))
        self.encoder = settings.encoder(self.values)

    @classmethod
    def from_bytes(cls, data: bytes, source: str) -> "Config":
        try:
            return cls(settings.parse(data))
        except ValueError as error:
            if f'"{BACKUP_MARK}"'.encode() in data:
                raise UserError(
                    f"{source} is a backup of a whole door, not a file of settings.",
                    hint="Give it to `rwdbridge restore`.",
                ) from None
            cause = f"{source}: {error}{_near(error.__context__)}"
            code, field = getattr(error, "code", ""), getattr(error, "field", "")
            raise UserError(cause, code=code, field=field) from None

    @classmethod
    def load(cls, path: Path | None) -> "Config":
        if path is None:
            return cls()
        with path.open("rb") as file:
            return cls.from_bytes(file.read(settings.MAX_BYTES + 1), str(path))

    def changed(self, **changes: Any) -> "Config":
        """A copy with each change that is not None. A change of format drops the template."""
        given = self.given | {name: value for name, value in changes.items() if value is not None}
        if changes.get("format") and not uses_template(given):
            given.pop("template", None)
        return Config(given)

    def changes_to(self, new: "Config") -> list[str]:
        """A line for each setting whose value differs."""
        return list(map(str, differences(self.given, new.given)))

    @property
    def board(self) -> dict[str, Any]:
        return pins.read_board(str(BOARDS), self.values["board"])

    @property
    def has_keypad_and_relay(self) -> bool:
        return self.values["keypad"] != "off" and self.values["relay_ms"] > 0

    @property
    def chip(self) -> str:
        return self.board.get("chip", "rp2040")

    def warnings(self, facilities: Iterable[int | None] = ()) -> list[str]:
        """Notes on settings that work, but are unsafe or will surprise. `facilities` are those
        that the allow list sends."""
        lines: list[str] = []
        if pin_can_be_card(self.values, self.encoder, facilities):
            lines.append(Note(f"Warning: {PIN_IS_CARD} {PIN_CURE}", code="pin_is_card"))
        if self.has_keypad_and_relay:
            lines.append(Note(f"Warning: {PIN_IS_UNUSED} {PIN_UNUSED_CURE}", code="pin_is_unused"))
        if 0 < (relay_ms := self.values["relay_ms"]) < _SHORTEST_RELAY_MS:
            text = f"Warning: the relay opens for only {relay_ms} ms, too short for a lock."
            hint = "relay_ms is in milliseconds: 3 s is 3000."
            lines.append(Note(text, code="short_relay", field="relay_ms", hint=hint))
        may_be_pico2 = self.chip == "rp2350" or "board" not in self.given  # Its pins are a Pico's.
        for line in _PULLED_DOWN_IF_ACTIVE_HIGH if may_be_pico2 else ():
            if line in self.values["pins"] and self.values["pins"][line].active:
                text = f"Warning: {line} is active high. On a Pico 2, such an input can stick on "
                text += "unless you fit 4.7 kΩ from its pin to ground."
                lines.append(Note(text, code="erratum_e9", field=f"pins.{line}"))
        digits, layout = self.values["pin_digits"], (self.encoder.pins or self.encoder).layout
        if digits and layout and self.values["output"] == "wiegand":
            try:
                self.encoder.pin(10**digits - 1)
            except ValueError as error:
                lines.append(f"Warning: some PINs of {digits} digits will be refused: {error}.")
        return lines

    def list_warnings(self, facilities: Iterable[int | None]) -> list[str]:
        """The further warnings that a list with these facilities brings."""
        own = self.warnings()
        return [line for line in self.warnings(facilities) if line not in own]

    def lacks_key(self, has_file: Callable[[str], bool]) -> bool:
        return self.values["credential"] == "signed" and not has_file(SITE_KEY_FILE)

    def require_list(self, has_list: bool) -> None:
        if self.values["relay_ms"] and not has_list:
            raise UserError(
                "relay_ms needs an allow list",
                code="relay_needs_list",
                field="relay_ms",
                hint="Start one with `rwdbridge allow add TAG`, or give --allow FILE if this "
                "command takes it. For no relay, set it to 0.",
            )
