"""The log of a door with a list: power cuts, names, floods and a failing file system."""

import csv
import errno
import shutil
import time
from datetime import datetime
from pathlib import Path

import pytest

from bridge.store import log_files, staged
from rwdbridge.config import Config
from rwdbridge.errors import UserError
from rwdbridge.install import files
from rwdbridge.operations import editing, history, log_runs
from rwdbridge.operations.logbook import Logbook
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Stream
from rwdbridge.transport import targets
from rwdbridge.transport.client import Client
from support import ALICE, ALICE_FRAME, BOB, ROOT, bridge, served, tag, type_keys

EPOCH = 1_800_000_000
LIST = listfile.pack({ALICE.uid: Member("Ada Byron")})
ADA, STRANGER = ("2C07539AB4", "Ada Byron", "admitted"), ("0100120D80", "", "not_listed")


def door_with(**settings):
    return Rig("host", Config(settings), allow=LIST).boot()


@pytest.fixture
def door(monkeypatch):
    """The laptop's clock follows the simulator's."""
    with door_with(relay_ms=500, name="Front door") as rig:
        monkeypatch.setattr(time, "time", lambda: EPOCH + rig.now_ms / 1000)
        yield rig


def client_of(rig):
    return Client("sim", stream=Stream(rig, paced=False))


def read(rig, book=None):
    book = book or Logbook()
    book.read(client_of(rig))
    return book


def logged(rig):
    return [(row.tag, row.name, row.result) for row in read(rig).rows]


def cut(rig, off_s=0):
    rig.engine.power_cycle()
    rig.engine.clock.advance(off_s * 1e6)
    rig.engine.power_cycle()
    rig.boot()


def flood(rig, seconds, each=("not_listed", "tag", BOB.uid)):
    """Put one decision a second in the log, with the board's clock jumping between them."""
    for _ in range(seconds):
        rig.engine.port._epoch_us -= 1e6
        rig.engine.supervisor._log.record(*each)


@pytest.mark.parametrize("reader", ["microrwd", "rdm6300", "id12"])
@pytest.mark.parametrize("output", [{}, {"output": "osdp", "osdp_secure": False}])
def test_an_entry_is_saved_within_a_second_and_outlasts_every_cut(reader, output):
    with door_with(input=reader, **output) as rig:
        rig.run(500)
        rig.reader.tag = ALICE
        assert rig.run_until(lambda: rig.frames, 1000)
        rig.run(1000)
        rig.reader.tag = None
        cut(rig), cut(rig)
        rig.run(500), rig.present(BOB)
        cut(rig)
        assert logged(rig) == [ADA, STRANGER]


def test_an_entry_is_saved_in_ten_seconds_when_no_moment_is_quiet(door):
    door.set_line("hold_in", True), door.run(100)
    door.module.tag = ALICE  # Under the hold, it stays unconfirmed.
    door.run(500), door.set_line("override", True), door.run(5000)
    assert not (door.engine.root / "log").exists()
    door.run(4500), door.set_line("override", False)
    cut(door)
    assert logged(door) == [("", "", "opened")]


@pytest.mark.parametrize("reader", ["microrwd", "rdm6300", "wiegand"])
def test_nothing_is_written_while_a_tag_is_being_read_or_a_frame_waits(reader, monkeypatch):
    """Each tag follows the last one's frame at once, or after a pause."""
    tags = [tag(f"0000{at:02X}{at * 7:02X}{at * 11:02X}") for at in range(1, 21)]
    allow = listfile.pack({shown.uid[2:] for shown in tags})
    with Rig("host", Config({"input": reader}), allow=allow).boot() as rig:
        write, writes = log_files.LogFiles._write, []
        monkeypatch.setattr(
            log_files.LogFiles, "_write", lambda *a: writes.append(rig.now_ms) or write(*a)
        )
        for at, shown in enumerate(tags):
            rig.reader.tag = shown
            assert rig.run_until(lambda at=at: len(rig.frames) > at, 1000, 1)
            rig.run(at * 20)
        rig.run(1000)
    frames = [(frame.start / 1000, frame.end / 1000) for frame in rig.controller.frames]
    assert len(writes) >= 5
    for written in writes:
        assert any(end < written < end + 250 for _, end in frames), "it is not in a frame's gap"
        assert not any(written < start < written + 45 for start, _ in frames)


