"""Settling a list's doubts: by asking on a terminal, and otherwise by a warning or a refusal."""

import sys
from dataclasses import dataclass, field
from typing import Any

import click

from .. import output
from ..config import Config
from ..errors import UserError
from ..importer.doubts import Answer, Doubt, OpenQuestion, as_options
from ..importer.source import Review, Source

_ROWS_SHOWN = 5


@dataclass
class AskingSource(Source):
    """With `must_answer`, a doubt that nobody is there to answer is a refusal."""

    must_answer: bool = False
    doubts: list[Doubt] = field(default_factory=list)  # These were unanswered in the last reading.
    _has_shown_columns: bool = False

    def review(self, config: Config | None) -> Review:
        answered = []
        while True:
            try:
                review = super().review(config)
            except OpenQuestion as question:
                self.doubts = [question.doubt]
                if not sys.stdin.isatty():
                    raise
            else:
                self.doubts = review.doubts
                if not sys.stdin.isatty():
                    return self._unattended(review)
                self._show_columns(review)
                if not self.doubts:
                    break
            answer = _ask(self.doubts[0])
            self.take(answer.how)
            answered.append(as_options(answer.how))
        if answered:
            output.note(f"To give these answers without being asked, add: {' '.join(answered)}\n")
        return review

    def _unattended(self, review: Review) -> Review:
        if not (self.must_answer and self.doubts):
            return review
        first, *others = self.doubts
        for doubt in others:
            output.note(doubt)
        raise UserError(f"{self.path}: {first.text}.", code="doubt", hint=first.hint)

    def _show_columns(self, review: Review) -> None:
        if not self._has_shown_columns:
            self._has_shown_columns = True
            lines = output.table([("Column", "Read as", "For example"), *review.columns], "  ")
            output.note("\n".join([f"{self.path}:", *lines, ""]))


def _ask(doubt: Doubt) -> Answer:
    rows = [(f"row {row}", name, text) for row, name, text in doubt.excerpt[:_ROWS_SHOWN]]
    output.note(f"{doubt.text[0].upper()}{doubt.text[1:]}.")
    for line in output.table(rows, "     "):
        output.note(line)
    return doubt.answers[pick([answer.label for answer in doubt.answers])]


def pick(labels: list[str]) -> int:
    """Return the index of the user's choice. There is no default, so Enter alone does nothing."""
    labels = [*labels, "Stop, and change nothing"]
    for number, label in enumerate(labels, 1):
        output.note(f"  {number}. {label}")
    try:
        number = click.prompt("Which is right?", type=click.IntRange(1, len(labels)), err=True)
    except click.Abort:
        number = len(labels)
    output.note("")
    if number == len(labels):
        raise UserError("nothing was changed", code="doubt")
    return number - 1


def as_json(doubt: Doubt) -> dict[str, Any]:
    return {
        "code": doubt.code,
        "text": doubt.text,
        "subject": doubt.subject,
        "rows": doubt.rows,
        "answers": [{"label": label, "options": as_options(how)} for label, how in doubt.answers],
    }
