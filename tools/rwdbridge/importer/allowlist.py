"""Allow lists as plain sets of tags. `source.Source` also reads names, numbers and warnings."""

from pathlib import Path

from bridge.store import allow_records
from wiegand.encoder import Encoder

from ..numbers import tags
from ..numbers.cards import Cards
from ..people import listfile
from ..people.members import Member
from . import card_spelling, list_notes, spelling, table
from .sorted_rows import Holder
from .source import Source

pack = listfile.pack
entry = spelling.entry
MAX_TAGS = allow_records.MAX_TAGS
MAX_BYTES = table.MAX_BYTES
NUMBERS = spelling.NUMBERS


def unpack(data: bytes) -> set[bytes]:
    return set(listfile.unpack(data))


def as_text(entries: list[bytes]) -> list[str]:
    """The lines of a file that reads back the same. 0x keeps a spreadsheet from seeing numbers."""
    return ["tag"] + [f"0x{tags.show(listed)}" for listed in entries]


def read(path: Path, numbers: str | None = None) -> dict[bytes, int]:
    """Each tag that a list admits, with the row that it is first on."""
    return Source(path, numbers).rows()


def typed(text: str, numbers: str | None, cards: Cards | None = None) -> bytes:
    """One tag from the command line, read as a list's cell is."""
    return card_spelling.read(spelling.clean(text), numbers, cards)


def may_be_card(text: str) -> bool:
    """True if the text cannot be read until the bridge's input is known."""
    return bool(card_spelling.CARD.fullmatch(spelling.clean(text)))


def clashes(entries: dict[bytes, int], encoder: Encoder) -> list[list_notes.Clash]:
    """The frames that more than one entry would send, each with those entries."""
    return list_notes.clashes(
        {tag: Holder(row, "", Member()) for tag, row in entries.items()}, encoder
    )
