"""The allow list: sorted records in flash, searched without being loaded.

allow_format.py describes the file. An entry of 5 or 7 bytes is a whole ID, and admits one tag.
One of 4 bytes is an identity code, and one of 3 is the low 24 bits of that code, which is all that
some tags have printed on them. Those two admit every tag whose code ends in them.
"""

from microrwd import identity_code

from .. import const
from .allow_format import TAGS, Group, record_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import BinaryIO


def key_for(tag: bytes, width: int) -> bytes:
    """Return the entry of this width that would admit the tag, or no bytes if none could."""
    key = identity_code(tag)[-width:] if width <= 4 else tag
    return key if len(key) == width else b""


def covers(entry: bytes, tag: bytes) -> bool:
    """True if the entry admits the tag. `tag` may also be another entry, of any width."""
    return key_for(tag, len(entry)) == entry


def overlap(first: bytes, second: bytes) -> bool:
    """True if one tag can match both entries, as a fob matches its ID and its printed number."""
    return covers(first, second) or covers(second, first)


def search(file: "BinaryIO", group: Group, key: bytes) -> tuple[int, bytes]:
    """Return the key's index in the group and its record. If the key is absent, return the index
    at which it belongs and no bytes."""
    size, start, low, high = record_bytes(group), group.start, 0, group.count
    while low < high:
        middle = (low + high) // 2
        file.seek(start + middle * size)
        record = file.read(size)
        if record.startswith(key):
            return middle, record
        if record < key:
            low = middle + 1
        else:
            high = middle
    return low, b""


def numbers_of(group: Group, record: bytes) -> "tuple[int | None, int | None]":
    """Return the card number and facility code that a TAGS record assigns, or None for each."""
    if not group.value:
        return None, None
    facility = int.from_bytes(record[group.key : group.key + group.facility], "big")
    return int.from_bytes(record[-group.value :], "big"), facility - 1 if facility else None


class AllowList:
    """A checked list file. `head` and `groups` are what `allow_format.verify` returned for it."""

    def __init__(self, path: str, head: bytes, groups: list[Group]) -> None:
        self._path = path
        self._head = head
        tags = [group for group in groups if group.kind == TAGS]
        self._groups = sorted(tags, key=lambda group: -group.key)

    def count(self) -> int:
        return sum(group.count for group in self._groups)

    def has(self, tag: bytes) -> bool:
        return self.find(tag) is not None

    def find(self, tag: bytes, shortest: int = 0) -> "tuple[int | None, int | None] | None":
        """Return `numbers_of` the longest entry that admits the tag, or None if no entry does.
        An entry of fewer than `shortest` bytes does not count."""
        with open(self._path, "rb") as file:
            if file.read(len(self._head)) != self._head:
                return None  # The file has just been replaced, so these offsets are stale.
            for group in self._groups:
                key = key_for(tag, group.key) if group.key >= shortest else b""
                record = key and search(file, group, key)[1]
                if record:
                    return numbers_of(group, record)
        return None
