"""Card numbers from the pages of Hitag 2 tags."""

from collections import Counter
from random import Random
from statistics import mean

import click

from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.signing import Signer
from rwdbridge.sim.filled import fill
from rwdbridge.sim.models import faults, field
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig

from . import rounds

_KEY = Random(0).randbytes(16)
# Each mode's `credential` setting, and the lowest card number that its tags get.
MODES = {"page": ("page", 1), "signed": ("signed", 1), "signed, long": ("signed", 1 << 16)}
_POLLING_DELAYS_MS = (50, 100, 250)


def noise(mode: str, presentations: int, seed: int, rate: float) -> dict[str, int]:
    """A tag arrives at a random moment, and stays until it is sent, for at most 4 s. Each bit
    from the module is flipped with probability `rate`."""
    random, waits = Random(seed), []
    totals = Counter(presentations=0, wrong=0, doubled=0, lost=0)
    with _rig(mode) as rig, faults.noise(rig.module, random, rate):
        for _ in range(presentations):
            rig.run(random.uniform(0, 300))
            (tag, frame), arrived = _tag_and_frame(rig, mode, random), rig.now_ms
            rig.controller.frames.clear()
            rig.module.tag = tag
            if rig.run_until(lambda: rig.frames, rounds.LOST_MS):
                waits.append(rig.controller.frames[0].start / 1000 - arrived)
            rig.module.tag = None
            rig.settle(forget=False)
            totals.update(rounds.count_frames(rig, frame))
        totals.update(lost=presentations - len(waits), denied=len(rig.events("denial")))
    times = {"mean_ms": round(mean(waits)), "most_ms": round(max(waits))} if waits else {}
    return dict(totals) | times


def wallet(mode: str, presentations: int, seed: int, delay_ms: int) -> int:
    """Two tags take turns for 3 s. Count the frames with one's number under the other's ID."""
    random, mixed = Random(seed), 0
    with _rig(mode) as rig:
        rig.module.processor.eeprom[0] = round(delay_ms / 2.5)
        for _ in range(presentations):
            held = dict(_tag_and_frame(rig, mode, random) for _ in range(2))
            with field.in_a_wallet(rig.module, random, *held):
                rig.run(3000)
            rig.settle(forget=False)
            frames = {tag.uid.hex().upper(): frame for tag, frame in held.items()}
            sent = [event for event in rig.events("frame") if event["tag"] in frames]
            mixed += sum(event["bits"] != frames[event["tag"]] for event in sent)
    return mixed


def _rig(mode: str) -> Rig:
    config = Config({"tag_type": "hitag2", "credential": MODES[mode][0], "format": "plain32"})
    return (
        Rig("host", config, Processor("qt", "hitag2"), keys=keys.on_board(site=_KEY))
        .boot()
        .warm_up()
    )


def _tag_and_frame(rig: Rig, mode: str, random: Random) -> tuple[Tag, str]:
    tag, card = Tag(random.randbytes(4), "hitag2"), MODES[mode][1] + random.randrange(65_535)
    pages = {4: card.to_bytes(4)}
    if mode != "page":
        pages = Signer(_KEY, rig.config, 0).pages(tag.uid, "hitag2", card)
    fill(tag, pages)
    return tag, f"{card:032b}"


@click.command()
@click.option("--presentations", default=500, show_default=True, help="Rounds in each case.")
@rounds.seed_option
def main(presentations: int, seed: int) -> None:
    """Numbers from tags' memory, under noise and with two tags in a wallet."""
    failed = False
    for mode in MODES:
        for rate in (0, *rounds.NOISE_RATES):
            totals = noise(mode, presentations, seed, rate)
            limits = ("wrong", "doubled") if rate else ("wrong", "doubled", "lost")
            failed |= rounds.report({"credential": mode, "noise": rate}, totals, limits)
        for delay_ms in _POLLING_DELAYS_MS:
            totals = {"mixed": wallet(mode, presentations, seed, delay_ms)}
            # Only a signature ties a number to an ID, so `page` cannot rule a mix-up out.
            limits = () if mode == "page" else ("mixed",)
            failed |= rounds.report({"credential": mode, "wallet, delay": delay_ms}, totals, limits)
    rounds.finish(failed)
