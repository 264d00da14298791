"""The cards that a simulated Wiegand reader reads. Each is a Tag with the ID that a list gives it.

Where the reader's format has no room for a number, it sends the low bits, as real readers do.
"""

import re

from wiegand.layout import Layout

from .models.tags import Tag

_LONG_ID_BYTES = 7
_NUMBERS = re.compile(r"(\d{1,12})\s*,\s*(\d{1,12})", re.ASCII)
_SITE_FIELDS = ("facility", "issue", "oem")


def card(facility: int, number: int) -> Tag:
    if facility >> 24 or number >> 32:
        raise ValueError("a card's facility has at most 24 bits, and its number at most 32")
    if facility >> 16 or number >> 16:
        return Tag(facility.to_bytes(3) + number.to_bytes(4))
    return Tag(facility.to_bytes(2) + number.to_bytes(2))


def parse(text: str) -> Tag | None:
    """The card for a text such as "83,39604", or None if the text has another form."""
    match = _NUMBERS.fullmatch(text.strip())
    return card(int(match[1]), int(match[2])) if match else None


def frame(layout: Layout, tag: Tag) -> str:
    number = int.from_bytes(tag.uid)
    fields = {"card": number}
    if any(map(layout.width, _SITE_FIELDS)):
        card_bits = max(layout.width("card"), 32) if len(tag.uid) == _LONG_ID_BYTES else 16
        site, fields["card"] = divmod(number, 1 << card_bits)
        for name in _SITE_FIELDS:
            fields[name], site = site, site >> layout.width(name)
    return layout.pack({name: value % (1 << layout.width(name)) for name, value in fields.items()})
