"""Which settings make a controller show the number that the old system shows?"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from wiegand.encoder import BYTE_ORDERS, Encoder
from wiegand.layout import Layout

from . import frames, tags

MAX_PAIRS = 20
_NARROWEST = 16  # a format with fewer bits of the tag would match by chance
_ORDERS = dict(
    zip(
        BYTE_ORDERS,
        ("", ", bytes reversed", ", bits reversed within each byte", ", all bits reversed"),
        strict=True,
    )
)


class _View(NamedTuple):
    """One way for a system to show a frame."""

    cost: int  # how unusual it is
    words: str
    base: int
    facility: int | None = None  # set, in place of the tag's bits


def identify(pairs: list[tuple[bytes, str]]) -> list[dict[str, Any]]:
    """The settings that give every pair of a tag and its shown number, commonest first."""
    if not 0 < len(pairs) <= MAX_PAIRS:
        raise ValueError(f"give 1 to {MAX_PAIRS} tags, each with the number that is shown for it")
    shown = [(tag, _groups(text)) for tag, text in pairs]
    found = []
    for rank, layout in enumerate(frames.layouts()):
        room = layout.width("facility") + layout.width("card")
        if room < _NARROWEST or layout.name == "actatek26":
            continue
        for order_rank, order in enumerate(BYTE_ORDERS):
            encoder = Encoder(layout, order)
            views = set.intersection(*(set(_views(encoder, layout, *pair)) for pair in shown))
            if views:
                view = min(views, key=lambda view: view[:3])
                cost = view.cost + 6 * order_rank + min(rank, 20) + rank / 100
                found.append((cost, _match(layout, order, view, pairs[0][0])))
    return [match for _, match in sorted(found, key=lambda entry: entry[0])]


def why_not(pairs: list[tuple[bytes, str]]) -> str:
    """What to tell someone for whom `identify` has found nothing."""
    if identify([(bytes(byte ^ 0xFF for byte in tag), text) for tag, text in pairs]):
        return "Nothing fits, but it would with every bit inverted: D0 and D1 are swapped."
    return (
        "Nothing fits. Is the tag's ID in hex, as `rwdbridge monitor` shows it?\n"
        "If so, the system may be showing a number of its own: look in its log for the card's."
    )


def _groups(text: str) -> list[str]:
    """One number, or a facility and a card; or hex in bytes, which is one number again."""
    groups = [group for group in re.split(r"[\s,:/.;-]+", text.lower()) if group]
    if len(groups) > 2:
        groups = ["".join(group.removeprefix("0x") for group in groups)]
    if (
        not groups
        or len(text) > 100
        or not all(re.fullmatch("(0x)?[0-9a-f]+h?", g) for g in groups)
    ):
        raise ValueError(
            f'"{text[:40]}" is not a number: give decimal or hex, or facility and card, as 83,39604'
        )
    return groups


def _number(text: str, base: int) -> int | None:
    if base == 10:
        return int(text) if text.isdigit() else None
    return int(text.removesuffix("h"), 16) if re.fullmatch("(0x)?[0-9a-f]+h?", text) else None


def _views(encoder: Encoder, layout: Layout, tag: bytes, groups: list[str]) -> Iterator[_View]:
    values = frames.unpack(layout, tags.frames(encoder, tag)[0])
    facility, card = values.get("facility"), values["card"]
    card_bits, facility_bits = layout.width("card"), layout.width("facility")
    for base, cost in ((10, 0), (16, 2)):
        numbers = [_number(group, base) for group in groups]
        whole = _number("".join(groups), base) if len(groups) == 1 or base == 16 else None
        if whole == card and card_bits >= _NARROWEST:
            yield _View(cost, "the card number", base)
        if facility is None:
            continue
        if whole == ((facility << card_bits) | card):
            yield _View(cost, "facility and card as one number", base)
        splits: list[tuple[Any, ...]] = (
            [(numbers[0], numbers[1], "facility and card")] if len(groups) == 2 else []
        )
        if whole is not None and base == 10:
            digits = len(str((1 << card_bits) - 1))
            splits.append((*divmod(whole, 10**digits), "facility and card side by side"))
            if whole == int(f"{facility}{card}"):
                splits.append((facility, card, "facility and card side by side"))
        for first, second, words in splits:
            if second != card or first is None:
                continue
            if first == facility:
                yield _View(cost, words, base)
            if not first >> facility_bits and (first or len(groups) == 2):
                yield _View(cost + 40, words, base, first)


def _match(layout: Layout, order: str, view: _View, tag: bytes) -> dict[str, Any]:
    config: dict[str, Any] = {"format": layout.name}
    config |= {"byte_order": order} if order != "normal" else {}
    fixed = {} if view.facility is None else {"facility": view.facility}
    bits = layout.width("card") + (0 if fixed else layout.width("facility"))
    end = "first" if layout.name.startswith("rwd") and bits < 32 else "low"
    reason = f"the tag's {end} {min(bits, 8 * len(tag))} bits{_ORDERS[order]}"
    reason += f", with facility {view.facility}" if fixed else ""
    reason += f", shown as {view.words}" + (" in hex" if view.base == 16 else "")
    sent = tags.frames(Encoder(layout, order, **fixed), tag)
    return {"config": config | fixed, "reason": reason, "bits": layout.bits, "frames": sent}
