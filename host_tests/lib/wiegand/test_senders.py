"""Each runtime's sender, on the chip."""

import pytest

from rwdbridge.config import Config
from rwdbridge.sim.rig import Rig
from support import only
from wiegand.program import Program

pytestmark = only("micropython", "circuitpython")

FRAMES = ["0", "1", "1" * 32, "0" * 31 + "10", "0110" * 16 + "1", "10" * 32 + "0" * 32 + "1" * 32]
TIMINGS = [(50, 2000), (20, 200), (99, 731)]
SCRIPT = f"""
import gc, sys, time
if sys.implementation.name == "micropython":
    from wiegand.sender_micropython import Sender
    pins = 6, 7
else:
    from board import GP6, GP7
    from wiegand.sender_circuitpython import Sender
    pins = GP6, GP7
for pulse, interval in {TIMINGS}:
    sender = Sender(*pins, pulse_us=pulse, interval_us=interval, d1_active=0)
    for frame in {FRAMES}:
        sender.send(frame)
        gc.collect()
        print("USB traffic " * 5)
        while sender.busy():
            time.sleep(0.005)
        time.sleep(0.02)
    sender.close()
sender = Sender(*pins, d1_active=0)
print('{{"event": "done"}}')
time.sleep(100)
"""


@pytest.fixture(scope="module")
def rig(engine):
    main = {"micropython": "main.py", "circuitpython": "code.py"}[engine]
    config = Config({"pins": {"d1": {"active": "low"}}})
    with Rig(engine, config, changed={main: SCRIPT.encode()}) as rig:
        rig.module.power(False)
        assert rig.run_until(lambda: rig.events("done"), 10_000, 50), rig.engine.usb_output
        yield rig


def test_timing_is_within_a_microsecond_under_load_in_either_polarity(rig):
    assert rig.frames == FRAMES * len(TIMINGS)
    assert not rig.controller.overlaps and not rig.controller.low_since
    for number, frame in enumerate(rig.controller.frames):
        pulse, interval = TIMINGS[number // len(FRAMES)]
        assert all(abs(width - pulse) < 1 for width in frame.widths)
        assert all(abs(gap - interval) < 1 for gap in frame.intervals)


def test_both_runtimes_load_the_same_words(rig):
    """Each loads a program as high as it fits, and moves its jumps along with it."""
    expected = Program(50, 2000, 1, 0).instructions
    offset = 32 - len(expected)
    moved = [word + offset if word >> 13 == 0 else word for word in expected]
    assert moved in [list(pio.instructions)[offset:] for pio in rig.engine.chip.pio]
