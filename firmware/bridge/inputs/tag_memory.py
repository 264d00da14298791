"""The MicroRWD input when a tag's number is in its memory, as with `credential` page or signed.

The tag's pages are read between reads of its ID, and one such pass is called a round. The door
decides only when both the ID and the pages are confirmed, and the ID itself is never sent.
"""

from microrwd import pages
from microrwd.noise import is_near
from microrwd.reader import NO_TAG, OTHER, TAG

from .. import SITE_KEY_FILE, const, signed
from ..credential import READER, Credential
from ..settings.tag_memory import PAGES
from .microrwd import MicroRwdInput
from .repeats import RELEASE_READS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from microrwd.noise import Noise
    from microrwd.pages import Reading
    from wiegand.encoder import Encoder

    from ..cmac import Cmac
    from ..console import Console
    from ..console.log import Log
    from ..port import Port
    from .repeats import RepeatFilter

_LEAST_DENIAL_ROUNDS = const(2)  # A single bad round may be a flipped bit.
# A tag at the edge of the field may give its ID and yet miss a page.
_EXTRA_ROUNDS_IF_UNREAD = const(1)
# With two tags in the field, one's page can come between two reads of the other's ID. So more
# rounds are needed once two IDs have been seen, or if polling is slow enough for a moving wallet.
_EXTRA_ROUNDS_IF_CROWDED = const(2)
_EXTRA_ROUNDS_IF_SLOW = const(2)
_SLOW_CYCLE_MS = const(150)

# Each of these is the reason for a denial, and its detail.
_UNREAD = {
    pages.NO_PAGE: ("unreadable", "this type of tag has no user page at credential_page"),
    pages.UNREAD: ("unreadable", "the tag lacks the page, or does not open it to the module"),
    pages.RWD_PASSWORD: ("password", "the tag does not take the module's rwd_password"),
    pages.TAG_PASSWORD: ("password", "the tag's password is not the module's tag_password"),
}
_BLANK = "blank", "the page is all zeros, all ones, or as the factory wrote it"
_UNFINISHED = "bad_signature", "the tag's enrolment was not finished"
_FORGED = "bad_signature", "the pages were not signed for this ID with this site's key"


