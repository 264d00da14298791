"""The bridge's log of decisions, and the file that `monitor --log` keeps."""

import csv
import json
import re
import threading
import time
from datetime import datetime
from pathlib import Path

import pytest

from bridge.console import requests
from bridge.decision import Door
from rwdbridge.config import Config
from rwdbridge.errors import UserError
from rwdbridge.importer import allowlist
from rwdbridge.operations import history, watching
from rwdbridge.people.members import Member
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Stream
from rwdbridge.transport import discover, ports
from rwdbridge.transport.client import Client, NoAnswerError
from support import ALICE, BOB, bridge, served, tag, type_keys

DAY_MS = 86_400_000
NAME = "=Zoë, 1+1"


@pytest.fixture
def door():
    allow = allowlist.pack({ALICE.uid: Member(NAME)})
    with Rig("host", Config({"relay_ms": 500}), allow=allow).boot() as rig:
        yield rig


def client_of(rig):
    return Client("sim", stream=Stream(rig, paced=False))


def entries(rig):
    return [(e.kind, e.tag or e.number, e.result) for e in history.read(client_of(rig)).entries]


def send_cards(rig, numbers):
    for number in numbers:
        rig.engine.usb_write(b'{"do": "send", "card": %d}\n' % number)
        rig.run(20)
        rig.take_output()


def test_the_log_prints_as_a_table_as_csv_and_as_json(run, door):
    door.present(ALICE), door.present(BOB)
    door.set_line("override", True), door.run(200)
    with served(door) as port:
        table, sheet, data = (run("log", "--port", port, *o) for o in ([], ["--csv"], ["--json"]))
    expected = [("2C07539AB4", NAME, "admitted"), ("0100120D80", "", "not_listed")]
    expected += [("", "", "opened")]
    assert [(e["tag"], e["name"], e["result"]) for e in data.json["entries"]] == expected
    assert datetime.fromisoformat(data.json["entries"][0]["time"]).tzinfo
    rows = list(csv.DictReader(sheet.out.splitlines()))
    assert [row["name"] for row in rows] == [f"'{NAME}", "", ""] and rows[2]["kind"] == "override"
    line = rf"\d{{4}}-\d\d-\d\d  \d\d:\d\d:\d\d  2C07539AB4 +{re.escape(NAME)} +admitted"
    assert re.fullmatch(line, table.out.splitlines()[1])
    assert all("started at" in r.err and "empties" not in r.err for r in (table, sheet, data))


def test_ages_survive_the_clocks_wrap(monkeypatch):
    with Rig("host", uptime_ms=(1 << 30) - 5000).boot() as rig:
        monkeypatch.setattr(time, "time", lambda: 1.8e9 + rig.now_ms / 1000)
        shown = []
        for days in (0, 40, 400):
            shown.append(time.time())
            rig.present(ALICE)
            for _ in range(days):
                rig.engine.port._epoch_us -= DAY_MS * 1000  # The board's clock jumps a day.
                shown = [moment - DAY_MS / 1000 for moment in shown]
                rig.run(20)
            rig.run(7000)
        times = [entry.time.timestamp() for entry in history.read(client_of(rig)).entries]
    assert times == pytest.approx(shown, abs=1)


def test_it_keeps_the_last_1000_and_none_is_doubled_or_missed_while_more_come():
    with bridge(format="rwd2") as rig:  # This format sends no frames, so no card has to queue.
        send_cards(rig, range(1210))
        client, numbers = client_of(rig), iter(range(1210, 2000))
        request = client.request

        def with_more_between(do, **fields):
            # At one page, so many cards arrive that they overwrite records not yet read.
            for _ in range(40 if fields.get("first") == 235 else 3):
                request("send", card=next(numbers))
            return request(do, **fields)

        client.request = with_more_between
        found, total = history.read(client), next(numbers)
    assert [entry.number for entry in found.entries] == list(range(total - 1000, total))
    assert found.forgotten == total - 1000 > 300


