"""Columns, spellings, names and numbers, and the warnings on them."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rwdbridge.importer import allowlist
from rwdbridge.people import listfile, members
from rwdbridge.people.members import Member

A, B = "2C07539AB4", "04602A12"
REVERSED = {"format": "h10306", "byte_order": "reverse_bytes"}


@pytest.mark.parametrize(
    "heading", ["Tag ID", "RFID", "uid", "Key Fob", "CardNumber", "Card #", "Token 1 Data"]
)
def test_the_usual_names_of_the_tags_column(listed, heading):
    found = listed(f"Fobs\n\nMember No;{heading};Type\n10001;{A};Fob\n10002;;Fob\n")
    assert found.tags == [A] and "1: no tag (row 5)" in found.notes


@pytest.mark.parametrize(
    "text",
    [
        f"Name,Fob,Spare Fob\nAnn,{A},{B}\n",
        f"Name,RFID,Fob\nAnn,{A},{B}\n",
        f'Name,Tags\nAnn,"{A}; {B}"\n',
    ],
)
def test_several_tags_to_a_person(listed, text):
    assert listed(text).tags == [B, A] and listed(text).names == ["Ann", "Ann"]


def test_columns_that_could_each_hold_the_tags(listed, refusal):
    text = "UID,Card Number\n17,0122919604\n"
    assert "--column" in refusal(text, numbers="printed")
    assert listed(text, numbers="printed", columns=["card number"]).tags == ["07539AB4"]
    assert '"Chip"' in refusal(text, columns=["UID", "Chip"])


@pytest.mark.parametrize("heading", ["RFID", "tag 2", "old"])
def test_beside_a_column_named_tag_no_other_is_read(listed, heading):
    found = listed(f"{heading},tag\n{B},{A}\n")
    assert found.tags == [A] and f'"{heading}" looks like tags' in found.notes


def test_a_facility_in_its_own_column(listed):
    assert listed("Card Number,Site Code\n39604,83\n", numbers="printed").tags == ["539AB4"]
    assert "without its facility" in listed("tag,facility\n39604,83\n", numbers="printed").notes


@pytest.mark.parametrize(
    ("cell", "numbers", "entry"),
    [
        ("08339604", "joined", "539AB4"),
        ("8339604", "joined", "539AB4"),
        ("0122919604 083,39604", None, "07539AB4"),
        ("0102040810 1F", None, "0102040810"),
    ],
)
def test_a_cell_and_the_command_line_agree(listed, cell, numbers, entry):
    assert listed(f'tag\n"{cell}"\n', numbers=numbers).tags == [entry]
    assert allowlist.typed(cell, numbers) == bytes.fromhex(entry)


@pytest.mark.parametrize(
    ("cell", "numbers", "words"),
    [
        ("08365536", "joined", "65535"),
        ("39604", "joined", "five-digit"),
        ("0122919604 083,39605", "printed", "not the same tag"),
        ("01020408101E", None, "XOR"),
        ("08339604", "printed", "joined if it says 083,39604; printed8 if it says 127,16532"),
        ("08339604", None, "joined if it says 083,39604"),
    ],
)
def test_a_doubtful_spelling(refusal, cell, numbers, words):
    assert words in refusal(f'name,tag\na,"{cell}"\n', numbers=numbers)


def test_joined_numbers_read_as_another_kind(listed):
    assert "--numbers joined" in listed("08339604\n", numbers="printed8").notes
    assert listed("08339604\n05479092\n", numbers="printed8").notes == ""


@pytest.mark.parametrize(
    ("given", "cell", "entry"),
    [
        (REVERSED, "3030012679", "07539AB4"),  # The number is B49A5307 in hex.
        (REVERSED, "46234,21255", "07539AB4"),
        ({"byte_order": "reverse_bits_in_bytes"}, "202,22829", "539AB4"),  # In hex it is CA592D.
        ({"format": "actatek26"}, "122919604", "07539AB4"),
        ({}, "83,39604", "539AB4"),
    ],
)
def test_the_controllers_numbers(listed, given, cell, entry):
    assert listed(f'tag\n"{cell}"\n', given, numbers="controller").tags == [entry]


@pytest.mark.parametrize(
    ("given", "cell", "words"),
    [
        ({"byte_order": "reverse_bytes"}, "154,21255", "last 24 bits"),
        ({"facility": 7}, "7,39604", "last 24 bits"),
        ({"format": "h10304", "byte_order": "reverse_bytes"}, "9,9", "length"),
        ({}, "39604", "without its facility"),
        ({}, "122919604", "no tag is sent as"),
    ],
)
def test_a_controllers_number_that_names_no_tag(refusal, given, cell, words):
    assert words in refusal(f"{cell}\n", given, numbers="controller")


def test_byte_order_says_which_number_the_list_holds(listed):
    notes = listed("0122919604\n", REVERSED, numbers="printed").notes
    assert "printed on the tags" in notes and "--numbers controller" in notes
    assert listed("0122919604\n", numbers="printed").notes == ""


def test_a_command_without_settings_takes_no_controllers_number(run):
    assert run("allow", "add", "3030012679", "--numbers", "controller").refused("printed")
    with pytest.raises(ValueError, match="--numbers"):
        allowlist.typed("30012679", "controller")


@pytest.mark.parametrize(
    "text",
    [
        f"Full Name,tag\nAnn Lee,{A}\nEd,{B}\n",
        f"Surname,First Name,tag\nLee,Ann,{A}\n,Ed,{B}\n",
        f"username,name,tag\nal,Ann  Lee,{A}\ne,Ed,{B}\n",
        f"Ann Lee,{A}\nEd,{B}\nNew Member,\n",
        f"{A}\tAnn Lee\n{B}\tEd\n",
        "2C:07:53:9A:B4 = Ann Lee\n# staff\n04:60:2A:12=Ed\n",
    ],
)
def test_names(listed, text):
    assert listed(text).tags == [B, A] and listed(text).names == ["Ann Lee", "Ed"]
    assert listed(text, names=False).names == ["", ""]


def test_all_on_one_line(listed):
    ids = ["1A2B3C4D", "2A2B3C4E", "3A2B3C4F", "4A2B3C40"]
    assert listed(", ".join(ids)).tags == ids


@pytest.mark.parametrize(
    "text",
    [
        f"Ann,{A},no\n",
        f"{A},disabled\n",
        f"{A},1 Jan 2020\n",
        f"tag\n{A},no\n",
        "1001,0122919604\n",
        "0000001001,0122919604\n0000001002,0122919605\n",
    ],
)
def test_columns_without_names_are_not_guessed(refusal, text):
    assert "row" in refusal(text, numbers="hex" if A in text else "printed")


def test_json_is_refused(refusal):
    assert "CSV" in refusal(f'[\n  {{"tag": "{A}"}}\n]')


def test_names_in_other_encodings(listed, refusal):
    assert listed(f"name,tag\n𠮷田,{A}\n".encode("utf-16")).names == ["𠮷田"]
    western = listed(f"name,tag\nŠárka,{A}\n".encode("cp1252"))
    assert western.names == ["Šárka"] and "--encoding" in western.notes
    eastern = f"name,tag\nŁucja,{A}\n".encode("cp1250")
    assert listed(eastern, encoding="cp1250").names == ["Łucja"]
    assert "not an encoding" in refusal(eastern, encoding="polish")


def test_a_long_name_is_cut_between_letters(listed):
    found = listed(f"name,tag\na{'é' * 40},{A}\n")
    assert found.names == ["a" + "é" * 31] and "cut in row 2" in found.notes


def test_numbers_to_send(listed, refusal):
    head = "tag,send_card,Send Facility\n"
    found = listed(f"{head}{A},1234,0x27\n{B},,\n")
    assert list(found.people.values()) == [Member("", 1234, 39), Member()]
    for cells in ("65536,", "1,256", ",1", "-1,", "12.5,"):
        assert "row 3" in refusal(f"{head}{B},,\n{A},{cells}\n")
    assert listed(f"{head}{A},65536,\n", {"format": "h10304"}).tags == [A]
    assert "rows 2 and 3" in refusal(f"{head}{A},1,\n{A},2,\n")


def test_only_one_persons_tags_may_be_given_one_number(listed):
    text = f"name,tag,send_card\nAnn,{A},5\n{{}},{B},5\n"
    assert listed(text.format("Ann")).notes == ""
    assert "share a number" in listed(text.format("Bob")).notes


NAMES = st.text(max_size=15) | st.sampled_from(
    ["Lee, Ann", '"Al"', "=1+1", "'=", "'a", "#1", A, "083,39604", "tag", "a;tag;b", "no", "-"]
)
NUMBERS = st.just(()) | st.tuples(st.integers(0, 65535), st.none() | st.integers(0, 255))
ENTRIES = st.sampled_from([2, 3, 4, 6]).flatmap(lambda n: st.binary(min_size=n, max_size=n))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None)
@given(st.dictionaries(ENTRIES, st.tuples(NAMES, NUMBERS), max_size=5))
def test_what_allow_show_prints_reads_back(listed, drawn):
    people = {b"\1" + key: Member(members.tidy(name), *rest) for key, (name, rest) in drawn.items()}
    assert listed("\n".join(listfile.as_csv(people))).people == people


def test_the_warnings_come_wherever_a_list_is_sent(run):
    rows = [
        f"Ann,{A},y",
        f"Bob,{A},y",
        "Cy,,y",
        "Di,00000000,y",
        "Ed,DEADBEEF,y",
        "Flo,2D08539AB4,y",
    ]
    Path("list.csv").write_text("\n".join(["name,chip,side", *rows, f"Gus,{B},n"]))
    result = run("sim", "--allow", "list.csv", "--column", "chip", "--where", "side=y")
    assert result.status == 0
    for words in (
        "Left out 3 rows",
        "no tag (row 4)",
        "a placeholder ID (row 5)",
        "placeholder: DEADBEEF (row 6)",
        "row 2 (Ann) and row 3 (Bob)",
        f"{A} (row 2), 2D08539AB4 (row 7)",
    ):
        assert words in result.err


def test_the_notes_do_not_grow_with_the_list(listed):
    rows = [f"m{n},{n // 2:04X}AAAAAA,{'yn'[n % 8 > 5]}" for n in range(2000)]
    notes = listed("\n".join(["name,tag,active", *rows])).notes
    assert "Left out 500 rows" in notes and "750 tags would share" in notes and len(notes) < 800


def test_whole_numbers_with_a_point(listed):
    found = listed("tag,send_card\n122919604.0,12.0\n122919605.0,n/a\n", numbers="printed")
    assert found.tags == ["07539AB4", "07539AB5"]
    assert [member.card for member in found.people.values()] == [12, None]


def test_a_file_that_two_programs_have_written_to(listed):
    data = f"name,tag\nZoë,{A}\n".encode() + f"Noël,{B}\n".encode("cp1252")
    assert listed(data).names == ["Zoë", "Noël"]


def test_neither_a_title_nor_a_later_row_is_taken_for_the_header(listed):
    assert listed(f"RFID,2030\ntag,10/12,kind\n{A},,tag\n,,fob\n{B},,fob\n").tags == [B, A]
    assert listed(f"RFID,kind\n{A},tag\n,tag\n{B},fob\n").tags == [B, A]
    assert listed(f"RFID,2030\n,tag\n{B},{A}\n").tags == [A]


@pytest.mark.parametrize("heading", ["Card", "Cards"])
def test_two_numbers_in_a_cell(listed, heading):
    found = listed(f'Name,{heading}\nAnn,"5479092,5479093"\n', numbers="printed8")
    assert (found.tags, found.doubts) == (["539AB4", "539AB5"], [])


def test_a_card_too_long_for_the_facility_beside_it(listed, refusal):
    head = "Facility Code,Card Number\n"
    assert "facility 83" in refusal(f"{head}83,104211\n", numbers="printed")
    assert listed(f"{head}83,5479092\n", numbers="printed8").tags == ["539AB4"]
    ignored = listed(f"{head}83,104211\n", numbers="printed8", ignore=["Facility Code"])
    assert ignored.tags == ["019713"]


def test_a_mifare_uid_with_its_check_byte(listed):
    mifare = {"tag_type": "mifare"}
    assert listed("7AC41E9333\n", mifare).tags == ["7AC41E93"]
    assert listed(f"{0x7AC41E9333}\n", mifare, numbers="decimal").tags == ["7AC41E93"]
    assert listed("7AC41E9334\n", mifare).tags == ["7AC41E9334"]
    unknown = listed("7AC41E9333\n")
    assert unknown.tags == ["7AC41E9333"] and "MIFARE" in unknown.notes


@pytest.mark.parametrize("between", ["\n", ", "])
def test_reading_stops_once_there_are_too_many_tags(refusal, small_limits, between):
    """The quotation mark at the end would be reported if the reader got that far."""
    tags = between.join(f"AA{n:08X}" for n in range(1000))
    assert "at most 500 tags" in refusal(f'{tags}\n"a,b,c\n')


def test_a_long_file_is_read_to_its_end(listed, small_limits):
    rows = [f'AA{n:08X},no,"{"a" * 100}\n{"b" * 100}"' for n in range(400)]
    found = listed("\n".join(["tag,barred,about", *rows, "AA00000000,yes,"]))
    assert len(found.tags) == 399 and "AA00000000" not in found.tags
