"""`doctor` and `selftest` with a serial reader and with a Wiegand reader."""

import json

import pytest

from rwdbridge.config import Config
from rwdbridge.diagnose import doctor, readers
from rwdbridge.diagnose.selftest import run as steps
from rwdbridge.sim.models.serial_reader import GHOSTS, frame
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, bridge, h10301, matrix, only, wrap
from wiegand import decoder, framer

INPUTS = ("rdm6300", "id12", "wiegand")
BAD_PARITY = ALICE_FRAME[:-1] + "10"[int(ALICE_FRAME[-1])]


def findings(rig):
    rig.run(1500)
    found = doctor.examine(rig.request("status"))
    assert all(finding.what and finding.cure for finding in found)
    return {finding.name: finding for finding in found}


@pytest.mark.parametrize("name", INPUTS)
def test_a_sound_reader_has_no_finding_and_is_named(doors, name):
    door = doors(input=name)
    assert list(findings(door.rig)) == ["no_tag_yet"]
    door.rig.present(ALICE)
    result = door("doctor")
    reader = "Wiegand reader sending h10301" if name == "wiegand" else f"{name} serial reader"
    assert result.out.endswith(f"{reader}, format h10301\nNo problem found.\n")


@pytest.mark.parametrize(("name", "wire"), [("rdm6300", "TX"), ("id12", "TX"), ("wiegand", "D0")])
def test_a_reader_without_power_is_named(name, wire):
    with bridge(input=name) as rig:
        rig.reader.power(False)
        found = findings(rig)
        assert found["no_reader"].level == "problem" and wire in found["no_reader"].what
        assert "module" not in str(found) and "no_tag_yet" not in found


def swap(reader):
    reader.swapped = True
    reader.send(ALICE_FRAME)


def glitches(reader):
    for at in range(3):
        reader.pulse(0, at * 200_000, 4)


@pytest.mark.parametrize(
    ("act", "name", "level", "cure"),
    [
        (lambda reader: reader.hold(0, True), "stuck_d0", "problem", "in_d0"),
        (lambda reader: reader.hold(1, True), "stuck_d1", "problem", "in_d1"),
        (swap, "swapped", "problem", "Exchange the two wires"),
        (lambda reader: reader.send(wrap("1" * 32)), "rejected_length", "problem", "listen"),
        (lambda reader: reader.send(BAD_PARITY), "rejected_parity", "problem", "listen"),
        (lambda reader: reader.send("1111"), "rejected_key", "note", "4 or 8 bits"),
        (glitches, "rejected_noise", "problem", "12 V"),
    ],
)
def test_each_trouble_of_a_wiegand_reader_has_its_cure(act, name, level, cure):
    with bridge(input="wiegand") as rig:
        act(rig.wiegand)
        ((found_name, finding),) = findings(rig).items()
        assert (found_name, finding.level) == (name, level) and cure in finding.cure


def test_a_strangers_card_is_no_problem_at_a_door_that_works():
    with bridge(input="wiegand") as rig:
        rig.present(ALICE)
        rig.wiegand.send(wrap("1" * 32))
        assert findings(rig)["rejected_length"].level == "note"


def test_every_reason_that_the_library_gives_is_explained():
    names = [name for module in (decoder, framer) for name in vars(module).items()]
    reasons = {value for name, value in names if name.isupper() and isinstance(value, str)}
    assert len(reasons) >= 12
    for reason in reasons:
        assert readers.rejection({"reason": reason, "length": 3}, {}).name != "rejected"


def test_a_paused_converter_says_so():
    with bridge(input="wiegand") as rig:
        rig.request("listen", on="spare")
        assert list(findings(rig)) == ["listening"]


@pytest.mark.parametrize(("name", "level"), [("rdm6300", "note"), ("id12", "warning")])
def test_ghosts_matter_more_with_a_reader_that_sends_once(name, level):
    with bridge(input=name) as rig:
        rig.serial.ghost(GHOSTS[0])
        assert findings(rig)["ghosts"].level == level


def test_a_reader_that_sends_once_is_told_from_one_that_repeats():
    with bridge(input="rdm6300") as rig:
        rig.serial.repeats = False
        rig.serial.tag = ALICE
        assert "input=id12" in findings(rig)["unconfirmed"].cure


def test_spoilt_frames_are_a_problem_if_no_tag_gets_through():
    with bridge(input="rdm6300") as rig:
        rig.serial.distort = lambda data: data[:3] + data[4:]
        rig.serial.tag = ALICE
        assert findings(rig)["bad_frames"].level == "problem"


@pytest.mark.parametrize(
    ("sent", "names"),
    [("h10304", ["narrow_format"]), ("kantech", ["weak_format"]), ("h10301", [])],
)
def test_the_two_formats_are_compared(doors, sent, names):
    door = doors(input="wiegand", input_format=sent)
    assert [one["name"] for one in door("doctor", "--json").json["findings"]][1:] == names


