"""A stand-alone door with every line in use."""

from random import Random

import pytest

from chip.forking import booted_once
from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.sim.models.faults import FAULTS
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB, BOB_FRAME, h10301, only

OPEN, SHUT, ALIVE = "11110000", "00001111", "10101010"
LISTED = allowlist.pack({ALICE.uid})
SETTINGS = {
    "relay_ms": 500,
    "buzzer_ms": 200,
    "tamper_frame": OPEN,
    "tamper_clear_frame": SHUT,
    "pins": {"relay": {"active": "low"}, "beep_in": {"active": "high"}},
}


def spans(rig, line, since_ms=0):
    """How long each of an output's finished pulses lasted, in ms."""
    gpio, active = rig.pins[line]
    changes = [change for change in rig.levels[gpio] if change[0] >= since_ms * 1000]
    pairs = zip(changes, changes[1:], strict=False)
    return [(after[0] - before[0]) / 1000 for before, after in pairs if before[1] == active]


def lit(rig):
    return [line for line in ("red", "green", "buzzer", "relay") if rig.is_active(line)]


@booted_once
def rig(engine):
    # CircuitPython's clock wraps 65.5 s after power-up, which this puts inside the tests.
    rig = Rig(engine, Config(SETTINGS), allow=LISTED, uptime_ms=59_000)
    rig.set_line("tamper", False)
    rig.boot().run(400)
    return rig


def test_both_leds_flash_at_power_up_and_then_red_rests(rig):
    assert spans(rig, "green")[0] == pytest.approx(300, abs=50)
    assert lit(rig) == ["red"] and spans(rig, "relay") == []


def test_a_listed_tag_gives_green_the_relay_and_a_beep_after_its_frame(rig):
    since, rig.module.tag = rig.now_ms, ALICE
    rig.run(400)
    assert lit(rig) == ["green", "buzzer", "relay"]
    rig.run(500)
    assert rig.frames == [ALICE_FRAME]
    assert spans(rig, "relay", since) == [pytest.approx(500, abs=30)]
    assert spans(rig, "buzzer", since) == [pytest.approx(200, abs=30)]
    assert rig.levels[rig.pins["buzzer"][0]][-2][0] > rig.controller.frames[0].end


def test_an_unlisted_tag_gives_three_beeps_a_flicker_of_red_and_an_event(rig):
    since = rig.now_ms
    assert rig.present(BOB) == []
    assert spans(rig, "buzzer", since) == [pytest.approx(100, abs=40)] * 3
    assert spans(rig, "red", since) == [pytest.approx(100, abs=40)] * 4 and lit(rig) == ["red"]
    assert spans(rig, "relay", since) == spans(rig, "green", since) == []
    assert rig.events("denial")[-1] | {"count": 0} == {
        "event": "denial",
        "reason": "not_listed",
        "tag": "0100120D80",
        "count": 0,
    }


@pytest.mark.parametrize(
    ("line", "outputs"),
    [("led_in", ["green"]), ("beep_in", ["red", "buzzer"]), ("override", ["green", "relay"])],
)
def test_an_input_drives_its_output(rig, line, outputs):
    rig.set_line(line, True)
    rig.run(80)
    assert lit(rig) == outputs
    rig.set_line(line, False)
    assert rig.run_until(lambda: lit(rig) == ["red"], 2000)


@only("host")
def test_hold_keeps_a_tag_back(rig):
    rig.set_line("hold_in", True)
    rig.module.tag = ALICE
    rig.run(500)
    assert rig.frames == [] and lit(rig) == ["red"]
    rig.set_line("hold_in", False)
    rig.run(300)
    assert rig.frames == [ALICE_FRAME]


def test_a_cut_tamper_wire_and_its_repair_each_send_their_frame(rig):
    rig.engine.drive(rig.pins["tamper"][0], None)  # The wire is cut.
    rig.run(100)
    rig.set_line("tamper", False)
    rig.run(400)
    assert rig.frames == [OPEN, SHUT]


@only("host")
def test_a_spike_on_an_input_does_nothing(rig):
    rig.set_line("override", True)
    rig.run(15)
    rig.set_line("override", False)
    rig.run(100)
    assert lit(rig) == ["red"]


@only("host")
@pytest.mark.parametrize(
    ("fault", "red", "green"), [("antenna flag", 250, None), ("unplugged", 500, 500)]
)
def test_each_fault_has_its_pattern(rig, fault, red, green):
    with FAULTS[fault](rig.module, Random(1)):
        rig.run(4000)
        since = rig.now_ms
        rig.run(2100)
    assert spans(rig, "red", since)[0] == pytest.approx(red, abs=20)
    assert spans(rig, "green", since)[:1] == ([pytest.approx(green, abs=20)] if green else [])
    assert rig.run_until(lambda: rig.events("recovery") and lit(rig) == ["red"], 4000)


