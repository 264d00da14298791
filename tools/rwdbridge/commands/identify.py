"""The identify command: from a tag and the number that is wanted for it, to the settings."""

import json
import shlex
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from .. import assignments, output
from ..errors import UserError
from ..numbers import finder, printed
from ..numbers.finder import Match
from ..operations import identifying
from . import identify_questions, options
from .identify_questions import Present


@click.command()
@click.option(
    "--tag",
    metavar="HEX",
    multiple=True,
    help="A tag's ID in hex, or all that is printed on its label.",
)
@click.option(
    "--printed", "labels", metavar="N", multiple=True, help="The decimal number printed on a tag."
)
@click.option(
    "--want",
    metavar="N",
    multiple=True,
    help="The number that the controller should show for that tag: the one on its label, or the "
    "one that the old reader gave.",
)
@click.option("--shown", metavar="N", multiple=True, help="Another name for --want.")
@click.option(
    "--bits",
    "--length",
    type=int,
    help="The length of frame that the controller is set for.",
)
@click.option("--all", "show_all", is_flag=True, help="List every answer, not only the best.")
@options.config
@click.option(
    "--port",
    metavar="PORT",
    help="Compare with this bridge's settings. On a terminal, the default is the one that is "
    "plugged in.",
)
@options.as_json
def identify(
    tag: tuple[str, ...],
    labels: tuple[str, ...],
    want: tuple[str, ...],
    shown: tuple[str, ...],
    bits: int | None,
    show_all: bool,
    config_file: Path | None,
    port: str | None,
    as_json: bool,
) -> None:
    """Find the settings that make the controller show the number you want.

    On a terminal it asks for the tag and the number. Otherwise, name the tag with --tag or
    --printed, and the number with --want. Repeat both for more tags, to narrow the answer.

    It changes nothing, and says so if the settings of the bridge or of --config are right already.
    """
    if want and shown:
        raise click.UsageError("give the numbers as --want or as --shown, not as both")
    if config_file and port:
        raise click.UsageError("give --config or --port, not both")
    on_terminal = sys.stdin.isatty() and not as_json
    texts, is_printed, wanted = list(tag or labels), bool(labels), list(want or shown)
    if texts or not on_terminal:
        kind, _ = options.one_of(tag=tag or None, printed=labels or None)
        for text in texts:
            options.checked(printed.as_printed if labels else printed.readings, kind, text)
        if not wanted and not on_terminal:
            raise click.UsageError(
                "give the number that the controller should show; for the number on the label, "
                f"that is --want {shlex.quote(printed.label_number(texts[0]))}"
            )
    if wanted and len(wanted) != (len(texts) or 1):
        name = "--want" if want else "--shown"
        raise UserError(f"give one {name} for each {'--printed' if labels else '--tag'}")
    present = identify_questions.present_settings(config_file, port, on_terminal)
    identifying.require_tag_reader(present.config, "`identify`")
    if not texts or not wanted:
        texts, is_printed = identify_questions.ask_tags(texts, is_printed, present)
        wanted = wanted or [identify_questions.ask_number(t, is_printed, present) for t in texts]
        output.note("")
    pairs = list(zip(texts, wanted, strict=True))
    outcome = identifying.identify(pairs, is_printed, present.config, bits)
    if outcome.warning:
        output.note(f"Note: {outcome.warning}")
    if present.has_list:
        output.note("Note: a tag that has its own number in the allow list is sent as that number.")
    report = _Report(outcome, pairs, is_printed, present)
    output.report(as_json, _as_json(outcome), report.lines(show_all, bool(shown)))


def _as_json(outcome: identifying.Outcome) -> dict[str, Any]:
    def with_command(match: Match) -> Match:
        return match | {"command": assignments.command_for(match["config"])}

    result: dict[str, Any] = {"matches": list(map(with_command, outcome.found.matches))}
    if outcome.already:
        result["already"] = with_command(outcome.already.matches[0])
    if outcome.label:
        result["label"] = with_command(outcome.label.match) | {"numbers": outcome.label.numbers}
    return result


