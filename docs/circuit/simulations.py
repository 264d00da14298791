"""The circuits of parts.py, each with what drives it and what it drives."""

from dataclasses import dataclass
from functools import cache
from itertools import product

from . import models, parts
from .models import HIGH_V, LIGHT, LOW_V, START_US, Corner
from .spice import Trace, transient
from .stages import GROUND, V3, Part

PULSE_US = 50
BIT_US = 104  # The module's link runs at 9600 baud.
SIA_PULSE_US = (20, 100)
TTL_V = 1.4  # A TTL input switches at about this level.
CMOS_SHARE = 0.7  # A CMOS input switches by this share of its supply.
# A reader's supply current returns along the 0 V core, and lifts its ground. This is 220 mA at 5 V
# through a converter that is 80 % efficient, with 10.5 V left at its input.
SUPPLY_AMPS = 0.13
COLD, HOT = -20, 60


@dataclass(frozen=True)
class Site:
    """A controller's pull-ups and its cable. `fitted` adds the bridge's optional pull-ups."""

    volts: int
    ohms: int
    metres: int = 150
    awg: int = 18
    fitted: bool = False


SITES = [
    Site(5, 1000, metres=3),
    Site(5, 1000),
    Site(5, 4700),
    Site(5, 10_000),
    Site(5, 10_000, fitted=True),
    Site(12, 4700, metres=3),
    Site(12, 1000),
    Site(12, 4700),
    Site(12, 10_000),
    Site(5, 1000, metres=60, awg=22),
    Site(5, 1000, awg=22),
]
# These were picked from all 256 combinations, as the worst for one figure or another.
OUTPUT_CORNERS = [
    Corner("weak", HOT, 1, "R11 R15 C2 C3 R12 R16"),
    Corner("weak", COLD, -1, "R11 R15 C2 C3 R12 R16", LIGHT),
    Corner("weak", HOT, -1, "R11 R15 R12 R16", LIGHT),
    Corner("strong", COLD, -1, "pull-up"),
    Corner("strong", COLD, 1, "C2 C3 pull-up"),
    Corner("strong", HOT, 1, "pull-up"),
    Corner("strong", HOT, 1, "pull-up", LIGHT),
]

INPUT_SITES = [
    Site(12, 1000, metres=3),
    *(Site(volts, ohms) for volts in (5, 12) for ohms in (1000, 4700)),
    Site(12, 10_000),
    Site(5, 10_000, metres=30),
]
# Each is a corner, and the level that the other reader pulls its line down to. They give the
# highest threshold, the lowest threshold, and the most ringing.
INPUT_CASES = [
    (Corner("weak", COLD, -1, "R50 R54 pull-up"), 0.0),
    (Corner("strong", HOT, 1, "R51 R55 R52 R56"), 0.4),
    (Corner("strong", COLD, -1, "R50 R54", LIGHT), 0.0),
]


def _pull_ups(site: Site, corner: Corner, d0: str, d1: str, ground: str) -> str:
    ohms = corner.amount("pull-up", "resistor", site.ohms)
    return f"Vup up {ground} {corner.volts(site.volts)}\nRup0 up {d0} {ohms}\nRup1 up {d1} {ohms}"


def _end_us(site: Site, corner: Corner) -> float:
    """Long enough for a pulse, and for the line to rise past every threshold afterwards."""
    ohms = min(site.ohms, 1000) if site.fitted else site.ohms
    return 130 + 1.5e6 * ohms * (corner.cable.farads * site.metres + 4e-9)


@cache
def send(site: Site, corner: Corner, without: str = "") -> tuple[Trace, Trace]:
    """D0 and D1 at the controller's terminals, while the bridge sends one pulse on D0. `without`
    names any parts to leave out."""
    circuit = [part for part in parts.WIEGAND if part.ref not in without.split()]
    near, far = ["d0_wire", "d1_wire", "0"], ["far0", "far1", "far_ground"]
    netlist = [
        models.board(circuit, corner, site.fitted),
        models.gpio_output("d0", models.pulse(0, corner.volts(3.3), PULSE_US), corner),
        models.gpio_output("d1", "0", corner),
        models.ladder(corner.cable, site.metres, site.awg, corner.celsius, near, far),
        _pull_ups(site, corner, *far),
        f"Isupply far_ground 0 {SUPPLY_AMPS}",
    ]
    probes = "v(far0,far_ground)", "v(far1,far_ground)"
    d0, d1 = transient("\n".join(netlist), _end_us(site, corner), *probes)
    return d0, d1


def _span(trace: Trace, level: float) -> float:
    """From the first crossing of `level` to the last, or 0 if there is none."""
    times = trace.crossings(level)
    return times[-1] - times[0] if times else 0


