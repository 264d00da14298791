"""The doubts that a file raises by its layout, its other sheets and the state of its numbers."""

from collections.abc import Iterator

from .columns import Columns
from .doubts import Answer, Answers, Doubt, in_or_out, quoted
from .sorted_rows import EVERY_LINE, NAMESAKES, SortedRows
from .table import Table
from .values import SAYS_OUT

_WHOLE_ID_BYTES = {"em4100": 5, "mifare": 7}
_COMMA_ANSWERS = ("pair", "decimal", "list")
_MARKS = {
    "hidden rows": "hidden or filtered rows are admitted",
    "partly struck rows": "rows with some text struck through are admitted",
    "commented rows": "a comment suggests that an admitted tag should stay out",
}


def of_groups(rows: SortedRows, given: Answers) -> Iterator[Doubt]:
    """Yields a doubt for each section or marking with admitted rows, except banded colours."""
    kept = sorted(rows.kept_rows)
    for name, members in rows.groups.items():
        admitted = [row for row in members if row in rows.kept_rows]
        is_colour = name.startswith("rows coloured ")
        is_pattern = admitted == kept or (len(admitted) > 2 and admitted in (kept[::2], kept[1::2]))
        if not admitted or given.ignores(name) or (is_colour and is_pattern):
            continue
        if is_colour or name in _MARKS:
            text = _MARKS.get(name, "some of the admitted rows are marked with a colour")
            yield Doubt("mark", name, text, in_or_out(name, "these rows"), admitted)
        else:
            text = f"tags are admitted under the words {quoted([name])}"
            answers = in_or_out(name, "these rows")
            if len(rows.groups) > 2 and not SAYS_OUT.search(name):
                answers.append(
                    Answer("Such lines are people without a tag", {"ignore": [EVERY_LINE]})
                )
            yield Doubt("section", name, text, answers, admitted, rows.groups)


def of_sheets(table: Table, rows: SortedRows, is_chosen: bool) -> Iterator[Doubt]:
    """Once the user has chosen a sheet, another matters only if it lists an admitted tag."""
    for name, cells in table.other_sheets.items():
        mentioned = rows.mentioned_on(name, by_name=bool(SAYS_OUT.search(name)))
        if admitted := rows.rows_admitting(mentioned):
            text = f"the sheet {quoted([name])} lists tags that are admitted"
            yield Doubt("other_sheet", name, text, in_or_out(name, "these tags"), admitted)
        elif not is_chosen and any(rows.entries(cells)):
            sheets = (table.sheet, name)
            answers = [Answer(f'The list is "{sheet}"', {"sheet": sheet}) for sheet in sheets]
            text = f"the sheet {quoted([name])} holds tags too, and is not read"
            yield Doubt("sheet", "", text, answers, (), [table.sheet, *table.other_sheets])


def of_names(rows: SortedRows) -> Iterator[Doubt]:
    if admitted := [one.row for one in rows.admitted.values() if rows.is_barred_by_name(one)]:
        text = "someone is admitted whom another row, without a tag, bars by name"
        yield Doubt("barred_name", NAMESAKES, text, in_or_out(NAMESAKES, "these rows"), admitted)


def of_tag_type(rows: SortedRows, tag_type: str) -> Iterator[Doubt]:
    """Yields a doubt if no admitted tag is of a kind that the door reads. An entry of three or four
    bytes fits every kind."""
    sizes = {3, 4, _WHOLE_ID_BYTES.get(tag_type, 4)}
    if rows.admitted and tag_type != "auto" and sizes.isdisjoint(map(len, rows.admitted)):
        text = f"the door reads {tag_type} tags, and no ID in the list is of that length"
        answers = [Answer("Send it anyway", {"ignore": ["tag type"]})]
        yield Doubt("tag_type", "tag type", text, answers)


def of_numbers(
    table: Table, columns: Columns, rows: SortedRows, numbers: str | None, given: Answers
) -> Iterator[Doubt]:
    """Yields doubts about tags from which a spreadsheet may have dropped zeros."""
    commas = [row for row, cells in table.rows if columns.has_doubtful_comma(cells)]
    if commas and given.commas not in (("pair",) if columns.cards else _COMMA_ANSWERS):
        answers = [
            Answer("It is a facility and card, as written", {"commas": "pair"}),
            Answer(
                "Zeros are missing at the end, as in 83,4125 for 83,41250", {"commas": "decimal"}
            ),
            Answer("It is two tags", {"commas": "list"}),
        ]
        text = "a number with a comma may have lost zeros in a spreadsheet, or may be two tags"
        if columns.cards:  # Only the owner knows what such a number was.
            text = "a spreadsheet may have turned 83,41250 into 83,4125, or 39604 into 39,604"
            answers = answers[:1]
        yield Doubt("commas", "", text, answers, commas)
    digits = [holder for holder in rows.admitted.values() if holder.cell.isdigit()]
    short = [holder for holder in digits if len(holder.cell) <= 8 and int(holder.cell) < 1 << 24]
    if short and numbers == "printed" and not given.pad_zeros and not columns.cards:
        number = int(short[0].cell)
        answers = [Answer(f"That tag says {number:010}", {"pad_zeros": True})]
        if short == digits:
            label = f"That tag says {number:08}, or only {number >> 16:03},{number & 0xFFFF:05}"
            answers.append(Answer(label, {"numbers": "printed8"}))
        text = f"{number} has lost its leading zeros, and could have had 8 digits or 10"
        yield Doubt("zeros", "", text, answers, [holder.row for holder in short])
