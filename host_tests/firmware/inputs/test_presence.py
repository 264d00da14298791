"""One presentation gives one right frame: on a noisy line, at the field's edge, in a wallet."""

from random import Random

import pytest

from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.sim.models import faults, field
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB, BOB_FRAME, bridge, h10301, tag, wait_for_replies

TWIN, TWIN_FRAME = tag("2C07539AB5"), h10301(83, 39605)  # It differs from ALICE by one bit.


def show(rig, *steps):
    """Each step is a tag, or None, and the number of reads for which it stays."""
    for rig.module.tag, count in ((None, 1), *steps):
        wait_for_replies(rig, count)
    rig.module.tag = None
    rig.settle()
    return rig.frames


def reads_before_the_frame(rig, shown):
    first = len(rig.module.exchanges)
    assert len(rig.present(shown)) == 1
    start, exchanges = rig.controller.frames[-1].start, list(rig.module.exchanges)[first:]
    return sum(e.reply[1:] == shown.uid and e.ended <= start for e in exchanges)


def test_noise_raises_the_reads_needed_which_then_fall_slowly():
    with bridge() as rig:
        assert reads_before_the_frame(rig, ALICE) == 3 and not rig.request("status")["noisy"]
        rig.run(5000)  # Only now is the line known to be clean.
        assert reads_before_the_frame(rig, ALICE) == 2 and not rig.request("status")["noisy"]
        with faults.noise(rig.module, Random(1), 0.01):
            rig.run(60_000)
        assert {"noisy": True, "reads_needed": 5}.items() <= rig.request("status").items()
        assert reads_before_the_frame(rig, ALICE) == 5
        rig.run(60_000)
        assert reads_before_the_frame(rig, ALICE) > 2
        rig.run(300_000)
        assert reads_before_the_frame(rig, ALICE) == 2 and not rig.request("status")["noisy"]


@pytest.mark.parametrize("flags", [0x40, 0xC1, 0xC2, 0xC8, 0xE0])
def test_one_flipped_flag_on_an_empty_field_counts_as_noise(flags):
    with bridge() as rig:
        rig.warm_up()
        once = [bytes((flags,))]
        rig.module.distort = lambda command, reply: once.pop() if once else reply
        rig.run(1000)
        assert reads_before_the_frame(rig, ALICE) == 3


@pytest.mark.parametrize("starts", [(b"b", b"a"), (b"\0",)], ids=["letters", "no text"])
def test_garbled_version_replies_at_power_up_count_as_noise(starts):
    with Rig("host") as rig:
        left = list(starts)
        rig.module.distort = lambda command, reply: left.pop() + reply[1:] if left else reply
        rig.boot().run(500)
        assert reads_before_the_frame(rig, ALICE) == 3


def test_reads_that_disagree_by_a_bit_count_as_noise():
    with bridge() as rig:
        assert show(rig, (ALICE, 1), (TWIN, 2), (ALICE, 9)) == [ALICE_FRAME]


def test_a_held_tag_misread_alike_three_times_is_no_second_tag():
    with bridge() as rig:
        assert show(rig, (ALICE, 3), (TWIN, 3), (ALICE, 1)) == [ALICE_FRAME]
        assert rig.request("status")["noisy"]


def test_tags_of_one_batch_are_not_taken_for_noise():
    with bridge().warm_up() as rig:
        assert show(rig, (ALICE, 2), (None, 3), (TWIN, 2)) == [ALICE_FRAME, TWIN_FRAME]
        assert show(rig, (ALICE, 2), (TWIN, 4))[2:] == [ALICE_FRAME, TWIN_FRAME]
        assert not rig.request("status")["noisy"]


