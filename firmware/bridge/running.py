"""The bridge at work: its parts, and one turn of the loop.

reader, keypad, console, status frames  ->  credential  ->  door  ->  output
"""

from . import const, preload
from .credential import KEYPAD
from .decision import DECIDED, HELD, Door
from .handlers import Handlers
from .io.reader_io import ReaderIo
from .scheduler import Scheduler

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from microrwd.noise import Noise
    from wiegand.encoder import Encoder

    from .console import Console
    from .console.log import Log
    from .console.requests import Requests
    from .credential import Credential
    from .inputs.entry import Entry
    from .inputs.input import Input
    from .inputs.keypad import Keypad
    from .inputs.repeats import RepeatFilter
    from .inputs.status_frames import StatusFrames
    from .outputs.output import Output
    from .port import Port
    from .scheduler import Collector
    from .store.allow import AllowList

# CircuitPython compiles these first, while its heap still has room for the work.
_MICRORWD_MODULES = (
    "microrwd.ack",
    "microrwd.mode",
    "microrwd.request",
    "microrwd.reader",
    "bridge.inputs.confirm",
    "bridge.inputs.microrwd",
)


class Running:
    """Owns the bridge's parts, and steps them. An optional part is imported only if it is on."""

    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        requests: "Requests",
        collector: "Collector",
        noise: "Noise",
        repeats: "RepeatFilter",
        settings: "dict[str, Any]",
        encoder: "Encoder",
        allowed: "AllowList | None",
    ) -> None:
        self._console = console
        self._log = log
        self._requests = requests
        self._collector = collector

        if port.runtime == "circuitpython" and settings["input"] == "microrwd":
            preload(port, *_MICRORWD_MODULES)

        self._io: ReaderIo
        self._output: Output
        if settings["output"] == "osdp":
            from .outputs import osdp

            self._io, self._output = osdp.connect(port, console, log, collector, settings, encoder)
        else:
            if port.runtime == "circuitpython":  # It compiles the source, which is slow.
                preload(port, "bridge.outputs.outbox", "bridge.outputs.wiegand")
            from .outputs.wiegand import WiegandOutput

            self._io = ReaderIo(port, console, log, settings)
            self._output = WiegandOutput(port, console, log, settings, encoder)
        collector.every_ms = self._output.collect_every_ms
        self._door = Door(self._output, self._io, console, log, allowed, settings["send_denied"])

        self._entry: Entry | None = None
        if settings["keypad"] != "off" or settings["input"] == "wiegand":
            preload(port, "bridge.inputs.entry")
            from .inputs import entry

            self._entry = entry.Entry(self._io, settings)
        repeats.start(settings["repeat_ms"])
        self.input = self._make_input(port, noise, repeats, settings, encoder)
        self._status_frames: StatusFrames | None = None
        if settings["tamper_frame"] or settings["alive_frame"]:
            from .inputs import status_frames

            self._status_frames = status_frames.StatusFrames(settings, console)
        self._keypad: Keypad | None = None
        if self._entry and settings["keypad"] != "off":
            preload(port, "bridge.inputs.keypad")
            from .inputs import keypad

            self._keypad = keypad.Keypad(port, console, self._io, settings, self._entry)

        self._scheduler = Scheduler(self.input)
        self._is_answering = False  # The output is in the middle of a reply to the controller.
        parts = self.input, self._door, self._output, self._io, self._keypad
        self._handlers = Handlers(port, console, settings, *parts)
        console.set_fault("bridge", "")

    def step(self, elapsed: int) -> int:
        """One turn. Returns the milliseconds to sleep. An idle Wiegand turn allocates nothing."""
        reader, scheduler = self.input, self._scheduler
        console = self._console  # On CircuitPython, assigning three at once would allocate.
        credential = reader.poll(not self._is_answering)
        if credential:
            self._on_read(credential)
        output_ms = self._output.poll()

        self._is_answering = not output_ms
        scheduler.plan(elapsed, self._is_answering)
        if scheduler.is_urgent:
            return scheduler.sleep_ms(output_ms, console.busy)
        if scheduler.tick_ms:
            self._tick(scheduler.tick_ms)
        if scheduler.tick_ms or console.busy:
            self._requests.serve(self._handlers)
        is_working = reader.is_confirming or console.busy
        saver = self._log.saver
        if saver and saver.is_due and saver.step(self._is_quiet()):
            is_working = True
        elif self._requests.job and scheduler.allows_slow_work(elapsed):
            self._requests.work()
        self._collector.step(elapsed, is_working, reader.is_waiting)
        return scheduler.sleep_ms(output_ms, console.busy)

    def close(self) -> None:
        self._io.close()
        self._output.close()
        self._handlers.close()
        self.input.close()
        self._requests.abandon()

    def is_mid_entry(self) -> bool:
        """True if someone is typing a PIN."""
        return self._entry is not None and self._entry.is_begun()

    def invalidate_entry(self) -> None:
        if self._entry:
            self._entry.on_restart()

    def _is_quiet(self) -> bool:
        """True if no tag, key, frame or reply would have to wait while the loop is stopped, and
        the three beeps of a refusal would not run into one."""
        is_busy = self.input.is_confirming or self._is_answering or self.is_mid_entry()
        is_busy = is_busy or self._io.is_refusing()
        return self.input.is_waiting and not is_busy and self._output.is_drained()

    def _make_input(
        self,
        port: "Port",
        noise: "Noise",
        repeats: "RepeatFilter",
        settings: "dict[str, Any]",
        encoder: "Encoder",
    ) -> "Input":
        shared = port, self._console, self._log
        if settings["input"] != "microrwd":
            from .inputs import other_readers

            return other_readers.connect(*shared, repeats, settings, self._entry)
        if settings["credential"] != "id":
            preload(port, "bridge.inputs.tag_memory")
            from .inputs.tag_memory import TagMemoryInput

            return TagMemoryInput(*shared, noise, repeats, settings, encoder)
        from .inputs.microrwd import MicroRwdInput

        return MicroRwdInput(*shared, noise, repeats, settings)

    def _on_read(self, credential: "Credential") -> None:
        if not self.input.is_confirmed:
            self._door.prepare(credential)
            return
        if credential.source == KEYPAD:  # A Wiegand reader may have keys of its own.
            self._on_typed(credential)
            return
        outcome = self._door.offer(credential)
        if outcome == DECIDED:
            self.input.take(credential, self._door.has_announced)
        else:
            # An output that is full or off line makes the tag too late, if it leaves meanwhile.
            self.input.defer(credential, "hold" if outcome == HELD else "late")

    def _tick(self, elapsed: int) -> None:
        fault = self.input.fault
        if self.input.has_refused:
            self.input.has_refused = False
            self._io.deny()
        self._io.step(elapsed, fault)
        self._door.step(elapsed)

        if self._status_frames:
            idle_and_well = self.input.is_ready and not fault and self._output.is_idle()
            frame = self._status_frames.step(elapsed, self._io.tampered, idle_and_well)
            if frame and self._door.offer(frame) == DECIDED:
                self._status_frames.take(frame)

        if self._entry:
            self._entry.step(elapsed)
        typed = self._keypad and self._keypad.step(elapsed)
        if typed:
            self._on_typed(typed)

    def _on_typed(self, typed: "Credential") -> None:
        try:
            if self._door.offer(typed) == DECIDED:
                return
        except ValueError:  # The PIN is too long for the format.
            pass
        typed.dropped = True
        self._log.record("refused", typed.kind)
        self._io.refuse()
