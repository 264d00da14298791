"""The MicroRWD as an `input.Input`: it turns the module's replies into one credential a tag.

A window is the 6 to 10 ms in each polling cycle in which CTS is low and the module takes a command.
"""

from microrwd.commands import LONGEST_ID_REPLY
from microrwd.link import MARGIN_MS, TICKS_MASK, Link
from microrwd.reader import NO_TAG, OTHER, REFUSED, TAG, Reader, Request

from .. import const, unload
from ..credential import READER, STALE_MS, Credential
from ..settings.text import hex_bytes
from .confirm import Confirmer
from .repeats import RELEASE_READS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from microrwd.noise import Noise

    from ..console import Console
    from ..console.log import Log
    from ..diagnostics.tracer import Tracer
    from ..port import Port
    from .polling_delay import PollingDelay
    from .repeats import RepeatFilter

_H1_OUTPUT_AT = const(1)  # In an H1 Wiegand module, this EEPROM byte switches on its own output.
_FIRST_SECRET_AT = const(8)  # The tag's password and the module's list start at this byte.
_PAUSE_MS = const(15_000)  # A pause must outlast the slowest command to the module.
_POLLS_A_WINDOW = const(3)
# The shortest reply with an ID has five bytes, so a sleep after the third could overrun its end.
_BYTES_BEFORE_LAST_SLEEP = const(3)
_REPLY_END_MS = const(4)  # From then on, each turn watches the module alone for this long.
# On a slow chip, a turn of the loop can outlast a window. Each such turn adds to a score, and each
# quicker one takes 1 off. While the score is high, every turn polls only the module for a while.
_SLOW_TURN_SCORE = const(3)
_SCORE_TO_WATCH = const(15)
_WATCH_MS = const(12)
_MOST_EXTRA_MS = const(37)
_MOST_POLLS_A_MS = const(10)  # This bounds a watch even if the clock has stopped.
_UNUSED_WINDOWS_TO_FAULT = const(12)  # The self-test leaves five in a row unused on purpose.


