"""A Wiegand reader at the bridge, on the host engine."""

import json

import pytest

from bridge.inputs.card_id import card_id
from rwdbridge.config import Config
from rwdbridge.people import listfile
from rwdbridge.sim.models.wiegand_reader import TIMINGS
from rwdbridge.sim.rig import Rig
from support import ALICE_FRAME, BOB_FRAME, h10301, wrap
from wiegand import catalogue

KEYS_4_BIT = ["0001", "0010", "0011", "1011"]
KEYS_8_BIT = ["11100001", "11010010", "11000011", "01001011"]


def converter(listed=None, **settings):
    """Return a converter whose reader's power-up is long past."""
    config = Config({"input": "wiegand", **settings})
    allow = listed and listfile.pack([bytes.fromhex(entry) for entry in listed])
    rig = Rig("host", config, allow=allow).boot()
    rig.run(5000)
    return rig


def through(rig, *frames):
    """Have the reader send these frames, and return what the controller gets."""
    before = len(rig.frames)
    for bits in frames:
        rig.wiegand.send(bits)
    rig.run_until(lambda: not rig.wiegand.is_sending, 9000)
    rig.run(100 + 400 * len(frames))
    return rig.frames[before:]


def typed(rig, keys, gap_us=100_000):
    before = len(rig.frames)
    rig.wiegand.press(keys, gap_us)
    rig.run(400 * len(keys))
    return rig.frames[before:]


def rejections(rig):
    return [event["reason"] for event in rig.events("rejected")][1:]  # The first is the power-up's.


def h10306(facility, card):
    return wrap(f"{facility:016b}{card:016b}")


@pytest.mark.parametrize("timing", TIMINGS)
def test_every_makers_timing_passes_and_each_frame_counts(timing):
    with converter() as rig:
        rig.wiegand.timing = TIMINGS[timing]
        frames = [ALICE_FRAME, ALICE_FRAME, BOB_FRAME]
        assert through(rig, *frames) == frames
        first = rig.events("tag")[0]
        assert (first["tag"], first["facility"], first["card"]) == ("00539AB4", 83, 39604)


def test_a_number_that_does_not_fit_is_denied_and_never_shortened():
    with converter(input_format="h10306") as rig:
        assert through(rig, h10306(339, 39604), h10306(83, 39604)) == [ALICE_FRAME]
        (denial,) = rig.events("denial")
        assert denial["reason"] == "bad_number" and "facility 339" in denial["detail"]


def test_a_longer_frame_is_refused_though_its_first_26_bits_are_good():
    with converter() as rig:
        assert through(rig, ALICE_FRAME + "01101001", BOB_FRAME) == [BOB_FRAME]
        assert rejections(rig) == ["length"]


@pytest.mark.parametrize("rest", [ALICE_FRAME, "0101"])
def test_the_second_piece_of_a_broken_frame_is_not_a_card_or_a_key(rest):
    with converter() as rig:
        rig.wiegand.send("0110100110100110101001", gap_us=40_000)
        assert through(rig, rest) == []
        assert rejections(rig) == ["length", "partial"]


def test_a_spike_spoils_the_frame_that_it_falls_in_and_no_other():
    with converter() as rig:
        rig.wiegand.pulse(0, 11_000, 3)
        assert through(rig, ALICE_FRAME, BOB_FRAME) == [BOB_FRAME]
        rig.wiegand.pulse(0, 0, 3)
        rig.run(40)
        assert typed(rig, "1") == ["0001"]


def test_nothing_from_the_readers_power_up_passes():
    with converter() as rig:
        rig.wiegand.power(False)
        rig.run(500)
        assert rig.request("status")["faults"] == ["no_reader"]
        rig.wiegand.power(True, first_frame=ALICE_FRAME)
        rig.boot()
        assert (rig.frames, rig.request("status")["faults"]) == ([], [])
        assert [event["reason"] for event in rig.events("rejected")] == ["power_up"] * 2
        assert through(rig, BOB_FRAME) == [BOB_FRAME]


