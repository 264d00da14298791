"""The name and number that a list holds for each tag."""

import re
import unicodedata
from typing import NamedTuple

from bridge.store.allow import key_for
from bridge.store.allow import overlap as overlap
from bridge.store.allow_format import WIDTHS
from bridge.store.allow_records import NAME_WIDTHS
from wiegand.encoder import Encoder

from ..errors import InputError
from ..numbers import tags
from ..numbers.cards import Cards, show

MAX_NAME_BYTES = NAME_WIDTHS[-1]
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = ("=", "+", "-", "@", "'")


class Member(NamedTuple):
    """If `card` is set, it is sent in place of the tag's own number, with `facility` if set."""

    name: str = ""
    card: int | None = None
    facility: int | None = None


# The key is an entry: a tag's ID, its identity code, or the low 24 bits of that code.
People = dict[bytes, Member]


def entry_for(people: People, tag: bytes, cards: Cards | None = None) -> bytes | None:
    """Return the entry that a bridge would admit this tag by, which is the longest that fits."""
    keys = (key_for(tag, width) for width in reversed(WIDTHS))
    return next((k for k in keys if k in people and (not cards or cards.card_for(k) == tag)), None)


def can_be_same(first: bytes, second: bytes, cards: Cards | None) -> bool:
    """True if one tag can match both entries. Those of a Wiegand card must be the same number."""
    return overlap(first, second) and (not cards or first.lstrip(b"\0") == second.lstrip(b"\0"))


def short_number(entry: bytes) -> bytes:
    """Return the entry in the form that it shares with the same card's entry at another reader.

    The card 83,39604 is 00539AB4 in a short Wiegand format and 00005300009AB4 in a long one. Both
    become 539AB4, which is also how the ID of the fob with that label ends. A long format's number
    that no short one holds gives no bytes.
    """
    if len(entry) == 7 and not entry[0]:  # A tag's ID starts with its maker's code, never with 0.
        if any(entry[3:5]):
            return b""
        entry = entry[1:3] + entry[5:]
    return entry[1:] if len(entry) == 4 and not entry[0] else entry


def match_across_readers(first: bytes, second: bytes) -> bool:
    """True if two entries that were made for different readers or formats may be one card."""
    first, second = short_number(first), short_number(second)
    return bool(first and second) and overlap(first, second)


def as_json(people: People, cards: Cards | None = None) -> list[dict[str, object]]:
    """With `cards`, each also has its `number` as its owner knows it."""
    return [
        {"tag": tags.show(entry), **m._asdict()} | ({"number": cards.show(entry)} if cards else {})
        for entry, m in sorted(people.items())
    ]


def tidy(name: str) -> str:
    """Return the name on one line, without control codes or bidirectional overrides."""
    return " ".join(_UNSEEN.sub(" ", unicodedata.normalize("NFC", name)).split())


def checked_name(name: str) -> str:
    """Return the tidied name. Raises ValueError if it is too long."""
    name = tidy(name)
    if len(name.encode()) > MAX_NAME_BYTES:
        raise InputError(
            f'the name "{name[:24]}…" is too long: a name holds {MAX_NAME_BYTES} bytes, which is '
            f"{MAX_NAME_BYTES} plain letters and fewer of others",
            code="name_too_long",
            field="name",
        )
    return name


def as_cell(text: str) -> str:
    """Quote text for a CSV cell, so that a spreadsheet does not take it for a formula."""
    return f"'{text}" if text.startswith(_FORMULA) else text


def from_cell(cell: str) -> str:
    """Undo `as_cell`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def label(entry: bytes, member: Member, cards: Cards | None = None) -> str:
    return f"{show(entry, cards)} ({member.name})" if member.name else show(entry, cards)


def labels(people: People, cards: Cards | None = None) -> str:
    return ", ".join(label(entry, member, cards) for entry, member in people.items())


def frames(encoder: Encoder, entry: bytes, member: Member, cards: Cards | None = None) -> list[str]:
    """Return the frames that this entry is sent as, or none if `id_bytes` needs more of the ID
    than the entry is known to hold. Raises ValueError if its number does not fit the format."""
    if member.card is not None:
        return encoder.card(member.card, member.facility)
    if cards:
        return cards.frames(encoder, entry)
    if encoder.id_bytes and len(entry) <= max(4, *encoder.id_bytes):
        return []
    return tags.frames(encoder, entry.rjust(4, b"\0"))


def require_fit(people: People, encoder: Encoder, cards: Cards | None = None) -> None:
    """Raises ValueError, naming the first tag whose number the format cannot carry."""
    tried = set()
    for entry, member in people.items():
        if member.card is None:
            continue
        sizes = (member.card.bit_length(), member.facility and member.facility.bit_length())
        if sizes not in tried:  # Encoding is slow, and only the numbers' sizes matter.
            tried.add(sizes)
            try:
                encoder.card(member.card, member.facility)
            except ValueError as error:
                raise InputError(
                    f"the number for {label(entry, member, cards)} does not fit: {error}",
                    code="number_too_large",
                    field="card",
                ) from None
