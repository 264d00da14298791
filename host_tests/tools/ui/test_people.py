"""The calls that read, edit and replace a bridge's list."""

import base64
import io

import openpyxl
import pytest
from playwright.sync_api import expect

from rwdbridge.importer import table
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from support import ALICE, BOB

PEOPLE = {ALICE.uid: Member("Alice"), BOB.uid: Member("Bob", 4711, 7)}


def preview(site, data, **how):
    upload = None
    for at in range(0, max(len(data), 1), 45_000):
        piece = base64.b64encode(data[at : at + 45_000]).decode()
        upload = site.post("upload", upload=upload, offset=at, data=piece)["upload"]
    return site.run("import_preview", upload=upload, name="members.csv", **how)


def names(rows):
    return [row["name"] for row in rows]


def test_a_row_has_only_the_numbers_that_can_be_known(serve):
    site = serve(PEOPLE | {bytes.fromhex("539AB5"): Member()}, format="h10306")
    assert {row["tag"]: (row["printed"], row["sent"]) for row in site.run("people")["rows"]} == {
        "2C07539AB4": ("0122919604 083,39604", "facility 1875, card 39604"),
        "0100120D80": ("0001183104 018,03456", "facility 7, card 4711"),
        "539AB5": ("083,39605", ""),
    }


def test_a_wiegand_readers_cards_are_listed_by_facility_and_card(serve):
    listed = dict.fromkeys([ALICE.uid, bytes.fromhex("012C0001")], Member())
    site = serve(listed, input="wiegand", input_format="h10306")
    site.post("add", tag="83,39604")
    assert {row["number"]: row["sent"] or row["problem"] for row in site.run("people")["rows"]} == {
        "83,39604": "facility 83, card 39604",
        "300,1": "Nothing: it does not fit the format",
        "0x2C07539AB4": "Nothing: the reader has no such card",
    }
    assert "83,39604" in site.run("export")["text"]


def test_no_list_and_a_damaged_one_are_told_apart_and_an_import_mends_it(serve):
    assert serve().run("people") == {"rows": None}
    site = serve(changed={"allow.bin": listfile.pack(PEOPLE)[:-1]})
    assert "damaged" in site.run("people")["error"] and "damaged" in site.run("export")["error"]
    shown = preview(site, b"Alice,2C07539AB4")
    assert shown["before"] == "damaged"
    site.run("import_send", preview=shown["preview"])
    assert site.people == {ALICE.uid: Member("Alice")}


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"tag": "2C07539AB4", "name": "Other"}, "(Alice) is on the list already"),
        ({"tag": "0122919605"}, "“Tags are written as”"),
        ({"tag": "FFFFFFFFFF"}, "blank"),
        ({"tag": "1A2B3C4D", "card": "70000"}, "does not fit"),
        ({"tag": "1A2B3C4D", "card": "1.5"}, "whole number"),
        ({"tag": "1A2B3C4D", "facility": "1"}, "card number"),
        ({"tag": "1A2B3C4D", "name": "n" * 65}, "too long"),
    ],
)
def test_a_bad_addition_changes_nothing(serve, body, words):
    site = serve(PEOPLE)
    assert words in site.post("add", **body)["plain"] and site.people == PEOPLE


def test_a_list_is_started_only_when_that_is_asked_for(serve):
    site, body = serve(), {"tag": "083,39604", "numbers": "printed"}
    assert "shuts others out" in site.post("add", **body)["error"] and site.people is None
    site.post("add", start_list=True, **body)
    assert site.people == {ALICE.uid[2:]: Member()}


def test_a_new_name_keeps_the_number_and_lets_nobody_back_in(serve):
    site = serve(PEOPLE)
    site.post("rename", tag="0100120D80", name="")
    assert "no longer" in site.post("rename", tag="1A2B3C4D", name="Gone")["error"]
    assert site.people == PEOPLE | {BOB.uid: Member("", 4711, 7)}


def test_every_entry_that_admits_a_tag_is_shown_and_then_removed(serve):
    site = serve(PEOPLE | {ALICE.uid[2:]: Member("Short")})
    asked = site.post("remove", tag="2C07539AB4", shown=["2C07539AB4"])
    assert not asked["removed"] and len(site.people) == 3
    site.post("remove", tag="2C07539AB4", shown=[row["tag"] for row in asked["rows"]])
    assert list(site.people) == [BOB.uid]


