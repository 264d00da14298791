"""SPICE models, written from datasheet figures. README.md gives the figures and their sources."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from .stages import GROUND, READER_SUPPLY, V3, V5, Part

TOLERANCES = {"resistor": 0.05, "capacitor": 0.1}
RAIL_TOLERANCE = 0.05
START_US = 10
LOW_V, HIGH_V = 0.8, 2.0  # A GPIO, or any TTL input, is certain only outside this range.

# The weak 2N3904 has the datasheet's least gain, and its greatest saturation voltages, capacitances
# and storage time. The strong one has the greatest gain and the least base voltage.
_SHARED = "XTB=1.5 VAF=100 CJC=8p CJE=10p TF=0.5n"
TRANSISTORS = f"""
.model weak NPN(IS=1.5e-16 BF=900 IKF=5m ISE=3.25e-14 NE=1.5 BR=0.018 RC=1.8 RB=8 TR=24u {_SHARED})
.model strong NPN(IS=1.3e-13 BF=320 IKF=0.3 BR=2 RC=0.5 RB=2 TR=170n {_SHARED})
"""
# A BZX55C5V1 is at 4.8 to 5.4 V at 5 mA. The low one has the greatest slope there, which is 35 Ω.
ZENERS = """
.model low_zener D(BV=4.8 IBV=5m NBV=6.8 CJO=150p)
.model high_zener D(BV=5.4 IBV=5m CJO=150p)
"""


@dataclass(frozen=True)
class Cable:
    """Figures for one metre. `farads` is from one core to everything else, `henries` is for a
    loop of two cores, and `coupling` is the share of `farads` that lies between D0 and D1."""

    farads: float
    henries: float
    coupling: float = 0.25


HEAVY = Cable(farads=230e-12, henries=0.5e-6)
LIGHT = Cable(farads=100e-12, henries=0.7e-6)
OHMS_PER_METRE = {18: 0.022, 22: 0.055}  # These are for stranded copper at 20 °C, by AWG.
_SECTION_METRES = 10


@dataclass(frozen=True)
class Corner:
    """One combination of extremes. `rails` is 1 for supplies at the top of their tolerance, and -1
    for the bottom. `high` names the parts that are at the top of theirs; all others are at the
    bottom. The far end's pull-ups are called "pull-up"."""

    transistor: str
    celsius: int
    rails: int
    high: str = ""
    cable: Cable = HEAVY

    def volts(self, nominal: float) -> float:
        return nominal * (1 + self.rails * RAIL_TOLERANCE)

    def amount(self, ref: str, kind: str, nominal: float) -> float:
        return nominal * (1 + TOLERANCES[kind] * (1 if ref in self.high.split() else -1))


def node(net: str) -> str:
    """The bridge's ground is SPICE's node 0."""
    return {GROUND: "0", V3: "v3", V5: "v5", READER_SUPPLY: "red"}.get(net, net)


def element(part: Part, corner: Corner, nodes: Mapping[str, str] | None = None) -> str:
    """A part as a line of a netlist, or "" for a kind that is not simulated. `nodes` puts the legs
    that are on certain nets somewhere else."""
    legs = " ".join((nodes or {}).get(net, node(net)) for net in part.legs.values())
    if part.kind in TOLERANCES:
        return f"{part.ref} {legs} {corner.amount(part.ref, part.kind, part.amount)}"
    model = {"npn": corner.transistor, "zener": "high_zener" if corner.rails > 0 else "low_zener"}
    return f"{part.ref} {legs} {model[part.kind]}" if part.kind in model else ""


def board(parts: list[Part], corner: Corner, with_optional: bool = False) -> str:
    """A circuit's rails, resistors, ceramic capacitors, transistors and Zener diodes."""
    lines = [
        TRANSISTORS,
        ZENERS,
        f".temp {corner.celsius}",
        f"V3 v3 0 {corner.volts(3.3)}",
        f"V5 v5 0 {corner.volts(5)}",
        *(element(part, corner) for part in parts if with_optional or not part.optional),
    ]
    return "\n".join(lines)


def pulse(idle_v: float, active_v: float, length_us: float, start_us: float = START_US) -> str:
    return f"PULSE({idle_v} {active_v} {start_us}u 10n 10n {length_us - 0.01}u 1)"


def gpio_output(net: str, source: str, corner: Corner) -> str:
    """A weak pin falls to 2.62 V at 4 mA, which is 170 Ω from 3.3 V."""
    ohms = 170 if corner.transistor == "weak" else 20
    return f"V{net} {net}_pad 0 {source}\nR{net}_pad {net}_pad {net} {ohms}"


def gpio_input(net: str, pull_to: str | None) -> str:
    """An RP2350 input with the strongest internal pull, and with erratum E9: between the logic
    levels, the pin sources 120 µA from about 2.2 V."""
    leak = f"120u * max(0, min(1, min((v({net}) - {LOW_V}) / 0.2, (2.2 - v({net})) / 0.2)))"
    lines = [f"C{net}_pad {net} 0 20p", f"B{net}_e9 0 {net} I = {leak}"]
    if pull_to:
        lines.append(f"R{net}_pull {net} {node(pull_to)} 32k")
    return "\n".join(lines)


def ladder(
    cable: Cable, metres: float, awg: int, celsius: int, start: list[str], end: list[str]
) -> str:
    """D0, D1 and the 0 V core as coupled RLC sections. `start` and `end` name the three nodes at
    each end. Skin effect and dielectric loss are left out, so it rings more than a real cable."""
    sections = math.ceil(metres / _SECTION_METRES)
    step = metres / sections
    ohms = OHMS_PER_METRE[awg] * (1 + 0.0039 * (celsius - 20)) * step
    taps = [start, *([f"tap{i}_{core}" for core in range(3)] for i in range(1, sections)), end]
    lines = []
    for i, (d0, d1, ground) in enumerate(taps):
        farads = cable.farads * step * (0.5 if i in (0, sections) else 1)
        lines += [
            f"Cd0_{i} {d0} {ground} {farads * (1 - cable.coupling)}",
            f"Cd1_{i} {d1} {ground} {farads * (1 - cable.coupling)}",
            f"Cd01_{i} {d0} {d1} {farads * cable.coupling}",
        ]
    for i in range(sections):
        for core in range(3):
            lines += [
                f"Rcore{i}_{core} {taps[i][core]} mid{i}_{core} {ohms}",
                f"Lcore{i}_{core} mid{i}_{core} {taps[i + 1][core]} {cable.henries * step / 2}",
            ]
    return "\n".join(lines)
