"""The cards of a Wiegand reader: from their facility and card number to the IDs that a bridge
knows them by, and back. `bridge.inputs.card_id` defines those IDs."""

from typing import Any

from bridge.inputs.card_id import card_id, shortest_entry
from wiegand.decoder import Decoder
from wiegand.encoder import Encoder
from wiegand.layout import Layout

from . import tags

Fields = dict[str, int]
EXTRA_FIELDS = ("issue", "oem")
_LONG_ID_BYTES = 7


class Cards:
    """The cards of one `input_format`."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._decoder = Decoder(layout)
        self.has_facility = bool(layout.width("facility"))
        self.extras = [name for name in EXTRA_FIELDS if layout.width(name)]
        self._site_fields = ["facility"] * self.has_facility + self.extras
        self.id_bytes = len(card_id(layout, {"card": 0}))

    def id_of(self, fields: Fields) -> bytes:
        """Raises ValueError for a number that the format has no room for."""
        for name, value in fields.items():
            self.layout.require(name, value)
        return card_id(self.layout, fields)

    def card_for(self, entry: bytes) -> bytes:
        """The ID of the card that a list's entry admits, or no bytes if it admits none."""
        card = entry.rjust(self.id_bytes, b"\0")
        is_id = len(card) == self.id_bytes and card_id(self.layout, self._split(card)) == card
        return card if is_id and len(entry) >= shortest_entry(card) else b""

    def fields(self, entry: bytes) -> Fields | None:
        """The numbers of the card that an entry admits, if it admits one."""
        card = self.card_for(entry)
        return self._split(card) if card else None

    def show(self, entry: bytes) -> str:
        """The card as its owner knows it, such as 83,39604. Any other entry is shown in hex."""
        fields = self.fields(entry)
        if fields is None:
            return f"0x{tags.show(entry)}"
        facility = f"{fields['facility']}," if self.has_facility else ""
        extras = "".join(f" {name} {fields[name]}" for name in self.extras)
        return f"{facility}{fields['card']}{extras}"

    def frames(self, encoder: Encoder, entry: bytes) -> list[str]:
        """What the controller is sent for an entry. Raises ValueError if that does not fit."""
        fields = self.fields(entry)
        return [] if fields is None else self._decoder.convert(self.layout.pack(fields), encoder)

    def highest(self) -> bytes:
        """The ID of the card whose every field is full."""
        return self.id_of({name: (1 << self.layout.width(name)) - 1 for name in self.layout.fields})

    def _split(self, card: bytes) -> Fields:
        number, card_bits = int.from_bytes(card), self.layout.width("card")
        low_bits = 32 if len(card) == _LONG_ID_BYTES else 16
        site, low = divmod(number, 1 << low_bits)
        fields = {}
        for name in self._site_fields:
            site, fields[name] = divmod(site, 1 << self.layout.width(name))
        # Whatever is left above the other fields is the top of a long card number.
        return fields | {"card": ((site << low_bits) | low) % (1 << card_bits)}


def hides_swapped_wires(layout: Layout) -> bool:
    """True if a frame still passes the format's checks when every bit is inverted."""
    inverted = layout.pack({"card": 1}).translate(str.maketrans("01", "10"))
    return not Decoder(layout).bits_error(inverted)


def cards_of(settings: dict[str, Any]) -> Cards | None:
    """The cards that a bridge with these settings reads, or None unless its input is Wiegand."""
    return Cards(settings["input_layout"]) if settings["input"] == "wiegand" else None


def show(entry: bytes, cards: Cards | None) -> str:
    """A list's entry, or a tag's ID, as it is known at a door with these cards."""
    return cards.show(entry) if cards else tags.show(entry)
