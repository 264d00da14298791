"""Whether a PIN that anyone can type may give the very frame that a card gives.

Every bit of a frame is a constant, a bit of a field, or an XOR of those. Flipping one bit of a PIN
or a card therefore always flips the same bits of its frame, which is called a step here. A PIN and
a card can collide if some XOR of steps turns PIN 0's frame into card 0's. Gaussian elimination over
GF(2) decides that without trying every number.
"""

from collections.abc import Iterable
from typing import Any

from wiegand.encoder import Encoder


def pin_can_be_card(
    values: dict[str, Any], encoder: Encoder, facilities: Iterable[int | None] = ()
) -> bool:
    """`facilities` are the facility codes that the allow list gives to its tags."""
    cards, pins = encoder.layout, (encoder.pins or encoder).layout
    has_keys = values["keypad"] != "off" or values["input"] == "wiegand"
    if not has_keys or values["keypad_mode"] != "pin" or values["output"] == "osdp":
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
    """Whether `target` is the XOR of some of the steps."""
    basis: list[int] = []
    for step in steps:
        for known in basis:
            step = min(step, step ^ known)
        basis += [step] if step else []
    for known in basis:
        target = min(target, target ^ known)
    return target == 0
