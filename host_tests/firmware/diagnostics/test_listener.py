"""The `listen` request, on the host engine."""

import json
import subprocess
import sys

import pytest

from rwdbridge.config import Config
from rwdbridge.install import files
from rwdbridge.sim.models.reader import ForeignReader
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB_FRAME, ROOT, bridge, h10301, on_micropython, type_keys

CARD = h10301(0, 5)
USUAL = {"event": "heard", "pulse_us": [50, 50], "interval_us": [2000, 2000]}


def foreign_reader(rig, gpios=(19, 20), active=(0, 0)):
    return ForeignReader(rig.engine.clock, rig.engine.drive, gpios, active)


def send_and_hear(rig, **credential):
    """Send a credential, and return the `heard` events that follow."""
    before = len(rig.events("heard"))
    assert rig.request("send", **(credential or {"card": 5}))["ok"]
    rig.run(900)
    return rig.events("heard")[before:]


def press(rig, keys):
    type_keys(rig, keys, 80, 80)


def test_a_foreign_reader_is_heard_while_the_door_works():
    with bridge() as rig:
        reply = rig.request("listen", on="spare")
        assert (reply["d0"], reply["d1"]) == (19, 20)
        foreign_reader(rig).send(BOB_FRAME, 80, 19_000)
        assert rig.present(ALICE) == [ALICE_FRAME]
        timing = {"pulse_us": [80, 80], "interval_us": [19_000, 19_000]}
        assert rig.events("heard") == [{"event": "heard", "bits": BOB_FRAME} | timing]


def test_a_glitch_is_reported_on_chosen_active_high_pins():
    with bridge() as rig:
        reader = foreign_reader(rig, (28, 3), (1, 1))
        assert rig.request("listen", on="spare", d0=28, d1=3, active="high")["ok"]
        reader.send("011")
        reader.pulse(0, 1000, 3)
        rig.run(100)
        (heard,) = rig.events("heard")
        assert (heard["bits"], heard["error"], heard["pulse_us"]) == ("011", "glitch", [3, 50])


def test_endless_noise_does_not_stop_the_door():
    with bridge() as rig:
        rig.request("listen", on="spare")
        foreign_reader(rig).send("01" * 3000, 5, 45)
        assert rig.present(ALICE) == [ALICE_FRAME]
        errors = {heard["error"] for heard in rig.events("heard")}
        assert "overrun" in errors and errors <= {"overrun", "partial", "glitch"}


@pytest.mark.parametrize("board", sorted(path.stem for path in ROOT.glob("boards/*.json")))
def test_every_board_has_default_pins_that_clash_with_nothing(board):
    with bridge(board=board) as rig:
        reply = rig.request("listen", on="spare")
        chosen = {reply["d0"], reply["d1"]}
        assert len(chosen) == 2 and chosen <= set(rig.config.board["gpios"]) - {3, 8, 9}
        assert not chosen & {gpio for gpio, _ in rig.pins.values()}
        assert rig.request("listen", on="own")["ok"] and send_and_hear(rig) == [
            USUAL | {"bits": CARD}
        ]


def test_the_defaults_give_way_to_a_line_that_was_moved():
    with bridge(pins={"red": 19}) as rig:
        reply = rig.request("listen", on="spare", d1=20)
        assert (reply["d0"], reply["d1"]) == (21, 20)


def test_a_board_without_spare_pins_can_still_listen_to_itself():
    with bridge(board="xiao_rp2040", keypad="3x4") as rig:
        assert "to null" in rig.request("listen", on="spare")["error"]
        assert rig.request("listen", on="own")["ok"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "on must be one of off, own, spare"),
        ({"on": []}, "on must be"),
        ({"on": "spare", "d0": 6}, "GP6 is in use as d0; choose from GP4, GP5, GP16"),
        ({"on": "spare", "d1": 15}, "GP15 is in use as hold_in"),
        ({"on": "spare", "d0": 25}, "GP25 is the board's LED"),
        ({"on": "spare", "d0": 30}, "has no pin GP30"),
        ({"on": "spare", "d0": 21, "d1": 21}, "a pin each"),
        ({"on": "spare", "d0": True}, "GPIO numbers"),
        ({"on": "spare", "active": 0}, "active must be"),
        ({"on": "spare", "load": True}, "load does not go with"),
        ({"on": "own", "d0": 19}, "d0 does not go with"),
        ({"on": "own", "load": 1}, "true or false"),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(fields, words):
    with bridge() as rig:
        rig.request("listen", on="own")
        assert words in rig.request("listen", **fields)["error"]
        assert send_and_hear(rig) == [USUAL | {"bits": CARD}]


