"""The bridge at work: one turn reads the module, sends what is due, and then does the chores."""

from microrwd import identity_code
from microrwd.link import Link
from microrwd.reader import NO_TAG, OTHER, REFUSED, TAG, Reader

from .outbox import Credential, Outbox
from .panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wiegand.encoder import Encoder

    from .allow import AllowList
    from .console import Console
    from .keypad import Keypad
    from .port import Port
    from .presence import Presence
    from .requests import Requests

_CHORE_MS = 10  # how often the door's lines, the keypad and a quiet console are looked at
_REPLY_MS = 40  # the longest that they wait for a confirming reply


class Door:
    def __init__(
        self,
        port: "Port",
        console: "Console",
        requests: "Requests",
        presence: "Presence",
        settings: "dict[str, Any]",
        encoder: "Encoder",
        allowed: "AllowList | None",
    ) -> None:
        self._port = port
        self._console = console
        self._requests = requests
        self._presence = presence
        self.settings = settings
        self.encoder = encoder
        self.allowed = allowed
        pins = settings["pins"]
        uart = port.uart(settings["uart"], pins["tx"][0], pins["rx"][0])
        self._link = Link(uart, port.input(pins["cts"][0], False), port.ticks_ms)
        self.reader = Reader(self._link, settings["tag_type"])
        self.panel = Panel(port, settings)
        self.outbox = Outbox(port, console, self.panel, presence, settings)
        self._keypad: Keypad | None = None
        if settings["keypad"] != "off":
            from . import keypad

            self._keypad = keypad.Keypad(port, console, self)
        self._last_tag = ""
        self._cycle_ms = 0  # of the last poll that found no tag
        self._first_read_ms = 0  # of the last that found a new one
        self._refused = False  # the last tag, by the module's own list
        self._ready = self._chatty = False
        self._since_chores = 0
        self._prepared_tag = b""
        self._credential: Credential | None = None
        self._listed = False
        presence.start(settings["confirm_reads"])
        console.set_fault("bridge", "")

    def step(self, elapsed: int) -> int:
        """Returns the milliseconds to sleep. Allocates nothing while nothing happens."""
        seen = self.reader.poll()  # by now the next command has gone out
        if seen:
            self._on_exchange(seen)
        self._since_chores += elapsed
        link = self._link
        confirming = self._presence.is_confirming
        if confirming and link.command and 0 < link.length < 18 and self._since_chores < _REPLY_MS:
            return 0 if link.length > 3 else 1  # the reply that may open the door is coming in
        if self._since_chores >= _CHORE_MS:
            self._chores(self._since_chores)
            self._since_chores = 0
        elif self._chatty:
            self._chatty = self._requests.serve(self)
        elif not confirming:
            return link.window_ms // 3
        return 1

    def status(self) -> "dict[str, Any]":
        identity = self.reader.identity
        return {
            "ready": self._ready,
            "board": self.settings["board"],
            "format": self.settings["format"],
            "tag_type": self.settings["tag_type"],
            "listed": self.allowed.count() if self.allowed else None,
            "module": identity and identity.version,
            "reads": identity and identity.tag_types(),
            "cycle_ms": self._cycle_ms,
            "first_read_ms": self._first_read_ms,
            "errors": self.reader.errors,
            "refused": self._refused,
            "last_tag": self._last_tag,
            "hold": self.panel.hold,
        }

    def close(self) -> None:
        self.panel.close()
        self.outbox.close()
        self._requests.abandon()

    def _on_exchange(self, seen: int) -> None:
        """The module is now busy for a whole polling cycle, so this is the time for slow work."""
        reader, console = self.reader, self._console
        if seen == TAG:
            self._on_tag(reader.tag)
        elif seen == NO_TAG:
            self._presence.absent()
            self._cycle_ms = self._link.cycle_ms
        elif seen == REFUSED:
            if self._presence.refused():
                self._refused = True
                console.emit("denial", reason="module_list")
        elif seen != OTHER:
            self._presence.unsure()
        if not self._ready and reader.identity and reader.is_polling():
            self._ready = True
            console.emit("ready", module=reader.identity.version)
        console.set_fault("module", reader.fault)
        if console.littered and not self._chatty and not self._presence.is_confirming:
            console.littered = False
            console.heap = self._port.collect()  # in a cycle of its own, where it delays nothing

    def _on_tag(self, tag: bytes) -> None:
        first = not self._presence.is_confirming
        counts = self._presence.read(tag)
        if self._presence.is_confirming:
            self._refused = False
            if first:
                self._first_read_ms = self._link.cycle_ms
            if tag != self._prepared_tag:
                self._prepare(tag)
        if not counts or self.panel.hold or self.outbox.is_full():
            return
        self._presence.take()
        self._last_tag = name = tag.hex().upper()
        self._console.emit("tag", tag=name)
        self._chatty = True
        if self._credential:
            self.outbox.add(self._credential)
        if self._listed or not self.allowed:
            self.panel.accept(self._listed)
        else:
            self._console.emit("denial", tag=name, reason="not_listed")

    def _prepare(self, tag: bytes) -> None:
        """Search the list and encode at the first read, so that the last has only to send."""
        self._listed = self.allowed is not None and self.allowed.has(tag)
        self._credential = None
        if self._listed or not self.allowed or self.settings["send_denied"]:
            frames = self.encoder.tag(identity_code(tag), tag)
            self._credential = self.outbox.prepare("tag", frames, tag.hex().upper())
        self._prepared_tag = tag
        self._console.littered = True

    def _chores(self, elapsed: int) -> None:
        self.panel.step(elapsed, self.reader.fault)
        self.outbox.step(elapsed, self._ready and not self.reader.fault)
        if self._keypad:
            self._keypad.step(elapsed)
        self._chatty = self._requests.serve(self)
