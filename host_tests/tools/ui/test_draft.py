"""The settings form: its labels, what applies, what is wrong, and what a save keeps."""

import json
import re

import pytest

from bridge.console import log
from bridge.settings import pins
from bridge.settings.schema import SETTINGS
from rwdbridge import assignments
from rwdbridge.diagnose import denials, doctor, osdp_security
from rwdbridge.transport import discover, room
from rwdbridge.ui import draft, form, labels, wording
from support import ADATIS, ALICE


def review(stored=None, has_list=False, **typed):
    given = stored or {}
    return draft.review(form.to_form(given) | typed, json.dumps(given).encode(), has_list)


def test_every_setting_and_line_has_a_label():
    assert {name for name, *_ in SETTINGS} <= labels.SETTINGS.keys()
    assert pins.LINES.keys() <= labels.LINES.keys()
    titles = [label.title for label in labels.SETTINGS.values()]
    assert len(set(titles)) == len(titles)


def test_a_setting_without_a_label_comes_last(monkeypatch):
    monkeypatch.setattr(form, "SETTINGS", (("new_one", "choice", (1, 2), 1, "New."), *SETTINGS))
    last = form.fields()[-1]
    assert (last["label"], last["group"]) == ("new_one", labels.GROUPS[-1])
    assert last["choices"] == ["1", "2"]


@pytest.mark.parametrize(
    ("name", "switch"),
    [
        ("keypad_mode", {"keypad": "3x4"}),
        ("pin_digits", {"keypad": "4X4", "keypad_mode": "pin"}),
        ("alive_s", {"alive_frame": "1010"}),
        ("template", {"format": "template"}),
        ("terminal_id", form.to_form(ADATIS)),
        ("send_denied", {"has_list": True}),
    ],
)
def test_a_setting_is_shown_only_when_it_applies(name, switch):
    assert name in review()["hidden"] and name not in review(**switch)["hidden"]


@pytest.mark.parametrize("reader", ["rdm6300", "id12", "wiegand"])
def test_a_reader_is_offered_no_setting_that_its_check_refuses(reader):
    """The board's own check is the judge. The page must hide just what that refuses."""
    changed = {
        **{"tag_type": "hitag2", "polling_ms": "0", "confirm_reads": "3", "repeat_ms": "5"},
        **{"credential": "page", "credential_page": "5", "mifare_key": "1", "id_bytes": "1"},
        **{"mifare_key_type": "b", "byte_order": "reverse_bytes", "facility": "1"},
    }
    hidden = review(input=reader)["hidden"]
    for name, text in changed.items():
        found = review(input=reader, **{name: text})
        assert (name in found["errors"]) == (name in hidden), name
        assert found["unsuited"] == [name] * (name in hidden and name != "credential")


@pytest.mark.parametrize(
    ("reader", "lines"),
    [("microrwd", {"tx", "rx", "cts"}), ("id12", {"tx", "rx"}), ("wiegand", {"in_d0", "in_d1"})],
)
def test_a_reader_has_only_its_own_pins(reader, lines):
    shown = {row["line"] for row in review(input=reader)["pins"]}
    assert shown & {"tx", "rx", "cts", "in_d0", "in_d1"} == lines


@pytest.mark.parametrize(
    ("typed", "ms"), [("3", 3000), ("2.5", 2500), ("0,25", 250), (".5", 500), ("10 s", 10_000)]
)
def test_a_time_that_is_typed_in_seconds_is_stored_in_milliseconds(typed, ms):
    assert form.from_form({"relay_s": typed, "repeat_s": typed}) == {
        "relay_ms": ms,
        "repeat_ms": ms,
    }


def test_a_stored_time_is_shown_in_seconds_and_saved_unchanged():
    stored = {"relay_ms": 3, "repeat_ms": 60_000}
    shown = form.with_seconds(form.to_form(stored))
    assert shown == {"relay_s": "0.003", "repeat_s": "60"} and form.from_form(shown) == stored


def test_a_signed_number_has_no_byte_order():
    reordering = {"byte_order", "id_bytes"}
    assert reordering <= set(review(credential="signed")["hidden"])
    assert reordering.isdisjoint(review(credential="page")["hidden"])


def test_every_result_in_the_log_has_words():
    assert set(log.RESULTS) <= wording.RESULTS.keys()


