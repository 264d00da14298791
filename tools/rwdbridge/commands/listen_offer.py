"""The command that `listen` offers, which makes the reader that it hears the bridge's input."""

import shlex
from collections.abc import Iterator
from typing import Any

from .. import output
from ..config import DEFAULTS
from ..diagnose.input_finder import InputFinder
from ..operations import bridge_input
from ..transport.client import Message


class Offer:
    """`given` is the bridge's config.json, `pins` its reply to `listen`, and `port` the option."""

    def __init__(
        self, finder: InputFinder, given: dict[str, Any], pins: Message, port: str | None
    ) -> None:
        self._finder, self._given, self._pins, self._port = finder, given, pins, port

    def as_json(self) -> dict[str, Any]:
        """`command` is None unless exactly one reading of the cards is left."""
        finder, settled = self._finder, self._finder.settings()
        return {
            "cards": len(finder.cards),
            "candidates": [
                candidate | {"command": self._command(candidate["formats"][0])}
                for candidate in finder.candidates()
            ],
            "if_swapped": finder.if_swapped,
            "command": settled and self._command(settled["input_format"]),
        }

    def lines(self) -> Iterator[str]:
        finder, candidates = self._finder, self._finder.candidates()
        if finder.has_restarted:
            yield "No format fits both this card and the earlier ones, and a bridge takes only one."
        if finder.if_swapped:
            yield (
                f"With D0 and D1 swapped, this would pass the parity of {finder.if_swapped[0]}. "
                "Exchange the two wires and listen again before you set a format."
            )
        if not candidates:
            return
        count = len(finder.cards)
        cards = "this card" if count == 1 else f"all {count} cards"
        if len(candidates) == 1:
            yield f"One format fits {cards}. To take cards from this reader, run:"
        else:
            yield (
                f"As an input, {len(candidates)} formats would accept {cards}, and their numbers "
                "differ. To take cards from this reader, run the line with the card's own number:"
            )
        rows = [
            (
                one["number"] + ("" if one["checked"] else " (no parity)"),
                self._command(one["formats"][0]),
            )
            for one in candidates
        ]
        yield from output.table(rows, "  ")
        if finder.can_narrow:
            yield "More cards may rule some of these out."
        sent_as = str(self._given.get("format", DEFAULTS["format"])).lower()
        if sent_as not in finder.formats:
            yield (
                f"The bridge would convert these cards to {sent_as}, and refuse any that do not "
                "fit. To pass them on unchanged, give format the same value as input_format."
            )

    def _command(self, name: str) -> str:
        words = bridge_input.words_for_reader(self._given, name, self._pins, self._finder.key_bits)
        words += ["--port", self._port] if self._port else []
        return f"rwdbridge config set {shlex.join(words)}"
