"""The files that go on a board, as {path from its root: contents}."""

import functools
import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import mpy_cross

import bridge
import microrwd
import osdp_pd
import serial_rfid
import wiegand
from bridge import CONFIG_FILE, KEY_FILES, LIST_FILE
from bridge.store import LIST_MARKER

from ..errors import UserError
from ..paths import BOARDS, FIRMWARE

Files = dict[str, bytes]
RUNTIMES = ("micropython", "circuitpython")
_OWNER_ONLY = 0o600
_LAPTOP_ONLY = {
    *(
        f"bridge/{name}.py"
        for name in ("port", "moved", "inputs/input", "outputs/output", "settings/help")
    ),
    *(f"microrwd/{name}.py" for name in ("eeprom", "memory", "session")),
}


def stored(config: bytes | None, allow: bytes | None) -> Files:
    """The user's own files, in writing order. A list is never left without its marker, and
    settings may need the list."""
    every = {LIST_MARKER: None if allow is None else b"", LIST_FILE: allow, CONFIG_FILE: config}
    return {name: data for name, data in every.items() if data is not None}


def boards() -> Files:
    return {f"boards/{path.name}": path.read_bytes() for path in sorted(BOARDS.glob("*.json"))}


@functools.cache
def firmware(runtime: str) -> Files:
    """The source as it is written: compiled by mpy-cross for MicroPython, and as text for
    CircuitPython, which has a different bytecode.

    The packages lie at the root: each folder on the way costs every import some milliseconds.
    """
    other = "circuitpython" if runtime == "micropython" else "micropython"
    files = boards()
    for package in (microrwd, wiegand, osdp_pd, serial_rfid, bridge):
        folder = Path(package.__path__[0])
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.txt")]):
            name = path.relative_to(folder.parent).as_posix()
            if name in _LAPTOP_ONLY or path.stem.endswith(other):
                continue
            if runtime == "micropython" and path.suffix == ".py":
                files[name.removesuffix(".py") + ".mpy"] = _compile(path, name)
            else:
                files[name] = path.read_bytes()
    main = (FIRMWARE / "main.py").read_bytes()
    if runtime == "micropython":
        return files | {"main.py": main}
    # The stock code.py would hide a main.py.
    return files | {"safemode.py": (FIRMWARE / "safemode.py").read_bytes(), "code.py": main}


def write(root: Path, files: Files, private: bool = False) -> None:
    for name, data in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        replace(root / name, data, private or name in KEY_FILES)


def create(path: Path, private: bool) -> BinaryIO:
    """Open a new file. Only its owner can read a private one, from the moment that it exists."""
    mode = _OWNER_ONLY if private else 0o666
    return open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode))


def make_private(path: Path) -> None:
    with suppress(OSError):  # FAT has no permissions, and may refuse the call.
        path.chmod(_OWNER_ONLY)


def replace(path: Path, data: bytes, private: bool = False) -> None:
    """Write beside the file and rename, so that a failure leaves the old one whole."""
    new = path.with_name(path.name + ".new")
    try:
        new.unlink(missing_ok=True)  # A leftover would keep its own permissions.
        with create(new, private) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        new.replace(path)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        if new.is_file():
            new.unlink()


def _compile(path: Path, name: str) -> bytes:
    """`name` is what a traceback calls the file."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.mpy"
        process = mpy_cross.run("-o", out, "-s", name, path, stderr=subprocess.PIPE, text=True)
        errors = process.communicate()[1]
        if process.returncode:
            raise UserError(f"mpy-cross failed on {name}: {' '.join(errors.split())}")
        return out.read_bytes()
