"""A frame as a log or a program gives it: in any base, padded, or without its parity.

Each other reading of the text has a `cause`. It leads the matches if it is likelier than the frame
as it stands, and is otherwise a hint.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from wiegand import MAX_BITS
from wiegand.encoder import Encoder
from wiegand.layout import Layout

from . import frames

Match = dict[str, Any]
_PREAMBLE_BIT = 37  # HID's cards set it, and the bit just above the frame
_OFTEN_STRIPPED = ("h10301", "h10306")
_MOST_SHORT = 12  # bits by which a number may fall short of its frame
_LIKELY_ZEROS = 4  # fewer are as likely to be part of the number
_SURE_ZEROS = 6  # so many after a frame are better evidence than two parity bits


class _Written(NamedTuple):
    bits: str  # as many as the text has
    base: str


def decode(
    text: str, length: int | None = None, decimal: bool = False, encoder: Encoder | None = None
) -> dict[str, Any]:
    """As `frames.decode`, with the `frame` and its `base`. `encoder` has the user's settings."""
    own = encoder.layout if encoder else None
    known = ([own] if own else []) + [f for f in frames.layouts() if not own or f.name != own.name]
    written = _written(text, length, decimal)
    plain = _as_it_stands(written, length)
    if plain is None:
        found = [m for w in written for m in _wrapped(w, length, known, own)]
        if not length:  # only a preamble says where the frame starts
            found = [m for m in found if m["cause"] == "preamble"]
        if not found:
            raise ValueError(_refusal(text, length, decimal))
        return {"frame": found[0]["frame"], "base": found[0]["base"], "matches": found, "hints": []}
    result = frames.decode(plain.bits, own)
    matches = _with_pin(result["matches"], plain.bits, encoder)
    others = list(_wrapped(plain, None, known, own, is_number=decimal and not length))
    others += _stripped(plain, known, own)
    short: list[Match] = []
    for other in written if length else ():
        others += [m for m in _wrapped(other, length, known, own) if m["frame"] != plain.bits]
        if other.base == plain.base:
            short += _stripped(other, [f for f in known if f.bits == length], own, at_most=True)
    lost = [h for h in result["hints"] if h["cause"] == "lost_zero"]
    may_lack_zeros = not length and any(frames.is_common(hint["format"]) for hint in lost)
    likelier, hints = [], []
    for found_too in others:
        verdict = _weigh(found_too, matches, own, may_lack_zeros)
        likelier += [found_too] if verdict == "likelier" else []
        hints += [found_too] if verdict == "possible" else []
    seen = [(m["format"], m["frame"]) for m in likelier]
    hints = [h for h in short + result["hints"] + hints if (h["format"], h["frame"]) not in seen]
    if any(m["checked"] for m in likelier + matches):
        hints = [hint for hint in hints if hint["cause"] != "parity"]
    return {"frame": plain.bits, "base": plain.base, "matches": likelier + matches, "hints": hints}


def _written(text: str, length: int | None, decimal: bool) -> list[_Written]:
    """In each base that the text can have, likeliest first."""
    digits = frames.bare(text)
    if len(digits) > 2 * MAX_BITS or not (length is None or 0 < length <= MAX_BITS):
        return []
    found = [_Written(f"{int(digits):b}", "decimal")] if re.fullmatch("[0-9]+", digits) else []
    if decimal:
        return found
    binary, figures = digits.removeprefix("0b"), digits.removeprefix("0x")
    is_binary = re.fullmatch("[01]+", binary)
    if is_binary and length in (None, len(binary)):
        return [_Written(binary, "binary")]
    if re.fullmatch("[0-9a-f]+", figures):
        found.insert(0, _Written(f"{int(figures, 16):0{4 * len(figures)}b}", "hex"))
    return found + ([_Written(binary, "binary")] if is_binary else [])


def _as_it_stands(written: list[_Written], length: int | None) -> _Written | None:
    for bits, base in written:
        if length is None:  # digits without --bits or --decimal could be either base
            is_clear = base != "hex" and len(written) == 1
            return _Written(bits, base) if is_clear and len(bits) <= MAX_BITS else None
        # Too few 0s and 1s may have lost their parity or their zeros, so they stay as they are.
        if base == "binary" and len(bits) == length - 2:
            return _Written(bits, base)
        if (base != "binary" or len(bits) == length) and not int(bits, 2) >> length:
            return _Written(f"{int(bits, 2):0{length}b}", base)
    return None


