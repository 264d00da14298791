"""Allow lists on the laptop: from a spreadsheet's file to the board's, and back."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bridge.settings import text
from bridge.store.allow_records import MAX_TAGS
from microrwd import identity_code
from wiegand.encoder import Encoder

from ..errors import UserError
from ..numbers import tags
from . import listfile

pack = listfile.pack
MAX_BYTES = 20_000_000
NUMBERS = ("hex", "printed", "printed8")
_HEADER_ROWS = 20  # a title or notes may come first
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?e[+-]\d+|\d[.,]\d+e\d+", re.IGNORECASE)
_PAIR = re.compile(r"(\d{1,3})\s*[,:/ -]\s*(\d{1,5})", re.ASCII)


def unpack(data: bytes) -> set[bytes]:
    return set(listfile.unpack(data))


def as_text(entries: list[bytes]) -> list[str]:
    """The lines of a file that reads back the same. 0x keeps a spreadsheet from seeing numbers."""
    return ["tag"] + [f"0x{tags.show(listed)}" for listed in entries]


def entry(tag: bytes) -> bytes:
    """An MCRF200 is listed by its identity code, as on the module."""
    return identity_code(tag) if len(tag) == 16 else tag


def read(path: Path, numbers: str | None = None) -> dict[bytes, int]:
    """Each tag in a CSV or a plain list, with the row that it is first on."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES // 1_000_000} MB")
        cells = list(_cells(_decode(data)))
        for row, cell in cells:
            if _SCIENTIFIC.fullmatch(cell):
                raise ValueError(
                    f"row {row}: a spreadsheet has turned an ID into {cell}, and lost its digits.\n"
                    "Format the column as text, and enter the IDs again."
                )
        for row, cell in [] if numbers else cells:
            with _in_row(row, cell):
                _require_hex(cell)
        found: dict[bytes, int] = {}
        for row, cell in cells:
            with _in_row(row, cell):
                found.setdefault(_entry(cell, numbers or "hex"), row)
            if len(found) > MAX_TAGS:
                raise ValueError(f"row {row}: an allow list holds at most {MAX_TAGS:,} tags")
    except (ValueError, csv.Error) as error:
        raise UserError(f"{path}: {error}") from None
    return found


def typed(text: str, numbers: str | None) -> bytes:
    """One tag from the command line, read as a list's cell is."""
    cell = _clean(text)
    if not numbers:
        _require_hex(cell)
    return _entry(cell, numbers or "hex")


def clashes(entries: dict[bytes, int], encoder: Encoder) -> list[tuple[list[str], list[bytes]]]:
    """The frames that more than one entry would send, each with those entries."""
    senders = defaultdict(list)
    for listed in entries:
        senders[tuple(tags.frames(encoder, listed.rjust(4, b"\0")))].append(listed)
    return [(list(frames), same) for frames, same in senders.items() if frames and len(same) > 1]


def _decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook; save it as CSV")
    try:
        return text.decode(data)
    except ValueError:
        return data.decode("latin-1")  # a code page changes only the names, which are not used


def _cells(source: str) -> Iterator[tuple[int, str]]:
    """The tags' cells that are not blank, each with its row."""
    lines = io.StringIO(source, newline=None).readlines()
    for delimiter in ",;\t|":
        top = csv.reader(lines[:_HEADER_ROWS], delimiter=delimiter, skipinitialspace=True)
        for number, header in enumerate(top, 1):
            names = [_clean(cell).lower() for cell in header]
            if names.count("tag") > 1:
                raise ValueError(f'row {number}: two columns are named "tag"')
            if "tag" in names and len(names) == 1:
                return _plain(lines, number)
            if "tag" in names:
                return _column(_rows(lines, delimiter, number), names.index("tag"), len(names))
    return _plain(lines, 0)


def _rows(lines: list[str], delimiter: str, skip: int) -> Iterator[tuple[int, list[str]]]:
    number = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        for number, row in enumerate(reader, 1):
            if number > skip:
                yield number, row
    except csv.Error:
        raise ValueError(f"row {number + 1}: a quotation mark is out of place") from None


def _column(
    rows: Iterator[tuple[int, list[str]]], column: int, width: int
) -> Iterator[tuple[int, str]]:
    for number, row in rows:
        cell = _clean(row[column]) if column < len(row) else ""
        if row and row[0].startswith("#"):
            if cell.isdigit() or tags.hex_bytes(cell) or _PAIR.fullmatch(cell):
                raise ValueError(f"row {number} has a tag but starts with #; remove one of the two")
        elif (
            any(map(_clean, row[width:]))
            or _PAIR.fullmatch(",".join(row[column : column + 2]))
            and cell.isdigit()
        ):
            raise ValueError(f"row {number}: a comma has split a cell; put that cell in quotes")
        elif cell:
            yield number, cell


def _plain(lines: list[str], skip: int) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines[skip:], skip + 1):
        cell = _clean(line.partition("#")[0].strip().rstrip(",;"))
        if cell:
            yield number, cell


def _clean(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking it for a number: ="0123" or '0123."""
    return cell.strip().removeprefix("=").strip("\"'\u200b\ufeff").strip()


@contextmanager
def _in_row(row: int, cell: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        is_header = row == 1 and not cell.isdigit() and not _PAIR.fullmatch(cell)
        hint = '\nIf that row is a header, name the tags\' column "tag".' if is_header else ""
        raise ValueError(f"row {row}: {error}{hint}") from None


def _require_hex(cell: str) -> None:
    """Eight or ten decimal digits are also hex, and another tag. Real IDs in hex are often all
    digits too, but a list that mixes the two kinds would admit strangers without a word."""
    if cell.isdigit() or _PAIR.fullmatch(cell):
        raise ValueError(
            f"{cell} could be hex or decimal.\n"
            "Say which with --numbers hex, printed (10 digits, or 083,39604) or printed8."
        )


def _entry(cell: str, numbers: str) -> bytes:
    if re.fullmatch("0x[0-9a-f]{6}", cell, re.IGNORECASE):  # 24 bits, as `as_text` writes them
        return tags.hex_bytes(cell)
    if numbers == "hex" or cell.lower().startswith("0x"):
        if _PAIR.fullmatch(cell):
            raise ValueError(f"{cell} is a facility and card, which need --numbers printed")
        return entry(tags.parse(cell))
    if (pair := _PAIR.fullmatch(cell)) and int(pair[1]) < 256 and int(pair[2]) < 65_536:
        return ((int(pair[1]) << 16) | int(pair[2])).to_bytes(3)
    width, digits = (4, 10) if numbers == "printed" else (3, 8)
    if not re.fullmatch(f"[0-9]{{1,{digits}}}", cell) or int(cell) >> (8 * width):
        raise ValueError(f'"{cell[:40]}" is neither {digits} digits nor like 083,39604')
    if width == 4 and len(cell) == 8 and cell[0] == "0":
        raise ValueError(f"{cell} is the 8-digit kind, which needs --numbers printed8")
    return int(cell).to_bytes(width)
