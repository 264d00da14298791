import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from bridge.settings.schema import RULES
from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.install import files, uf2
from rwdbridge.operations import configuring, flashing
from rwdbridge.sim.rig import Rig
from rwdbridge.transport import discover, targets
from rwdbridge.transport.discover import Board
from support import (
    ALICE,
    BOB,
    RELEASED,
    ROOT,
    SITE_FILES,
    h10301,
    matrix,
    mounted,
    only,
    served,
    tool,
    watch,
)
from wiegand import catalogue

LIST = allowlist.pack({ALICE.uid})
BOOTSEL = {"INFO_UF2.TXT": b"UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n"}
CIRCUITPY = {
    "boot_out.txt": b"Adafruit CircuitPython 9.2.5 on 2025-03-18; Raspberry Pi Pico with rp2040\r\n"
    b"Board ID:raspberry_pi_pico\r\nUID:E6614C\r\n",
    "code.py": b'print("Hello World!")\n',
}


@pytest.fixture
def inputs(run):
    Path("c.json").write_text('{"facility": 7}')
    Path("a.csv").write_text("2C07539AB4\n")
    return "--config", "c.json", "--allow", "a.csv"


@pytest.fixture
def answering():
    """A bridge to give the closing answer, where a folder stands for the board's drive."""
    with Rig("host").boot() as rig, served(rig) as port:
        yield "--port", port


def test_drives_are_found_on_each_system(tmp_path):
    files.write(tmp_path / "Volumes/RPI-RP2", BOOTSEL)
    files.write(tmp_path / "Volumes/My Stick", {"INFO_UF2.TXT": b"Board-ID: SAMD21\n"})
    mounts = b"/dev/a / ext4 rw 0 0\n/dev/b /media/a\\040b/RPI-RP2 vfat rw 0 0\n"
    files.write(tmp_path, {"proc/mounts": mounts})
    assert discover.mount_points("linux", tmp_path) == [Path("/media/a b/RPI-RP2")]
    assert Path("E:/") in discover.mount_points("win32")
    found = [discover.drive(path) for path in discover.mount_points("darwin", tmp_path)]
    assert [board and board.kind for board in found] == [None, "bootsel"]


def test_with_several_boards_it_asks_and_never_guesses(run, monkeypatch):
    monkeypatch.setattr(discover, "boards", lambda: [Board("serial", f"no-{n}", "") for n in "ab"])
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert run("flash").refused("2 boards", "--port")
    monkeypatch.setattr("sys.stdin", io.StringIO("2\n"))
    assert run("flash").refused("cannot open no-b")
    monkeypatch.setattr(discover, "boards", list)
    assert run("flash").refused("no board", "BOOTSEL")


@only("micropython")
def test_a_bootsel_drive_gets_the_uf2_after_a_warning(run, inputs, answering, monkeypatch, engine):
    files.write(Path("drive"), BOOTSEL)
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    result = run("flash", "--drive", "drive", *inputs)
    assert result.refused("nothing was changed") and "settings and allow list" in result.err
    assert not list(Path("drive").glob("*.uf2"))
    assert "The bridge answers" in run("flash", "--drive", "drive", "-y", *inputs, *answering).out
    assert LIST in b"".join(uf2.read(Path("drive/rwdbridge.uf2").read_bytes()).values())


def test_a_circuitpy_drive_keeps_what_notepad_saved(run, answering):
    notepad = '{\r\n"facility": 7\r\n}'.encode("utf-16")
    files.write(Path("drive"), CIRCUITPY | {"config.json": notepad, "allow.bin": LIST})
    assert run("flash", "--drive", "drive", *answering).status == 0
    assert b"Supervisor" in Path("drive/code.py").read_bytes()
    assert Path("drive/config.json").read_bytes() == notepad
    assert Path("drive/allow.bin").read_bytes() == LIST


def test_settings_alone_are_checked_first_and_a_silent_bridge_is_an_error(run, inputs):
    Path("bad.json").write_text('{"facility": 700}')
    with Rig("host").boot() as rig:
        with served(rig) as port:
            assert run("flash", "--port", port, "--settings-only", "--config", "bad.json").refused(
                "facility"
            )
            assert run("flash", "--port", port, "--settings-only", *inputs).status == 0
        assert rig.present(ALICE) == [h10301(7, 39604)] and rig.present(BOB) == []
    files.write(Path("drive"), CIRCUITPY)
    assert run("flash", "--drive", "drive", "--port", "none", "--wait", 0).refused("not answer")


