"""The list that joins a bridge's live events to its log."""

import csv
import time

import pytest

from bridge.console import requests
from rwdbridge.config import Config
from rwdbridge.operations import editing
from rwdbridge.operations.activity import Activity, Row, as_csv
from rwdbridge.operations.events import EventFormatter
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Stream
from rwdbridge.transport.client import Client
from support import ALICE, ALICE_FRAME, BOB, BOB_FRAME, tag

LIST = listfile.pack({ALICE.uid: Member("=Ada")})


class Watched:
    """A door, and the activity that a page keeps for it."""

    def __init__(self, rig):
        self.rig, self.activity = rig, Activity()
        self.client = Client("sim", stream=Stream(rig, paced=False))
        self.formatter = EventFormatter(self.client)
        self.formatter.events()

    def feed(self):
        self.client.ask("status")
        for event in self.formatter.events():
            self.activity.feed(event)

    def rows(self):
        self.feed(), self.activity.refresh(self.client)
        return self.activity.rows()

    def brief(self):
        return [(row.subject, row.result) for row in self.rows()]


@pytest.fixture
def watch(monkeypatch):
    rigs = []

    def watch(allow=LIST, **settings):
        rigs.append(rig := Rig("host", Config(settings), allow=allow).boot())
        monkeypatch.setattr(time, "time", lambda: 1.8e9 + rig.now_ms / 1000)
        door = Watched(rig)
        door.activity.refresh(door.client)
        return door

    yield watch
    for rig in rigs:
        rig.engine.close()


def test_one_showing_is_one_row_before_and_after_the_log_is_read(watch):
    door = watch(relay_ms=3000)
    for shown in (ALICE, BOB, ALICE):
        door.rig.present(shown), door.feed()
    live, joined = door.activity.rows(), door.rows()
    assert [row.id for row in live] == [row.id for row in joined] == [r.id for r in door.rows()]
    admitted = ("=Ada", "admitted", (ALICE_FRAME,), 3000, True)
    assert [(row.name, row.result, row.frames, row.relay_ms, row.listed) for row in joined] == [
        admitted,
        ("", "not_listed", (), None, False),
        admitted,
    ]
    assert next(csv.DictReader(as_csv(joined).splitlines()))["name"] == "'=Ada"


def test_a_tag_has_no_row_until_it_is_known_what_became_of_it(watch):
    door = watch()
    door.rig.present(BOB), door.client.ask("status")
    seen, denied, *_ = door.formatter.events()
    door.activity.feed(seen)
    assert door.activity.rows() == []
    door.activity.feed(denied)
    assert [row.result for row in door.activity.rows()] == ["not_listed"]


def test_an_entry_that_is_read_before_its_events_is_still_one_row(watch):
    door = watch(send_denied=True)
    door.rig.present(BOB)
    door.activity.refresh(door.client), door.feed()
    for rows in (door.activity.rows(), door.rows()):
        assert [(row.result, row.frames) for row in rows] == [("not_listed_sent", (BOB_FRAME,))]


def test_events_that_waited_on_the_board_get_the_time_of_their_entry(watch):
    door = watch()
    shown = time.time()
    door.rig.present(ALICE), door.rig.run(20_000)
    (row,) = door.rows()
    assert row.frames and row.time.timestamp() == pytest.approx(shown, abs=1.5)


def test_a_tag_that_is_dropped_from_the_queue_is_one_row(watch):
    door = watch(frame_gap_ms=6000, allow=None)
    for shown in (ALICE, BOB):
        door.rig.module.tag = shown
        door.rig.run(500), door.feed()
    door.rig.module.tag = None
    door.rig.run(3000)
    assert door.brief() == [("0100120D80", "late"), ("2C07539AB4", "accepted")]


@pytest.mark.parametrize(("allow", "result"), [(LIST, "admitted"), (None, "accepted")])
def test_a_power_cut_is_one_row_and_loses_no_row(watch, allow, result):
    door = watch(allow)
    door.rig.present(ALICE), door.rows()
    door.rig.engine.power_cycle(), door.rig.boot(), door.feed(), door.rig.present(ALICE)
    expected = [("2C07539AB4", result), ("", "start"), ("2C07539AB4", result)]
    assert door.brief() == expected
    if allow:  # A page that is opened later finds the same in the log alone.
        assert Watched(door.rig).brief() == expected


def test_a_flood_leaves_one_row_for_all_that_the_log_only_counts(watch):
    door = watch(repeat_ms=0)
    for at in range(60):
        door.rig.module.tag = tag(f"{at * 0x1F3B7D95 + 0x1100000001:010X}")
        door.rig.run(450), door.feed()
    door.rig.module.tag = None
    rows = door.rows()
    assert (len(rows), rows[0].subject) == (51, "10 tags")


def test_listed_follows_the_list(watch):
    door = watch()
    door.rig.present(BOB)
    assert not door.rows()[0].listed
    editing.add(door.client, BOB.uid, name="Bob"), door.rig.run(500)
    assert (door.rows()[0].listed, door.rows()[0].name) == (True, "")


def test_a_wiegand_readers_card_is_shown_by_its_number(watch):
    door = watch(listfile.pack({ALICE.uid[2:]: Member("Ada")}), input="wiegand")
    door.rig.present(ALICE)
    door.client.ask("status")
    events = door.formatter.events()
    assert door.formatter.event(events[0]).endswith("tag       83,39604  (Ada)")
    assert [(row.subject, row.name) for row in door.rows()] == [("83,39604", "Ada")]


def test_firmware_without_a_log_has_its_live_rows(watch, monkeypatch):
    monkeypatch.delitem(requests._KEYS, "log")
    door = watch(allow=None)
    door.rig.present(ALICE)
    assert door.brief() == [("2C07539AB4", "accepted")] and door.activity.state == ""


@pytest.mark.parametrize(
    ("uid", "card", "cell"),
    [
        ("1234E567", "", "0x1234E567"),
        ("0012345678", "", "0x0012345678"),
        ("12345678901234", "", "0x12345678901234"),
        ("2C07539AB4", "", "2C07539AB4"),
        ("1234567890", "", "1234567890"),
        ("00531004", "83,4100", "facility 83 card 4100"),
        ("00001004", "4100", "card 4100"),
        ("0012345678", "0x0012345678", "0x0012345678"),
    ],
)
def test_a_tag_is_exported_so_that_a_spreadsheet_keeps_it(uid, card, cell):
    text = as_csv([Row("", "tag", "admitted", tag=uid, card=card)])
    assert next(csv.DictReader(text.splitlines()))["tag"] == cell
