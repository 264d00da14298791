"""A user's file as a header and rows, whether it is text or a workbook. Raises ValueError."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from . import headerless, headings, spelling, values, workbook
from .doubts import Answer, Doubt, OpenQuestion
from .doubts import quoted as quoted
from .values import SAYS_OUT, Cell, Look, Row, clean

MAX_BYTES = 20_000_000
_HEADER_ROWS = 20  # A title or notes may come before the header.
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|\d+\s*[,\]]))')


@dataclass
class Table:
    """No row is blank, and each is at least as wide as the header."""

    header: list[str]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    code_page: str = ""  # This is set if the encoding had to be assumed.
    delimiter: str = ","
    titles: list[str] = field(default_factory=list)  # These stand above the header.
    sheet: str = ""
    other_sheets: dict[str, list[str]] = field(default_factory=dict)  # This holds their tags.
    other_text: dict[str, set[str]] = field(default_factory=dict)  # This holds all their cells.
    is_cut_short: bool = False

    def values(self, column: int) -> list[str]:
        """A column's different values, in the order in which they come."""
        cells = dict.fromkeys(cells[column] for _, cells in self.rows)
        return list(dict.fromkeys(map(clean, cells)))

    def name(self, column: int) -> str:
        """The heading, or the column's position if an option could not name it by its heading."""
        heading = " ".join(self.header[column].split())
        is_usable = heading and "=" not in heading and self.header.count(self.header[column]) == 1
        return heading if is_usable else f"column {column + 1}"

    def find(self, name: str, option: str) -> list[int]:
        every, key = range(len(self.header)), headings.key(name)
        found = [at for at in every if self.name(at) == name] or [
            at for at in every if key in map(headings.key, (self.header[at], self.name(at)))
        ]
        if not found:
            hint = f"--{option} can use {quoted(self.header)}"
            raise InputError(f'no column is named "{name}"', field=option, hint=hint)
        return found


def load(path: Path, columns: Sequence[str], encoding: str | None, sheet: str | None) -> Table:
    return parse(contents(path), columns, encoding, sheet)


def contents(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_BYTES + 1)


def parse(
    data: bytes,
    columns: Sequence[str],
    encoding: str | None,
    sheet: str | None,
    enough: int = 2 * MAX_BYTES,
    has_cards: bool = False,
) -> Table:
    """`columns` names the tags' columns, if the user has. It stops after `enough` characters.
    `has_cards` is true if the list is for a Wiegand reader."""
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES // 1_000_000} MB")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or locked workbook; save it as .xlsx or CSV, unlocked")
    if data.startswith(b"PK\x03\x04"):
        sheets = workbook.sheets(data, MAX_BYTES, enough)
        table = _from_sheets(sheets or {"": []}, columns, sheet)
        table.is_cut_short = any(workbook.size(rows) > enough for rows in sheets.values())
        return table
    if sheet:
        raise InputError("it is not a workbook", field="sheet", hint="leave --sheet out")
    text, assumed = _decode(data, encoding)
    if _JSON.match(text):
        raise ValueError("it is JSON; export the list as CSV")
    if is_cut := len(text) > enough:
        ends = (text.rfind(mark, 0, enough) for mark in "\n\r,;\t|")
        text = text[: next((end for end in ends if end > 0), 0)]
    table = _from_text(io.StringIO(text, newline=None).readlines(), columns, is_cut, has_cards)
    table.code_page, table.is_cut_short = assumed, is_cut
    return table


