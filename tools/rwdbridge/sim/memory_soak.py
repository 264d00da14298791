"""Numbers from Hitag 2 tags' pages, on the host engine: python -m rwdbridge.sim.memory_soak

noise   A tag comes at a random moment, and is lost if it is not sent in 4 s. Each bit from the
        module is flipped by chance.
wallet  Two tags take turns for 3 s. A frame is mixed if it has one's page under the other's ID.
"""

import json
from collections import Counter
from random import Random
from statistics import mean

import click

from .. import keys
from ..config import Config
from ..signing import Signer
from .filled import fill
from .models import faults, field
from .models.processor import Processor
from .models.tags import Tag
from .rig import Rig

_KEY = Random(0).randbytes(16)
# The credential, and the least card number that it is given
MODES = {"page": ("page", 1), "signed": ("signed", 1), "signed, long": ("signed", 1 << 16)}
_RATES = (0, 0.001, 0.003, 0.01)
_DELAYS_MS = (50, 100, 250)
_LOST_MS = 4000


def _rig(mode: str) -> Rig:
    config = Config({"tag_type": "hitag2", "credential": MODES[mode][0], "format": "plain32"})
    return Rig("host", config, Processor("qt", "hitag2"), keys=keys.on_board(site=_KEY)).boot()


def _tag(rig: Rig, mode: str, random: Random) -> tuple[Tag, str]:
    """With the frame that it should give."""
    tag, card = Tag(random.randbytes(4), "hitag2"), MODES[mode][1] + random.randrange(65_535)
    pages = {4: card.to_bytes(4)}
    if mode != "page":
        pages = Signer(_KEY, rig.config, 0).pages(tag.uid, "hitag2", card)
    fill(tag, pages)
    return tag, f"{card:032b}"


def noise(mode: str, presentations: int, seed: int, rate: float) -> dict[str, int]:
    random, waits = Random(seed), []
    totals = Counter(wrong=0, doubled=0, lost=0)
    with _rig(mode) as rig, faults.noise(rig.module, random, rate):
        for _ in range(presentations):
            rig.run(random.uniform(0, 300))
            (tag, frame), arrived = _tag(rig, mode, random), rig.now_ms
            rig.controller.frames.clear()
            rig.module.tag = tag
            if rig.run_until(lambda: rig.frames, _LOST_MS):
                waits.append(rig.controller.frames[0].start / 1000 - arrived)
            rig.module.tag = None
            rig.settle(forget=False)
            right = rig.frames.count(frame)
            totals.update(wrong=len(rig.frames) - right, doubled=max(right - 1, 0))
        totals.update(lost=presentations - len(waits), denied=len(rig.events("denial")))
    return dict(totals) | {"mean_ms": round(mean(waits)), "most_ms": round(max(waits))}


def wallet(mode: str, presentations: int, seed: int, delay_ms: int) -> int:
    random, mixed = Random(seed), 0
    with _rig(mode) as rig:
        rig.module.processor.eeprom[0] = round(delay_ms / 2.5)
        for _ in range(presentations):
            held = dict(_tag(rig, mode, random) for _ in range(2))
            with field.in_a_wallet(rig.module, random, *held):
                rig.run(3000)
            rig.settle(forget=False)
            frames = {tag.uid.hex().upper(): frame for tag, frame in held.items()}
            sent = [event for event in rig.events("frame") if event["tag"] in frames]
            mixed += sum(event["bits"] != frames[event["tag"]] for event in sent)
    return mixed


@click.command()
@click.option("--presentations", default=500, show_default=True, help="In each case.")
@click.option("--seed", default=1, show_default=True)
def main(presentations: int, seed: int) -> None:
    failed = False
    for mode in MODES:
        for rate in _RATES:
            totals = noise(mode, presentations, seed, rate)
            click.echo(json.dumps({"credential": mode, "noise": rate} | totals))
            failed |= bool(totals["wrong"] or totals["doubled"])
        for delay_ms in _DELAYS_MS:
            mixed = wallet(mode, presentations, seed, delay_ms)
            click.echo(json.dumps({"credential": mode, "wallet, delay": delay_ms, "mixed": mixed}))
            failed |= bool(mixed) and mode != "page"  # where nothing can rule it out
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
