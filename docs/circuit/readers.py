"""Simulates the circuits for a serial reader and for a Wiegand reader."""

from dataclasses import dataclass
from functools import cache
from itertools import product

from . import models, parts
from .models import HIGH_V, LOW_V, START_US, Corner
from .simulations import BIT_US, COLD, HOT, INPUT_CASES, SUPPLY_AMPS
from .spice import Trace, transient
from .stages import GROUND, V3

# These give the highest threshold and the lowest.
SERIAL_CORNERS = [Corner("weak", COLD, -1, "R60 R63"), Corner("strong", HOT, 1, "R61 R62")]
# Each is TX's low level, high level and output resistance. They are a bare TTL output, a 3.3 V one
# that has only a pull-up, and a strong 5 V one.
SERIAL_OUTPUTS = [(0.6, 2.4, 100), (0.6, 3.0, 10_000), (0.0, 5.5, 10)]
_OPENS = models.pulse(1, 0, 900_000)


def _switch(name: str, a: str, b: str, drive: str) -> str:
    """2 Ω between two nodes while the source `drive` is 1, and open while it is 0."""
    return f"V{name} {name} 0 {drive}\nB{name} {a} {b} I = v({a},{b}) * v({name}) / 2"


def widths_us(trace: Trace) -> list[float]:
    """The length of each low pulse, once for each end of the range in which a GPIO switches."""
    spans = (trace.crossings(LOW_V), trace.crossings(HIGH_V))
    return [b - a for edges in spans for a, b in zip(edges[::2], edges[1::2], strict=True)]


def _serial(corner: Corner, reader: str, *probes: str) -> list[Trace]:
    """The GPIO's own pull is on, in the direction that hurts at this corner."""
    netlist = [
        models.board(parts.SERIAL_INPUT, corner),
        models.gpio_input("rx", GROUND if corner.rails < 0 else V3),
        "Cwire rx_wire 0 100p",
        reader,
    ]
    return transient("\n".join(netlist), START_US + 2 * BIT_US, "v(rx)", *probes)


@cache
def serial_bits() -> list[list[Trace]]:
    """The GPIO's voltage and TX's current during one low bit, for each output and corner."""
    runs = []
    for corner, (low, high, ohms) in product(SERIAL_CORNERS, SERIAL_OUTPUTS):
        reader = f"Vtx tx 0 {models.pulse(high, low, BIT_US)}\nRtx tx rx_wire {ohms}"
        runs.append(_serial(corner, reader, "-i(vtx)"))
    return runs


def serial_unplugged(corner: Corner) -> Trace:
    """The GPIO, as the reader is pulled out."""
    return _serial(corner, "Vtx tx 0 5\n" + _switch("plug", "tx", "rx_wire", _OPENS))[0]


@dataclass(frozen=True)
class Reader:
    """A Wiegand reader on `supply` volts. Its own pull-ups, if it has any, are of `ohms` and go to
    `idle` volts. `fitted` adds the circuit's optional pull-ups at its end of the cable."""

    supply: int
    metres: int
    ohms: int = 0
    idle: float = 5
    fitted: bool = False


READERS = [
    Reader(12, 3, 1000, idle=12),
    Reader(12, 150, 1000),
    Reader(12, 30, 10_000),
    Reader(12, 150, fitted=True),
    Reader(5, 30, 4700, idle=4.3),
    Reader(5, 30, fitted=True),
]
SHORT_PULSE_US, LONG_PULSE_US = 20, 800  # Readers' manuals give pulses within this range.
_GAP_US = 180  # With the short pulse, this makes the shortest interval that the SIA allows.
_NEAR, _FAR = ["in_d0_wire", "in_d1_wire", "0"], ["far0", "far1", "far_ground"]


