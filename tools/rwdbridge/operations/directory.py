"""Looking up names on a running bridge, without fetching its whole list."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from ..people import listfile, members
from ..people.members import Member, People
from ..transport.client import Client, Message
from . import bridge_input

_TAGS_A_REQUEST = 12  # This many 16-byte IDs still fit a console line.


def people_in(entries: list[dict[str, Any]]) -> People:
    """Convert the entries of a reply to `who`."""
    return {
        bytes.fromhex(entry["tag"]): Member(
            listfile.read_name(bytes.fromhex(entry.get("name") or "")),
            entry.get("card"),
            entry.get("facility"),
        )
        for entry in entries
    }


class Directory:
    """Caches what it finds. Make a new one at each `ready` event, since the list may have changed.
    `status` saves asking the bridge for it."""

    def __init__(self, client: Client, status: Message | None = None) -> None:
        self._client = client
        status = status or client.ask("status")
        self._has_list = status.get("listed", 0) is not None  # A halted bridge may have one.
        is_converter = status.get("input") == "wiegand"
        self._cards = bridge_input.cards_on(client) if is_converter else None
        self._members: dict[str, Member | None] = {}

    def members(self, ids: Iterable[str]) -> dict[str, Member | None]:
        """Return the holder of each ID in hex, or None if the list does not admit it. An ID is
        left out if the bridge cannot say."""
        ids = list(dict.fromkeys(ids))
        if not self._has_list:
            return dict.fromkeys(ids)
        unknown = iter([uid for uid in ids if uid not in self._members])
        while batch := list(islice(unknown, _TAGS_A_REQUEST)):
            reply = self._client.request("who", tags=batch)
            if not reply["ok"]:
                break
            people = people_in(reply["entries"])
            for uid in batch:
                entry = members.entry_for(people, bytes.fromhex(uid), self._cards)
                self._members[uid] = people[entry] if entry else None
        return {uid: self._members[uid] for uid in ids if uid in self._members}

    def names(self, ids: Iterable[str]) -> dict[str, str]:
        """Return the name for each ID in hex, or "" if the bridge has none for it."""
        ids = list(ids)
        found = self.members(ids)
        return {uid: (found.get(uid) or Member()).name for uid in ids}

    def name(self, uid: str) -> str:
        return self.names([uid])[uid]

    def card(self, uid: str) -> str:
        """Return a Wiegand card's number as its owner knows it, or "" with any other reader."""
        return self._cards.show(bytes.fromhex(uid)) if self._cards and uid else ""
