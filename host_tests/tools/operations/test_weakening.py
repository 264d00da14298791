"""Changes that make a door less safe, or replace its key: each is named, and asked about."""

import io
import json
import os
import stat
from contextlib import contextmanager
from pathlib import Path

import pytest

from bridge.settings.schema import RULES
from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.errors import UserError
from rwdbridge.importer import allowlist
from rwdbridge.install import bundle, files
from rwdbridge.operations import weakening
from rwdbridge.sim.rig import Rig
from rwdbridge.transport import targets
from support import ALICE, SITE_FILES, SITE_KEY, bridge, served

LIST = allowlist.pack({ALICE.uid})
SIGNED = {"tag_type": "hitag2", "credential": "signed"}
PAGE = {"tag_type": "hitag2", "credential": "page"}
RELAY = {"relay_ms": 3000}
OSDP = {"output": "osdp"}
PIN = {"keypad": "3x4", "keypad_mode": "pin", "facility": 1, "pin_facility": 2}
OTHER_KEY = "5B7E19C4D2A6083F91E4C70B2D58A3F6"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def fields(old, new, has_list=False):
    return [one.field for one in weakening.risks(json.dumps(old).encode(), Config(new), has_list)]


@pytest.mark.parametrize(
    ("old", "new", "field"),
    [
        (SIGNED, {}, "credential"),
        (SIGNED, PAGE, "credential"),
        (PAGE, PAGE | {"credential_page": 5}, "credential_page"),
        ({"format": "h10306"}, {}, "format"),
        ({}, {"facility": 7}, "facility"),
        ({}, {"id_bytes": [3, 4]}, "id_bytes"),
        ({}, {"confirm_reads": 1}, "confirm_reads"),
        (OSDP | {"pins": {"relay": None, "tamper": None}}, {}, "output"),
        (OSDP, OSDP | {"osdp_secure": False}, "osdp_secure"),
        ({}, RELAY, "relay_ms"),
        (RELAY, {"relay_ms": 60_000}, "relay_ms"),
        (RELAY | {"pins": {"override": None}}, RELAY, "pins.override"),
        ({}, {"pins": {"hold_in": None}}, "pins.hold_in"),
        ({"tamper_frame": "1010", "alive_frame": "11"}, {"tamper_frame": "1010"}, "alive_frame"),
        ({"alive_frame": "11"}, {"alive_frame": "11", "alive_s": 9999}, "alive_s"),
        ({}, {"alive_frame": "01" * 13}, "alive_frame"),
        (PIN, PIN | {"pin_facility": 1}, "pin_facility"),
        (PIN | {"pin_digits": 4}, PIN, "pin_digits"),
    ],
)
def test_a_weakening_is_named_and_its_reverse_is_not(old, new, field):
    assert fields(old, new) == [field]
    if field not in ("credential_page", "relay_ms", "alive_frame"):
        assert fields(new, old) == []


@pytest.mark.parametrize("line", ["relay", "override", "hold_in", "tamper", "d0"])
@pytest.mark.parametrize(
    ("old", "new"), [({"active": "low"}, {"active": "high"}), ({"gpio": 21}, {"gpio": 22})]
)
def test_a_line_that_guards_the_door_is_neither_reversed_nor_moved_unasked(line, old, new):
    one, other = (RELAY | {"tamper_frame": "1", "pins": {line: pin}} for pin in (old, new))
    assert fields(one, other) == fields(other, one) == [f"pins.{line}"]


def test_another_board_moves_lines_too_and_a_relay_that_goes_is_named():
    assert "pins.relay" in fields(RELAY, RELAY | {"board": "feather_rp2040"})
    assert fields(RELAY, {}) == ["pins.relay"]


def test_the_list_decides_whether_unlisted_tags_and_short_numbers_matter():
    assert fields({}, {"send_denied": True}, has_list=True) == ["send_denied"]
    assert fields({}, {"send_denied": True}) == fields({}, {"facility": 7}, has_list=True) == []


def test_everyday_changes_are_not_asked_about():
    new = {"buzzer_ms": 0, "tag_type": "em4100", "format": "h10306", "pins": {"red": None}}
    assert fields({}, new | {"byte_order": "reverse_bytes", "keypad": "3x4"}) == []
    assert weakening.risks(None, Config(RELAY), True) == []


