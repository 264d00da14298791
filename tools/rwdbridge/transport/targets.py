"""Ways to reach a board's files. Each writes a new file beside the old one, then renames it."""

import base64
import shutil
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from bridge import CONFIG_FILE, KEY_FILES, LIST_FILE, settings
from bridge.store import LIST_MARKER
from bridge.store.transfer import CHUNK
from wiegand.layout import Layout

from ..config import NEEDS_KEY, Config
from ..errors import UserError
from ..install import disk, files
from ..install.files import Files
from ..people import listfile, members
from . import discover, room
from .client import Client
from .mpremote_link import Repl as Repl
from .mpremote_link import repl as repl
from .tree import NAMES_MODULE, sweep
from .tree import Progress as Progress

_BOOT_FILE = "boot_out.txt"  # CircuitPython writes this file at every start.
_PACKAGES = ("bridge", "microrwd", "wiegand", "osdp_pd", "serial_rfid")
# A drive that is small enough to fill has clusters of one sector.
_CLUSTER_BYTES, _FILES_PER_CLUSTER = 512, 4


class Target(Protocol):
    def read(self, name: str) -> bytes | None: ...
    def peek(self, name: str) -> bytes | None:
        """Read at least the start of a file."""

    def exists(self, name: str) -> bool: ...
    def takes_names(self) -> bool:
        """Whether its firmware reads a list with names and numbers."""

    def write(self, new: Files, progress: Progress) -> None: ...


def of_bridge(client: Client, status: dict[str, Any]) -> Target:
    """The way to a running bridge's files. CircuitPython's are written through its drive."""
    if status["runtime"] == "circuitpython":
        return Folder(discover.drive_of(client.port))
    return ConsoleFiles(client)


def settings_for(target: Target, config: Config | None) -> Config:
    """The settings that the board will have: `config`, or else its own, or else the defaults."""
    kept = None if config else target.read(CONFIG_FILE)
    if kept is None:
        return config or Config()
    try:
        return Config.from_bytes(kept, f"the board's {CONFIG_FILE}")
    except UserError as error:
        raise UserError(
            error.cause,
            code="damaged_settings",
            field=error.field,
            hint="Give new settings with --config.",
        ) from None


def plan(target: Target, config: Config | None, allow: bytes | None, drop_list: bool) -> Files:
    """The user's files to write, once they are known to work with those that stay."""
    keeps_settings = not config and target.exists(CONFIG_FILE)
    config = settings_for(target, config)
    keeps_list = allow is None and not drop_list and target.exists(LIST_FILE)
    config.require_list(allow is not None or keeps_list)
    people = listfile.unpack(allow) if allow else {}
    if keeps_list and not keeps_settings and _changes_format(target, config):
        people = numbered(target)
    try:
        members.require_fit(people, config.encoder)
    except ValueError as error:
        cause = f"{error}.\nChange that number, or choose a format with room."
        raise UserError(cause, code="number_too_wide", field="format") from None
    return files.stored(None if keeps_settings else config.data, allow)


def require_key(target: Target, config: Config, keys: Files) -> None:
    """Raise UserError if the settings lack their key. A running bridge checks that itself."""
    if not isinstance(target, ConsoleFiles) and config.lacks_key(
        lambda name: name in keys or target.exists(name)
    ):
        raise UserError(
            NEEDS_KEY,
            code="no_key",
            field="credential",
            hint="give --site-key to `rwdbridge flash`",
        )


def _changes_format(target: Target, config: Config) -> bool:
    with suppress(UserError):
        before = settings_for(target, None).values
        return any(before[name] != config.values[name] for name in ("format", "template"))
    return True


def numbered(target: Target) -> members.People:
    """The board's list, but only if it has numbers: it is slow to fetch."""
    try:
        if listfile.has_numbers(target.peek(LIST_FILE) or b""):
            return listfile.unpack(target.read(LIST_FILE) or b"")
    except ValueError:
        pass  # A damaged list halts the bridge whatever the settings are.
    return {}


def is_foreign(target: Target) -> bool:
    """True if there is a program that is neither ours nor CircuitPython's stock greeting."""
    program = target.read("code.py") or target.read("main.py") or b""
    return program.strip() not in (b"", b'print("Hello World!")') and b"Supervisor" not in program


def install(target: "Folder | Repl", firmware: Files, stored: Files, progress: Progress) -> None:
    earlier = [package for package in _PACKAGES if firmware and target.exists("boards/pico.json")]
    if LIST_FILE in stored or target.exists(LIST_FILE):  # Earlier releases left no marker.
        stored = {LIST_MARKER: b""} | stored
    if firmware:
        room.make(target, stored | firmware, earlier)
    target.write(stored | firmware, progress)
    for package in earlier:
        sweep(target, package, firmware)


