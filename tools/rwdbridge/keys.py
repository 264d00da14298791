"""Key files on the laptop, and as they go on a board."""

import os
import secrets
from pathlib import Path

from bridge import OSDP_KEY_FILE, SITE_KEY_FILE
from bridge.store import keys
from osdp_pd import is_weak

from .errors import UserError
from .install import files

FILES = {"site_key": SITE_KEY_FILE, "osdp_key": OSDP_KEY_FILE}
TITLES = {"site_key": "site key", "osdp_key": "OSDP key"}
_CURE = "`rwdbridge key FILE` makes a good one."


def load(path: Path) -> bytes:
    with path.open("rb") as file:
        return from_bytes(file.read(keys.MAX_BYTES + 1), str(path))


def from_bytes(data: bytes, source: str) -> bytes:
    """Return the key in a key file, which messages call `source`."""
    try:
        key = keys.parse(data)
    except ValueError as error:
        raise UserError(f"{source}: {error}.", code="bad_key", hint=_CURE) from None
    if is_weak(key):
        cause = f"{source}: this key is a simple pattern, which anyone can guess."
        raise UserError(cause, code="bad_key", hint=_CURE)
    return key


def new() -> bytes:
    """Return the contents of a key file with a new random key."""
    return f"{secrets.token_hex(16).upper()}\n".encode()


def create(path: Path) -> None:
    """Write a new key to a new file that only its owner can read."""
    try:
        file = files.create(path, private=True)
    except FileExistsError:
        raise UserError(
            f"{path} exists, and tags or doors may depend on it.\nGive the new key another name."
        ) from None
    try:
        with file:
            file.write(new())
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        path.unlink()
        raise


def on_board(site: bytes | None = None, osdp: bytes | None = None) -> dict[str, bytes]:
    """The key files for a board. The OSDP key's file also has a random stamp, which tells the
    board that it is newer than a key that a controller has set. The stamp also seeds the board's
    challenges, since the chip has no good source of randomness."""
    stored = {}
    if site:
        stored[SITE_KEY_FILE] = f"{site.hex().upper()}\n".encode()
    if osdp:
        stored[OSDP_KEY_FILE] = f"{osdp.hex().upper()}\n# {secrets.token_hex(16)}\n".encode()
    return stored
