"""The one loop. It runs the bridge, and starts it again when it fails."""

from microrwd.link import TICKS_MASK
from microrwd.noise import Noise

from . import VERSION, const, preload, unload
from .console import Console
from .console.log import Log
from .console.requests import Requests
from .inputs.repeats import RepeatFilter
from .running import Running
from .scheduler import Collector

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .halted import Halted
    from .port import Port
    from .settings.pins import Pin

WATCHDOG_MS = 3000  # This is longer than any frame, so a reset never cuts one short.
_RESTART_MS = const(500)
_STEADY_MS = const(60_000)  # After this long without a crash, earlier ones no longer count.
_CRASHES_TO_RESET = const(5)
_TIMEKEEPING_MS = const(250)
# These check the settings, and are then unloaded. CircuitPython compiles them one at a time.
_SETTINGS_MODULES = ("bridge.settings.schema", "bridge.settings.pins", "bridge.settings.rules")
# These are unloaded too. Only some settings need the last four.
_OTHER_START_UP_MODULES = (
    "bridge.store.storage",
    "wiegand.catalogue",
    "bridge.settings.inputs",
    "bridge.settings.osdp",
    "bridge.settings.hexadecimal",
    "wiegand.template",
)


class Supervisor:
    def __init__(self, port: "Port") -> None:
        self._port = port
        # These outlive a restart of the bridge, so that it keeps its log, still distrusts a noisy
        # line, and does not send a held tag again.
        self._console = Console(port)
        self._collector = Collector(port)
        self._log = Log(port.ticks_ms)
        self._requests = Requests(port, self._console, self._collector, self._log)
        self._noise = Noise()
        self._repeats = RepeatFilter(self._console)
        self._untimed_ms = 0
        self._mid_entry = False  # Someone was typing a PIN when the bridge last stopped.
        self._app: Running | Halted | None = None
        self._then = port.ticks_ms()
        self._running_ms = 0
        self._crashes = 0
        self._crashed = self._has_started = False
        port.start_watchdog(WATCHDOG_MS)
        self._console.report("start", version=VERSION, runtime=port.runtime)

    def run(self) -> None:
        """Run until Ctrl-C or a reload. Any other way out leaves the watchdog to reset the chip."""
        port = self._port
        try:
            while True:
                port.sleep_ms(self.step())
        except Exception:
            raise
        except BaseException:
            port.stop_watchdog()
            self.stop()
            raise

    def step(self) -> int:
        """One turn of the loop. Returns the milliseconds to sleep before the next."""
        self._port.feed_watchdog()
        now = self._port.ticks_ms()
        elapsed = (now - self._then) & TICKS_MASK
        self._then = now
        if self._running_ms < _STEADY_MS:
            self._running_ms += elapsed
        try:
            if self._requests.restart or (self._crashed and self._running_ms >= _RESTART_MS):
                self.stop()
                self._collector.make_room()
            if self._app is None:
                self._start()
                return 0
            sleep_ms = self._app.step(elapsed)
            self._untimed_ms += elapsed
            if sleep_ms and self._untimed_ms >= _TIMEKEEPING_MS:
                self._keep_time()
            # A slow turn has already used up some of the time until the reader must be polled.
            spent_ms = (self._port.ticks_ms() - now) & TICKS_MASK
            return sleep_ms if spent_ms <= 1 else max(sleep_ms + 1 - spent_ms, 0)
        except Exception as error:
            self._on_crash(error)
            return 0

    def stop(self) -> None:
        """Finish the credential that is on the wire, and leave every line idle."""
        while self._app is not None:
            try:
                self._app.close()
                if isinstance(self._app, Running):
                    self._mid_entry = self._app.is_mid_entry()
                self._app = None
            except KeyboardInterrupt:
                pass  # A second Ctrl-C must not cut the frame short either.
        self._log.flush()
        self._requests.restart = False
        self._port.release()

    def _keep_time(self) -> None:
        """Advance the clocks of the parts that go on even while the bridge is halted."""
        self._log.keep_time()
        self._repeats.step(self._untimed_ms)
        self._untimed_ms = 0

    def _start(self) -> None:
        if self._crashes >= _CRASHES_TO_RESET:
            self._port.reset()
        self._crashed = False
        try:
            self._run_or_halt()
        except MemoryError:
            if self._has_started:  # A reset frees the code that earlier settings loaded.
                self._port.reset()
            self._port.release()
            self._halt("memory", "the board has too little memory for these settings", None)
        self._has_started = True
        self._then = self._port.ticks_ms()

    def _run_or_halt(self) -> None:
        port = self._port
        if port.runtime == "circuitpython":  # It compiles the source, which is slow.
            preload(port, "wiegand.catalogue", "wiegand.encoder", *_SETTINGS_MODULES)
        from .store import storage

        port.sweep()
        port.feed_watchdog()
        try:
            settings, encoder, allowed = storage.load(port.root, port.feed_watchdog)
        except storage.DamagedError as error:
            self._halt(error.fault, error.detail, error.red)
            return
        del storage  # Unloading the start-up code frees over 10 KB.
        unload(*_SETTINGS_MODULES, *_OTHER_START_UP_MODULES)
        port.feed_watchdog()
        shared = self._console, self._log, self._requests, self._collector
        self._app = Running(port, *shared, self._noise, self._repeats, settings, encoder, allowed)
        if allowed:
            self._requests.on_list()
        if self._mid_entry:
            self._app.invalidate_entry()

    def _on_crash(self, error: Exception) -> None:
        self._crashes = 1 if self._running_ms >= _STEADY_MS else self._crashes + 1
        self.stop()
        self._halt("crash", self._port.describe(error), None)
        self._crashed = True
        self._running_ms = 0
        self._then = self._port.ticks_ms()

    def _halt(self, fault: str, detail: str, red: "Pin | None") -> None:
        from . import halted  # A working bridge never loads this.

        self._app = halted.Halted(self._port, self._console, self._requests, fault, detail, red)
