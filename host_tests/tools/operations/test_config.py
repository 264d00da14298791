"""config show and config set, the line that identify prints, and numbers in hex."""

import json
import shlex

import pytest

from bridge import settings
from bridge.console.requests import Requests
from rwdbridge import assignments, door_name
from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.install import files
from rwdbridge.people.members import Member
from rwdbridge.sim.rig import Rig
from rwdbridge.transport import discover
from rwdbridge.ui import form
from support import (
    ADATIS,
    ALICE,
    ALICE_FRAME,
    SITE_FILES,
    bridge,
    h10301,
    on_micropython,
    served,
    wrap,
)

DOOR = {"relay_ms": 3000, "format": "h10306"}


@pytest.fixture
def talk(run):
    def talk(rig, line):
        with served(rig, None) as port:
            return run(*shlex.split(line), "--port", port)

    return talk


@pytest.fixture
def door():
    with Rig("host", Config(DOOR), allow=allowlist.pack({ALICE.uid})).boot() as rig:
        yield rig


def stored(rig):
    return json.loads((rig.engine.root / "config.json").read_text())


def test_set_changes_what_it_names_and_keeps_the_relay(talk, door):
    result = talk(door, "config set format=h10301 facility=0x27")
    assert result.out.splitlines() == ['format: "h10306" -> "h10301"', "facility: not set -> 39"]
    assert door.present(ALICE) == [h10301(39, 39604)] and door.is_active("relay")
    expected = {"relay_ms": 3000, "format": "h10301", "facility": 39}
    assert talk(door, "config show --json").json == expected
    shown = [line.split() for line in talk(door, "config show").out.splitlines()]
    assert shown.index(["relay_ms", "3000"]) < shown.index(["pulse_us", "50"])
    assert "do not change" in talk(door, "config set facility=39").out


@pytest.mark.parametrize(
    ("before", "words", "after"),
    [
        ({"facility": 1, "oem": 2, "issue": 3}, "facility= OEM=default", {"issue": 3}),
        ({}, "send_denied=True alive_frame=0101", {"send_denied": True, "alive_frame": "0101"}),
        ({"pins": {"d0": 8}}, "pins.d1=0x9", {"pins": {"d0": 8, "d1": 9}}),
        ({"pins": {"d0": 8}}, "'pins={\"D1\": 0x9}'", {"pins": {"d0": 8, "d1": 9}}),
        ({"pins": {"d0": 8}}, "pins.d0.active=low", {"pins": {"d0": {"gpio": 8, "active": "low"}}}),
        (
            {"pins": {"d0": {"active": "low"}}},
            "pins.d0=8",
            {"pins": {"d0": {"gpio": 8, "active": "low"}}},
        ),
        ({"pins": {"d0": {"gpio": 8, "active": "low"}}}, "pins.d0.active=", {"pins": {"d0": 8}}),
        ({"pins": {"d0": 8}}, "pins.d0=default", {}),
        ({}, "pins.buzzer=null", {"pins": {"buzzer": None}}),
        (
            {},
            "format=template template.data=0XDD template.parity=XEDD",
            {"format": "template", "template": {"data": "0XDD", "parity": ["XEDD"]}},
        ),
        (ADATIS, "format=h10301", {"format": "h10301", "terminal_id": 26}),
        (ADATIS, "terminal_id=1", ADATIS | {"terminal_id": 1}),
    ],
)
def test_the_ways_to_write_a_change(before, words, after):
    assert assignments.apply(before, shlex.split(words)) == after


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("fromat=h10301", 'did you mean "format"'),
        ("fromat=", 'did you mean "format"'),
        ("format h10301", "KEY=VALUE"),
        ("buzzer_ms=0 pulse_us=5", "20 to 100"),
        ("pins.buzer=", 'did you mean "buzzer"'),
        ("pins.d0=7", "both on GP7"),
        ("pins.d0.level=low", "unknown key of pin d0"),
        ("pins=7", "JSON object"),
        ("pins={", "not valid JSON"),
        ("format.name=x", "no parts"),
        ("template.data=DDDD", 'set it to "template"'),
    ],
)
def test_a_bad_change_writes_nothing(talk, door, words, cause):
    assert talk(door, f"config set {words}").refused(cause)
    assert stored(door) == DOOR