@dataclass(frozen=True)
class FarEnd:
    """The worst that the controller sees over the corners. `low_v` is the level at the end of the
    pulse, and `ringing_v` the highest that it rings back to before then."""

    low_v: float
    ringing_v: float
    ttl_us: tuple[float, float]
    cmos_us: tuple[float, float]
    other_line_share: float


def _ringing_v(trace: Trace) -> float:
    """The highest level that the line springs back to, once it has reached its final one."""
    during = trace.between(START_US, START_US + PULSE_US)
    settled = next(i for i, volts in enumerate(during) if volts <= during[-1])
    return max(during[settled:])


@cache
def far_end(site: Site) -> FarEnd:
    runs = [(corner.volts(site.volts), *send(site, corner)) for corner in OUTPUT_CORNERS]
    ttl = [_span(d0, TTL_V) for _, d0, _ in runs]
    cmos = [_span(d0, CMOS_SHARE * volts) for volts, d0, _ in runs]
    return FarEnd(
        low_v=max(d0.between(0, START_US + PULSE_US)[-1] for _, d0, _ in runs),
        ringing_v=max(_ringing_v(d0) for _, d0, _ in runs),
        ttl_us=(min(ttl), max(ttl)),
        cmos_us=(min(cmos), max(cmos)),
        other_line_share=min(min(d1.between()) / volts for volts, _, d1 in runs),
    )


def receive(site: Site, corner: Corner, reader_low_v: float) -> list[Trace]:
    """The two GPIOs, while another reader at the far end sends the shortest pulse that the SIA
    allows on D0. Its edges are sharp, and the pull-ups are at the bridge's end."""
    near, far = ["in_d0_wire", "in_d1_wire", "0"], ["far0", "far1", "far_ground"]
    netlist = [
        models.board(parts.INPUT, corner),
        models.gpio_input("in_d0", V3),
        models.gpio_input("in_d1", V3),
        models.ladder(corner.cable, site.metres, site.awg, corner.celsius, near, far),
        _pull_ups(site, corner, *near),
        f"Isupply 0 far_ground {SUPPLY_AMPS}",
        f"Vdrive drive 0 {models.pulse(0, 1, SIA_PULSE_US[0])}",
        f"Vfloor floor far_ground {reader_low_v}",
        "Bswitch far0 floor I = v(far0,floor) * v(drive) / 2",
    ]
    return transient("\n".join(netlist), _end_us(site, corner), "v(in_d0)", "v(in_d1)")


@cache
def received(site: Site) -> list[list[Trace]]:
    return [receive(site, *case) for case in INPUT_CASES]


def received_us() -> tuple[float, float]:
    """The shortest and the longest that the pulse is at the GPIO, over every site."""
    runs = [d0 for site in INPUT_SITES for d0, _ in received(site)]
    return min(_span(d0, LOW_V) for d0 in runs), max(_span(d0, HIGH_V) for d0 in runs)


@dataclass(frozen=True)
class Levels:
    """The worst of the module's TX and CTS at the GPIOs, half a bit after an edge."""

    low_v: float
    least_high_v: float
    most_high_v: float


@cache
def dividers() -> Levels:
    """The module's supply is anywhere within its 10 %, and its outputs are within 0.7 V of their
    rail. The Pico's own pull is on in either direction."""
    lows, highs = [], []
    swings = [(0.6, 4.5 - 0.7), (0, 5.5)]
    for (low, high), top, pull in product(swings, ["R4 R6", "R5 R7"], [GROUND, V3]):
        netlist = [models.board(parts.READER, Corner("weak", HOT, 1, top))]
        for line, source in (("rx", "module_tx"), ("cts", "module_cts")):
            netlist += [
                f"V{source} {source} 0 {models.pulse(low, high, BIT_US)}",
                models.gpio_input(line, pull),
            ]
        # The coil is not simulated, so this gives R1's two ends a path to ground.
        netlist.append("Rcoil coil 0 1")
        for trace in transient("\n".join(netlist), START_US + 1.5 * BIT_US, "v(rx)", "v(cts)"):
            highs += trace.between(START_US + BIT_US / 2, START_US + BIT_US - 1)
            lows.append(trace.last)
    return Levels(max(lows), min(highs), max(highs))


def released(circuit: list[Part], line: str) -> Trace:
    """A GPIO of an RP2350 that is high and then becomes an input with no pull, as it does when the
    firmware stops. Every resistor is at the top of its tolerance."""
    corner = Corner("weak", COLD, 1, " ".join(part.ref for part in circuit))
    netlist = [
        models.board(circuit, corner),
        models.gpio_input(line, None),
        f"Vdrive drive 0 {models.pulse(1, 0, 1000)}",
        f"Bdriver v3 {line} I = v(v3,{line}) * v(drive) / 20",
        ".options rshunt=1e9",
    ]
    return transient("\n".join(netlist), 200, f"v({line})")[0]
