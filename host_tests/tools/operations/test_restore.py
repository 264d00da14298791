"""Restoring a backup: a new board becomes the same door, and no doubt is answered with yes."""

import itertools
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from doors import BOOT_OUT, PowerCut, each_way
from osdp_support import OTHER_KEY
from rwdbridge.errors import UserError
from rwdbridge.install import files, uf2
from rwdbridge.operations import backup_file, restoring
from rwdbridge.people import listfile, removed
from rwdbridge.people.members import Member
from rwdbridge.sim.rig import Rig
from rwdbridge.transport import targets
from rwdbridge.transport.client import Client
from support import (
    ALICE,
    BOB,
    ROOT,
    SITE_FILES,
    h10301,
    matrix,
    only,
    served,
    tag,
)

CAROL = tag("0104602A12")
PEOPLE = {ALICE.uid: Member("Zoë"), BOB.uid: Member("Front desk", 4711, 7)}
SIGNED = {"tag_type": "hitag2", "credential": "signed"}
WRONG_KEY = "5B7E19C4D2A6083F91E4C70B2D58A3F6"
USERS_FILES = ("config.json", "allow.bin", "removed.bin", "site.key", "osdp.key")


def held(door):
    return {n: (door.root / n).read_bytes() for n in USERS_FILES if (door.root / n).exists()}


def new_board(doors, way="console", **settings):
    door = doors(way)
    (door.root / "config.json").write_text(str(settings).replace("'", '"'))
    door.restart()
    return door


@pytest.fixture
def lab(doors):
    """A door that has been backed up to the file `b`. Carol had been removed from it."""
    record = {"removed.bin": removed.pack([CAROL.uid])}
    door = doors(people=PEOPLE, changed=record, name="Lab", facility=9, relay_ms=3000)
    assert door("backup", "b").status == 0
    return door


@each_way
def test_a_new_board_becomes_the_same_door_without_a_question(doors, lab, way):
    door = new_board(doors, way)
    assert door("restore", "b").out == 'Restored "Lab", with 2 listed.\n'
    assert held(door) == held(lab)
    assert door.rig.present(ALICE) + door.rig.present(BOB) == [h10301(9, 39604), h10301(7, 4711)]
    assert not door.admits(CAROL)
    assert door("restore", "b", "--json").json["changes"] == []


def test_someone_who_was_removed_since_stays_out_unless_readmitted(lab):
    lab("allow", "remove", "Zoë")
    result = lab("restore", "b", "--yes", "--replace-list", "--json")
    assert [one["name"] for one in result.json["kept_out"]] == ["Zoë"] and not lab.admits(ALICE)
    assert removed.unpack(held(lab)["removed.bin"]) == [CAROL.uid, ALICE.uid]
    assert lab("restore", "b", "--readmit").refused("--yes") and not lab.admits(ALICE)
    assert lab("restore", "b", "--readmit", "--yes").status == 0 and lab.admits(ALICE)
    assert removed.unpack(held(lab)["removed.bin"]) == [CAROL.uid]


def test_a_newer_list_is_a_question_that_yes_does_not_answer(doors, lab):
    Path("new.csv").write_text("0100120D80\n")  # Zoë is dropped, which records no removal.
    lab("allow", "send", "new.csv")
    lab("config", "set", "facility=10")
    before = held(lab)
    result = lab("restore", "b", "--yes")
    assert result.refused("--keep-list or --replace-list") and "adds 2C07539AB4" in result.err
    for typed in ("\n", "3\n", "2\nn\n"):
        doors.keyboard(typed)
        assert lab("restore", "b").refused("nothing was changed")
    assert held(lab) == before
    doors.keyboard("1\ny\n")
    assert lab("restore", "b", "--json").json["config"]["facility"] == 9 and not lab.admits(ALICE)
    assert lab("restore", "b", "--replace-list", "--yes").status == 0 and lab.admits(ALICE)


def test_a_board_that_keeps_its_list_still_gains_the_removals(doors, lab):
    door = doors(people={BOB.uid: Member()})
    assert door("restore", "b", "--yes", "--keep-list").status == 0
    Path("old.csv").write_text("0100120D80\n0104602A12\n")
    assert door("allow", "send", "old.csv").status == 0
    assert door.admits(BOB) and not door.admits(CAROL)


def test_a_kept_list_that_admits_someone_who_was_removed_is_warned_of(doors, lab):
    door = doors(people={CAROL.uid: Member("Carol")})
    result = door("restore", "b", "--yes", "--keep-list")
    assert "as removed, and the board's list admits them:\n  0104602A12 (Carol)" in result.err
    assert door("allow", "show", "--removed", "--json").json["removed"] == []


def test_another_doors_backup_needs_its_own_option(doors, lab):
    shed = doors(name="Shed")
    assert shed("restore", "b", "--yes").refused('"Shed"', '"Lab"', "--other-door")
    assert "allow.bin" not in held(shed)
    result = shed("restore", "b", "--yes", "--other-door")
    assert "opens the relay" in result.err and held(shed) == held(lab)


