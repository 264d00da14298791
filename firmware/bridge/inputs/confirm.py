"""Believes an ID only after several equal reads in a row, since a reply has no checksum."""

from microrwd.noise import Noise, is_near

from .. import const

# An ID that is a few bits from that of a tag in the field may be a misreading of that tag.
_EXTRA_READS_FOR_LOOKALIKE = const(2)


class Confirmer:
    def __init__(self, noise: Noise, confirm_reads: int) -> None:
        self.noise = noise
        self._confirm_reads = confirm_reads
        self.candidate = b""  # This is the ID that is being confirmed.
        self._reads = self._refusals = 0
        self._is_lookalike = False

    def reads_needed(self) -> int:
        """Two reads are enough only on a line that is known to be clean, so not at power-up."""
        reads = self._confirm_reads + self.noise.extra_reads
        return 3 if reads == 2 and not self.noise.is_judged else reads

    def read(self, tag: bytes, is_lookalike: bool) -> bool:
        """True once this ID has been read often enough. `is_lookalike` counts at its first read."""
        if tag != self.candidate:
            # If this read and the candidate differ by a few bits, one of them is wrong. The
            # candidate loses a read, and is replaced only when it has none left.
            if self._notice_misreading(tag) and self._reads > 1:
                self._reads -= 1
                return False
            self.candidate, self._reads, self._is_lookalike = tag, 0, is_lookalike
        needed = self.reads_needed() + (_EXTRA_READS_FOR_LOOKALIKE if self._is_lookalike else 0)
        self._reads = min(self._reads + 1, needed)
        return self._reads == needed

    def refused(self) -> bool:
        """Count a refusal by the module's own list, and return True once it is confirmed. A single
        refusal may be one flipped bit in "no tag"."""
        needed, refusals = max(self.reads_needed(), 2), self._refusals + 1
        self.reset()
        self._refusals = min(refusals, needed)
        return refusals >= needed

    def reset(self, known_tag: bytes = b"") -> None:
        """End the run of equal reads. `known_tag` is a tag that has been read in their place."""
        if known_tag:
            self._notice_misreading(known_tag)
        self.candidate = b""
        self._reads = self._refusals = 0

    def _notice_misreading(self, tag: bytes) -> bool:
        if self.candidate and is_near(self.candidate, tag):
            self.noise.notice()
            return True
        return False
