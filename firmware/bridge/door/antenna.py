"""The source that matters: from the module's exchanges to a credential for each tag shown."""

from microrwd.reader import NO_TAG, OTHER, REFUSED, TAG

from ..credential import ANTENNA, Credential

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from microrwd.reader import Reader

    from ..console import Console
    from .presence import Presence


class Antenna:
    def __init__(self, reader: "Reader", presence: "Presence", console: "Console") -> None:
        self._reader = reader
        self._presence = presence
        self._console = console
        self.is_ready = False  # a module has answered, and is set for the right tags
        self.is_confirmed = False  # the credential that `hear` last gave
        self._credential: Credential | None = None
        self._last_tag = ""
        self._cycle_ms = 0  # of the last poll that found no tag
        self._first_read_ms = 0  # of the last that found a new one
        self._refused = False  # the last tag, by the module's own list

    def hear(self, seen: int) -> "Credential | None":
        """Takes what `Reader.poll` returned. Gives a new tag's credential, at each of its reads
        until it is taken."""
        reader, console = self._reader, self._console
        credential = None
        if seen == TAG:
            credential = self._on_tag(reader.tag)
        elif seen == NO_TAG:
            self._presence.absent()
            self._cycle_ms = reader.link.cycle_ms
        elif seen == REFUSED:
            if self._presence.refused():
                self._refused = True
                console.emit("denial", reason="module_list")
        elif seen != OTHER:
            self._presence.unsure()
        if not self.is_ready and reader.identity and reader.is_polling():
            self.is_ready = True
            console.emit("ready", module=reader.identity.version)
        console.set_fault("module", reader.fault)
        return credential

    def take(self, credential: Credential) -> None:
        """The door has decided on this tag, so it does not count again until it has gone."""
        self._presence.take(credential)
        self._last_tag = credential.tag
        self._credential = None

    def status(self) -> "dict[str, Any]":
        identity = self._reader.identity
        return {
            "ready": self.is_ready,
            "module": identity and identity.version,
            "reads": identity and identity.tag_types(),
            "cycle_ms": self._cycle_ms,
            "first_read_ms": self._first_read_ms,
            "errors": self._reader.errors,
            "refused": self._refused,
            "last_tag": self._last_tag,
        }

    def _on_tag(self, tag: bytes) -> "Credential | None":
        first = not self._presence.is_confirming
        self.is_confirmed = self._presence.read(tag)
        if not self._presence.is_confirming:
            return None
        self._refused = False
        if first:
            self._first_read_ms = self._reader.link.cycle_ms
        if not self._credential or self._credential.value != tag:
            self._credential = Credential(ANTENNA, "tag", tag)
        return self._credential
