"""Which settings make a controller show the number that the old system shows?"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from . import frames, printed, shown, tags
from .printed import Reading
from .rules import Rule, rules

MAX_PAIRS = 20
_NEAR = 10  # a rule that costs no more than this above another is a serious rival
_READING_COSTS = {"printed": 1, "printed8": 8, "joined": 9, "decimal": 8}  # if it can be hex too
_PROBES = (b"\xff" * 16, bytes.fromhex("9d3be6a1c5f2879b4ed0a7135c68f1b2"))  # any other tags
_ONE_FACILITY = "one tag cannot show that the facility is the same for all"
_ONE_TAG = "one tag can fit this rule by chance"
_RIVAL = "another rule fits too, and gives other tags other numbers"
_EITHER = "it also fits with the tag read another way, under other settings"
_UNSEEN = "the number says nothing of the facility or of the frame's length"
_CURES = {
    _ONE_FACILITY: "Check it with a second tag, from another batch if you can.",
    _ONE_TAG: "Check it with a second tag, from another batch if you can.",
    _RIVAL: "Check it with {another} tag, from another batch if you can, or take the answer with "
    "the number of bits that the controller is set for.",
    _EITHER: "Put 0x before an ID in hex, or give the number on the tag as --printed. "
    "Then check it with {another} tag.",
    _UNSEEN: "Look up the facility and the number of bits that the controller is set for, "
    "and check it with {another} tag.",
}


class Findings(NamedTuple):
    matches: list[dict[str, Any]]  # simplest first
    advice: str  # what to do if the first is unproven or there is none; otherwise empty


class _Pair(NamedTuple):
    readings: list[Reading]
    numbers: shown.Meanings


class _Fit(NamedTuple):
    cost: float
    rule: Rule
    view: shown.View
    readings: tuple[Reading, ...]  # the one that fitted, of each tag


def find(pairs: list[tuple[str, str]], is_printed: bool = False) -> Findings:
    """For typed pairs of a tag and its shown number. A tag that can be read in several ways is
    tried in each, but with `is_printed` never as hex. Raises ValueError for a bad text."""
    _require_count(pairs)
    read = printed.as_printed if is_printed else printed.readings
    given = [_Pair(read(tag), shown.meanings(text)) for tag, text in pairs]
    if not (matches := _matches(given)):
        return Findings([], _why_not(given))
    doubt, another = matches[0]["doubt"], "a second" if len(pairs) == 1 else "one more"
    cure = _CURES.get(doubt, "").format(another=another)
    return Findings(matches, cure and f"The first answer is unproven. {cure}")


def identify(pairs: list[tuple[bytes, str]]) -> list[dict[str, Any]]:
    """The settings that give every pair of a tag and its shown number, simplest first."""
    return _matches(_of_ids(pairs))


def why_not(pairs: list[tuple[bytes, str]]) -> str:
    """What to tell someone for whom `identify` has found nothing."""
    return _why_not(_of_ids(pairs))


def _require_count(pairs: list[Any]) -> None:
    if not 0 < len(pairs) <= MAX_PAIRS:
        raise ValueError(f"give 1 to {MAX_PAIRS} tags, each with the number that is shown for it")


def _of_ids(pairs: list[tuple[bytes, str]]) -> list[_Pair]:
    _require_count(pairs)
    return [_Pair([Reading(tag)], shown.meanings(text)) for tag, text in pairs]


def _why_not(pairs: list[_Pair]) -> str:
    def inverted(reading: Reading) -> Reading:
        return reading._replace(known=bytes(byte ^ 0xFF for byte in reading.known))

    if _fits([pair._replace(readings=list(map(inverted, pair.readings))) for pair in pairs]):
        return "Nothing fits, but it would with every bit inverted: D0 and D1 are swapped."
    check = "Is the tag's ID in hex, as `rwdbridge monitor` shows it?\nIf so, the"
    if not all(pair.readings[0].is_whole for pair in pairs):
        check = (
            "A label lacks the ID's first bytes, which some systems use: try the ID that "
            "`rwdbridge monitor` shows.\nOr the"
        )
    elif len(pairs) > 1 and all(_fits([pair]) for pair in pairs):
        check = "Each tag fits alone, but no one rule gives them all: check the numbers.\nOr the"
    return (
        f"Nothing fits. {check} system may be showing a number of its own: look in its log for "
        "the card's.\nThe allow list can give each tag any number: "
        "`rwdbridge allow add TAG --card N --facility N`."
    )


def _fits(pairs: list[_Pair]) -> list[_Fit]:
    sizes = {len(pair.readings[0].tag) for pair in pairs}
    found = []
    for rule in rules(sizes):
        fits = list(_fits_of(rule, pairs))
        if not fits and not rule.takes:
            for facility in _facilities(rule, pairs[0]):
                fixed = _fits_of(rule.with_facility(facility), pairs)
                fits += [fit for fit in fixed if fit.view.way != shown.CARD_ALONE]
        found += sorted(fits, key=lambda fit: fit.cost)[:1]
    return sorted(found, key=lambda fit: fit.cost)


def _facilities(rule: Rule, pair: _Pair) -> Iterator[int]:
    for reading in pair.readings:
        (frame,) = tags.frames(rule.encoder(), reading.tag)
        card = frames.unpack(rule.layout, frame)["card"]
        yield from shown.facilities(rule.layout, pair.numbers, card)


def _views(rule: Rule, reading: Reading) -> dict[shown.View, shown.Numbers]:
    layout = rule.read_as or rule.layout
    is_short = max(rule.config.get("id_bytes", [0])) >= len(reading.tag)
    sent = None if is_short else reading.frames(rule.encoder())
    return shown.views(layout, frames.unpack(layout, sent[0])) if sent else {}


def _fits_of(rule: Rule, pairs: list[_Pair]) -> Iterator[_Fit]:
    """One system shows every tag in the same way."""
    fitting: list[dict[shown.View, Reading]] = []
    for pair in pairs:
        fitting.append({})
        for reading in pair.readings:
            for view, numbers in _views(rule, reading).items():
                if numbers in pair.numbers.get(view.base, ()):
                    fitting[-1].setdefault(view, reading)
        if not fitting[-1]:
            return
    for view in fitting[0]:
        if all(view in views for views in fitting):
            readings = tuple(views[view] for views in fitting)
            guess = max(
                0 if reading == pair.readings[0] else _READING_COSTS.get(reading.way, 0)
                for reading, pair in zip(readings, pairs, strict=True)
            )
            yield _Fit(rule.cost + view.cost + guess, rule, view, readings)


def _forecast(fit: _Fit) -> list[tuple[str, shown.Numbers]]:
    """What the system would show for other tags. Two fits that agree in this are one rule."""
    sizes = sorted({len(reading.tag) for reading in fit.readings})
    others = [Reading(probe[:size]) for probe in _PROBES for size in sizes]
    return [(fit.view.base, _views(fit.rule, other)[fit.view]) for other in others]


def _doubt(fit: _Fit, rivals: list[_Fit]) -> str:
    """`rivals` fit as well, and disagree with it about other tags."""
    is_alone = len({reading.tag for reading in fit.readings}) == 1
    if is_alone and "facility" in fit.rule.config:
        return _ONE_FACILITY
    if is_alone and fit.rule.takes:
        return _ONE_TAG
    serious = [
        rival
        for rival in rivals
        # Tags of one batch share their first bytes, which then look just like a fixed facility.
        if rival.cost < fit.cost + _NEAR or (fit.rule.takes and "facility" in rival.rule.config)
    ]
    if any(rival.readings != fit.readings for rival in serious):
        return _EITHER
    if fit.view.way == shown.CARD_ALONE and fit.rule.layout.width("facility"):
        return _UNSEEN
    return _RIVAL if serious else ""


def _matches(pairs: list[_Pair]) -> list[dict[str, Any]]:
    fits = _fits(pairs)
    forecasts = [(fit.readings, _forecast(fit)) for fit in fits]
    matches = []
    for fit, forecast in zip(fits, forecasts, strict=True):
        rivals = [rival for rival, other in zip(fits, forecasts, strict=True) if other != forecast]
        rule, first, doubt = fit.rule, fit.readings[0], _doubt(fit, rivals)
        read_as = [
            {"way": reading.way, "tag": tags.show(reading.known)}
            | {"note": "" if pair.readings == [Reading(reading.known)] else reading.in_words()}
            for reading, pair in zip(fit.readings, pairs, strict=True)
        ]
        matches.append(
            {
                "config": rule.config,
                "reason": f"{rule.in_words(len(first.tag))}, shown as {fit.view.in_words()}",
                "bits": rule.layout.bits,
                "frames": first.frames(rule.encoder()),
                "unproven": bool(doubt),
                "doubt": doubt,
                "read_as": read_as,
            }
        )
    return matches
