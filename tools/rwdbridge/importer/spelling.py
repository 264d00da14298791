"""One tag as a list or the command line spells it. Every refusal is a ValueError."""

import re
from contextlib import suppress
from functools import reduce
from operator import xor

from microrwd import identity_code

from ..errors import InputError
from ..numbers import tags
from ..numbers.printed import LABEL, PAIR, as_joined, as_pair, from_label, from_pair
from .doubts import Answer, Doubt, OpenQuestion
from .values import clean as clean
from .values import look

NUMBERS = ("hex", "printed", "printed8", "joined", "decimal")
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?e[+-]\d+|\d[.,]\d+e\d+", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d( [\d:]+)?|\d\d-\d\d-\d{4}")
_LOW_24_BITS = re.compile("0x[0-9a-f]{6}", re.IGNORECASE)  # `allow show` writes this form.


def whole(cell: str) -> str:
    """Removes the .0 that some programs write after each number in a column with blanks."""
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdigit() else cell


def entry(tag: bytes) -> bytes:
    """An MCRF200 is listed by its identity code, as on the module."""
    return identity_code(tag) if len(tag) == 16 else tag


def without_check_byte(uid: bytes) -> bytes:
    """RC522 readers show a MIFARE UID of four bytes with their XOR as a fifth."""
    return uid[:4] if len(uid) == 5 and not reduce(xor, uid) else uid


def is_id(cell: str) -> bool:
    return len(tags.hex_bytes(cell)) in (4, 5, 6, 7, 16) and not _ISO_DATE.fullmatch(cell)


def is_hex(cell: str) -> bool:
    """True for an ID with letters, which cannot be a date or a telephone number."""
    return is_id(cell) and any(map(str.isalpha, cell))


def looks_like_tag(cell: str) -> bool:
    patterns = (PAIR, LABEL, _SCIENTIFIC, _LOW_24_BITS)
    return (
        (cell.isdigit() and len(cell) > 4)
        or is_id(cell)
        or any(pattern.fullmatch(cell) for pattern in patterns)
    )


def several(cell: str) -> list[str]:
    """The tags in a cell, which may hold more than one."""
    if len(cell) < 15 or is_id(cell):
        return [cell]
    parts = [part.strip() for part in re.split(r"[,;|/\n]", cell) if part.strip()]
    are_tags = parts and all(len(part) >= 7 and looks_like_tag(part) for part in parts)
    return parts if are_tags else [cell]


def require_digits_kept(cell: str) -> None:
    if _SCIENTIFIC.fullmatch(cell):
        raise ValueError(
            f"a spreadsheet has turned an ID into {cell}, and lost its digits.\n"
            "Format the column as text, and enter the IDs again."
        )


def read(cell: str, numbers: str | None) -> bytes:
    """The list's entry for a clean cell. `numbers` is one of NUMBERS, or None if nobody said."""
    if numbers is not None and numbers not in NUMBERS:
        hint = f"--numbers must be one of {', '.join(NUMBERS)} here"
        raise InputError("tags cannot be read in that way", field="numbers", hint=hint)
    require_digits_kept(cell)
    if _LOW_24_BITS.fullmatch(cell):
        return tags.hex_bytes(cell)
    if code := from_label(cell):
        return code
    if numbers is None and (cell.isdigit() or PAIR.fullmatch(cell)):
        # Real IDs in hex are often all digits, but a guess would admit strangers without a word.
        doubt = "could be hex or decimal" if cell.isdigit() else "looks like a facility and card"
        raise _which_kind(cell, doubt)
    if numbers in (None, "hex") or cell.lower().startswith("0x"):
        return _from_hex(cell)
    if pair := as_pair(cell):
        return from_pair(*pair)
    if numbers == "decimal":
        if not re.fullmatch("[0-9]{1,17}", cell) or int(cell) >> 56:
            raise ValueError(f'"{cell[:40]}" is not a whole ID in decimal, such as 189101480628')
        return int(cell).to_bytes(next(size for size in (4, 5, 7) if not int(cell) >> 8 * size))
    if numbers == "joined":
        if joined := as_joined(cell):
            return from_pair(*joined)
        raise ValueError(
            f'"{cell[:40]}" is not a facility up to 255 joined to a five-digit card up to 65535, '
            "such as 08339604"
        )
    width, digits = (4, 10) if numbers == "printed" else (3, 8)
    if not re.fullmatch(f"[0-9]{{1,{digits}}}", cell) or int(cell) >> (8 * width):
        raise ValueError(f'"{cell[:40]}" is neither {digits} digits nor like 083,39604')
    if width == 4 and len(cell) == 8 and cell[0] == "0":
        raise _which_kind(cell, "is an 8-digit number, not the 10-digit one")
    return int(cell).to_bytes(width)


def require_text(cell: str) -> None:
    if look(cell).is_number:
        raise ValueError(
            f"{cell[:40]} is stored as a number, so a spreadsheet may have altered an ID such as "
            "1700934E03.\nFormat the column as text, and enter the ID again."
        )


def _from_hex(cell: str) -> bytes:
    require_text(cell)
    if PAIR.fullmatch(cell):
        raise _which_kind(cell, "is a facility and card, not an ID in hex")
    return entry(tags.parse(cell))


def _which_kind(cell: str, problem: str) -> InputError:
    """The same digits can stand for several tags, and only a look at the tag can say which."""
    ways = {"printed": f"it says {cell}"} if as_pair(cell) else {}
    if re.fullmatch("[0-9]{1,32}", cell):
        number = int(cell)
        if joined := as_joined(cell):
            ways["joined"] = f"it says {joined[0]:03},{joined[1]:05}"
        if len(cell) <= 10 and not number >> 32 and not (len(cell) == 8 and cell[0] == "0"):
            ways["printed"] = f"it says {number:010}"
        if len(cell) <= 8 and not number >> 24:
            ways["printed8"] = f"it says {number >> 16:03},{number & 0xFFFF:05}"
        if len(cell) > 10 and not number >> 56 or number >> 32 and len(cell) == 10:
            ways["decimal"] = f"its ID is {number:010X}"
        with suppress(ValueError):
            ways["hex"] = f"its ID is {tags.show(tags.parse(cell))}"
    if not ways:
        return InputError(f'"{cell[:40]}" is not a number that a tag can have')
    answers = [
        Answer(f"I have looked at the tag, and {ways[way]}", {"numbers": way}) for way in ways
    ]
    choices = "; ".join(f"{way} if {says}" for way, says in ways.items())
    hint = f"Look at that tag, since a wrong choice admits strangers: --numbers {choices}."
    return OpenQuestion(Doubt("numbers", "", f"{cell} {problem}", answers), hint, "numbers")
