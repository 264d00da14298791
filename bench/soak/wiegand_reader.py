"""Cards and keys from a Wiegand reader, at each of the model's timings.

In a round of cards, a fault strikes one card and then a second card is shown cleanly. Any frame
but the second card's is wrong. In a round of keys, a PIN of 4 to 8 digits and # is typed. It is
lost if a key is missing, and wrong if what the controller gets is not the start of what was typed.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any

import click

from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.sim.models import noise
from rwdbridge.sim.models.wiegand_reader import TIMINGS, key_frame
from rwdbridge.sim.rig import Rig

from . import rounds

# These are the facility's widths. Both formats have a 16-bit card between two parity bits.
_FACILITY_BITS = {"h10301": 8, "h10306": 16}
_CONVERSIONS = (("h10301", "h10301"), ("h10301", "h10306"), ("h10306", "h10306"))
_KEY_LENGTHS = (4, 8)
_START_UP_MS = 4500  # After a power cut, the bridge waits for 3 s of idle lines.
_PIN_TIMEOUT_S = 1
_PER_RIG = 20
_ALL = ("wrong", "doubled", "lost")
# A fault is given a card's frame to spoil and send.
_Fault = Callable[[Rig, str, Random], object]


def _with_parity(data: str) -> str:
    half = len(data) // 2
    return f"{data[:half].count('1') % 2}{data}{1 - data[half:].count('1') % 2}"


def _frame(name: str, number: int) -> str:
    return _with_parity(f"{number:0{_FACILITY_BITS[name] + 16}b}")


def _sends(spoil: Callable[[str, Random], str]) -> _Fault:
    return lambda rig, bits, random: rig.wiegand.send(spoil(bits, random))


def _cut(bits: str, random: Random) -> str:
    while len(part := noise.cut(bits, random)) in _KEY_LENGTHS:
        pass
    return part


def _other_length(bits: str, random: Random) -> str:
    """A frame of 1 to 80 bits. If its length is even, it has good parity."""
    length = random.choice([n for n in range(1, 81) if n not in (len(bits), *_KEY_LENGTHS)])
    has_parity = length > 2 and length % 2 == 0
    data = noise.random_bits(random, length - 2 * has_parity)
    return _with_parity(data) if has_parity else data


def _glitch(rig: Rig, bits: str, random: Random) -> None:
    """A spike of 2 to 10 us comes between two pulses. One that touches a pulse on its own line
    only widens it. The card may then be sent with its true number, which counts as `intact`."""
    rig.wiegand.send(bits)
    _add_pulse(rig, random, random.uniform(2, 10))


def _add_pulse(rig: Rig, random: Random, width_us: float) -> None:
    _, gap_starts = random.choice(rig.wiegand.sent[-1].pulses[:-1])
    at_us = gap_starts + random.uniform(0, rig.wiegand.timing.interval_us - width_us)
    rig.wiegand.pulse(random.randrange(2), at_us - rig.engine.clock.now, width_us)


def _lost_and_stray(rig: Rig, bits: str, random: Random) -> None:
    """The frame keeps its length, as it loses one bit and a stray pulse falls between two more."""
    rig.wiegand.send(noise.with_one_lost(bits, random))
    _add_pulse(rig, random, rig.wiegand.timing.pulse_us)


def _power_cut(rig: Rig, bits: str, random: Random) -> None:
    """The reader loses power during a frame for up to 4 s. It then starts with key 5, with a
    card's frame, or with random bits."""
    rig.run(random.uniform(0, rig.wiegand.send(bits)) / 1000)
    rig.wiegand.power(False)
    rig.run(random.choice((random.uniform(1, 50), random.uniform(50, 4000))))
    junk = noise.random_bits(random, random.randint(1, 40))
    rig.wiegand.power(True, random.choice((key_frame("5", 4), bits, junk)))
    rig.run(_START_UP_MS)


def _swapped(rig: Rig, bits: str, random: Random) -> None:
    """With D0 and D1 swapped, `bits` are sent and a key is pressed. Then the wires are mended."""
    rig.wiegand.swapped = True
    rig.wiegand.send(bits)
    rig.wiegand.press(random.choice("0123456789"))
    rig.settle()
    rig.wiegand.swapped = False