def test_only_the_lines_in_use_are_shown():
    def lines(**typed):
        return {row["line"] for row in review(**typed)["pins"]}

    assert lines(keypad="3x4") - lines() == {"sda", "scl"}
    assert {"d0", "d1", "hold_in"} <= lines() - lines(output="osdp")
    assert ("keypad_mode", "8bit") in review(output="osdp")["hidden_choices"]


@pytest.mark.parametrize(
    ("typed", "key", "words"),
    [
        ({"pulse_us": "5"}, "pulse_us", "Enter a whole number from 20 to 100."),
        ({"facility": "x"}, "facility", "Enter a whole number."),
        ({"facility": "256", "format": "h10301"}, "facility", "This must be from 0 to 255"),
        ({"facility": "1", "format": "plain32"}, "facility", "leave this blank"),
        ({"id_bytes": "0, a"}, "id_bytes", "Enter numbers from 0 to 15"),
        ({"alive_frame": "12"}, "alive_frame", "0 or 1"),
        ({"interval_us": "9000", "frame_gap_ms": "10"}, "frame_gap_ms", "four intervals"),
        ({"relay_ms": "500"}, "relay_ms", "under People"),
        ({"repeat_s": "3000"}, "repeat_ms", "seconds from 0 to 60."),
        ({"repeat_s": "0.0005"}, "repeat_ms", "seconds from 0 to 60."),
        ({"name": "n" * 41}, "name", "up to 40 characters"),
        ({"pin_digits": "4"}, "pin_digits", "“How keys are sent”"),
        ({"pins.red.gpio": "6"}, "pins.red", "“Wiegand D0” and “Red LED” are both on GP6"),
        ({"pins.tx.gpio": "null"}, "pins.tx", "needs a GPIO"),
        ({"board": "xiao_rp2040", "tamper_frame": "1"}, "pins.tamper", "needs a GPIO"),
        ({"pins": "[1]"}, "pins", "JSON object"),
        ({"pins": "{"}, "pins", "pins:"),
        ({"pins": '{"doo": 3}'}, "pins.doo", "does not know it"),
        ({"colour": "red"}, "colour", "does not know it"),
        ({"format": "template", "template": {"data": "DQ"}}, "template", "position 2"),
    ],
)
def test_a_mistake_is_put_at_its_field_which_is_then_shown(typed, key, words):
    found = review(**typed)
    assert list(found["errors"]) == [key] and words in found["errors"][key]
    assert key not in found["hidden"]
    assert "." not in key or key[5:] in [row["line"] for row in found["pins"]]


def test_several_mistakes_are_marked_at_once():
    typed = {"pulse_us": "5", "facility": "256", "buzzer_ms": "200", "pins.red.gpio": "6"}
    assert review(**typed)["errors"].keys() == {"pulse_us", "facility", "pins.red"}


def test_the_changes_are_in_words_and_a_default_is_no_change():
    stored = {"facility": 7, "pins": {"d0": {"gpio": 20, "active": "low"}}}
    typed = {"facility": "", "pulse_us": "0x32", "buzzer_ms": "0", "pins.d0.gpio": "21"}
    assert [tuple(row.values()) for row in review(stored, **typed)["changes"]] == [
        ("Fixed facility code", "7", "not set"),
        ("Beep length", "100 ms", "0 ms"),
        ("Pin: Wiegand D0", "GP20, active low", "GP21, active low"),
    ]
    assert draft.review({}, b"{", False)["changes"][0]["from"] == "unreadable"


def test_a_choice_among_numbers_is_saved_as_a_number(monkeypatch):
    monkeypatch.setitem(assignments._KINDS, "speed", "choice")
    assert form.from_form({"speed": "19200"}) == {"speed": 19200}


def test_the_settings_warnings_are_shown():
    assert "works as a PIN" in review(keypad="3x4", keypad_mode="pin")["warnings"][0]


def test_a_weakening_is_shown_with_its_label():
    (risk,) = review({"credential": "signed"}, credential="id")["risks"]
    assert risk["label"] == "The number comes from" and "site key" in risk["text"]


def test_the_page_speaks_of_no_option_and_no_key_of_config_json():
    said = [field["hint"] for field in form.fields()] + list(wording.CURES.values())
    said += review(keypad="3x4", keypad_mode="pin", relay_ms="9", has_list=True)["warnings"]
    assert [text for text in said if "--" in text or "_" in text] == []


