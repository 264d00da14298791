"""The record of removed tags, which bridge/store/removals.py describes, as a list: oldest first."""

import io
import zlib
from collections import defaultdict
from collections.abc import Container, Iterable

from bridge.store import removals
from bridge.store.allow import covers, overlap
from bridge.store.allow_format import WIDTHS
from bridge.store.removals import MAX_REMOVED

from .members import match_across_readers, short_number

_SHARED_BYTES = min(WIDTHS)  # Entries that can match one tag end in the same bytes.


def pack(removed: Iterable[bytes]) -> bytes:
    data = removals.HEAD + b"".join(map(removals.record, removed))
    return data + zlib.crc32(data).to_bytes(4)


def unpack(data: bytes) -> list[bytes]:
    """Raises ValueError for a damaged file."""
    return list(removals.entries(io.BytesIO(data)))


def extended(removed: list[bytes], entries: Iterable[bytes]) -> tuple[list[bytes], list[bytes]]:
    """Return the record with these entries at its end, and the oldest ones that no longer fit."""
    new = sorted(set(entries))
    whole = [entry for entry in removed if entry not in new] + new
    return whole[-MAX_REMOVED:], whole[:-MAX_REMOVED]


def keeps_out(removal: bytes, entry: bytes, is_listed: bool) -> bool:
    """True if this removal applies to `entry`, which `is_listed` says is on the list now.

    A short removed entry also applies to the whole IDs that end in it. An ID that is on the list
    is exempt from that, since it is another fob: the removal would have taken it off too.

    The record does not say which reader the door had, so a removal also applies to the same card
    as another reader numbers it, unless that has been put on the list since.
    """
    if is_listed:
        return covers(entry, removal)
    return overlap(entry, removal) or match_across_readers(entry, removal)


def applying_to(
    removed: list[bytes], entries: Iterable[bytes], listed: Container[bytes]
) -> dict[bytes, list[bytes]]:
    """Return each of `entries` that is kept out, with the removals that keep it out."""
    by_ending = defaultdict(list)
    for one in removed:
        for ending in _endings(one):
            by_ending[ending].append(one)
    found = {}
    for entry in entries:
        candidates = dict.fromkeys(one for end in _endings(entry) for one in by_ending.get(end, ()))
        if applying := [one for one in candidates if keeps_out(one, entry, entry in listed)]:
            found[entry] = applying
    return found


def _endings(entry: bytes) -> list[bytes]:
    return [form[-_SHARED_BYTES:] for form in (entry, short_number(entry)) if form]