def test_a_halted_bridge_refuses():
    with Rig("host", changed={"config.json": b"{"}).boot() as rig:
        assert "halted" in rig.request("listen", on="spare")["error"]


def test_a_receiver_that_cannot_start_does_not_crash_the_door():
    def no_machine(*pins, **options):
        raise RuntimeError("All state machines in use")

    with bridge() as rig:
        rig.engine.port.receiver = no_machine
        assert "cannot start: All state" in rig.request("listen", on="own")["error"]
        assert rig.present(ALICE) == [ALICE_FRAME] and not rig.events("fault")


def test_listening_stops_unless_renewed_and_a_renewal_loses_no_frame():
    with bridge() as rig:
        reader = foreign_reader(rig)
        assert rig.request("listen", on="spare")["lease_ms"] == 10_000
        for _ in range(3):
            rig.run(9000)
            reader.send(BOB_FRAME)
            rig.request("listen", on="spare")
        rig.run(10_100)
        reader.send(ALICE_FRAME)
        rig.run(200)
        assert [heard["bits"] for heard in rig.events("heard")] == [BOB_FRAME] * 3
        assert not rig.engine.pads.watchers


@pytest.mark.parametrize("how", ["off", "commit", "crash"])
def test_listening_stops_on_request_and_at_a_restart(how):
    with bridge() as rig:
        rig.request("listen", on="own")
        if how == "off":
            rig.request("listen", on="off")
        elif how == "commit":
            rig.request("write", file="config.json", offset=0, data="e30=")  # This is "{}".
            assert rig.request("commit", file="config.json", crc=0xA3A6BF43)["ok"]
        else:
            rig.engine.supervisor._app.step = lambda elapsed: 1 / 0
        rig.run(2000)
        assert send_and_hear(rig) == [] and rig.frames == [CARD] and not rig.engine.pads.watchers
        assert rig.request("listen", on="own")["ok"] and len(send_and_hear(rig)) == 1