def test_what_would_leave_a_dead_door_is_not_written(run, monkeypatch):
    files.write(Path(), {"c.json": b"{}", "empty.csv": b""})
    files.write(Path("new"), CIRCUITPY)
    files.write(
        Path("old"), {"boot_out.txt": CIRCUITPY["boot_out.txt"].replace(b"9.2.5", b"9.1.4")}
    )
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert run("flash", "--drive", "new", "--allow", "empty.csv").refused("nothing was changed")
    assert run("flash", "--drive", "new", "--settings-only", "--config", "c.json").refused(
        "no bridge"
    )
    assert run("flash", "--drive", "old").refused("9.2 or later")
    assert not list(Path().glob("*/config.json"))


@only(matrix("micropython"))
def test_mpremote_installs_and_a_power_cut_leaves_whole_files(run, inputs, engine):
    """The board starts with only part of an earlier firmware, and so at the Python prompt."""
    missing = [name for name in files.firmware(engine) if name.startswith(("wiegand/", "main"))]
    earlier = dict.fromkeys(missing) | {"bridge/door.py": b"stale"}
    with Rig(engine, changed=earlier) as rig:
        rig.run(500)
        states = watch(rig)
        with served(rig) as port:
            flash = ("flash", "--port", port, "--wait", 300, "--json")
            assert run(*flash, *inputs).json["listed"] == 1
        assert rig.present(ALICE) == [h10301(7, 39604)] and rig.present(BOB) == []
    assert len(states) > 50
    assert {config for config, _ in states} == {Config().data, Config({"facility": 7}).data}
    assert {allow for _, allow in states} == {None, LIST}


@only("micropython")
def test_files_sent_alone_are_whole_after_a_power_cut_at_any_write(run, inputs, engine):
    longer = {BOB.uid, *(bytes((0xAA, 0, 0, 0, number)) for number in range(100))}
    Path("a.csv").write_text("\n".join(f"0x{uid.hex()}" for uid in longer))
    with Rig(engine, allow=LIST).boot() as rig:
        states = watch(rig)
        with served(rig) as port:
            assert run("flash", "--port", port, "--wait", 300, "--settings-only", *inputs).out
        assert rig.present(BOB) == [h10301(7, 0x0D80)]
    assert len(states) > 10
    assert {config for config, _ in states} == {Config().data, Config({"facility": 7}).data}
    assert {allow for _, allow in states} == {LIST, allowlist.pack(longer)}


