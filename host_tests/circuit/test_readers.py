"""The circuits for a serial reader and a Wiegand reader, in ngspice."""

import shutil
from dataclasses import replace

import pytest

from docs.circuit import models, parts, readers
from docs.circuit.models import START_US
from docs.circuit.readers import READERS, Reader, widths_us
from docs.circuit.simulations import INPUT_CASES
from docs.circuit.spice import transient
from wiegand.decoder import is_even
from wiegand.framer import LONGEST_PULSE_US, SHORTEST_PULSE_US, Frame

pytestmark = [
    pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed"),
    # The manual's tables use the same simulations, so these must run in that test's process.
    pytest.mark.xdist_group("ngspice"),
]
HIGHEST, LOWEST, _ = (corner for corner, _ in INPUT_CASES)
NO_PULL_UPS = Reader(12, 150, fitted=True)
WEAK_PULL_UPS = Reader(12, 30, 10_000)


def is_safe(pin):
    """Within 0.3 V of the Pico's rails, the pin's protection diodes carry no current."""
    return all(-0.3 < volts < 3.3 + 0.3 for volts in pin.between())


def levels(pins):
    return ["low" if pin.last < 0.8 else "high" if pin.last > 2.0 else "neither" for pin in pins]


def test_one_serial_input_suits_3_3_v_and_5_v():
    for pin, tx_amps in readers.serial_bits():
        assert pin.at(0) > 2.0 and pin.at(START_US + 52) < 0.8 and is_safe(pin)
        assert widths_us(pin) == pytest.approx([1e6 / 9600] * 2, rel=0.1)
        assert 0 < tx_amps.last < 0.2e-3


@pytest.mark.parametrize("corner", readers.SERIAL_CORNERS, ids=lambda corner: corner.transistor)
def test_an_unplugged_serial_reader_reads_low_despite_erratum_e9(corner):
    pin = readers.serial_unplugged(corner)
    assert pin.at(0) > 2.0 and pin.last < 0.8


def test_the_zener_models_are_at_the_bzx55c5v1s_limits():
    def volts(model, milliamps):
        netlist = f"{models.ZENERS}\nI1 0 k {milliamps}m\nD1 0 k {model}"
        return transient(netlist, 1, "v(k)")[0].last

    assert [volts("low_zener", 5), volts("high_zener", 5)] == pytest.approx([4.8, 5.4], abs=0.02)
    assert (volts("low_zener", 5.5) - volts("low_zener", 4.5)) * 1000 == pytest.approx(35, abs=1)


@pytest.mark.parametrize("reader", READERS, ids=str)
def test_each_of_a_wiegand_readers_pulses_arrives_once_on_its_own_line(reader):
    for d0, d1, _, _ in readers.short_pulses(reader):
        assert [len(pin.crossings(volts)) for pin in (d0, d1) for volts in (0.8, 2.0)] == [2] * 4
        assert min(widths_us(d0) + widths_us(d1)) >= SHORTEST_PULSE_US
        assert d1.crossings(2.0)[0] - d0.crossings(2.0)[0] == pytest.approx(200, abs=10)
        assert is_safe(d0) and is_safe(d1)
    d0, d1, _, _ = readers.long_pulse(reader)
    assert len(widths_us(d0)) == 2 and 790 < max(widths_us(d0)) <= LONGEST_PULSE_US
    assert min(d1.between()) > 2.0


@pytest.mark.parametrize("reader", READERS, ids=str)
def test_the_decoder_accepts_two_lines_whose_parts_are_at_opposite_extremes(reader):
    pins = [pin for run in readers.short_pulses(reader) for pin in run[:2]]
    widths = [us for pin in pins for us in widths_us(pin)]
    frame = Frame()
    frame.pulse_us = [min(widths), max(widths)]
    frame.interval_us = [200 - max(widths), 200 - min(widths)]
    assert is_even(frame)


def test_weak_pull_ups_on_150_m_need_the_optional_ones_as_the_manual_says():
    reader = Reader(12, 150, 4700)
    for fitted in (False, True):
        d0, *_ = readers.send(replace(reader, fitted=fitted), INPUT_CASES[0], "01", 20)
        assert (len(d0.crossings(2.0)) == 2) == fitted


def test_the_optional_pull_ups_ask_no_more_of_a_reader_than_1_kilohm_to_5_v():
    _, _, line, amps = readers.send(NO_PULL_UPS, INPUT_CASES[1], "0", 200)
    assert 4.0 < line.at(0) < 5.5
    assert 0 < amps.at(START_US + 199) < 5.25 / 950


@pytest.mark.parametrize("reader", [NO_PULL_UPS, WEAK_PULL_UPS], ids=str)
@pytest.mark.parametrize(
    ("wires", "expected"),
    [
        ("", ["high", "high"]),
        ("red green white black", ["low", "low"]),
        ("red", ["low", "low"]),
        ("green", ["low", "high"]),
        ("black", ["high", "high"]),  # The manual says that this one goes unseen.
    ],
)
def test_what_the_firmware_sees_of_a_cut_wire(reader, wires, expected):
    for corner in (HIGHEST, LOWEST):
        assert levels(readers.cut(reader, corner, wires)) == expected


def test_pull_ups_at_the_bridge_hide_an_unplugged_reader_as_the_manual_says():
    pull_ups = "Rnear0 v5 in_d0_wire 1k\nRnear1 v5 in_d1_wire 1k"
    pins = readers.cut(Reader(12, 3), HIGHEST, "red green white black", pull_ups)
    assert levels(pins) == ["high", "high"]


@pytest.mark.parametrize("reader", [READERS[0], NO_PULL_UPS, WEAK_PULL_UPS], ids=str)
def test_the_led_line_goes_low_without_disturbing_the_data(reader):
    for corner, _ in INPUT_CASES:
        line, amps, d1 = readers.light(reader, corner)
        assert line.at(0) > 10 and line.last < 0.8
        assert max(amps.between()) < 12e-3
        assert min(d1.between()) > 2.0


def test_without_its_capacitor_the_led_line_puts_a_false_pulse_on_the_data():
    _, _, d1 = readers.light(WEAK_PULL_UPS, HIGHEST, without="C7")
    assert min(d1.between()) < 0.8


def test_the_beeper_line_has_the_stage_that_is_simulated_for_the_led():
    def stage(line):
        mine = [p for p in parts.WIEGAND_READER if p.kind != "box" and line in str(p.legs)]
        return [(part.value, str(part.legs).replace(line, "")) for part in mine]

    assert stage("buzzer") == stage("green") != []
