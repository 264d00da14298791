"""A user's list file, with the options that say how to read it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..config import Config
from ..errors import Note
from ..numbers.cards import cards_of
from ..people.members import People
from . import card_spelling, contents, layout, list_notes, register_rows, spelling, table, values
from .columns import Columns
from .doubts import Answer, Answers, Doubt, OpenQuestion, located, quoted
from .row_filter import RowFilter
from .shown_numbers import CONTROLLER, ShownNumbers
from .sorted_rows import SortedRows

# The start of a long file is tried first, so that one with too many tags is refused quickly.
_TRIAL_SIZES = (1_000_000, 5_000_000, 2 * table.MAX_BYTES)
_MOST_GROUPS = 10  # Any further sections are asked about once these have been answered.
# These doubts ask what a column or a value means. The others ask about particular tags.
_OF_WHOLE_COLUMNS = ("dates", "flag", "value", "more_tags")


class Reading(NamedTuple):
    """The people who are admitted, and the notes to show wherever the list is sent."""

    people: People
    notes: list[str]


class Survey(NamedTuple):
    """`rows` has each tag's row. `left_out` has the row, name and reason for each tag left out."""

    people: People
    notes: list[str]
    rows: dict[bytes, int]
    clashes: list[list_notes.Clash]
    left_out: list[tuple[int, str, str]]


class Review(NamedTuple):
    """`columns` has each column's name, what it was read as, and examples of what it holds."""

    survey: Survey
    columns: list[tuple[str, str, str]]
    doubts: list[Doubt]


