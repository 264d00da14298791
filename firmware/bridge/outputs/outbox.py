"""An output's queue. A credential that has waited too long is dropped and reported, never sent."""

from microrwd import identity_code

from .. import const
from ..credential import CONSOLE, SIGNAL, STALE_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from wiegand.encoder import Encoder

    from ..console import Console
    from ..console.log import Log
    from ..credential import Credential

_ROOM = const(32)
# With a long frame_gap_ms, a credential's last frame can never start in time. Only this much of
# its span counts against it, so that it is still sent.
_LONGEST_SPAN_MS = const(2000)


def frames_of(credential: "Credential", encoder: "Encoder") -> list[str]:
    """Encode a tag, a card, a PIN or a face. Raises ValueError for a number that does not fit."""
    if credential.card is not None:
        return encoder.card(credential.card, credential.facility)
    if credential.decoder:
        return credential.decoder.convert(credential.bits, encoder)
    if credential.kind == "tag":
        return encoder.tag(identity_code(credential.value), credential.value)
    return getattr(encoder, credential.kind)(credential.value)


def report(console: "Console", credential: "Credential", frame: str) -> None:
    """Emit the `frame` event. A PIN's has no bits, and a single key has no event at all, since
    even a PIN's length is a secret."""
    if credential.kind == "pin":
        console.emit("frame", kind="pin")
    elif credential.tag:
        console.emit("frame", kind="tag", bits=frame, tag=credential.tag)
    elif credential.kind != "key":
        console.emit("frame", kind=credential.kind, bits=frame)


class Outbox:
    """With `batches`, the console's cards age only under a hold: a script may send more of them
    than the wire carries in time, and nobody is waiting at the door for those."""

    def __init__(self, console: "Console", log: "Log", batches: bool = True) -> None:
        self._batches = batches
        self._console = console
        self._log = log
        self.waiting: list[Credential] = []
        self._hold = False

    def has_room(self) -> bool:
        return len(self.waiting) < _ROOM

    def step(self, elapsed: int, hold: bool) -> None:
        """Age the queue. The bridge's own status frames never grow too old."""
        self._hold = hold
        if self.waiting:
            for credential in self.waiting:
                is_scripted = credential.source == CONSOLE and credential.kind == "card"
                is_batched = self._batches and is_scripted and not hold
                if credential.source != SIGNAL and not is_batched:
                    credential.age_ms += elapsed
            self._drop_stale()

    def take(self) -> "Credential | None":
        """Remove and return the first credential that may be sent now."""
        self._drop_stale()
        for at in range(len(self.waiting)):
            if not self._hold or self.waiting[at].source == SIGNAL:
                return self.waiting.pop(at)
        return None

    def drop_all(self, reason: str = "restart") -> None:
        while self.waiting:
            self.drop(self.waiting[0], reason)

    def _drop_stale(self) -> None:
        at = 0
        while at < len(self.waiting):
            credential = self.waiting[at]
            if credential.age_ms + min(credential.span_ms, _LONGEST_SPAN_MS) > STALE_MS:
                self.drop(credential, "hold" if self._hold else "late")
            else:
                at += 1

    def drop(self, credential: "Credential", reason: str) -> None:
        """Dropping one key drops all the waiting keys, which alone would be another PIN."""
        for other in self.waiting:
            other.dropped = other.kind == credential.kind == "key"
        credential.dropped = True
        self.waiting = [other for other in self.waiting if not other.dropped]
        if credential.source != SIGNAL:
            self._log.record(reason, credential.kind, credential.value)
        if credential.tag:
            self._console.emit("denial", reason=reason, kind="tag", tag=credential.tag)
        elif credential.source != SIGNAL:
            self._console.emit("denial", reason=reason, kind=credential.kind)