class MicroRwdInput:
    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        noise: "Noise",
        repeats: "RepeatFilter",
        settings: "dict[str, Any]",
    ) -> None:
        self._port = port
        self._console = console
        self._log = log
        self._confirmer = Confirmer(noise, settings["confirm_reads"])
        self._repeats = repeats
        pins = settings["pins"]
        uart = port.uart(settings["uart"], pins["tx"].gpio, pins["rx"].gpio)
        self._link = Link(uart, port.input(pins["cts"].gpio, False), port.ticks_ms)
        self.reader = self._make_reader(settings)
        self.fault = console.faults.get("module", "")  # It may date from before a restart.
        self.is_ready = self.is_confirmed = self.has_refused = False
        self.is_confirming = self.is_receiving = self.is_waiting = False
        self._commands = self._slowness = self._extra_ms = 0
        self._credential: Credential | None = None
        self._deferred_tag = self._deferred_reason = ""
        self._period_ms = 0
        self._empty_reads = 0  # Counting stops at RELEASE_READS.
        self._is_refusal_reported = False
        self._request: Request | None = None
        self._tracer: Tracer | None = None
        self._polling_delay: PollingDelay | None = None
        if settings["polling_ms"] is not None:
            from . import polling_delay

            self._polling_delay = polling_delay.PollingDelay(self.reader, settings["polling_ms"])
        # These are only for `status`.
        self._last_tag = ""
        self._cycle_ms = self._delay_ms = self._first_read_ms = 0
        self._was_refused = False

    def poll(self, may_wait: bool) -> "Credential | None":
        link, last_poll = self._link, self._link.now
        seen = self.reader.poll()  # If an exchange has ended, the next command is already out.
        if ((link.now - last_poll) & TICKS_MASK) > link.window_ms - MARGIN_MS:
            self._slowness = min(self._slowness + _SLOW_TURN_SCORE, 2 * _SCORE_TO_WATCH)
        elif self._slowness:
            self._slowness -= 1
        if may_wait and not seen:
            if self._slowness >= _SCORE_TO_WATCH:
                # Until a window is caught, each watch is a little longer than the last. The turns
                # then cannot stay in step with the module's cycle.
                self._extra_ms = (self._extra_ms + 1) % _MOST_EXTRA_MS
                seen = self._watch_module(_WATCH_MS + self._extra_ms)
            elif self.is_receiving and link.length > _BYTES_BEFORE_LAST_SLEEP:
                seen = self._watch_module(_REPLY_END_MS)
        credential = self._on_exchange(seen) if seen else None
        self.is_waiting, self._commands = link.commands != self._commands, link.commands
        if self.is_waiting:
            self._extra_ms = 0
        elif link.windows >= _UNUSED_WINDOWS_TO_FAULT and not self.fault:
            self._set_fault("too_slow")
        self.is_receiving = (
            self.is_confirming and link.command is not None and 0 < link.length <= LONGEST_ID_REPLY
        )
        return credential

    def sleep_ms(self) -> int:
        link = self._link
        if self.is_receiving and link.length > _BYTES_BEFORE_LAST_SLEEP:
            return 0
        return 1 if self.is_confirming or link.is_pressed() else link.window_ms // _POLLS_A_WINDOW

    def take(self, credential: Credential, announced: bool) -> None:
        self._repeats.add(credential, announced)
        self._confirmer.reset()
        self.is_confirming = False
        self._deny_deferred(credential.tag)
        self._last_tag = credential.tag
        self._credential = None

    def defer(self, credential: Credential, reason: str) -> None:
        self._deny_deferred(credential.tag)
        self._deferred_tag, self._deferred_reason = credential.tag, reason

    def on_new_list(self) -> None:
        self._credential = None
        self.is_ready = False  # Emit `ready` again, so that programs reload people's names.

    def unload_idle_code(self) -> None:
        if not self._link.watch:
            self._tracer = None
            unload("bridge.diagnostics.tracer")

    def close(self) -> None:
        """The port releases the UART."""

    def status(self) -> "dict[str, Any]":
        identity, noise = self.reader.identity, self._confirmer.noise
        return {
            "ready": self.is_ready,
            "module": identity and identity.version,
            "reads": identity and identity.tag_types(),
            "cycle_ms": self._cycle_ms,
            "delay_ms": self._delay_ms,
            "first_read_ms": self._first_read_ms,
            "errors": self.reader.errors,
            "noisy": noise.extra_reads > 0,
            "noise": noise.signs(),
            "reads_needed": self._confirmer.reads_needed(),
            "refused": self._was_refused,
            "last_tag": self._last_tag,
            "paused": self._repeats.paused_ms > 0,
        }

    def serve(self, request: "dict[str, Any]") -> "Any":
        if request["do"] == "pause":
            return self._pause(request.get("on"))
        if request["do"] == "trace":
            return self._trace(request)
        data, tag = (hex_bytes(request.get(key, ""), key) for key in ("bytes", "tag"))
        # The reader sends this between two of its polls, and the answer comes in a later turn.
        self._request = Request(data, tag, str(request.get("version", "")))
        self.reader.request = self.reader.request or self._request
        return self._request

    def _make_reader(self, settings: "dict[str, Any]") -> Reader:
        return Reader(self._link, settings["tag_type"], self._confirmer.noise)

    def _watch_module(self, most_ms: int) -> int:
        """Poll nothing but the module, until it has been sent a command or the time is up."""
        link, seen = self._link, 0
        started = link.now
        for _ in range(most_ms * _MOST_POLLS_A_MS):
            is_over = ((link.now - started) & TICKS_MASK) >= most_ms
            if seen or is_over or link.commands != self._commands:
                break
            self._port.sleep_ms(0)
            seen = self.reader.poll()
        return seen

    def _set_fault(self, fault: str) -> None:
        self.fault = fault
        self._console.set_fault("module", fault)

    def _on_exchange(self, seen: int) -> "Credential | None":
        reader, credential = self.reader, None
        self._period_ms += self._link.period_ms
        if seen == TAG and self._link.exchange_ms < STALE_MS:
            credential = self._on_tag(reader.tag)
        elif seen == NO_TAG:
            self._on_empty_field()
        elif seen == REFUSED:
            self._on_refusal()
        elif seen != OTHER:
            self._confirmer.reset()
            self._repeats.unsure()
        if seen != OTHER:
            self._period_ms = 0
        self.is_confirming = bool(self._confirmer.candidate)
        if self._request and self._request.done:
            self._on_answer(self._request)
        reader.request = reader.request or self._request  # It may have had to wait its turn.
        if reader.fault == "no_cts":  # The module may be about to be replaced by another.
            self._was_refused, self._first_read_ms = False, 0
            if self._polling_delay:
                self._polling_delay.on_module_lost()
        if not self.is_ready and reader.identity and reader.is_polling():
            self.is_ready = True
            self._console.emit("ready", module=reader.identity.version)
        if reader.fault != self.fault:
            self._set_fault(reader.fault)
        return credential

    def _on_tag(self, tag: bytes) -> "Credential | None":
        confirmer, repeats = self._confirmer, self._repeats
        age_ms = self._link.exchange_ms  # The module may have read the tag as soon as it was asked.
        self._empty_reads = 0
        if repeats.is_repeat(tag, self._period_ms, age_ms):
            confirmer.reset(tag)
            self._note_timing()
            return None
        is_lookalike = tag != confirmer.candidate and repeats.has_lookalike(tag)
        self.is_confirmed = confirmer.read(tag, is_lookalike)
        if tag != confirmer.candidate:
            return None
        if repeats.paused_ms:  # The tag must leave the field before it can count.
            self.take(Credential(READER, "tag", tag), False)
            return None
        self._was_refused = False
        if not self.is_confirming:
            self._first_read_ms = self._link.cycle_ms
        if not self._credential or self._credential.value != tag:
            self._credential = Credential(READER, "tag", tag)
        self._credential.age_ms = age_ms
        return self._credential

    def _on_empty_field(self) -> None:
        self._confirmer.reset()
        self._repeats.absent(self._period_ms)
        self._empty_reads = min(self._empty_reads + 1, RELEASE_READS)
        if self._empty_reads == RELEASE_READS:
            self._is_refusal_reported = False
        self._deny_deferred("")
        self._note_timing()
        if self._polling_delay:
            self._polling_delay.on_empty_field()

    def _on_refusal(self) -> None:
        """The module's own list lacks the tag in the field. The module does not give its ID."""
        self._note_timing()
        self._empty_reads = 0
        self._repeats.unsure()
        if self._confirmer.refused() and not self._is_refusal_reported:
            self._is_refusal_reported = self._was_refused = self.has_refused = True
            self._console.emit("denial", reason="module_list")
            self._log.record("module_list", "tag", b"")

    def _deny_deferred(self, tag_in_field: str) -> None:
        """Report a deferred tag that has left before the door could take it."""
        tag, reason = self._deferred_tag, self._deferred_reason
        if tag and tag != tag_in_field:
            self._console.emit("denial", reason=reason, kind="tag", tag=tag)
            self._log.record(reason, "tag", bytes.fromhex(tag))
        self._deferred_tag = ""

    def _note_timing(self) -> None:
        """Not called for a new tag, since an H1 Wiegand takes 2 s longer over one."""
        self._cycle_ms, self._delay_ms = self._link.cycle_ms, self._link.delay_ms

    def _pause(self, on: object) -> "dict[str, Any]":
        """Let no tag count. The pause ends by itself, in case the laptop has been unplugged."""
        if type(on) is not bool:
            raise ValueError("on must be true or false")
        self._repeats.paused_ms = _PAUSE_MS if on else 0
        return {"lease_ms": self._repeats.paused_ms}

    def _trace(self, request: "dict[str, Any]") -> "dict[str, Any]":
        if not self._tracer:
            from ..diagnostics import tracer

            self._tracer = tracer.Tracer(self._link, self._console)
        return self._tracer.serve(request)

    def _on_answer(self, request: Request) -> None:
        """Forget what a write to the module's EEPROM may have made untrue."""
        self._request = None
        code = request.data[:1] if request.sent else b""
        if code == b"F" or (code == b"P" and request.data[1] >= _FIRST_SECRET_AT):
            self._was_refused = self._is_refusal_reported = False
        if code == b"P" and request.data[1] == _H1_OUTPUT_AT:
            self._first_read_ms = 0
