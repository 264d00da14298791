"""`allow send`, several bridges at once, and numbers that two people would share."""

from pathlib import Path

import pytest

from doors import each_way
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from support import ALICE, BOB, tag

LISTED = {ALICE.uid: Member("Alice"), BOB.uid: Member("Bob", 4711)}


def on_board(door):
    return listfile.unpack((door.root / "allow.bin").read_bytes())


@each_way
def test_the_result_names_everyone_who_is_added_removed_or_changed(doors, way):
    door = doors(way, LISTED)
    Path("m.csv").write_text("name,tag\nAlice Ng,2C07539AB4\nCarol,AA00000001\n")
    result = door("allow", "send", "m.csv", "--json").json
    names = [[one["name"] for one in result[kind]] for kind in ("added", "removed", "changed")]
    assert names == [["Carol"], ["Bob"], ["Alice Ng"]]
    assert (result["listed"], result["doubts"]) == (2, [])
    assert door.admits(tag("AA00000001")) and not door.admits(BOB)


def test_a_doubt_stops_a_script_even_with_yes_and_only_warns_in_check(doors, run):
    door = doors("console", LISTED)
    Path("m.csv").write_text("name,tag\n")
    assert door("allow", "send", "m.csv", "--yes").refused("--admit-nobody")
    assert on_board(door) == LISTED
    checked = run("allow", "check", "m.csv", "--json")
    assert checked.status == 0 and len(checked.json["doubts"]) == 1 and "Warning" in checked.err
    assert "admits nobody" in door("allow", "send", "m.csv", "--admit-nobody").out


def test_a_list_of_10000_with_names_is_sent_with_the_names_that_fit(doors, run):
    door = doors("drive")
    rows = [f"AA{number:08X},Member {number}" for number in range(1, 10_001)]
    Path("m.csv").write_text("\n".join(["tag,name", *rows]))
    result = door("allow", "send", "m.csv")
    assert result.status == 0 and "names of 5,000" in result.err
    people = on_board(door)
    assert len(people) == 10_000 and sum(bool(one.name) for one in people.values()) == 5000
    assert door.admits(tag("AA00002710"))
    assert "cannot be sent" not in run("allow", "check", "m.csv").err
    assert run("build", "--dir", "out", "--allow", "m.csv").status == 0


@pytest.mark.parametrize(
    ("command", "is_admitted"),
    [(["remove", "Alice"], False), (["add", "2C07539AB4"], True), (["send", "m.csv"], True)],
)
def test_each_port_is_done_and_reported(doors, run, command, is_admitted):
    Path("m.csv").write_text("2C07539AB4\n")
    start = {BOB.uid: Member()} if is_admitted else LISTED
    first, second = doors("console", start), doors("drive", start)
    ports = ("--port", first.port, "--port", "unplugged", "--port", second.port)
    result = run(*ports[:2], "allow", *command, *ports[2:], "--json")
    assert result.refused("1 of 3", "unplugged") and result.json["exit_status"] == 1
    reported = [(one["port"], "error" in one) for one in result.json["ports"]]
    assert reported == [(first.port, False), ("unplugged", True), (second.port, False)]
    assert first.admits(ALICE) == second.admits(ALICE) == is_admitted


def test_any_other_command_warns_of_the_ports_that_it_skips(doors, run):
    first, second = doors("console", {}), doors("console", LISTED)
    result = run("allow", "show", "--port", first.port, "--port", second.port)
    assert "Alice" in result.out and result.err.count(f"does nothing on {first.port}") == 1
    assert second("allow", "show", "--port", second.port).err == ""


@each_way
@pytest.mark.parametrize(
    ("arguments", "other"),
    [
        (["AA00000001", "--card", 4711], "Bob"),
        (["AA00000001", "--card", 39604, "--facility", 83], "Alice"),  # This is her fob's number.
        (["AA00001267"], "Bob"),  # This fob's own number is 0,4711.
        (["0x539AB4", "--name", "Carol"], "Alice"),
    ],
)
def test_a_number_that_two_people_would_share_is_asked_about(doors, way, arguments, other):
    door = doors(way, LISTED)
    doors.keyboard("n\n")
    result = door("allow", "add", *arguments)
    assert result.refused("nothing was changed") and f"({other})" in result.err
    assert on_board(door) == LISTED
    doors.keyboard("", is_terminal=False)
    result = door("allow", "add", *arguments, "--json").json
    assert result["listed"] == 3 and f"({other})" in result["notes"][0]


@pytest.mark.parametrize(
    "arguments",
    [
        ["AA00000001", "--card", 4711, "--name", "BOB"],
        ["AA00000001", "--card", 4711, "--facility", 1],
        ["0100120D80", "--card", 4711, "--numbers", "hex"],
    ],
)
def test_a_persons_second_tag_or_another_facility_is_no_clash(doors, arguments):
    result = doors("console", LISTED)("allow", "add", *arguments)
    assert (result.status, result.err) == (0, "")


def test_a_list_that_a_drive_could_not_hold_twice_is_warned_of(doors):
    rows = [f"AA{number:08X},{'n' * 40} {number}" for number in range(1, 4001)]
    Path("m.csv").write_text("\n".join(["tag,name", *rows]))
    result = doors("drive")("allow", "send", "m.csv")
    assert result.status == 0 and "Above 255,000" in result.err
