"""The credentials that wait for an output, in order. None leaves late, and a drop is reported."""

from ..credential import SIGNAL, STALE_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..console import Console
    from ..console.log import Log
    from ..credential import Credential

_ROOM = 32
# Frames that are further apart could never all be in time, and must still be sent.
_LONGEST_SPAN_MS = 2000


class Outbox:
    def __init__(self, console: "Console", log: "Log") -> None:
        self._console = console
        self._log = log
        self.waiting: list[Credential] = []
        self._hold = False

    def has_room(self) -> bool:
        return len(self.waiting) < _ROOM

    def step(self, elapsed: int, hold: bool) -> None:
        """Signals do not age. Nor, but for a hold, do the console's cards: a script may send a
        batch of them, for which nobody is waiting at the door."""
        self._hold = hold
        if self.waiting:
            for credential in self.waiting:
                if credential.source != SIGNAL and (hold or credential.kind != "card"):
                    credential.age_ms += elapsed
            self._drop_stale()

    def take(self) -> "Credential | None":
        """The next that may go."""
        self._drop_stale()
        for at in range(len(self.waiting)):
            if not self._hold or self.waiting[at].source == SIGNAL:
                return self.waiting.pop(at)
        return None

    def drop_all(self) -> None:
        while self.waiting:
            self._drop(self.waiting[0], "restart")

    def _drop_stale(self) -> None:
        at = 0
        while at < len(self.waiting):
            credential = self.waiting[at]
            if credential.age_ms + min(credential.span_ms, _LONGEST_SPAN_MS) > STALE_MS:
                self._drop(credential, "hold" if self._hold else "late")
            else:
                at += 1

    def _drop(self, credential: "Credential", reason: str) -> None:
        """A key takes the later ones with it, which alone would be another PIN."""
        for other in self.waiting:
            other.dropped = other is credential or other.kind == credential.kind == "key"
        self.waiting = [other for other in self.waiting if not other.dropped]
        if credential.source != SIGNAL:
            self._log.record(reason, credential.kind, credential.value)
        if credential.tag:
            self._console.emit("denial", reason=reason, kind="tag", tag=credential.tag)
        elif credential.source != SIGNAL:
            self._console.emit("denial", reason=reason, kind=credential.kind)
