import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ALICE_FRAME, h10301, wrap
from wiegand import catalogue, template
from wiegand.decoder import Decoder, key_of
from wiegand.encoder import Encoder
from wiegand.framer import Frame

REFERENCE = list(csv.DictReader(Path(__file__).with_name("reference_frames.csv").open()))


def received(bits, pulse_us=(50, 50), interval_us=(2000, 2000), error=""):
    frame = Frame(error)
    frame.bits, frame.pulse_us, frame.interval_us = bits, list(pulse_us), list(interval_us)
    return frame


def flip(bits, *places):
    return "".join("10"[int(bit)] if at in places else bit for at, bit in enumerate(bits))


def test_every_reference_frame_is_good_and_gives_its_fields():
    for row in REFERENCE:
        decoder = Decoder(row["format"])
        wanted = {name: int(row[name]) for name in ("facility", "card", "issue", "oem")}
        if len(set(row["frame"])) == 2:
            assert decoder.error(received(row["frame"])) == "", row
        assert dict.fromkeys(wanted, 0) | decoder.fields(row["frame"]) == wanted, row


@pytest.mark.parametrize("name", ["h10301", "h10306", "h10304", "c1k35s"])
def test_any_one_flipped_bit_is_refused(name):
    frame = next(row["frame"] for row in REFERENCE if row["format"] == name)
    assert all(Decoder(name).error(received(flip(frame, at))) for at in range(len(frame)))


@pytest.mark.parametrize(
    ("frame", "error"),
    [
        (received(ALICE_FRAME[:-1]), "length"),
        (received(ALICE_FRAME + "1"), "length"),
        (received(flip(ALICE_FRAME, 5)), "parity"),
        (received(flip(ALICE_FRAME, *range(26))), "swapped"),
        (received(ALICE_FRAME, interval_us=(2000, 4050)), "timing"),
        (received(ALICE_FRAME, interval_us=(950, 2000)), "timing"),
        (received(ALICE_FRAME, pulse_us=(20, 400)), "timing"),
        (received(ALICE_FRAME, pulse_us=(40, 64), interval_us=(1900, 2400)), ""),
        (received(ALICE_FRAME, error="glitch"), "glitch"),
        (received("11100001"), ""),
        (received("11100011"), "key"),
        (received("1100"), "key"),
        (received("000010"), "length"),
    ],
)
def test_what_is_refused_and_why(frame, error):
    assert Decoder("h10301").error(frame) == error


def test_a_format_without_parity_still_refuses_pulses_on_one_line_alone():
    assert [Decoder("plain32").error(received(bit * 32)) for bit in "01"] == ["parity"] * 2


def test_keys_are_as_in_keypads_manuals():
    frames = ["0001", "11100001", "1010", "1011", "01001011", "11110000"]
    assert [key_of(bits) for bits in frames] == [1, 1, 10, 11, 11, 0]


@given(st.integers(0, 255), st.integers(0, 65535))
def test_facility_and_card_carry_over_both_ways(facility, card):
    short, long = h10301(facility, card), wrap(f"{facility:016b}{card:016b}")
    assert Decoder("h10301").convert(short, Encoder("h10306")) == [long]
    assert Decoder("h10306").convert(long, Encoder("h10301")) == [short]


@pytest.mark.parametrize(
    ("source", "values", "target", "message"),
    [
        ("h10306", {"facility": 256}, "h10301", "facility 256 does not fit: h10301 has only 8"),
        ("h10304", {"card": 65536}, "h10301", "card 65536 does not fit"),
        ("h10301", {"facility": 1}, "plain32", "plain32 has no field for it"),
        ("kastle", {"issue": 2}, "h10301", "issue 2 does not fit"),
        ("c15001", {"oem": 900}, "h10301", "oem 900 does not fit"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(source, values, target, message):
    with pytest.raises(ValueError, match=message):
        Decoder(source).convert(catalogue.find(source).pack(values), Encoder(target))


def test_a_fixed_field_takes_the_place_of_the_readers():
    decoder = Decoder("h10301")
    assert decoder.convert(ALICE_FRAME, Encoder("h10301", facility=7)) == [h10301(7, 39604)]
    assert decoder.convert(ALICE_FRAME, Encoder("plain32", facility=0)) == [f"{39604:032b}"]


def test_in_the_same_format_even_bits_of_unknown_meaning_pass():
    bits = "1011001" + f"{83:08b}{39604:016b}" + "1"
    assert Decoder("kantech").convert(bits, Encoder("kantech")) == [bits]
    first, second = (template.parse("XXFFFFDDDDDD", []) for _ in range(2))
    assert Decoder(first).convert(bits[:12], Encoder(second)) == [bits[:12]]
