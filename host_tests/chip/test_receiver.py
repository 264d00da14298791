"""Each runtime's receiver on the emulator, in the bridge and then alone."""

import re

import pytest

from chip import repl
from chip.forking import booted_once
from chip.repl import execute, next_event
from rwdbridge.config import Config
from rwdbridge.sim.models.reader import ForeignReader
from rwdbridge.sim.rig import Rig
from support import BOB_FRAME, ROOT, h10301, matrix, only

both = only("micropython", "circuitpython")
micropython_in_ci = only("micropython", matrix("circuitpython"))

CARD, LONGEST = h10301(0, 5), "0110" * 16 + "1" * 32 + "0" * 32
SETTINGS = {"pins": {"d0": 22, "d1": {"gpio": 7, "active": "low"}}, "interval_us": 8000}
ALONE = """
import gc, json, sys, time
if sys.implementation.name == "micropython":
    from wiegand.receiver_micropython import Receiver
    pins = 27, 3
else:
    from board import GP27, GP3
    from wiegand.receiver_circuitpython import Receiver
    pins = GP27, GP3
heap_filler = [[n] for n in range(1500)]
receiver = Receiver(*pins, d1_active=1)
def work():
    print('{"event": "working"}')
    for _ in range(3):
        gc.collect()
        print("USB traffic " * 5)
    print('{"event": "worked"}')
def report():
    frame = None
    while not frame:
        time.sleep(0.01)
        frame = receiver.read()
    found = [frame.error, frame.bits, frame.pulse_us, frame.interval_us]
    print(json.dumps({"event": "told", "frame": found}))
"""


@booted_once
def rig(engine):
    """Its D0 and D1 are far apart and of opposite polarity, and its frames are slow."""
    return Rig(engine, Config(SETTINGS)).boot()


def near(us):
    return pytest.approx([us, us], abs=1)


def has_exact_frame(controller):
    frame = controller.frames[-1]
    return (
        frame.bits == CARD
        and frame.widths == pytest.approx([50] * 26, abs=0.5)
        and frame.intervals == pytest.approx([8000] * 25, abs=0.5)
        and not controller.overlaps
        and not controller.low_since
    )


@micropython_in_ci
def test_the_bridge_times_its_own_pins_under_load(rig):
    assert rig.request("listen", on="own", load=True)["ok"] and not rig.frames
    rig.request("send", card=5)
    heard = next_event(rig, "heard")
    assert heard["bits"] == CARD and "error" not in heard
    assert (heard["pulse_us"], heard["interval_us"]) == (near(50), near(8000))
    assert heard["collections"] >= 3 and len(rig.events("load")) >= 2
    assert has_exact_frame(rig.controller)


@only(matrix("micropython"), matrix("circuitpython"))
def test_closing_and_starting_in_mid_frame_disturbs_nothing(rig):
    rig.request("listen", on="own")
    rig.run(250)
    rig.request("send", card=5)
    assert rig.request("listen", on="off")["ok"] and rig.request("listen", on="own")["ok"]
    assert 0 < len(rig.frames[-1]) < 26
    rig.run(200)
    assert has_exact_frame(rig.controller)


@both
def test_the_bridge_hears_a_foreign_reader(plain_bridge):
    rig = plain_bridge
    assert rig.request("listen", on="spare")["ok"]
    rig.run(40)
    reader = ForeignReader(rig.engine.clock, rig.engine.drive, (19, 20))
    reader.send("101", 100, 20_000)
    heard = next_event(rig, "heard")  # A good frame shows that the pull-ups held the lines idle.
    assert heard["bits"] == "101" and "error" not in heard
    assert (heard["pulse_us"], heard["interval_us"]) == (near(100), near(20_000))
    reader.pulse(0, 0, 3)
    heard = next_event(rig, "heard")
    assert (heard["bits"], heard["error"]) == ("", "glitch") and not rig.events("fault")


@micropython_in_ci
def test_alone_it_loses_nothing_while_the_cpu_is_away_and_reports_an_overrun(rig):
    """Ctrl-C stops the bridge while it listens, so it must release its state machine and DMA."""
    assert rig.request("listen", on="spare")["ok"]
    repl.enter(rig)
    reader = ForeignReader(rig.engine.clock, rig.engine.drive, (27, 3), (0, 1))
    execute(rig, ALONE + "work()\nreport()")
    next_event(rig, "working")
    end_ms = rig.now_ms + reader.send(LONGEST, 20, 200, 40_000) / 1000
    next_event(rig, "worked")
    assert rig.now_ms > end_ms
    assert next_event(rig, "told")["frame"] == ["", LONGEST, near(20), near(200)]

    rig.run(reader.send("1" * 520, 20, 60, 80_000) / 1000 + 5)
    execute(rig, "report()")
    assert next_event(rig, "told")["frame"] == ["overrun", "", None, None]

    # Five frames of 128 bits wrap round the ring buffer.
    for _ in range(5):
        rig.run(40)
        reader.send(LONGEST, 20, 200, 0)
        execute(rig, "report()")
        assert next_event(rig, "told")["frame"][:2] == ["", LONGEST]


@only(matrix("micropython"), matrix("circuitpython"))
def test_the_manuals_example(rig, engine):
    page = (ROOT / "docs/developers/wiegand.md").read_text("utf-8")
    example = re.findall("```python\n(.*?)```", page, re.DOTALL)[1].replace("micropython", engine)
    if engine == "circuitpython":
        example = "import board\n" + re.sub(r"(d[01]=)", r"\1board.GP", example)
    repl.enter(rig)
    execute(rig, example)
    rig.run(1000)
    ForeignReader(rig.engine.clock, rig.engine.drive, (19, 20)).send(BOB_FRAME)
    assert rig.run_until(lambda: f"{BOB_FRAME} [".encode() in rig.engine.usb_output, 500)