def test_another_type_of_board_is_named_and_so_are_the_wires_that_move(doors, lab):
    feather = new_board(doors, board="feather_rp2040")
    assert feather("restore", "b", "--yes").refused("Pico", "Feather", "--board")
    assert feather("restore", "b", "--board", "xiao_rp2040").refused("XIAO", "relay")
    result = feather("restore", "b", "--board", "feather_rp2040", "--json")
    assert "relay: GP17 -> GP24" in result.err
    assert result.json["config"]["board"] == "feather_rp2040"
    pico2 = new_board(doors, board="pico2")
    assert pico2("restore", "b", "--json").json["config"]["board"] == "pico2"


def test_a_backup_without_a_list_never_takes_the_boards_away(doors, lab):
    doors(name="Lab")("backup", "plain")
    assert lab("restore", "plain", "--yes", "--replace-list").refused("--keep-list")
    assert lab("restore", "plain", "--yes", "--keep-list").status == 0
    assert lab.admits(ALICE) and not lab.admits(CAROL)
    (lab.root / "allow.bin").unlink()
    assert lab("restore", "plain", "--yes", "--keep-list").refused("board's is lost")


@each_way
@pytest.mark.parametrize("name", ["config.json", "allow.bin"])
def test_a_halted_bridge_is_mended(doors, lab, way, name):
    door = doors(way, {CAROL.uid: Member()} if name == "allow.bin" else None)
    (door.root / name).write_bytes(b"junk")
    door.restart()
    assert door("restore", "b").refused("--yes")
    assert door("restore", "b", "--yes").status == 0 and held(door) == held(lab)


def test_a_lost_list_or_a_lost_key_does_not_stand_in_the_way(doors, lab):
    lost = doors(people={}, relay_ms=500)
    keyless = doors(people={}, changed=SITE_FILES, send_denied=True, **SIGNED)
    for door, name in ((lost, "allow.bin"), (keyless, "site.key")):
        (door.root / name).unlink()
        door.restart()
        assert door("restore", "b", "--yes", "--replace-list").status == 0
        assert held(door) == held(lab)


def test_a_damaged_record_of_removals_is_a_question(lab):
    (lab.root / "removed.bin").write_bytes(b"junk")
    assert lab("restore", "b", "--yes").refused("damaged", "--readmit")
    assert lab("restore", "b", "--readmit").status == 0
    assert removed.unpack(held(lab)["removed.bin"]) == [CAROL.uid]


def test_the_oldest_removals_give_way_with_a_warning(doors, lab):
    own = [number.to_bytes(4) for number in range(1, 1001)]
    door = doors(changed={"removed.bin": removed.pack(own)})
    assert "forgets the oldest 1" in door("restore", "b", "--yes").err
    assert removed.unpack(held(door)["removed.bin"]) == own


@each_way
def test_the_site_key_is_asked_for_and_checked(doors, way):
    old = doors(way, changed=SITE_FILES, **SIGNED)
    old("backup", "b")
    Path("right").write_bytes(SITE_FILES["site.key"])
    Path("wrong").write_text(WRONG_KEY)
    assert old("restore", "b").status == 0
    door = doors(way, changed={"site.key": WRONG_KEY.encode()}, **SIGNED)
    assert door("restore", "b", "--yes").refused("needs the door's site key", "--site-key")
    assert door("restore", "b", "--yes", "--site-key", "wrong").refused("not the door's site key")
    assert door("restore", "b", "--yes", "--site-key", "right", "--osdp-key", "right").refused(
        "has no OSDP key"
    )
    assert door("restore", "b", "--site-key", "right").refused("--yes")
    assert door("restore", "b", "--yes", "--site-key", "right").status == 0
    assert held(door)["site.key"].strip() == SITE_FILES["site.key"].upper()


def test_a_halted_bridges_backup_cannot_vouch_for_a_key(doors):
    old = doors(changed=SITE_FILES, **SIGNED)
    (old.root / "site.key").unlink()
    old.restart()
    assert "halted" in old("backup", "b").err
    Path("k").write_text(WRONG_KEY)
    assert old("restore", "b", "--yes", "--site-key", "k").refused("--unchecked-key")
    assert old("restore", "b", "--yes", "--site-key", "k", "--unchecked-key").status == 0


