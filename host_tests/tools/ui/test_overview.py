"""The calls behind the overview and the list of activity."""

import csv
import io
import threading

import pytest

from rwdbridge.people.members import Member
from rwdbridge.ui import feed
from support import ALICE, BOB


@pytest.mark.parametrize(
    ("door", "is_set_up"),
    [
        ({}, False),
        ({"board": "pico2"}, False),
        ({"tag_type": "em4100"}, True),
        ({"people": {}}, True),
        ({"changed": {"config.json": b"{"}}, True),
    ],
)
def test_only_a_bridge_that_is_set_up_opens_on_the_overview(serve, door, is_set_up):
    assert serve(**door).post("start")["is_set_up"] == is_set_up


def test_a_fault_comes_with_its_cure_and_its_place(serve):
    site = serve({}, name="Front Door")
    live = site.until(lambda: (now := site.post("live", after=0))["to_mend"] and now)
    assert (live["name"], live["health"]["words"]) == ("Front Door", "Needs attention")
    assert [(one["name"], one["view"]) for one in live["to_mend"]] == [("empty_list", "People")]


def test_one_showing_is_one_row_and_is_exported_as_text(serve):
    site = serve({ALICE.uid: Member("=1+1")}, relay_ms=1500)
    site.show("2C07539AB4")
    site.show("0100120D80")
    site.until(lambda: "Sent" in site.visits[1]["detail"])
    assert [(row["name"], row["words"], row["detail"]) for row in site.visits] == [
        ("", "Refused: not on the list", ""),
        ("=1+1", "Admitted", "Sent facility 83, card 39604 · Unlocked for 1.5 s"),
    ]
    recent = site.post("recent")
    assert recent["last"]["name"] == "=1+1"
    assert (recent["today"]["passed"], recent["today"]["refused"]) == (1, 1)
    cells = sum(csv.reader(io.StringIO(site.post("activity_export")["text"])), [])
    assert "'=1+1" in cells and "=1+1" not in cells


def test_a_row_from_before_a_power_cut_claims_no_time(serve):
    def earlier(rig):
        rig.present(ALICE)
        rig.run(11_000)
        # No laptop was there to read these events.
        rig.take_output()
        rig.engine.power_cycle()
        rig.boot()

    site = serve({ALICE.uid: Member("Alice")}, earlier=earlier)
    (row,) = site.until(lambda: site.visits)
    assert (row["name"], row["time"]) == ("Alice", None) and row["when"].startswith("Before 2")
    assert site.post("recent")["today"]["is_partial"]


def test_the_door_keeps_its_name_while_it_is_unplugged(serve):
    site = serve(name="Store")
    site.until(lambda: site.connection.revision)
    site.cable.is_out = True
    live = site.until(lambda: (now := site.post("live", after=0))["lost"] and now)
    assert (live["name"], live["health"]["words"]) == ("Store", "Not connected")


def test_add_is_offered_only_while_no_entry_admits_the_tag(serve):
    site = serve({ALICE.uid: Member()})
    assert site.show("0100120D80")["can_add"]
    site.post("add", tag="018,03456", numbers="printed")
    site.until(lambda: not site.visits[0]["can_add"])
    site.post("remove", tag="120D80", shown=["120D80"])
    site.until(lambda: site.visits[0]["can_add"])
    assert site.visits[0]["tag"] == BOB.uid.hex().upper()


def test_the_released_call_still_gives_the_log(serve):
    site = serve({ALICE.uid: Member("Alice")})
    site.show("2C07539AB4")
    (entry,) = site.run("log")["entries"]
    assert (entry["name"], entry["words"], entry["unlisted"]) == ("Alice", "Admitted", False)


@pytest.mark.parametrize(
    ("text", "entries", "endings"),
    [
        ("2c:07:53:9a:b4", ["07539AB4", "2C07539AB4", "539AB4"], []),
        ("83,39604", ["539AB4"], ["539AB4"]),
        ("Alice 2", [], []),
    ],
)
def test_a_search_finds_a_tag_however_it_is_listed(serve, text, entries, endings):
    assert serve().post("tag_search", text=text) == {"entries": entries, "endings": endings}


@pytest.mark.parametrize("reader", ["rdm6300", "id12", "wiegand"])
def test_each_reader_passes_the_steps_of_set_up(serve, reader):
    site = serve()
    site.post("save", form={"input": reader}, stored=site.post("start")["stored"])
    site.until(lambda: site.post("live", after=0)["health"]["words"] == "Working")
    start = site.post("start")
    (frame,) = site.post("preview", form=start["form"], tag=start["demo_tag"])["frames"]
    assert frame["shown"] == "facility 83, card 39604"
    assert site.show(start["demo_tag"])["words"] == "Passed to the controller"
    assert site.post("send", card="1234") == {"sent": ["facility 0, card 1234"]}
    report = site.run("selftest", attended=False)
    assert [check for check in report["checks"] if check["result"] == "fail"] == []


def long_saved_log(rig):
    """Leave 150 admissions on the board's flash, from before a power cut."""
    for _ in range(150):
        rig.engine.port._epoch_us -= 1e6
        rig.engine.supervisor._log.record("admitted", "tag", ALICE.uid)
    rig.run(11_000)
    rig.engine.power_cycle()
    rig.boot()


def test_a_long_log_is_read_in_turns_and_is_not_passed_off_as_whole(serve, monkeypatch):
    turns, refresh, may_go_on = [], feed.Activity.refresh, threading.Event()

    def counted(activity, client, most_pieces):
        if may_go_on.is_set() or not turns:
            refresh(activity, client, most_pieces)
            turns.append(activity.is_complete)

    monkeypatch.setattr(feed, "_PIECES_AT_ONCE", 0)
    monkeypatch.setattr(feed.Activity, "refresh", counted)
    site = serve({ALICE.uid: Member("Alice")}, earlier=long_saved_log)
    site.until(lambda: turns)
    for call in ("activity", "recent", "activity_export"):
        assert site.post(call)["missing"].startswith("Reading older entries")
    assert site.post("activity_export")["name"].endswith("-incomplete.csv")
    may_go_on.set()
    site.until(lambda: not site.post("activity")["missing"])
    exported = site.post("activity_export")
    assert exported["text"].count("Alice") == 150 and "incomplete" not in exported["name"]
    assert turns.count(False) > 3