def test_the_list_is_held_against_the_new_settings(talk):
    allow = allowlist.pack({ALICE.uid: Member("Ada", 5, 300)})
    with Rig("host", Config(DOOR), allow=allow).boot() as rig:
        assert talk(rig, "config set format=h10301").refused("Ada", "does not fit")
    with bridge() as rig:
        assert talk(rig, "config set relay_ms=100").refused("needs an allow list")


def test_a_halted_bridge_is_mended(talk):
    damaged = b'{"fromat": "x", "pulse_us": 5, "facility": 7}'
    with Rig("host", changed={"config.json": damaged}).boot() as rig:
        shown = talk(rig, "config show --json")
        assert shown.json["pulse_us"] == 5 and "halt the bridge" in shown.err
        assert talk(rig, "config set fromat=").refused("pulse_us")
        assert "pulse_us: 5 -> 60" in talk(rig, "config set fromat= pulse_us=60").out
        assert rig.present(ALICE) == [h10301(7, 39604)]


def test_it_says_when_the_bridge_stays_halted(talk):
    with Rig("host", allow=b"damaged").boot() as rig:
        assert "still halted: allow.bin" in talk(rig, "config set facility=7").err


@pytest.mark.parametrize("file", [b"{", None])
def test_settings_that_cannot_be_read_are_not_replaced_by_defaults(talk, file):
    with Rig("host", changed={"config.json": file}).boot() as rig:
        for line in ("config show", "config set buzzer_ms=0"):
            assert talk(rig, line).refused("config.json", "--settings-only")
        assert rig.present(ALICE) == []


def test_circuitpython_is_written_through_its_drive(talk, door, tmp_path, monkeypatch):
    door.engine.port.runtime = "circuitpython"
    files.write(tmp_path / "drive", files.stored(door.config.data, allowlist.pack({ALICE.uid})))
    monkeypatch.setattr(discover, "drive_of", lambda port: tmp_path / "drive")
    assert "empties its log" in talk(door, "config set buzzer_ms=0").err
    assert json.loads((tmp_path / "drive/config.json").read_text()) == DOOR | {"buzzer_ms": 0}
    assert stored(door) == DOOR


def test_the_first_firmware_gets_no_key_that_would_halt_it(talk, door, monkeypatch):
    status = Requests._status
    monkeypatch.setattr(
        Requests,
        "_status",
        lambda *given: {k: v for k, v in status(*given).items() if k != "list_version"},
    )
    assert talk(door, "config set repeat_ms=0").refused("no repeat_ms", "rwdbridge flash")
    assert talk(door, "config set buzzer_ms=0").status == 0


@pytest.mark.parametrize(
    "before", [ADATIS, {"format": "h10306", "facility": 999, "byte_order": "reverse_bits"}]
)
@pytest.mark.parametrize(
    ("shown", "frame"),
    [("83,39604", ALICE_FRAME), ("01875:39604", wrap(f"{1875:016b}{39604:016b}"))],
)
def test_identifys_line_applies_its_answer(run, talk, before, shown, frame):
    answer = run("identify", "--tag", "2C07539AB4", "--shown", shown).out
    line = next(line for line in answer.splitlines() if "config set" in line)
    with bridge(**before, buzzer_ms=7) as rig:
        assert talk(rig, line.strip().removeprefix("rwdbridge")).status == 0
        assert rig.present(ALICE) == [frame] and stored(rig)["buzzer_ms"] == 7


