"""What an OSDP reader keeps through a power cut: its key, its address and baud rate, and a count
of its starts.

A controller can set all but the count. What it set holds until the owner gives another key file, or
changes the address or the baud rate in the settings. So each record begins with what it overrides:
the key file's CRC, or the configured address and baud rate.
"""

import os
from binascii import crc32

from osdp_pd import is_weak

from ... import OSDP_KEY_FILE, const
from ...store import keys

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ...port import Crypto, NonVolatileStore

SALT_BYTES = _KEY_BYTES = 16
_CRC_BYTES = const(4)


def _place(address: int, baud: int) -> bytes:
    return bytes((address,)) + baud.to_bytes(4, "little")


def key_check(crypto: "Crypto", key: bytes) -> str:
    """Eight hex digits that tell keys apart. Secure Channel never encrypts this block."""
    return crypto.encrypt(key, bytes(_KEY_BYTES), b"rwdbridge check.")[:4].hex().upper()


class OsdpState:
    """`salt` is randomness from the laptop, which came with the key file or with pairing."""

    def __init__(self, store: "NonVolatileStore", root: str, settings: "dict[str, Any]") -> None:
        self._store = store
        self.key: bytes | None = None
        self.key_error = ""
        self._path = root + OSDP_KEY_FILE
        file = keys.read(self._path)
        self._file_crc = crc32(file or b"").to_bytes(_CRC_BYTES, "little")
        self.salt = (bytes(SALT_BYTES) + (file or b"").strip())[-SALT_BYTES:]
        if file is not None and store.read("key") != self._file_crc:  # See `forget_key`.
            self._parse(file)
        # A damaged key file does not erase the controller's key, since it may yet be put right.
        kept = self._newer("key", self._file_crc) if self.key else store.read("key")[_CRC_BYTES:]
        if kept:
            self.key, self.salt, self.key_error = kept[:_KEY_BYTES], kept[_KEY_BYTES:], ""
        self.configured = settings["osdp_address"], settings["osdp_baud"]
        place = self._newer("place", _place(*self.configured)) or _place(*self.configured)
        self.address, self.baud = place[0], int.from_bytes(place[1:], "little")

    def next_run(self) -> int:
        """A number that has never been given before. Raises OSError if that cannot be promised."""
        run = int.from_bytes(self._store.read("runs"), "little") + 1
        self._store.write("runs", run.to_bytes(4, "little"))
        return run

    def keep(self, key: "bytes | None", address: int, baud: int) -> bool:
        try:
            if key and key != self.key:
                self._store.write("key", self._file_crc + key + self.salt)
                self.key, self.key_error = key, ""
            if (address, baud) != (self.address, self.baud):
                self._store.write("place", _place(*self.configured) + _place(address, baud))
                self.address, self.baud = address, baud
        except OSError:
            return False
        return True

    def forget_key(self) -> None:
        """A record without a key overrides the key file, which CircuitPython cannot delete."""
        try:
            self._store.write("key", self._file_crc)
        except OSError as error:
            raise ValueError(f"the board cannot store that: {error}")
        self.key, self.key_error = None, ""
        try:
            os.remove(self._path)
            self._file_crc = bytes(_CRC_BYTES)
            self._store.write("key", b"")
        except OSError:
            pass

    def _newer(self, name: str, overridden: bytes) -> bytes:
        """Return the controller's value, unless the configured one has changed since it was set."""
        record = self._store.read(name)
        if record and not record.startswith(overridden):
            self._store.write(name, b"")  # Otherwise it would return with the old settings.
            return b""
        return record[len(overridden) :]

    def _parse(self, file: bytes) -> None:
        try:
            key = keys.parse(file)
            if is_weak(key):
                raise ValueError("it is a simple pattern, which anyone can guess")
            self.key = key
        except ValueError as error:
            self.key_error = f"{OSDP_KEY_FILE}: {error}"
