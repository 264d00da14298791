"""The self-test passes on a sound bridge, and each check fails when its fault is in the model."""

import io
from pathlib import Path
from random import Random

import pytest

from rwdbridge.config import Config
from rwdbridge.diagnose import recording
from rwdbridge.diagnose.selftest import link, pulses
from rwdbridge.diagnose.selftest import run as steps
from rwdbridge.importer import allowlist
from rwdbridge.sim.models import faults
from rwdbridge.sim.models.module import CycleTiming
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB, bridge, matrix, only, served, tag
from wiegand import catalogue

EVERY_LINE = {"relay_ms": 500, "tamper_frame": "11110000", "keypad": "3x4"}
OUTPUTS = ("red", "green", "buzzer", "relay")
INPUTS = ("led_in", "beep_in", "hold_in", "tamper", "override")


class Installer:
    """Follows the self-test's instructions, and answers its questions from the rig's pins. `cut`
    names a line whose wire is broken."""

    def __init__(self, rig, tag=ALICE, cut="", is_present=True):
        self.rig, self.tag, self.cut, self.is_present = rig, tag, cut, is_present
        self.changed = None

    def tell(self, text):
        if text.startswith("Show a tag"):
            self.rig.module.tag = self.tag
        elif text.startswith("Put it back") and self.changed:
            self.rig.set_line(self.changed, False)
            self.rig.run(2500 if self.changed == "override" else 100)

    def ask(self, question):
        rig = self.rig
        if question.startswith("Did the"):
            line = next(line for line in OUTPUTS if line in question)
            since = rig.engine.clock.now - 50_000
            rig.run(2300)
            changes = [time for time, _ in rig.levels[rig.pins[line][0]] if time > since]
            return len(changes) > (2 if line == "red" else 0) and line != self.cut
        self.changed = next((line for line in INPUTS if question.startswith(line)), None)
        if self.changed and self.changed != self.cut:
            rig.set_line(self.changed, True)
        if "*" in question and self.cut != "keypad":
            rig.keypad.down = {"*"}
        rig.run(100)
        return True


def failures(checks):
    checks = list(checks)
    assert all(check.cure for check in checks if check.result == "FAIL")
    return [check.name for check in checks if check.result == "FAIL"]


def door():
    rig = Rig("host", Config(EVERY_LINE), allow=allowlist.pack({ALICE.uid}))
    rig.set_line("tamper", False)
    return rig.boot()


def test_a_sound_door_passes_every_check_in_under_two_minutes(connect):
    with door() as rig:
        report = steps.run(connect(rig), Installer(rig), 15)
        assert {check.result for check in report.checks} == {"pass"}
        assert [check.name for check in report.checks][-10:] == [*OUTPUTS, *INPUTS, "keypad"]
        assert report.facts["tag"]["bits"] == ALICE_FRAME and report.facts["tag"]["ms"] <= 3
        assert rig.now_ms < 120_000 and not rig.module.outside_window


@only(matrix("micropython"), matrix("circuitpython"))
def test_on_the_chip(connect, engine):
    with Rig(engine).boot() as rig:
        report = steps.run(connect(rig), Installer(rig, is_present=False), 15)
        assert [check.result for check in report.checks[:13]] == ["pass"] * 13, report.checks
        assert rig.frames == ["0" * 23, "1" * 23] * 2 + [ALICE_FRAME] and rig.now_ms < 30_000
        # A QT has a window of 10 ms, a polling delay of 50 ms, and 30 ms of RF work.
        timing = report.facts["module"]
        assert timing["window_ms"] == pytest.approx(10, abs=1.5)
        assert timing["delay_ms"] == pytest.approx(83, abs=2) and abs(timing["gap_ms"]) <= 1


@pytest.mark.parametrize("cut", [*OUTPUTS, *INPUTS, "keypad"])
def test_a_cut_wire_fails_only_its_own_check(connect, cut):
    with door() as rig:
        assert failures(
            steps.lines.check(connect(rig), rig.config.values, Installer(rig, cut=cut))
        ) == [cut]


def test_unattended_it_leaves_the_relay_off_and_still_finds_a_hold_and_a_missing_keypad(connect):
    with door() as rig:
        rig.set_line("hold_in", True)
        rig.keypad.present = False
        report = steps.run(connect(rig), Installer(rig, None, is_present=False), 0.2)
        assert failures(report.checks) == ["hold_in", "keypad"]
        assert 1 not in [level for _, level in rig.levels[rig.pins["relay"][0]]]


@pytest.mark.parametrize(
    ("distortion", "failed"),
    [
        ({"pulse_us": 3}, ["pulse", "pulse under load"]),
        ({"pulse_us": -3}, ["pulse", "pulse under load"]),
        ({"interval_us": 3}, ["interval", "interval under load"]),
        ({"collection_us": 40}, ["interval under load"]),
    ],
)
def test_wrong_pulses_or_intervals_fail(connect, distortion, failed):
    with bridge() as rig:
        vars(rig.engine.distortion).update(distortion)
        assert failures(pulses.check(connect(rig), rig.config.values)[0]) == failed