@dataclass
class Source(Answers):
    """Most fields are the options of the same names. Every method raises UserError."""

    path: Path
    numbers: str | None = None
    columns: Sequence[str] = ()
    where: Sequence[tuple[str, str]] = ()
    dates: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    names: bool = True
    now: datetime | None = None  # This replaces the laptop's clock.
    data: bytes | None = None  # This replaces the file's contents.

    def precheck(self) -> None:
        """Finds what is wrong whatever the settings are."""
        if self.numbers != CONTROLLER:
            if self.numbers or not self._may_hold_cards():
                self.review(None)
            return
        try:  # The controller's numbers mean nothing without settings, but the file must open.
            with suppress(OpenQuestion):
                table.load(self.path, self.columns, self.encoding, self.sheet)
        except ValueError as error:
            raise located(error, str(self.path)) from None

    def _may_hold_cards(self) -> bool:
        """True if the first tag is in decimal. What that means depends on the bridge's input."""
        with suppress(ValueError):
            how = (self.columns, self.encoding, self.sheet, _TRIAL_SIZES[0])
            found = table.parse(self._contents(), *how, has_cards=True)
            cells = found.values(Columns(found, self.columns, self).tags[0])
            first = next((cell for cell in cells if cell[:1].isdigit()), "")
            return bool(card_spelling.CARD.fullmatch(spelling.whole(first)))
        return False

    def _contents(self) -> bytes:
        return table.contents(self.path) if self.data is None else self.data

    def rows(self) -> dict[bytes, int]:
        """Each tag that is admitted, with the row that it is first on. It needs no settings."""
        return self.review(None).survey.rows

    def read(self, config: Config) -> Reading:
        """Reads the list for a bridge with these settings."""
        return self.sum_up(self.survey(config), config)

    def sum_up(self, survey: Survey, config: Config) -> Reading:
        notes = [*survey.notes, *config.list_warnings(m.facility for m in survey.people.values())]
        notes += list_notes.on_clashes(
            survey.clashes, survey.rows, config.encoder, cards_of(config.values)
        )
        return Reading(survey.people, notes)

    def survey(self, config: Config) -> Survey:
        return self.review(config).survey

    def review(self, config: Config | None) -> Review:
        """Everything that is known of the list. Each doubt is among the survey's notes too."""
        data = self._contents()
        cards = cards_of(config.values) if config else None
        try:
            for size in _TRIAL_SIZES:
                found = table.parse(
                    data, self.columns, self.encoding, self.sheet, size, bool(cards)
                )
                columns = Columns(found, self.columns, self, cards)
                rules = RowFilter(found, self.where, self.now or datetime.now(), self.dates, self)
                try:
                    rows = SortedRows(found, columns, rules, self._reader(config), self.names, self)
                except OpenQuestion as question:
                    _illustrate(question.doubt, found, columns)
                    raise
                if not found.is_cut_short:
                    break
            return self._review(found, columns, rules, rows, config)
        except ValueError as error:
            raise located(error, str(self.path)) from None

    def _review(
        self,
        found: table.Table,
        columns: Columns,
        rules: RowFilter,
        rows: SortedRows,
        config: Config | None,
    ) -> Review:
        people = {entry: holder.member for entry, holder in rows.admitted.items()}
        notes = [*found.notes, *list_notes.left_out(rows), *rules.notes]
        notes += [list_notes.on_dates(rows)] * rules.has_dates
        notes += list_notes.on_people(rows, columns.cards)
        known = [*rows.groups, *found.other_sheets, *map(found.name, columns.others())]
        notes += [
            f"Warning: nothing in the file is named {quoted([name])}, so it leaves nobody out."
            for name in self.leave_out
            if "=" not in name and not any(map(Answers(leave_out=[name]).leaves_out, known))
        ]
        clashes = []
        if config:
            notes += [] if columns.cards else list_notes.on_numbers(rows, self.numbers, config)
            has_ids = config.values["credential"] == "id"  # A number in a tag's memory is unknown.
            sent = {e: h for e, h in rows.admitted.items() if has_ids or h.member.card is not None}
            clashes = list_notes.clashes(sent, config.encoder, columns.cards)
        accented = next((m.name for m in people.values() if not m.name.isascii()), "")
        if found.code_page and accented:
            text = f'Note: the file is not UTF-8, so check that "{accented}" is spelt correctly.'
            hint = f"It was read as {found.code_page}. Save it as UTF-8, or give --encoding."
            notes.append(Note(text, field="encoding", hint=hint))
        doubts = self._doubts(found, columns, rules, rows, config)
        cells = dict(found.rows)
        left_out = [(row, columns.name(cells[row]), why) for row, why in sorted(rows.dropped)]
        first_rows = {entry: holder.row for entry, holder in rows.admitted.items()}
        roles = rules.roles | columns.roles
        described = [
            (found.name(at), roles.get(at, "not read"), quoted(examples, 2))
            for at, heading in enumerate(found.header)
            if (examples := [*filter(None, found.values(at))]) or heading
        ]
        survey = Survey(people, notes + doubts, first_rows, clashes, left_out)
        return Review(survey, described, doubts)

    def _doubts(
        self,
        found: table.Table,
        columns: Columns,
        rules: RowFilter,
        rows: SortedRows,
        config: Config | None,
    ) -> list[Doubt]:
        admitted = replace(found, rows=[row for row in found.rows if row[0] in rows.kept_rows])
        related = replace(found, rows=[row for row in found.rows if row[0] in rows.related_rows])
        spare = [at for at in columns.others() if at not in rules.columns]
        if register_rows.is_register(found):
            spare = [
                at for at in spare if values.word(found.header[at]) not in register_rows.COLUMNS
            ]
        doubts = [
            *layout.of_sheets(found, rows, bool(self.sheet)),
            *layout.of_names(rows),
            *layout.of_tag_type(rows, _tag_type(config)),
            *layout.of_numbers(admitted, columns, rows, self.numbers, self),
            *islice(layout.of_groups(rows, self), _MOST_GROUPS),
            *(doubt for doubt in columns.warnings(spare) if not self.leaves_out(doubt.subject)),
            *contents.unheeded(admitted, spare, columns.names, self.now),
            *contents.unheeded(related, [], [*columns.others(), *columns.names]),
        ]
        if not rows.admitted and not self.admit_nobody:
            answer = Answer("Shut everyone out", {"admit_nobody": True})
            text = "the file has no tags to admit, and an empty list admits nobody"
            text = "; ".join([*rules.unmatched(), text])
            doubts.append(Doubt("empty", "", text, [answer]))
        # One question is asked about each subject, but its answer must cover all of the signs.
        first: dict[str, Doubt] = {}
        for doubt in doubts:
            if not (doubt.subject and self.ignores(doubt.subject)):
                _illustrate(doubt, found, columns)
                asked = first.setdefault(doubt.subject or doubt.code, doubt)
                asked.signs |= {doubt.code, *doubt.signs}
        return list(first.values())

    def _reader(self, config: Config | None) -> Callable[[str], bytes]:
        if config and (cards := cards_of(config.values)):
            return partial(card_spelling.read, numbers=self.numbers, cards=cards)
        if config and self.numbers == CONTROLLER:
            if config.values["credential"] != "id":
                raise ValueError(
                    "the controller's number comes from a tag's memory, and does not name the "
                    "tag.\nList the tags' IDs."
                )
            return ShownNumbers(config.encoder).read
        read = partial(spelling.read, numbers=self.numbers)
        is_mifare = config and config.values["tag_type"] == "mifare"
        return (lambda cell: spelling.without_check_byte(read(cell))) if is_mifare else read


def _tag_type(config: Config | None) -> str:
    if config and config.values["input"] in ("rdm6300", "id12"):
        return "em4100"
    return config.values["tag_type"] if config else "auto"


def _illustrate(doubt: Doubt, found: table.Table, columns: Columns) -> None:
    """Gives a doubt the name, the tags and the doubtful cell of each row that it affects."""
    shown = [*columns.tags, *(at for at in columns.others() if found.name(at) == doubt.subject)]
    wanted = set(doubt.rows)
    doubt.excerpt = [
        (row, columns.name(cells), "  ".join(" ".join(cells[at].split())[:60] for at in shown))
        for row, cells in found.rows
        if row in wanted
    ]
    if doubt.code == "numbers":
        doubt.signs = set(found.header)
    elif doubt.code not in _OF_WHOLE_COLUMNS:
        doubt.signs |= {text for _, _, text in doubt.excerpt}