def _wiegand(reader: Reader, corner: Corner, without: str = "") -> list[str]:
    """The circuit, and the reader's pull-ups. The caller adds the cable and the reader's supply."""
    circuit = [part for part in parts.WIEGAND_READER if part.ref not in without.split()]
    netlist = [
        models.board(circuit, corner),
        models.gpio_input("in_d0", V3),
        models.gpio_input("in_d1", V3),
        ".options rshunt=1e9",
    ]
    if reader.fitted:
        at_reader = dict(zip(("in_d0_wire", "in_d1_wire", GROUND), _FAR, strict=True))
        netlist += [models.element(part, corner, at_reader) for part in circuit if part.optional]
    if reader.ohms:
        ohms = corner.amount("pull-up", "resistor", reader.ohms)
        regulator = f"Bup up far_ground V = min(v(red,far_ground), {corner.volts(reader.idle)})"
        netlist += [regulator, f"Rup0 up far0 {ohms}", f"Rup1 up far1 {ohms}"]
    return netlist


def _powered(reader: Reader, corner: Corner, near: list[str], far: list[str]) -> list[str]:
    """The cable, and the supply that is left at its far end."""
    lost_v = 2 * SUPPLY_AMPS * models.OHMS_PER_METRE[18] * reader.metres
    return [
        models.ladder(corner.cable, reader.metres, 18, corner.celsius, near, far),
        f"Vred red far_ground {corner.volts(reader.supply) - lost_v}",
        f"Isupply 0 far_ground {SUPPLY_AMPS}",
    ]


@cache
def send(reader: Reader, case: tuple[Corner, float], bits: str, pulse_us: int) -> list[Trace]:
    """Both GPIOs, the voltage on the reader's D0 and the current that its outputs sink."""
    corner, low_v = case
    interval_us = pulse_us + _GAP_US
    netlist = [
        *_wiegand(reader, corner),
        *_powered(reader, corner, _NEAR, _FAR),
        f"Vfloor floor far_ground {low_v}",
    ]
    for i, bit in enumerate(bits):
        drive = models.pulse(0, 1, pulse_us, START_US + i * interval_us)
        netlist.append(_switch(f"bit{i}", f"far{bit}", "floor", drive))
    probes = "v(in_d0)", "v(in_d1)", "v(far0,far_ground)", "i(vfloor)"
    return transient("\n".join(netlist), len(bits) * interval_us, *probes)


def short_pulses(reader: Reader) -> list[list[Trace]]:
    """A 0 and then a 1, so that D1 falls while D0 is still recovering."""
    return [send(reader, case, "01", SHORT_PULSE_US) for case in INPUT_CASES]


def long_pulse(reader: Reader) -> list[Trace]:
    """One 0 at the highest threshold, which stretches a pulse the most."""
    return send(reader, INPUT_CASES[0], "0", LONG_PULSE_US)


def cut(reader: Reader, corner: Corner, wires: str, extra: str = "") -> list[Trace]:
    """Both GPIOs for 20 ms, as the named wires are cut at the reader. `extra` adds to the netlist.
    The reader draws its current through a plain resistance, and stores no charge."""
    ends = {
        "red": ("supply", "red"),
        "green": ("in_d0_wire", "far0"),
        "white": ("in_d1_wire", "far1"),
        "black": ("0", "far_ground"),
    }
    farads = corner.cable.farads * reader.metres
    netlist = [
        *_wiegand(reader, corner),
        f"Vsupply supply 0 {corner.volts(reader.supply)}",
        f"Rreader red far_ground {reader.supply / SUPPLY_AMPS}",
        *(f"C{net} {net} 0 {farads}" for net in _NEAR[:2]),
        *(_switch(f"{w}_core", *ends[w], _OPENS if w in wires.split() else "1") for w in ends),
        extra,
    ]
    return transient("\n".join(netlist), 20_000, "v(in_d0)", "v(in_d1)", step_us=50)


@cache
def light(reader: Reader, corner: Corner, without: str = "") -> list[Trace]:
    """The bridge grounds an LED line that has 1 kΩ to the supply and lies beside D1 in the cable.
    The traces are that line at the reader, the current from `green`, and D1's GPIO."""
    netlist = [
        *_wiegand(reader, corner, without),
        *_powered(reader, corner, ["green_wire", *_NEAR[1:]], ["led", *_FAR[1:]]),
        f"Rled red led {corner.amount('led', 'resistor', 1000)}",
        models.gpio_output("green", models.pulse(0, corner.volts(3.3), 2000), corner),
    ]
    probes = "v(led,far_ground)", "-i(vgreen)", "v(in_d1)"
    return transient("\n".join(netlist), 1500, *probes, step_us=5)
