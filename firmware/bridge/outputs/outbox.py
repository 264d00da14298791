"""The credentials that wait for an output, in order."""

from ..credential import SIGNAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..console import Console
    from ..credential import Credential

_ROOM = 32
_STALE_MS = 5000  # held back for longer, a credential would open the door for someone else


class Outbox:
    def __init__(self, console: "Console") -> None:
        self._console = console
        self.waiting: list[Credential] = []
        self._hold = False
        self._held_ms = 0

    def has_room(self, credential: "Credential") -> bool:
        """Once a hold has dropped keys, it takes no more."""
        shut = self._held_ms > _STALE_MS and credential.source != SIGNAL
        return len(self.waiting) < _ROOM and not shut

    def step(self, elapsed: int, hold: bool) -> None:
        self._hold = hold
        if not hold:
            self._held_ms = 0
        elif self.waiting and self.waiting[0].source != SIGNAL:
            self._held_ms += elapsed
            if self._held_ms > _STALE_MS:
                self.drop_all(SIGNAL)
                self._console.emit("denial", reason="hold")

    def take(self) -> "Credential | None":
        """The next that may go."""
        for at in range(len(self.waiting)):
            if not self._hold or self.waiting[at].source == SIGNAL:
                return self.waiting.pop(at)
        return None

    def drop_all(self, but_from: str = "") -> None:
        for credential in self.waiting:
            credential.dropped = credential.source != but_from
        self.waiting = [credential for credential in self.waiting if not credential.dropped]