def _refusal(text: str, length: int | None, decimal: bool) -> str:
    if decimal and (length is None or 0 < length <= MAX_BITS):
        return f"with --decimal, give a whole number that fits in {length or MAX_BITS} bits"
    try:
        frames.parse(text, length)
    except ValueError as error:
        return str(error)
    return f"a frame has 1 to {MAX_BITS} bits; leave out the zeros in front"


def _wrapped(
    written: _Written,
    length: int | None,
    known: list[Layout],
    own: Layout | None,
    is_number: bool = False,
) -> Iterator[Match]:
    """The frames inside it whose parity holds. A number has no zeros in front to count."""
    bits, base = written
    for layout in known:
        size = layout.bits
        if not layout.rules or length not in (None, size):
            continue
        front, last = divmod(int(bits, 2), 1 << size)
        frame, spare = f"{last:0{size}b}", len(bits) - size
        ways: list[tuple[str, Match]] = []
        if size < _PREAMBLE_BIT and front == (1 << (_PREAMBLE_BIT - size)) | 1:
            ways.append((frame, {"cause": "preamble"}))
        if length or layout is own or (frames.is_common(layout.name) and layout.name[:3] != "rwd"):
            if (
                not front
                and base == "decimal"
                and (length or (is_number and -_MOST_SHORT <= spare < 0))
            ):
                ways.append((frame, {"cause": "decimal"}))
            elif not front and spare > 0:
                ways.append((frame, {"cause": "zeros_before", "zeros": spare}))
            if spare > 0 and "1" not in bits[size:] and not (base == "decimal" and length):
                ways.append((bits[:size], {"cause": "zeros_after", "zeros": spare}))
        for inner, why in ways:
            if frames.holds(layout, inner):
                yield frames.match(layout, inner) | why | {"base": base}


def _stripped(
    written: _Written, known: list[Layout], own: Layout | None, at_most: bool = False
) -> Iterator[Match]:
    """The frames that have these bits between their parity bits."""
    for layout in known:
        size = layout.bits - len(layout.rules)
        fits = len(written.bits) <= size if at_most else len(written.bits) == size
        if fits and layout.rules and (layout is own or layout.name in _OFTEN_STRIPPED):
            places = sorted(at for at, _, _ in frames.parity(layout))
            data = list(written.bits.zfill(size))
            for at in places:
                data.insert(at, "0")
            frame = layout.pack(frames.unpack(layout, "".join(data)))
            if all(bit == data[at] or at in places for at, bit in enumerate(frame)):
                why = {"checked": False, "cause": "stripped", "base": written.base}
                yield frames.match(layout, frame) | why


def _weigh(other: Match, matches: list[Match], own: Layout | None, may_lack_zeros: bool) -> str:
    """Another reading against the plain ones: "likelier", "possible" or "unlikely"."""
    cause, zeros = other["cause"], other.get("zeros", 0)
    if cause == "preamble":  # the longer the frame, the fewer zeros lie between its two bits
        zeros = _PREAMBLE_BIT - 1 - len(other["frame"])
    real = [m for m in matches if not frames.is_filler(m["format"])]
    is_own = any("pin" in m["fields"] or (own and m["format"] == own.name) for m in matches)
    is_checked = is_own or any(m["checked"] for m in real)
    if cause in ("preamble", "zeros_after") and zeros >= _SURE_ZEROS:
        return "possible" if is_own else "likelier"
    if cause == "decimal" or (cause == "preamble" and frames.is_common(other["format"])):
        return "possible" if is_checked else "likelier"
    if is_checked:
        return "possible" if cause == "zeros_after" and zeros >= _LIKELY_ZEROS else "unlikely"
    if cause == "stripped":
        return "possible" if real or may_lack_zeros else "likelier"
    return "likelier" if zeros >= _LIKELY_ZEROS else "possible"


def _with_pin(matches: list[Match], frame: str, encoder: Encoder | None) -> list[Match]:
    """A PIN that has a format or a facility of its own comes first if no card can look like it."""
    layout = encoder.pins.layout if encoder and encoder.pins else None
    if not encoder or not layout or not frames.holds(layout, frame):
        return matches
    pin = frames.match(layout, frame)
    fields = {"pin" if name == "card" else name: value for name, value in pin["fields"].items()}
    if encoder.pin(fields["pin"]) != [frame]:
        return matches
    can_be_card = encoder.layout and frames.holds(encoder.layout, frame)
    place = 1 if can_be_card and "facility" not in fields else 0
    return [*matches[:place], pin | {"fields": fields}, *matches[place:]]
