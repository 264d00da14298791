"""The frames here are the examples in makers' datasheets and in users' captures."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rwdbridge.install import files
from serial_rfid.frames import Parser
from serial_rfid.reader import SerialReader
from support import on_micropython

EXAMPLES = {
    b"\x0214008EC793CE\x03": "14008EC793",
    b"\x020114AE3BBC\x3c\x03": "0114AE3BBC",
    b"\x020500207B326C\r\n\x03": "0500207B32",
    bytes.fromhex("020A022E00B6D7B5F203"): "2E00B6D7B5",
}
RDM6300, RAW_SUM, ID12, GWIOT = EXAMPLES
GHOST = b"\x02B59A99E5A9FA\x03"
each_example = pytest.mark.parametrize("frame", EXAMPLES, ids=EXAMPLES.values())


def ids_in(data):
    parser = Parser()
    return [tag.hex().upper() for tag in map(parser.feed, data) if tag]


class Bench:
    """A UART and a clock, with a reader on them."""

    def __init__(self, frames_needed=2, waiting=b"", now=0):
        self.bytes, self.now = list(waiting), now
        self.reader = SerialReader(self, lambda: self.now % 2**30, frames_needed)

    def any(self):
        return len(self.bytes)

    def readinto(self, buffer):
        buffer[0] = self.bytes.pop(0)

    def send(self, *frames, every_ms=65):
        """Returns the IDs that `read` gives."""
        tags = []
        for frame in frames:
            for ms in range(every_ms):
                self.bytes += frame[ms : ms + 1]
                self.now += 1
                tags.append(self.reader.read())
        return [tag.hex().upper() for tag in tags if tag]


@each_example
@given(junk=st.binary(max_size=20))
def test_each_shape_is_read_after_any_junk(frame, junk):
    assert ids_in(junk + frame + frame)[-2:] == [EXAMPLES[frame]] * 2


@pytest.mark.parametrize(
    ("frame", "tag"),
    [
        (b"\x020100000003\x02\x03", "0100000003"),
        (b"\x020100000002\x03\x03", "0100000002"),
        (bytes.fromhex("020A0203020302030B03"), "0302030203"),
        (b"\x0214008ec793ce\x03", "14008EC793"),
    ],
)
def test_raw_bytes_may_be_the_frames_own_marks_and_digits_may_be_small(frame, tag):
    assert ids_in(frame) == [tag]


@each_example
def test_no_flipped_bit_and_no_lost_byte_gives_another_id(frame):
    for at in range(len(frame)):
        spoilt = [bytes([frame[at] ^ 1 << bit]) for bit in range(8)]
        for middle in [b"", *spoilt]:
            assert set(ids_in(frame[:at] + middle + frame[at + 1 :])) <= {EXAMPLES[frame]}


def test_an_id_counts_at_its_second_frame_and_once_while_it_is_held():
    bench = Bench(now=2**30 - 100)
    assert bench.send(RDM6300) == []
    assert bench.send(*[RDM6300] * 50) == ["14008EC793"]
    assert bench.send(*[b""] * 5, RDM6300, RDM6300) == ["14008EC793"]


def test_a_ghost_never_counts_unless_it_comes_twice_within_300_ms():
    bench = Bench()
    assert bench.send(GHOST, GHOST, GHOST, every_ms=310) == []
    assert bench.reader.unconfirmed == 2
    assert bench.send(GHOST, RDM6300, GHOST, RDM6300) == []
    assert bench.send(GHOST, GHOST, every_ms=290) == ["B59A99E5A9"]


@pytest.mark.parametrize("digits", [b"0" * 12, b"F" * 12])
def test_a_blank_id_never_counts(digits):
    bench = Bench(frames_needed=1)
    assert bench.send(*[b"\x02" + digits + b"\x03"] * 3) == []
    assert bench.reader.blanks == 3


@each_example
def test_one_frame_is_enough_from_a_reader_that_sends_once(frame):
    assert Bench(frames_needed=1).send(frame) == [EXAMPLES[frame]]


def test_a_frame_that_has_lost_a_byte_is_not_taken_for_the_raw_checksums_shape():
    whole = b"\x0239F3C3E651BE\x03"
    cut = whole[:3] + whole[4:]
    assert (ids_in(whole), ids_in(cut)) == (["39F3C3E651"], ["393C3E651B"])
    assert Bench(frames_needed=1).send(cut) == []


def test_two_cut_frames_do_not_join_across_a_pause():
    bench = Bench(frames_needed=1)
    assert bench.send(RDM6300[:6], RDM6300[6:]) == []
    assert bench.reader.parser.errors == 2


def test_bytes_from_before_the_start_are_dropped():
    assert Bench(frames_needed=1, waiting=ID12).send(b"") == []


def test_micropython_reads_the_same_ids(tmp_path):
    files.write(tmp_path, files.firmware("micropython"))
    script = """
from serial_rfid.frames import Parser
result = [tag.hex().upper() for tag in map(Parser().feed, bytes.fromhex(given)) if tag]
"""
    data = b"\x02\xff\x80\x00".join(EXAMPLES) + b"\x0214008EC7\x003CE\x03"
    assert on_micropython(tmp_path, script, data.hex()) == list(EXAMPLES.values())
