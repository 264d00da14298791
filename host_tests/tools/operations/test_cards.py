"""Wiegand cards on an allow list, from the command to the simulated controller."""

import itertools
from pathlib import Path

import pytest

from doors import each_way
from rwdbridge.people.members import Member
from support import ALICE, h10301, wrap


def h10304(facility, card):
    """Even parity covers the first 18 of the 35 bits, and odd parity the last 18."""
    bits = f"{facility:016b}{card:019b}"
    return f"{bits[:18].count('1') % 2}{bits}{1 - bits[17:].count('1') % 2}"


def h10306(facility, card):
    return wrap(f"{facility:016b}{card:016b}")


@pytest.fixture
def converter(doors):
    def converter(name="h10301", way="console", people=None, **settings):
        given = {"input": "wiegand", "input_format": name, "format": name}
        return doors(way, people, **given | settings)

    return converter


def passes(door, frame):
    if door.must_reload:
        door.restart()
    before = len(door.rig.frames)
    door.rig.wiegand.send(frame)
    door.rig.run(600)
    return door.rig.frames[before:] == [frame]


@each_way
def test_a_card_is_added_shown_and_removed_by_its_own_numbers(converter, way):
    door = converter(way=way, people={})
    added = door("allow", "add", "83,39604", "--name", "Ann")
    assert added.out == "83,39604 (Ann) is on the allow list, which now holds 1.\n"
    assert passes(door, h10301(83, 39604)) and not passes(door, h10301(84, 39604))
    assert door("allow", "show").out == "facility,card,name\n83,39604,Ann\n"
    (person,) = door("allow", "show", "--json").json["people"]
    assert (person["tag"], person["number"]) == ("00539AB4", "83,39604")
    assert door("allow", "remove", "84,39604").refused("84,39604 is not on the list")
    assert "Removed 83,39604 (Ann)" in door("allow", "remove", "083:39604").out
    assert not passes(door, h10301(83, 39604))
    assert door("allow", "show", "--removed").out == "83,39604\n"


def test_a_list_with_long_numbers_is_sent_and_reads_back_the_same(converter):
    door = converter("h10304")
    Path("l.csv").write_text("Name,Facility Code,Card Number\nAnn,1000,500000\nBo,7,12\n")
    assert "adds 1000,500000 (Ann)" in door("allow", "send", "l.csv").err
    assert passes(door, h10304(1000, 500_000)) and passes(door, h10304(7, 12))
    assert not passes(door, h10304(1000 - 768, 500_000))
    assert not passes(door, h10304(1000, 500_000 % 65_536))
    Path("again.csv").write_text(door("allow", "show").out)
    again = door("allow", "send", "again.csv", "--json").json
    assert (again["listed"], again["added"], again["removed"], again["changed"]) == (2, [], [], [])


@each_way
def test_cards_whose_ids_could_end_alike_are_never_confused(converter, way):
    door = converter("h10304", way, {})  # 100000 is 65536 + 34464.
    for card in ("1,34464", "1,100000"):
        door("allow", "add", card)
    assert len(door("allow", "remove", "1,100000", "--json").json["removed"]) == 1
    assert "lets back in" not in door("allow", "add", "1,34464").err
    Path("l.csv").write_text("facility,card\n1,34464\n1,100000\n")
    assert "leaves out 1,100000" in door("allow", "send", "l.csv").err
    assert passes(door, h10304(1, 34464)) and not passes(door, h10304(1, 100_000))


@each_way
def test_a_short_entry_from_an_older_list_stands_for_one_facility(converter, way):
    door = converter("h10306", way, {bytes.fromhex("539AB4"): Member("Ann")})
    assert passes(door, h10306(83, 39604)) and not passes(door, h10306(256 + 83, 39604))
    assert door("allow", "remove", "339,39604").refused("not on the list")
    assert "Removed 83,39604 (Ann)" in door("allow", "remove", "83,39604").out
    assert not passes(door, h10306(83, 39604))


@each_way
def test_a_card_can_be_removed_by_a_short_id(converter, way):
    door = converter(way=way, people={bytes.fromhex("00539AB4"): Member()})
    assert "Removed 83,39604" in door("allow", "remove", "0x539AB4").out


def test_an_entry_that_is_no_card_is_reported_and_can_be_removed(converter):
    door = converter(people={bytes.fromhex("2C07539AB4"): Member("Ann")})
    doctor = door("doctor")
    assert doctor.status == 1 and "1 entries admit nobody" in doctor.out
    assert door("allow", "add", "0x2C07539AB4").refused("does not name one card in h10301")
    assert "Removed 0x2C07539AB4 (Ann)" in door("allow", "remove", "0x2C07539AB4").out


