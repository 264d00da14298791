"""Finds GPIOs that the settings do not use, for the `listen` request."""

from .. import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..settings.pins import Pin

_GPIOS = const(30)
_KEPT_FOR_RS485 = (3, 8, 9)
_NOT_WIRED = ("rs485_tx", "rs485_rx", "rs485_de", "in_d0", "in_d1")


def free(board: "dict[str, Any]", pins: "dict[str, Pin]") -> list[int]:
    """The GPIOs that may be used by default, best first. A line that is switched off may still be
    wired to its default pin, so those pins come last."""
    taken = [pin.gpio for pin in pins.values()] + list(_KEPT_FOR_RS485)
    named = [gpio for line, gpio in board["pins"].items() if line not in _NOT_WIRED]
    gpios = [gpio for gpio in board["gpios"] if gpio not in taken]
    return sorted(gpios, key=lambda gpio: (gpio in named, gpio))


def unused(board: "dict[str, Any]", pins: "dict[str, Pin]") -> int:
    """A GPIO that is safe to claim as an input, preferably one that the board does not connect."""
    for gpio in range(_GPIOS):
        if gpio not in board["gpios"] and str(gpio) not in board["reserved"]:
            return gpio
    return free(board, pins)[0]  # A board that connects every GPIO has more than the lines need.


def choose(board: "dict[str, Any]", pins: "dict[str, Pin]", d0: "Any", d1: "Any") -> list[int]:
    """The GPIOs for D0 and D1, with a free one for each that is None. Raises ValueError."""
    spare = free(board, pins)
    cure = "no pin is free; set a line that you do not use to null in pins"
    if spare:
        cure = "choose from " + ", ".join(f"GP{gpio}" for gpio in sorted(spare))
    users = {pin.gpio: line for line, pin in pins.items()}
    for gpio in (d0, d1):
        if gpio is None:
            continue
        if type(gpio) is not int:
            raise ValueError("d0 and d1 must be GPIO numbers")
        if gpio in users:
            raise ValueError(f"GP{gpio} is in use as {users[gpio]}; {cure}")
        if str(gpio) in board["reserved"]:
            raise ValueError(f"GP{gpio} is the board's {board['reserved'][str(gpio)]}; {cure}")
        if gpio not in board["gpios"]:
            raise ValueError(f"the {board['title']} has no pin GP{gpio}; {cure}")
    if d0 is not None and d0 == d1:
        raise ValueError(f"d0 and d1 need a pin each; {cure}")
    spare = [gpio for gpio in spare if gpio not in (d0, d1)]
    if len(spare) < (d0, d1).count(None):
        raise ValueError("two pins are not free; set a line that you do not use to null in pins")
    return [spare.pop(0) if gpio is None else gpio for gpio in (d0, d1)]
