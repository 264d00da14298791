"""An RDM6300, an ID-12LA or a clone as an `input.Input`."""

from serial_rfid.reader import SerialReader

from .. import const
from ..credential import READER, Credential
from .one_way import EMPTY_READ_MS, IDLE_SLEEP_MS, OneWayInput

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..console import Console
    from ..console.log import Log
    from ..port import Port
    from .repeats import RepeatFilter

# A reader holds the line high between frames, and the circuit pulls it low when there is none.
_UNPLUGGED_MS = const(1000)
_BYTE_GAP_MS = const(5)


class SerialInput(OneWayInput):
    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        repeats: "RepeatFilter",
        settings: "dict[str, Any]",
    ) -> None:
        super().__init__(port, console, log, repeats, settings["input"])
        tx, rx = settings["pins"]["tx"].gpio, settings["pins"]["rx"].gpio
        needed = settings["confirm_reads"] if settings["input"] == "rdm6300" else 1
        self._reader = SerialReader(port.uart(settings["uart"], tx, rx), port.ticks_ms, needed)
        self._line = port.level(rx)
        self._silent_ms = self._low_ms = self._period_ms = self._errors = 0

    def poll(self, may_wait: bool) -> "Credential | None":
        if not self.is_ready:
            self._report_ready()
        reader, elapsed = self._reader, self._elapsed_ms()
        tag = reader.poll()
        self._period_ms = min(self._period_ms + elapsed, _UNPLUGGED_MS)
        self._silent_ms = self._silent_ms + elapsed if reader.quiet_ms else 0
        if reader.parser.errors != self._errors:  # A spoilt frame may have been a held tag's.
            self._errors = reader.parser.errors
            self._repeats.unsure()
        credential = self._on_tag(tag) if tag else None
        if self._silent_ms >= EMPTY_READ_MS:
            self._on_silence()
        if not reader.tag:
            self._credential = None
            self._deny_deferred("")
        is_arriving = reader.quiet_ms < _BYTE_GAP_MS
        self.is_confirming = self._credential is not None and not reader.is_confirmed
        self.is_receiving = self.is_confirming and is_arriving
        self.is_waiting = not (self.is_confirming or is_arriving)
        return credential

    def sleep_ms(self) -> int:
        return IDLE_SLEEP_MS if self.is_waiting else 1

    def status(self) -> "dict[str, Any]":
        reader, fields = self._reader, super().status()
        fields.update(errors=self._errors, frames=reader.frames)
        fields.update(blanks=reader.blanks, unconfirmed=reader.unconfirmed)
        return fields

    def _on_tag(self, tag: bytes) -> "Credential | None":
        self._low_ms = 0
        self._set_fault("")
        period_ms, self._period_ms = self._period_ms, 0
        if self._repeats.is_repeat(tag, period_ms, 0):
            self._credential = None
            return None
        if not self._credential or self._credential.value != tag:
            self._credential = Credential(READER, "tag", tag)
        self.is_confirmed = self._reader.is_confirmed
        return self._credential

    def _on_silence(self) -> None:
        if self._line():
            self._low_ms = 0
            self._repeats.absent(self._period_ms)
        else:
            self._low_ms = min(self._low_ms + self._silent_ms, _UNPLUGGED_MS)
            self._repeats.unsure()
        self._silent_ms = self._period_ms = 0
        self._set_fault("no_reader" if self._low_ms == _UNPLUGGED_MS else "")
