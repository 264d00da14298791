"""The LEDs, buzzer and relay as an OSDP controller drives them, and the switches that it sees."""

from osdp_pd.codes import LSTATR
from osdp_pd.signals import GREEN, RED, Pattern

from ... import const
from ...io.reader_io import SHOW_MS, ReaderIo

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ...console import Console
    from ...console.log import Log
    from ...port import Port
    from .output import OsdpOutput

# While no card could be delivered, red flashes with these times.
_FLASH_ON_MS = const(100)
_FLASH_OFF_MS = const(1900)


class OsdpReaderIo(ReaderIo):
    """A tamper line with nothing on it reads as open. So unless `pins` names it, it counts only
    once it has been seen shut."""

    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        settings: "dict[str, Any]",
        output: "OsdpOutput",
    ) -> None:
        super().__init__(port, console, log, settings)
        self._output = output
        self._reader = output.reader
        self._idle = self._reader.lights[0].lasting = Pattern(RED)
        self._off_line = Pattern(RED, 0, _FLASH_ON_MS, _FLASH_OFF_MS)
        self._relay_hold_ms = SHOW_MS if self._reader.outputs else 0  # Only the self-test uses it.
        self._has_switch = settings["tamper_named"]
        self._relay_was_on = False

    def accept(self, listed: bool, tag: str) -> None:
        """Only ends a refusal's signal, since only the controller can grant access."""
        self._flicker_ms = self._refusal_ms = 0

    def step(self, elapsed: int, fault: str) -> None:
        reader = self._reader
        is_open = self._tamper.sample(elapsed)
        self._has_switch = self._has_switch or not (is_open or self._flash_ms)
        if (is_open and self._has_switch) != self.tampered:
            self.tampered = not self.tampered
            self._console.emit("tamper", open=self.tampered)
        # An opening stays in the status until the controller has received it.
        if self.tampered or (reader.local[0] and reader.has_told(LSTATR)):
            reader.local[0] = self.tampered
        # OSDP has no status for a faulty module, so it is reported as a power failure.
        reader.local[1] = reader.attached[0] = bool(fault)
        if reader.inputs:
            reader.inputs[0] = self._override.sample(elapsed)

        colour = reader.lights[0].value if self._shows_led() else self._off_line.step(elapsed)
        colour = GREEN if self._green_ms else colour
        self._light(elapsed, fault, bool(colour & RED), bool(colour & GREEN))
        self._buzzer.set(bool(reader.buzzers[0].value) or self._is_beeping())
        if reader.outputs:
            self._follow(bool(reader.outputs[0].value))
        if self._timing:
            self._count_down(elapsed)

    def _shows_led(self) -> bool:
        """While the reader is being enrolled, red flashes until the controller drives the LED."""
        device, light = self._output.device, self._reader.lights[0]
        is_driven = light.left_ms > 0 or light.lasting is not self._idle
        return self._output.is_online or (is_driven and device.is_online and device.is_enrolling())

    def _follow(self, is_on: bool) -> None:
        self._relay.set(is_on or self._relay_ms > 0)
        if is_on and not self._relay_was_on:
            self._console.emit("relay", by="controller", ms=self._reader.outputs[0].left_ms or None)
            self._log.record("opened", "controller")
        self._relay_was_on = is_on
