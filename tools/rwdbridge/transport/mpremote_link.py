"""A MicroPython board's files, through mpremote and the raw REPL."""

import hashlib
import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from bridge.store.transfer import CHUNK

from ..errors import UserError
from ..install.files import Files
from . import interpreter, ports
from .room import Space
from .tree import NAMES_MODULE, Progress, sweep

# Each rename may cost an erase of up to 0.4 s, and an emulated board is far slower.
_RENAMES_S = 300
# littlefs uses 8 bytes of a block for links, and keeps a small file in its folder's own block.
_LINK_BYTES, _INLINE_BYTES, _FILES_PER_BLOCK = 8, 512, 8
# The door is out of service while these run, so each takes one exchange with the board. mpremote's
# own calls take two or three.
_HELPERS = """
import hashlib, os
def file_mode(name):
    try:
        return os.stat(name)[0]
    except OSError:
        return 0
def file_digest(name):
    if file_mode(name):
        digest = hashlib.sha256()
        with open(name, "rb") as file:
            while piece := file.read(1024):
                digest.update(piece)
        return digest.digest()
"""


def _folders(name: str) -> list[str]:
    """The folders on the way to a file, outermost first."""
    return [name[:at] for at, letter in enumerate(name) if letter == "/"]


class Repl:
    """MicroPython, through mpremote. Use `repl`."""

    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self._seen_folders: set[str] = set()
        transport.exec(_HELPERS)

    def read(self, name: str) -> bytes | None:
        return bytes(self._transport.fs_readfile(name)) if self.exists(name) else None

    def peek(self, name: str) -> bytes | None:
        return (
            self._transport.eval(f"open({name!r}, 'rb').read({CHUNK})")
            if self.exists(name)
            else None
        )

    def exists(self, name: str) -> bool:
        return bool(self._mode(name))

    def takes_names(self) -> bool:
        return self.exists(f"{NAMES_MODULE}.mpy")

    def listing(self, folder: str) -> list[str]:
        return self._transport.eval(f"os.listdir({folder!r})") if self.exists(folder) else []

    def is_folder(self, name: str) -> bool:
        return stat.S_ISDIR(self._mode(name))

    def size(self, name: str) -> int:
        return self._transport.eval(f"file_mode({name!r}) and os.stat({name!r})[6]")

    def space(self) -> Space:
        block_bytes, _, _, free_blocks = self._transport.eval("os.statvfs('/')[:4]")
        return Space(free_blocks, block_bytes - _LINK_BYTES, _INLINE_BYTES, _FILES_PER_BLOCK)

    def holds(self, name: str, data: bytes) -> bool:
        return self._transport.eval(f"file_digest({name!r})") == hashlib.sha256(data).digest()

    def write(self, new: Files, progress: Progress) -> None:
        """Nothing is renamed until everything has arrived. A new folder waits under another name
        too: even empty, it would hide an earlier firmware's module of the same name."""
        staged: dict[str, None] = {}  # These files and folders are renamed, in order.
        try:
            for name, data in new.items():
                if self.holds(name, data):
                    progress(len(data))
                    continue
                top = self._first_missing(name)
                if top not in staged:
                    self._discard(f"{top}.new")  # An interrupted attempt may have left one.
                    staged[top] = None
                self._stage(f"{top}.new{name.removeprefix(top)}", data, progress)
        except OSError as error:  # The file system may be full.
            for name in staged:
                self._discard(f"{name}.new")
            cause = os.strerror(error.errno or 0)
            raise UserError(
                f"the board cannot store the files, so none was replaced: {cause}"
            ) from None
        # This is one command, so the board finishes it even if the laptop goes away meanwhile.
        renames = f"for name in {list(staged)!r}: os.rename(name + '.new', name)"
        _, failure = self._transport.exec_raw(renames, _RENAMES_S)
        self._seen_folders.clear()
        if failure:
            cause = failure.decode(errors="replace").strip().splitlines()[-1]
            raise UserError(f"the board replaced only some files ({cause}); run flash again")

    def remove(self, name: str) -> None:
        """Remove a file, or an empty folder."""
        if mode := self._mode(name):
            self._seen_folders.discard(name)
            (self._transport.fs_rmdir if stat.S_ISDIR(mode) else self._transport.fs_rmfile)(name)

    def _mode(self, name: str) -> int:
        if name in self._seen_folders:
            return stat.S_IFDIR
        mode = self._transport.eval(f"file_mode({name!r})")
        if stat.S_ISDIR(mode):
            self._seen_folders.add(name)
        return mode

    def _first_missing(self, name: str) -> str:
        """The outermost folder of this path that is not there, or else the path itself."""
        return next((folder for folder in _folders(name) if not self.exists(folder)), name)

    def _discard(self, name: str) -> None:
        mode = self._mode(name)
        if stat.S_ISDIR(mode):
            sweep(self, name, {})
        if mode:
            self.remove(name)

    def _stage(self, name: str, data: bytes, progress: Progress) -> None:
        done = 0

        def advance(written: int, _total: int) -> None:
            nonlocal done
            progress(written - done)
            done = written

        for folder in _folders(name):
            if not self.exists(folder):
                self._transport.fs_mkdir(folder)
        self._transport.fs_writefile(name, data, 1024, advance)
        if not self.holds(name, data):
            raise UserError(f"{name} was damaged on its way, so nothing was replaced; try again")


@contextmanager
def repl(port: str, was_silent: bool = False) -> Iterator[Repl]:
    """Stop the board's program for the length of the block, and always start it again."""
    from mpremote.transport import TransportError
    from mpremote.transport_serial import SerialTransport

    try:
        transport = SerialTransport(port, timeout=10)
    except (TransportError, ValueError):
        with suppress(ports.AbsentError):
            ports.open_port(port, 1).close()  # This raises the cause, which mpremote drops.
        raise UserError(
            f"cannot open {port}.\nCheck the cable, and that nothing else has it open."
        ) from None
    try:
        interpreter.await_prompt(port, transport.serial, was_silent)
        with redirect_stdout(io.StringIO()):  # mpremote prints what it could not follow.
            transport.enter_raw_repl(timeout_overall=30)
        transport.exec("import os, sys")
        interpreter.check(port, transport)
        yield Repl(transport)
    except TransportError as error:
        raise UserError(
            f"MicroPython on {port} did not follow ({' '.join(str(error).split())[:100]}).\n"
            "Reset the board and try again, or plug it in with BOOTSEL held."
        ) from None
    finally:
        with suppress(OSError):
            transport.exit_raw_repl()
            transport.serial.write(b"\x04")  # A soft reset runs main.py and keeps the port.
        with suppress(OSError):
            transport.close()
