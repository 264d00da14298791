"""Many presentations under random faults, on the host engine: python -m rwdbridge.sim.soak

Each round shows a new tag. Half of the rounds have one fault, which starts at a random moment and
lasts up to 4 s. A tag then stays until it is sent, and is lost 4 s after the fault's end.
"""

import json
from collections import Counter
from contextlib import nullcontext
from random import Random

import click

from ..config import Config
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
)
_ROUNDS_A_RIG = 100
_RECOVERY_MS = 4000


def soak(presentations: int, seed: int) -> dict[str, int]:
    random = Random(seed)
    totals = Counter(presentations=0, faults=0, wrong=0, doubled=0, lost=0, worst_recovery_ms=0)
    for number, start in enumerate(range(0, presentations, _ROUNDS_A_RIG)):
        version, kind, prefix, size = _SETUPS[number % len(_SETUPS)]
        config = Config({"format": "plain40", "tag_type": random.choice((kind, "auto"))})
        uptime_ms = (1 << 30) - random.randrange(100_000)  # so that the clock wraps on the way
        with Rig("host", config, Processor(version, kind), uptime_ms=uptime_ms) as rig:
            rig.boot()
            for _ in range(min(_ROUNDS_A_RIG, presentations - start)):
                _round(
                    rig, Tag(prefix + random.randbytes(size - len(prefix)), kind), random, totals
                )
    return dict(totals)


def _round(rig: Rig, tag: Tag, random: Random, totals: Counter[str]) -> None:
    frames, module = rig.controller.frames, rig.module
    frames.clear()
    module.processor.eeprom[0] = random.choice((0, 8, 16, 20))  # the polling delay
    fault = FAULTS[random.choice(list(FAULTS))] if random.random() < 0.5 else None

    def arrive() -> None:
        module.tag = tag

    rig.engine.clock.after(random.uniform(0, 300_000), arrive)
    rig.run(random.uniform(0, 300))
    with fault(module, random) if fault else nullcontext():
        rig.run(random.choice((random.uniform(0, 300), random.uniform(0, 4000))) if fault else 0)
    ended = rig.now_ms
    rig.run_until(lambda: frames and module.tag, _RECOVERY_MS, 20)
    in_time = bool(frames)
    recovery_ms = round(frames[0].start / 1000 - ended) if frames and fault else 0
    rig.run(random.uniform(0, 300))
    module.tag = None
    rig.settle()
    rig.take_output()
    right = f"{int.from_bytes(tag.uid[-5:]):040b}"
    totals["presentations"] += 1
    totals["faults"] += fault is not None
    totals["wrong"] += len(frames) - rig.frames.count(right)
    totals["doubled"] += max(rig.frames.count(right) - 1, 0)
    totals["lost"] += not in_time
    totals["worst_recovery_ms"] = max(totals["worst_recovery_ms"], recovery_ms)


@click.command()
@click.option("--presentations", default=100_000, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(presentations: int, seed: int) -> None:
    totals = soak(presentations, seed)
    click.echo(json.dumps(totals))
    raise SystemExit(any(totals[name] for name in ("wrong", "doubled", "lost")))


if __name__ == "__main__":
    main()
