"""Finds a Wiegand reader's `input_format` from the frames that `listen` hears.

Several formats often have the same length and parity, and differ only in where the facility ends.
No number of cards tells those apart, so the user is shown the numbers that each would give.
"""

from contextlib import suppress
from typing import Any

from bridge.settings.inputs import check_format
from wiegand import decoder
from wiegand.framer import Frame
from wiegand.layout import Layout

from ..numbers import frames
from ..numbers.cards import Cards
from ..transport.client import Message

# Cards pass this many parity checks by chance about once in a thousand times.
_CONVINCING_CHECKS = 10


def usable_layouts() -> list[Layout]:
    usable = []
    for layout in frames.layouts():
        with suppress(ValueError):
            usable.append(check_format(layout))
    return usable


def is_uneven(heard: Message) -> bool:
    """True if a converter would refuse this frame for its timing."""
    frame = Frame()
    frame.pulse_us, frame.interval_us = heard["pulse_us"], heard["interval_us"]
    return not decoder.is_even(frame)


class InputFinder:
    """`cards` has the different frames that the formats were narrowed by, with the latest last.
    `has_restarted` is true if the latest had no format in common with those before it, which were
    then forgotten. `key_bits` is the length of the reader's keys, or 0 if none has been heard."""

    def __init__(self) -> None:
        self._usable = usable_layouts()
        self.cards: list[str] = []
        self.has_restarted = False
        self.key_bits = 0

    def take(self, heard: Message) -> bool:
        """Take a `heard` event. Returns True if it was a clean frame that can be a card."""
        bits = heard.get("bits", "")
        if "error" in heard or is_uneven(heard):
            return False
        if decoder.is_key(bits) or "key_bits" in heard:
            self.key_bits = heard.get("key_bits", len(bits))
        if not any(layout.bits == len(bits) for layout in self._usable):
            return False
        self.cards = [*(card for card in self.cards if card != bits), bits]
        self.has_restarted = len(self.cards) > 1 and not self._with_error("")
        if self.has_restarted:
            self.cards = [bits]
        return True

    @property
    def formats(self) -> list[str]:
        """The formats that fit every card, commonest first."""
        return [layout.name for layout in self._fitting()]

    @property
    def if_swapped(self) -> list[str]:
        """The formats whose parity would hold with D0 and D1 swapped, unless some holds now."""
        if any(layout.rules for layout in self._fitting()):
            return []
        return [layout.name for layout in self._with_error(decoder.SWAPPED)]

    @property
    def can_narrow(self) -> bool:
        """True if another card might rule out some of the formats, and leave others."""
        return len({repr((layout.rules, list(layout.ones))) for layout in self._fitting()}) > 1

    def candidates(self) -> list[dict[str, Any]]:
        """Each way to read the latest card. Formats that differ only in name share one."""
        found: dict[str, dict[str, Any]] = {}
        for layout in self._fitting():
            cards, fields = Cards(layout), frames.unpack(layout, self.cards[-1])
            reading = {"fields": fields, "number": cards.show(cards.id_of(fields))}
            candidate = {"formats": [], **reading, "checked": bool(layout.rules)}
            shape = repr((layout.fields, layout.rules, layout.ones))
            found.setdefault(shape, candidate)["formats"].append(layout.name)
        return list(found.values())

    def settings(self) -> dict[str, str] | None:
        """The settings for this reader, or None while there is any doubt."""
        if len(self.candidates()) != 1 or self.if_swapped:
            return None
        return {"input": "wiegand", "input_format": self.formats[0]}

    def _fitting(self) -> list[Layout]:
        """A format without parity fits any frame, so it is dropped once another is convincing."""
        fitting = self._with_error("")
        checked = [layout for layout in fitting if layout.rules]
        if any(len(one.rules) * len(self.cards) >= _CONVINCING_CHECKS for one in checked):
            return checked
        return checked + [layout for layout in fitting if not layout.rules]

    def _with_error(self, error: str) -> list[Layout]:
        return [
            layout
            for layout in self._usable
            if {decoder.Decoder(layout).bits_error(card) for card in self.cards} == {error}
        ]
