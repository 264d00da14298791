"""Making a backup, and its file."""

import hashlib
import json
import os
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given

from doors import each_way
from rwdbridge.config import Config
from rwdbridge.errors import UserError
from rwdbridge.operations import backup_file
from rwdbridge.operations.backup_file import Backup
from rwdbridge.people import removed
from rwdbridge.people.members import Member
from support import ALICE, BOB, ROOT, SITE_FILES, SITE_KEY, people

SAMPLE = (ROOT / "host_tests/tools/operations/version-1.backup.json").read_bytes()
TEXT = SAMPLE.decode()
PEOPLE = {ALICE.uid: Member("Zoë"), BOB.uid: Member("Front desk", 4711, 7)}
SIGNED = {"tag_type": "hitag2", "credential": "signed"}


def resealed(**changes):
    """The sample with other members, and the digest that the format's description gives."""
    content = json.loads(SAMPLE) | changes
    del content["sha256"]
    compact = json.dumps(content, sort_keys=True, separators=(",", ":")).encode()
    return json.dumps(content | {"sha256": hashlib.sha256(compact).hexdigest()}).encode()


def row(**changes):
    return {"tag": "2C07539AB4", "name": "", "card": None, "facility": None} | changes


@pytest.mark.parametrize(
    "data",
    [
        SAMPLE,
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        json.dumps(json.loads(SAMPLE), indent=4, sort_keys=True).encode(),
        resealed(),
    ],
    ids=["as written", "Notepad", "PowerShell", "no BOM", "reformatted", "resealed"],
)
def test_version_1_opens_whole(data):
    backup = backup_file.parse(data, "f")
    assert backup.name == "Entrée" and backup.made == datetime(2026, 12, 20, 8, 30, tzinfo=UTC)
    assert backup.config.given == {"name": "Entrée", "relay_ms": 3000} | SIGNED
    assert backup.people == PEOPLE | {bytes.fromhex("120D81"): Member("Ann 😀")}
    assert backup.removals == [bytes.fromhex("04A1B2C3D4E5F6"), bytes.fromhex("04602A12")]
    assert backup.keys == {"site_key": "26F4DBFA"}
    assert backup.file_name == "entrée-2026-12-20.backup.json"


@given(people)
def test_any_list_comes_back_as_it_was(listed):
    made = Backup(datetime(2026, 1, 2, tzinfo=UTC), "0.3.0", {}, Config(), list(listed), listed)
    back = backup_file.parse(made.data, "f")
    assert (back.people, back.removals) == (listed, list(listed))


def test_no_cut_or_flipped_bit_gives_another_door():
    whole = backup_file.parse(SAMPLE, "f").data
    for at in range(len(SAMPLE) - 1):
        flipped = SAMPLE[:at] + bytes((SAMPLE[at] ^ 1 << at % 8,)) + SAMPLE[at + 1 :]
        for data in (SAMPLE[:at], flipped):
            try:
                assert backup_file.parse(data, "f").data == whole
            except UserError as error:
                assert error.code in ("backup_damaged", "not_a_backup", "backup_newer")


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "not_a_backup"),
        (b'{"format": "h10301"}', "not_a_backup"),
        (b"tag,name\n2C07539AB4,Ann\n", "not_a_backup"),
        (SAMPLE.replace(b"2C07539AB4", b"2C07539AB5"), "backup_damaged"),
        (TEXT.encode("cp1252", "replace"), "backup_damaged"),
        (b'{"rwdbridge_backup": 1, "list": ' + b"[" * 100_000, "backup_damaged"),
        (b'{"rwdbridge_backup": 2}', "backup_newer"),
        (resealed(settings={"colour": "red"}), "backup_newer"),
        (resealed(list=None), "backup_damaged"),
        (resealed(keys={}), "backup_damaged"),
        (resealed(more=1), "backup_damaged"),
        (resealed(made="yesterday"), "backup_damaged"),
        (resealed(removed=["2C07"]), "backup_damaged"),
        (resealed(list=[row(), row()]), "backup_damaged"),
        (resealed(list=[row(card=-1)]), "backup_damaged"),
        (resealed(list=[row(card=True)]), "backup_damaged"),
        (resealed(list=[row(name="n" * 65)]), "backup_damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_a_whole_backup_is_refused(data, code):
    with pytest.raises(UserError) as refusal:
        backup_file.parse(data, "f")
    assert refusal.value.code == code


def test_a_huge_file_is_refused_before_a_board_is_looked_for(run):
    with open("huge", "wb") as file:
        file.truncate(backup_file.MAX_BYTES + 1)
    assert run("restore", "huge").refused("larger than 32 MB")


@each_way
def test_a_backup_holds_the_door_but_no_key(doors, way):
    record = {"removed.bin": removed.pack([b"\1\2\3"])}
    door = doors(way, PEOPLE, SITE_FILES | record, name="Lab", **SIGNED)
    result = door("backup", "b", "--json")
    saved = backup_file.load(Path("b"))
    assert (saved.name, saved.people, saved.removals) == ("Lab", PEOPLE, [b"\1\2\3"])
    assert saved.keys == result.json["keys"] == {"site_key": "26F4DBFA"}
    assert SITE_KEY.hex()[:8] not in Path("b").read_text().lower()
    assert "does not hold the site key" in result.err
    assert os.name == "nt" or Path("b").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"config.json": b"{"}, "config.json cannot be read"),
        ({"config.json": b'{"facility": 700}'}, "settings cannot be backed up"),
        ({"config.json": b'{"relay_ms": 700}'}, "needs an allow list"),
        ({"allow.bin": b"RWDA"}, "list is damaged"),
        ({"allow.required": b""}, "list is missing"),
        ({"removed.bin": b"RWDR"}, "removed tags is damaged"),
    ],
)
def test_a_damaged_bridge_is_not_backed_up(doors, damage, words):
    door = doors()
    for name, data in damage.items():
        (door.root / name).write_bytes(data)
    assert door("backup", "b").refused(words) and not Path("b").exists()


def test_only_a_backup_of_the_same_door_is_replaced_and_only_when_agreed(doors):
    lab = doors(people=PEOPLE, name="Lab")
    Path("site.key").write_bytes(SITE_FILES["site.key"])
    assert lab("backup", "site.key", "--yes").refused("not a backup")
    assert lab("backup", "b").status == 0
    first = Path("b").read_bytes()
    assert doors(people=PEOPLE, name="Shed")("backup", "b", "--yes").refused('backup of "Lab"')
    assert doors(name="Lab")("backup", "b", "--yes").refused("lists nobody")
    lab("allow", "remove", "Zoë")
    assert lab("backup", "b").refused("--yes")
    assert (Path("b").read_bytes(), Path("site.key").read_bytes()) == (first, *SITE_FILES.values())
    assert lab("backup", "b", "--yes").status == 0
    assert backup_file.load(Path("b")).removals == [ALICE.uid]