CARD_CASES: dict[str, _Fault] = {
    "cut": _sends(_cut),
    "one bit flipped": _sends(noise.flipped),
    "one bit lost": _sends(noise.with_one_lost),
    "one bit added": _sends(noise.with_one_added),
    "one bit lost and a stray pulse": _lost_and_stray,
    "a glitch": _glitch,
    "another length": _sends(_other_length),
    "a power cut at the reader": _power_cut,
    "swapped wires, a card first": _swapped,
}
# These can give a frame that is the same in every way as a good one, so `wrong` has no limit.
UNDETECTABLE_CASES: dict[str, _Fault] = {
    "cut to a key's length": _sends(lambda bits, random: bits[: random.choice(_KEY_LENGTHS)]),
    "swapped wires, a key first": lambda rig, _, random: _swapped(rig, "", random),
    "two bits flipped": _sends(partial(noise.flipped, count=2)),
    "random bits of the right length": _sends(
        lambda bits, random: noise.random_bits(random, len(bits))
    ),
}
# Each has the least and most ms between two keys, the chance that a key has a flipped bit, the
# keys' lengths, and the counts that must be zero. Keys less than 25 ms apart run into one frame,
# and a 4-bit key has no check.
KEY_CASES: dict[str, tuple[tuple[int, int], float, tuple[int, ...], tuple[str, ...]]] = {
    "fast typing": ((30, 150), 0, _KEY_LENGTHS, _ALL),
    "keys that run together": ((5, 30), 0, _KEY_LENGTHS, ("wrong", "doubled")),
    "flipped bits in 8-bit keys": ((30, 150), 0.1, (8,), ("wrong", "doubled")),
    "flipped bits in 4-bit keys": ((30, 150), 0.1, (4,), ("doubled",)),
}


def _rigs(count: int, random: Random, settings: list[dict[str, Any]]) -> Iterator[Rig]:
    def make_rig(number: int) -> Rig:
        config = Config(
            {"input": "wiegand", "pin_timeout_s": _PIN_TIMEOUT_S} | settings[number % len(settings)]
        )
        key = random.randbytes(16) if config.values["output"] == "osdp" else None
        uptime_ms = rounds.uptime_near_wrap(random)
        return Rig("host", config, keys=keys.on_board(osdp=key), uptime_ms=uptime_ms).boot()

    for rig in rounds.each(count, make_rig, _PER_RIG):
        rig.wiegand.timing = random.choice(list(TIMINGS.values()))
        # After a bad frame the bridge refuses keys for a time, which would hide the next fault.
        rig.run(_PIN_TIMEOUT_S * 1000 + random.uniform(0, 100))
        rig.take_output()
        yield rig


def cards(case: str, presentations: int, seed: int) -> dict[str, int]:
    random, fault = Random(seed), (CARD_CASES | UNDETECTABLE_CASES)[case]
    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0)
    settings = [{"input_format": one, "format": other} for one, other in _CONVERSIONS]
    for rig in _rigs(presentations, random, settings):
        source, target = rig.config.values["input_format"], rig.config.values["format"]
        spoilt, good = random.sample(range(1, 1 << 24), 2)
        fault(rig, _frame(source, spoilt), random)
        rig.wiegand.send(_frame(source, good))
        rig.settle()
        expected = _frame(target, good)
        totals.update(rounds.count_frames(rig, expected), lost=int(expected not in rig.frames))
        if fault is _glitch:
            intact = int(_frame(target, spoilt) in rig.frames)
            totals.update(intact=intact, wrong=-intact)
    return dict(totals)


def typing(case: str, presentations: int, seed: int) -> dict[str, int]:
    """The output is Wiegand and OSDP by turns."""
    random, (gaps_ms, chance, lengths, _) = Random(seed), KEY_CASES[case]
    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0)
    for rig in _rigs(presentations, random, [{}, {"output": "osdp"}]):
        reader, pin = rig.wiegand, "".join(random.choices("0123456789", k=random.randint(4, 8)))
        reader.key_bits = random.choice(lengths)
        reader.distort = lambda bits: (
            noise.flipped(bits, random) if random.random() < chance else bits
        )
        for key in pin + "#":
            reader.press(key, 1000 * random.uniform(*gaps_ms))
        totals.update(_compare(*_keys_received(rig, pin + "#")), presentations=1)
    return dict(totals)


def _keys_received(rig: Rig, typed: str) -> tuple[list[str], list[str]]:
    """Return what the controller should get, and what it has got."""
    rig.settle()
    if rig.config.values["output"] == "wiegand":
        return [key_frame(key, rig.wiegand.key_bits) for key in typed], rig.frames
    rig.run_until(lambda: len(rig.osdp.keys) >= len(typed), rounds.LOST_MS, 50)
    received, rig.osdp.keys = rig.osdp.keys, ""
    return list(typed), [*received, *rig.frames]


def _compare(expected: list[str], received: list[str]) -> dict[str, int]:
    return {
        "wrong": int(received != expected[: len(received)]),
        "doubled": int(len(received) > len(expected)),
        "lost": int(len(received) < len(expected)),
    }


@click.command()
@click.option("--presentations", default=1000, show_default=True, help="Rounds in each case.")
@click.option("--pins", default=600, show_default=True, help="Rounds in each case of keys.")
@rounds.seed_option
def main(presentations: int, pins: int, seed: int) -> None:
    """Cards and keys from a Wiegand reader, with bad frames and fast typing."""
    failed = False
    for case in CARD_CASES | UNDETECTABLE_CASES:
        limits = _ALL if case in CARD_CASES else ("doubled", "lost")
        totals = cards(case, presentations, seed)
        failed |= rounds.report({"input": "wiegand", "case": case}, totals, limits)
    for case, (*_, key_limits) in KEY_CASES.items():
        totals = typing(case, pins, seed)
        failed |= rounds.report({"input": "wiegand", "case": case}, totals, key_limits)
    rounds.finish(failed)