@pytest.mark.parametrize(("line", "level"), [("d0", 0), ("d1", 0), ("d1", 1)])
def test_a_shorted_data_pin_fails(connect, line, level):
    with bridge() as rig:
        rig.engine.pads.stick(rig.pins[line][0], level)
        failed = failures(pulses.check(connect(rig), rig.config.values)[0])
        assert line in failed and (level or failed == [line])


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        ({"pace": CycleTiming(window_us=5000)}, ["window"]),
        ({"gap_us": 130_000}, ["gap to window"]),
        ({"gap_us": 100_000}, []),
        ({"gap_us": -3000}, []),
        ({"pace": CycleTiming(busy_us=2_970_000)}, ["cycle", "reply delay", "errors"]),
        (
            {"pace": CycleTiming(busy_us=2_000_000), "gap_us": 1_100_000},
            ["cycle", "gap to window", "errors"],
        ),
        ({"distort": lambda command, reply: b""}, ["module", "errors"]),
        ({"distort": lambda command, reply: reply.replace(b"\xc0", b"\xe0")}, ["errors"]),
    ],
)
def test_a_module_outside_the_drivers_limits_fails(connect, change, failed):
    with bridge() as rig:
        vars(rig.module).update(change)
        rig.run(7000)
        client = connect(rig)
        assert failures(link.check(client, client.ask("status"))[0]) == failed


def test_noise_no_module_and_the_wrong_type_each_get_their_cure(connect):
    def found(rig):
        rig.run(10_000)
        client = connect(rig)
        return {c.name: c.cure for c in link.check(client, client.ask("status"))[0] if c.cure}

    with bridge() as rig:
        with faults.noise(rig.module, Random(1), 0.005):
            assert "shared ground" in found(rig)["errors"]
        rig.module.power(False)
        assert "No CTS" in found(rig)["module"]
    with bridge(Processor("h1_wiegand"), tag_type="em4100") as rig:
        assert "tag_type is em4100" in found(rig)["module"]


@pytest.mark.parametrize(
    ("shown", "stuck", "words"),
    [(None, False, "none was read"), (BOB, False, "not_listed"), (ALICE, True, "heard: ")],
)
def test_the_tag_check_says_why_no_frame_was_sent(connect, shown, stuck, words):
    with door() as rig:
        rig.engine.pads.stick(rig.pins["d1"][0], 0 if stuck else None)
        check = steps.tag.check(connect(rig), rig.config, Installer(rig, shown), 1)[0]
        assert failures([check]) == ["tag"] and words in check.measured


def test_a_test_frames_length_differs_from_every_other_frames():
    assert {15, 17, 19, 21, 23}.isdisjoint(int(row[3]) for row in catalogue.rows())
    template = {"format": "template", "template": {"data": "“" + "D" * 23 + "”"}}
    with bridge(**template, alive_frame="1" * 21) as rig:
        assert rig.request("test", frame="d1")["bits"] == "1" * 19
        assert not rig.request("test", frame="0110")["ok"]


def test_a_trace_holds_no_password(connect):
    with bridge(Processor("qt", "hitag2")) as rig:
        rig.module.tag = shown = tag("5E81C6D3", "hitag2")
        client = connect(rig)
        client.ask("trace", windows=0)
        for command in ("5008A7", "5704A7A7A7A7", "50084D"):
            client.ask("module", bytes=command)
        # Page 1 holds the password, which the reply must have and the trace must not.
        assert b"MIKR" in bytes.fromhex(client.ask("module", bytes="5201")["bytes"])
        exchanges = recording.exchanges(link.read_trace(client))
    kept = b"".join(exchange.command + exchange.reply for exchange in exchanges)
    assert shown.uid in kept and b"P\0\0" in kept and b"\xa7" not in kept and b"MIKR" not in kept


def test_the_command_warns_first_and_ends_in_a_table(run, monkeypatch):
    with bridge() as rig, served(rig) as port:
        monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
        result = run("selftest", "--port", port)
        assert result.refused("nothing was changed") and "D0 and D1" in result.err
        assert rig.frames == []

        result = run(
            "selftest", "--port", port, "-y", "--wait", 0.1, "--record", "r.json", "--json"
        )
        assert (result.status, result.json["ok"]) == (0, True)
        assert result.json["pulse_us"] == pytest.approx([50, 50], abs=1)
        assert result.json["interval_us"] == pytest.approx([2000, 2000], abs=1)
        assert "ID of any tag" in result.err and "ID of every tag" in Path("r.json").read_text()

        monkeypatch.setattr("sys.stdin", io.StringIO("y\nn\n" + "\n" * 5))
        result = run("selftest", "--port", port, "--wait", 0)
        assert result.status == 1 and "red: Check the wire from GP" in result.out
        assert "12 passed, 1 failed, 6 skipped." in result.out


def test_a_halted_bridge_is_sent_to_the_doctor(run):
    with Rig("host", changed={"config.json": b"{"}).boot() as rig, served(rig) as port:
        assert run("selftest", "--port", port, "-y").refused("halted", "doctor")
