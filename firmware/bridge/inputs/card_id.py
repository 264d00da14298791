"""The ID by which the allow list, the log and the console know a card from a Wiegand reader.

All the IDs of one format have the same length, so that no ID ends in another:

    neither field is over 16 bits wide    4 bytes, two for each: 83,39604 is 00539AB4
    otherwise                             7 bytes, three for the facility and four for the card

An issue number and an OEM code count as the facility's high bits, since a card that differs in
either is another card. Without a facility, the ID is the card number.
"""

from .. import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from wiegand.layout import Layout

_LONG_ID_BYTES = const(7)
_SHORTEST_ENTRY = const(3)


def card_id(layout: "Layout", fields: dict[str, int]) -> bytes:
    card, card_bits = fields["card"], layout.width("card")
    site = site_bits = 0
    for name in ("facility", "issue", "oem"):
        site |= fields.get(name, 0) << site_bits
        site_bits += layout.width(name)
    if not site_bits:
        return card.to_bytes(4 if card_bits <= 32 else 5 if card_bits <= 40 else 7, "big")
    if site_bits <= 16 and card_bits <= 16:
        return ((site << 16) | card).to_bytes(4, "big")
    site |= (card >> 32) << site_bits  # Only avig56 and templates have so long a card number.
    return ((site << 32) | (card & 0xFFFFFFFF)).to_bytes(_LONG_ID_BYTES, "big")


def shortest_entry(card: bytes) -> int:
    """The fewest bytes that a list's entry must have to admit this card. An entry may leave out
    leading zeros but nothing else, or it would admit the same number of another facility."""
    if len(card) == _LONG_ID_BYTES:
        return _LONG_ID_BYTES
    return max(len(card.lstrip(b"\0")), _SHORTEST_ENTRY)
