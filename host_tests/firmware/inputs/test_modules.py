"""Each module version and tag type, and how the bridge sets its mode."""

import pytest

from rwdbridge.config import Config
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, bridge, tag

MCRF200 = "802A0753" + "9A" * 12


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


@pytest.mark.parametrize("count", [1, 2, 5])
def test_confirm_reads(count):
    with bridge(confirm_reads=count) as rig:
        assert rig.warm_up().present(ALICE) == [ALICE_FRAME]
        start = rig.controller.frames[0].start
        assert sum(len(e.reply) == 6 and e.ended <= start for e in rig.module.exchanges) == count


def test_the_model_notices_a_byte_outside_a_window():
    with bridge() as rig:
        assert rig.run_until(lambda: rig.engine.inputs[2], 100, 1)
        rig.module.receive(0x53)
        rig.run(2)
        assert [byte for _, byte in rig.module.outside_window] == [0x53]


@pytest.mark.parametrize("letter", [b"a", b"c"])
def test_a_wrong_mode_letter_is_not_believed(letter):
    with Rig("host", Config({"tag_type": "em4100"}), Processor("qt", "hitag1")) as rig:
        firsts = [letter]
        rig.module.distort = lambda command, reply: firsts.pop() + reply[1:] if firsts else reply
        assert rig.present(ALICE) == [ALICE_FRAME]
