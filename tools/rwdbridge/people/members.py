"""What a list says of each tag."""

import re
import unicodedata
from typing import NamedTuple

from bridge.store.allow_records import NAME_WIDTHS
from wiegand.encoder import Encoder

from ..numbers import tags

MAX_NAME_BYTES = NAME_WIDTHS[-1]
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = ("=", "+", "-", "@", "'")


class Member(NamedTuple):
    name: str = ""
    card: int | None = None  # to send in place of the tag's own number
    facility: int | None = None  # with it, in place of the settings' own


People = dict[bytes, Member]  # by entry: a tag's ID, its identity code, or that code's low 24 bits


def tidy(name: str) -> str:
    """On one line, and without the codes that would steer a terminal or turn text around."""
    return " ".join(_UNSEEN.sub(" ", unicodedata.normalize("NFC", name)).split())


def checked_name(name: str) -> str:
    """Tidied. Raises ValueError if it does not fit."""
    name = tidy(name)
    if len(name.encode()) > MAX_NAME_BYTES:
        raise ValueError(
            f'the name "{name[:24]}…" is too long: a name holds {MAX_NAME_BYTES} bytes, which is '
            f"{MAX_NAME_BYTES} plain letters and fewer of others"
        )
    return name


def as_cell(text: str) -> str:
    """For a CSV: an apostrophe keeps a spreadsheet from taking the text for a formula."""
    return f"'{text}" if text.startswith(_FORMULA) else text


def from_cell(cell: str) -> str:
    """The reverse of `as_cell`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def label(entry: bytes, member: Member) -> str:
    return f"{tags.show(entry)} ({member.name})" if member.name else tags.show(entry)


def frames(encoder: Encoder, entry: bytes, member: Member) -> list[str]:
    """Raises ValueError for a number that does not fit the format. `id_bytes` counts in the
    whole ID, so an entry that may be only a part of one has no frames that can be known."""
    if member.card is not None:
        return encoder.card(member.card, member.facility)
    if encoder.id_bytes and len(entry) <= max(4, *encoder.id_bytes):
        return []
    return tags.frames(encoder, entry.rjust(4, b"\0"))


def require_fit(people: People, encoder: Encoder) -> None:
    """Raises ValueError, naming the first tag whose number the format cannot carry."""
    tried = set()
    for entry, member in people.items():
        if member.card is None:
            continue
        sizes = (member.card.bit_length(), member.facility and member.facility.bit_length())
        if sizes not in tried:  # encoding is slow, and only the numbers' sizes matter
            tried.add(sizes)
            try:
                encoder.card(member.card, member.facility)
            except ValueError as error:
                raise ValueError(
                    f"the number for {label(entry, member)} does not fit: {error}"
                ) from None
