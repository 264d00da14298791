"""When a tag counts: once for each time that it is shown."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..credential import Credential

RELEASE_READS = 3  # empty reads before a tag has gone; one or two are a missed read


class Presence:
    """Only a clean "no tag" is evidence of absence. A fault says nothing either way, so a tag that
    is held through one is not sent again."""

    def __init__(self) -> None:
        self._held: Credential | None = None  # the tag that has counted and not yet gone
        self._misses = 0
        self._refusals = 0
        self._candidate = b""
        self._reads = 0  # of the candidate, in a row
        self.start(2)

    def start(self, confirm_reads: int) -> None:
        self._confirm_reads = confirm_reads
        self.unsure()

    def read(self, tag: bytes) -> bool:
        """True if the tag counts now, and at each further read until it is taken."""
        self._misses = 0
        if self._held and tag == self._held.value and not self._held.dropped:
            self.unsure()
            return False
        reads = self._reads + 1 if tag == self._candidate else 1
        self._candidate = tag
        self._reads = min(reads, self._confirm_reads)
        self.is_confirming = True
        return reads >= self._confirm_reads

    def take(self, credential: "Credential") -> None:
        self._held = credential
        self.unsure()

    def absent(self) -> None:
        self.unsure()
        self._misses = min(self._misses + 1, RELEASE_READS)
        if self._misses == RELEASE_READS:
            self._held = None
            self._refusals = 0

    def refused(self) -> bool:
        """The module's own list has refused a tag, whose ID it keeps to itself. True once for each
        showing, at the second refusal: one may be a flipped bit."""
        self.unsure()
        self._misses = 0
        self._refusals = min(self._refusals + 1, 3)
        return self._refusals == 2

    def unsure(self) -> None:
        """Whatever has been read so far is not "in a row" with the next."""
        self._candidate = b""
        self._reads = 0
        self.is_confirming = False
