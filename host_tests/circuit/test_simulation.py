"""The circuit in ngspice. The limits are those of the datasheets and the SIA."""

import re
import shutil

import pytest

from docs.circuit import models, parts, simulations, stages, tables
from docs.circuit.simulations import Site, far_end
from docs.circuit.spice import transient
from wiegand.framer import LONGEST_PULSE_US, SHORTEST_PULSE_US

pytestmark = [
    pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed"),
    # These tests share their simulations, so they must run in one process.
    pytest.mark.xdist_group("ngspice"),
]
THIN_AND_LONG = Site(5, 1000, awg=22)
RATED = [site for site in simulations.SITES if site != THIN_AND_LONG]


def at_25_degrees(netlist, *probes, end_us=1):
    return transient(f"{models.TRANSISTORS}\n.temp 25\n{netlist}", end_us, *probes)


def gain(model, milliamps):
    netlist = f"Vb b 0 0\nVc c 0 0.3\nQ1 c b e {model}\nIe e 0 {milliamps}m"
    return at_25_degrees(netlist, "i(vc) / i(vb)")[0].last


def saturated(model, milliamps):
    netlist = f"Ib 0 b {milliamps / 10}m\nIc 0 c {milliamps}m\nQ1 c b 0 {model}"
    return [trace.last for trace in at_25_degrees(netlist, "v(c)", "v(b)")]


def test_the_transistor_models_are_at_the_2n3904s_limits():
    for milliamps, least in {0.1: 40, 1: 70, 10: 100, 50: 60, 100: 30}.items():
        assert 0.6 * least < gain("weak", milliamps) <= least
    assert saturated("weak", 10) == pytest.approx([0.21, 0.86], abs=0.015)
    assert saturated("weak", 50) == pytest.approx([0.32, 0.97], abs=0.02)
    assert 300 <= gain("strong", 10) < 330
    assert saturated("strong", 10)[1] == pytest.approx(0.65, abs=0.015)

    # The datasheet measures storage at 10 mA, with 1 mA into the base and then 1 mA out of it.
    netlist = "Vb i 0 PULSE(10.9 -9.1 1u 1n)\nRb i b 10k\nVc s 0 3\nRc s c 275\nQ1 c b 0 weak"
    (collector,) = at_25_degrees(netlist, "v(c)", end_us=2)
    assert collector.crossings(0.5) == pytest.approx([1.2], abs=0.03)


def test_the_ladder_has_the_delay_and_the_impedance_of_a_line():
    # Between D0 and D1 this has 62.5 pF and 1 µH a metre, which make 126 ohms and 7.9 ns.
    cable = models.Cable(farads=100e-12, henries=1e-6, coupling=0.25)
    ladder = models.ladder(cable, 150, 18, 20, ["a", "x", "0"], ["b", "y", "g"])
    source = "Vs s t PULSE(0 2 0 0.5u)\nRs s a 63\nRt t x 63\nRx x 0 1meg"
    near, far = transient(f"{ladder}\n{source}\nRend b y 126", 4, "v(a,x)", "v(b,y)")
    assert near.at(1.2) == pytest.approx(1, abs=0.05)
    assert far.crossings(0.5)[0] - near.crossings(0.5)[0] == pytest.approx(150 * 7.9e-3, abs=0.05)


@pytest.mark.parametrize("site", RATED, ids=str)
def test_the_controller_gets_one_low_pulse_on_one_line(site):
    seen = far_end(site)
    assert seen.ringing_v < 1.4
    assert seen.ttl_us[0] >= 20
    assert seen.other_line_share * site.volts * 0.95 > 2.0
    # 12 mA in the cable and the transistor leaves this one above a TTL low, as the manual says.
    assert seen.low_v <= (1.0 if site == Site(12, 1000) else 0.8)


@pytest.mark.parametrize(
    "site", [Site(5, 1000, metres=3), Site(5, 1000), Site(5, 10_000, fitted=True)], ids=str
)
def test_with_the_usual_pull_up_the_pulse_is_still_50_us(site):
    seen = far_end(site)
    assert seen.ttl_us == pytest.approx((50, 50), abs=6)
    assert seen.cmos_us[1] <= 100 and seen.other_line_share > 0.7


def test_150_m_of_thin_cable_fails_as_the_manual_says():
    assert far_end(THIN_AND_LONG).low_v > 1.4


def test_without_its_capacitors_the_output_puts_a_false_pulse_on_the_other_line():
    corner = models.Corner("strong", simulations.HOT, 1, cable=models.LIGHT)
    _, other_line = simulations.send(Site(5, 1000), corner, without="C2 C3")
    assert min(other_line.between()) < 2.0


def test_the_dividers_give_logic_levels_that_the_pin_stands():
    levels = simulations.dividers()
    assert levels.low_v < 0.8
    assert levels.least_high_v > 2.0 and levels.most_high_v < 3.3 * 0.95 + 0.3


@pytest.mark.parametrize("site", simulations.INPUT_SITES, ids=str)
def test_the_input_hears_one_pulse_on_one_line(site):
    for d0, d1 in simulations.received(site):
        (low_from, low_until), (start, end) = d0.crossings(0.8), d0.crossings(2.0)
        assert low_until - low_from >= SHORTEST_PULSE_US and end - start <= LONGEST_PULSE_US
        assert min(d1.between()) > 2.0
        assert all(-0.3 < volts < 3.3 * 1.05 + 0.3 for volts in d0.between() + d1.between())


def test_the_input_fails_with_weak_pull_ups_on_150_m_as_the_manual_says():
    _, d1 = simulations.receive(Site(5, 10_000), *simulations.INPUT_CASES[0])
    assert min(d1.between()) < 2.0


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("wiegand", "d0"),
        ("wiegand", "d1"),
        ("relay", "relay"),
        ("optional", "buzzer"),
        ("wiegand-reader", "green"),
        ("wiegand-reader", "buzzer"),
        ("osdp", "rs485_de"),
    ],
)
def test_a_released_output_falls_despite_erratum_e9(name, line):
    # A base also pulls its pin down, but not far enough to switch off. Only the resistor counts.
    circuit = [part for part in parts.CIRCUITS[name] if part.kind != "npn"]
    pin = simulations.released(circuit, line)
    assert pin.at(0) > 3 and pin.last < 0.1


@pytest.mark.parametrize(("value", "sticks"), [("7.8 kΩ", False), ("10 kΩ", True)])
def test_the_model_of_erratum_e9_is_overcome_by_8200_ohms_and_no_more(value, sticks):
    # `released` adds 5 % to each resistor.
    pin = simulations.released([stages.resistor(1, value, "pin", stages.GROUND)], "pin")
    assert (pin.last > 0.8) == sticks


def figures(text):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]


def test_the_manual_has_the_simulated_figures():
    # Another version of ngspice may differ in the last digit.
    page = "\n".join(path.read_text("utf-8") for path in tables.PAGES)
    assert all(f"<!-- {name} -->" in page for name in tables.SIMULATED)
    fresh = tables.refresh(page, tables.SIMULATED)
    assert figures(page) == pytest.approx(figures(fresh), rel=0.04), "run `make schematic`"
    assert re.sub(r"[\d.]", "", page) == re.sub(r"[\d.]", "", fresh)


def test_the_manual_has_the_simulated_waveform():
    pictures = pytest.importorskip("docs.circuit.pictures", reason="schemdraw is not installed")
    saved = (tables.ROOT / "docs/circuit/far-end.svg").read_text("utf-8")
    assert figures(saved) == pytest.approx(figures(pictures.far_end()), abs=1.5)
