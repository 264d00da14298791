"""Reading and writing the user's files over the console. A key can be written but never read."""

import errno
import os
from binascii import a2b_base64, b2a_base64

from .. import CONFIG_FILE, KEY_FILES, LIST_FILE, const
from . import ENOSPC, LIST_MARKER, LOG_FILES, REMOVED_COPY, REMOVED_FILE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .allow import AllowList
    from .staged import Staged

CHUNK = 300  # This many bytes, in base64, still fit a console line.
_LARGEST_FILE = const(1 << 24)
_SIZE = const(6)  # This is the place of a file's size in the result of os.stat.
_EROFS = const(30)  # The boards' errno modules lack this.


class Transfer:
    """`make_room` is called when a list does not fit. It is given the bytes that are lacking, and
    returns True if it has freed that many."""

    def __init__(self, root: str, make_room: "Callable[[int], bool]" = lambda size: False) -> None:
        self._root = root
        self._make_room = make_room
        self._staged: dict[str, Staged] = {}

    def serve(self, request: "dict[str, Any]") -> "dict[str, Any]":
        name, offset = request.get("file", ""), request.get("offset", 0)
        one_way = (LIST_MARKER, REMOVED_COPY) + LOG_FILES if request["do"] == "read" else KEY_FILES
        if name not in (CONFIG_FILE, LIST_FILE, REMOVED_FILE) and name not in one_way:
            raise ValueError(f"file must be {CONFIG_FILE} or {LIST_FILE}, or {REMOVED_FILE}")
        if type(offset) is not int or not 0 <= offset < _LARGEST_FILE:
            raise ValueError("offset must be a whole number of bytes")
        try:
            if request["do"] == "read":
                return _read(self._root + name, offset)
            self._stage(name, offset, request)
        except OSError as error:
            raise self._refusal(name, error)
        return {}

    def steps(self, request: "dict[str, Any]") -> "Iterator[dict[str, Any] | None]":
        """Serve a `who` or an `edit` in steps, as allow_lookup.py and allow_edit.py describe."""
        try:
            path = self._root + LIST_FILE
            if request["do"] == "who":
                from . import allow_lookup

                yield from allow_lookup.who(path, request)
            else:
                # On CircuitPython's read-only files this fails, before any heap is spent on code.
                open(path, "r+b").close()
                from . import allow_edit

                yield from allow_edit.edit(path, self._staged_file(LIST_FILE), request)
        except OSError as error:
            if LIST_FILE in self._staged:
                self._staged[LIST_FILE].close()
            raise self._refusal(LIST_FILE, error)

    def close(self) -> None:
        """What has been staged stays in flash, and a later `write` or `commit` takes it up."""
        for file in self._staged.values():
            file.close()

    def take_list(self) -> "AllowList | None":
        """Return the list that has just been committed, once. It has been checked already."""
        file = self._staged.get(LIST_FILE)
        if not file:
            return None
        allowed, file.allowed = file.allowed, None
        return allowed

    def _stage(self, name: str, offset: int, request: "dict[str, Any]") -> None:
        file = self._staged_file(name)
        try:
            if request["do"] == "write":
                file.write(offset, a2b_base64(str(request.get("data", ""))))
            else:
                file.commit(request.get("crc"))
        except OSError:
            file.close()  # littlefs frees a failed file's blocks only when it is closed.
            raise

    def _staged_file(self, name: str) -> "Staged":
        if name not in self._staged:
            from . import staged

            self._staged[name] = staged.Staged(self._root, name)
        return self._staged[name]

    def _bytes_lacking(self) -> int:
        """A changed list is taken to be about as long as the present one."""
        written = self._staged[LIST_FILE].size if LIST_FILE in self._staged else 0
        try:
            return int(os.stat(self._root + LIST_FILE)[_SIZE]) - written
        except OSError:
            return 0

    def _refusal(self, name: str, error: OSError) -> ValueError:
        if error.errno == _EROFS:
            return ValueError("the board's files are read-only; use its drive")
        if error.errno != ENOSPC:
            return ValueError(f"{name}: {error}")
        if name == LIST_FILE and self._make_room(self._bytes_lacking()):
            return ValueError("the board was full, so it has deleted its saved log; try again")
        return ValueError("the board is full")


def _read(path: str, offset: int) -> "dict[str, Any]":
    try:
        with open(path, "rb") as file:
            file.seek(offset)
            return {"data": b2a_base64(file.read(CHUNK)).decode().strip()}
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
        return {"data": None}
