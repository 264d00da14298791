"""identify, as someone uses it whose controller shows the wrong number."""

import io
import json
import re
import shlex
from pathlib import Path

import pytest

from rwdbridge.transport import discover
from support import ADATIS, ALICE, bridge, served, wrap

LABEL, SENT_BY_DEFAULT = "0122919604", "5479092"
LABEL_FRAME = wrap(f"{int(LABEL):032b}")
NEWCOMER = ("identify", "--printed", LABEL, "--shown", SENT_BY_DEFAULT)


@pytest.fixture(autouse=True)
def attached(monkeypatch):
    """The boards that are found, in place of any that are really plugged in."""
    boards = []
    monkeypatch.setattr(discover, "serial_ports", lambda: boards)
    return boards


@pytest.fixture
def keyboard(monkeypatch):
    def keyboard(*lines):
        typed = io.StringIO("".join(f"{line}\n" for line in lines))
        typed.isatty = lambda: True
        monkeypatch.setattr("sys.stdin", typed)

    return keyboard


def commands(result):
    assert result.status == 0, result
    return [shlex.split(line)[1:] for line in result.out.splitlines() if "config set" in line]


def test_the_number_that_the_defaults_give_leads_to_the_label(run):
    result = run(*NEWCOMER)
    assert f"already gives {SENT_BY_DEFAULT}" in result.out.splitlines()[0]
    assert "label" in result.out and commands(result)[-1][-1] == "format=h10306"
    found = run(*NEWCOMER, "--json").json
    assert found["already"]["config"] == found["matches"][0]["config"] == {"format": "h10301"}
    assert (found["label"]["numbers"], found["label"]["frames"]) == ([LABEL], [LABEL_FRAME])


@pytest.mark.parametrize(
    "before",
    [
        {},
        ADATIS,
        {"format": "iscs", "facility": 9, "oem": 3, "byte_order": "reverse_bits"},
        {"format": "kastle", "issue": 2, "id_bytes": [0, 3, 4]},
    ],
)
def test_the_one_short_command_is_right_whatever_the_bridge_had(run, before):
    (command,) = commands(run("identify", "--printed", LABEL, "--want", LABEL))
    assert command == ["config", "set", "--reset-number", "format=h10306"]
    with bridge(**before, buzzer_ms=7) as rig:
        with served(rig) as port:
            assert run(*command, "--port", port).status == 0
        assert rig.present(ALICE) == [LABEL_FRAME]
        assert json.loads((rig.engine.root / "config.json").read_text())["buzzer_ms"] == 7


def test_a_bridges_own_settings_are_compared_and_the_offer_names_its_port(run):
    reversed_number = 0x9A5307
    with bridge(byte_order="reverse_bytes") as rig:
        with served(rig) as port:
            ask = ("identify", "--tag", "2C07539AB4", "--port", port, "--shown")
            assert "already" not in run(*ask, SENT_BY_DEFAULT).out
            result = run(*ask, reversed_number)
            assert "the bridge's settings already give it" in result.out.splitlines()[0]
            (command,) = commands(result)
            assert run(*command).status == 0
        assert rig.present(ALICE) == [LABEL_FRAME]


@pytest.mark.parametrize(
    ("settings", "wanted", "is_given", "offers_label"),
    [
        ({"format": "plain32"}, LABEL, True, False),
        ({"format": "h10306"}, "1875,39604", True, False),
        ({"format": "h10306", "facility": 1}, LABEL, False, False),
        ({"facility": 12}, "12,39604", True, True),
        ({"id_bytes": [2, 1, 0]}, "83,1836", True, True),
        (ADATIS, "39604", True, True),
        ({"id_bytes": [6]}, SENT_BY_DEFAULT, False, False),
        ({"format": "rwd0"}, SENT_BY_DEFAULT, False, False),
        ({"format": "actatek26"}, "1,1875", False, False),
        ({"credential": "page"}, SENT_BY_DEFAULT, False, False),
    ],
)
def test_a_files_settings_are_compared(run, settings, wanted, is_given, offers_label):
    Path("c.json").write_text(json.dumps(settings))
    ask = ("identify", "--tag", "2C07539AB4", "--want", wanted, "--config", "c.json")
    result, found = run(*ask), run(*ask, "--json").json
    assert ("already" in found, "label" in found) == (is_given, offers_label)
    assert ("the settings in c.json already" in result.out) == is_given
    assert ("tag's memory" in result.err) == ("credential" in settings)


def test_it_names_what_a_file_must_lose(run):
    Path("c.json").write_text('{"facility": 9, "buzzer_ms": 7}')
    out = run("identify", "--printed", LABEL, "--want", LABEL, "--config", "c.json").out
    assert "c.json, take out facility.\n" in out


def test_no_label_is_made_up_from_three_bytes(run):
    found = run("identify", "--printed", "083,39604", "--want", SENT_BY_DEFAULT, "--json").json
    assert "already" in found and "label" not in found


def test_a_terminal_is_asked_for_the_tag_and_offered_its_label(run, keyboard):
    keyboard("front door", LABEL, "", "the label", "")
    result = run("identify")
    assert "not a tag ID" in result.out + result.err and "not a number" in result.out + result.err
    assert f"gets {SENT_BY_DEFAULT} (facility 83, card 39604)" in result.err
    assert [command[-1] for command in commands(result)] == ["format=h10306"]
    assert "Unproven" not in result.out


def test_digits_are_an_id_in_hex_if_the_user_says_so(run, keyboard):
    keyboard("n", "")
    assert f"gives {0x22919604:010}" in run("identify", "--tag", LABEL).out


def test_a_terminal_uses_the_attached_bridge_and_its_last_tag(run, keyboard, attached):
    with bridge(format="plain32") as rig:
        rig.present(ALICE)
        with served(rig) as port:
            attached.append(discover.Board("serial", port, "Pico"))
            assert "is the default" in run(*NEWCOMER).out
            keyboard("", "")
            assert f"{LABEL}: the bridge's settings already give it" in run("identify").out


def test_a_bridge_that_cannot_be_opened_does_not_stop_a_terminal(run, keyboard, attached, tmp_path):
    attached.append(discover.Board("serial", str(tmp_path / "gone"), "Pico"))
    keyboard()
    result = run(*NEWCOMER)
    assert "could not be read" in result.err and "is the default" in result.out


def test_bits_picks_the_controllers_length(run):
    ask = ("identify", "--printed", LABEL, "--want", LABEL, "--bits")
    assert commands(run(*ask, 32))[0][-1] == "format=plain32"
    assert re.match("Nothing of that length fits.* 32, .*34, ", run(*ask, 26).out)
    assert len(commands(run(*ask, 34, "--all"))) > 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--tag 2C07539AB4", f"--want {LABEL}"),
        ("", "--tag, --printed"),
        ("--tag 2C07539AB4 --want 1 --shown 1", "not as both"),
        ("--tag 2C07539AB4 --want 1 --want 2", "one --want for each --tag"),
    ],
)
def test_a_script_is_told_what_is_missing_and_never_asked(run, arguments, words):
    assert run("identify", *arguments.split()).refused(words)