class _Report:
    """An outcome as lines of text."""

    def __init__(
        self,
        outcome: identifying.Outcome,
        pairs: identifying.Pairs,
        is_printed: bool,
        present: Present,
    ) -> None:
        self._outcome, self._present = outcome, present
        self._tags = [tag.strip() for tag, _ in pairs]
        self._wanted = " and ".join(number.strip() for _, number in pairs)
        # These ways to read a tag are what the user has asked for, so they need no mention.
        self._plain_ways = ("printed", "label", "pair") if is_printed else ()

    def lines(self, show_all: bool, gave_shown: bool) -> Iterator[str]:
        matches, advice = self._outcome.found
        if self._outcome.already:
            (match,), advice = self._outcome.already
            yield from self._already(match)
            yield from self._label_offer()
        elif matches:
            yield from self._best(matches[0], self._wanted)
            yield from self._readings(matches[0])
            if names := finder.other_layouts(matches):
                yield (
                    f"Other formats of that length fit too, with other frames: {', '.join(names)}. "
                    "Take the one that the controller is set for."
                )
            # Without the bridge's settings, there is no telling whether this is the wrong number.
            if gave_shown and self._present.is_assumed:
                yield f"If {self._wanted} is the wrong number, give the right one as --want."
            if len(matches) > 1 and not show_all:
                yield f"{len(matches)} answers fit: --bits picks a length, and --all lists them."
        if show_all and matches:
            yield from self._every_answer()
        if advice:
            yield f"\n{advice}" if matches else advice

    def _best(self, match: Match, number: str) -> Iterator[str]:
        yield f"{json.dumps(match['config'])} gives {number}. To set it:"
        yield from self._command(match)
        yield f"It sends {match['reason']}."
        yield f"The controller must be set for {match['bits']} bits."
        if self._present.file and self._present.config:
            stale = set(self._present.config.given) - set(match["config"])
            names = [n for n in ("template", *assignments.ASSUMED_BY_IDENTIFY) if n in stale]
            if names:
                yield f"If you add it to {self._present.file}, take out {', '.join(names)}."

    def _already(self, match: Match) -> Iterator[str]:
        if self._present.is_assumed:
            yield (
                f"{json.dumps(match['config'])} is the default, and already gives {self._wanted}. "
                "Only a bridge with other settings needs:"
            )
            yield from self._command(match)
        else:
            name = self._present.name
            yield f"There is nothing to change for {self._wanted}: {name} already give it."
            yield from _doubt(match)
        yield f"It sends {match['reason']}."
        yield f"The controller must be set for {match['bits']} bits, and to show them in that way."
        yield from self._readings(match)

    def _label_offer(self) -> Iterator[str]:
        yield ""
        yield f"Is {self._wanted} the wrong number? Then give the number that you want as --want."
        if label := self._outcome.label:
            yield "Most people want the 10 digits on the tag's label:"
            yield from self._best(label.match, " and ".join(label.numbers))

    def _every_answer(self) -> Iterator[str]:
        yield ""
        for above, match in pairwise([{}, *self._outcome.found.matches]):
            yield f"{json.dumps(match['config'])}  {match['bits']} bits: {match['reason']}"
            yield from self._command(match)
            if match["read_as"] != above.get("read_as"):
                yield from self._readings(match, "  From here on, ")

    def _command(self, match: Match) -> Iterator[str]:
        """--reset-number makes the command right whatever the bridge's settings were before."""
        words = ["--reset-number", *assignments.words_for(match["config"])]
        words += ["--port", self._present.port] if self._present.port else []
        yield f"  rwdbridge config set {shlex.join(words)}"
        yield from _doubt(match)

    def _readings(self, match: Match, lead: str = "") -> Iterator[str]:
        for text, reading in zip(self._tags, match["read_as"], strict=True):
            if reading["note"] and reading["way"] not in self._plain_ways:
                yield f"{lead}{text} is read as {reading['note']}."


def _doubt(match: Match) -> Iterator[str]:
    if match["unproven"]:
        yield f"  Unproven: {match['doubt']}."