def test_every_setting_is_judged_and_one_that_is_not_is_asked_about(monkeypatch):
    judged = set(weakening.HARMLESS).union(*weakening.WATCHED.values())
    assert judged == {name for name, *_ in RULES}
    monkeypatch.setattr(weakening, "HARMLESS", ())
    assert fields({}, {"buzzer_ms": 0}) == ["buzzer_ms"]


def test_damaged_settings_hide_no_weakening():
    assert fields(SIGNED | {"pulse_us": 5, "colour": 1}, {}) == ["credential"]
    assert fields({"credential": "singed"}, {}) == [""]
    assert len(weakening.risks(b"{", Config(), False)) == 1


@pytest.mark.parametrize(
    "command",
    ["config set credential=id", "flash --settings-only --config c.json"],
)
def test_a_terminal_is_asked_and_a_script_is_warned(run, monkeypatch, command):
    Path("c.json").write_text('{"tag_type": "hitag2"}')
    with Rig("host", Config(SIGNED), keys=SITE_FILES).boot() as rig, served(rig) as port:
        stored = rig.engine.root / "config.json"
        monkeypatch.setattr("sys.stdin", Terminal("n\n"))
        result = run(*command.split(), "--port", port)
        assert result.refused("nothing was changed") and "site key" in result.err
        assert b"signed" in stored.read_bytes()
        monkeypatch.setattr("sys.stdin", io.StringIO(""))
        result = run(*command.split(), "--port", port, "--json")
        assert "Warning" in result.err and result.json["risks"][0]["field"] == "credential"
        assert b"signed" not in stored.read_bytes()


def test_a_folder_is_asked_about_too_and_yes_answers(run, monkeypatch):
    files.write(Path(), {"a.csv": b"2C07539AB4", "c.json": json.dumps(RELAY).encode()})
    build = ("build", "--runtime", "circuitpython", "--dir", "out", "--config", "c.json")
    assert run(*build, "--allow", "a.csv").status == 0
    Path("c.json").write_text(json.dumps(RELAY | {"pins": {"relay": {"active": "low"}}}))
    monkeypatch.setattr("sys.stdin", Terminal("n\n"))
    assert run(*build).refused("nothing was changed")
    assert "polarity of the relay" in run(*build, "--yes").err
    assert b"low" in Path("out/config.json").read_bytes()


def test_a_full_flash_asks_before_it_stops_the_bridge(run, monkeypatch):
    def stop(*arguments):
        raise UserError("the bridge was stopped")

    monkeypatch.setattr(targets, "repl", stop)
    files.write(Path(), {"a.csv": b"0100120D80", "c.json": b'{"confirm_reads": 1}'})
    with Rig("host", allow=LIST).boot() as rig, served(rig) as port:
        rig.engine.port.runtime = "micropython"
        for option in (["--config", "c.json"], ["--allow", "a.csv"], ["--no-allow"]):
            monkeypatch.setattr("sys.stdin", Terminal("n\ny\n"))
            assert run("flash", "--port", port, *option).refused("nothing was changed")
            assert run("flash", "--port", port, *option).refused("was stopped")


def test_another_program_is_asked_about_while_it_runs(run, monkeypatch):
    steps = []

    @contextmanager
    def stopped(*arguments):
        steps.append("stop")
        yield targets.Folder(Path("board"))
        steps.append("start")

    monkeypatch.setattr(targets, "repl", stopped)
    monkeypatch.setattr("click.confirm", lambda *_, **__: steps.append("ask") or True)
    files.write(Path("board"), {"main.py": b"print('mine')"})
    with bridge() as rig, served(rig) as port:
        assert run("flash", "--port", port).status == 0
    assert steps == ["stop", "start", "ask", "stop", "start"]
    assert b"Supervisor" in Path("board/main.py").read_bytes()


def test_a_keypad_beside_a_relay_is_warned_of(run):
    with Rig("host", Config(RELAY), allow=LIST).boot() as rig, served(rig) as port:
        assert "never works" not in run("doctor", "--port", port).out
        assert "never works the relay" in run("config", "set", "keypad=3x4", "--port", port).err
        assert "never works the relay" in run("doctor", "--port", port).out