@pytest.mark.parametrize("state", ["damaged", "full", "failing"])
def test_a_log_that_is_not_being_saved_is_a_warning(state):
    with bridge(input="id12") as rig:
        found = doctor.examine(rig.request("status") | {"log": state})
        assert (found[-1].name, found[-1].level) == (f"log_{state}", "warning")


class Installer:
    """Does `early` as the test starts and `show` when asked for a tag, and knows Alice's number."""

    is_present = True

    def __init__(self, reader, early=None, show=None):
        self.reader, self.early = reader, early
        self.show = show or (lambda reader: setattr(reader, "tag", ALICE))

    def tell(self, text):
        if text.startswith("Watching") and self.early:
            self.early(self.reader)
        elif text.startswith("Show a tag"):
            self.show(self.reader)

    def ask(self, question):
        return "83,39604" in question if "card's number" in question else None


def selftest(connect, rig, **acts):
    report = steps.run(connect(rig), Installer(rig.reader, **acts), 2)
    assert all(check.cure for check in report.checks if check.result == "FAIL")
    return report, [check.name for check in report.checks if check.result == "FAIL"]


@pytest.mark.parametrize("output", ["wiegand", "osdp"])
@pytest.mark.parametrize("name", INPUTS)
def test_a_sound_reader_passes_the_self_test(connect, name, output):
    with bridge(input=name, output=output, osdp_secure=output == "wiegand") as rig:
        report, _ = selftest(connect, rig)
        passed = {check.name for check in report.checks if check.result == "pass"}
        assert {"reader", "tag", "errors", "number" if name == "wiegand" else "ghosts"} <= passed
        assert report.ok and report.facts["tag"]["bits"] == ALICE_FRAME and not report.traces


def bad_then_good(reader):
    reader.send(frame(ALICE.uid, "rdm6300")[:7])
    reader.tag = ALICE


def bad_then_good_card(reader):
    reader.send(BAD_PARITY)
    reader.send(ALICE_FRAME, gap_us=300_000)


@pytest.mark.parametrize(
    ("name", "acts", "failed"),
    [
        ("rdm6300", {"early": lambda reader: reader.power(False)}, ["reader", "errors"]),
        ("rdm6300", {"early": lambda reader: reader.ghost(GHOSTS[3])}, ["ghosts"]),
        ("id12", {"early": lambda reader: reader.ghost(GHOSTS[0])}, ["ghosts"]),
        ("id12", {"early": lambda reader: reader.ghost(GHOSTS[3])}, ["ghosts"]),
        ("rdm6300", {"show": bad_then_good}, ["errors"]),
        ("id12", {"show": lambda reader: None}, ["tag"]),
        ("wiegand", {"early": lambda reader: reader.hold(1, True)}, ["reader"]),
        ("wiegand", {"show": bad_then_good_card}, ["errors"]),
        ("wiegand", {"show": lambda reader: None}, ["tag"]),
        ("wiegand", {"show": swap}, ["tag", "errors"]),
        ("wiegand", {"show": lambda reader: reader.send(h10301(1, 2))}, ["number"]),
    ],
)
def test_each_check_fails_for_its_own_fault(connect, name, acts, failed):
    with bridge(input=name) as rig:
        assert selftest(connect, rig, **acts)[1] == failed


def test_a_converter_that_sends_another_number_fails(connect, monkeypatch):
    with bridge(input="wiegand") as rig:
        monkeypatch.setattr("bridge.outputs.wiegand.frames_of", lambda *_: [h10301(83, 1)])
        assert selftest(connect, rig)[1] == ["tag"]


def test_no_key_reaches_the_report(connect):
    def type_then_show(reader):
        reader.key_bits = 8
        reader.press("7#")
        reader.send(ALICE_FRAME, gap_us=600_000)

    with bridge(input="wiegand") as rig:
        report, failed = selftest(connect, rig, show=type_then_show)
        assert "10000111" in rig.frames and not failed
        assert "10000111" not in json.dumps([report.checks, report.facts, rig.messages()])


def test_a_readers_own_keys_can_make_a_pin_that_is_a_card(doors):
    out = doors(input="wiegand", keypad_mode="pin", name="Lab")("doctor").out
    assert out.startswith('"Lab": rwdbridge') and "same frame as a card" in out


def test_a_relay_time_in_seconds_is_warned_of(doors):
    out = doors(people={ALICE.uid: None}, relay_ms=3)("doctor").out
    assert "Warning: The relay opens for only 3 ms" in out and "relay_ms=3000" in out


@only(matrix("micropython"), matrix("circuitpython"))
@pytest.mark.parametrize("name", ["rdm6300", "wiegand"])
def test_the_self_test_on_the_chip(connect, engine, name):
    with Rig(engine, Config({"input": name})).boot() as rig:
        report, failed = selftest(connect, rig)
        assert not failed and report.facts["tag"]["bits"] == rig.frames[-1] == ALICE_FRAME