def test_nothing_is_written_in_the_middle_of_a_pin():
    with door_with(keypad="3x4", keypad_mode="pin") as rig:
        type_keys(rig, "47")
        rig.present(ALICE)
        assert not (rig.engine.root / "log").exists()
        type_keys(rig, "11#"), rig.run(1000)
        assert (rig.engine.root / "log/tail").exists()


def test_a_bridge_without_a_list_writes_nothing_until_it_gets_one():
    with bridge() as rig:
        before = set(rig.engine.root.rglob("*"))
        rig.present(ALICE), read(rig), rig.run(10_000)
        assert set(rig.engine.root.rglob("*")) == before and read(rig).state == "memory"
        editing.add(client_of(rig), ALICE.uid, name="Ada Byron", may_start=True)
        rig.present(ALICE)
        assert logged(rig) == [("2C07539AB4", "", "accepted"), ADA]
        cut(rig)
        assert logged(rig) == [ADA]


def test_a_start_with_nothing_new_writes_nothing(door):
    door.present(ALICE), cut(door)
    for _ in range(3):
        cut(door)
        assert door.request("log")["writes"] == 0


def test_an_upgrade_keeps_even_the_entry_of_a_moment_ago(door):
    door.module.tag = ALICE
    assert door.run_until(lambda: door.frames, 1000, 1)
    door.module.tag = None
    door.engine.supervisor.stop()  # Ctrl-C does this.
    firmware = files.firmware("micropython")
    targets.install(targets.Folder(door.engine.root), firmware, {}, lambda done: None)
    cut(door)
    assert logged(door) == [ADA]


def test_times_before_a_cut_are_only_bounded_unless_a_laptop_told_the_date(door):
    shown = []
    for is_told in (False, True, False):
        door.run(20_000)
        shown.append(time.time())
        door.present(ALICE)
        if is_told:
            history.tell_time(client_of(door), door.request("status"))
        door.run(1000)
        cut(door, 3600)
    first, told, last = read(door).rows
    assert told.time.timestamp() == pytest.approx(shown[1], abs=1.5)
    assert (first.time, first.after, last.time) == (None, None, None)
    assert first.before.timestamp() == pytest.approx(shown[0] + 3600, abs=8)
    assert shown[2] - 3610 < last.after.timestamp() < shown[2] < last.before.timestamp()
    assert [row.starts_ago for row in (first, told, last)] == [3, 2, 1]


def test_a_stored_date_that_is_after_the_next_start_is_not_believed(door):
    door.present(ALICE)
    door.request("log", now=EPOCH + 86_400), door.run(1000)
    assert "1970" in door.request("log", now="noon")["error"]
    cut(door)
    assert read(door).rows[0].time is None


def test_a_laptop_whose_clock_was_behind_gives_no_entry_a_wrong_time(door, monkeypatch):
    shown = []
    for error_s in (0, -400 * 86400, 0):
        monkeypatch.setattr(time, "time", lambda s=error_s: EPOCH + s + door.now_ms / 1000)
        shown.append(EPOCH + door.now_ms / 1000)
        door.present(ALICE)
        read(door)
        door.run(10_000)
        cut(door, 600)
    rows = read(door).rows
    assert [row.time is not None for row in rows] == [False, False, True]
    assert all(row.before.timestamp() >= at for row, at in zip(rows[:2], shown, strict=False))
    assert rows[2].time.timestamp() == pytest.approx(shown[2], abs=2)


def test_the_command_shows_an_earlier_entry_in_each_form(run, door):
    door.present(ALICE), cut(door, 3600), door.present(BOB)
    with served(door) as port:
        table, sheet, data = (run("log", "--port", port, *o) for o in ([], ["--csv"], ["--json"]))
    _, earlier, divider, later = table.out.splitlines()
    assert earlier.startswith("before 20") and "Ada Byron  admitted (0:00:00 after a" in earlier
    assert "power cut" in divider and later.startswith("20") and "Front door started" in table.err
    assert sheet.out.startswith("date,time,tag,name,result,kind,number,")
    earlier, later = csv.DictReader(sheet.out.splitlines())
    assert earlier["date"] == earlier["time"] == later["before"] == "" != earlier["before"]
    (earlier,), (later,) = data.json["earlier"], data.json["entries"]
    assert (earlier["time"], earlier["name"], data.json["name"]) == (
        None,
        "Ada Byron",
        "Front door",
    )
    assert datetime.fromisoformat(earlier["before"]).timestamp() > EPOCH + 3590
    assert datetime.fromisoformat(later["time"]) and data.json["forgotten"] == 0


