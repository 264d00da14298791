"""The firmware's log alone on the littlefs library, for counting erases and cutting the power."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any
from unittest import mock

from littlefs import LittleFS, LittleFSError, UserContext

from bridge.console import log_saver
from bridge.console.log import Log
from bridge.console.log_limit import Limiter
from bridge.store import log_files
from rwdbridge.install.files import Files

# MicroPython gives littlefs these on a Pico.
OPTIONS = {
    "block_size": 4096,
    "block_count": 352,
    "read_size": 32,
    "prog_size": 256,
    "cache_size": 1024,
    "lookahead_size": 32,
    "block_cycles": 100,
}
_QUIET_EVERY_MS = 250


class CountingFlash(UserContext):
    """`on_write` is called after each erase and each program."""

    def __init__(self) -> None:
        super().__init__(OPTIONS["block_size"] * OPTIONS["block_count"])
        self.erases: Counter[int] = Counter()
        self.on_write: Callable[[], None] = lambda: None

    def erase(self, cfg: Any, block: int) -> int:
        self.erases[block] += 1
        result = super().erase(cfg, block)
        self.on_write()
        return result

    def prog(self, cfg: Any, block: int, off: int, data: bytes) -> int:
        result = super().prog(cfg, block, off, data)
        self.on_write()
        return result


class LogBench:
    """Make one with `log_bench`. It also serves the log as its port."""

    root = "/"

    def __init__(self, files: Files) -> None:
        self.flash = CountingFlash()
        self.disk = LittleFS(self.flash, **OPTIONS)
        for name, data in files.items():
            self.disk.makedirs(name.rpartition("/")[0] or "/", exist_ok=True)
            with self.disk.open(name, "wb") as file:
                file.write(data)
        self.flash.erases.clear()
        self.now_ms = 0

    def start(self) -> None:
        """Start the board, or start it again after a power cut."""
        self.log = Log(self.ticks_ms)
        self.log.limiter = Limiter(self.log)
        self.log.saver = self.saver = log_saver.Saver(self, self.log)

    def wait(self, ms: int) -> None:
        end = self.now_ms + ms
        while self.saver.is_due and self.now_ms + _QUIET_EVERY_MS <= end:
            self.now_ms += _QUIET_EVERY_MS
            self.log.keep_time()
            while self.saver.is_due and self.saver.step(True):
                pass
        self.now_ms = end

    def open(self, path: str, mode: str) -> Any:
        """Unlike MicroPython's, the library's mode for appending does not create a file."""
        folder, _, name = path.rpartition("/")
        is_new = mode == "ab" and name not in self.disk.listdir(folder)
        return self.disk.open(path, "wb" if is_new else mode)

    def ticks_ms(self) -> int:
        return self.now_ms

    def feed_watchdog(self) -> None:
        """There is none."""


def _with_errno(action: Callable[..., Any]) -> Callable[..., Any]:
    """littlefs's error codes are negative errnos, which MicroPython raises as OSError."""

    def call(*arguments: Any) -> Any:
        try:
            return action(*arguments)
        except (LittleFSError, OSError) as error:
            cause = error if isinstance(error, LittleFSError) else error.__cause__
            raise OSError(-getattr(cause, "code", -5), "") from None

    return call


@contextmanager
def log_bench(files: Files) -> Iterator[LogBench]:
    """A started log on a Pico's file system that holds these files."""
    bench = LogBench(files)
    disk = bench.disk
    calls = {name: _with_errno(getattr(disk, name)) for name in ("listdir", "mkdir", "remove")}
    with (
        mock.patch.object(log_files, "open", _with_errno(bench.open), create=True),
        mock.patch.object(log_saver, "open", _with_errno(bench.open), create=True),
        mock.patch.object(log_files, "os", SimpleNamespace(**calls)),
        mock.patch.object(log_files, "_rename", disk.rename),
    ):
        bench.start()
        yield bench
