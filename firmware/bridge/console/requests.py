"""The console's requests. They are served one at a time, in short steps, and each gets a reply."""

import sys

from .. import CONFIG_FILE, LIST_VERSION, VERSION, const, preload, unload
from ..settings import text
from ..store import REMOVED_FILE
from .console import MAX_LINE, NO_MEMORY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, Protocol

    from microrwd.reader import Request

    from ..port import Port
    from ..store.allow import AllowList
    from ..store.transfer import Transfer
    from .console import Console
    from .log import Log

    class Collector(Protocol):
        heap: int

        def make_room(self) -> None: ...

    class Handlers(Protocol):
        """The requests that only a running bridge can serve."""

        def status(self) -> dict[str, Any]: ...
        def send(self, request: dict[str, Any]) -> dict[str, Any]: ...
        def ask_input(self, request: dict[str, Any]) -> Any: ...
        def take_list(self, allowed: AllowList) -> None: ...
        def test(self, request: dict[str, Any]) -> dict[str, Any]: ...
        def osdp(self, request: dict[str, Any]) -> dict[str, Any]: ...
        def listen(self, request: dict[str, Any]) -> dict[str, Any]: ...
        def step(self) -> None: ...
        def unload_idle_code(self) -> None: ...


_KEYS = {
    "status": (),
    "log": ("first", "now"),
    "send": ("card", "pin", "face", "tag"),
    "module": ("bytes", "tag", "version"),
    "test": ("frame", "line"),
    "trace": ("windows", "offset"),
    "pause": ("on",),
    "listen": ("on", "d0", "d1", "active", "load"),
    "osdp": ("pair", "salt", "forget", "overhear"),
    "read": ("file", "offset"),
    "write": ("file", "offset", "data"),
    "who": ("tags", "name", "ends"),
    "edit": ("remove", "add", "name", "card", "facility"),
    "commit": ("file", "crc"),
}
# This maps a request to the module that it imports on first use.
_CODE = {
    "trace": "bridge.diagnostics.tracer",
    "listen": "bridge.diagnostics.listener",
    "read": "bridge.store.transfer",
    "write": "bridge.store.staged",
    "commit": "bridge.store.staged",
    "who": "bridge.store.allow_lookup",
    "edit": "bridge.store.allow_edit",
}
_FILE_MODULES = (
    "bridge.store.transfer",
    "bridge.store.staged",
    "bridge.store.allow_edit",
    "bridge.store.allow_lookup",
    "bridge.store.allow_records",
    "bridge.store.removals",
    "bridge.store.removals_edit",
)
_ROOM_FOR_CODE = const(30_000)  # CircuitPython needs this many bytes to compile the largest.


