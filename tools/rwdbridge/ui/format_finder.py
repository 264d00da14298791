"""The format finder's answers, as the page shows and applies them."""

from contextlib import suppress
from typing import Any

from .. import assignments
from ..config import Config
from ..errors import Note
from ..numbers import finder, printed, tags
from ..operations import identifying
from . import draft, form, labels, wording
from .work import Json

# The page's own cure for each code of the finder's advice, in place of the command's hint.
_CURES = {
    "two_readings": "Tick the box for printed numbers, or put 0x before an ID in hex.",
    "no_rule": "The step “Show a tag” gives a tag's whole ID. The allow list can give each tag any "
    "number: see “Add a person” under People.",
}


def answers(pairs: list[Any], written: str, saved: form.Form | None = None) -> Json:
    """The tags are `written` in "hex", as "printed" on them, or in "any" way.

    A blank number stands for the one on the tag's label. `saved` holds the bridge's settings.
    """
    if written not in ("hex", "printed", "any"):
        raise ValueError("written must be hex, printed or any")
    typed = [(str(tag), str(number).strip()) for tag, number in pairs]
    if written == "hex":
        typed = [(f"0x{tags.show(tags.parse(tag))}", number) for tag, number in typed]
    typed = [(tag, number or printed.label_number(tag)) for tag, number in typed]
    outcome = identifying.identify(typed, written == "printed", _config(saved or {}))
    texts, matches = [tag for tag, _ in typed], outcome.found.matches
    advice = _in_words((outcome.already or outcome.found).advice)
    return {
        "message": f"Answers, most common first: {len(matches)}" if matches else advice,
        "advice": advice,
        "matches": [_answer(match, texts) for match in matches],
        "wanted": [number for _, number in typed],
        "already": outcome.already and _answer(outcome.already.matches[0], texts),
        "label_pairs": outcome.label and outcome.label.pairs,
        "warning": wording.plain(outcome.warning),
    }


def _config(saved: form.Form) -> Config | None:
    """Settings that fail their check halt the bridge, so there is nothing to compare with."""
    with suppress(ValueError):
        return Config(form.from_form(saved))
    return None


def _in_words(advice: Note) -> str:
    return f"{wording.with_labels(advice.cause)} {_CURES.get(advice.code, '')}".strip()


def _answer(match: Json, typed: list[str]) -> Json:
    config, read_as = match["config"], match["read_as"]
    first = finder.readings_of(match)[0]
    others = [
        f"{labels.of_setting(name).title}: {draft.in_words(name, config)}"
        for name in config
        if name not in ("format", "template")
    ]
    return {
        "title": ", ".join(word.replace("=", " ") for word in assignments.words_for(config)),
        "label": "; ".join([config["format"], *others]),
        "reason": f"{match['bits']} bits: {match['reason']}",
        "bits": match["bits"],
        "changes": form.changes_for(config),
        "doubt": match["doubt"] and wording.with_labels(match["doubt"]),
        "notes": [
            f"It fits with {text.strip()} read as {reading['note']}."
            for text, reading in zip(typed, read_as, strict=True)
            if reading["note"]
        ],
        "tag": tags.show(first.known) if first.is_whole else printed.label_on(first.known),
    }
