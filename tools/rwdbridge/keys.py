"""Key files on the laptop, and as they go on a board."""

import os
import secrets
from pathlib import Path

from bridge import OSDP_KEY_FILE, SITE_KEY_FILE
from bridge.store import keys
from osdp_pd import is_weak

from .errors import UserError

_CURE = "`rwdbridge key FILE` makes a good one."


def load(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(keys.MAX_BYTES + 1)
    try:
        key = keys.parse(data)
    except ValueError as error:
        raise UserError(f"{path}: {error}.\n{_CURE}") from None
    if is_weak(key):
        raise UserError(f"{path}: this key is a simple pattern, which anyone can guess.\n{_CURE}")
    return key


def create(path: Path) -> None:
    """A new key, in a new file that only its owner can read."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise UserError(
            f"{path} exists, and tags or doors may depend on it.\nGive the new key another name."
        ) from None
    try:
        with open(descriptor, "w") as file:
            file.write(f"{secrets.token_hex(16).upper()}\n")
            file.flush()
            os.fsync(descriptor)
    except OSError:
        path.unlink()
        raise


def on_board(site: bytes | None = None, osdp: bytes | None = None) -> dict[str, bytes]:
    """The OSDP key comes with a random stamp. It tells the board that this key is newer than one
    that a controller has set, and it is the good randomness that the chip lacks."""
    files = {}
    if site:
        files[SITE_KEY_FILE] = f"{site.hex().upper()}\n".encode()
    if osdp:
        files[OSDP_KEY_FILE] = f"{osdp.hex().upper()}\n# {secrets.token_hex(16)}\n".encode()
    return files
