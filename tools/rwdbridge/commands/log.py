"""The `log` command, which prints a bridge's decisions."""

from datetime import timedelta
from itertools import groupby

import click

from .. import output
from ..errors import UserError
from ..operations import log_rows, logbook
from ..operations.log_rows import Row, in_words, iso, local_time
from ..operations.logbook import Logbook
from . import options

_HEADINGS = ("date", "time", "tag", "name", "result")
_PIECES_UNANNOUNCED = 20  # A board sends this many in under three seconds.


@click.command()
@options.port
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, for a spreadsheet.")
@options.as_json
def log(port: str | None, as_csv: bool, as_json: bool) -> None:
    """Show who came in, and who was refused.

    A door with a list, on MicroPython, keeps its log through a power cut. The board has no
    calendar, so older entries have exact times only if a laptop read the log before the cut.
    """
    if as_csv and as_json:
        raise UserError("give --csv or --json, not both")
    book = Logbook()
    with options.connect(port) as client:
        book.read(client, most_pieces=_PIECES_UNANNOUNCED)
        if not book.is_complete:
            output.note("Reading the saved log, which takes up to half a minute.")
            book.read(client)
    result = {
        "name": book.status.get("name", ""),
        "log": book.state,
        "earlier": [row.as_json() for row in book.rows if row.starts_ago],
        "entries": [row.as_json() for row in book.rows if not row.starts_ago],
        "started": iso(local_time(book.started)),
        "forgotten": book.forgotten,
    }
    text = log_rows.as_csv(book.rows).removesuffix("\n") if as_csv else _table(book.rows)
    output.report(as_json, result, text)
    output.note(_footnote(book))


def _table(rows: list[Row]) -> list[str]:
    if not rows:
        return ["The log is empty."]
    heading, *lines = output.table([_HEADINGS, *map(_cells, rows)])
    table = [heading]
    for _, run in groupby(zip(rows, lines, strict=True), lambda pair: pair[0].starts_ago):
        run_rows, run_lines = zip(*run, strict=True)
        table += run_lines
        if run_rows[-1].starts_ago:
            table.append("-- a power cut or a reset --")
    return table


def _cells(row: Row) -> tuple[str, ...]:
    date, _, clock = row.when.rpartition(" ")
    remarks = [f"in {timedelta(seconds=row.span_s + 1)}"] if row.count > 1 else []
    if not row.time:
        remarks.append(f"{timedelta(seconds=row.uptime_s or 0)} after a start")
    if row.after:
        remarks.append(f"not before {in_words(row.after)}")
    result = f"{row.result} ({'; '.join(remarks)})" if remarks else row.result
    return date, clock, row.subject, row.name, result


def _footnote(book: Logbook) -> str:
    door = book.status.get("name") or "The bridge"
    lines = [f"{door} started at {in_words(local_time(book.started))}."]
    if book.forgotten:
        lines[0] += f" Its log has forgotten {book.forgotten:,} of the decisions since."
    if not all(row.time for row in book.rows):
        lines.append("The board has no calendar, so it cannot tell how long the power was off.")
    if any(row.is_summary for row in book.rows):
        lines.append("In a flood of refusals, PINs or overrides, the log only counts them.")
    if "log" not in book.status:
        lines.append("A power cut empties this firmware's log. `rwdbridge flash` updates it.")
    elif book.state in logbook.NOTES:
        lines.append(logbook.NOTES[book.state])
    return "\n".join(lines)