class Folder:
    """A CIRCUITPY drive, or `build`'s output. A change is on the disk when its method returns."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._is_board = self.exists(_BOOT_FILE)

    def read(self, name: str) -> bytes | None:
        return (self._root / name).read_bytes() if self.exists(name) else None

    peek = read

    def exists(self, name: str) -> bool:
        return (self._root / name).exists()

    def takes_names(self) -> bool:
        return any(self.exists(NAMES_MODULE + suffix) for suffix in (".py", ".mpy"))

    def listing(self, folder: str) -> list[str]:
        return [path.name for path in (self._root / folder).glob("*")]

    def is_folder(self, name: str) -> bool:
        path = self._root / name
        return path.is_dir() and not path.is_symlink()

    def size(self, name: str) -> int:
        return (self._root / name).stat().st_size if self.exists(name) else 0

    def space(self) -> room.Space:
        return room.Space(
            self._free_bytes() // _CLUSTER_BYTES, _CLUSTER_BYTES, 0, _FILES_PER_CLUSTER
        )

    def holds(self, name: str, data: bytes) -> bool:
        return self.read(name) == data

    def write(self, new: Files, progress: Progress, private: bool = False) -> None:
        """A board gets each file before the next, so that at most one is ever at risk.

        Only their owner can read key files, or with `private` any of these files.
        """
        if self._is_board:
            self._sync()  # A file that looks right may still be only in the cache.
        for name, data in new.items():
            if private or not self.holds(name, data):
                self._require_drive()
                if name == LIST_FILE and len(data) > self._free_bytes():
                    raise room.list_does_not_fit()
                files.write(self._root, {name: data}, private)
                if self._is_board:
                    self._sync()
            progress(len(data))
        if not self._is_board:
            for name in filter(self.exists, KEY_FILES):  # An earlier release left them readable.
                files.make_private(self._root / name)
            self._sync()

    def remove(self, name: str) -> None:
        """Remove a file, or an empty folder."""
        self._require_drive()
        if self.is_folder(name):
            (self._root / name).rmdir()
        else:
            (self._root / name).unlink(missing_ok=True)
        self._sync()

    def _free_bytes(self) -> int:
        return shutil.disk_usage(self._root).free if self._is_board else sys.maxsize

    def _require_drive(self) -> None:
        """Without this, the rest would go into the empty folder where the drive was mounted."""
        if self._is_board and not self.exists(_BOOT_FILE):
            raise UserError(
                f"{self._root} went away before everything was written.\n"
                "Check the cable, and try again when the drive is back."
            )

    def _sync(self) -> None:
        try:
            disk.sync(self._root)
        except OSError as error:
            if self._is_board:  # A laptop's own disk or a network share may not allow a sync.
                raise UserError(
                    f"{self._root} may not have all that was written to it: {error.strerror}\n"
                    "Eject the drive before you unplug or reset the board, and then try again."
                ) from None


class ConsoleFiles:
    """A running bridge, which takes its settings and its list while the door keeps working."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def read(self, name: str, progress: Progress = lambda done: None) -> bytes | None:
        data = b""
        while piece := self.client.ask("read", file=name, offset=len(data))["data"]:
            data += (new := base64.b64decode(piece))
            progress(len(new))
        return None if piece is None else data

    def layout(self) -> Layout | None:
        """The card format's layout, or None if the bridge's settings are damaged."""
        try:
            return Config(settings.parse(self.read(CONFIG_FILE) or b"")).encoder.layout
        except ValueError:
            return None

    def peek(self, name: str) -> bytes | None:
        piece = self.client.ask("read", file=name, offset=0)["data"]
        return None if piece is None else base64.b64decode(piece)

    def exists(self, name: str) -> bool:
        return self.peek(name) is not None

    def takes_names(self) -> bool:
        return "list_version" in self.client.ask("status")

    def write(self, new: Files, progress: Progress) -> None:
        for name, data in new.items():
            if name == LIST_MARKER:  # A bridge writes that file itself when it takes a list.
                continue
            for at in range(0, len(data), CHUNK):
                piece = data[at : at + CHUNK]
                self.client.ask(
                    "write", file=name, offset=at, data=base64.b64encode(piece).decode()
                )
                progress(len(piece))
            self.client.ask("commit", file=name, crc=zlib.crc32(data))