def _decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the code page if one had to be assumed."""
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff"), ""
        except LookupError:
            raise ValueError(f'"{encoding}" is not an encoding; give one such as cp1250') from None
        except UnicodeError:
            raise ValueError(f"it is not {encoding} text; save it as UTF-8") from None
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace"), ""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data[:2]:
        order = "utf-16-be" if data[0] in (0xFE, 0) else "utf-16-le"
        return data[: len(data) & ~1].decode(order, "replace").removeprefix("\ufeff"), ""
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(), ""
    except UnicodeError:  # A file that two programs have written to may be UTF-8 in part.
        return "".join(map(_decode_line, data.splitlines(keepends=True))), "cp1252"


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeError:
        return line.decode("cp1252", "replace")


def _tags_in(cells: list[str]) -> list[str]:
    parts = (part for cell in cells for part in spelling.several(spelling.whole(clean(cell))))
    return [part for part in parts if len(part) > 5 and spelling.looks_like_tag(part)]


def _header(rows: Iterable[Row], columns: Sequence[str]) -> tuple[tuple[int, ...], Row] | None:
    """Returns the rank of the row that is likeliest to be the header, and that row.

    A row that names a column of tags is best, though a title may name one too. Failing that, it is
    the fullest row of words above the first tag.
    """
    named: list[tuple[tuple[int, ...], Row]] = []
    unnamed: list[tuple[tuple[int, ...], Row]] = []
    least = None
    for number, cells in rows:
        names = [name for name in map(clean, cells[:1000]) if name]
        if holds_tag := bool(_tags_in(names)):
            least = least or min(len(names), 2)
            if named:
                break
        is_comment = bool(names) and names[0].startswith("#") and names[0] != "#"
        has_words = any(not re.search(r"\d", name) for name in names)
        named_tag = "tag" in map(str.lower, names)
        kinds = [headings.kind(name) for name in names]
        if columns:
            fits = any(headings.key(name) in map(headings.key, columns) for name in names)
        else:
            fits = named_tag or (headings.Kind.TAG in kinds and not holds_tag and not is_comment)
        if fits:
            rank = (1, named_tag, len(names) > 1, -number, sum(map(bool, kinds)))
            named.append((rank, (number, cells)))
        elif not (least or is_comment or any(map(values.is_nothing, names))) and has_words:
            unnamed.append(((0, len(names), -number), (number, cells)))
    return max(named or [one for one in unnamed if least and one[0][1] >= least], default=None)


def _from_text(lines: list[str], columns: Sequence[str], is_cut: bool, has_cards: bool) -> Table:
    found = []
    for delimiter in ",;\t|":
        top = csv.reader(lines[:_HEADER_ROWS], delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):  # A cell is too long to be a heading.
            if best := _header(enumerate(top, 1), columns):
                found.append((*best, delimiter))
    _, (number, header), delimiter = max(found, key=lambda one: one[0], default=((), (0, []), ""))
    if len(header) > 1:
        rows = list(_records(lines, delimiter, strict=not is_cut))
        table = _table(rows[:-1] if is_cut else rows, number, header)
        table.delimiter = delimiter
        return table
    if header:
        table = _table([(n, [text]) for n, text in headerless.plain(lines)], number, header)
    else:
        table = _without_header(headerless.split(lines, has_cards), columns)
    for row, cells in table.rows:
        if comment := lines[row - 1].partition("#")[2].strip():
            cells[0] = Cell(cells[0], Look(comment=comment))
    comments = [(n, line.strip()) for n, line in enumerate(lines, 1) if line.lstrip()[:1] == "#"]
    table.rows += [(n, [text, ""][: len(table.header)]) for n, text in comments]
    table.rows.sort(key=lambda row: row[0])
    return table


def _records(lines: list[str], delimiter: str, strict: bool) -> Iterator[Row]:
    number = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        for number, cells in enumerate(reader, 1):
            if any(cells):
                yield number, cells
    except csv.Error:
        raise ValueError(f"row {number + 1}: a quotation mark is out of place") from None


def _from_sheets(sheets: dict[str, list[Row]], columns: Sequence[str], wanted: str | None) -> Table:
    headers = {name: _header(rows[:_HEADER_ROWS], columns) for name, rows in sheets.items()}

    names = [name for name, found in headers.items() if found and found[0][0]]
    # The one sheet with a known heading may be a hidden one, or that of the lost tags.
    if len(names) < 2 and all(_is_suspect(name, sheets[name]) for name in names):
        with_tags = [name for name in sheets if any(_tags_in(cells) for _, cells in sheets[name])]
        names = list(dict.fromkeys(names + with_tags)) or list(sheets)
    if wanted:
        names = [name for name in sheets if name.casefold() == wanted.casefold()]
    if len(names) != 1:
        answers = [Answer(f'The list is "{name}"', {"sheet": name}) for name in sheets]
        doubt = Doubt(
            "sheet", "", "it is not plain which sheet holds the list", answers, (), sheets
        )
        raise OpenQuestion(doubt, f"Name it with --sheet: {quoted(list(sheets))}.", "sheet")
    rows = sheets[name := names[0]]
    if found := headers[name]:
        number, header = found[1]
        width = max(len(cells) for _, cells in rows)
        table = _table(rows, number, header + [""] * (width - len(header)))
    else:
        table = _without_header([row for row in rows if not row[1][0].startswith("#")], columns)
    table.sheet, table.titles = name, [name, *table.titles]
    for other in (other for other in sheets if other != name):
        table.other_sheets[other] = [tag for _, cells in sheets[other] for tag in _tags_in(cells)]
        table.other_text[other] = {cell for _, cells in sheets[other] for cell in cells if cell}
    if others := list(table.other_sheets):
        table.notes.append(f'Note: only the sheet "{name}" was read, not {quoted(others)}.')
    return table


def _is_suspect(name: str, rows: list[Row]) -> bool:
    return bool(SAYS_OUT.search(name)) or all(values.look(max(row)).is_hidden for _, row in rows)


def _without_header(rows: list[Row], columns: Sequence[str]) -> Table:
    if columns:
        hint = "check --column against the header"
        raise InputError(f"no column is named {quoted(columns)}", field="column", hint=hint)
    return Table(["tag", "name"], headerless.tags_and_names(rows))


def _table(rows: list[Row], header_row: int, header: list[str]) -> Table:
    width, header = len(header), list(map(clean, header))
    if width * len(rows) > MAX_BYTES:
        raise ValueError(f"it has more than {MAX_BYTES:,} cells; remove the spare columns")
    titles = [" ".join(filter(None, cells)) for number, cells in rows if number < header_row]
    rows = [
        (number, cells + [""] * (width - len(cells)))
        for number, cells in rows
        if number > header_row and any(map(clean, cells))
    ]
    if rows and _is_second_header(header, rows[0][1]):
        above = ""
        for at, below in enumerate(map(clean, rows.pop(0)[1][:width])):
            above = header[at] or above
            header[at] = f"{above} {below}".strip() if below not in ("", above) else header[at]
    return Table(header, rows, titles=titles)


def _is_second_header(header: list[str], cells: list[str]) -> bool:
    """True for a row such as From and To, under a heading Valid that is merged across both."""
    pairs = list(zip(header, map(clean, cells), strict=False))[1:]
    is_under_merged = any(below and not above for above, below in pairs)
    is_words = not any(re.search(r"\d|@", cell) or SAYS_OUT.search(cell) for cell in cells)
    return (
        is_under_merged and is_words and clean(cells[0]) in ("", header[0]) and not _tags_in(cells)
    )