@pytest.mark.parametrize(("pulse", "interval"), [(20, 200), (100, 20_000)])
def test_its_own_frames_are_heard_on_any_pins_with_the_shortest_gap(pulse, interval):
    pins = {"d0": 28, "d1": {"gpio": 3, "active": "low"}}
    gap_ms = max(10, 4 * interval // 1000)
    with bridge(pins=pins, pulse_us=pulse, interval_us=interval, frame_gap_ms=gap_ms) as rig:
        rig.request("listen", on="own")
        for card in range(6):
            rig.request("send", card=card)
        rig.run(4000)
        timing = {"event": "heard", "pulse_us": [pulse] * 2, "interval_us": [interval] * 2}
        assert rig.events("heard") == [timing | {"bits": h10301(0, card)} for card in range(6)]


def test_starting_and_stopping_in_mid_frame_disturbs_nothing():
    with bridge(interval_us=20_000) as rig:
        rig.request("send", card=5)
        for on in ("own", "off", "own"):
            rig.request("listen", on=on)
        rig.run(1000)
        (frame,) = rig.controller.frames
        assert frame.bits == CARD and frame.widths == pytest.approx([50] * 26)
        assert not rig.events("heard")


def test_a_pin_is_timed_but_its_bits_stay_off_the_console():
    with bridge(keypad="3x4", keypad_mode="pin") as rig:
        rig.request("listen", on="own")
        assert send_and_hear(rig, pin=4711) == [USUAL]
        press(rig, "4711#")
        rig.run(500)
        assert rig.frames == [h10301(0, 4711)] * 2 and rig.events("heard") == [USUAL] * 2


def test_keys_give_no_event_at_all_even_between_cards():
    with bridge(keypad="3x4", frame_gap_ms=400) as rig:
        rig.request("listen", on="own")
        press(rig, "47")
        rig.request("send", card=5)
        press(rig, "11")
        rig.run(3000)
        assert rig.frames == ["0100", "0111", CARD, "0001", "0001"]
        assert rig.events("heard") == [USUAL | {"bits": CARD}]


def test_keys_and_pins_stay_secret_after_a_frame_was_missed():
    with bridge(keypad="3x4") as rig:
        rig.request("listen", on="own")
        for level in (0, None):
            rig.engine.pads.stick(6, level)
            rig.engine.pads.stick(7, level)
            send_and_hear(rig, card=5) if level == 0 else press(rig, "7")
        send_and_hear(rig, pin=4711)
        assert rig.frames == ["0111", h10301(0, 4711)]
        assert rig.events("heard") and not any("bits" in heard for heard in rig.events("heard"))


def test_distorted_timing_is_measured():
    with bridge() as rig:
        rig.request("listen", on="own")
        rig.engine.distortion.pulse_us, rig.engine.distortion.interval_us = -7, 30
        (heard,) = send_and_hear(rig)
        assert (heard["pulse_us"], heard["interval_us"]) == ([43, 43], [2030, 2030])
        assert rig.controller.frames[0].widths == pytest.approx([43] * 26)


@pytest.mark.parametrize(
    ("gpio", "level", "error"), [(6, 1, "stuck_d0"), (7, 1, "stuck_d1"), (7, 0, "differs")]
)
def test_a_stuck_d0_or_d1_is_reported(gpio, level, error):
    with bridge() as rig:
        rig.engine.pads.stick(gpio, level)
        rig.request("listen", on="own")
        rig.run(100)
        assert [heard["error"] for heard in rig.events("heard")] == [error] * level
        (heard,) = send_and_hear(rig)
        assert heard["error"] == error and "bits" not in heard


def test_load_exposes_a_sender_that_stalls_during_garbage_collection():
    with bridge() as rig:
        collected, collect = [], rig.engine.port.collect
        rig.engine.port.collect = lambda: collected.append(rig.engine.clock.now) or collect()
        rig.engine.distortion.collection_us = 300
        rig.request("listen", on="own", load=True)
        (heard,) = send_and_hear(rig)
        frame = rig.controller.frames[0]
        within = [time for time in collected if frame.start <= time <= frame.end]
        assert heard["bits"] == CARD and heard["interval_us"] == [2000, 2300]
        assert 3 <= heard["collections"] <= len(within)
        assert len(rig.events("load")) >= 10
        rig.take_output()
        rig.run(500)
        assert not rig.take_output()  # The load has ended with the frame.
        assert rig.present(ALICE) == [ALICE_FRAME]
        assert rig.request("status")["counters"]["dropped"] == 0


def test_its_code_is_loaded_at_the_first_request():
    script = """
import sys
from rwdbridge.sim.rig import Rig
rig = Rig("host").boot()
rig.request("status")
assert "bridge.diagnostics" not in sys.modules
rig.request("listen", on="off")
assert "bridge.diagnostics" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_idle_listening_allocates_nothing_on_micropython(tmp_path):
    files.write(tmp_path, files.firmware("micropython"))
    script = """
import micropython
from bridge.settings import rules as settings
from bridge.console import Console
from bridge.diagnostics.listener import Listener
from wiegand.capture import Capture
from wiegand.receiver import BaseReceiver

class Receiver(BaseReceiver):
    def _start(self): return [0] * 1024
    def _sleep_ms(self, ms): pass

class Port:
    root = "./"
    def ticks_ms(self): return 0
    def sweep(self): pass
    def receiver(self, *pins, **options): return Receiver(Capture(0, 1, 0, 0, 5000))

listener = Listener(Port(), Console(Port(), "power_on"), settings.check(given, "boards"))
result = listener.serve({"on": "own", "load": True})
micropython.heap_lock()
listener.step()
micropython.heap_unlock()
"""
    assert on_micropython(tmp_path, script, json.loads(Config().data))["on"] == "own"
