"""Estimates the noise on the serial line, and so how many extra reads must confirm a tag.

A reply has no checksum, and on a noisy line two reads now and then have the same bit wrong. But
such a line also causes errors that can be detected, and each of those raises a score. The score
halves after a fixed number of bytes, not a fixed time, so it follows the bit error rate however
fast the module polls.
"""

from . import const

_ERROR_SCORE = const(8)  # A single error is forgotten after four halvings.
_MAX_SCORE = const(48 * _ERROR_SCORE)
_HALVING_BYTES = const(375)  # With no tag, a QT at its factory settings sends these in about 30 s.
# A tag needs one more read for each threshold that the score has reached. Bit error rates of about
# 0.003 and 0.01 hold the score above the second and the third.
_THRESHOLDS = (1, 10 * _ERROR_SCORE, 24 * _ERROR_SCORE)
REPLIES_TO_JUDGE = 50  # A QT at its factory settings sends these in about 4 s.
_NEAR_BITS = const(4)  # Two reads of one tag differ by this much if each has two bits wrong.


def is_near(one: bytes, other: bytes) -> bool:
    """True if two different IDs could be reads of one tag. A flipped bit can also make a short
    MIFARE UID's padding look like part of it, so only the bytes that both have are compared."""
    bits = 0
    for at in range(min(len(one), len(other))):
        differing = one[at] ^ other[at]
        while differing:
            bits += 1
            differing &= differing - 1
    return bits <= _NEAR_BITS and one != other


class Noise:
    def __init__(self) -> None:
        self.extra_reads = 0
        self.is_judged = False  # Enough replies have come that a noisy line would have shown it.
        self._replies = 0
        self._score = 0
        self._bytes_since_halving = 0

    def signs(self) -> int:
        """The approximate number of recent errors."""
        return (self._score + _ERROR_SCORE - 1) // _ERROR_SCORE

    def notice(self) -> None:
        """Count an error: anything that a working module on a clean line would not send."""
        self._set(min(self._score + _ERROR_SCORE, _MAX_SCORE))

    def fade(self, count: int) -> None:
        """Let the score decay by a reply of `count` bytes."""
        if not self.is_judged:
            self._replies += 1
            self.is_judged = self._replies == REPLIES_TO_JUDGE
        if self._score:
            self._bytes_since_halving += count
            if self._bytes_since_halving >= _HALVING_BYTES:
                self._bytes_since_halving = 0
                self._set(self._score // 2)

    def _set(self, score: int) -> None:
        self._score = score
        self.extra_reads = 0
        for threshold in _THRESHOLDS:
            if score >= threshold:
                self.extra_reads += 1