class TagMemoryInput(MicroRwdInput):
    reader: pages.PageReader

    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        noise: "Noise",
        repeats: "RepeatFilter",
        settings: "dict[str, Any]",
        encoder: "Encoder",
    ) -> None:
        super().__init__(port, console, log, noise, repeats, settings)
        self._encoder = encoder
        self._cmac: Cmac | None = None
        self._key_check = ""
        if settings["credential"] == "signed":
            from .. import cmac
            from ..store import keys

            self._cmac = cmac.Cmac(port.crypto(), keys.load(port.root + SITE_KEY_FILE))
            self._key_check = signed.key_check(self._cmac)
        self._tag = b""  # The pages of the tag with this ID are being confirmed.
        self._reading: Reading | None = None  # The last `_rounds` rounds all gave this.
        self._rounds = 0
        self._has_number = False  # That reading holds a number that may be sent.
        self._cached: tuple[Reading, Credential] | None = None
        self._last_id = b""  # This is cleared once the field is empty.
        self._is_crowded = False
        self._last_denial = self._last_detail = ""

    def _make_reader(self, settings: "dict[str, Any]") -> pages.PageReader:
        credential, key = settings["credential"], None
        if credential == "page":
            key = pages.key_byte(settings["mifare_key"], settings["mifare_key_type"])
        place = settings["credential_page"], PAGES[credential], key
        return pages.PageReader(
            self._link, settings["tag_type"], self._confirmer.noise, self._wants_page, *place
        )

    def _on_exchange(self, seen: int) -> "Credential | None":
        by_id, reader = super()._on_exchange(seen), self.reader
        self._watch_field(seen)
        if self._confirmer.candidate != self._tag:
            self._start_rounds(self._confirmer.candidate)
        if seen == OTHER and reader.pending and reader.tag == self._tag:
            self.is_confirmed = False  # The door can prepare the frame while the ID is read again.
            return self._credential_for(reader.pending)
        if not by_id:
            return None
        if reader.reading:
            self._count(reader.reading)
        if not (self._reading and self._has_enough_rounds()):
            return None
        credential = self._credential_for(self._reading)
        credential.age_ms = by_id.age_ms
        return credential

    def take(self, credential: Credential, announced: bool) -> None:
        super().take(credential, announced)
        self._last_denial, self._last_detail = credential.denial, credential.detail
        self._start_rounds(b"")

    def on_new_list(self) -> None:
        super().on_new_list()
        self._cached = None

    def status(self) -> "dict[str, Any]":
        fields = super().status()
        fields["denial"], fields["denial_detail"] = self._last_denial, self._last_detail
        if self._key_check:
            fields["site_key_check"] = self._key_check
        return fields

    def _wants_page(self, tag: bytes, data: bytes) -> bool:
        if data:  # A round is always finished, since half of a record would look like a bad one.
            return len(data) < signed.size(data)
        return not (self._repeats.find(tag) or (tag == self._tag and self._has_enough_rounds()))

    def _watch_field(self, seen: int) -> None:
        if seen == TAG:
            tag, last = self.reader.tag, self._last_id
            if last and tag != last and not is_near(tag, last):  # A near ID counts as noise.
                self._is_crowded = True
            self._last_id = tag
        elif seen == NO_TAG and self._empty_reads == RELEASE_READS:
            self._last_id, self._is_crowded = b"", False

    def _start_rounds(self, tag: bytes) -> None:
        self._tag, self._rounds = tag, 0
        self._reading = self._cached = None

    def _count(self, reading: "Reading") -> None:
        """As with IDs, a reading that is a few bits off is noise, and cancels one good round."""
        known = self._reading
        if reading == known:
            self._rounds += 1
            return
        if known and known[0] and reading[0] and is_near(known[0], reading[0]):
            self._confirmer.noise.notice()
            if self._rounds > 1:
                self._rounds -= 1
                return
        self._rounds = 1
        self._reading, self._has_number = reading, not self._credential_for(reading).detail

    def _has_enough_rounds(self) -> bool:
        if not self._reading:
            return False
        if self._has_number and self._cmac:
            return True  # A flipped bit or another tag's page would have failed the signature.
        needed = self._confirmer.reads_needed()
        if not self._has_number:
            needed = max(needed, _LEAST_DENIAL_ROUNDS)
            needed += _EXTRA_ROUNDS_IF_UNREAD if self._reading[1] else 0
        needed += _EXTRA_ROUNDS_IF_CROWDED if self._is_crowded else 0
        needed += _EXTRA_ROUNDS_IF_SLOW if self.reader.link.cycle_ms > _SLOW_CYCLE_MS else 0
        return self._rounds >= needed

    def _credential_for(self, reading: "Reading") -> Credential:
        """An unchanged reading gives the same object, so that the door prepares it only once. The
        credential has a `detail` if its pages are refused."""
        if not self._cached or self._cached[0] != reading:
            credential = Credential(READER, "tag", self._tag)
            credential.denial, credential.detail = self._fill(credential, *reading)
            self._cached = reading, credential
        return self._cached[1]

    def _fill(self, credential: Credential, data: bytes, cause: str) -> tuple[str, str]:
        """Give the credential its number, or return why it has none."""
        if cause:
            return _UNREAD[cause]
        if self.reader.is_unwritten(data):
            return _BLANK
        if data in signed.UNFINISHED_MARKERS:
            return _UNFINISHED
        if not self._cmac:
            credential.card, credential.facility = self._encoder.number(data)
        elif number := signed.number_in(self._cmac, self._tag, data):
            credential.facility, credential.card = number
        else:
            return _FORGED
        return "", ""
