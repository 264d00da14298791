"""A bridge's decisions since it last started, as release 0.2.0 offers them to programs.
logbook.py has the whole log."""

from datetime import datetime
from typing import NamedTuple

from ..transport.client import Client
from .log_rows import Row
from .log_rows import local_time as local_time
from .logbook import Logbook, with_time


class Entry(NamedTuple):
    """One decision. `kind` is tag, card, face, unnumbered, pin, override, test or controller. Only
    a card or a face has a `number`."""

    time: datetime
    tag: str
    name: str
    result: str
    kind: str
    number: int | None

    @property
    def subject(self) -> str:
        return Row("", self.kind, self.result, tag=self.tag, number=self.number).subject


class History(NamedTuple):
    entries: list[Entry]  # The oldest comes first.
    started: datetime
    forgotten: int  # This many older entries have been overwritten.


def read(client: Client) -> History:
    book = Logbook()
    book.read(client)
    entries = [
        Entry(row.time, row.tag, row.name, row.result, row.kind, row.number)
        for row in book.rows
        if row.time and not row.starts_ago
    ]
    return History(entries, local_time(book.started), book.forgotten)


def tell_time(client: Client, status: dict[str, object]) -> None:
    """Give the board the date, so that its entries keep their times after a power cut."""
    if status.get("log", "memory") != "memory":
        client.request("log", **with_time(status))
