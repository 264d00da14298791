"""Reading frames, as a controller does: the reverse of wiegand.layout."""

import re
from collections.abc import Mapping
from typing import Any

from bridge.credential import KEYS
from wiegand import MAX_BITS, catalogue
from wiegand.encoder import key_burst
from wiegand.layout import Layout

LETTERS = {"facility": "F", "card": "D", "issue": "I", "oem": "M", "type": "C", "terminal_id": "T"}
_COMMONEST = [
    "h10301",
    "h10306",
    "plain32",
    "h10304",
    "c1k35s",
    "h10302",
    "plain40",
    "rwd26",
    "rwd34",
    "parity42",
    "xor44",
    "c1k48s",
    "rwd30",
    "actatek40",
]
_MOST_LOST_ZEROS = 12


def layouts() -> list[Layout]:
    """Every format with a name, commonest first. The order is a judgement, not a survey."""
    names = [row[0] for row in catalogue.rows()] + [f"rwd{bits}" for bits in range(34, 3, -2)]
    found = map(catalogue.find, dict.fromkeys(_COMMONEST + names))
    return [layout for layout in found if layout]


def is_common(name: str) -> bool:
    return name in _COMMONEST


def is_filler(name: str) -> bool:
    """There is an rwdN for every even length, and a quarter of all frames pass its parity."""
    return name.startswith("rwd") and not is_common(name)


def facts(name: str) -> dict[str, str]:
    rows = catalogue.rows(name)
    used_by, evidence = rows[0][1:3] if rows else ("MicroRWD H1 Wiegand", "datasheet")
    return {"used_by": used_by, "evidence": evidence}


def unpack(layout: Layout, frame: str) -> dict[str, int]:
    """The values in a frame of the layout's length, whether or not its parity holds."""
    return {
        field: int("".join(frame[at] for at in layout.fields[field]), 2)
        for field in LETTERS
        if field in layout.fields
    }


def parity(layout: Layout) -> list[tuple[int, bool, list[int]]]:
    """Each parity bit's position, whether it is odd, and the positions that it covers."""

    def positions(mask: int) -> list[int]:
        return [at for at, digit in enumerate(f"{mask:0{layout.bits}b}") if digit == "1"]

    return [(positions(bit)[0], odd, positions(covered)) for bit, odd, covered in layout.rules]


def holds(layout: Layout, frame: str) -> bool:
    """True if the format can give this frame: length, parity and fixed bits all agree."""
    return len(frame) == layout.bits and layout.pack(unpack(layout, frame)) == frame


def in_words(values: Mapping[str, object]) -> str:
    return ", ".join(f"{field} {value}" for field, value in values.items())


def as_shown(layout: Layout | None, frame: str) -> str:
    """What a controller that is set for this layout shows for the frame."""
    return in_words(unpack(layout, frame)) if layout and holds(layout, frame) else ""


def roles(layout: Layout) -> list[str]:
    """For each position: its field, or even, odd, one or zero."""
    found = ["one" if at in layout.ones else "zero" for at in range(layout.bits)]
    for field, positions in layout.fields.items():
        for at in positions:
            found[at] = field
    for at, odd, _ in parity(layout):
        found[at] = "odd" if odd else "even"
    return found


def bare(text: str) -> str:
    """A typed frame without the marks that group its digits."""
    return re.sub(r"[\s:._|-]", "", text.lower())


def parse(text: str, length: int | None = None) -> str:
    """Bits, or hex with a length: the frame is then the number's low bits."""
    digits = bare(text)
    binary = digits.removeprefix("0b")
    if length is not None and not 0 < length <= MAX_BITS:
        raise ValueError(f"a frame has 1 to {MAX_BITS} bits")
    if re.fullmatch("[01]+", binary) and length in (None, len(binary)):
        if len(binary) > MAX_BITS:
            raise ValueError(f"a frame has 1 to {MAX_BITS} bits, not {len(binary)}")
        return binary
    if length is None or not re.fullmatch("(0x)?[0-9a-f]+", digits):
        raise ValueError("give the frame as 0s and 1s, or in hex with --bits for its length")
    if int(digits, 16) >> length:
        raise ValueError(f"as hex, that is more than {length} bits; for 0s and 1s leave --bits out")
    return f"{int(digits, 16):0{length}b}"


def match(layout: Layout, frame: str) -> dict[str, Any]:
    found = {"format": layout.name, "checked": bool(layout.rules), "frame": frame}
    return found | {"fields": unpack(layout, frame)}


def _key_presses(frame: str) -> list[dict[str, Any]]:
    """Each is named by its keypad_mode."""
    bits = len(frame)
    return [
        {"format": f"{bits}bit", "checked": bits == 8, "frame": frame, "fields": {"key": key}}
        for code, key in enumerate(KEYS)
        if bits in (4, 8) and key_burst(code, bits) == frame
    ]


def decode(frame: str, own: Layout | None = None) -> dict[str, list[dict[str, Any]]]:
    """`matches` are the formats that can give the frame. `hints` are those with parity that could
    give it through swapped wires, or a wrong bit, or if its leading zeros were dropped."""
    known = [own] if own else []
    known += [layout for layout in layouts() if not own or layout.name != own.name]

    def fitting(bits: str, **extra: Any) -> list[dict[str, Any]]:
        return [
            match(layout, bits) | extra
            for layout in known
            if holds(layout, bits) and (not extra or layout.rules and not holds(layout, frame))
        ]

    matches = sorted(fitting(frame), key=lambda found: not found["checked"])
    if keys := _key_presses(frame):
        is_own = own and holds(own, frame)
        return {"matches": matches + keys if is_own else keys + matches, "hints": []}
    hints = fitting(frame.translate(str.maketrans("01", "10")), cause="swapped")
    hints += fitting("0" + frame, cause="lost_zero", zeros=1)
    commonest = next((f for f in known if f.bits == len(frame) and f.name[:3] != "rwd"), None)
    if commonest and not matches and not hints:
        fields = unpack(commonest, frame)
        hints = [{"format": commonest.name, "frame": frame, "fields": fields, "cause": "parity"}]
    for zeros in range(2, _MOST_LOST_ZEROS + 1):
        names = [found["format"] for found in matches + hints]
        if all(is_filler(name) and not (own and own.name == name) for name in names):
            longer = fitting("0" * zeros + frame, cause="lost_zero", zeros=zeros)
            hints += [found for found in longer if not names or is_common(found["format"])]
    return {"matches": matches, "hints": sorted(hints, key=lambda h: is_filler(h["format"]))}