class Requests:
    def __init__(
        self, port: "Port", console: "Console", collector: "Collector", log: "Log"
    ) -> None:
        self._port = port
        self._console = console
        self._collector = collector
        self._log = log
        self._transfer: Transfer | None = None
        self._id: Any = None
        self._waiting: Request | None = None  # The module has not yet answered this command.
        self._committed = False
        self.job: Iterator[dict[str, Any] | None] | None = None  # `work` takes its next step.
        self._job_commits = False
        self.restart = False  # Set once a new file is in place and its reply has been sent.

    def serve(self, handlers: "Handlers | None") -> None:
        """Do a little work, and leave `console.busy` set if more is waiting. `handlers` is None
        while the bridge is halted."""
        console = self._console
        allowed = self._files().take_list() if self._committed else None
        if allowed and handlers:  # A running bridge takes a new list without a restart.
            handlers.take_list(allowed)
            self.on_list()
            self._committed = False
        if handlers:
            handlers.step()
        console.flush()
        if console.needs_room and not (self.job or self._committed):
            self._make_room_for_code(handlers)
        if console.busy:
            return
        if self._committed:
            self._committed, self.restart = False, True
        elif self._waiting:
            if self._waiting.done:
                self._answer(self._waiting)
        elif not self.job:
            line = console.read_line()
            if line:
                self._on_line(line, handlers)

    def on_list(self) -> None:
        """Called whenever the door takes a list, since such a door's log is guarded and saved."""
        log = self._log
        if not log.limiter:
            preload(self._port, "bridge.console.log_limit")
            from . import log_limit

            log.limiter = log_limit.Limiter(log)
        if log.saver:
            log.saver.on_new_list()
        elif self._port.runtime != "circuitpython":  # Its files are read-only.
            preload(self._port, "bridge.console.log_saver")
            from . import log_saver

            log.saver = log_saver.Saver(self._port, log)

    def work(self) -> None:
        """Take the next step of `job`, which may hold the loop up for a polling cycle."""
        if self.job and self._job_commits:
            self._log.flush()  # Entries get their names from the list, which is about to change.
        try:
            fields = next(self.job) if self.job else None
        except (ValueError, MemoryError) as error:
            why = NO_MEMORY if isinstance(error, MemoryError) else str(error)
            fields, self._job_commits = {"ok": False, "error": why}, False
        except Exception:
            self.job = None
            raise
        if fields is not None:
            self.job, self._committed = None, self._job_commits
            # Collect now: the job's garbage slows every allocation, and so the next frame.
            self._collector.make_room()
            self._reply(fields)

    def abandon(self) -> None:
        """Fail any module command that is still unanswered, because the bridge is restarting."""
        if self._waiting and not self._waiting.done:
            self._waiting.done, self._waiting.error = True, "restarted"

    def _on_line(self, line: bytes, handlers: "Handlers | None") -> None:
        self._id = None
        try:
            fields = self._carry_out(self._parse(line), handlers)
        except ValueError as error:  # The reply never quotes the line: it may hold a password.
            fields = {"ok": False, "error": str(error)}
            if isinstance(error, text.SettingError):
                fields["code"], fields["field"] = error.code, error.field
        except MemoryError:  # Loading a request's code can fail, and the bridge carries on.
            self._make_room_for_code(handlers)  # Otherwise even `status` might fail after it.
            fields = {"ok": False, "error": NO_MEMORY}
        if fields is not None:
            self._reply(fields)

    def _parse(self, line: bytes) -> "dict[str, Any]":
        if len(line) > MAX_LINE:
            raise ValueError(f"a line is at most {MAX_LINE} bytes")
        try:
            request = text.loads(line.decode())
        except ValueError:  # This includes UnicodeError.
            request = None
        if not isinstance(request, dict):
            raise ValueError("a request is one JSON object on a line")
        if type(request.get("id")) in (int, str):
            self._id = request["id"]
        if type(request.get("do")) is not str or request["do"] not in _KEYS:
            raise ValueError("do must be one of " + ", ".join(sorted(_KEYS)))
        keys = ("id", "do") + _KEYS[request["do"]]
        if any(key not in keys for key in request):
            raise ValueError("this request takes only " + ", ".join(keys))
        return request

    def _carry_out(
        self, request: "dict[str, Any]", handlers: "Handlers | None"
    ) -> "dict[str, Any] | None":
        action = request["do"]
        if action == "status":
            return self._status(handlers)
        if action == "log":
            fields = self._log.page(request.get("first", 0))
            if self._log.saver:
                fields.update(self._log.saver.serve(request.get("now")))
            return fields
        if action == "commit":
            self._log.flush()  # Entries get their names from the list, which may be replaced.
        code = _CODE.get(action)
        if action == "commit" and request.get("file") == CONFIG_FILE:
            code = "bridge.store.storage"  # This checks the settings, and start-up unloads it.
        if code and code not in sys.modules:
            self._make_room_for_code(handlers)
        if action in ("read", "write", "commit"):
            fields = self._files().serve(request)
            self._committed = action == "commit" and request["file"] != REMOVED_FILE
            return fields
        if action in ("who", "edit"):
            self.job, self._job_commits = self._files().steps(request), action == "edit"
            return None
        if not handlers:
            raise ValueError("the bridge is halted: " + self._console.detail)
        if action == "send":
            return handlers.send(request)
        if action == "test":
            return handlers.test(request)
        if action in ("trace", "pause"):
            return handlers.ask_input(request)
        if action == "osdp":
            return handlers.osdp(request)
        if action == "listen":
            return handlers.listen(request)
        self._waiting = handlers.ask_input(request)
        return None

    def _make_room_for_code(self, handlers: "Handlers | None") -> None:
        """The heap may not hold every request's code at once, so unload what is not in use."""
        self._collector.make_room()
        if self._port.free_heap() < _ROOM_FOR_CODE:
            if self._transfer:
                self._transfer.close()
            self._transfer = None
            unload(*_FILE_MODULES)
            if handlers:
                handlers.unload_idle_code()
            self._collector.make_room()

    def _files(self) -> "Transfer":
        if not self._transfer:
            from ..store import transfer

            self._transfer = transfer.Transfer(self._port.root, self._log_makes_room)
        return self._transfer

    def _log_makes_room(self, size: int) -> bool:
        return self._log.saver is not None and self._log.saver.make_room(size)

    def _status(self, handlers: "Handlers | None") -> "dict[str, Any]":
        console = self._console
        fields = {
            "version": VERSION,
            "runtime": self._port.runtime,
            "reset": console.reset_cause,
            "counters": console.counters,
            "faults": sorted(console.faults.values()),
            "detail": console.detail,
            "list_version": LIST_VERSION,
            "remembers_removals": True,
            "log": self._log.saver.state() if self._log.saver else "memory",
            "heap": self._collector.heap,
        }
        if handlers:
            fields.update(handlers.status())
        return fields

    def _answer(self, request: "Request") -> None:
        self._waiting = None
        if request.error:
            self._reply({"ok": False, "error": request.error, "sent": request.sent})
        else:
            # On the boards, b"".hex() returns bytes instead of a string.
            self._reply({"bytes": request.reply.hex().upper() or "", "sent": True})

    def _reply(self, fields: "dict[str, Any]") -> None:
        fields["id"] = self._id
        fields.setdefault("ok", True)
        self._console.reply(fields)
