"""The calls for the site key, enrolling and restoring: what they refuse, and what they ask."""

import base64
from pathlib import Path

import pytest

from osdp_support import KEY
from rwdbridge import keys
from rwdbridge.people.members import Member
from support import ALICE, BOB

OTHER_KEY = KEY[::-1]


def key_file(key):
    return {"name": "site.key", "data": base64.b64encode(key.hex().encode()).decode()}


def answer(site, started, label):
    """Give this answer to a job's question. Returns the question's text and the job's result."""
    question = site.question()
    site.post("answer", id=question["id"], answer=label)
    return question["text"], site.finish(started)


@pytest.fixture
def signed(serve):
    site = serve(keys=keys.on_board(site=KEY), tag_type="hitag2", credential="signed")
    site.until(lambda: site.connection.status["ready"])
    return site


def test_another_site_key_replaces_the_old_one_only_if_the_user_agrees(signed):
    stored = signed.rig.engine.root / "site.key"
    for label, kept in (("Cancel", KEY), ("Replace the key", OTHER_KEY)):
        started = signed.post("key_send", kind="site_key", key=key_file(OTHER_KEY))
        text, _ = answer(signed, started, label)
        assert "will be refused" in text and keys.load(stored) == kept


def test_an_osdp_reader_takes_a_key(serve):
    site = serve(output="osdp")
    assert "OSDP key" in site.run("key_send", kind="osdp_key", key=key_file(KEY))["message"]
    site.until(lambda: (site.post("live", after=0)["osdp"] or {}).get("has_key"))
    assert keys.load(site.rig.engine.root / "osdp.key") == KEY


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"key": key_file(OTHER_KEY)}, "Choose the key file that the bridge was given"),
        ({"key": key_file(b"short")}, "site.key"),
        ({"card": ""}, "give a card number"),
        ({"card": "70000"}, "65535"),
    ],
)
def test_a_bad_enrolment_says_why_and_records_nothing(signed, body, words):
    reply = signed.run("enrol", **{"key": key_file(KEY), "card": "1"} | body)
    said = reply.get("plain", reply["error"])
    assert words in said and "--" not in said
    assert not Path(signed.post("register")["register"]).exists()


def test_a_tag_in_use_is_overwritten_only_if_the_user_agrees(signed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert signed.run("enrol", key=key_file(KEY), card="1", name="Alice")["tag"] == "5E81C6D3"
    text, result = answer(signed, signed.post("enrol", key=key_file(KEY), card="2"), "Cancel")
    assert "(Alice)" in text and result == {"error": "nothing was changed"}
    assert Path(signed.post("register")["register"]).read_text().count("5E81C6D3") == 1
    assert list(tmp_path.iterdir()) == []


def test_a_restore_tells_its_changes_in_the_forms_words_and_can_be_cancelled(serve):
    backup = serve({ALICE.uid: Member("Alice")}, relay_ms=3000).run("backup")["text"].encode()
    site = serve({ALICE.uid: Member("Alice")}, relay_ms=500)
    started = site.post("restore", upload=site.upload(backup), name="door.json", keys={})
    text, _ = answer(site, started, "Cancel")
    assert "Relay time: 0.5 s → 3 s" in text and site.settings == {"relay_ms": 500}


def test_a_file_that_is_no_backup_is_refused_by_name(serve):
    site = serve({BOB.uid: Member()})
    reply = site.post("restore_preview", upload=site.upload(b"Name,Tag"), name="people.csv")
    assert reply["code"] == "not_a_backup" and "people.csv" in reply["plain"]
