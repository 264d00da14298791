"""The models of the serial and the Wiegand reader, against their makers' examples."""

from random import Random

import pytest

from rwdbridge.sim import cards
from rwdbridge.sim.models import noise
from rwdbridge.sim.models.clock import VirtualClock
from rwdbridge.sim.models.controller import Controller
from rwdbridge.sim.models.serial_reader import GHOSTS, SerialReader, frame
from rwdbridge.sim.models.wiegand_reader import TIMINGS, WiegandReader
from support import ALICE, ALICE_FRAME, tag, wrap
from wiegand.catalogue import find


@pytest.mark.parametrize(
    ("shape", "uid", "data"),
    [
        ("rdm6300", "14008EC793", b"\x0214008EC793CE\x03"),
        ("raw_sum", "0114AE3BBC", b"\x020114AE3BBC\x3c\x03"),
        ("id12", "0500207B32", b"\x020500207B326C\r\n\x03"),
        ("gwiot", "2E00B6D7B5", bytes.fromhex("020A022E00B6D7B5F203")),
    ],
)
def test_serial_frames_are_the_published_examples(shape, uid, data):
    assert frame(bytes.fromhex(uid), shape) == data


def test_ghosts_have_the_checksums_that_were_logged():
    logged = b"000000000000 000000078F88 00F00000F000 B59A99E5A9FA BC7DDFFDDF3C C00C000000CC"
    assert [frame(uid, "rdm6300")[1:-1] for uid in GHOSTS] == logged.split()


def serial(**options):
    clock, heard, levels = VirtualClock(), [], []
    reader = SerialReader(clock, lambda b: heard.append((clock.now, b)), levels.append, **options)
    reader.power(True)
    return clock, reader, heard, levels


@pytest.mark.parametrize(("repeats", "starts"), [(True, [65, 130, 195]), (False, [65])])
def test_a_held_tag_is_sent_at_9600_baud(repeats, starts):
    clock, reader, heard, _ = serial(repeats=repeats)
    reader.tag = ALICE
    clock.advance(250_000)
    reader.tag = None
    clock.advance(250_000)
    expected = [ms * 1000 + count * 1041.67 for ms in starts for count in range(1, 15)]
    assert [time for time, _ in heard] == pytest.approx(expected, abs=1)


def test_unplugging_cuts_the_byte_on_the_wire_and_pulls_the_line_low():
    clock, reader, heard, levels = serial()
    reader.send(b"\xff\xff\xff")
    clock.advance(1042 + 4.5 * 104)  # The second byte's start bit and three data bits have passed.
    reader.power(False)
    reader.tag = ALICE
    clock.advance(200_000)
    reader.power(True, junk=b"\xfe")
    clock.advance(2000)
    assert [byte for _, byte in heard] == [0xFF, 0x07, 0xFE] and levels == [1, 0, 1]


def wiegand():
    clock, controller = VirtualClock(), Controller(25_000)
    reader = WiegandReader(
        clock,
        lambda line, level: controller.edge(line, not level, clock.now),
        (0, 1),
        (0, 0),
        lambda card: cards.frame(find("h10301"), card),
    )
    assert set(controller.low_since) == {0, 1}
    reader.power(True)
    controller.frames.clear()
    clock.advance(2e6)
    assert controller.frames.pop().bits == "0101"
    return clock, reader, controller.frames


@pytest.mark.parametrize("timing", TIMINGS.values())
def test_a_card_is_sent_once_with_the_readers_timing(timing):
    clock, reader, frames = wiegand()
    reader.timing, reader.tag = timing, ALICE
    clock.advance(3e6)
    assert frames == [reader.sent[-1]] and frames[0].bits == ALICE_FRAME
    assert {*frames[0].widths, *frames[0].intervals} == set(timing)


def test_keys_and_swapped_wires():
    clock, reader, frames = wiegand()
    reader.press("1*#")
    reader.key_bits = 8
    reader.press("1")
    clock.advance(1e6)
    reader.swapped = True
    reader.press("5")
    clock.advance(1e6)
    assert [one.bits for one in frames] == ["0001", "1010", "1011", "11100001", "01011010"]


def test_a_glitch_inside_a_pulse_does_not_end_it():
    clock, reader, frames = wiegand()
    reader.send("0", 400)
    reader.pulse(0, 100, 2)
    clock.advance(1000)
    assert frames[0].widths == [400]


@pytest.mark.parametrize(
    ("name", "card", "data"),
    [
        ("h10306", cards.card(0xE753, 0x9AB4), f"{0xE7539AB4:032b}"),
        ("bqt34", cards.card(83, 0x123456, find("bqt34")), f"{0x53123456:032b}"),
        ("rwd34", tag("2C07539AB4"), f"{0x07539AB4:032b}"),
    ],
)
def test_a_card_keeps_its_numbers_in_the_readers_format(name, card, data):
    assert cards.frame(find(name), card) == wrap(data)


@pytest.mark.parametrize("good", [ALICE_FRAME, frame(ALICE.uid, "rdm6300")])
def test_noise_always_changes_the_frame(good):
    random = Random(1)
    for _ in range(200):
        assert len(noise.with_one_lost(good, random)) == len(good) - 1
        assert len(noise.with_one_added(good, random)) == len(good) + 1
        assert 0 < len(noise.cut(good, random)) < len(good)
        bad = noise.flipped(good, random, 2)
        as_number = int.from_bytes if isinstance(good, bytes) else lambda bits: int(bits, 2)
        assert (as_number(good) ^ as_number(bad)).bit_count() == 2
