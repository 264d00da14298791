"""Finding the settings that give a wanted number, and comparing them with the present ones."""

from typing import NamedTuple

from ..config import Config
from ..numbers import finder, rules
from ..numbers.finder import Findings
from .bridge_input import require_tags

Pairs = list[tuple[str, str]]


class LabelOffer(NamedTuple):
    """The 10 digits on each tag's label, and the best settings that send them.

    `pairs` asks for those numbers, with each tag written so that it has only one reading.
    """

    pairs: Pairs
    match: finder.Match

    @property
    def numbers(self) -> list[str]:
        return [number for _, number in self.pairs]


class Outcome(NamedTuple):
    """`already` holds the present settings as an answer, if they give the wanted numbers.

    Someone who gets that result has often typed the wrong number that they see, and not the one
    that they want. `label` then offers what most people want. `warning` is empty unless the
    present settings do not send a tag's ID at all.
    """

    found: Findings
    already: Findings | None = None
    label: LabelOffer | None = None
    warning: str = ""


def require_tag_reader(present: Config | None, what: str = "finding the format") -> None:
    if present:
        hint = "`rwdbridge listen` finds a Wiegand reader's format"
        require_tags(present.values, what, hint)


def identify(
    pairs: Pairs, is_printed: bool, present: Config | None, bits: int | None = None
) -> Outcome:
    """`pairs` are tags and their wanted numbers, as typed. `bits` is the length of frame that the
    controller takes, if that is known. Raises ValueError for a bad text."""
    require_tag_reader(present)
    found = finder.find(pairs, is_printed, bits)
    if present and (credential := present.values["credential"]) != "id":
        warning = (
            f"The credential setting is {credential}, so the bridge sends the number in a tag's "
            "memory. These answers are for a bridge that sends the ID."
        )
        return Outcome(found, warning=warning)
    layout = present.encoder.layout if present else None
    # actatek26 splits a tag over two frames, and the finder judges one.
    if not present or not layout or layout.name == "actatek26" or bits not in (None, layout.bits):
        return Outcome(found)
    rule = rules.of_settings(present.values, layout)
    already = finder.check(pairs, is_printed, rule)
    label = _label_offer(rule, already.matches[0]) if already else None
    return Outcome(found, already, label)


def _label_offer(present: rules.Rule, match: finder.Match) -> LabelOffer | None:
    """There is no offer if the 10 digits are not known, or if the present settings give them."""
    readings = finder.readings_of(match)
    if any(len(reading.known) < 4 for reading in readings):
        return None
    pairs = [(reading.as_text(), reading.spellings()["10 digits"]) for reading in readings]
    if finder.check(pairs, False, present):
        return None
    return LabelOffer(pairs, finder.find(pairs).matches[0])