@pytest.mark.parametrize("version", ["qt", "low_power_quad"])
@pytest.mark.parametrize(("repeat_ms", "many"), [(1000, False), (0, True)])
def test_a_tag_at_the_edge_of_the_field_and_two_in_a_wallet(version, repeat_ms, many):
    with bridge(Processor(version, "em4100"), repeat_ms=repeat_ms) as rig:
        with field.at_the_edge(rig.module, Random(1), ALICE):
            rig.run(10_000)
        rig.settle()
        assert (len(rig.frames) > 5) if many else (rig.frames == [ALICE_FRAME])
        rig.controller.frames.clear()
        with field.in_a_wallet(rig.module, Random(1), ALICE, BOB):
            rig.run(10_000)
        assert (len(rig.frames) > 10) if many else (sorted(rig.frames) == [BOB_FRAME, ALICE_FRAME])


@pytest.mark.parametrize("polling_delay", [0, 20, 60])
@pytest.mark.parametrize("instead", [None, BOB])
@pytest.mark.parametrize(("away_ms", "count"), [(2700, 1), (3800, 2)])
def test_repeat_ms_is_measured_in_time_and_not_in_reads(polling_delay, instead, away_ms, count):
    with bridge(repeat_ms=3000) as rig:
        rig.module.processor.eeprom[0] = polling_delay
        for rig.module.tag, ms in ((ALICE, 900), (instead, away_ms), (ALICE, 900)):
            rig.run(ms)
        assert rig.frames.count(ALICE_FRAME) == count


def test_with_repeat_ms_0_two_missed_reads_are_not_a_new_presentation_but_three_are():
    with bridge(repeat_ms=0).warm_up() as rig:
        assert show(rig, (ALICE, 4), (None, 2), (ALICE, 5)) == [ALICE_FRAME]
        assert len(show(rig, (ALICE, 4), (None, 3), (ALICE, 4))) == 1 + 2
        assert len(show(rig, (ALICE, 2), (BOB, 2), (ALICE, 2))) == 3 + 3


def test_sixteen_tags_are_remembered():
    tags = [tag(f"2C{number * 0x07070707:08X}") for number in range(1, 17)]
    with bridge(repeat_ms=60_000, frame_gap_ms=10) as rig:
        assert len(show(rig, *[(shown, 3) for shown in tags * 2])) == 16


@pytest.mark.parametrize(
    ("kind", "uid"),
    [
        ("em4100", "00" * 5),
        ("em4100", "FF" * 5),
        ("hitag1", "00" * 4),
        ("hitag2", "FF" * 4),
        ("mcrf200", "802A" + "FF" * 14),
        ("mifare", "FF" * 4),
        ("mifare", "00" * 7),
    ],
)
def test_a_blank_id_is_refused_whatever_the_list_says(kind, uid):
    blank, module = tag(uid, kind), Processor("mifare" if kind == "mifare" else "qt", kind)
    listed = allowlist.pack({allowlist.entry(blank.uid)})
    config = Config({"send_denied": True, "relay_ms": 500})
    with Rig("host", config, module, allow=listed).boot() as rig:
        assert rig.present(blank) == []
        assert {level for _, level in rig.levels[rig.pins["relay"][0]]} == {0}
        assert [(e["reason"], e["tag"]) for e in rig.events("denial")] == [("blank", uid)]


def test_an_id_that_is_nearly_blank_is_a_tag():
    with bridge() as rig:
        assert rig.present(tag("0000000001")) == [h10301(0, 1)]
        assert rig.present(tag("00FFFFFFFF")) == [h10301(255, 65535)]


def test_noise_on_an_empty_field_gives_no_denial():
    with bridge(Processor("low_power_quad")) as rig, faults.noise(rig.module, Random(1), 0.01):
        rig.run(100_000)
        assert rig.events("denial") == []


def test_repeat_ms_keeps_counting_while_the_console_uses_the_module():
    with bridge() as rig:
        rig.module.tag = ALICE
        rig.run(400)
        rig.module.tag, left = None, rig.now_ms
        while rig.now_ms < left + 1500:
            rig.request("module", bytes="53")
        assert rig.present(ALICE) == [ALICE_FRAME]
