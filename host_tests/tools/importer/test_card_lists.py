"""Lists and typed numbers for a door with a Wiegand reader."""

import json
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.inputs.card_id import shortest_entry
from bridge.store.allow import AllowList
from bridge.store.allow_format import verify
from rwdbridge.config import Config
from rwdbridge.diagnose.input_finder import usable_layouts
from rwdbridge.importer import allowlist
from rwdbridge.importer.source import Source
from rwdbridge.numbers.cards import Cards
from rwdbridge.people import listfile, members
from rwdbridge.people.members import Member
from wiegand import catalogue


def cards(name):
    return Cards(catalogue.find(name))


def settings(name, **more):
    return {"input": "wiegand", "input_format": name, "format": name} | more


def review(text, name="h10301", **how):
    return Source(Path("l.csv"), data=text.encode(), **how).review(Config(settings(name)))


def admitted(text, name="h10301", **how):
    found = review(text, name, **how)
    assert not found.doubts
    return list(map(cards(name).show, found.survey.people))


@pytest.mark.parametrize(
    ("name", "text", "numbers", "entry"),
    [
        ("h10301", "083,39604", None, "00539AB4"),
        ("h10301", "83 - 39604", "hex", "00539AB4"),
        ("h10301", "0122919604 083,39604", None, "00539AB4"),
        ("h10301", "0122919604", "printed", "00539AB4"),
        ("h10301", "05479092", "printed8", "00539AB4"),
        ("h10301", "8339604", "joined", "00539AB4"),
        ("h10301", "00539AB4", None, "00539AB4"),
        ("h10301", "0x539AB4", None, "00539AB4"),
        ("h10306", "1875,39604", None, "07539AB4"),
        ("h10306", "0122919604", "printed", "07539AB4"),
        ("h10304", "65535/524287", None, "00FFFF0007FFFF"),
        ("c1k35s", "4095:1048575", None, "000FFF000FFFFF"),
        ("c15001", "83,39604 OEM 3", None, "00035300009AB4"),
        ("h10302", "34359738367", None, "07FFFFFFFF"),
        ("plain32", "12345678", None, "00BC614E"),
        ("plain32", "12345678", "hex", "12345678"),
    ],
)
def test_a_card_is_read_as_its_owner_writes_it(name, text, numbers, entry):
    assert allowlist.typed(text, numbers, cards(name)).hex().upper() == entry


@pytest.mark.parametrize(
    ("name", "text", "numbers", "words"),
    [
        ("h10301", "39604", None, "write its facility and card number"),
        ("h10301", "39604", "printed", "write its facility and card number"),
        ("h10301", "8339604", None, "joined if it is 83,39604; decimal if it is 127,16532"),
        ("h10301", "256,1", None, "facility must be from 0 to 255"),
        ("h10301", "1,65536", None, "card must be from 0 to 65535"),
        ("h10301", "2C07539AB4", None, "does not name one card"),
        ("h10301", "0x07539AB4", None, "does not name one card"),
        ("h10301", "83,39604", "controller", "the cards' own numbers"),
        ("h10301", "83,39604 issue 1", None, "no issue field"),
        ("h10304", "500000", None, "write its facility and card number"),
        ("h10304", "0122919604 083,39604", None, "does not name one card"),
        ("c15001", "83,39604", None, "as in 83,12345 oem 1"),
        ("h10302", "83,39604", None, "write its card number alone"),
        ("plain32", "7AC41E93", None, "does not name one card"),
        ("plain32", "1.22919E+08", None, "lost its digits"),
    ],
)
def test_what_could_be_another_card_is_refused(name, text, numbers, words):
    with pytest.raises(ValueError, match=words):
        allowlist.typed(text, numbers, cards(name))


@given(st.sampled_from(usable_layouts()), st.data())
def test_every_card_of_every_format_reads_back_from_its_export(layout, data):
    own = Cards(layout)
    fields = {
        name: data.draw(st.integers(1, (1 << layout.width(name)) - 2)) for name in layout.fields
    }
    card = own.id_of(fields)
    assert own.fields(card) == fields and allowlist.typed(own.show(card), None, own) == card
    people = {card: Member("Ann")}
    assert review("\n".join(listfile.as_csv(people, own)), layout.name).survey.people == people


