"""The settings that OSDP refuses. This is loaded only for that output."""

from .. import const
from .pins import WIEGAND_LINES
from .schema import RULES
from .text import refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_REFUSED = (
    (("pulse_us", "interval_us", "frame_gap_ms"), "it times Wiegand's pulses"),
    (("tamper_frame", "tamper_clear_frame"), "the controller is told of the switch without it"),
    (("alive_frame", "alive_s"), "the controller's polls show that the reader is alive"),
    (("pin_format", "pin_facility"), "a PIN is sent as keys"),
    (("relay_ms",), "the controller works the relay"),
)


def check(settings: "dict[str, Any]") -> None:
    """Call this before the pins are resolved. It adds `tamper_named`, which is true if `pins`
    names the tamper line."""
    defaults = {name: default for name, _, _, default in RULES}
    for names, why in _REFUSED:
        for name in names:
            if settings[name] != defaults[name]:
                raise _refusal(name, why)
    if settings["keypad_mode"] == "8bit":
        raise _refusal("keypad_mode", "keys have codes of their own there", "8bit")
    name = settings["format"]
    if name == "actatek26":
        raise _refusal("format", "a controller would take its two frames for two cards", name)
    if name.startswith("rwd") and name[3:].isdigit() and int(name[3:]) < 4:
        raise _refusal("format", "it sends nothing", name)
    if settings["board"] == "xiao_rp2040" and settings["input"] != "wiegand":
        why = 'output "osdp" needs a second UART, and the XIAO brings out only one'
        raise refusal("needs", "output", why, "board")
    for line in WIEGAND_LINES:
        if settings["pins"].get(line) is not None:
            raise _refusal("pins." + line, "that is a Wiegand controller's line")
    settings["tamper_named"] = "tamper" in settings["pins"]


def _refusal(field: str, why: str, value: str = "") -> ValueError:
    what = f'{field} "{value}"' if value else field
    message = f'{what} does not go with output "osdp": {why}; leave it out'
    return refusal("needs", field, message, "output")
