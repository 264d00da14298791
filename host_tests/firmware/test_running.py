"""A bridge with the default settings."""

import base64
import struct
from itertools import pairwise

import pytest

from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import ENGINES
from support import ALICE, ALICE_FRAME, BOB, BOB_FRAME, h10301, matrix, only, tag, wait_for_replies


def assert_healthy(rig):
    assert not rig.controller.overlaps and not rig.module.outside_window
    assert len(rig.events("start")) == 1 and not rig.events("fault")


@pytest.fixture
def rig(plain_bridge):
    return plain_bridge


@pytest.mark.everyday
@only(*ENGINES)
def test_power_up_moves_no_line_and_writes_no_eeprom(rig):
    assert rig.frames == [] and not rig.controller.low_since
    assert rig.module.processor.writes == []
    assert rig.events("ready")[0]["module"] == "qt"


@pytest.mark.everyday
@only("micropython")
def test_it_is_ready_within_a_second(rig):
    assert rig.now_ms < 1000


@pytest.mark.everyday
@only(*ENGINES)
def test_status_before_any_tag(rig):
    expected = {"ready": True, "faults": [], "last_tag": "", "listed": None, "reset": "power_on"}
    assert expected.items() <= rig.request("status").items()


@pytest.mark.everyday
@only(*ENGINES)
def test_a_held_tag_gives_one_exact_frame(rig):
    rig.module.tag = ALICE
    rig.run(900)
    (frame,) = rig.controller.frames
    assert frame.bits == ALICE_FRAME == "00101001110011010101101001"
    assert frame.widths == pytest.approx([50] * 26, abs=1)
    assert frame.intervals == pytest.approx([2000] * 25, abs=1)
    assert rig.events("tag")[-1]["tag"] == "2C07539AB4"
    assert rig.events("frame")[-1]["bits"] == ALICE_FRAME
    assert_healthy(rig)


@only("host")
def test_one_read_is_not_enough(rig):
    wait_for_replies(rig, 1)
    for shown in (ALICE, BOB, ALICE, None, ALICE, None):
        rig.module.tag = shown
        wait_for_replies(rig, 1)
    assert rig.frames == []


def test_a_second_tag_straight_after_the_first_is_neither_lost_nor_merged(rig):
    wait_for_replies(rig.warm_up(), 1)
    for shown in (ALICE, BOB):
        rig.module.tag = shown
        wait_for_replies(rig, 2)
    rig.module.tag = None
    rig.settle()
    assert rig.frames == [ALICE_FRAME, BOB_FRAME]
    first, second = rig.controller.frames
    assert second.start - first.end >= 250_000
    assert_healthy(rig)


@only(*ENGINES)
def test_a_host_that_does_not_read_delays_no_frame(rig):
    rig.engine.usb_reading = False
    rig.engine.usb_write(b'{"do": "status"}\n' * 4)  # The replies fill every buffer.
    rig.run(400)
    unused = rig.module.unused_windows
    assert rig.present(BOB) == [BOB_FRAME]
    start = rig.controller.frames[0].start
    assert min(start - e.ended for e in rig.module.exchanges if e.ended <= start) < 3000
    assert rig.module.unused_windows == unused
    rig.engine.usb_reading = True
    assert rig.request("status")["ready"]
    assert_healthy(rig)


def test_requests_are_served_while_the_door_works(rig):
    rig.module.tag = ALICE
    assert rig.request("module", bytes="53")["bytes"] == "D6"
    rig.run(300)
    assert rig.request("send", card=77)["frames"] == [h10301(0, 77)]
    rig.settle()
    assert rig.frames == [ALICE_FRAME, h10301(0, 77)]
    assert_healthy(rig)


def test_the_log_has_each_decision_and_no_pin(rig):
    first = rig.request("log")["total"]
    rig.present(ALICE)
    assert rig.events("left")[-1] == {"event": "left", "tag": "2C07539AB4", "reason": "gone"}
    rig.request("send", pin=4711)
    rig.request("send", card=0x1234)
    page = rig.request("log", first=first)
    tag_record, pin, card = struct.iter_unpack(">IB7s", base64.b64decode(page["data"]))
    assert tag_record[1:] == (0x20, ALICE.uid + bytes(2))
    assert (pin[1:], card[1:]) == ((0x7C, bytes(7)), (0x4C, bytes(5) + b"\x12\x34"))
    assert 1000 < page["uptime_ms"] - tag_record[0] * 1000 < 4000
    assert rig.request("log", first=page["total"])["data"] == ""
    assert_healthy(rig)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b'{"do": "send", "card": 1' + b" " * 500 + b"}", "at most 512 bytes"),
        (b'{"do": "send", "card": 12 34}', "one JSON object"),
        (b'{"do": "send", "card": 1, "card": 2}', "one JSON object"),
        (b"\xff\xfe{{[", "one JSON object"),
        (b"[" * 400, "one JSON object"),
        (b'{"do": "send", "card": 65536}', "0 to 65535"),
    ],
    ids=["long", "garbled", "twice", "binary", "nested", "too big"],
)
def test_a_bad_line_is_refused(rig, line, words):
    seen = len(rig.messages())
    rig.engine.usb_write(line + b"\n")
    assert rig.run_until(lambda: [m for m in rig.messages()[seen:] if "ok" in m], 2000)
    assert words in rig.messages()[-1]["error"] and rig.frames == []
    assert_healthy(rig)


@only("host", "micropython", matrix("circuitpython"))
def test_no_window_is_left_unused_at_polling_delay_0(rig):
    rig.module.processor.eeprom[0] = 0
    unused = rig.module.unused_windows
    assert rig.present(ALICE) == [ALICE_FRAME]
    assert rig.module.unused_windows == unused
    gaps = [b.sent - a.ended for a, b in pairwise(list(rig.module.exchanges)[-10:])]
    assert max(gaps) < 5000  # Each command goes out in the first half of its window.
    assert_healthy(rig)


@pytest.mark.parametrize(
    ("version", "kind", "uid", "frame"),
    [
        ("qt", "hitag2", "5E81C6D3", h10301(0x81, 0xC6D3)),
        ("mifare", "mifare", "04112233445566", h10301(0x44, 0x5566)),
    ],
)
def test_another_module_is_identified_and_read(rig, version, kind, uid, frame):
    rig.module.processor = Processor(version, kind)
    rig.module.power(True)
    assert rig.present(tag(uid, kind)) == [frame]
    rig.module.outside_window.clear()  # A command was on its way while the modules were swapped.
    assert_healthy(rig)


def test_a_command_that_has_no_reply(rig):
    assert rig.request("module", bytes="4655AA")["bytes"] == ""
    assert_healthy(rig)
