"""The Wiegand output. A credential's frames stay together, and all frames keep their gap."""

from microrwd.link import TICKS_MASK
from wiegand.encoder import key_burst
from wiegand.sender import LONGEST_FRAME_MS

from .. import const
from ..credential import SIGNAL
from .outbox import Outbox, frames_of, report

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.encoder import Encoder

    from ..console import Console
    from ..console.log import Log
    from ..credential import Credential
    from ..port import Port

# A gap is timed by the loop's ticks, and so can be this much longer than its setting.
_GAP_OVERRUN_MS = const(50)
_ANY_SLEEP_MS = const(1000)


class WiegandOutput:
    """An `output.Output`."""

    is_online = True  # Wiegand has no way to tell.
    collect_every_ms = 60_000  # Only keys and status frames leave garbage.

    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        settings: "dict[str, Any]",
        encoder: "Encoder",
    ) -> None:
        self._port = port
        self._console = console
        self._encoder = encoder
        self._key_bits = 8 if settings["keypad_mode"] == "8bit" else 4
        self._frame_gap_ms = settings["frame_gap_ms"]
        self._bit_us = settings["pulse_us"] + settings["interval_us"]
        d0, d1 = settings["pins"]["d0"], settings["pins"]["d1"]
        self._sender = port.sender(
            d0.gpio,
            d1.gpio,
            pulse_us=settings["pulse_us"],
            interval_us=settings["interval_us"],
            d0_active=d0.active,
            d1_active=d1.active,
        )
        self._outbox = Outbox(console, log)
        self._current: Credential | None = None
        self._started = 0  # This many of the current credential's frames have been started.
        self._sending = self._just_ended = False
        self._sending_ms = self._gap_ms = 0

    def poll(self) -> int:
        """PIO sends a whole frame unaided, so nothing here is urgent."""
        return _ANY_SLEEP_MS

    def prepare(self, credential: "Credential") -> None:
        credential.frames = self._encode(credential)
        credential.packed = [self._sender.prepare(frame) for frame in credential.frames]
        for frame in credential.frames[:-1]:
            frame_ms = len(frame) * self._bit_us // 1000
            credential.span_ms += frame_ms + self._frame_gap_ms + _GAP_OVERRUN_MS

    def has_room(self) -> bool:
        return self._outbox.has_room()

    def send(self, credential: "Credential") -> None:
        if credential.frames:
            self._outbox.waiting.append(credential)
            self._advance()

    def step(self, elapsed: int, hold: bool) -> "Credential | None":
        delivered = self._time_wire(elapsed)
        self._outbox.step(elapsed, hold)
        if self._current or self._outbox.waiting:
            self._advance()
        return delivered

    def is_idle(self) -> bool:
        return not (self._current or self._outbox.waiting or self._gap_ms)

    def is_drained(self) -> bool:
        return not (self._current or self._outbox.waiting or self._just_ended)

    def close(self) -> None:
        """Half a credential would join the next one to make a wrong number, so finish it first.
        Wait out the gap after it too, since the restarted bridge will not know of it."""
        self._outbox.drop_all()
        now = self._port.ticks_ms()
        while not self.is_idle():
            self._port.feed_watchdog()
            self._port.sleep_ms(1)
            then, now = now, self._port.ticks_ms()
            self.step((now - then) & TICKS_MASK, False)
        self._sender.close()

    def status(self) -> "dict[str, Any]":
        return {}

    def serve(self, request: "dict[str, Any]") -> "dict[str, Any]":
        raise ValueError("the output is Wiegand, not OSDP")

    def _encode(self, credential: "Credential") -> list[str]:
        if credential.source == SIGNAL:
            return [credential.value] if credential.value else []
        if credential.kind == "key":
            return [key_burst(credential.value, credential.key_bits or self._key_bits)]
        return frames_of(credential, self._encoder)

    def _time_wire(self, elapsed: int) -> "Credential | None":
        """Returns the current credential as its last frame ends."""
        if self._just_ended:  # Some of this `elapsed` may have passed before the frame ended.
            self._just_ended = False
        elif not self._sending:
            self._gap_ms = max(self._gap_ms - elapsed, 0)
        elif self._sender.busy():
            self._sending_ms += elapsed
            if self._sending_ms > 2 * LONGEST_FRAME_MS:
                self._port.reset()  # The frame should have ended long ago, so PIO has stopped.
        else:
            self._sending, self._just_ended = False, True
            self._gap_ms = self._frame_gap_ms
            credential = self._current
            if credential and self._started == len(credential.frames):
                self._current = None
                return credential
        return None

    def _advance(self) -> None:
        """Start the next frame, if the wire is free."""
        if self._sending or self._gap_ms:
            return
        credential = self._current or self._outbox.take()
        if not credential:
            return
        index = self._started if self._current else 0
        self._sending, self._sending_ms = True, 0
        self._current, self._started = credential, index + 1
        self._sender.start(credential.packed[index])
        report(self._console, credential, credential.frames[index])
