"""The console's `send` and `module` requests. A bad one raises ValueError."""

from microrwd import identity_code
from microrwd.reader import Request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .door import Door

_KINDS = ("card", "pin", "face", "tag")


def send(request: "dict[str, Any]", door: "Door") -> "dict[str, Any]":
    kinds = [kind for kind in _KINDS if kind in request]
    if len(kinds) != 1:
        raise ValueError("send takes one of " + ", ".join(_KINDS))
    kind = kinds[0]
    if kind == "tag":
        tag = _bytes(request, "tag")
        if len(tag) not in (4, 5, 7, 16):
            raise ValueError("a tag has 4, 5, 7 or 16 bytes")
        frames = door.encoder.tag(identity_code(tag), tag)
    elif type(request[kind]) is int:
        frames = getattr(door.encoder, kind)(request[kind])
    else:
        raise ValueError(kind + " must be a whole number")
    if door.panel.hold:
        raise ValueError("the controller has its hold line active")
    if not door.outbox.offer(kind, frames):
        raise ValueError("too many credentials are waiting for the wire")
    return {} if kind == "pin" else {"frames": frames}


def module_request(request: "dict[str, Any]") -> Request:
    version = str(request.get("version", ""))
    return Request(_bytes(request, "bytes"), _bytes(request, "tag"), version)


def _bytes(request: "dict[str, Any]", key: str) -> bytes:
    value = request.get(key, "")
    if type(value) is not str or len(value) % 2 or value.strip("0123456789abcdefABCDEF"):
        raise ValueError(key + " must be pairs of hex digits")
    return bytes.fromhex(value)
