"""The number that a system shows: what the typed text can mean, and the ways to show a frame."""

import re
from typing import NamedTuple

from wiegand.layout import Layout

from . import printed

NARROWEST = 16  # fewer bits of the tag would match by chance
CARD_ALONE = "the card number"
_LAST_DIGITS = 10**8
_HEX = "(0x)?[0-9a-f]+h?"
# How unusual each is, and its words
_BASES = {
    "decimal": (0, ""),
    "hex": (2, " in hex"),
    "pairs": (4, ", two digits for each hex digit"),
}

Numbers = tuple[int, ...]  # one, or a facility and a card
Meanings = dict[str, list[Numbers]]  # by base


class View(NamedTuple):
    """One way for a system to show a frame."""

    cost: int  # how unusual it is
    way: str
    base: str

    def in_words(self) -> str:
        return self.way + _BASES[self.base][1]


def meanings(text: str) -> Meanings:
    """Raises ValueError if the text is no number in any base."""
    if code := printed.from_label(text.strip()):  # whose pair says where the fields meet
        return {"decimal": [(code[1], int.from_bytes(code[2:]))]}
    groups = _groups(text)
    found: Meanings = {"hex": [tuple(int(group.removesuffix("h"), 16) for group in groups)]}
    if len(groups) == 2 and re.fullmatch(_HEX, joined := "".join(groups)):
        found["hex"].append((int(joined.removesuffix("h"), 16),))
    if all(group.isdigit() for group in groups):
        found["decimal"] = [tuple(map(int, groups))]
    # A program that keeps the 20 digits as a number drops their leading zeros.
    number = printed.from_digit_pairs(groups[0].zfill(20))
    if len(groups) == 1 and len(groups[0]) >= 16 and number is not None:
        found["pairs"] = [(number,)]
    return found


def views(layout: Layout, fields: dict[str, int]) -> dict[View, Numbers]:
    """What each kind of system would show for a frame with these fields."""
    facility, card, card_bits = fields.get("facility"), fields["card"], layout.width("card")
    whole = ((facility or 0) << card_bits) | card
    anywhere: list[tuple[int, str, Numbers]] = []
    decimal: list[tuple[int, str, Numbers]] = []
    if facility is None:
        anywhere.append((0, CARD_ALONE, (card,)))
    else:
        anywhere.append((0, "facility and card", (facility, card)))
        anywhere.append((0, "facility and card as one number", (whole,)))
        if card_bits >= NARROWEST:  # it costs more, as it leaves part of the frame unexplained
            anywhere.append((10, CARD_ALONE, (card,)))
        decimal.append((0, "facility and card side by side", (facility * _room(layout) + card,)))
        decimal.append((1, "facility and card side by side", (int(f"{facility}{card}"),)))
    if layout.width("facility") + card_bits >= 32:
        decimal.append((8, "the last 8 digits of that number", (whole % _LAST_DIGITS,)))
    return {
        View(cost + extra, way, base): numbers
        for base, (extra, _) in _BASES.items()
        for cost, way, numbers in anywhere + (decimal if base == "decimal" else [])
    }


def facilities(layout: Layout, typed: Meanings, card: int) -> list[int]:
    """Those that the text has in front of this card, and that fit the layout."""
    splits = [numbers for found in typed.values() for numbers in found if len(numbers) == 2]
    for number, *rest in typed.get("decimal", []):
        if not rest and number >= _room(layout):
            splits.append(divmod(number, _room(layout)))
    bits = layout.width("facility")
    return [first for first, second in splits if bits and second == card and not first >> bits]


def _room(layout: Layout) -> int:
    """Side by side, the card has as many digits as the largest one needs."""
    return 10 ** len(str((1 << layout.width("card")) - 1))


def _groups(text: str) -> list[str]:
    """One number, or a facility and a card; or hex in bytes, which is one number again."""
    groups = [group for group in re.split(r"[\s,:/.;-]+", text.lower()) if group]
    if len(groups) > 2:
        groups = ["".join(group.removeprefix("0x") for group in groups)]
    if not groups or len(text) > 100 or not all(re.fullmatch(_HEX, group) for group in groups):
        raise ValueError(
            f'"{text[:40]}" is not a number: give decimal or hex, or facility and card, as 83,39604'
        )
    return groups
