"""Which of a table's columns hold the tags, the names and the numbers to send."""

import re
from collections.abc import Sequence

from ..errors import InputError
from ..numbers import tags
from ..numbers.cards import Cards
from ..people import members
from . import card_spelling, headings, spelling, values
from .doubts import Answer, Answers, Doubt, OpenQuestion, quoted
from .headings import Kind
from .spelling import PAIR, is_hex
from .table import Table
from .values import clean

_SEND = re.compile("[0-9]{1,39}|0x[0-9a-f]{1,32}", re.IGNORECASE)
# A spreadsheet that takes 083,41250 for a decimal number leaves 83,4125.
_COMMA_NUMBER = re.compile("([1-9][0-9]{0,2}|0),([0-9]{1,5})")


class Columns:
    """`chosen` names the tags' columns, if the user has. `cards` is set if the door has a Wiegand
    reader. Raises ValueError."""

    def __init__(
        self,
        table: Table,
        chosen: Sequence[str],
        answers: Answers | None = None,
        cards: Cards | None = None,
    ) -> None:
        self._table, self._answers, self.cards = table, answers or Answers(), cards
        self._kinds = [headings.kind(heading) for heading in table.header]
        for at, kind in enumerate(self._kinds):
            if kind in (Kind.TAG, Kind.FACILITY) and self._answers.ignores(table.name(at)):
                self._kinds[at] = None
        named = {at for name in chosen for at in table.find(name, "column")}
        self.tags = sorted(named) or self._usual()
        self.names = self._names()
        self._card, self._facility = self._only(Kind.SEND_CARD), self._only(Kind.SEND_FACILITY)
        # A column named "tag" always holds the whole of a tag's number.
        whole = any(table.header[column].lower() == "tag" for column in self.tags)
        self._prefix = None if whole and not cards else self._only(Kind.FACILITY)
        roles: dict[int | None, str] = {
            self._prefix: "the tags' facility",
            self._card: "the card number to send",
            self._facility: "the facility to send",
            **dict.fromkeys(self.names, "names"),
            **dict.fromkeys(self.tags, "tags"),
        }
        self.roles = {at: role for at, role in roles.items() if at is not None}

    def others(self) -> list[int]:
        return [column for column in range(len(self._kinds)) if column not in self.roles]

    def is_comment(self, cells: list[str]) -> bool:
        """Raises ValueError for a row whose shape is in doubt."""
        if cells[0].startswith("#"):
            own = [clean(cells[column]) for column in self.tags]
            if any(cell.isdigit() or tags.hex_bytes(cell) or PAIR.fullmatch(cell) for cell in own):
                raise ValueError("it has a tag but starts with #; remove one of the two")
            return True
        split = self._prefix is None and any(
            clean(cells[at]).isdigit() and PAIR.fullmatch(",".join(cells[at : at + 2]))
            for at in self.tags
        )
        if split or any(map(clean, cells[len(self._kinds) :])):
            raise ValueError("a comma has split a cell; put that cell in quotes")
        return False

    def tag_cells(self, cells: list[str], column: int) -> list[str]:
        cell = spelling.whole(clean(cells[column]))
        facility = "" if self._prefix is None else spelling.whole(clean(cells[self._prefix]))
        if self.cards and card_spelling.CARD.fullmatch(cell):
            return [card_spelling.with_facility(cell, facility, self.cards)]
        if self._prefix is not None and re.fullmatch("[0-9]{1,7}", cell) and int(cell):
            return [self._with_facility(cell, facility)]
        if (parts := _COMMA_NUMBER.fullmatch(cell)) and self._answers.commas == "list":
            return list(parts.groups())
        if parts and self._answers.commas == "decimal":
            return [f"{parts[1]},{parts[2]:0<5}"]
        return spelling.several(cell) if cell else []

    def has_doubtful_comma(self, cells: list[str]) -> bool:
        """True if a facility and card may have lost zeros, or may be two cards."""
        if self.cards:
            own = (clean(cells[at]) for at in self.tags)
            return any(card_spelling.may_be_altered(cell, self.cards) for cell in own)
        return any(
            len(parts[2]) < 5 or headings.key(self._table.header[at]).endswith("s")
            for at in self.tags
            if (parts := _COMMA_NUMBER.fullmatch(clean(cells[at])))
        )

    def _with_facility(self, card: str, facility: str) -> str:
        if len(card) <= 5 and not facility:
            raise ValueError(f"card {card} has no facility beside it; fill that in")
        if len(card) <= 5:
            return f"{facility},{card}"
        if facility.isdigit() and int(facility) not in (int(card) >> 16, int(card) // 100_000):
            raise InputError(
                f"card {card} is too long to go with facility {facility}, and is not a whole "
                "number that includes it",
                hint="if the facility is no part of the tag's number, give its column to --ignore",
            )
        return card

    def name(self, cells: list[str]) -> str:
        return members.tidy(" ".join(members.from_cell(cells[at].strip()) for at in self.names))

    def numbers(self, cells: list[str]) -> tuple[int | None, int | None]:
        """The card and facility to send in place of the tag's own."""
        card, facility = self._number(cells, self._card), self._number(cells, self._facility)
        if card is None and facility is not None:
            raise ValueError("it has a send_facility but no send_card; give both or neither")
        return card, facility

    def warnings(self, spare: list[int]) -> list[Doubt]:
        """A doubt for each of these columns that seems to hold tags."""
        found = []
        for at in spare:
            filled, name = [cell for cell in self._table.values(at) if cell], self._table.name(at)
            digits = r"\d{7,}|\d+,\d{5}" if self._kinds[at] is Kind.TAG else r"00\d{8}"
            # A card's number is too short to tell by itself, so go by a heading such as Old Fob.
            rest = " ".join(headings.words(name)[1:])
            if self.cards and Kind.TAG in (self._kinds[at], headings.kind(rest)):
                digits = card_spelling.CARD.pattern
            alike = sum(is_hex(cell) or bool(re.fullmatch(digits, cell)) for cell in filled[:100])
            if alike and 2 * alike >= len(filled[:100]):
                answers = [
                    Answer(
                        "Admit these tags too",
                        {"columns": [self._table.name(at) for at in (*self.tags, at)]},
                    ),
                    Answer("Bar these tags", {"leave_out": [name]}),
                    Answer("Do not read this column", {"ignore": [name]}),
                ]
                rows = [row for row, cells in self._table.rows if clean(cells[at])]
                text = f"{quoted([name])} looks like tags too, and is not read"
                found.append(Doubt("more_tags", name, text, answers, rows))
        return found

    def _number(self, cells: list[str], column: int | None) -> int | None:
        if column is None or values.is_nothing(cell := spelling.whole(clean(cells[column]))):
            return None
        if not _SEND.fullmatch(cell):
            raise ValueError(
                f"{self._table.header[column]} is {quoted([cell])}; "
                "give a whole number, in decimal or with 0x"
            )
        return int(cell, 16 if "x" in cell.lower() else 10)

    def _all(self, kind: Kind) -> list[int]:
        return [column for column, own in enumerate(self._kinds) if own is kind]

    def _only(self, kind: Kind) -> int | None:
        found = [column for column in self._all(kind) if any(self._table.values(column))]
        if len(found) > 1:
            raise ValueError(f'two columns are for "{kind.name.lower()}"; remove one')
        return found[0] if found else None

    def _usual(self) -> list[int]:
        table, header = self._table, self._table.header
        named = [column for column, heading in enumerate(header) if heading.lower() == "tag"]
        if len(named) > 1:
            raise ValueError('two columns are named "tag"; rename one')
        found = named or self._all(Kind.TAG)
        # Beside another column of tags, Card may be a type of card or a number to send.
        found = [
            at for at in found if headings.family(header[at]) not in ("card", "cards")
        ] or found
        if len({headings.family(header[at]) for at in found}) == 1:
            return found
        # A column of digits may hold members' numbers, whatever it is called.
        filled = [at for at in found if any(table.values(at))] or found
        every = range(len(header))
        likely = filled or [
            at for at in every if any(map(spelling.looks_like_tag, table.values(at)))
        ]
        are_ids = all(any(map(is_hex, table.values(at))) for at in likely)
        if (found and (len(filled) == 1 or are_ids or not table.rows)) or (
            len(likely) == 1 and are_ids
        ):
            return likely
        names = [table.name(at) for at in likely or every]
        answers = [
            Answer(f"The tags are in {quoted([name])}", {"columns": [name]}) for name in names
        ]
        if len(names) > 1:
            answers.append(Answer("Each of these holds tags", {"columns": names}))
        text = f"{quoted(names)} could {'each ' * (len(names) > 1)}hold the tags"
        hint = "Name the column that does with --column, or each of them if several do."
        raise OpenQuestion(Doubt("column", "", text, answers, (), header), hint, "column")

    def _names(self) -> list[int]:
        def free(kind: Kind) -> list[int]:
            return [column for column in self._all(kind) if column not in self.tags]

        def rank(column: int) -> int:
            return headings.FULL_NAMES.index(headings.key(self._table.header[column]))

        def has_names(column: int) -> bool:
            """False for a column of yes and no, even under a heading such as Member."""
            words = {cell.lower() for cell in self._table.values(column)}
            return rank(column) == 0 or not words <= {"", "y", "n", "yes", "no", "true", "false"}

        first, last = free(Kind.FIRST_NAME)[:1], free(Kind.LAST_NAME)[:1]
        full = sorted(filter(has_names, free(Kind.NAME)), key=rank)[:1]
        if (first and last) or not full:
            return first + last
        return full + last if rank(full[0]) == 0 else full
