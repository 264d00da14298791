"""Tags' IDs over a bad link to the module. A tag stays until it is sent, for at most 4 s."""

from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import Any

import click

from rwdbridge.config import Config
from rwdbridge.sim.models import faults
from rwdbridge.sim.models.faults import FAULTS
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig

from . import rounds

# The module's version, the tag type, the first bytes of its IDs, and their length.
_SETUPS = (
    ("qt", "em4100", b"\x2c", 5),
    ("qt", "hitag1", b"", 4),
    ("qt", "hitag2", b"", 4),
    ("qt", "mcrf200", b"\x80\x2a", 16),
    ("mifare", "mifare", b"\x04", 7),
    ("low_power_quad", "em4100", b"\x2c", 5),
)
_POLLING_DELAYS = (0, 8, 16, 20)  # Byte 0 of the module's EEPROM, in units of 2.5 ms.
_SLOW_MS = 1000


def soak(presentations: int, seed: int) -> dict[str, int]:
    """Half of the rounds have one fault, which starts at a random moment and lasts up to 4 s.
    The tag's 4 s start when the fault ends."""
    random = Random(seed)
    totals = Counter(presentations=0, faults=0, wrong=0, doubled=0, lost=0, worst_recovery_ms=0)
    for rig, tag in _rounds(presentations, random):
        if not rig.now_ms:
            rig.boot()
        rig.module.processor.eeprom[0] = random.choice(_POLLING_DELAYS)
        fault = FAULTS[random.choice(list(FAULTS))] if random.random() < 0.5 else None
        _show_soon(rig, tag, random)
        rig.run(random.uniform(0, 300))
        if fault:
            with fault(rig.module, random):
                rig.run(random.choice((random.uniform(0, 300), random.uniform(0, 4000))))
        wait_ms = _finish_round(rig, tag, rig.now_ms, random, totals)
        if fault:
            totals["faults"] += 1
            totals["worst_recovery_ms"] = max(totals["worst_recovery_ms"], round(wait_ms or 0))
    return dict(totals)


def noise(presentations: int, seed: int, rate: float, per_rig: int = 100) -> dict[str, int]:
    """Each bit from the module is flipped with probability `rate`, from power-up on. `slow`
    counts the tags that were not sent within a second, including the lost ones."""
    random = Random(seed)
    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0, slow=0)
    for rig, tag in _rounds(presentations, random, per_rig):
        with faults.noise(rig.module, random, rate):
            if not rig.now_ms:
                rig.boot()
            wait_ms = _finish_round(rig, tag, _show_soon(rig, tag, random), random, totals)
        totals["slow"] += wait_ms is None or wait_ms > _SLOW_MS
    return dict(totals)


def bursts(presentations: int, seed: int, confirm_reads: int) -> dict[str, int]:
    """A tag's first two reads have the same bit wrong, which no reader can detect in two reads.
    Each round has a new bridge, since one that has seen noise asks for more reads."""
    random = Random(seed)
    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0)
    for rig, tag in _rounds(presentations, random, per_rig=1, confirm_reads=confirm_reads):
        with faults.twin_burst(rig.boot().warm_up().module, random):
            _finish_round(rig, tag, _show_soon(rig, tag, random), random, totals)
    return dict(totals)


def _rounds(
    count: int, random: Random, per_rig: int = 100, **settings: Any
) -> Iterator[tuple[Rig, Tag]]:
    def make_rig(number: int) -> Rig:
        version, kind, _, _ = _SETUPS[number % len(_SETUPS)]
        config = Config(settings | {"format": "plain40", "tag_type": random.choice((kind, "auto"))})
        uptime_ms = rounds.uptime_near_wrap(random)
        return Rig("host", config, Processor(version, kind), uptime_ms=uptime_ms)

    for number, rig in enumerate(rounds.each(count, make_rig, per_rig)):
        _, kind, prefix, size = _SETUPS[number // per_rig % len(_SETUPS)]
        yield rig, Tag(prefix + random.randbytes(size - len(prefix)), kind)


def _show_soon(rig: Rig, tag: Tag, random: Random) -> float:
    """Return the time at which the tag will arrive."""
    delay_ms = random.uniform(0, 300)
    rig.engine.clock.after(delay_ms * 1000, lambda: setattr(rig.module, "tag", tag))
    return rig.now_ms + delay_ms


def _finish_round(
    rig: Rig, tag: Tag, since_ms: float, random: Random, totals: Counter[str]
) -> float | None:
    """Wait for the tag's frame, and take the tag away. Return the wait, or None if it was lost."""
    frames = rig.controller.frames
    rig.run_until(lambda: frames and rig.module.tag, since_ms + rounds.LOST_MS - rig.now_ms, 20)
    wait_ms = frames[0].start / 1000 - since_ms if frames else None
    rig.run(random.uniform(0, 300))
    rig.module.tag = None
    rig.settle(forget=False)
    rig.take_output()
    totals.update(rounds.count_frames(rig, rounds.plain40(tag.uid)), lost=int(wait_ms is None))
    return wait_ms


@click.command()
@click.option("--presentations", default=100_000, show_default=True, help="Rounds under faults.")
@click.option("--noisy", default=12_000, show_default=True, help="Rounds at each rate of noise.")
@click.option("--bursts", "burst_count", default=600, show_default=True, help="Rounds of bursts.")
@rounds.seed_option
def main(presentations: int, noisy: int, burst_count: int, seed: int) -> None:
    """Tags' IDs under faults, noise and bursts from the module."""
    failed = rounds.report({}, soak(presentations, seed), ("wrong", "doubled", "lost"))
    for rate in rounds.NOISE_RATES:
        totals = noise(noisy, seed, rate)
        failed |= rounds.report({"noise": rate}, totals, ("wrong", "doubled"))
        failed |= rate == min(rounds.NOISE_RATES) and totals["slow"] > noisy // 100
    # The first tag after power-up can come before any sign of noise.
    rate = max(rounds.NOISE_RATES)
    totals = noise(noisy, seed, rate, per_rig=1)
    failed |= rounds.report({"first tags, noise": rate}, totals, ("wrong", "doubled"))
    for reads in (2, 3):
        limits = ("wrong", "doubled") if reads > 2 else ()
        case = {"bursts with confirm_reads": reads}
        failed |= rounds.report(case, bursts(burst_count, seed, reads), limits)
    rounds.finish(failed)
