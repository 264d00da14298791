"""Tags on a serial reader, with ghosts, noise and an unplugged cable.

Each of the two inputs meets all four frame shapes. A tag stays until it is sent, for at most 4 s
after any fault has ended, and then for up to 0.3 s more. A reader that sends once gets one try.

`ambiguous` counts further lost tags. Their one frame had a raw checksum that is also a hex digit,
as a text frame with a wrong ID can have after it has lost a byte.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from random import Random
from string import hexdigits

import click

from rwdbridge.config import Config
from rwdbridge.sim.models import noise
from rwdbridge.sim.models.faults import flip_bits
from rwdbridge.sim.models.serial_reader import GHOSTS, REPEAT_US, SHAPES, frame
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig

from . import rounds

INPUTS = ("rdm6300", "id12")
_DAMAGE = (noise.flipped, noise.with_one_lost, noise.with_one_added, noise.cut)
_PER_RIG = 25
_ALL = ("wrong", "doubled", "lost")
# A fault sets itself up at the start of a round, and returns the ms until it has ended.
_Fault = Callable[[Rig, Random], float]


def _ghosts(rig: Rig, random: Random, times: int = 1) -> float:
    """A logged ghost comes before the tag, among its frames, or after them."""
    after_us, uid = random.uniform(0, 600_000), random.choice(GHOSTS)
    for count in range(times):
        rig.engine.clock.after(after_us + count * REPEAT_US, partial(rig.serial.ghost, uid))
    return (after_us + times * REPEAT_US) / 1000


def _damage(rig: Rig, random: Random) -> float:
    """Half of the frames have one flipped bit, lose or gain one byte, or are cut."""
    rig.serial.distort = lambda data: (
        random.choice(_DAMAGE)(data, random) if random.random() < 0.5 else data
    )
    return 0


def _noise(rig: Rig, random: Random, rate: float) -> float:
    rig.serial.distort = lambda data: flip_bits(data, random, rate)
    return 0


def _unplugged(rig: Rig, random: Random) -> float:
    """The reader is away for up to 4 s, and starts again with up to 20 random bytes."""
    off_ms = random.uniform(0, 500)
    on_ms = off_ms + random.choice((random.uniform(0, 300), random.uniform(0, 4000)))
    junk = random.randbytes(random.randint(0, 20))
    rig.engine.clock.after(off_ms * 1000, partial(rig.serial.power, False))
    rig.engine.clock.after(on_ms * 1000, partial(rig.serial.power, True, junk))
    return on_ms


# Each case has its fault, and the counts that must be zero with each of INPUTS. Nothing tells a
# ghost from a tag if it comes as often as a tag would. A reader that sends once has only its
# checksum, which misses two flips in the same bit of different bytes.
CASES: dict[str, tuple[_Fault, tuple[str, ...], tuple[str, ...]]] = {
    "no fault": (lambda rig, random: 0, _ALL, _ALL),
    "a ghost": (_ghosts, _ALL, ("doubled", "lost")),
    "the same ghost twice": (partial(_ghosts, times=2), ("doubled", "lost"), ("doubled", "lost")),
    "damaged frames": (_damage, ("wrong", "doubled"), ("wrong", "doubled")),
    "unplugged": (_unplugged, _ALL, _ALL),
} | {
    f"noise {rate}": (partial(_noise, rate=rate), ("wrong", "doubled"), ("doubled",))
    for rate in rounds.NOISE_RATES
}


def soak(kind: str, case: str, presentations: int, seed: int) -> dict[str, int]:
    random = Random(seed)

    def make_rig(number: int) -> Rig:
        config = Config({"input": kind, "format": "plain40"})
        rig = Rig("host", config, uptime_ms=rounds.uptime_near_wrap(random))
        rig.serial.shape = SHAPES[number % len(SHAPES)]
        return rig.boot()

    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0, ambiguous=0)
    for rig in rounds.each(presentations, make_rig, _PER_RIG):
        totals.update(_round(rig, CASES[case][0], random))
    return dict(totals)


def _round(rig: Rig, fault: _Fault, random: Random) -> dict[str, int]:
    tag = Tag(random.randbytes(5))
    expected, fault_ends_ms = rounds.plain40(tag.uid), rig.now_ms + fault(rig, random)
    rig.run(random.uniform(0, 300))
    rig.serial.tag = tag
    rig.run(fault_ends_ms - rig.now_ms)
    rig.run_until(lambda: expected in rig.frames, rounds.LOST_MS, 20)
    rig.run(random.uniform(0, 300))
    rig.serial.tag = None
    rig.settle()
    rig.take_output()
    return rounds.count_frames(rig, expected) | {
        "ambiguous" if _is_ambiguous(rig, tag) else "lost": int(expected not in rig.frames)
    }


def _is_ambiguous(rig: Rig, tag: Tag) -> bool:
    reader = rig.serial
    checksum = chr(frame(tag.uid, "raw_sum")[-2])
    return not reader.repeats and reader.shape == "raw_sum" and checksum in hexdigits


@click.command()
@click.option("--presentations", default=2000, show_default=True, help="Rounds in each case.")
@rounds.seed_option
def main(presentations: int, seed: int) -> None:
    """Tags on a serial reader, with ghosts, noise and an unplugged cable."""
    failed = False
    for case, (_, *limits) in CASES.items():
        for kind, must_be_zero in zip(INPUTS, limits, strict=True):
            totals = soak(kind, case, presentations, seed)
            failed |= rounds.report({"input": kind, "case": case}, totals, must_be_zero)
    rounds.finish(failed)