@pytest.mark.parametrize("reader", ["microrwd", "rdm6300", "id12", "wiegand"])
def test_no_fault_is_told_with_an_option_or_a_key_of_config_json(serve, reader):
    site = serve(input=reader)
    faults = ["settings", "allow_list", "site_key", "keypad", "memory", "no_reader", "stuck_d0"]
    trouble = {"faults": faults, "hold": True, "listed": 0, "ready": True, "unconfirmed": 3}
    trouble |= {"rejected": {"length": 9, "parity": 9, "key": 9}, "blanks": 1, "errors": 9}
    site.until(lambda: site.connection.status["ready"])
    found = list(map(wording.of_finding, doctor.examine(site.connection.status | trouble)))
    said = " ".join(f"{one['words']} {one['advice']}" for one in found)
    assert len(found) > len(faults) and re.findall(r"--\w+|`rwdbridge \w+", said) == []
    assert {*re.findall(r"\w+_\w+", said)}.isdisjoint([*labels.SETTINGS, *labels.LINES])


def test_a_message_calls_a_setting_by_its_label_but_leaves_the_users_text_alone():
    said = 'Set tag_type and in_d0. "tag_type" is in tag_type.csv, `rwdbridge x tag_type=1`.'
    assert wording.plain(said) == said.replace(
        "tag_type and in_d0", "“Tag type” and “From the reader's D0”"
    )


@pytest.mark.parametrize("runtime", ["host", "circuitpython"])
def test_signed_tags_are_not_saved_without_a_key(serve, tmp_path, monkeypatch, runtime):
    site = serve()
    site.rig.engine.port.runtime = runtime
    monkeypatch.setattr(discover, "drive_of", lambda port: tmp_path)
    reply = site.post("save", form={"credential": "signed"}, stored=site.post("start")["stored"])
    assert (reply["code"], reply["field"]) == ("no_key", "credential")
    assert site.settings == {} and list(tmp_path.iterdir()) == []


def test_a_save_keeps_what_is_hidden_and_refuses_to_lose_what_is_unknown(serve):
    hidden = {"version": 1, "alive_s": 5, "keypad_address": 39, "pins": {"sda": 20, "scl": 21}}
    site = serve(**hidden)
    start = site.post("start")
    site.post("save", form=start["form"] | {"pins.red.gpio": "null"}, stored=start["stored"])
    assert site.settings == hidden | {"pins": {"sda": 20, "scl": 21, "red": None}}
    for value in (3, None, "", {}):
        newer = {"from_a_later_release": value}
        (site.rig.engine.root / "config.json").write_text(json.dumps(newer))
        start = site.post("start")
        assert "unknown" in site.post("save", form=start["form"], stored=start["stored"])["error"]
        assert site.settings == newer


def test_settings_that_were_not_read_are_no_backup(serve):
    site = serve({ALICE.uid: None})
    assert site.post("config", form={}) == {}
    (site.rig.engine.root / "config.json").write_text("{")
    assert "cannot be read" in site.post("config", form=site.post("start")["form"])["error"]
    site.cable.is_out = True
    for route in ("config", "uf2"):
        assert "was lost" in site.post(route, form=site.post("start")["form"])["error"]


@pytest.mark.parametrize(
    ("form", "is_told"), [({"output": "osdp"}, True), ({"facility": "7"}, False)]
)
def test_saving_says_when_the_simulated_controller_cannot_follow(serve, form, is_told):
    site = serve()
    message = site.post("save", form=form, stored=site.post("start")["stored"])["message"]
    assert message.startswith("Saved.") and ("other output" in message) == is_told


@pytest.mark.parametrize(
    ("cure", "shown"),
    [
        ("Run `rwdbridge config set polling_ms=50`.", "Set “Pause between reads” to 50 under"),
        ("So run `rwdbridge config set input=id12`.", "set “Reader” to “ID-12LA, or one like it”"),
        (osdp_security.COMMANDS.set_baud.format(baud=19200), "set “OSDP baud rate” to 19200"),
        (osdp_security.COMMANDS.pair, "press “Open pairing”"),
        (osdp_security.COMMANDS.give_key, "press “Load a key”"),
        (denials.CURES["blank"], "enrol it under People"),
    ],
)
def test_the_self_test_names_no_command_for_what_the_page_can_do(cure, shown):
    assert shown in wording.cure(cure) and "rwdbridge" not in wording.cure(cure)


def test_a_list_that_does_not_fit_is_told_with_the_only_way_to_change_it():
    said = wording.plain(room.list_does_not_fit())
    assert "nobody was added or removed" in said and "`rwdbridge flash --allow FILE`" in said
