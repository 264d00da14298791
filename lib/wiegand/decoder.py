"""Turns received frames into cards and keys, and a card from one format into another.

    decoder = Decoder("h10301")
    frame = receiver.read()
    if frame and not decoder.error(frame):
        print(key_of(frame.bits) if is_key(frame.bits) else decoder.fields(frame.bits))

A decoder takes one format, because a quarter of all 34-bit frames pass as 26-bit ones when cut.
"""

from . import const
from .catalogue import find
from .encoder import CREDENTIAL_TYPES, Encoder

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .framer import Frame
    from .layout import Layout

# `Decoder.error` is "", one of framer.py's errors, or one of these.
TIMING = "timing"  # The pulses or the intervals are uneven, as when a bit is lost or added.
LENGTH = "length"  # The frame has the length of neither the format nor a key.
PARITY = "parity"  # A parity bit or a fixed bit is wrong, or all the bits are the same.
SWAPPED = "swapped"  # The frame would be good if D0 and D1 changed places.
KEY = "key"  # The frame has a key's length, but is none of the twelve keys.

_LAST_KEY = const(11)
_JITTER_US = const(20)  # A long cable or a slow input stage can change a pulse by this much.


def is_key(bits: str) -> bool:
    """True for a frame with the length of a key press."""
    return len(bits) in (4, 8)


def key_of(bits: str) -> "int | None":
    """The key (0 to 9, * is 10, # is 11) in a frame of 4 or 8 bits, or None if there is none."""
    value = int(bits, 2)
    key = value & 15
    is_checked = len(bits) == 4 or value >> 4 == 15 - key
    return key if is_checked and key <= _LAST_KEY else None


def is_even(frame: "Frame") -> bool:
    """A lost pulse more than doubles an interval, and an added one more than halves it."""
    pulses, intervals = frame.pulse_us or [0, 0], frame.interval_us or [0, 0]
    return pulses[1] <= 2 * pulses[0] + _JITTER_US and 4 * intervals[1] <= 7 * intervals[0]


class Decoder:
    """`format` is a name or a Layout."""

    def __init__(self, format: "str | Layout" = "h10301") -> None:
        layout = find(format) if isinstance(format, str) else format
        if not layout:
            raise ValueError(f"{format} has no frames to decode")
        self.layout = layout
        self._shape = layout.bits, layout.fields, layout.rules, layout.ones

    def error(self, frame: "Frame") -> str:
        """Why the frame is neither a card in this format nor a key, or "" if it is one."""
        return self.shape_error(frame) or self.bits_error(frame.bits)

    def shape_error(self, frame: "Frame") -> str:
        """The half of `error` that looks at the pulses."""
        return frame.error or ("" if is_even(frame) else TIMING)

    def bits_error(self, bits: str) -> str:
        """The half of `error` that looks at the bits."""
        if len(bits) != self.layout.bits:
            return LENGTH if not is_key(bits) else KEY if key_of(bits) is None else ""
        number, ones = int(bits, 2), (1 << len(bits)) - 1
        if number in (0, ones):  # Noise on one line alone gives such a frame.
            return PARITY
        if self._holds(number):
            return ""
        return SWAPPED if self._holds(number ^ ones) else PARITY

    def fields(self, bits: str) -> dict[str, int]:
        """`card`, and whichever of `facility`, `issue` and `oem` the format has."""
        return {
            name: int("".join([bits[at] for at in positions]), 2)
            for name, positions in self.layout.fields.items()
        }

    def convert(self, bits: str, encoder: Encoder) -> list[str]:
        """The frames for a good card in the encoder's format. Each field keeps its value, unless
        the encoder has a fixed one. Raises ValueError if a value does not fit."""
        layout = encoder.layout
        if not layout:
            return []
        if layout.name == "actatek26":
            raise ValueError("actatek26 has no room for a facility, so no card converts to it")
        is_same = (layout.bits, layout.fields, layout.rules, layout.ones) == self._shape
        if is_same and not encoder.fixed:
            return [bits]  # This also keeps any bit whose meaning is not known.
        values = self.fields(bits)
        values.update(encoder.fixed)
        for name, value in values.items():
            width = layout.width(name)
            if value >> width:
                room = f"only {width} bits" if width else "no field"
                raise ValueError(f"{name} {value} does not fit: {layout.name} has {room} for it")
        if layout.width("type"):
            values["type"] = CREDENTIAL_TYPES["card"]
        return [layout.pack(values)]

    def _holds(self, number: int) -> bool:
        last = self.layout.bits - 1
        for at in self.layout.ones:
            if not (number >> (last - at)) & 1:
                return False
        for bit, odd, covered in self.layout.rules:
            if (bin(number & (covered | bit)).count("1") & 1) != odd:
                return False
        return True