def test_it_outlives_new_settings_a_new_list_and_a_crash(run, door, monkeypatch):
    door.present(BOB)
    with served(door) as port:
        assert run("config", "set", "buzzer_ms=0", "--port", port).status == 0
        assert run("allow", "add", "0100120D80", "--port", port).status == 0
    door.run(1000), door.present(BOB)
    with monkeypatch.context() as patch:
        patch.setattr(Door, "step", lambda self, elapsed: 1 // 0)
        assert door.run_until(lambda: door.events("fault"), 1000)
    expected = [("tag", "0100120D80", "not_listed"), ("tag", "0100120D80", "admitted")]
    assert entries(door) == expected  # The bridge is halted at this point.
    door.run(2000)
    assert entries(door) == expected
    door.engine.power_cycle()
    assert entries(door) == []  # The released function reads only since the last start.


@pytest.mark.parametrize(("mode", "results"), [("pin", ["accepted", "refused"]), ("4bit", [])])
def test_the_log_holds_no_pin_and_no_key_press(mode, results):
    with bridge(keypad="3x4", keypad_mode=mode) as rig:
        type_keys(rig, "4711#99999#", 100, 200)
        assert rig.frames and entries(rig) == [("pin", None, result) for result in results]
        records = rig.engine.supervisor._log.records
        assert not any(records[5:12] + records[17:])


def test_the_log_says_why_a_credential_was_not_sent():
    with Rig(
        "host", Config({"send_denied": True}), allow=allowlist.pack({ALICE.uid})
    ).boot() as rig:
        rig.present(tag("0000000000")), rig.present(BOB)
        rig.set_line("hold_in", True), rig.run(100)
        rig.present(ALICE, 1000)
        rig.set_line("hold_in", False), rig.run(100)
        rig.request("send", card=1), rig.request("send", face=2)
        rig.engine.supervisor.stop()
        rig.module.processor.eeprom[20:24] = b"\1\2\3\4"
        rig.present(ALICE, 2000)
        assert entries(rig) == [
            ("tag", "0000000000", "blank"),
            ("tag", "0100120D80", "not_listed_sent"),
            ("tag", "2C07539AB4", "hold"),
            ("card", 1, "from_console"),
            ("face", 2, "from_console"),
            ("face", 2, "restart"),
            ("tag", None, "module_list"),
        ]


@pytest.mark.parametrize(
    ("version", "kind", "uid", "logged"),
    [
        ("qt", "hitag2", "5E81C600", "5E81C600"),
        ("mifare", "mifare", "04112233445566", "04112233445566"),
        ("qt", "mcrf200", "802A0102030405060708090A0B0C0D0E", "2A010203"),
    ],
)
def test_each_size_of_id_is_logged(version, kind, uid, logged):
    with bridge(Processor(version, kind)) as rig:
        rig.present(tag(uid, kind))
        assert entries(rig) == [("tag", logged, "accepted")]


def test_a_reset_in_the_middle_and_a_bad_request_are_refused():
    with bridge(format="rwd2") as rig:
        assert "whole number" in rig.request("log", first="0")["error"]
        send_cards(rig, range(30))
        client = client_of(rig)
        request = client.request

        def reset_before_the_second_page(do, **fields):
            if fields.get("first"):
                rig.engine.power_cycle()
            return request(do, **fields)

        client.request = reset_before_the_second_page
        with pytest.raises(UserError, match="was reset"):
            history.read(client)


def test_older_firmware_without_a_log_is_named_as_the_cause(run, door, monkeypatch):
    monkeypatch.delitem(requests._KEYS, "log")
    with served(door) as port:
        assert run("log", "--port", port).refused("keeps no log", "rwdbridge flash")


def keep_showing(rig, shown):
    """Show the tag for one second in every three."""
    rig.module.tag = shown
    rig.engine.clock.after(1_000_000, lambda: setattr(rig.module, "tag", None))
    rig.engine.clock.after(3_000_000, lambda: keep_showing(rig, shown))


def test_monitor_counts_only_tags_and_frames_but_logs_every_event(run, door):
    Path("door.log").write_text("earlier\n")
    keep_showing(door, ALICE)
    with served(door) as port:
        lines = run("monitor", "--port", port, "--count", 6, "--log", "door.log").out.splitlines()
        everything = run("monitor", "--port", port, "--count", 4, "--all", "--json").out
        assert run("monitor", "--port", port, "--log", "no/such").refused("no/such")
    assert sorted(line.split()[2] for line in lines) == ["frame"] * 3 + ["tag"] * 3
    earlier, *kept = Path("door.log").read_text("utf-8").splitlines()
    assert earlier == "earlier" and set(lines) <= set(kept)
    assert all(re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d  ", line) for line in kept)
    assert f"relay     opened for 500 ms by 2C07539AB4  ({NAME})" in [line[21:] for line in kept]
    events = [json.loads(line) for line in everything.splitlines()]
    assert sorted(event["event"] for event in events) == ["frame", "left", "relay", "tag"]
    for event in events:
        assert abs(datetime.fromisoformat(event["time"]).timestamp() - time.time()) < 60
        assert event["name"] == NAME


def test_monitor_waits_for_a_bridge_that_went_away(run, door):
    def kept():
        path = Path("door.log")
        return path.read_text("utf-8") if path.exists() else ""

    def wait_for(words):
        deadline = time.monotonic() + 30
        while words not in kept():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    results = []
    keep_showing(door, BOB)
    with served(door, paced=True) as port:
        line = f"monitor --json --count 4 --log door.log --port {port}".split()
        thread = threading.Thread(target=lambda: results.append(run(*line)), daemon=True)
        thread.start()
        wait_for("denial")
    wait_for("lost")
    with served(door, int(port.rpartition(":")[2]), paced=True):
        thread.join(30)
    assert results[0].status == 0 and len(results[0].out.splitlines()) == 4
    assert re.search('(?s)"lost".*"restored".*"denial"', kept())


def test_monitor_follows_its_own_board_to_another_port(door, monkeypatch):
    boards = [discover.Board("serial", "first", "", "B"), discover.Board("serial", "new", "", "A")]
    first, opened = client_of(door), []
    device = type("Device", (), {"serial_number": "A", "vid": 0x2E8A})
    monkeypatch.setattr(ports, "look_up", lambda port: device)
    monkeypatch.setattr(discover, "serial_ports", lambda: boards)
    monkeypatch.setattr(watching, "Client", lambda port: opened.append(port) or client_of(door))
    lines = watching.Watch(first, lambda text: None).lines()
    keep_showing(door, BOB)
    next(lines)

    def unplugged():
        raise NoAnswerError

    first.events = unplugged
    assert any(event.get("state") == "restored" for event, _ in lines) and opened == ["new"]


def test_sim_shows_the_relay(run):
    Path("config.json").write_text('{"relay_ms": 2500}')
    Path("list.csv").write_text("tag\n2C07539AB4\n")
    line = "sim --config config.json --allow list.csv --tag 2C07539AB4 --tag 0100120D80"
    relay = re.findall("Relay +(.*)", run(*line.split()).out)
    assert relay == ["opens for 2500 ms", "is not opened"] and "Relay" not in run("sim").out
