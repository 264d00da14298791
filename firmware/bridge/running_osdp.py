"""The bridge at work on an OSDP bus, where a reply is as pressing as the module's window.

The work for a command comes in two halves, and only the module is heard between them. All else
waits until the reply has started, and is then done a piece a turn.
"""

from .door.osdp_panel import OsdpPanel
from .outputs.osdp import OsdpOutput
from .pace_osdp import Rhythm
from .running import Running

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wiegand.encoder import Encoder

    from .credential import Credential
    from .door.panel import Panel
    from .outputs.output import Output
    from .port import Port

_SLEEP_MS = 2
_PIECE_MS, _TAG_MS = 5, 15  # that a piece of the rest, and a tag's first read, may take
_LONGEST_WAIT_MS = 30  # of the other parts, for a command that is due or coming in


class OsdpRunning(Running):
    def __init__(self, port: "Port", *parts: "Any") -> None:
        super().__init__(port, *parts)
        self._rhythm = Rhythm(self.reader.link, self._collector, port)
        self._owed_ms = 0  # to the parts that have had to wait
        self._tag: Credential | None = None  # which waits to be prepared

    def step(self, elapsed: int) -> int:
        bus, rhythm = self._bus, self._rhythm
        self._hear_module()
        reply = bus.turn()
        if bus.device.is_busy():
            self._hear_module()
            reply = bus.turn()
        self._owed_ms += elapsed
        rhythm.step(elapsed, reply, bus.has_heard or self._console.busy)
        if reply or bus.device.is_busy():
            return 0
        may_wait = self._owed_ms < _LONGEST_WAIT_MS
        if may_wait and (bus.device.is_hearing() or rhythm.is_poll_due(_PIECE_MS)):
            return 1
        if self._tag and not rhythm.is_poll_due(_TAG_MS):
            self._door.prepare(self._tag)
            self._tag = None
        elif not rhythm.sweep(bus.device.is_online):
            self._do_the_rest(self._owed_ms)
            self._owed_ms = 0
            if not self._pace.lines_ms:
                return min(self._pace.sleep_ms(self._console.busy), _SLEEP_MS)
        return 0

    def _connect(
        self, port: "Port", settings: "dict[str, Any]", encoder: "Encoder"
    ) -> "tuple[Panel, Output]":
        bus = self._bus = OsdpOutput(port, self._console, self._log, settings, encoder)
        return OsdpPanel(port, self._console, self._log, settings, bus), bus

    def _prepare(self, tag: "Credential") -> None:
        self._tag = tag