@pytest.mark.parametrize("dip_ms", [2, 20])
@pytest.mark.parametrize("first_frame", ["1010", ALICE_FRAME])
def test_a_short_dip_in_the_readers_supply_is_a_power_up_too(dip_ms, first_frame):
    with converter() as rig:
        rig.wiegand.power(False)
        rig.run(dip_ms)
        rig.wiegand.power(True, first_frame)
        assert rig.boot().frames == []
        assert through(rig, BOB_FRAME, "0001") == [BOB_FRAME, "0001"]


@pytest.mark.parametrize("line", [0, 1])
def test_a_shorted_line_is_a_fault_that_ends_by_itself(line):
    with converter() as rig:
        rig.wiegand.hold(line, True)
        assert through(rig, ALICE_FRAME) == []
        assert rig.request("status")["faults"] == [f"stuck_d{line}"]
        rig.wiegand.hold(line, False)
        assert through(rig.boot(), ALICE_FRAME) == [ALICE_FRAME]


def test_once_a_card_has_shown_that_the_wires_are_swapped_no_key_passes():
    with converter() as rig:
        rig.wiegand.swapped = True
        assert through(rig, ALICE_FRAME) + typed(rig, "5") == []
        assert rig.request("status")["faults"] == ["swapped"]
        for is_on in (False, True):
            rig.wiegand.power(is_on, first_frame="")
            rig.run(4000)
        assert typed(rig, "7") == []
        assert not rig.run_until(lambda: rig.wiegand.is_green, 2000)
        rig.wiegand.swapped = False
        assert through(rig, ALICE_FRAME) + typed(rig, "*5") == [ALICE_FRAME, "1010", "0101"]


@pytest.mark.parametrize(
    ("key_bits", "settings", "expected"),
    [
        (4, {}, KEYS_4_BIT),
        (8, {}, KEYS_8_BIT),
        (8, {"keypad_mode": "4bit"}, KEYS_4_BIT),
        (4, {"keypad_mode": "8bit"}, KEYS_8_BIT),
        (8, {"keypad_mode": "pin", "pin_facility": 9}, [h10301(9, 123)]),
    ],
)
def test_keys_pass_and_stay_out_of_the_console_and_the_log(key_bits, settings, expected):
    with converter(listed=["539AB4"], **settings) as rig:
        rig.wiegand.key_bits, seen = key_bits, len(rig.messages())
        assert typed(rig, "123#") == expected
        is_pin = len(expected) == 1
        assert rig.messages()[seen:] == [{"event": "frame", "kind": "pin", "count": 1}] * is_pin
        assert rig.request("log")["total"] == is_pin


def test_keys_that_are_typed_faster_than_the_output_sends_them_all_arrive():
    with converter() as rig:
        assert typed(rig, "1234567890#", 30_000) == [f"{k:04b}" for k in (*range(1, 10), 0, 11)]


def test_after_a_lost_key_the_rest_of_that_pin_is_not_sent():
    with converter() as rig:
        assert through(rig, "0001", "001", "0011", "1011") == ["0001"]
        assert typed(rig, "*7") == ["1010", "0111"]


@pytest.mark.parametrize("first", [["0001"], []])
def test_keys_that_have_run_together_spoil_the_pin(first):
    with converter(keypad_mode="pin", pin_facility=9) as rig:
        assert through(rig, *first, "".join(KEYS_8_BIT[:3])) + typed(rig, "5#") == []
        assert typed(rig, "5#") == [h10301(9, 5)]


def test_a_list_admits_only_the_very_facility_and_card():
    options = {"input_format": "h10306", "format": "h10306", "relay_ms": 1000}
    with converter(listed=["539AB4", "01120D80"], **options) as rig:
        cards = [(83, 39604), (83 + 256, 39604), (0x112, 0x0D80), (0x12, 0x0D80)]
        assert through(rig, *(h10306(*card) for card in cards)) == [
            h10306(*card) for card in cards[::2]
        ]
        assert [event["tag"] for event in rig.events("relay")] == ["00539AB4", "01120D80"]


