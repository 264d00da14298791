"""A 125 kHz reader that only talks: an RDM6300, an ID-12LA or one of their clones, at 9600 baud.

The frames follow the makers' examples and users' captures. No source gives the time from a tag's
arrival to its first frame, so the model takes one repeat period for it.
"""

from collections import deque
from collections.abc import Callable
from functools import partial, reduce
from operator import xor
from typing import NamedTuple

from .clock import Clock
from .module import BYTE_US
from .tags import Tag

REPEAT_US = 65_000
# Users of Tasmota and esp-rfid logged these IDs, with good checksums, while no tag was near.
# Most of the ghosts that they saw were the first.
GHOSTS = tuple(
    map(
        bytes.fromhex,
        ("0000000000", "000000078F", "00F00000F0", "B59A99E5A9", "BC7DDFFDDF", "C00C000000"),
    )
)
SHAPES = ("rdm6300", "raw_sum", "id12", "gwiot")
_GWIOT_LENGTH_AND_TYPE = b"\x0a\x02"
_BIT_US = BYTE_US / 10


def frame(uid: bytes, shape: str) -> bytes:
    """The bytes that a reader of one of SHAPES sends for a five-byte ID."""
    digits, checksum = uid.hex().upper().encode(), reduce(xor, uid)
    binary = _GWIOT_LENGTH_AND_TYPE + uid
    body = {
        "rdm6300": b"%s%02X" % (digits, checksum),
        "raw_sum": b"%s%c" % (digits, checksum),
        "id12": b"%s%02X\r\n" % (digits, checksum),
        "gwiot": b"%s%c" % (binary, reduce(xor, binary)),
    }[shape]
    return b"\x02" + body + b"\x03"


class Burst(NamedTuple):
    """Bytes sent back to back, from the first one's start bit to the last one's stop bit."""

    start: float
    end: float
    data: bytes


class SerialReader:
    """`on_byte` gets each byte as it ends, and `on_level` the idle level of the reader's TX."""

    def __init__(
        self,
        clock: Clock,
        on_byte: Callable[[int], None],
        on_level: Callable[[int], None],
        shape: str = "rdm6300",
        repeats: bool = True,
    ) -> None:
        self.shape, self.repeats = shape, repeats
        # Each frame passes through this on its way to the wire. noise.py has functions for it.
        self.distort: Callable[[bytes], bytes] = lambda data: data
        self.sent: deque[Burst] = deque(maxlen=10_000)
        self._clock, self._on_byte, self._on_level = clock, on_byte, on_level
        self._tag: Tag | None = None
        self._powered = False
        self._on_wire: deque[tuple[float, int]] = deque()  # Each byte is held with its start time.
        self._visit = 0  # Raising this cancels the next read of the tag.

    @property
    def tag(self) -> Tag | None:
        """The tag in the field. The reader sees only EM4100 tags."""
        return self._tag

    @tag.setter
    def tag(self, tag: Tag | None) -> None:
        if tag is not self._tag:
            self._tag = tag
            self._look()

    @property
    def is_sending(self) -> bool:
        return bool(self._on_wire)

    def power(self, on: bool, junk: bytes = b"") -> None:
        """Plug the reader in, with `junk` as its first bytes, or unplug it.

        Without a reader the line is pulled low. A UART takes that for zeros: it finishes the byte
        that was on the wire with them, or else receives one byte of zeros.
        """
        if self._powered and not on:
            start, byte = self._on_wire[0] if self._on_wire else (self._clock.now, 0)
            data_bits = max(int((self._clock.now - start) / _BIT_US) - 1, 0)
            cut = byte & ((1 << data_bits) - 1)
            self._clock.after(start + BYTE_US - self._clock.now, partial(self._on_byte, cut))
            self._on_wire = deque()
        self._powered = on
        self._on_level(int(on))
        self.send(junk)
        self._look()

    def ghost(self, uid: bytes) -> None:
        """Send one good frame for a tag that is not there."""
        self.send(frame(uid, self.shape))

    def send(self, data: bytes) -> None:
        """Send any bytes, after those that are already on their way."""
        if not self._powered or not data:
            return
        now, queue = self._clock.now, self._on_wire
        start = queue[-1][0] + BYTE_US if queue else now
        self.sent.append(Burst(start, start + len(data) * BYTE_US, data))
        for count, byte in enumerate(data):
            queue.append((start + count * BYTE_US, byte))
            self._clock.after(start - now + (count + 1) * BYTE_US, partial(self._end_byte, queue))

    def _end_byte(self, queue: deque[tuple[float, int]]) -> None:
        if queue is self._on_wire:  # Unplugging replaces the queue.
            self._on_byte(queue.popleft()[1])

    def _look(self) -> None:
        self._visit += 1
        self._clock.after(REPEAT_US, partial(self._read, self._visit))

    def _read(self, visit: int) -> None:
        if visit != self._visit or not self._tag or self._tag.kind != "em4100":
            return
        self.send(self.distort(frame(self._tag.uid, self.shape)))
        if self.repeats:
            self._look()
