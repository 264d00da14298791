"""Whether a PIN that anyone can type may give the very frame that a card gives.

A frame is its fields' bits and sums of them, modulo 2. So the frames of all PINs are one frame with
any choice of a few differences added, and so are those of all cards. Elimination says if they meet.
"""

from collections.abc import Iterable
from typing import Any

from wiegand.encoder import Encoder


def pin_can_be_card(
    values: dict[str, Any], encoder: Encoder, facilities: Iterable[int | None] = ()
) -> bool:
    """`facilities` are those that the allow list sends in place of the settings' own."""
    cards, pins = encoder.layout, (encoder.pins or encoder).layout
    if values["keypad"] == "off" or values["keypad_mode"] != "pin" or values["output"] == "osdp":
        return False
    if not cards or not pins or cards.bits != pins.bits:
        return False

    def pin(number: int) -> int:
        return int(encoder.pin(number)[-1], 2)

    def card(number: int, facility: int | None = None) -> int:
        return int(encoder.card(number, facility)[-1], 2)

    pin_bits = pins.width("card")
    if values["pin_digits"]:
        pin_bits = min(pin_bits, (10 ** values["pin_digits"] - 1).bit_length())
    steps = [pin(1 << bit) ^ pin(0) for bit in range(pin_bits)]
    steps += [card(1 << bit) ^ card(0) for bit in range(cards.width("card"))]
    if _has_own_facility(values):
        steps += [card(0, 1 << bit) ^ card(0, 0) for bit in range(cards.width("facility"))]
    fitting = [f for f in {None, *facilities} if not (f or 0) >> cards.width("facility")]
    return any(_is_sum(pin(0) ^ card(0, facility), steps) for facility in fitting)


def _has_own_facility(values: dict[str, Any]) -> bool:
    """Whether each tag brings a facility of its own."""
    if values["credential"] == "signed":
        return True
    return values["facility"] is None and values["format"] != "actatek26"


def _is_sum(target: int, steps: list[int]) -> bool:
    basis: list[int] = []
    for step in steps:
        for known in basis:
            step = min(step, step ^ known)
        basis += [step] if step else []
    for known in basis:
        target = min(target, target ^ known)
    return target == 0
