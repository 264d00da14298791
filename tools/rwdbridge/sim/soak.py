"""Many presentations in a bad world, on the host engine: python -m rwdbridge.sim.soak

Each round shows a new tag, which stays until it is sent. It is lost if that takes 4 s.

faults  Half of the rounds have one fault, which starts at a random moment and lasts up to 4 s.
        The tag's 4 s start at its end.
noise   Each bit from the module is flipped by chance, from power-up on.
bursts  A tag's first two reads are spoilt alike, on a line that has been clean. No reader can see
        that in two reads, so these are counted apart, and fail nothing.
"""

import json
from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import Any

import click

from ..config import Config
from .models import faults
from .models.faults import FAULTS
from .models.processor import Processor
from .models.tags import Tag
from .rig import Rig

_SETUPS = (  # module, tag type, and its ID's first bytes and length
    ("qt", "em4100", b"\x2c", 5),
    ("qt", "hitag1", b"", 4),
    ("qt", "hitag2", b"", 4),
    ("qt", "mcrf200", b"\x80\x2a", 16),
    ("mifare", "mifare", b"\x04", 7),
    ("low_power_quad", "em4100", b"\x2c", 5),
)
_ROUNDS_A_RIG = 100
_LOST_MS = 4000
_PROMPT_MS = 1000
_RATES = (0.001, 0.003, 0.01)


def soak(presentations: int, seed: int) -> dict[str, int]:
    random = Random(seed)
    totals = Counter(presentations=0, faults=0, wrong=0, doubled=0, lost=0, worst_recovery_ms=0)
    for rig, tag in _rounds(presentations, random):
        if not rig.now_ms:
            rig.boot()
        rig.module.processor.eeprom[0] = random.choice((0, 8, 16, 20))  # the polling delay
        fault = FAULTS[random.choice(list(FAULTS))] if random.random() < 0.5 else None
        _bring(rig, tag, random)
        rig.run(random.uniform(0, 300))
        if fault:
            with fault(rig.module, random):
                rig.run(random.choice((random.uniform(0, 300), random.uniform(0, 4000))))
        wait_ms = _finish(rig, tag, rig.now_ms, random, totals)
        if fault:
            totals["faults"] += 1
            totals["worst_recovery_ms"] = max(totals["worst_recovery_ms"], round(wait_ms or 0))
    return dict(totals)


def noise(presentations: int, seed: int, rate: float) -> dict[str, int]:
    """`slow` counts the tags that were not sent within a second, the lost ones among them."""
    random = Random(seed)
    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0, slow=0)
    for rig, tag in _rounds(presentations, random):
        with faults.noise(rig.module, random, rate):
            if not rig.now_ms:
                rig.boot()
            wait_ms = _finish(rig, tag, _bring(rig, tag, random), random, totals)
        totals["slow"] += wait_ms is None or wait_ms > _PROMPT_MS
    return dict(totals)


def bursts(presentations: int, seed: int, confirm_reads: int) -> dict[str, int]:
    """Each has a bridge of its own, which no earlier burst has made wary."""
    random = Random(seed)
    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0)
    for rig, tag in _rounds(presentations, random, 1, confirm_reads=confirm_reads):
        with faults.twin_burst(rig.boot().module, random):
            _finish(rig, tag, _bring(rig, tag, random), random, totals)
    return dict(totals)


def _rounds(
    count: int, random: Random, a_rig: int = _ROUNDS_A_RIG, **settings: Any
) -> Iterator[tuple[Rig, Tag]]:
    for number, start in enumerate(range(0, count, a_rig)):
        version, kind, prefix, size = _SETUPS[number % len(_SETUPS)]
        settings |= {"format": "plain40", "tag_type": random.choice((kind, "auto"))}
        uptime_ms = (1 << 30) - random.randrange(100_000)  # so that the clock wraps on the way
        with Rig("host", Config(settings), Processor(version, kind), uptime_ms=uptime_ms) as rig:
            for _ in range(min(a_rig, count - start)):
                rig.controller.frames.clear()
                yield rig, Tag(prefix + random.randbytes(size - len(prefix)), kind)


def _bring(rig: Rig, tag: Tag, random: Random) -> float:
    """Returns the time at which the tag will come."""
    delay_ms = random.uniform(0, 300)
    rig.engine.clock.after(delay_ms * 1000, lambda: setattr(rig.module, "tag", tag))
    return rig.now_ms + delay_ms


def _finish(
    rig: Rig, tag: Tag, since_ms: float, random: Random, totals: Counter[str]
) -> float | None:
    """Waits for the tag's frame, and takes the tag away. Returns the wait, unless it was lost."""
    frames = rig.controller.frames
    rig.run_until(lambda: frames and rig.module.tag, since_ms + _LOST_MS - rig.now_ms, 20)
    wait_ms = frames[0].start / 1000 - since_ms if frames else None
    rig.run(random.uniform(0, 300))
    rig.module.tag = None
    rig.settle(forget=False)
    rig.take_output()
    right = rig.frames.count(f"{int.from_bytes(tag.uid[-5:]):040b}")
    totals["presentations"] += 1
    totals["wrong"] += len(frames) - right
    totals["doubled"] += max(right - 1, 0)
    totals["lost"] += wait_ms is None
    return wait_ms


@click.command()
@click.option("--presentations", default=100_000, show_default=True, help="Under faults.")
@click.option("--noisy", default=12_000, show_default=True, help="Presentations at each rate.")
@click.option("--bursts", "burst_count", default=600, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(presentations: int, noisy: int, burst_count: int, seed: int) -> None:
    totals = soak(presentations, seed)
    click.echo(json.dumps(totals))
    failed = any(totals[name] for name in ("wrong", "doubled", "lost"))
    for rate in _RATES:
        totals = noise(noisy, seed, rate)
        click.echo(json.dumps({"noise": rate} | totals))
        too_slow = rate == _RATES[0] and totals["slow"] > noisy // 100
        failed |= bool(totals["wrong"] or totals["doubled"] or too_slow)
    for reads in (2, 3):
        totals = bursts(burst_count, seed, reads)
        click.echo(json.dumps({"bursts with confirm_reads": reads} | totals))
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
