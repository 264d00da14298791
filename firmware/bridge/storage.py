"""The board's files. A damaged one halts the bridge: there is no falling back to defaults."""

import errno
import sys

from . import CONFIG_FILE, LIST_FILE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wiegand.encoder import Encoder

    from .allow import AllowList

# Needed only at start-up. CircuitPython and MicroPython keep every imported module in RAM.
_START_UP_ONLY = ("bridge.schema", "bridge.settings", "bridge.pins", "bridge.spelling")


class DamagedError(Exception):
    """`fault` is settings or allow_list, and `red` the red LED's pin if it is known."""

    def __init__(self, fault: str, detail: str, red: "tuple[int, int] | None" = None) -> None:
        super().__init__(detail)
        self.fault = fault
        self.detail = detail
        self.red = red


class Setup:
    def __init__(
        self, settings: "dict[str, Any]", encoder: "Encoder", allowed: "AllowList | None"
    ) -> None:
        self.settings = settings
        self.encoder = encoder
        self.allowed = allowed


def load(root: str) -> Setup:
    settings, encoder = load_settings(root, CONFIG_FILE)
    red = settings["pins"].get("red")
    try:
        allowed = open_list(root + LIST_FILE)
    except (OSError, ValueError) as error:
        raise DamagedError("allow_list", f"{LIST_FILE}: {error}", red)
    if settings["relay_ms"] and not allowed:
        raise DamagedError("allow_list", "relay_ms needs an allow list, and there is none", red)
    return Setup(settings, encoder, allowed)


def load_settings(root: str, name: str) -> "tuple[dict[str, Any], Encoder]":
    from . import settings

    try:
        with open(root + name, "rb") as file:
            given = settings.parse(file.read(settings.MAX_BYTES + 1))
        checked = settings.check(given, root + "boards")
        return checked, settings.encoder(checked)
    except OSError as error:
        raise DamagedError("settings", f"{CONFIG_FILE} or its board cannot be read: {error}")
    except ValueError as error:
        raise DamagedError("settings", f"{CONFIG_FILE}: {error}")


def open_list(path: str) -> "AllowList | None":
    try:
        file = open(path, "rb")  # noqa: SIM115 (it stays open, to be searched)
    except OSError as error:
        if error.errno == errno.ENOENT:
            return None
        raise
    from .allow import AllowList

    return AllowList(file)


def unload() -> None:
    """Free the settings' check and its help texts."""
    if sys.implementation.name != "cpython":
        for name in _START_UP_ONLY:
            if sys.modules.pop(name, None):
                delattr(sys.modules["bridge"], name.split(".")[1])
