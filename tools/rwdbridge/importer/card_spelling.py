"""One card of a Wiegand reader, as a list or the command line spells it. Every refusal is a
ValueError. The digits of a card are decimal unless the user says otherwise."""

import re
from collections.abc import Iterable
from contextlib import suppress

from ..errors import InputError
from ..numbers import tags
from ..numbers.cards import EXTRA_FIELDS, Cards
from ..numbers.printed import from_label
from . import spelling
from .doubts import Answer, Doubt, OpenQuestion
from .values import is_nothing

CARD = re.compile(
    r"(?:(?P<facility>\d{1,8})\s*[,:/ -]\s*)?(?P<card>\d{1,17})"
    + "".join(rf"(?:\s+{name}\s*(?P<{name}>\d{{1,8}}))?" for name in EXTRA_FIELDS),
    re.ASCII | re.IGNORECASE,
)
_LABEL_BITS = 32  # The ten digits on a fob's label are the last four bytes of its ID.


def read(cell: str, numbers: str | None, cards: Cards | None) -> bytes:
    """The list's entry for a clean cell, which is a tag unless the door has `cards`. For those,
    `numbers` matters only where there is no facility beside the number."""
    if not cards:
        return spelling.read(cell, numbers)
    if numbers is not None and numbers not in spelling.NUMBERS:
        cause = "with a Wiegand reader, a list holds the cards' own numbers"
        raise InputError(cause, field="numbers", hint="leave --numbers out")
    spelling.require_digits_kept(cell)
    if code := from_label(cell):
        return _from_fob(cell, int.from_bytes(code), cards)
    match = CARD.fullmatch(cell)
    if not match or (numbers == "hex" and cell.isdigit()):
        return _from_hex(cell, numbers, cards)
    if cell.isdigit() and cards.has_facility:
        return _from_one_number(cell, numbers, cards)
    if cell.isdigit() and numbers == "printed":
        return _from_fob(cell, int(cell), cards)
    fields = {name: int(value) for name, value in match.groupdict().items() if value}
    is_whole = ("facility" in fields) == cards.has_facility and set(cards.extras) <= set(fields)
    if not is_whole:
        raise _not_a_card(cell, cards)
    try:
        return cards.id_of(fields)
    except ValueError as error:
        raise InputError(f"the reader cannot send {cell}: {error}", code="not_a_card") from None


def with_facility(cell: str, facility: str, cards: Cards) -> str:
    """Join a card's cell to the one in the facility's column, unless it has that facility too."""
    match = CARD.fullmatch(cell)
    is_repeated = match and match["facility"] and match["facility"].zfill(8) == facility.zfill(8)
    is_unused = is_nothing(facility) or not (cards.has_facility or facility.strip("0"))
    return cell if is_repeated or is_unused or not cell.strip("0") else f"{facility},{cell}"


def may_be_altered(cell: str, cards: Cards) -> bool:
    """True if a spreadsheet may have made this facility and card from another number: 83,4125
    from 83,41250 by a decimal comma, or 39,604 or 39 604 from 39604 by grouping its digits."""
    if re.fullmatch(r"[1-9][0-9]{0,2}\s[0-9]{3}", cell):
        return True
    parts = re.fullmatch("([1-9][0-9]*|0),([0-9]+)", cell)
    return bool(parts and not (10 * int(parts[2])) >> cards.layout.width("card"))


def mentioned(cells: Iterable[str], among: Iterable[bytes], cards: Cards) -> list[bytes]:
    """Those of these cards whose number is in any of the cells, whatever facility is beside it."""
    numbers = {int(digits) for cell in cells for digits in re.findall("[0-9]{1,17}", cell)}
    return [card for card in among if (cards.fields(card) or {}).get("card") in numbers]


def _from_hex(cell: str, numbers: str | None, cards: Cards) -> bytes:
    """Without a facility, hex needs 0x or the option: an ID of digits alone would pass for a
    card number, so a list that was read in both ways would admit strangers."""
    entry = tags.hex_bytes(cell)
    is_meant = numbers == "hex" or cell.lower().startswith("0x")
    if not entry or not (is_meant or (cards.has_facility and cell.isalnum())):
        raise _not_a_card(cell, cards)
    spelling.require_text(cell)
    if not (card := cards.card_for(entry)):
        raise _not_a_card(cell, cards)
    return card


def _from_fob(cell: str, code: int, cards: Cards) -> bytes:
    """A reader of 125 kHz fobs sends the last three or four bytes of the ID."""
    bits = cards.layout.width("facility") + cards.layout.width("card")
    if bits not in (24, _LABEL_BITS) or cards.extras or code >> _LABEL_BITS:
        raise _not_a_card(cell, cards)
    return _from_whole(code % (1 << bits), cards)


def _from_whole(number: int, cards: Cards) -> bytes:
    facility, card = divmod(number, 1 << cards.layout.width("card"))
    return cards.id_of({"facility": facility, "card": card})


def _from_one_number(cell: str, numbers: str | None, cards: Cards) -> bytes:
    """A number that fits the card's field lacks its facility. A longer one may include it."""
    number, card_bits = int(cell), cards.layout.width("card")
    is_padded_label = len(cell) >= 8 and numbers in ("printed", "printed8", "joined")
    if cards.extras or not (number >> card_bits or is_padded_label):
        raise _not_a_card(cell, cards)
    ways = {}
    with suppress(ValueError):
        ways["decimal"] = ways["printed8"] = _from_whole(number, cards)
    with suppress(ValueError):
        ways["printed"] = _from_fob(cell, number, cards)
    if card_bits == 16 and (joined := spelling.as_joined(cell)):
        ways["joined"] = cards.id_of({"facility": joined[0], "card": joined[1]})
    if numbers in ways:
        return ways[numbers]
    if numbers or not ways:
        raise _not_a_card(cell, cards)
    choices = {cards.show(card): way for way, card in reversed(ways.items())}
    answers = [
        Answer(f"I have looked at the card, and it is {card}", {"numbers": way})
        for card, way in choices.items()
    ]
    options = "; ".join(f"{way} if it is {card}" for card, way in choices.items())
    hint = f"Look at that card, since a wrong choice admits strangers: --numbers {options}."
    doubt = Doubt("numbers", "", f"{cell} may be a facility and card in one number", answers)
    raise OpenQuestion(doubt, hint, "numbers")


def _not_a_card(cell: str, cards: Cards) -> InputError:
    parts = ["facility"] * cards.has_facility + ["card number", *cards.extras]
    example = "83," * cards.has_facility + "12345" + "".join(f" {name} 1" for name in cards.extras)
    return InputError(
        f'"{cell[:40]}" does not name one card in {cards.layout.name}: '
        f"write its {' and '.join(parts)}{' alone' * (len(parts) == 1)}, as in {example}.",
        code="not_a_card",
        hint="To see a card's numbers, run `rwdbridge monitor` and show the card.",
    )
