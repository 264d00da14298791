"""Lists without a header: a tag a line, a tag and a name a line, or all the tags on one line.

Anything wider is refused, since a column without a name might be a member's number or a bar.
"""

import csv
import re
from collections.abc import Iterator

from . import card_spelling, dates, spelling, values
from .spelling import looks_like_tag
from .values import Row, clean

_DELIMITERS = "\t;|=,"  # A comma comes last, since it is often part of a name.


def plain(lines: list[str], skip: int = 0) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without their comments."""
    for number, line in enumerate(lines[skip:], skip + 1):
        text = line.partition("#")[0].strip().rstrip(",;")
        if clean(text):
            yield number, text


def split(lines: list[str], has_cards: bool = False) -> list[Row]:
    """With `has_cards`, a line such as 1234,567890 is a Wiegand card, and so one cell."""
    texts = list(plain(lines))
    is_one_cell = card_spelling.CARD.fullmatch if has_cards else _is_one_cell
    if all(is_one_cell(clean(text)) for _, text in texts):
        return [(number, [text]) for number, text in texts]
    return [(number, _cells(number, text)) for number, text in texts]


def _is_one_cell(text: str) -> bool:
    """Four IDs on a line must not be taken for one MCRF200 ID, which has as many digits."""
    four_ids = re.fullmatch(r"(\w{8}, *){3}\w{8}", text)
    return text.isalnum() or (looks_like_tag(text) and not four_ids)


def _cells(number: int, text: str) -> list[str]:
    if spelling.PAIR.fullmatch(clean(text)) or spelling.LABEL.fullmatch(clean(text)):
        return [text]
    unquoted = re.sub('=?"[^"]*"', "", text)
    delimiter = next((mark for mark in _DELIMITERS if mark in unquoted), ",")
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise ValueError(f"row {number} is too long for a list; put one tag on a line") from None


def tags_and_names(rows: list[Row]) -> list[Row]:
    """The same rows with two cells each: the tag, and then the name."""
    rows = [(number, [cell for cell in cells if clean(cell)]) for number, cells in rows]
    if len(rows) == 1 and _is_run_of_tags([clean(cell) for cell in rows[0][1]]):
        return [(rows[0][0], [cell, ""]) for cell in rows[0][1]]
    found: list[Row] = []
    column = None
    has_names = any(len(cells) > 1 for _, cells in rows)
    for number, cells in rows:
        if len(cells) == 1:
            is_name = has_names and _is_name(cells[0]) and not re.search(r"\d.*\d.*\d", cells[0])
            found.append((number, ["", cells[0]] if is_name else [cells[0], ""]))
        elif cells:
            if column is None:
                column = int(not looks_like_tag(clean(cells[0])))
            tag, name = cells[column], cells[1 - column]
            if len(cells) > 2 or not _is_name(name) or not _may_be_tag(clean(tag), bool(found)):
                raise ValueError(
                    f"row {number} is neither a tag nor a tag and a name.\n"
                    'Give the file a header that names the tags\' column "tag".'
                )
            found.append((number, [tag, name]))
    return found


def _may_be_tag(cell: str, follows_others: bool) -> bool:
    return looks_like_tag(cell) or (follows_others and values.is_nothing(cell))


def _is_run_of_tags(cells: list[str]) -> bool:
    """True if all are tags. Two of different lengths are likely a member's number and a tag."""
    lengths = set(map(len, cells))
    alike = len(cells) > 2 or len(lengths) == 1
    return alike and min(lengths) > 6 and all(map(looks_like_tag, cells))


def _is_name(cell: str) -> bool:
    word = values.word(cell)
    says_more = word in values.STANDINGS or word == "x" or dates.moments(word)
    return any(map(str.isalpha, cell)) and not looks_like_tag(clean(cell)) and not says_more
