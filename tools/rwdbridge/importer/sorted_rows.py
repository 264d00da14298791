"""A table's rows, sorted into the tags that are admitted and the rows that are left out."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from bridge.store.allow_records import MAX_TAGS
from microrwd import is_blank

from ..people import members
from ..people.members import Member
from . import card_spelling, headings, register_rows, spelling, values
from .columns import Columns
from .doubts import Answers, Doubt, OpenQuestion, in_or_out, located, quoted
from .row_filter import RowFilter, Verdict
from .table import Table
from .values import SAYS_OUT, Cell, clean, look

# Given to --ignore, this skips every line of text between the rows that has no word like "lost".
EVERY_LINE = "lines of text"
NAMESAKES = "barred names"  # This stands for the rows whose person is barred by a row with no tag.
_PLACEHOLDER = re.compile(r"0+|f+|x+|\?+|tb[acd]|unknown|pending|no (tag|fob|card)", re.IGNORECASE)
_MAY_BE_TAG = re.compile(r"\b\d{1,3}, ?\d{5}\b|\b[0-9A-Fa-f]{7,14}\b")
_SHORT_ENTRIES = (3, 4)  # An entry of these sizes admits every tag whose ID ends in it.


class Holder(NamedTuple):
    row: int
    cell: str  # This is the tag as the list spells it.
    member: Member


class SortedRows:
    """`read` turns a cell's text into a list entry. Raises ValueError, naming the row."""

    def __init__(
        self,
        table: Table,
        columns: Columns,
        gate: RowFilter,
        read: Callable[[str], bytes],
        names: bool,
        answers: Answers | None = None,
    ) -> None:
        self.admitted: dict[bytes, Holder] = {}
        self.shared: dict[bytes, list[Holder]] = defaultdict(list)  # These rows repeat a tag.
        self.overruled: list[tuple[Holder, Holder]] = []  # One row admits, and another bars.
        self.shortened: list[int] = []  # The names in these rows were too long.
        # This is the next date on which the list changes, and the row that has it.
        self.change: tuple[datetime, int] | None = None
        self.dropped: list[tuple[int, str]] = []  # Each is a row, and why a tag is left out.
        self.barred_names: dict[str, int] = {}  # The row that bars each of these has no tag.
        self.kept_rows: set[int] = set()
        self.related_rows: set[int] = set()  # These are left out, but their tags are admitted.
        # This has the rows of each section and of each marking.
        self.groups: dict[str, list[int]] = defaultdict(list)
        self._table, self._columns, self._filter, self._read = table, columns, gate, read
        self._names, self._answers = names, answers or Answers()
        self._passed: list[tuple[bytes, Holder]] = []
        self._lapsed: list[tuple[bytes, Holder]] = []
        self._barred: dict[bytes, Holder] = {}
        self._reissued = register_rows.superseded(table) if register_rows.is_register(table) else {}
        slots = {column: headings.slot(table.header[column]) for column in columns.tags}
        self._other_slots = {at: set(slots.values()) - {own} for at, own in slots.items()}
        titles = [*table.titles, *(table.name(at) for at in columns.tags)]
        self._section = next(filter(SAYS_OUT.search, titles), "")
        self._above: list[str] = []  # These lines of text stand directly above `_section`.
        self._has_rows = True  # A row with a tag has come since `_section`.
        self._after_gaps = {row for (above, _), (row, _) in pairwise(table.rows) if row > above + 1}
        for row, cells in table.rows:
            try:
                self._take_row(row, cells)
            except ValueError as error:
                raise located(error, f"row {row}") from None
        unread = {table.name(at): at for at in columns.others()}
        for name in filter(self._answers.leaves_out, [*table.other_sheets, *unread]):
            if name in unread:
                cells = table.values(unread[name])
                barred = [*self.entries(cells), *self._cards_among(cells)]
            else:
                barred = list(self.mentioned_on(name, by_name=True))
            self._barred |= dict.fromkeys(barred, Holder(0, name, Member()))
        self._settle()

    def entries(self, cells: list[str]) -> Iterator[bytes]:
        """The tags in these cells, which come from another sheet or column."""
        for cell in cells:
            with suppress(ValueError):
                yield from map(self._read, spelling.several(cell))

    def mentioned_on(self, sheet: str, by_name: bool) -> Iterator[bytes]:
        """Every tag that another sheet may mean, in any spelling and even within a sentence."""
        cells = self._table.other_text[sheet]
        yield from self.entries(self._table.other_sheets[sheet])
        yield from self._cards_among(cells)
        for text in {text for cell in cells for text in _MAY_BE_TAG.findall(cell)}:
            for numbers in spelling.NUMBERS:
                with suppress(ValueError):
                    yield card_spelling.read(text, numbers, self._columns.cards)
        names = set(map(values.word, cells)) if by_name else set()
        yield from (tag for tag, one in self._passed if values.word(one.member.name) in names)

    def _cards_among(self, cells: Iterable[str]) -> list[bytes]:
        cards, passed = self._columns.cards, (entry for entry, _ in self._passed)
        return card_spelling.mentioned(cells, passed, cards) if cards else []

    def rows_admitting(self, entries: Iterable[bytes]) -> list[int]:
        is_among = _matcher(dict.fromkeys(entries, Holder(0, "", Member())))
        return [holder.row for entry, holder in self.admitted.items() if is_among(entry)]

    def is_barred_by_name(self, holder: Holder) -> bool:
        name = holder.member.name
        return bool(name and self.barred_names and values.word(name) in self.barred_names)

    def _take_row(self, row: int, cells: list[str]) -> None:
        if self._columns.is_comment(cells):
            line = " ".join(filter(None, cells))
            is_about_a_tag = any(map(spelling.looks_like_tag, re.split("[#,; ]", line)))
            if (self._section or SAYS_OUT.search(line)) and not is_about_a_tag:
                self._start_section(line)
        elif not (self._section and list(map(clean, cells)) == self._table.header):
            try:
                self._take_tags(row, cells)
            except ValueError:
                if not (why := self._filter.unselected(cells)):
                    raise
                self.dropped.append((row, why))

    def _start_section(self, line: str) -> None:
        """A subheading does not replace a heading above it, such as "Former members"."""
        if self._has_rows:
            self._above = []
        elif SAYS_OUT.search(self._section):
            self._above.append(self._section)
        self._section, self._has_rows = line, False

    def _take_tags(self, row: int, cells: list[str]) -> None:
        found = [
            (cell, column)
            for column in self._columns.tags
            for cell in self._columns.tag_cells(cells, column)
            if not values.is_nothing(cell)
        ]
        if line := _line_of_text(cells, [cell for cell, _ in found], row in self._after_gaps):
            is_answered = self._answers.ignores(line) or self._answers.leaves_out(line)
            if found and not is_answered:
                text = f"{quoted([line])} is not a tag ID, and may head the rows below it"
                raise OpenQuestion(Doubt("section", line, text, in_or_out(line, "those rows")))
            if is_answered or SAYS_OUT.search(line) or not self._answers.ignores(EVERY_LINE):
                self._start_section(line)
        if line or not found:
            why = "" if line else self._filter.unselected(cells)
            self.dropped.append((row, why or "no tag"))
            if not line and self._filter.bars_person(cells):
                self.barred_names[values.word(self._columns.name(cells))] = row
            return
        self._has_rows = True
        groups = [*self._above, *filter(None, (self._section, *_marks(cells, self._columns)))]
        for name in groups:
            self.groups[name].append(row)
        for cell, column in found:
            if look(cells[column]).is_struck:
                verdict = Verdict("struck through", bars=True)
            elif group := next(filter(self._answers.leaves_out, groups), ""):
                verdict = Verdict(f"among {quoted([group])}", bars=True)
            else:
                verdict = self._filter.judge(cells, self._other_slots[column])
            if row in self._reissued and not verdict.bars:
                self.dropped.append((row, "issued again in a later row"))
            else:
                self._take_tag(row, cells, Cell(cell, look(cells[column])), verdict)

    def _take_tag(self, row: int, cells: list[str], cell: Cell, verdict: Verdict) -> None:
        is_remark = verdict.why and cell.replace(" ", "").isalpha() and not spelling.is_id(cell)
        entry = b"" if is_remark or _PLACEHOLDER.fullmatch(cell) else self._read(cell)
        if not entry or is_blank(entry):
            self.dropped.append((row, verdict.why or "a placeholder ID"))
            return
        numbers = (None, None) if verdict.why else self._columns.numbers(cells)
        holder = Holder(row, str(cell), Member(self._columns.name(cells), *numbers))
        if verdict.change and (not self.change or verdict.change < self.change[0]):
            self.change = (verdict.change, row)
        if not verdict.why:
            self._passed.append((entry, holder))
            return
        self.dropped.append((row, verdict.why))
        if verdict.bars:
            self._barred.setdefault(entry, holder)
        else:
            self._lapsed.append((entry, holder))

    def _settle(self) -> None:
        """Leave out each tag that any row bars. An expired row gives way to a renewal."""
        bar_on = _matcher(self._barred)
        for entry, holder in self._passed:
            if self._answers.leaves_out(NAMESAKES) and self.is_barred_by_name(holder):
                self.dropped.append((holder.row, "barred by another row"))
            elif not (barred := bar_on(entry)):
                self._admit(entry, holder)
            elif barred.row:
                self.overruled.append((holder, barred))
                self.dropped.append((holder.row, "barred by another row"))
            else:
                self.dropped.append((holder.row, f"listed in {quoted([barred.cell])}"))
        for entry, holder in self._lapsed:
            if entry in self.admitted:
                self.related_rows.add(holder.row)
                self._compare(entry, holder)
        for entry, holder in self.admitted.items():
            self.admitted[entry] = self._fitted(holder)

    def _admit(self, entry: bytes, holder: Holder) -> None:
        self.kept_rows.add(holder.row)
        first = self.admitted.setdefault(entry, holder)
        if len(self.admitted) > MAX_TAGS:
            raise ValueError(f"row {holder.row}: an allow list holds at most {MAX_TAGS:,} tags")
        if first.member[1:] != holder.member[1:]:
            raise ValueError(
                f"rows {first.row} and {holder.row} give one tag different numbers to send; "
                "remove one of them"
            )
        if not first.member.name:
            self.admitted[entry] = first._replace(member=holder.member)
        self._compare(entry, holder)

    def _compare(self, entry: bytes, holder: Holder) -> None:
        names = (holder.member.name.casefold(), self.admitted[entry].member.name.casefold())
        if all(names) and names[0] != names[1]:
            self.shared[entry].append(holder)

    def _fitted(self, holder: Holder) -> Holder:
        name = holder.member.name if self._names else ""
        if len(name.encode()) > members.MAX_NAME_BYTES:
            self.shortened.append(holder.row)
            name = name.encode()[: members.MAX_NAME_BYTES].decode(errors="ignore").rstrip()
        if name == holder.member.name:
            return holder
        return holder._replace(member=holder.member._replace(name=name))


