"""What the user should hear about a list that has been read. No note grows with the list."""

import re
from collections import defaultdict

from wiegand.encoder import Encoder

from ..config import Config
from ..errors import Note
from ..numbers import frames, tags
from ..numbers.cards import Cards, show
from ..people import members
from . import dates, spelling
from .doubts import in_rows, some
from .shown_numbers import CONTROLLER, ShownNumbers
from .sorted_rows import Holder, SortedRows

# A clash is some frames, and the entries that would all be sent as those.
Clash = tuple[list[str], list[bytes]]
_MADE_UP = re.compile(r"(.)\1{5,}|0*12345678(90?)?|0*123456|deadbeef|01020304(05)?|aabbccdd(ee)?")


def _who(holder: Holder) -> str:
    return f"row {holder.row}" + (f" ({holder.member.name[:40]})" if holder.member.name else "")


def left_out(rows: SortedRows) -> list[str]:
    whole: dict[int, str] = {}
    for row, why in rows.dropped:
        if row not in rows.kept_rows:
            whole.setdefault(row, why)
    partly = [(row, why) for row, why in rows.dropped if row in rows.kept_rows]
    notes = []
    for dropped, what, more in (
        (list(whole.items()), "row", ""),
        (partly, "tag", " of people who have another"),
    ):
        reasons = defaultdict(list)
        for row, why in dropped:
            reasons[why].append(row)
        if dropped:
            notes.append(f"Left out {len(dropped):,} {what}{'s' * (len(dropped) > 1)}{more}:")
        notes += [f"  {len(own):,}: {why} ({in_rows(own)})" for why, own in reasons.items()]
    return notes


def on_dates(rows: SortedRows) -> str:
    start = "Note: the board has no clock, so the dates apply only when the list is sent."
    if not rows.change:
        return f"{start} None of them lies ahead."
    return f"{start} Send it again on {dates.show(rows.change[0])}, for row {rows.change[1]}."


def on_people(rows: SortedRows, cards: Cards | None = None) -> list[str]:
    notes = []
    if rows.overruled:
        pairs = [f"{_who(holder)} by {_who(barred)}" for holder, barred in rows.overruled]
        notes.append(f"Warning: a tag on two rows is barred if either says so: {some(pairs)}.")
    if rows.shared:
        shared = [
            f"{show(entry, cards)} to {_who(rows.admitted[entry])} and {_who(later[0])}"
            for entry, later in rows.shared.items()
        ]
        notes.append(f"Warning: a tag is given to two people: {some(shared, '; ')}.")
    made_up = [
        f"{holder.cell} (row {holder.row})"
        for holder in rows.admitted.values()
        if _MADE_UP.fullmatch(holder.cell.lower().removeprefix("0x"))
    ]
    if made_up:
        notes.append(f"Warning: admitted, though it looks like a placeholder: {some(made_up)}.")
    if rows.shortened:
        most = members.MAX_NAME_BYTES
        notes.append(f"Note: a name holds {most} bytes, so it is cut in {in_rows(rows.shortened)}.")
    return notes


def on_numbers(rows: SortedRows, numbers: str | None, config: Config) -> list[str]:
    """Warns if the list's numbers could stand for other tags than they were taken for."""
    spelt = {
        entry: holder
        for entry, holder in rows.admitted.items()
        if not holder.cell.lower().startswith("0x") and not spelling.LABEL.fullmatch(holder.cell)
    }
    if not spelt:
        return []
    notes: list[str] = []
    entry, first = next(iter(spelt.items()))
    digits = [holder for holder in spelt.values() if holder.cell.isdigit()]
    if digits and numbers in ("printed", "printed8", CONTROLLER):
        if all(spelling.as_joined(holder.cell) for holder in digits):
            facility, card = spelling.as_joined(digits[0].cell) or (0, 0)
            notes.append(
                Note(
                    "Warning: every number could be a facility and card joined, and would then "
                    "admit a stranger. Check that the tag of row "
                    f"{digits[0].row} is not {facility:03},{card:05}.",
                    field="numbers",
                    hint="If it is, give --numbers joined.",
                )
            )
        elif all(int(holder.cell) < 65_536 for holder in digits):
            notes.append(
                "Warning: every number could be a card without its facility, and would then admit "
                "a stranger. If so, write both, as in 083,39604."
            )
    is_checked = (len(spelling.without_check_byte(entry)) < len(entry) for entry in spelt)
    may_be_mifare = config.values["input"] == "microrwd" and config.values["tag_type"] == "auto"
    if may_be_mifare and all(is_checked):
        notes.append(
            "Warning: every ID could be a MIFARE UID with a check byte, which no tag would match. "
            "If the tags are MIFARE, set the tag type to that."
        )
    order = config.values["byte_order"]
    if config.values["credential"] == "id" and (order != "normal" or config.values["id_bytes"]):
        cause = "id_bytes is set" if config.values["id_bytes"] else f"byte_order is {order}"
        held = (
            "the numbers printed on the tags" if numbers not in (None, "hex") else "the tags' IDs"
        )
        held = "the controller's numbers" if numbers == CONTROLLER else held
        notes.append(
            Note(
                f"Note: {cause}, so the controller's number is not the printed one. "
                f"The list is taken to hold {held}: {first.cell} in row {first.row} is the tag "
                f"{tags.show(entry)}.",
                field="numbers",
                hint="" if numbers == CONTROLLER else _other_way(config.encoder),
            )
        )
    return notes


def _other_way(encoder: Encoder) -> str:
    try:
        ShownNumbers(encoder)
    except ValueError:
        return ""
    return "If it holds the controller's, in decimal, give --numbers controller."


def clashes(
    admitted: dict[bytes, Holder], encoder: Encoder, cards: Cards | None = None
) -> list[Clash]:
    """Finds the tags of different people that would be sent as the same number.

    Raises ValueError for a number that does not fit the format.
    """
    senders = defaultdict(list)
    for entry, holder in admitted.items():
        try:
            senders[tuple(members.frames(encoder, entry, holder.member, cards))].append(entry)
        except ValueError as error:
            raise ValueError(
                f"row {holder.row}: the number to send does not fit: {error}.\n"
                "Change the number, or the format."
            ) from None

    def owner(entry: bytes) -> object:
        row, _, member = admitted[entry]
        return entry if member.card is None else member.name.casefold() or row

    return [
        (list(sent), same)
        for sent, same in senders.items()
        if sent and len(same) > 1 and len(set(map(owner, same))) > 1
    ]


def show_clash(
    clash: Clash,
    rows: dict[bytes, int],
    encoder: Encoder,
    brief: bool = False,
    cards: Cards | None = None,
) -> str:
    number = " then ".join(frames.as_shown(encoder.layout, frame) for frame in clash[0])
    senders = [f"{show(entry, cards)} (row {rows[entry]})" for entry in clash[1]]
    return f"{number}: {some(senders) if brief else ', '.join(senders)}"


def on_clashes(
    found: list[Clash], rows: dict[bytes, int], encoder: Encoder, cards: Cards | None = None
) -> list[str]:
    if not found:
        return []
    count = sum(len(same) for _, same in found)
    return [
        Note(
            f"Warning: {count:,} tags would share a number with another",
            hint="`allow check` lists them all",
        ),
        *(f"  {show_clash(clash, rows, encoder, brief=True, cards=cards)}" for clash in found[:3]),
    ]
