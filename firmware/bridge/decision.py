"""The one place that decides what becomes of a credential.

It fails closed: the allow list and the hold line apply to every source that is not exempted here.
"""

from microrwd import is_blank

from . import const
from .credential import CONSOLE, KEYPAD, SIGNAL

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .console import Console
    from .console.log import Log
    from .credential import Credential
    from .io.reader_io import ReaderIo
    from .outputs.output import Output
    from .store.allow import AllowList

# The controller checks PINs, and the console is the installer's. None of these works the relay.
_EXEMPT_FROM_LIST = (KEYPAD, CONSOLE, SIGNAL)
# Keys wait in the output's queue during a hold, and a tamper frame must get out in spite of it.
_EXEMPT_FROM_HOLD = (KEYPAD, SIGNAL)

# `Door.offer` returns one of these.
DECIDED = 0  # The credential is on its way, or it has been denied.
HELD = 1  # The controller's hold line is active.
FULL = 2  # The output's queue has no room.
OFFLINE = 3  # No controller is there to take it.


def _tag_event(credential: "Credential") -> "dict[str, Any]":
    event: dict[str, Any] = {"event": "tag", "tag": credential.tag, "count": 0}
    if credential.fields:
        event["facility"] = None
        event.update(credential.fields)
    if credential.card is not None:
        event["card"], event["facility"] = credential.card, credential.facility
    return event


class Door:
    def __init__(
        self,
        output: "Output",
        io: "ReaderIo",
        console: "Console",
        log: "Log",
        allowed: "AllowList | None",
        send_denied: bool,
    ) -> None:
        self._output = output
        self._io = io
        self._console = console
        self._log = log
        self.allowed = allowed
        self._send_denied = send_denied
        self.has_announced = False  # The console had room for the last tag's `tag` event.

    def prepare(self, credential: "Credential") -> None:
        """Search the list and encode the frames. This is done at a tag's first read, so that the
        read that confirms it has only to send.

        Raises ValueError if a PIN, or a number from the console, does not fit the format."""
        if credential.packed is not None or credential.denial:
            return
        is_exempt = credential.source in _EXEMPT_FROM_LIST
        if not is_exempt:
            self._look_up(credential)
        try:
            self._output.prepare(credential)
        except ValueError as error:
            if is_exempt:
                raise
            # The format has no room for the number, or the ID lacks one of `id_bytes`.
            credential.denial, credential.packed = "bad_number", ()
            if credential.fields:
                credential.detail = str(error)
        if not is_exempt:
            credential.event = _tag_event(credential)

    def offer(self, credential: "Credential") -> int:
        self.prepare(credential)
        source = credential.source
        if self._io.hold and source not in _EXEMPT_FROM_HOLD:
            return HELD
        if not self._output.is_online:
            return OFFLINE
        if not self._output.has_room():
            return FULL
        if source not in _EXEMPT_FROM_LIST:
            self._admit_or_deny(credential)
        else:
            self._output.send(credential)
            if source != SIGNAL:
                self._record("from_console" if source == CONSOLE else "accepted", credential)
        return DECIDED

    def step(self, elapsed: int) -> None:
        delivered = self._output.step(elapsed, self._io.hold)
        if delivered and delivered.source != SIGNAL and delivered.kind != "key":
            self._io.confirm()

    def status(self) -> "dict[str, Any]":
        return {
            "listed": self.allowed.count() if self.allowed else None,
            "hold": self._io.hold,
        }

    def _look_up(self, credential: "Credential") -> None:
        """A list holds only tags, so with a list, any other kind that is not exempt is denied."""
        is_tag = credential.kind == "tag"
        if is_tag and is_blank(credential.value):
            credential.denial = "blank"
        elif self.allowed:
            numbers = None
            if is_tag:
                numbers = self.allowed.find(credential.value, credential.shortest_entry)
            credential.listed = numbers is not None
            credential.denial = "" if credential.listed else "not_listed"
            # A number in the list is sent in preference to one in the tag's memory.
            if numbers and numbers[0] is not None:
                credential.card, credential.facility = numbers

    def _admit_or_deny(self, credential: "Credential") -> None:
        tag, denial = credential.tag, credential.denial
        self.has_announced = self._console.emit_fields(credential.event or _tag_event(credential))
        if not denial or (self._send_denied and denial == "not_listed"):
            self._output.send(credential)
            accepted = "admitted" if credential.listed else "accepted"
            result = "not_listed_sent" if denial else accepted
        else:
            result = denial
            self._io.deny()
        self._record(result, credential)
        if denial:
            detail = {"detail": credential.detail} if credential.detail else {}
            self._console.emit("denial", tag=tag, reason=denial, **detail)
        else:
            self._io.accept(credential.listed, tag)

    def _record(self, result: str, credential: "Credential") -> None:
        """This comes after `send`, so that it never delays a frame."""
        self._log.record(result, credential.kind, credential.value)