def test_each_entry_keeps_the_name_that_its_tag_had_then(door):
    client = client_of(door)
    door.present(BOB), door.present(ALICE)
    editing.remove(client, name="Ada Byron"), door.present(ALICE)
    editing.add(client, BOB.uid, name="Bob")
    editing.add(client, ALICE.uid, name="Grace"), door.present(ALICE)
    expected = [STRANGER, ADA, (*ADA[:2], "not_listed"), (ADA[0], "Grace", "admitted")]
    assert logged(door) == expected
    cut(door)
    assert logged(door) == expected


def test_an_entry_that_is_not_yet_saved_gets_its_name_before_the_list_changes(door):
    door.set_line("hold_in", True), door.run(100)
    door.module.tag = BOB  # No moment is quiet now.
    door.run(500), flood(door, 1, ("admitted", "tag", ALICE.uid))
    other = {"allow.bin": listfile.pack({ALICE.uid: Member("Grace")})}
    targets.ConsoleFiles(client_of(door)).write(other, lambda done: None)
    assert logged(door) == [ADA]


@pytest.mark.parametrize("room", [1000, 100])
@pytest.mark.parametrize(
    "each", [("not_listed", "tag", BOB.uid), ("accepted", "pin"), ("opened", "override")]
)
def test_a_day_of_a_stranger_takes_under_two_fifths_of_the_log_and_is_all_counted(each, room):
    with door_with() as rig:
        rig.engine.supervisor._log.shrink(room)
        rig.present(ALICE), flood(rig, 86_400, each), rig.present(ALICE), rig.run(9000)
        rows = read(rig).rows
        assert len(history.read(client_of(rig)).entries) == len(rows) < 0.4 * room
        assert [row.name for row in (rows[0], rows[-1])] == ["Ada Byron"] * 2
        assert sum(row.count for row in rows[1:-1]) == 86_400
        cut(rig)
        assert [row.count for row in read(rig).rows] == [row.count for row in rows]


def test_a_flood_of_tags_hides_no_override_and_a_second_reading_sees_it_grow(run, door):
    flood(door, 60), door.run(9000)
    book = read(door)
    flood(door, 5), flood(door, 1, ("blank", "tag", bytes(5)))
    door.set_line("override", True), door.run(100)
    last_two = [(row.subject, row.result) for row in read(door, book).rows[-2:]]
    assert last_two == [("16 tags", "refused"), ("the override switch", "opened")]
    with served(door) as port:
        assert "refused (in 0:00:2" in run("log", "--port", port).out


def test_a_second_reading_fetches_only_what_is_new(door):
    flood(door, 900, ("admitted", "tag", ALICE.uid)), door.run(12_000)
    book, client, asked = read(door), client_of(door), []
    request = client.request
    client.request = lambda do, **fields: asked.append(do) or request(do, **fields)
    door.present(BOB), book.read(client)
    assert len(book.rows) == 901 and book.rows[-1].tag == "0100120D80" and len(asked) < 15


def test_a_log_that_is_read_in_parts_has_no_gap_though_its_files_turn_over(door, monkeypatch):
    monkeypatch.setattr(log_files, "_FULL_FILE_BYTES", 3000)
    flood(door, 150, ("admitted", "tag", ALICE.uid)), door.run(10_000), cut(door)
    book, client = Logbook(), client_of(door)
    book.read(client, most_pieces=5)
    assert not book.is_complete and book.rows == []
    flood(door, 110, ("admitted", "tag", ALICE.uid)), door.run(10_000)
    assert door.request("log")["rotations"] == 1
    for _ in range(4):
        book.read(client, most_pieces=5)
    assert book.is_complete and book.state == "saved"
    assert [row.id for row in book.rows] == [row.id for row in read(door).rows]
    assert 110 < len(book.rows) < 260


