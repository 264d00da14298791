"""The queue for the wire. A credential's frames stay together, and all frames keep their gap."""

from array import array

from microrwd.link import TICKS_MASK
from wiegand.sender import LONGEST_FRAME_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .console import Console
    from .panel import Panel
    from .port import Port
    from .presence import Presence

_ROOM = 32
_STALE_MS = 5000  # held back for longer, a credential would open the door for someone else
_SECRET = ("pin", "key")
_SIGNALS = ("tamper", "alive")


class Credential:
    """`kind` is tag, card, pin, face, key, tamper or alive."""

    def __init__(self, kind: str, frames: list[str], words: list[array], tag: str) -> None:
        self.kind = kind
        self.frames = frames
        self.words = words
        self.tag = tag


class Outbox:
    def __init__(
        self,
        port: "Port",
        console: "Console",
        panel: "Panel",
        presence: "Presence",
        settings: "dict[str, Any]",
    ) -> None:
        self._port = port
        self._console = console
        self._panel = panel
        self._presence = presence
        self._settings = settings
        (d0, d0_active), (d1, d1_active) = settings["pins"]["d0"], settings["pins"]["d1"]
        self._sender = port.sender(
            d0,
            d1,
            pulse_us=settings["pulse_us"],
            interval_us=settings["interval_us"],
            d0_active=d0_active,
            d1_active=d1_active,
        )
        self._queue: list[Credential] = []
        self._current: Credential | None = None
        self._started = 0  # frames of the current credential
        self._sending = self._just_ended = False
        self._sending_ms = self._gap_ms = self._held_ms = self._alive_ms = 0
        self._tamper_sent = False

    def prepare(self, kind: str, frames: list[str], tag: str = "") -> Credential:
        return Credential(kind, frames, [self._sender.prepare(frame) for frame in frames], tag)

    def is_full(self) -> bool:
        return len(self._queue) >= _ROOM

    def add(self, credential: Credential) -> None:
        """Queue a credential, and start it at once if the wire is free."""
        if credential.words:
            self._queue.append(credential)
            self._advance()

    def offer(self, kind: str, frames: list[str]) -> bool:
        """Add these frames if there is room. Once a hold has dropped keys, it takes no more."""
        if self.is_full() or self._held_ms > _STALE_MS and kind not in _SIGNALS:
            return False
        self.add(self.prepare(kind, frames))
        return True

    def step(self, elapsed: int, healthy: bool) -> None:
        self._time_wire(elapsed)
        if self._settings["alive_frame"] or self._panel.tampered != self._tamper_sent:
            self._signal(elapsed, healthy)
        if not self._panel.hold:
            self._held_ms = 0
        elif self._queue and self._queue[0].kind not in _SIGNALS:
            self._held_ms += elapsed
            if self._held_ms > _STALE_MS:
                self._keep_only(_SIGNALS)
                self._console.emit("denial", reason="hold")
        if self._current or self._queue:
            self._advance()

    def close(self) -> None:
        """Half a credential would join the next one into a wrong number, so finish it first. The
        last gap is kept too: whatever starts next knows nothing of it."""
        self._keep_only(())
        now = self._port.ticks_ms()
        while self._current or self._gap_ms:
            self._port.feed_watchdog()
            self._port.sleep_ms(1)
            then, now = now, self._port.ticks_ms()
            self._time_wire(now - then & TICKS_MASK)
            self._advance()
        self._sender.close()

    def _time_wire(self, elapsed: int) -> None:
        if self._just_ended:  # some of this `elapsed` may have passed before the frame's end
            self._just_ended = False
        elif not self._sending:
            self._gap_ms = max(self._gap_ms - elapsed, 0)
        elif self._sender.busy():
            self._sending_ms += elapsed
            if self._sending_ms > 2 * LONGEST_FRAME_MS:
                self._port.reset()  # PIO has stopped
        else:
            self._sending, self._just_ended = False, True
            self._gap_ms = self._settings["frame_gap_ms"]
            if self._current and self._started == len(self._current.words):
                if self._current.kind not in _SIGNALS and self._current.kind != "key":
                    self._panel.beep(self._settings["buzzer_ms"])
                self._current = None

    def _advance(self) -> None:
        if self._sending or self._gap_ms:
            return
        credential = self._current or self._next()
        if not credential:
            return
        index = self._started if self._current else 0
        self._sending, self._sending_ms = True, 0
        self._current, self._started = credential, index + 1
        self._sender.start(credential.words[index])
        if credential.kind not in _SECRET:
            fields = {"tag": credential.tag} if credential.tag else {}
            self._console.emit(
                "frame", kind=credential.kind, bits=credential.frames[index], **fields
            )
        elif credential.kind == "pin":  # of single keys not even the count is logged
            self._console.emit("frame", kind="pin")

    def _next(self) -> "Credential | None":
        for at in range(len(self._queue)):
            if not self._panel.hold or self._queue[at].kind in _SIGNALS:
                return self._queue.pop(at)
        return None

    def _keep_only(self, kinds: tuple[str, ...]) -> None:
        waiting, self._queue = self._queue, []
        for credential in waiting:
            if credential.kind in kinds:
                self._queue.append(credential)
            elif credential.tag:
                self._presence.forget()  # if it is still in the field, it counts again

    def _signal(self, elapsed: int, healthy: bool) -> None:
        tampered = self._panel.tampered
        if tampered != self._tamper_sent:
            frame = self._settings["tamper_frame" if tampered else "tamper_clear_frame"]
            if self.offer("tamper", [frame] if frame else []):
                self._tamper_sent = tampered
                self._console.emit("tamper", open=tampered)
        if self._settings["alive_frame"]:
            self._alive_ms = min(self._alive_ms + elapsed, self._settings["alive_s"] * 1000)
            free = not (self._current or self._queue or self._gap_ms)
            if healthy and free and self._alive_ms == self._settings["alive_s"] * 1000:
                self._alive_ms = 0
                self.offer("alive", [self._settings["alive_frame"]])