def built_by(commit, folder, stored, *options):
    """A board's files, as that release's own command builds them around the `stored` ones."""
    archive = subprocess.run([tool("git"), "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout lacks the commit {commit}")
    source, board = folder / "release", folder / "board"
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(source)
    files.write(board, stored)
    path = os.pathsep.join(str(source / top) for top in ("tools", "firmware", "lib"))
    build = [sys.executable, "-m", "rwdbridge", "build", "--dir", board, *options]
    subprocess.run(build, env=os.environ | {"PYTHONPATH": path}, check=True)
    return contents(board)


def contents(root):
    return {p.relative_to(root).as_posix(): p.read_bytes() for p in root.rglob("*") if p.is_file()}


RELEASES = {"0.1.0": "b9b111c", "0.2.0": "21957a7"}
USERS_FILES = (
    {name: (RELEASED / name).read_bytes() for name in ("config.json", "allow.bin")}
    | {
        name: (RELEASED / "../0.2.0" / name).read_bytes()
        for name in ("osdp.key", "kept.key", "kept.place", "kept.runs")
    }
    | SITE_FILES
)
MARKER = {"allow.required": b""}


@only(matrix("micropython"))
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_running_release_is_upgraded_and_keeps_its_files(
    run, tmp_path, monkeypatch, release, engine
):
    """The release's main.py is left in place, to show that it still runs."""
    old = built_by(RELEASES[release], tmp_path, USERS_FILES)
    monkeypatch.setitem(files.firmware(engine), "main.py", old["main.py"])
    assert {"bridge/door.mpy", "bridge/door/door.mpy"} & old.keys()
    with Rig(engine, changed=dict.fromkeys(files.firmware(engine)) | old).boot() as rig:
        assert rig.events("start")[0]["version"] == release
        with served(rig) as port:
            assert run("backup", "b", "--port", port, "--json").json["listed"] == 4
            assert run("restore", "b", "--port", port).refused("too old", "rwdbridge flash")
            assert run("config", "set", "name=Lab", "--port", port).refused("firmware has no name")
            assert run("flash", "--port", port, "--wait", 300, "--json").json["listed"] == 4
            assert run("restore", "b", "--port", port, "--json").json["changes"] == []
        assert rig.present(ALICE) == [h10301(7, 39604)] and rig.present(BOB) == []
        disk = mounted(rig.engine.chip)
    walked = list(disk.walk("/"))
    paths = [f"{at}/{name}".lstrip("/") for at, _, names in walked for name in names]
    paths = [path for path in paths if not path.startswith("log/")]  # The new firmware keeps one.
    expected = files.firmware(engine) | USERS_FILES | MARKER
    assert {path: disk.open(path, "rb").read() for path in paths} == expected
    assert all(folders or names for _, folders, names in walked)


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_drive_is_upgraded_and_takes_no_setting_that_it_lacks(run, tmp_path, release):
    built_by(RELEASES[release], tmp_path, USERS_FILES, "--runtime", "circuitpython")
    files.write(Path("board"), {"boot_out.txt": CIRCUITPY["boot_out.txt"]})
    flash = ("flash", "--drive", "board", "--settings-only", "--config", "c.json")
    Path("c.json").write_text('{"byte_order": "reverse_bits_in_nibbles"}')
    assert run(*flash).refused("firmware has no byte_order reverse_bits_in_nibbles")
    Path("c.json").write_text('{"name": "Lab"}')
    assert run(*flash).refused("firmware has no name")
    configuring.require_readable(targets.Folder(Path("board")), Config({"format": "rwd32"}))
    assert run("build", "--dir", "board", "--runtime", "circuitpython").status == 0
    expected = files.firmware("circuitpython") | USERS_FILES | MARKER
    assert contents(Path("board")) == expected | {"boot_out.txt": CIRCUITPY["boot_out.txt"]}


def test_todays_drive_takes_every_choice(run):
    run("build", "--dir", "board", "--runtime", "circuitpython")
    choices = [(name, limits) for name, kind, limits, _ in RULES if kind == "choice"]
    choices.append(("format", [name for name, *_ in catalogue.rows()]))
    for name, values in choices:
        for value in values:
            configuring.require_readable(targets.Folder(Path("board")), Config({name: value}))


def test_flash_leaves_out_a_removed_tag_until_it_is_readmitted(run):
    Path("a.csv").write_text("tag,name\n2C07539AB4,Alice\n0100120D80,Bob\n")
    with Rig("host").boot() as rig:
        with served(rig) as port:
            flash = ("flash", "--port", port, "--settings-only", "--allow", "a.csv", "--json")
            assert run(*flash).json["listed"] == 2
            assert run("allow", "remove", "Alice", "--port", port, "--yes").status == 0
            result = run(*flash)
            assert "Alice" in result.err and len(result.json["list"]["kept_out"]) == 1
        assert rig.present(ALICE) == []
        with served(rig) as port:
            assert run("flash", "--port", port, *flash[3:], "--readmit").json["listed"] == 2
        assert rig.present(ALICE) == [h10301(83, 39604)]


def test_a_lost_list_is_needed_until_no_allow(run, inputs, answering, monkeypatch):
    monkeypatch.setattr(flashing, "_RELOAD_S", 0)
    files.write(Path("drive"), CIRCUITPY)
    flash = ("flash", "--drive", "drive", *answering)
    assert run(*flash, *inputs).status == 0
    Path("drive/allow.bin").unlink()
    assert run(*flash).status == 0 and Path("drive/allow.required").exists()
    assert "sends every tag" in run(*flash, "--no-allow").err
    assert not Path("drive/allow.required").exists()


def test_a_stale_folder_that_would_hide_a_module_is_removed(run, answering):
    stale = {"boards/pico.json": b"", "bridge/pace/old/a.py": b"", "bridge/door/old.py": b""}
    files.write(Path("drive"), CIRCUITPY | stale)
    assert run("flash", "--drive", "drive", *answering).status == 0
    assert not Path("drive/bridge/pace").exists() and not Path("drive/bridge/door/old.py").exists()
