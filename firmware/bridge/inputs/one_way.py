"""What a serial reader and a Wiegand reader have in common: they only send, and take no command."""

from microrwd.link import TICKS_MASK

from .. import const
from ..settings.text import refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..console import Console
    from ..console.log import Log
    from ..credential import Credential
    from ..port import Port
    from .repeats import RepeatFilter

IDLE_SLEEP_MS = 5
# Such a reader never says that no tag is there. Each silence of this length stands for that.
EMPTY_READ_MS = 100


class OneWayInput:
    """Most of an `input.Input`. A subclass adds `poll` and `sleep_ms`."""

    def __init__(
        self, port: "Port", console: "Console", log: "Log", repeats: "RepeatFilter", name: str
    ) -> None:
        self._port = port
        self._console = console
        self._log = log
        self._repeats = repeats
        self._name = name
        self._polled_at = port.ticks_ms()
        self.fault = ""
        console.set_fault("module", "")  # A fault that is still there will be seen again.
        self.is_ready = self.is_confirmed = self.has_refused = False
        self.is_confirming = self.is_receiving = self.is_waiting = False
        self._credential: Credential | None = None
        self._deferred: Credential | None = None
        self._deferred_reason = self._last_tag = ""

    def take(self, credential: "Credential", announced: bool) -> None:
        self._repeats.add(credential, announced)
        self._deny_deferred(credential.tag)
        self._last_tag = credential.tag
        self._credential = None

    def defer(self, credential: "Credential", reason: str) -> None:
        self._deny_deferred(credential.tag)
        self._deferred, self._deferred_reason = credential, reason

    def on_new_list(self) -> None:
        self._credential = None
        if self.is_ready:  # Emit `ready` again, so that programs reload people's names.
            self._report_ready()

    def unload_idle_code(self) -> None:
        """There is none."""

    def close(self) -> None:
        self._deny_deferred("")

    def status(self) -> "dict[str, Any]":
        return {"ready": self.is_ready, "module": None, "last_tag": self._last_tag, "paused": False}

    def serve(self, request: "dict[str, Any]") -> "Any":
        why = f'{request["do"]} needs a MicroRWD, and this bridge has input "{self._name}"'
        raise refusal("needs", "input", why)

    def _elapsed_ms(self) -> int:
        then, self._polled_at = self._polled_at, self._port.ticks_ms()
        return (self._polled_at - then) & TICKS_MASK

    def _report_ready(self) -> None:
        self.is_ready = True
        self._console.emit("ready", module=None, input=self._name)

    def _set_fault(self, fault: str) -> None:
        self.fault = fault
        self._console.set_fault("module", fault)

    def _deny_deferred(self, tag_in_field: str) -> None:
        """Report a deferred tag that has left before the door could take it."""
        deferred, reason = self._deferred, self._deferred_reason
        if deferred and deferred.tag != tag_in_field:
            self._console.emit("denial", reason=reason, kind="tag", tag=deferred.tag)
            self._log.record(reason, "tag", deferred.value)
        self._deferred = None
