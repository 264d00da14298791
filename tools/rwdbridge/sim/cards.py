"""The cards that a simulated Wiegand reader reads. Each is a Tag with the ID that a list gives it.

Where the reader's format has no room for a number, it sends the low bits, as real readers do.
"""

import re
from typing import cast

from bridge.inputs.card_id import card_id
from wiegand.catalogue import find
from wiegand.layout import Layout

from ..numbers.frames import unpack
from .models.tags import Tag

_H10306 = cast(Layout, find("h10306"))
_LONG_ID_BYTES = 7
_NUMBERS = re.compile(r"(\d{1,12})\s*,\s*(\d{1,12})", re.ASCII)
_SITE_FIELDS = ("facility", "issue", "oem")


def card(facility: int, number: int, layout: Layout | None = None) -> Tag:
    """The card with these numbers in a format, which defaults to h10306. `facility` includes any
    issue and OEM fields as its high bits. Raises ValueError if a number does not fit."""
    layout = layout or _H10306
    fields = _fields(layout, facility, number)
    if facility >> sum(map(layout.width, _SITE_FIELDS)) or fields["card"] != number:
        raise ValueError(f"{layout.name} has no room for facility {facility}, card {number}")
    return Tag(card_id(layout, fields))


def parse(text: str, layout: Layout | None = None) -> Tag | None:
    """The card for a text such as "83,39604", or None if the text has another form."""
    match = _NUMBERS.fullmatch(text.strip())
    return card(int(match[1]), int(match[2]), layout) if match else None


def frame(layout: Layout, tag: Tag) -> str:
    site, number = 0, int.from_bytes(tag.uid)
    if site_bits := sum(map(layout.width, _SITE_FIELDS)):
        is_long = len(tag.uid) == _LONG_ID_BYTES
        site, number = divmod(number, 1 << (32 if is_long else 16))
        if is_long:  # A card number's bits beyond 32 are stored above the facility.
            number |= site >> site_bits << 32
    return layout.pack(_fields(layout, site, number))


def id_of(layout: Layout, tag: Tag) -> bytes:
    """The ID by which the bridge knows a tag that has come from a reader with this format."""
    return card_id(layout, unpack(layout, frame(layout, tag)))


def _fields(layout: Layout, site: int, number: int) -> dict[str, int]:
    fields = {"card": number % (1 << layout.width("card"))}
    for name in _SITE_FIELDS:
        site, fields[name] = divmod(site, 1 << layout.width(name))
    return fields
