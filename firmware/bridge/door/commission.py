"""What the console can ask of a running bridge. A bad request raises ValueError."""

from microrwd import is_blank
from microrwd.reader import Request

from ..credential import CONSOLE, Credential
from .door import FULL, HELD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .antenna import Antenna
    from .door import Door

_KINDS = ("card", "pin", "face", "tag")
_ID_SIZES = (4, 5, 7, 16)
_REFUSALS = {
    HELD: "the controller has its hold line active",
    FULL: "too many credentials are waiting for the wire",
}


class Commission:
    def __init__(self, settings: "dict[str, Any]", antenna: "Antenna", door: "Door") -> None:
        self._settings = settings
        self._antenna = antenna
        self._door = door

    def status(self) -> "dict[str, Any]":
        fields = {name: self._settings[name] for name in ("board", "format", "tag_type")}
        fields.update(self._antenna.status())
        fields.update(self._door.status())
        return fields

    def send(self, request: "dict[str, Any]") -> "dict[str, Any]":
        credential = _credential(request)
        outcome = self._door.offer(credential)
        if outcome in _REFUSALS:
            raise ValueError(_REFUSALS[outcome])
        return {} if credential.kind == "pin" else {"frames": credential.frames}

    def module(self, request: "dict[str, Any]") -> Request:
        """Hand a command to the reader. Its answer comes in a later turn."""
        version = str(request.get("version", ""))
        command = Request(_bytes(request, "bytes"), _bytes(request, "tag"), version)
        self._antenna.ask(command)
        return command


def _credential(request: "dict[str, Any]") -> Credential:
    kinds = [kind for kind in _KINDS if kind in request]
    if len(kinds) != 1:
        raise ValueError("send takes one of " + ", ".join(_KINDS))
    (kind,) = kinds
    if kind == "tag":
        tag = _bytes(request, "tag")
        if len(tag) not in _ID_SIZES:
            raise ValueError("a tag has 4, 5, 7 or 16 bytes")
        if is_blank(tag):
            raise ValueError("an ID of all zeros or all ones is a blank tag's, and is never sent")
        return Credential(CONSOLE, kind, tag)
    if type(request[kind]) is not int:
        raise ValueError(kind + " must be a whole number")
    return Credential(CONSOLE, kind, request[kind])


def _bytes(request: "dict[str, Any]", key: str) -> bytes:
    value = request.get(key, "")
    if type(value) is not str or len(value) % 2 or value.strip("0123456789abcdefABCDEF"):
        raise ValueError(key + " must be pairs of hex digits")
    return bytes.fromhex(value)
