"""The drawings, the manual's tables and boards/ all describe one circuit."""

import json
import re
from dataclasses import replace
from itertools import product

import pytest

from bridge.settings.pins import LINES
from docs.circuit import parts, stages, tables
from support import ROOT

ALL_PARTS = [part for circuit in parts.CIRCUITS.values() for part in circuit]
DRAWN = {pin for circuit in parts.CIRCUITS.values() for pin in parts.gpios(circuit).items()}
# A build has one circuit from each of these. `listen` needs no more parts beside a Wiegand reader.
READERS = [["reader", "input"], ["rdm6300", "input"], ["id12", "input"], ["wiegand-reader"]]
LOCKS = ["fail-safe", "fail-secure"]


@pytest.fixture
def schematics():
    return pytest.importorskip("docs.circuit.schematics", reason="schemdraw is not installed")


@pytest.mark.parametrize("path", sorted(ROOT.glob("boards/pico*.json")), ids=lambda p: p.stem)
def test_every_line_is_drawn_on_the_pin_that_the_firmware_uses(path):
    board = json.loads(path.read_text())
    assert set(board["pins"].items()) == DRAWN
    assert set(LINES) <= set(board["pins"])
    assert {f"GP{n}" for n in board["gpios"]} == {n for n in parts.PICO_HEADER if n[:2] == "GP"}


def test_the_header_is_numbered_as_in_the_picos_datasheet():
    pin = dict(enumerate(parts.PICO_HEADER, 1))
    assert [n for n in pin if pin[n] == "GND"] == [3, 8, 13, 18, 23, 28, 33, 38]
    assert [pin[n] for n in (30, 35, 36, 39, 40)] == ["RUN", "ADC_VREF", "3V3", "VSYS", "VBUS"]
    assert [int(name[2:]) for name in pin.values() if name[:2] == "GP"] == [*range(23), 26, 27, 28]


@pytest.mark.parametrize(
    ("circuit", "ref", "pins"),
    [
        (parts.RDM6300, "U5", {"P1 pin 1": "rx_wire", "P1 pin 4": "GND", "P1 pin 5": "5 V"}),
        # Pin 7 chooses text when it is low, and Wiegand when it is high. Pin 2 resets when low.
        (parts.ID12, "U6", {"pin 2": "5 V", "pin 7": "GND"}),
        (parts.ID12, "U6", {"pin 1": "GND", "pin 9": "rx_wire", "pin 11": "5 V"}),
    ],
)
def test_a_serial_reader_is_wired_as_its_maker_says(circuit, ref, pins):
    (reader,) = (part for part in circuit if part.ref == ref)
    drawn = {re.search(r"\((.*)\)", leg)[1]: net for leg, net in reader.legs.items()}
    assert pins.items() <= drawn.items()


def test_a_reference_names_one_part_in_any_build():
    others = set(parts.CIRCUITS) - set(LOCKS).union(*READERS)
    for reader, lock in product(READERS, LOCKS):
        build = [part for name in (*reader, lock, *others) for part in parts.CIRCUITS[name]]
        refs = [part.ref for part in build if part.buy]
        assert len(refs) == len(set(refs))


def test_a_parts_list_counts_each_part_once():
    listed = tables.parts_list("wiegand-reader", "input")
    assert "| resistors | 4×47 kΩ, 2×27 kΩ, 2×10 kΩ, 2×4.7 kΩ, 2×1 kΩ |" in listed
    assert "| resistors, optional | 2×2.2 kΩ |" in listed
    assert "| Q5, Q6, Q7, Q8, Q11, Q12 | 2N3904" in listed


def test_the_manual_shows_each_circuit_with_its_parts():
    manual = "\n".join(path.read_text("utf-8") for path in tables.PAGES)
    assert tables.refresh(manual, tables.WRITTEN) == manual, "run `make schematic`"
    listed = " ".join(re.findall(r"<!-- parts: (.*) -->", manual)).split()
    for name in parts.CIRCUITS:
        assert f"circuit/{name}.svg)" in manual and name in listed, name
    mentioned = set(re.findall(r"\b(?:R|RV|C|Q|U)\d{1,2}\b|\bD[2-9]\b", _prose(manual)))
    assert mentioned <= {part.ref for part in ALL_PARTS}


def _prose(page):
    """Code is left out, because a hexadecimal byte can look like a part's reference."""
    return re.sub(r"(?s)```.*?```|`[^`]*`", "", page)


@pytest.mark.parametrize("name", parts.CIRCUITS)
def test_the_schematic_is_up_to_date(schematics, name):
    saved = (ROOT / f"docs/circuit/{name}.svg").read_text("utf-8")
    assert schematics.schematic(name) == saved, "run `make schematic`"


def test_the_picture_of_the_legs_is_up_to_date(schematics):
    from docs.circuit import pictures

    assert pictures.legs() == (ROOT / "docs/circuit/legs.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("ref", "legs"),
    [
        ("D2", {"a": "vsys", "b": stages.V5}),
        ("R5", {"a": "cts", "b": stages.GROUND}),
        ("R3", {"a": stages.V5, "b": "tx"}),
    ],
)
def test_a_drawing_that_disagrees_with_the_parts_is_refused(schematics, monkeypatch, ref, legs):
    changed = [replace(part, legs=legs) if part.ref == ref else part for part in parts.READER]
    monkeypatch.setitem(parts.CIRCUITS, "reader", changed)
    with pytest.raises(ValueError, match="miswired"):
        schematics.schematic("reader")


def is_powered(circuit, operated):
    """Whether a path of closed contacts leads from the lock's supply to the lock."""
    closed = [
        set(part.legs.values())
        for part in circuit
        if part.kind == "fuse" or part.kind == ("open" if part.ref in operated else "closed")
    ]
    live = {"lock_supply"}
    for _ in closed:
        live = live.union(*(nets for nets in closed if nets & live))
    return "lock" in live


@pytest.mark.parametrize(
    ("name", "opens_with_power"), [("fail-safe", False), ("fail-secure", True)]
)
def test_the_button_and_the_fire_contact_release_the_lock_whatever_the_relay_does(
    name, opens_with_power
):
    circuit = parts.CIRCUITS[name]
    for operated in product(["", "K1"], ["", "Exit"], ["", "Fire"]):
        assert (is_powered(circuit, operated) == opens_with_power) == any(operated), operated
    bridge_nets = {net for part in parts.READER + parts.RELAY for net in part.legs.values()}
    assert not bridge_nets & {net for part in circuit for net in part.legs.values()}