def test_numbers_in_hex_on_the_laptop_the_board_and_the_page(tmp_path):
    text = r"""{"keypad_address":0x27, "facility": "0X1f", "board": "a\" 0x1 \\", "oem": 0xA
        ,"pins": {"d0": "0x8", "d1": {"gpio": "0x9"}, "red": 0xA}, "template": {"data": "0XDD"}}"""
    expected = {"keypad_address": 39, "facility": 31, "board": 'a" 0x1 \\', "oem": 10}
    expected |= {"pins": {"d0": 8, "d1": {"gpio": 9}, "red": 10}, "template": {"data": "0XDD"}}
    assert settings.parse(text.encode()) == expected
    typed = form.from_form({"keypad_address": "0x27", "pins": '{"d0": 0x8, "d1": "0x9"}'})
    assert json.loads(Config(typed).data) == {"keypad_address": 39, "pins": {"d0": 8, "d1": 9}}
    files.write(tmp_path, files.firmware("micropython"))
    script = (
        "from bridge.settings import rules as settings\nresult = settings.parse(given.encode())"
    )
    assert on_micropython(tmp_path, script, text) == expected


@pytest.mark.parametrize(
    ("typed", "mended"),
    [
        ("buzzer_ms 300", "buzzer_ms=300"),
        ("buzzer_ms = 300 oem= 1", "buzzer_ms=300 oem=1"),
        ("buzzer_ms: 300 pins.d0 8", "buzzer_ms=300 pins.d0=8"),
        ("format template", "format=template"),
        ("name=Front door", "'name=Front door'"),
        ("buzzer_ms", "buzzer_ms=VALUE"),
        ("--buzzer-ms 300", "buzzer_ms=VALUE"),
    ],
)
def test_words_that_are_not_key_equals_value_are_shown_put_right(run, typed, mended):
    assert run("config", "set", *typed.split()).refused(f" {mended}")


def test_another_input_clears_what_it_cannot_use_and_says_so(doors):
    door = doors(tag_type="em4100", polling_ms=0, facility=7)
    assert door("config", "set", "input=wiegand", "tag_type=hitag2").refused("tag_type")
    result = door("config", "set", "input=wiegand", "input_format=h10306", "--json").json
    assert result["config"] == {"facility": 7, "input": "wiegand", "input_format": "h10306"}
    assert "polling_ms: 0 -> not set" in result["changes"]
    back = door("config", "set", "input=default", "--json").json
    assert back["config"] == {"facility": 7}


def test_another_input_does_not_give_up_signed_tags_unasked(doors):
    door = doors(changed=SITE_FILES, tag_type="hitag2", credential="signed")
    assert door("config", "set", "input=rdm6300").refused("credential=default")
    assert "site key" in door("config", "set", "input=rdm6300", "credential=default").err


def test_a_template_stays_while_either_format_uses_it():
    both = {"format": "template", "input_format": "template", "template": {"data": "DDDD"}}
    assert "template" in assignments.apply(both, ["format=h10301"])
    assert "template" not in assignments.apply(both, ["format=h10301", "input_format=h10301"])


def test_a_name_is_kept_as_typed_and_shown_where_a_door_is_meant(doors, run, monkeypatch):
    lab, shed = doors(people={ALICE.uid: Member()}), doors(people={}, name="[red]Shed")
    assert lab("config", "set", "name=lab 0x1F").status == 0
    assert lab("config", "set", "name=Lab 0x1F").out == 'name: "lab 0x1F" -> "Lab 0x1F"\n'
    both = ("allow", "add", "0100120D80", "--port", lab.port, "--port", shed.port)
    assert f'{shed.port} ("[red]Shed"):' in run(*both).out
    assert [one["name"] for one in run(*both, "--json").json["ports"]] == ["Lab 0x1F", "[red]Shed"]
    boards = [discover.Board("serial", port, "Pico") for port in (lab.port, shed.port, "gone")]
    monkeypatch.setattr(discover, "serial_ports", lambda: boards)
    doors.keyboard("1\nn\n")
    asked = run("config", "set", "send_denied=true").err
    assert '2. door1  "[red]Shed"  Pico\n3. gone  Pico' in asked
    assert 'Go on with "Lab 0x1F"?' in asked


def test_a_name_from_a_board_cannot_move_the_cursor_or_reverse_a_line():
    assert door_name.of({"name": "A\x1b[2J\n\u202eB"}) == "A [2J B"
    assert door_name.of({"name": 5}) == door_name.of({}) == ""