def test_alive_frames_stop_while_the_module_is_faulty():
    with Rig("host", Config({"alive_frame": ALIVE, "alive_s": 2})) as rig:
        rig.run(5000)
        assert rig.frames == [ALIVE] * 2
        with FAULTS["antenna flag"](rig.module, Random(1)):
            rig.run(10_000)
        assert rig.frames == [ALIVE] * 2
        rig.run(1500)
        assert rig.frames == [ALIVE] * 3


def test_tamper_waits_for_the_end_of_a_credential():
    with Rig("host", Config({"format": "actatek26", "tamper_frame": OPEN})) as rig:
        rig.set_line("tamper", False)
        rig.module.tag = ALICE
        assert rig.run_until(lambda: rig.frames, 1000)
        rig.set_line("tamper", True)
        rig.run(1000)
        assert rig.frames == [h10301(1, 0x0753), h10301(1, 0x9AB4), OPEN]


def test_tamper_and_alive_are_off_by_default():
    with Rig("host") as rig:
        rig.run(61_000)
        assert rig.frames == []


def test_send_denied_sends_unlisted_tags_but_keeps_the_relay_off():
    with Rig("host", Config({"send_denied": True, "relay_ms": 500}), allow=LISTED) as rig:
        assert rig.present(BOB) == [BOB_FRAME]
        rig.request("send", tag="2C07539AB4")
        rig.run(1000)
        assert spans(rig, "relay") == [] and len(rig.events("denial")) == 1


def test_an_empty_list_admits_nobody():
    with Rig("host", allow=allowlist.pack(set())) as rig:
        assert rig.present(ALICE) == [] and rig.events("denial")


def test_a_reply_that_breaks_off_does_not_hold_the_relay_on():
    with Rig("host", Config({"relay_ms": 500}), allow=LISTED).boot() as rig:
        rig.module.tag = ALICE
        assert rig.run_until(lambda: rig.frames, 1000)
        rig.module.tag = BOB
        assert rig.run_until(lambda: rig.module.exchanges[-1].reply[1:] == BOB.uid, 1000, 1)
        assert rig.run_until(
            lambda: 1 < rig.engine.supervisor._app.input.reader.link.length < 6, 1000, 1
        )
        rig.module.power(False)
        rig.run(4000)
        assert spans(rig, "relay") == [pytest.approx(500, abs=50)]


@pytest.mark.parametrize(
    ("settings", "beeps", "reds", "greens"),
    [
        ({"buzzer_ms": 0}, 0, 4, 0),
        ({"send_denied": True}, 1, 0, 0),  # The controller decides, so the bridge cannot refuse.
        ({"output": "osdp", "osdp_secure": False}, 3, 4, 0),
        ({"input": "rdm6300"}, 3, 4, 0),
        ({"input": "wiegand"}, 3, 4, 5),  # Green is the only light that such a reader offers.
    ],
)
def test_what_an_unlisted_tag_gets_with_other_settings(settings, beeps, reds, greens):
    with Rig("host", Config(settings), allow=LISTED).boot() as rig:
        rig.run(1000)
        since = rig.now_ms
        rig.present(BOB), rig.run(1000)
        counts = [len(spans(rig, line, since)) for line in ("buzzer", "red", "green")]
        assert counts == [beeps, reds, greens]


@only("host")
def test_a_tag_that_the_modules_own_list_refuses_gets_the_signal_once(rig):
    rig.module.processor.eeprom[20:24] = b"\1\2\3\4"
    since = rig.now_ms
    rig.present(ALICE, 3000)
    assert len(spans(rig, "buzzer", since)) == 3 and len(spans(rig, "red", since)) == 4


def test_a_card_of_another_format_gets_the_signal_but_a_bad_key_does_not():
    with Rig("host", Config({"input": "wiegand"})).boot() as rig:
        since = rig.now_ms
        rig.wiegand.send("101"), rig.run(1500)
        assert spans(rig, "green", since) == []
        rig.wiegand.send("10" * 17), rig.run(1500)
        assert len(spans(rig, "green", since)) == 5


@only("host")
def test_a_listed_tag_ends_the_signal_of_the_one_before(rig):
    rig.module.tag = BOB
    assert rig.run_until(lambda: rig.events("denial"), 1000)
    rig.module.tag = ALICE
    assert rig.run_until(lambda: rig.frames, 500)
    rig.run(20)
    since = rig.now_ms
    rig.run(400)
    assert "green" in lit(rig) and spans(rig, "red", since) == []
