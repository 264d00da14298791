"""Many cards over a bad OSDP bus, on the host engine: python -m rwdbridge.sim.bus_soak

Each bit on the bus is flipped by chance, in both directions. One round in ten also has the cable
cut for up to 10 s, or the controller restarted, at a random moment. A tag stays for 300 ms to 1 s.

wrong    the controller got a card that was not shown in this round
doubled  it got the right one twice
late     it got it over 3 s after the tag had gone
lost     it never got it. Those with a cut or a restart in their round are counted apart.
"""

import json
from collections import Counter
from random import Random

import click

from .. import keys
from ..config import Config
from .models.tags import Tag
from .rig import Rig

_RATES = (0, 0.0001, 0.001, 0.003)
_ROUNDS_A_RIG = 100
_BAUDS = (9600, 38400, 115200)
_LATE_MS = 3000
_COUNTS = ("presentations", "wrong", "doubled", "late", "lost", "outages", "lost_in_outages")


def soak(presentations: int, seed: int, rate: float) -> dict[str, int]:
    random = Random(seed)
    totals = Counter(dict.fromkeys(_COUNTS, 0))

    def spoil(data: bytes) -> bytes:
        flips = sum(1 << bit for bit in range(8 * len(data)) if random.random() < rate)
        return (int.from_bytes(data) ^ flips).to_bytes(len(data))

    for number, start in enumerate(range(0, presentations, _ROUNDS_A_RIG)):
        settings = {
            "output": "osdp",
            "format": "plain40",
            "osdp_baud": _BAUDS[number % len(_BAUDS)],
        }
        key, uptime_ms = random.randbytes(16), (1 << 30) - random.randrange(100_000)
        with Rig(
            "host", Config(settings), keys=keys.on_board(osdp=key), uptime_ms=uptime_ms
        ) as rig:
            rig.boot().bus.spoil = spoil
            for _ in range(min(_ROUNDS_A_RIG, presentations - start)):
                totals.update(_round(rig, random))
    return dict(totals)


def _round(rig: Rig, random: Random) -> dict[str, int]:
    """It starts with the controller on line."""
    clock, frames = rig.engine.clock, rig.controller.frames
    assert rig.run_until(lambda: rig.osdp.is_online, 600_000), "it needs a power cycle"
    rig.run(random.uniform(0, 100))
    has_outage, ends_ms = random.random() < 0.1, rig.now_ms
    if has_outage:
        after_ms, cut_ms = random.uniform(0, 400), random.choice((0, random.uniform(0, 10_000)))
        ends_ms += after_ms + cut_ms
        if cut_ms:
            clock.after(after_ms * 1000, lambda: setattr(rig.bus, "is_cut", True))
            clock.after((after_ms + cut_ms) * 1000, lambda: setattr(rig.bus, "is_cut", False))
        else:
            clock.after(after_ms * 1000, rig.osdp.start)
    rig.module.tag = tag = Tag(b"\x2c" + random.randbytes(4))
    rig.run(random.uniform(300, 1000))
    rig.module.tag, gone_ms = None, rig.now_ms
    rig.run(max(ends_ms - gone_ms, 0) + 200)
    rig.run_until(lambda: frames, _LATE_MS + 500, 50)
    right = [frame for frame in frames if frame.bits == f"{int.from_bytes(tag.uid):040b}"]
    counts = {
        "presentations": 1,
        "wrong": len(frames) - len(right),
        "doubled": max(len(right) - 1, 0),
        "late": sum(frame.end / 1000 > gone_ms + _LATE_MS for frame in right),
        "outages": int(has_outage),
        "lost_in_outages" if has_outage else "lost": int(not right),
    }
    frames.clear()
    rig.take_output()
    return counts


@click.command()
@click.option("--presentations", default=3000, show_default=True, help="At each rate.")
@click.option("--seed", default=1, show_default=True)
def main(presentations: int, seed: int) -> None:
    failed = False
    for rate in _RATES:
        totals = soak(presentations, seed, rate)
        click.echo(json.dumps({"bus noise": rate} | totals))
        failed |= any(totals[name] for name in ("wrong", "doubled", "late"))
        failed |= not rate and totals["lost"] > 0
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