def test_the_laptop_and_the_firmware_agree_on_who_is_listed(tmp_path):
    entries = [bytes.fromhex("0000000001539AB4")[-size:] for size in (3, 4, 5, 7)]
    for entry in [*entries, bytes.fromhex("00539AB4")]:
        (path := tmp_path / "allow.bin").write_bytes(listfile.pack([entry]))
        with path.open("rb") as file:
            on_board = AllowList(str(path), *verify(file))
        for own in map(cards, ("h10306", "ir56", "plain40")):
            for number in (0x539AB4, 0x1539AB4):
                card = number.to_bytes(own.id_bytes)
                is_listed = on_board.find(card, shortest_entry(card)) is not None
                assert (members.entry_for({entry: Member()}, card, own) == entry) == is_listed


@pytest.mark.parametrize(
    "text",
    [
        "1000,500000\n7,60000\n",
        "card\n1000:500000\n7:60000\n",
        "Site Code;Card No;Name\r\n1000;500000;Ann\r\n007;060000.0;Bo\r\n;;\r\n",
        "tag,fc\n500000,1000\n7/60000,7\n0,7\n",
        "fc,card,status\n1000,500000,active\n7,60000,active\n8,60000,lost\n",
    ],
)
def test_a_list_is_read_in_each_layout(text):
    assert admitted(text, "h10304") == ["1000,500000", "7,60000"]


def test_a_format_without_a_facility_takes_plain_numbers():
    assert admitted("fc,card\n0,12\n,4000000000\n", "h10302") == ["12", "4000000000"]


@pytest.mark.parametrize(
    ("name", "row"),
    [("h10301", ",39604"), ("h10301", '83,"39,604"'), ("h10301", "x,1"), ("h10302", "83,39604")],
)
def test_a_row_whose_two_columns_are_not_one_card_is_refused(name, row):
    with pytest.raises(ValueError, match="row 3: .* does not name one card"):
        review(f"facility,card\n0,5\n{row}\n", name)


def test_a_comma_that_a_spreadsheet_may_have_made_is_asked_about():
    text = 'name,card\nAnn,"39,604"\nBo,"83,39604"\n'
    (doubt,) = review(text).doubts
    assert (doubt.code, doubt.rows, len(doubt.answers)) == ("commas", [2], 1)
    assert admitted(text, commas="pair") == ["39,604", "83,39604"]
    assert review(text, commas="decimal").doubts and review("fc,card\n1,1 500\n").doubts


def test_a_column_of_short_card_numbers_is_noticed_and_can_bar_them():
    text = "fc,card number,old fob\n1,11,\n1,12,11\n"
    how = {"columns": ["card number"]}
    assert [doubt.code for doubt in review(text, **how).doubts] == ["more_tags"]
    assert admitted(text, leave_out=["old fob"], **how) == ["1,12"]


def test_a_sheet_of_lost_cards_raises_a_doubt_and_can_bar_them(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "l.xlsx"
    staff = [["Facility", "Card"], [83, 101], [83, 102]]
    for name, rows in {"Staff": staff, "Lost": [["Site", "No."], [83, 102]]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    config = Config(settings("h10301"))
    (doubt,) = Source(path, sheet="Staff").review(config).doubts
    assert (doubt.code, doubt.rows) == ("other_sheet", [3])
    people = Source(path, sheet="Staff", leave_out=["Lost"]).read(config).people
    assert list(people) == [bytes.fromhex("00530065")]


def test_check_finds_cards_that_the_output_makes_one_or_cannot_hold(run):
    Path("l.csv").write_text("fc,card\n1000,5\n1001,5\n")
    Path("c.json").write_text(json.dumps(settings("h10304", format="h10301", facility=9)))
    result = run("allow", "check", "l.csv", "--config", "c.json")
    assert result.status == 1 and "facility 9, card 5: 1000,5 (row 2), 1001,5 (row 3)" in result.out
    Path("c.json").write_text(json.dumps(settings("h10304", format="h10301")))
    assert run("allow", "check", "l.csv", "--config", "c.json").refused("row 2", "facility 1000")