def _matcher(holders: dict[bytes, Holder]) -> Callable[[bytes], Holder | None]:
    """Finds the holder of any entry that names the same tag, be it by more bytes or by fewer."""
    endings = {
        entry[-size:]: holder
        for entry, holder in holders.items()
        for size in (*_SHORT_ENTRIES, len(entry))
    }
    return lambda entry: endings.get(entry) or holders.get(entry[-4:]) or holders.get(entry[-3:])


def _line_of_text(cells: list[str], tags: list[str], is_after_gap: bool) -> str:
    """The text of a row that may head a section, since it holds words and no tag."""
    if any(
        re.match(r"\S*\d", tag) or spelling.is_id(tag) or _PLACEHOLDER.fullmatch(tag)
        for tag in tags
    ):
        return ""
    filled = list(dict.fromkeys(filter(None, map(clean, cells))))
    is_line = len(filled) == 1 or (not tags and (is_after_gap or SAYS_OUT.search(filled[0])))
    return " ".join(filled[0].split()) if is_line else ""


def _marks(cells: list[str], columns: Columns) -> list[str]:
    """The names of the ways in which a row stands out, other than by its text."""
    looks = [look(cell) for cell in cells]
    if not any(map(any, looks)):
        return []
    colour = next(filter(None, (looks[at].colour for at in columns.tags + columns.names)), "")
    others = (one for at, one in enumerate(looks) if at not in columns.tags)
    marks = {
        "hidden rows": any(one.is_hidden for one in looks),
        "partly struck rows": any(one.is_struck for one in others)
        or any(one.is_partly_struck for one in looks),
        "commented rows": any(SAYS_OUT.search(one.comment) for one in looks),
        f"rows coloured {colour}": colour,
    }
    return [name for name, is_marked in marks.items() if is_marked]
