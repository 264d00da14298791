"""A serial reader at the bridge, on the host engine."""

import pytest

from rwdbridge.sim.models.serial_reader import GHOSTS, SHAPES
from support import ALICE, ALICE_FRAME, BOB, BOB_FRAME, bridge

both = pytest.mark.parametrize("reader", ["rdm6300", "id12"])


def denials(rig):
    return [(event["reason"], event["tag"]) for event in rig.events("denial")]


@both
@pytest.mark.parametrize("shape", SHAPES)
def test_a_held_tag_gives_one_frame_and_counts_again_after_it_has_left(reader, shape):
    with bridge(input=reader) as rig:
        rig.serial.shape, rig.serial.tag = shape, ALICE
        rig.run(5000)
        rig.serial.tag = None
        rig.settle()
        assert rig.frames == [ALICE_FRAME]
        assert rig.present(BOB) + rig.present(ALICE) == [BOB_FRAME, ALICE_FRAME]


@both
def test_a_tag_that_wavers_at_the_edge_of_the_field_counts_once(reader):
    with bridge(input=reader) as rig:
        for _ in range(5):
            for rig.serial.tag, ms in ((ALICE, 200), (None, 600)):
                rig.run(ms)
        assert rig.frames == [ALICE_FRAME]


def test_a_tag_that_is_held_through_noise_or_an_unplugging_is_not_sent_again():
    with bridge(input="rdm6300") as rig:
        rig.serial.tag = ALICE
        rig.run(500)
        rig.serial.distort = lambda data: data[:-1]
        rig.run(3000)
        rig.serial.distort = bytes
        rig.run(500)
        for is_on in (False, True):
            rig.serial.power(is_on)
            rig.run(3000)
        assert rig.frames == [ALICE_FRAME]


def test_the_logged_ghosts_give_no_frame_no_event_and_no_entry_in_the_log():
    with bridge(input="rdm6300") as rig:
        for ghost in GHOSTS:
            rig.serial.ghost(ghost)
            rig.run(400)
        assert (rig.frames, rig.events("tag"), rig.request("log")["total"]) == ([], [], 0)
        status = rig.request("status")
        assert (status["frames"], status["blanks"], status["unconfirmed"]) == (6, 1, 5)


def test_a_reader_that_sends_once_cannot_be_saved_from_a_ghost_unless_it_is_blank():
    with bridge(input="id12") as rig:
        for ghost in GHOSTS[:2]:
            rig.serial.ghost(ghost)
            rig.run(400)
        assert [event["tag"] for event in rig.events("tag")] == ["000000078F"]


def test_confirm_reads_asks_for_more_frames():
    with bridge(input="rdm6300", confirm_reads=4) as rig:
        rig.serial.tag = ALICE
        assert rig.run_until(lambda: rig.events("tag"), 1000)
        assert len(rig.serial.sent) == 4


@both
def test_an_unplugged_reader_is_a_fault_that_ends_by_itself(reader):
    with bridge(input=reader) as rig:
        rig.serial.power(False)
        rig.run(1500)
        assert rig.request("status")["faults"] == ["no_reader"]
        rig.serial.power(True, junk=b"\xff\x02\x00")
        rig.run(300)
        assert rig.request("status")["faults"] == []
        assert rig.present(ALICE) == [ALICE_FRAME]


@pytest.mark.parametrize(("reader", "is_sent_late"), [("rdm6300", True), ("id12", False)])
def test_under_a_hold_a_tag_is_sent_only_if_it_is_still_there_afterwards(reader, is_sent_late):
    with bridge(input=reader) as rig:
        rig.set_line("hold_in", True)
        rig.run(100)
        for rig.serial.tag in (BOB, None, ALICE):
            rig.run(1000)
        assert rig.frames == []
        rig.set_line("hold_in", False)
        rig.run(1000)
        assert rig.frames == [ALICE_FRAME] * is_sent_late
        assert denials(rig) == [("hold", "0100120D80"), ("hold", "2C07539AB4")][: 2 - is_sent_late]


@pytest.mark.parametrize("reader", ["rdm6300", "id12", "wiegand"])
def test_a_request_that_needs_a_microrwd_is_refused_by_name(reader):
    with bridge(input=reader) as rig:
        for action in ("module", "trace", "pause"):
            reply = rig.request(action)
            assert (reply["ok"], reply["code"], reply["field"]) == (False, "needs", "input")
            assert action in reply["error"] and reader in reply["error"]