def test_a_short_entry_never_admits_a_card_of_a_wider_format():
    with converter(listed=["539AB4", "00539AB4"], input_format="bqt34", format="bqt34") as rig:
        assert through(rig, wrap(f"{0:08b}{0x539AB4:024b}")) == []
        assert rig.events("denial")[0]["tag"] == "00000000539AB4"


def test_cards_that_differ_in_any_field_have_different_ids():
    for name, *_ in catalogue.rows():
        layout = catalogue.find(name)
        none = dict.fromkeys(layout.fields, 0)
        cards = [none | {field: 1 << bit} for field in none for bit in range(layout.width(field))]
        ids = {card_id(layout, fields) for fields in [none, *cards]}
        assert len(ids) == len(cards) + 1 and len(set(map(len, ids))) == 1, name


def test_under_a_hold_a_card_is_denied_and_not_sent_later():
    with converter() as rig:
        rig.set_line("hold_in", True)
        assert through(rig, ALICE_FRAME) == []
        rig.set_line("hold_in", False)
        assert through(rig, BOB_FRAME) == [BOB_FRAME]
        assert [event["reason"] for event in rig.events("denial")] == ["hold"]


def test_only_the_controller_works_the_readers_led_and_beeper():
    with converter() as rig:
        rig.wiegand.send(ALICE_FRAME)
        assert not rig.run_until(lambda: rig.wiegand.is_green or rig.wiegand.is_beeping, 1000)
        for line, state in (("led_in", (True, False)), ("beep_in", (True, True))):
            rig.set_line(line, True)
            rig.run(60)
            assert (rig.wiegand.is_green, rig.wiegand.is_beeping) == state


def test_listen_borrows_the_readers_pins_hides_its_keys_and_gives_the_pins_back():
    with converter() as rig:
        reply = rig.request("listen", on="spare")
        assert (reply["d0"], reply["d1"]) == (19, 20)
        assert through(rig, h10306(1, 2), "0111") == []
        card, key = rig.events("heard")
        assert (card["bits"], key["key_bits"]) == (h10306(1, 2), 4)
        assert "0111" not in json.dumps(key)
        assert through(rig.boot(), ALICE_FRAME) == [ALICE_FRAME]  # The lease has run out.


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"input": "rdm6300", "polling_ms": 0}, "polling_ms"),
        ({"input": "rdm6300", "credential": "signed"}, "credential"),
        ({"input": "rdm6300", "tag_type": "mifare"}, "tag_type"),
        ({"input": "rdm6300", "confirm_reads": 1}, "confirm_reads"),
        ({"input": "id12", "confirm_reads": 3}, "confirm_reads"),
        ({"input": "wiegand", "tag_type": "em4100"}, "tag_type"),
        ({"input": "wiegand", "byte_order": "reverse_bytes"}, "byte_order"),
        ({"input": "wiegand", "repeat_ms": 5}, "repeat_ms"),
        ({"input": "wiegand", "format": "actatek26"}, "format"),
        ({"input": "wiegand", "input_format": "actatek26"}, "input_format"),
        ({"input": "wiegand", "input_format": "rwd8"}, "input_format"),
        ({"input": "wiegand", "input_format": "h1030"}, "input_format"),
        ({"input_format": "h10306"}, "input_format"),
    ],
)
def test_a_setting_that_does_not_go_with_the_reader_is_refused_by_name(settings, field):
    with pytest.raises(ValueError, match=field) as refusal:
        Config(settings)
    assert refusal.value.field == field


def test_every_other_format_in_the_catalogue_can_be_a_readers():
    for name, *_ in catalogue.rows():
        if name != "actatek26":
            config = Config({"input": "wiegand", "input_format": name})
            assert config.values["input_layout"].name == name
