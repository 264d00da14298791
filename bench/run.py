"""The benchmark: emulated time on the emulated chip. docs/performance.md has the method.

    python bench/run.py [--runtime micropython] [--only timing] [--presentations 100]

It prints a line for each figure, and exits with 1 if one misses its limit.
"""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import bus
import click
import inputs
import measures
import saving
import sending
from measures import Figure

from rwdbridge.install.files import RUNTIMES

PARTS: dict[str, Callable[..., Iterator[Figure]]] = {
    "growth": measures.growth,  # the longest goes first
    "sending": sending.sending,
    "editing": sending.editing,
    "osdp": bus.osdp,
    "converter": inputs.converter,
    "serial": inputs.serial,
    "saving": saving.delay,
    "wear": saving.wear,
    "timing": measures.timing,
    "latency": measures.latency,
    "arrival": measures.arrival,
    "memory": measures.memory,
    "low_power": measures.low_power,
    "idle": measures.idle,
}


def measure(part: str, runtime: str, presentations: int) -> bool:
    arguments = (presentations,) if part == "growth" else ()
    good = True
    for figure in PARTS[part](runtime, *arguments):
        missed = figure.limit is not None and figure.value > figure.limit
        limit = "" if figure.limit is None else f"  (limit {figure.limit:g}{': MISSED' * missed})"
        print(f"{runtime:<14}{part:<10} {figure.name}: {figure.value:g}{limit}", flush=True)
        good &= not missed
    return good


@click.command()
@click.option("--runtime", "runtimes", type=click.Choice(RUNTIMES), multiple=True, default=RUNTIMES)
@click.option("--only", "parts", type=click.Choice(list(PARTS)), multiple=True, default=list(PARTS))
@click.option("--presentations", default=100, show_default=True)
@click.option("--jobs", type=int, help="Default: one for each core.")
def main(runtimes: tuple[str], parts: tuple[str], presentations: int, jobs: int | None) -> None:
    with ProcessPoolExecutor(jobs) as pool:
        runs = [pool.submit(measure, part, r, presentations) for part in parts for r in runtimes]
    sys.exit(not all([run.result() for run in runs]))  # noqa: C419 (or a miss would hide an error)


if __name__ == "__main__":
    main()
