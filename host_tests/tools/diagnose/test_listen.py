"""`rwdbridge listen`, against a simulated bridge and a simulated reader."""

import json
import shlex
import subprocess
import sys

import pytest

from bridge.console import requests
from bridge.diagnostics import listener
from rwdbridge import assignments
from rwdbridge.config import Config
from rwdbridge.diagnose.input_finder import InputFinder
from rwdbridge.sim.models.reader import ForeignReader
from support import ADATIS, ALICE_FRAME, BOB_FRAME, bridge, served, wrap


@pytest.fixture
def listen(run):
    """Runs the command, and calls `act(reader)` once the bridge has listened for `after_ms`."""

    def listen(*arguments, act=None, gpios=(19, 20), active=(0, 0), after_ms=50, **settings):
        with bridge(**settings) as rig:
            clock = rig.engine.clock
            reader = ForeignReader(clock, rig.engine.drive, gpios, active)

            def wait():
                if rig.engine.pads.watchers:
                    clock.after(after_ms * 1000, lambda: act(reader))
                else:
                    clock.after(1000, wait)

            wait()
            with served(rig, paced=True) as port:
                result = run("listen", "--port", port, *arguments)
            assert not rig.engine.pads.watchers  # The bridge has stopped listening.
            return result

    return listen


def test_a_frame_is_shown_with_its_timing_and_decoded(listen, run):
    result = listen("--count", 1, act=lambda reader: reader.send(ALICE_FRAME, 40, 1000))
    assert result.status == 0 and "D0 on GP19 and D1 on GP20" in result.err
    assert "pulses 40 µs, intervals 1000 µs\n" + run("decode", ALICE_FRAME).out in result.out
    assert "facility 83, card 39604" in result.out


def test_json_has_one_line_per_frame_and_never_decodes_a_bad_one(listen):
    def act(reader):
        reader.send(BOB_FRAME)
        reader.pulse(1, 1000, 4)
        reader.send(ALICE_FRAME)

    options = ["--json", "--count", 2, "--d0", 27, "--d1", 21, "--active", "high"]
    result = listen(*options, act=act, gpios=(27, 21), active=(1, 1))
    bad, good = map(json.loads, result.out.splitlines())
    assert (bad["error"], bad["matches"], bad["hints"]) == ("glitch", [], [])
    assert (good["bits"], good["pulse_us"]) == (ALICE_FRAME, [50, 50]) and "error" not in good
    assert good["matches"][0]["fields"] == {"facility": 83, "card": 39604}


def test_a_fault_and_odd_timing_are_put_in_words(listen):
    def act(reader):
        reader.send("1", 400)
        reader.pulse(1, 100_000, 90_000)

    out = listen("--count", 2, act=act).out
    assert "pulses 400 µs (the SIA allows 20 to 100)\n1 bits: 1" in out
    assert "Not a good frame (stuck_d1). D1 stayed active" in out


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_the_settings_template_is_tried(listen, tmp_path, form):
    (tmp_path / "c.json").write_text(json.dumps(ADATIS))
    options = ["--count", 1, "--config", "c.json", *form]
    assert "template" in listen(*options, act=lambda reader: reader.send(ALICE_FRAME)).out


def test_it_renews_its_request(listen, monkeypatch):
    monkeypatch.setattr(listener, "LEASE_MS", 800)
    result = listen("--count", 1, act=lambda reader: reader.send(BOB_FRAME), after_ms=1700)
    assert BOB_FRAME in result.out


def test_a_pin_in_use_is_refused_by_name(listen):
    assert listen("--d1", 2).refused("GP2 is in use as cts", "GP19")


def test_older_firmware_is_named_as_the_cause(listen, monkeypatch):
    monkeypatch.delitem(requests._KEYS, "listen")
    assert listen().refused("too old", "rwdbridge flash")


def test_it_can_be_tried_on_the_simulator():
    command = [sys.executable, "-m", "rwdbridge"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*command, "sim", "--serve", "--json"], bufsize=0, **pipes) as sim:
        try:
            port = json.loads(sim.stdout.readline())["port"]
            command += ["listen", "--port", port, "--json", "--count", "1"]
            with subprocess.Popen(command, **pipes) as listening:
                assert b"Listening" in listening.stderr.readline()
                sim.stdin.write(f"reader 12\nreader {BOB_FRAME}\n".encode())
                assert b"0s and 1s" in sim.stderr.readline()
                assert json.loads(listening.stdout.readline())["bits"] == BOB_FRAME
        finally:
            sim.terminate()


def test_each_format_that_fits_is_offered_with_the_number_that_it_gives(listen):
    out = listen("--count", 1, act=lambda reader: reader.send(ALICE_FRAME)).out
    assert "3 formats would accept this card" in out and "More cards" not in out
    for number, name in (("83,39604", "h10301"), ("1337,2740", "ind26"), ("5479092", "rwd26")):
        assert f"  {number:9}  rwdbridge config set input=wiegand input_format={name} --port" in out


def test_the_offered_command_suits_the_bridges_other_settings_and_the_wiring(listen):
    def act(reader):
        reader.send("11100001")
        reader.send(wrap(f"{0x2C07539AB4:040b}"), gap_us=100_000)

    old = {"tag_type": "em4100", "byte_order": "reverse_bytes", "keypad_mode": "4bit"}
    options = ["--json", "--count", 2, "--d0", 27, "--d1", 20, "--active", "high"]
    result = listen(*options, act=act, gpios=(27, 20), active=(1, 1), **old)
    words = shlex.split(json.loads(result.out.splitlines()[1])["offer"]["command"])
    new = Config(assignments.apply(old, words[3:-2])).values
    assert (new["input"], new["input_format"], new["keypad_mode"]) == (
        "wiegand",
        "parity42",
        "8bit",
    )
    assert (new["pins"]["in_d0"], new["pins"]["in_d1"]) == ((27, 1), (20, 1))


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_converter_is_said_to_be_paused_and_its_keys_are_hidden(run, form):
    with bridge(input="wiegand") as rig:
        clock = rig.engine.clock

        def type_once_paused():
            if any(message.get("on") == "spare" for message in rig.messages()):
                clock.after(100_000, lambda: rig.wiegand.press("7"))
            else:
                clock.after(10_000, type_once_paused)

        type_once_paused()
        with served(rig, paced=True) as port:
            result = run("listen", "--port", port, "--count", 1, *form)
    assert "reader is paused" in result.err and "0111" not in result.out
    assert ('"key_bits": 4' if form else "A key, in 4 bits.") in result.out and not rig.frames


def finder_after(*frames):
    finder = InputFinder()
    for bits in frames:
        finder.take({"bits": bits, "pulse_us": [50, 50], "interval_us": [2000, 2000]})
    return finder


def test_formats_without_parity_go_once_several_cards_have_passed_it():
    cards = [wrap(f"{1000:016b}{card:016b}") for card in range(5)]
    one = finder_after(*cards[:1] * 5)
    assert "optus34" in one.formats and one.can_narrow
    five = finder_after(*cards)
    names = [candidate["formats"] for candidate in five.candidates()]
    assert names == [["h10306", "n10002"], ["rwd34"], ["bqt34"]]
    assert not five.can_narrow and five.settings() is None


def test_swapped_wires_and_mixed_cards_are_not_passed_over():
    swapped = finder_after(wrap(f"{1000:016b}{5:016b}").translate(str.maketrans("01", "10")))
    assert swapped.if_swapped[0] == "h10306" and swapped.settings() is None
    mixed = finder_after(wrap("1" * 31 + "0"), ALICE_FRAME)
    assert mixed.has_restarted and mixed.formats[0] == "h10301"