def test_an_export_reads_back_the_same(serve):
    site = serve(PEOPLE | {b"\x01\x23\x45": Member("=1+1")})
    shown = preview(site, site.run("export")["text"].encode())
    assert (shown["count"], shown["added"], shown["removed"], shown["changed"]) == (3, [], [], [])


def test_a_workbook_is_read_with_the_options_of_allow_check(serve):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Key"])
    sheet = book.create_sheet("Members")
    for row in [
        ("Name", "Key", "Front Door", "Expires"),
        ("Carol", "0122919605", "yes", "01/02/2999"),
        ("Dan", "0122919606", "no", "01/02/2999"),
        ("Eve", "0122919607", "yes", "01/02/2001"),
    ]:
        sheet.append(row)
    book.save(data)
    site, how = serve(PEOPLE), {"columns": "Key\n", "where": "Front Door=yes", "dates": "dmy"}
    error = preview(site, data.getvalue(), **how)["error"]
    assert error.startswith("members.csv: ") and "“Sheet”" in error and "--" not in error
    shown = preview(site, data.getvalue(), sheet="Members", numbers="printed", **how)
    assert names(shown["added"]) == ["Carol"] and set(names(shown["removed"])) == {"Alice", "Bob"}
    assert [(row["row"], row["name"]) for row in shown["left_out"]] == [(3, "Dan"), (4, "Eve")]
    assert site.people == PEOPLE
    site.run("import_send", preview=shown["preview"])
    assert site.people == {(122919605).to_bytes(4): Member("Carol")}


def test_only_what_was_previewed_is_sent(serve):
    site = serve(PEOPLE)
    first, second = (preview(site, text) for text in (b"2C07539AB4", b"0x0100120D80"))
    assert "out of date" in site.run("import_send", preview=first["preview"])["error"]
    site.post("add", tag="1A2B3C4D", name="Added since")
    assert "has changed" in site.run("import_send", preview=second["preview"])["error"]
    assert len(site.people) == 3


def test_a_file_must_come_whole_and_within_the_limit(serve, monkeypatch):
    site = serve()
    monkeypatch.setattr(table, "MAX_BYTES", 5)
    upload = site.post("upload", offset=0, data="AAAA")["upload"]
    for body, words in [
        ({"upload": upload, "offset": 4}, "missing"),
        ({"upload": "other", "offset": 3}, "another file"),
        ({"upload": upload, "offset": 3}, "larger"),
    ]:
        assert words in site.post("upload", data="AAAA", **body)["error"]


def test_a_removal_on_the_page_lasts_until_the_tag_is_added(serve):
    site = serve(PEOPLE)
    site.post("remove", tag="2C07539AB4", shown=["2C07539AB4"])
    site.run("import_send", preview=preview(site, b"2C07539AB4\n0x0100120D80")["preview"])
    assert list(site.people) == [BOB.uid]
    assert "lets back in" in site.post("add", tag="2C07539AB4")["warnings"][0]


def test_a_shared_number_is_asked_about_or_else_warned_of(serve):
    site, body = serve(PEOPLE), {"tag": "1A2B3C4D", "card": "4711", "facility": "7"}
    (warning,) = site.post("add", agreed=[], **body)["ask"]
    assert "(Bob)" in warning and site.people == PEOPLE
    assert site.post("add", agreed=[warning], **body)["warnings"] == []
    assert "(Bob)" in site.post("add", **body | {"tag": "1A2B3C4E"})["warnings"][0]


def test_a_lost_list_is_not_shown_as_no_list(serve):
    site = serve(changed={"allow.required": b""})
    assert "missing" in site.run("people")["error"] and "missing" in site.run("export")["error"]


def test_in_the_browser_a_shared_number_is_a_question(serve, visit):
    site = serve(PEOPLE)
    page = visit(site, "People")
    page.get_by_role("button", name="Add a person").click()
    page.get_by_label("Tag", exact=True).fill("AA00071267")  # Its own number is 7,4711.
    page.get_by_role("button", name="Add", exact=True).click()
    question = page.get_by_role("dialog", name="Add this tag anyway?")
    expect(question).to_contain_text("0100120D80 (Bob)")
    assert site.people == PEOPLE
    question.get_by_role("button", name="Add it").click()
    expect(page.get_by_text("AA00071267 is on the list.")).to_be_visible()
    assert len(site.people) == 3