def test_a_card_that_the_output_has_no_room_for_needs_another_number(converter):
    door = converter("h10304", people={}, format="h10301")
    assert door("allow", "add", "1000,5").refused("would refuse 1000,5", "--card")
    assert door("allow", "add", "1000,5", "--card", 6, "--facility", 7).status == 0
    passes(door, h10304(1000, 5))
    assert door.rig.frames == [h10301(7, 6)]


def test_a_fixed_facility_that_makes_two_cards_one_is_warned_of(converter):
    door = converter(people={}, facility=9)
    door("allow", "add", "1,500", "--name", "Ann")
    assert "facility 9, card 500 is also sent for 1,500 (Ann)" in door("allow", "add", "2,500").err


def test_removing_without_a_list_names_the_cure(converter):
    assert converter()("allow", "remove", "--unlisted", "1,2").refused(
        "no allow list", "allow send"
    )


def test_monitor_names_cards_and_explains_refusals_but_shows_no_key(converter):
    door = converter("h10306", people={bytes.fromhex("539AB4"): Member("Ann")})
    reader, keys = door.rig.wiegand, ["01011010", "10000111"]

    def act():
        for frame in (*keys, h10306(83, 39604), h10306(339, 39604), h10301(1, 2)):
            reader.send(frame, gap_us=500_000)

    door.rig.engine.clock.after(2_000_000, act)
    out = door("monitor", "--count", 5).out
    assert door.rig.frames[:2] == keys and set(keys).isdisjoint(out.split())
    assert "83,39604  (Ann)" in out and "339,39604\n" in out and "339,39604  (Ann)" not in out
    assert "26 bits had a length that suits neither h10306" in out and "rwdbridge listen" in out
    log = door("log").out
    assert "83,39604   Ann" in log and log.count("Ann") == 1


READERS = {
    "microrwd": {},
    **{name: {"input": "wiegand", "input_format": name} for name in ("h10301", "h10304", "h10306")},
}
# Each is a reader, and how a list for it spells one fob, or one card's number.
SPELLINGS = {
    "microrwd": "2C07539AB4",
    "h10301": "83:39604",
    "h10304": "83:39604",
    "h10306": "1875:39604",
}


def change_reader(door, name):
    words = ["input=microrwd"] if name == "microrwd" else ["input=wiegand", f"input_format={name}"]
    return door("config", "set", *words)


@pytest.mark.parametrize("old, new", list(itertools.permutations(READERS, 2)))
def test_a_removal_outlasts_a_change_of_reader(doors, old, new):
    door = doors(people={}, format="h10304", **READERS[old])
    door("allow", "add", SPELLINGS[old], "--name", "Ann")
    assert door("allow", "remove", "Ann").status == 0
    assert "not renumbered" in change_reader(door, new).err
    other = "2C07549AB4" if new == "microrwd" else "84:39604"
    Path("l.csv").write_text(f"name,tag\nAnn,{SPELLINGS[new]}\nBo,{other}\n")
    sent = door("allow", "send", "l.csv", "--json").json
    assert [[one["name"] for one in sent[kind]] for kind in ("kept_out", "added")] == [
        ["Ann"],
        ["Bo"],
    ]
    door("allow", "add", SPELLINGS[new], "--name", "Ann")
    assert door("allow", "send", "l.csv", "--json").json["listed"] == 2


@each_way
@pytest.mark.parametrize(
    "old, new", [("microrwd", "h10301"), ("h10304", "h10301"), ("h10301", "h10304")]
)
def test_a_removal_takes_the_entry_that_an_earlier_reader_left(doors, way, old, new):
    """That entry would admit its card again if the setting were changed back."""
    door = doors(way, {}, format="h10304", **READERS[old])
    door("allow", "add", SPELLINGS[old], "--name", "Ann")
    change_reader(door, new)
    door("allow", "add", "84,39604")
    result = door("allow", "remove", "83,39604", "--json").json
    assert [one["name"] for one in result["removed"]] == ["Ann"] and result["listed"] == 1


@each_way
def test_a_fobs_id_removes_it_at_doors_with_different_readers(run, doors, converter, way):
    plain = doors(way, {ALICE.uid: Member()})
    door = converter(way=way, people={bytes.fromhex("00539AB4"): Member()})
    ports = ("--port", plain.port, "--port", door.port)
    assert "Removed 83,39604" in run("allow", "remove", "0x2C07539AB4", "--unlisted", *ports).out
    assert not plain.admits(ALICE) and door("allow", "show").out == "facility,card\n"


def test_a_long_card_number_is_not_kept_out_by_its_ending(converter):
    door = converter("h10304", people={})
    door("allow", "remove", "1,100000", "--unlisted")
    Path("l.csv").write_text("facility,card\n1,34464\n")
    assert door("allow", "send", "l.csv", "--json").json["listed"] == 1
