"""Builds the input for a serial or a Wiegand reader. A bridge with a MicroRWD never loads this."""

from .. import const, preload

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..console import Console
    from ..console.log import Log
    from ..port import Port
    from .entry import Entry
    from .input import Input
    from .repeats import RepeatFilter


def connect(
    port: "Port",
    console: "Console",
    log: "Log",
    repeats: "RepeatFilter",
    settings: "dict[str, Any]",
    entry: "Entry | None",
) -> "Input":
    preload(port, "bridge.inputs.one_way")
    if entry and settings["input"] == "wiegand":
        preload(port, "wiegand.framer", "wiegand.decoder", "bridge.inputs.wiegand")
        preload(port, "wiegand.receiver", "wiegand.capture")
        from .wiegand import WiegandInput

        return WiegandInput(port, console, log, repeats, settings, entry)
    preload(port, "serial_rfid.reader", "bridge.inputs.serial")
    from .serial import SerialInput

    return SerialInput(port, console, log, repeats, settings)