def test_flash_and_doctor_compare_the_site_key(run, monkeypatch):
    files.write(Path(), {"same": SITE_KEY.hex().encode(), "other": OTHER_KEY.encode()})
    monkeypatch.setattr("sys.stdin", Terminal("n\n"))
    with Rig("host", Config(SIGNED), keys=SITE_FILES).boot() as rig, served(rig) as port:
        flash = ("flash", "--settings-only", "--port", port, "--site-key")
        assert run(*flash, "same", "--json").json["risks"] == []
        result = run(*flash, "other")
        assert result.refused("nothing was changed") and "is not the board's" in result.err
        assert keys.load(rig.engine.root / "site.key") == SITE_KEY
        assert run("doctor", "--port", port, "--site-key", "same").status == 0
        result = run("doctor", "--port", port, "--site-key", "other")
        assert result.status == 1 and "another site key" in result.out


def test_a_key_that_cannot_be_compared_is_not_taken_for_the_same(run):
    Path("other").write_text(OTHER_KEY)
    flash = ("flash", "--settings-only", "--site-key", "other", "--port")
    halted = Rig("host", Config(SIGNED), allow=b"damaged", keys=SITE_FILES)
    with halted, served(halted.boot()) as port:
        assert "cannot say which site key" in run(*flash, port).err
    with Rig("host", keys=SITE_FILES) as unused, served(unused.boot()) as port:
        assert "cannot say which site key" in run(*flash, port).err
    with bridge() as rig, served(rig) as port:
        assert "Warning" not in run(*flash, port).err
        assert run("doctor", "--site-key", "other", "--port", port).status == 1


@pytest.mark.parametrize("option", ["--site-key", "--osdp-key"])
def test_a_folders_key_is_compared(run, option):
    files.write(Path(), {"same": SITE_KEY.hex().encode(), "other": OTHER_KEY.encode()})
    build = ("build", "--runtime", "circuitpython", "--dir", "out", "--json", option)
    found = [len(run(*build, name).json["risks"]) for name in ("same", "same", "other")]
    assert found == [0, 0, 1]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such permissions")
def test_only_its_owner_can_read_a_file_that_holds_a_key(run, monkeypatch):
    def mode(name):
        return stat.S_IMODE(os.stat(name).st_mode)

    monkeypatch.setattr(bundle, "build", lambda *parts: bytes(1024))
    assert run("key", "k").status == 0
    files.write(Path(), {"door.uf2": bytes(1024), "door.uf2.new": b""})
    assert run("build", "--uf2", "door.uf2", "--osdp-key", "k").status == 0
    build = ("build", "--runtime", "circuitpython", "--dir", "out")
    assert run(*build, "--site-key", "k", "--osdp-key", "k").status == 0
    assert {mode(name) for name in ("k", "door.uf2", "out/site.key", "out/osdp.key")} == {0o600}
    os.chmod("out/site.key", 0o644)  # Release 0.2.0 left it so.
    assert run(*build).status == 0 and mode("out/site.key") == 0o600


def said(old, new, has_list=False):
    return " ".join(weakening.risks(json.dumps(old).encode(), Config(new), has_list))


def test_another_reader_is_judged_by_what_it_stops_checking():
    twice, once, wiegand = ({"input": name} for name in ("rdm6300", "id12", "wiegand"))
    assert fields(once, twice) == fields(twice, {}) == []
    assert "not confirmed" in said(twice, once) and "MicroRWD itself" in said({}, twice)
    assert "em4100" in said({"tag_type": "hitag2"}, twice)
    assert fields({"confirm_reads": 3}, wiegand) == fields(wiegand, twice, True) == ["input"]


def test_a_converter_is_judged_by_its_input_format_and_by_the_fields_that_it_replaces():
    wide = {"input": "wiegand", "input_format": "h10306", "format": "h10306"}
    assert fields(wide, wide | {"input_format": "h10301"}, True) == ["input_format"]
    assert fields(wide, wide | {"format": "h10301"}) == []  # What does not fit is refused.
    assert fields(wide, wide | {"facility": 7}) == ["facility"]
    assert fields(wide, wide | {"facility": 7}, True) == fields(wide | {"facility": 7}, wide) == []
    one, other = (
        {"input": "wiegand", "input_format": "template", "template": {"data": "D" * bits}}
        for bits in (20, 24)
    )
    assert fields(one, other) == ["template"]
