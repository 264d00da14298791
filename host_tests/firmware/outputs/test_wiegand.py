"""The Wiegand output and its queue."""

from itertools import pairwise

import pytest

from rwdbridge.sim.models.processor import Processor
from support import ALICE, ALICE_FRAME, BOB, bridge, h10301, tag


def test_the_bridge_stands_in_for_an_h1_wiegand():
    settings = {"format": "rwd26", "frame_gap_ms": 2000}
    with bridge(Processor("qt", "hitag1"), **settings) as rig:
        for uid in ("04602212", "11223344"):
            rig.module.tag = tag(uid)
            rig.run(400)
        rig.settle()
        first, second = rig.controller.frames
        assert first.bits == "10000010001100000001000101"
        assert 2_000_000 <= second.start - first.end < 2_050_000


def test_rwd_below_4_switches_the_output_off():
    with bridge(format="rwd3") as rig:
        assert rig.present(ALICE) == []
        assert rig.events("tag") and not rig.events("fault")


def test_an_actatek26_pair_is_never_parted():
    with bridge(format="actatek26", frame_gap_ms=600, alive_frame="1010", alive_s=1) as rig:
        rig.module.tag = ALICE
        rig.run(300)
        rig.request("send", card=0x00050006)
        rig.module.tag = BOB
        rig.run(5000)
        halves = [0x0753, 0x9AB4, 5, 6, 0x0012, 0x0D80]
        assert rig.frames[:7] == [h10301(1, half) for half in halves] + ["1010"]
        gaps = [after.start - before.end for before, after in pairwise(rig.controller.frames[:6])]
        assert all(600_000 <= gap < 650_000 for gap in gaps)


def test_other_pins_polarity_and_timing():
    pins = {"tx": 8, "rx": 9, "d0": {"gpio": 20, "active": "low"}, "d1": {"active": "low"}}
    with bridge(pins=pins, pulse_us=80, interval_us=1000) as rig:
        assert rig.present(ALICE) == [ALICE_FRAME]
        frame = rig.controller.frames[0]
        assert {round(width) for width in frame.widths} == {80}
        assert {round(gap) for gap in frame.intervals} == {1000}


@pytest.mark.parametrize("cause", ["hold", "restart"])
def test_a_waiting_tag_that_is_dropped_counts_again(cause):
    with bridge(frame_gap_ms=2000) as rig:
        for rig.module.tag in (BOB, ALICE):
            rig.run(400)
        if cause == "restart":
            rig.engine.supervisor.stop()
        else:
            rig.set_line("hold_in", True)
            rig.run(6000)
            rig.set_line("hold_in", False)
        rig.run(3000)
        assert rig.frames[1:] == [ALICE_FRAME]