@pytest.mark.parametrize("name", ["log/newer", "log/tail"])
@pytest.mark.parametrize(
    "damage", [lambda data: data[:30] + b"?" + data[31:], lambda data: bytes(40) + data[40:-1]]
)
def test_damage_costs_only_its_chunks_and_is_reported(run, door, name, damage):
    flood(door, 60, ("admitted", "tag", ALICE.uid)), door.run(10_000)
    path = door.engine.root / name
    path.write_bytes(damage(path.read_bytes()))
    cut(door)
    assert door.present(ALICE) == [ALICE_FRAME]
    status = door.request("status")
    assert (status["log"], status["faults"]) == ("damaged", [])
    cut(door)
    rows = read(door).rows
    assert 60 - 2 * 17 <= len(rows) <= 60 and [row.starts_ago for row in rows[-2:]] == [2, 1]
    with served(door) as port:
        assert "damaged" in run("log", "--port", port).err


@pytest.mark.parametrize(("code", "state"), [(errno.ENOSPC, "full"), (errno.EIO, "failing")])
def test_the_door_and_its_list_outlive_a_failing_log_which_then_catches_up(
    door, monkeypatch, code, state
):
    def refuse(path, mode):
        raise OSError(code, "")

    with monkeypatch.context() as patch:
        patch.setattr(log_files, "open", refuse, raising=False)
        assert door.present(ALICE) == [ALICE_FRAME] and door.request("status")["log"] == state
        assert logged(door) == [ADA]
        editing.add(client_of(door), BOB.uid, name="Bob")
    door.present(BOB)
    assert door.request("status")["log"] == "saved" and not door.events("fault")
    cut(door)
    assert logged(door) == [ADA, ("0100120D80", "Bob", "admitted")]


@pytest.mark.parametrize("changed", [{"log": b"not a folder"}, {"log/tail/x": b""}])
def test_other_files_in_the_logs_place_do_not_halt_the_door(changed):
    with Rig("host", allow=LIST, changed=changed).boot() as rig:
        assert rig.present(ALICE) == [ALICE_FRAME] and logged(rig) == [ADA]
        assert rig.request("status")["log"] == "failing"


def test_the_log_gives_up_its_room_to_a_list(door, monkeypatch):
    def open_if_room(path, mode):
        if (door.engine.root / "log/newer").exists():
            raise OSError(errno.ENOSPC, "")
        return Path(path).open(mode)

    door.present(ALICE), cut(door)
    monkeypatch.setattr(staged, "open", open_if_room, raising=False)
    with pytest.raises(UserError, match="deleted its saved log; try again"):
        editing.remove(client_of(door), ALICE.uid)
    assert editing.remove(client_of(door), ALICE.uid).listed == 0


def test_the_log_is_kept_if_its_room_would_not_be_enough(door, monkeypatch):
    def never_room(path, mode):
        raise OSError(errno.ENOSPC, "")

    long_list = listfile.pack([ALICE.uid, *(number.to_bytes(5) for number in range(1, 1000))])
    door.present(ALICE)
    (door.engine.root / "allow.bin").write_bytes(long_list)
    cut(door)
    monkeypatch.setattr(staged, "open", never_room, raising=False)
    with pytest.raises(UserError, match="no room"):
        editing.remove(client_of(door), ALICE.uid)
    assert logged(door) == [ADA]


def test_a_halted_bridge_still_gives_its_log(door):
    door.present(ALICE)
    (door.engine.root / "allow.bin").write_bytes(b"damaged")
    cut(door)
    assert door.events("fault") and logged(door) == [ADA]


def test_the_files_of_release_0_3_0_are_read_and_continued(door):
    shutil.copytree(ROOT / "host_tests/released/0.3.0/log", door.engine.root / "log")
    cut(door), door.present(ALICE)
    rows = read(door).rows
    assert [(row.subject, row.name, row.result, row.starts_ago) for row in rows] == [
        ("2C07539AB4", "Zoë", "admitted", 2),
        ("0100120D80", "", "not_listed", 2),
        ("37 PINs", "", "refused", 1),
        (*ADA, 0),
    ]
    assert rows[0].time.timestamp() == 1_772_439_247.5 and rows[2].time is None


def test_files_from_newer_firmware_are_not_guessed_at(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(log_files, "VERSION", 2)
        data = log_files.chunk(1, 0, 0, b"something else")
    with pytest.raises(UserError, match="upgrade rwdbridge"):
        log_runs.parse([data])
