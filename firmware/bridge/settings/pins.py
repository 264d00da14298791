"""Which GPIO each line is on: the board's choice, unless the `pins` setting has another."""

import json
import os
from collections import namedtuple

from .. import const
from . import text
from .text import refusal, unknown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# `active` is the GPIO's level while the line is active.
Pin = namedtuple("Pin", "gpio active")
# `active` is the default level, or None if the line has no polarity to set. `switch` names the
# setting that puts the line in use.
_Line = namedtuple("_Line", "active switch")

LINES = {
    "tx": _Line(None, "input"),
    "rx": _Line(None, "input"),
    "cts": _Line(None, "input"),
    "in_d0": _Line(0, "input"),
    "in_d1": _Line(0, "input"),
    "d0": _Line(1, ""),
    "d1": _Line(1, ""),
    "red": _Line(1, ""),
    "green": _Line(1, ""),
    "buzzer": _Line(1, ""),
    "led_in": _Line(0, ""),
    "beep_in": _Line(0, ""),
    "hold_in": _Line(0, ""),
    "tamper": _Line(1, "tamper_frame"),
    "relay": _Line(1, "relay_ms"),
    "override": _Line(0, "relay_ms"),
    "sda": _Line(None, "keypad"),
    "scl": _Line(None, "keypad"),
    "rs485_tx": _Line(None, "output"),
    "rs485_rx": _Line(None, "output"),
    "rs485_de": _Line(None, "output"),
}
WIEGAND_LINES = ("d0", "d1", "led_in", "beep_in", "hold_in")
# A serial reader needs no wire on tx, but a UART claims both of its pins.
INPUT_LINES = {
    "microrwd": ("tx", "rx", "cts"),
    "rdm6300": ("tx", "rx"),
    "id12": ("tx", "rx"),
    "wiegand": ("in_d0", "in_d1"),
}
_OPTIONAL = ("red", "green", "buzzer", "led_in", "beep_in", "hold_in", "override", "rs485_de")
_OFF = (None, 0, "off", "wiegand")
# With OSDP, these lines are in use without any setting, and are optional.
_OSDP_EXTRAS = ("tamper", "relay", "override")


def board_names(boards_dir: str) -> list[str]:
    return sorted(name[:-5] for name in os.listdir(boards_dir) if name.endswith(".json"))


def read_board(boards_dir: str, name: str) -> "dict[str, Any]":
    names = board_names(boards_dir)
    if name not in names:
        raise unknown("board", name, names or ["pico"], "board")
    with open(f"{boards_dir}/{name}.json") as file:
        return json.loads(file.read())


def resolve(settings: "dict[str, Any]", board: "dict[str, Any]") -> None:
    """Replace settings["pins"] with {line: Pin}, and add `uart`, `i2c` and `rs485_uart`."""
    given, is_osdp = settings["pins"], settings["output"] == "osdp"
    for line in given:
        if line not in LINES:
            raise unknown("pin", line, list(LINES), "pins." + line)
    pins: dict[str, Pin] = {}
    users: dict[int, str] = {}
    for line in sorted(LINES):
        switch, is_extra = LINES[line].switch, is_osdp and line in _OSDP_EXTRAS
        is_off = switch and settings[switch] in _OFF and not is_extra
        if switch == "input":
            is_off = line not in INPUT_LINES[settings["input"]]
        if is_off or (is_osdp and line in WIEGAND_LINES):
            if line in given:  # It is checked now, since it may be switched on later.
                _choice(line, given[line], board)
            continue
        gpio, active = _choice(line, given.get(line, {}), board)
        if gpio is None:
            if line not in _OPTIONAL and not is_extra:
                raise _refusal("no_gpio", line, f"{line} needs a GPIO")
            continue
        if gpio in users:
            why = f"{users[gpio]} and {line} are both on GP{gpio}; move one, or set it to null"
            raise _refusal("clash", line, why, "pins." + users[gpio], gpio)
        users[gpio] = line
        pins[line] = Pin(gpio, active)
    settings["pins"] = pins
    if "rx" in pins:
        settings["uart"] = _peripheral(pins, "tx", "rx", 4, _uart_of)
    if is_osdp:
        settings["rs485_uart"] = _peripheral(pins, "rs485_tx", "rs485_rx", 4, _uart_of)
        if settings["rs485_uart"] == settings.get("uart"):
            why = "rs485_tx and rs485_rx need the UART that tx and rx are not on"
            raise _refusal("needs", "rs485_tx", why, "pins.tx")
    if "sda" in pins:
        settings["i2c"] = _peripheral(pins, "sda", "scl", 2, lambda gpio: (gpio // 2) % 2)


def _refusal(code: str, line: str, why: str, *facts: object) -> ValueError:
    return refusal(code, "pins." + line, "pins: " + why, *facts)


def _uart_of(gpio: int) -> int:
    """The chips' function table: GP0/1 are UART0, then the two alternate every eight from GP4."""
    return ((gpio + 4) // 8) % 2


def _choice(line: str, choice: "Any", board: "dict[str, Any]") -> "tuple[int | None, int]":
    if not isinstance(choice, dict):
        choice = {"gpio": choice}
    for key in choice:
        if key not in ("gpio", "active"):
            raise unknown(f"key of pin {line}", key, ["gpio", "active"], "pins." + line)
    gpio, active = choice.get("gpio", board["pins"].get(line)), LINES[line].active
    if gpio is not None and (type(gpio) is not int or gpio not in board["gpios"]):
        free = ", ".join(str(number) for number in board["gpios"])
        raise _refusal("value", line, f"{line} must be one of GPIO {free}, not {text.quote(gpio)}")
    if "active" in choice:
        level = str(choice["active"]).lower()
        if active is None:
            raise _refusal("value", line, f"{line} has no polarity to set")
        if level not in ("low", "high"):
            raise _refusal("value", line, f'active must be "low" or "high" for {line}')
        active = int(level == "high")
    return gpio, active or 0


def _peripheral(
    pins: dict[str, Pin], first: str, second: str, period: int, number_of: "Any"
) -> int:
    """The number of the peripheral that both pins belong to."""
    one, other = pins[first].gpio, pins[second].gpio
    if one % period != 0 or other % period != 1 or number_of(one) != number_of(other):
        kind = "I2C bus" if first == "sda" else "UART"
        why = f"GP{one} and GP{other} are not {first} and {second} of one {kind}, like 4 and 5"
        raise _refusal("needs", first, why, "pins." + second)
    return number_of(one)
