"""The settings and the allow list over the console, while the door keeps working.

A new file is written beside the old one, checked as it would be at start-up, and renamed over it.
A littlefs rename is atomic, so a power cut leaves one or the other, whole.
"""

import errno
import os
from binascii import a2b_base64, b2a_base64

from .. import CONFIG_FILE, LIST_FILE
from . import storage
from .allow_format import checksum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CHUNK = 300  # bytes: in base64, they still fit a line
_LARGEST_FILE = 1 << 24
_ENOSPC, _EROFS = 28, 30  # which the small runtimes' errno lacks
_ST_SIZE = 6


class Transfer:
    def __init__(self, root: str) -> None:
        self._root = root

    def serve(self, request: "dict[str, Any]") -> "dict[str, Any]":
        root = self._root
        name, offset = request.get("file"), request.get("offset", 0)
        if name not in (CONFIG_FILE, LIST_FILE):
            raise ValueError(f"file must be {CONFIG_FILE} or {LIST_FILE}")
        if type(offset) is not int or not 0 <= offset < _LARGEST_FILE:
            raise ValueError("offset must be a whole number of bytes")
        try:
            if request["do"] == "read":
                return _read(root + name, offset)
            if request["do"] == "write":
                _write(root + name + ".new", offset, a2b_base64(str(request.get("data", ""))))
            else:
                _commit(root, name, request.get("crc"))
        except OSError as error:
            causes = {
                _ENOSPC: "the board is full",
                _EROFS: "the board's files are read-only; use its drive",
            }
            raise ValueError(causes.get(error.errno or 0, f"{name}: {error}"))
        return {}


def _read(path: str, offset: int) -> "dict[str, Any]":
    try:
        with open(path, "rb") as file:
            file.seek(offset)
            return {"data": b2a_base64(file.read(CHUNK)).decode().strip()}
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
        return {"data": None}


def _write(path: str, offset: int, data: bytes) -> None:
    if offset and os.stat(path)[_ST_SIZE] != offset:
        raise ValueError("a piece is missing; start again at offset 0")
    with open(path, "ab" if offset else "wb") as file:
        file.write(data)


def _commit(root: str, name: str, crc: object) -> None:
    new = root + name + ".new"
    with open(new, "rb") as file:
        if checksum(file) != crc:
            raise ValueError("the file was damaged on its way; send it again")
    if name == LIST_FILE:
        storage.open_list(new)
    else:
        try:
            settings, _ = storage.load_settings(root, name + ".new")
        except storage.DamagedError as error:
            raise ValueError(error.detail)
        if settings["relay_ms"] and LIST_FILE not in os.listdir(root):
            raise ValueError("relay_ms needs an allow list, and there is none")
    os.rename(new, root + name)
