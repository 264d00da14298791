"""Each module version and tag type, and the settings that shape what is sent."""

from itertools import pairwise

import pytest

from rwdbridge.config import Config
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB, h10301, tag

MCRF200 = "802A0753" + "9A" * 12


def bridge(processor=None, **settings):
    return Rig("host", Config(settings), processor).boot()


@pytest.mark.parametrize("lingers", [False, True])
@pytest.mark.parametrize(
    ("version", "kind", "tag_type", "uid", "command", "number"),
    [
        ("qt", "em4100", "em4100", "2C07539AB4", b"R\0", "2C07539AB4"),
        ("qt", "mcrf200", "mcrf200", MCRF200, b"R\0", "9A9A9A9A9A"),
        ("qt", "hitag1", "hitag1", "04602212", b"R\0", "04602212"),
        ("qt", "hitags", "hitag1", "04602212", b"R\0", "04602212"),
        ("qt", "hitag2", "hitag2", "5E81C6D3", b"U", "5E81C6D3"),
        ("h1_wiegand", "hitag1", "auto", "04602212", b"R\0", "04602212"),
        ("single_type", "em4100", "auto", "2C07539AB4", b"R\0", "2C07539AB4"),
        ("low_power", "em4100", "em4100", "2C07539AB4", b"R\0", "2C07539AB4"),
        ("mifare", "mifare", "mifare", "6630A2C5", b"U", "6630A2C5"),
        ("mifare", "mifare", "auto", "04112233000000", b"U", "2233000000"),
    ],
)
def test_each_tag_is_read(version, kind, tag_type, uid, command, number, lingers):
    with bridge(Processor(version), tag_type=tag_type, format="plain40") as rig:
        rig.module.lingers = lingers
        assert rig.present(tag(uid, kind)) == [f"{int(number, 16):040b}"]
        assert rig.module.exchanges[-1].command == command
        assert not rig.module.outside_window and not rig.events("fault")


@pytest.mark.parametrize(
    ("mode", "tag_type", "writes"),
    [
        ("hitag1", "auto", {}),
        ("hitag1", "hitag1", {}),
        ("em4100", "em4100", {}),
        ("hitag1", "em4100", {17: 3, 16: 1}),
        ("hitag2", "mcrf200", {17: 3, 16: 0}),
        ("em4100", "hitag2", {17: 1}),
        ("em4100", "hitag1", {17: 2}),
    ],
)
def test_the_eeprom_is_written_only_to_change_the_mode_and_only_once(mode, tag_type, writes):
    with bridge(Processor("qt", mode), tag_type=tag_type) as rig:
        rig.engine.power_cycle()
        rig.boot()
        assert sorted(rig.module.processor.writes) == sorted(writes.items())


@pytest.mark.parametrize("version", ["h1_wiegand", "single_type", "low_power", "mifare"])
def test_a_module_that_cannot_read_the_tag_type_is_a_fault_and_is_not_written(version):
    with bridge(Processor(version), tag_type="hitag2") as rig:
        assert rig.request("status")["faults"] == ["wrong_type"]
        assert rig.module.processor.writes == []


def test_an_eeprom_that_stores_nothing_is_not_worn_out_further():
    module = Processor("qt")
    module.eeprom_broken = True
    with bridge(module, tag_type="hitag2") as rig:
        rig.run(60_000)
        assert rig.request("status")["faults"] == ["eeprom"]
        assert len(module.writes) < 12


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


@pytest.mark.parametrize("count", [1, 2, 5])
def test_confirm_reads(count):
    with bridge(confirm_reads=count) as rig:
        assert rig.present(ALICE) == [ALICE_FRAME]
        start = rig.controller.frames[0].start
        assert sum(len(e.reply) == 6 and e.ended <= start for e in rig.module.exchanges) == count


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


def test_the_model_notices_a_byte_outside_a_window():
    with bridge() as rig:
        rig.run_until(lambda: rig.engine.inputs[2], 100, 1)
        rig.module.receive(0x53)
        rig.run(2)
        assert [byte for _, byte in rig.module.outside_window] == [0x53]


@pytest.mark.parametrize("letter", [b"a", b"c"])
def test_a_wrong_mode_letter_is_not_believed(letter):
    with Rig("host", Config({"tag_type": "em4100"}), Processor("qt", "hitag1")) as rig:
        firsts = [letter]
        rig.module.distort = lambda command, reply: firsts.pop() + reply[1:] if firsts else reply
        assert rig.present(ALICE) == [ALICE_FRAME]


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
