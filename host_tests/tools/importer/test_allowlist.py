import zlib
from pathlib import Path

import pytest

from rwdbridge.importer import allowlist

BOTH = ["04602A12", "2C07539AB4"]
CSV = "name,tag\nZoë,2C07539AB4\nfront desk,04602A12\n"
SAVED = {
    "plain": b"2C07539AB4\n04602A12",
    "plain, with a header and comments": b"Tag\n# staff\n0x2c07539ab4  # day\n\n04:60:2A:12\n",
    "BOM and CRLF": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CSV.replace(",", "\t").encode("utf-16"),
    "a code page with semicolons": CSV.replace(",", ";").encode("cp1252"),
    "old Mac line ends": CSV.replace("\n", "\r").encode(),
    "a title, capitals and blank rows": f"Staff,\n,\n{CSV.upper()},\n\n".encode(),
    "quoted, with semicolons": b'"Name";"Tag"\r\n"A";"2C07539AB4"\r\n# x; y\r\n"B";"04602A12"\r\n',
    "spaces after commas": b'id, "name, first", tag\n1, A, 2C07539AB4\n2, B, 04602A12\n',
    "quoted": b'"tag","name"\n"2C07539AB4","a, b"\n"04602A12","c\nd"\n"2c07539ab4",twice\n',
}


def check(run, data, *options):
    Path("list.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return run("allow", "check", "list.csv", "--json", *options)


@pytest.mark.parametrize("way", SAVED)
def test_a_list_as_people_save_it(run, way):
    assert check(run, SAVED[way]).json["tags"] == BOTH


@pytest.mark.parametrize(
    ("cell", "numbers", "entry"),
    [
        ("0122919604", "printed", "07539AB4"),
        ("122919604", "printed", "07539AB4"),  # A spreadsheet has dropped the zero.
        ("083,39604", "printed", "539AB4"),
        ("05479092", "printed8", "539AB4"),
        ("0122919604", "hex", "0122919604"),
    ],
)
def test_the_numbers_printed_on_tags(run, cell, numbers, entry):
    assert check(run, f'name,tag\na,"{cell}"\n', "--numbers", numbers).json["tags"] == [entry]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tag\n2C07539AB4\n0122919604\n", ["row 3", "hex or decimal"]),
        ("tag\n2C07539AB4\n\n1.23E+09\n", ["row 4", "spreadsheet"]),
        ("tag;name\n1,23E+09;a\n", ["row 2", "spreadsheet"]),
        ("tag\n2C07539AB\n", ["row 2", "not a tag ID"]),
        ("tag,Tag\n2C07539AB4,04602A12\n", ["two columns"]),
        ('name,tag\n"a,2C07539AB4\nb,04602A12\n', ["row 2", "quotation mark"]),
        ("name,tag,note\nBob,083,39604\n", ["row 2", "comma has split"]),
        ("name,tag\n#Bob left,2C07539AB4\n", ["row 2", "starts with #"]),
        ("PK\3\4", ["workbook"]),
        ("\x1b[2J\n", ["row 1", '"?[2J"']),
    ],
)
def test_a_doubtful_list_is_refused(run, text, words):
    assert check(run, text).refused(*words)


def test_50000_tags_and_no_more(run):
    rows = [f"AA{number:08X}" for number in range(50_001)]
    Path("full.csv").write_text("\n".join(rows[1:]))
    assert len(allowlist.read(Path("full.csv"))) == 50_000
    assert check(run, "\n".join(rows)).refused("row 50001", "50,000")


def test_check_lists_the_tags_that_share_a_number(run):
    tags = "2C07539AB4\n2D08539AB4\n2C07539AB5\n"
    result = check(run, tags)
    assert result.status == 1
    assert [clash["tags"] for clash in result.json["clashes"]] == [["2C07539AB4", "2D08539AB4"]]
    assert check(run, tags, "--format", "h10306").status == 0


def test_format_version_1_stays_as_it_is():
    head = b"RWDA\1" + b"".join(count.to_bytes(4) for count in (1, 2, 1, 0))
    records = bytes.fromhex("539AB4 01020304 04602212 2C07539AB4")
    stored = head + zlib.crc32(head + records).to_bytes(4) + records
    entries = set(map(bytes.fromhex, ["2C07539AB4", "04602212", "01020304", "539AB4"]))
    assert allowlist.unpack(stored) == entries and allowlist.pack(entries) == stored
