"""The OSDP output, with all that only it needs. A Wiegand bridge never loads this."""

from ... import const, preload, unload

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.encoder import Encoder

    from ...console.console import Console
    from ...console.log import Log
    from ...io.reader_io import ReaderIo
    from ...port import Port
    from ...scheduler import Collector
    from ..output import Output

_CIRCUITPYTHON_LOG_RECORDS = const(100)
_MODULES = (
    "osdp_pd.packet",
    "osdp_pd.secure",
    "osdp_pd.link",
    "osdp_pd.signals",
    "osdp_pd.commands",
    "osdp_pd.device",
    "bridge.outputs.outbox",
    "bridge.outputs.osdp.state",
    "bridge.outputs.osdp.output",
    "bridge.outputs.osdp.reader_io",
)


def connect(
    port: "Port",
    console: "Console",
    log: "Log",
    collector: "Collector",
    settings: "dict[str, Any]",
    encoder: "Encoder",
) -> "tuple[ReaderIo, Output]":
    """Build the OSDP parts. They nearly fill CircuitPython's heap, so the largest come first."""
    if port.runtime == "circuitpython":
        log.shrink(_CIRCUITPYTHON_LOG_RECORDS)
    unload("wiegand.program")  # The check of the settings took the pulses' limits from it.
    port.feed_watchdog()
    port.nonvolatile()  # Opening a full journal rewrites it, which needs 4 KiB in one piece.
    collector.make_room()
    preload(port, *_MODULES)
    from .output import OsdpOutput
    from .reader_io import OsdpReaderIo

    output = OsdpOutput(port, console, log, settings, encoder)
    return OsdpReaderIo(port, console, log, settings, output), output
