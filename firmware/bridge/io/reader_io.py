"""Drives the LEDs, the buzzer and the relay, and reads the switches and the controller's lines."""

from .. import const
from .lines import InputLine, OutputLine

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..console import Console
    from ..console.log import Log
    from ..port import Port

_FLASH_MS = const(300)  # Both LEDs light for this long at power-up.
_GREEN_MS = const(1000)
_CLICK_MS = const(30)
_REFUSAL_BEEP_MS = const(100)  # A refusal is three beeps, with pauses of the same length.
_FLICKER_MS = const(100)  # A refused tag makes the light flicker, five times in a second.
_FAULT_PATTERN_MS = const(1000)
SHOW_MS = 2000  # The self-test works an output for this long.
_BLINK_MS = const(200)


class ReaderIo:
    def __init__(
        self, port: "Port", console: "Console", log: "Log", settings: "dict[str, Any]"
    ) -> None:
        self._console = console
        self._log = log
        pin = settings["pins"].get
        self._red, self._green = OutputLine(port, pin("red")), OutputLine(port, pin("green"))
        self._buzzer, self._relay = OutputLine(port, pin("buzzer")), OutputLine(port, pin("relay"))
        self._led_in, self._beep_in = (
            InputLine(port, pin("led_in")),
            InputLine(port, pin("beep_in")),
        )
        self._hold_in, self._override = (
            InputLine(port, pin("hold_in")),
            InputLine(port, pin("override")),
        )
        self._tamper = InputLine(port, pin("tamper"), supervised=True)
        self._relay_hold_ms = settings["relay_ms"]
        self._buzzer_ms = settings["buzzer_ms"]
        # A Wiegand reader beeps for a card by itself, and its green means that the door is open.
        self._is_converter = settings["input"] == "wiegand"
        self.hold = self.tampered = False
        # These timers count down to zero. `_timing` is false once all of them have.
        self._flash_ms = _FLASH_MS
        self._green_ms = self._relay_ms = self._beep_ms = self._refusal_ms = self._blink_ms = 0
        self._flicker_ms = 0
        self._timing = True
        self._phase_ms = 0

    def accept(self, listed: bool, tag: str) -> None:
        """Show green for a tag that is sent. Only a tag on the allow list works the relay."""
        self._flicker_ms = self._refusal_ms = 0
        if listed or not self._is_converter:
            self._green_ms = _GREEN_MS
        if listed and self._relay_hold_ms:
            self._relay_ms = self._relay_hold_ms
            self._console.emit("relay", by="tag", tag=tag, ms=self._relay_ms)
        self._timing = True

    def confirm(self) -> None:
        """Beep, because a credential has been delivered."""
        if not self._is_converter:
            self._beep_ms = self._buzzer_ms
        self._timing = True

    def click(self) -> None:
        self._beep_ms = _CLICK_MS if self._buzzer_ms else 0
        self._timing = True

    def refuse(self) -> None:
        self._beep_ms = 0
        self._refusal_ms = 6 * _REFUSAL_BEEP_MS - 1
        self._timing = True

    def deny(self) -> None:
        """Show that the bridge has refused a tag. It is silent if tags get no beep."""
        if self._buzzer_ms:
            self.refuse()
        self._green_ms, self._flicker_ms = 0, 10 * _FLICKER_MS - 1
        self._timing = True

    def is_refusing(self) -> bool:
        return self._refusal_ms + self._flicker_ms > 0

    def show(self, line: object) -> None:
        """Work one output for a moment. Red is lit at rest, so it blinks."""
        if line == "red":
            self._blink_ms = SHOW_MS
        elif line == "green":
            self._green_ms = SHOW_MS
        elif line == "buzzer":
            self._beep_ms = SHOW_MS // 2
        elif line == "relay":
            self._relay_ms = max(self._relay_ms, min(self._relay_hold_ms, SHOW_MS))
            if self._relay_ms:
                self._report_opening("test")
        else:
            raise ValueError("line must be red, green, buzzer or relay")
        self._timing = True

    def inputs(self) -> dict[str, bool]:
        """Whether each input line is active. A line that is not in use never is."""
        return {
            "led_in": self._led_in.is_on,
            "beep_in": self._beep_in.is_on,
            "hold_in": self.hold,
            "tamper": self.tampered,
            "override": self._override.is_on,
        }

    def step(self, elapsed: int, fault: str) -> None:
        self.hold = self._hold_in.sample(elapsed)
        self.tampered = self._tamper.sample(elapsed)
        was_overridden = self._override.is_on
        if self._override.sample(elapsed):
            self._relay_ms = self._relay_hold_ms
            self._timing = True
            if not was_overridden:
                self._report_opening("override")
        green = self._led_in.sample(elapsed) or self._green_ms > 0 or self._relay_ms > 0
        self._light(elapsed, fault, not green, green)
        self._relay.set(self._relay_ms > 0)
        self._buzzer.set(self._beep_in.sample(elapsed) or self._is_beeping())
        if self._timing:
            self._count_down(elapsed)

    def close(self) -> None:
        for output in (self._relay, self._buzzer, self._red, self._green):
            output.set(False)

    def _light(self, elapsed: int, fault: str, red: bool, green: bool) -> None:
        """Set the LEDs, unless they are showing power-up, the self-test, a refusal or a fault."""
        if self._flash_ms:
            red = green = True
        elif self._blink_ms:
            red, green = (self._blink_ms // _BLINK_MS) % 2 == 1, False
        elif self._flicker_ms:
            # A Wiegand reader has only the green line, and shows red while that is off.
            red = (self._flicker_ms // _FLICKER_MS) % 2 == 0
            green = self._is_converter and not red
        elif fault:
            self._phase_ms = (self._phase_ms + elapsed) % _FAULT_PATTERN_MS
            quarter = 4 * self._phase_ms // _FAULT_PATTERN_MS
            if fault == "antenna":  # Red flashes, as it does on the module.
                red, green = quarter in (0, 2), False
            else:  # Red and green take turns when there is no usable module.
                red = quarter in (0, 1)
                green = green if self._is_converter else not red
        self._red.set(red)
        self._green.set(green)

    def _is_beeping(self) -> bool:
        return self._beep_ms > 0 or (self._refusal_ms // _REFUSAL_BEEP_MS) % 2 == 1

    def _report_opening(self, by: str) -> None:
        """Report that the relay was worked without a tag."""
        self._console.emit("relay", by=by, ms=self._relay_ms)
        self._log.record("opened", by)

    def _count_down(self, elapsed: int) -> None:
        self._flash_ms = max(self._flash_ms - elapsed, 0)
        self._green_ms = max(self._green_ms - elapsed, 0)
        self._relay_ms = max(self._relay_ms - elapsed, 0)
        self._beep_ms = max(self._beep_ms - elapsed, 0)
        self._refusal_ms = max(self._refusal_ms - elapsed, 0)
        self._blink_ms = max(self._blink_ms - elapsed, 0)
        self._flicker_ms = max(self._flicker_ms - elapsed, 0)
        lights_ms = self._flash_ms + self._green_ms + self._blink_ms + self._flicker_ms
        self._timing = lights_ms + self._relay_ms + self._beep_ms + self._refusal_ms > 0