def test_the_key_and_address_that_a_controller_set_reach_the_new_board(doors):
    released = ROOT / "host_tests/released/0.2.0"
    names = ("config.json", "osdp.key", "kept.key", "kept.place")
    old = doors(changed={name: (released / name).read_bytes() for name in names}, people=PEOPLE)
    block = Cipher(algorithms.AES(OTHER_KEY), modes.ECB()).encryptor().update(b"rwdbridge check.")
    assert old("backup", "b", "--json").json["keys"] == {"osdp_key": block[:4].hex().upper()}
    door = new_board(doors)
    assert door("restore", "b", "--yes").refused("--osdp-key", "--pair-later")
    assert door("restore", "b", "--osdp-key", released / "osdp.key").refused("not the door's")
    Path("k").write_text(OTHER_KEY.hex())
    assert door("restore", "b", "--osdp-key", "k").status == 0
    rig = doors(changed=held(door), output="osdp", osdp_address=9, osdp_baud=38400).rig
    assert rig.osdp.key == OTHER_KEY and rig.run_until(lambda: rig.osdp.is_online, 5000)
    assert "must be paired" in new_board(doors)("restore", "b", "--pair-later").err


@each_way
@pytest.mark.parametrize("lenient, is_halted", [(False, False), (True, False), (True, True)])
def test_a_cut_off_restore_never_sends_what_neither_door_would(doors, way, lenient, is_halted):
    """One door's list under the other's settings would send another frame, as would a tag that
    loses its assigned number while send_denied is on."""

    def sent(door):
        door.restart()
        return {(one.uid, f) for one in (ALICE, BOB) for f in door.rig.present(one, 150)}

    both = {BOB.uid: Member("", 5, 5)}
    saved = doors(way, both | {ALICE.uid: Member()}, facility=1, send_denied=lenient)
    saved("backup", "b")
    door = doors(way, both, facility=2, send_denied=lenient)
    if is_halted:
        (door.root / "allow.bin").write_bytes(b"junk")
    before, allowed = held(door), sent(saved) | sent(door)
    for cut in itertools.count():
        for name, data in before.items():
            (door.root / name).write_bytes(data)
        door.restart()
        doors.writes_left = cut
        try:
            door("restore", "b", "--yes", "--replace-list")
        except PowerCut:
            assert sent(door) <= allowed
            assert door("restore", "b", "--yes", "--replace-list").status == 0
            assert held(door) == held(saved)
        else:
            break
    assert cut >= 2 and sent(door) == sent(saved) != set()


def test_a_lost_connection_says_how_the_door_stands(doors, lab, monkeypatch):
    def fail(*arguments):
        raise UserError("the connection was lost")

    monkeypatch.setattr(targets.ConsoleFiles, "write", fail)
    assert new_board(doors)("restore", "b").refused("cut off", "was lost", "Run it again")


def test_a_removal_made_during_the_question_is_not_undone(lab):
    def remove_meanwhile(lines, asks):
        (lab.root / "removed.bin").write_bytes(removed.pack([ALICE.uid]))

    job = restoring.Job(lambda question: "", remove_meanwhile)
    with Client(lab.port) as client, pytest.raises(UserError, match="has changed"):
        restoring.onto_bridge(client, backup_file.load(Path("b")), job)


def test_a_drive_without_a_bridge_gets_the_firmware_and_an_old_one_is_refused(run, lab):
    files.write(Path("drive"), {"boot_out.txt": BOOT_OUT, "code.py": b"print(1)"})
    assert lab("restore", "b", "--drive", "drive").refused("--yes")
    assert lab("restore", "b", "--drive", "drive", "--yes").status == 0
    expected = files.firmware("circuitpython") | held(lab) | {"allow.required": b""}
    assert {name: Path("drive", name).read_bytes() for name in expected} == expected
    Path("drive/bridge/store/removals.py").unlink()
    assert lab("restore", "b", "--drive", "drive", "--yes").refused("rwdbridge flash")


@only("micropython")
def test_a_board_in_bootsel_mode_gets_one_uf2(lab, engine):
    files.write(Path("drive"), {"INFO_UF2.TXT": b"Board-ID: RPI-RP2\n"})
    assert lab("restore", "b", "--drive", "drive").refused("--yes")
    assert lab("restore", "b", "--drive", "drive", "-y", "--board", "pico2").refused("RP2350")
    assert lab("restore", "b", "--drive", "drive", "--yes").status == 0
    image = b"".join(uf2.read(Path("drive/rwdbridge.uf2").read_bytes()).values())
    assert listfile.pack(PEOPLE) in image and removed.pack([CAROL.uid]) in image


@only(matrix("micropython"))
def test_a_chip_with_only_micropython_becomes_the_door(run, engine):
    sample = backup_file.load(ROOT / "host_tests/tools/operations/version-1.backup.json")
    Path("b").write_bytes(sample.data)
    Path("k").write_bytes(SITE_FILES["site.key"])
    with Rig(engine, changed=dict.fromkeys([*files.firmware(engine), "config.json"])) as rig:
        rig.run(1500)
        with served(rig) as port:
            assert run("restore", "b", "--site-key", "k", "--port", port, "--wait", 300).status == 0
            assert run("backup", "again", "--port", port).status == 0
    again = backup_file.load(Path("again"))
    assert (again.config.given, again.keys) == (sample.config.given, sample.keys)
    assert (again.people, again.removals) == (sample.people, sample.removals)
