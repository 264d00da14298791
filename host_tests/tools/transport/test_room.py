"""Installing on a board that is nearly full, and changing a list that it cannot hold twice."""

import errno
import hashlib
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from littlefs import LittleFS, LittleFSError, UserContext

from bridge.store import staged
from doors import BOOT_OUT, each_way
from doors import doors as doors
from rwdbridge.errors import UserError
from rwdbridge.install import files
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.transport import targets
from support import ALICE, BOB

PICO_BLOCKS, PICO_W_BLOCKS = 352, 212
PEOPLE = {ALICE.uid: Member("Ann"), BOB.uid: Member("Bo")}


class Board:
    """mpremote's transport, over a real littlefs with the sizes that MicroPython gives it."""

    def __init__(self, blocks, contents):
        sizes = {"block_size": 4096, "block_count": blocks, "prog_size": 256, "cache_size": 1024}
        self.disk = disk = LittleFS(UserContext(blocks * 4096), read_size=32, **sizes)
        self.fs_mkdir, self.fs_rmdir, self.fs_rmfile = disk.mkdir, disk.remove, disk.remove
        board_os = SimpleNamespace(
            listdir=disk.listdir,
            rename=disk.rename,
            stat=lambda name: [disk.stat(name).size] * 7,
            statvfs=lambda path: (4096, 4096, blocks, blocks - disk.used_block_count),
        )
        self._names = {"os": board_os, "file_mode": self._mode, "file_digest": self._digest}
        for name, data in contents.items():
            disk.makedirs(f"/{name}".rpartition("/")[0] or "/", exist_ok=True)
            self.fs_writefile(name, data)

    def contents(self):
        paths = [f"{at}/{n}".lstrip("/") for at, _, names in self.disk.walk("/") for n in names]
        return {path: self._read(path) for path in paths}

    def eval(self, expression):
        return eval(expression, self._names)

    def exec(self, helpers):
        """The two helpers that this would define are in `_names` already."""

    def exec_raw(self, statement, timeout_s):
        exec(statement, self._names)
        return b"", b""

    def fs_writefile(self, name, data, *progress):
        with self.disk.open(name, "wb") as file:
            file.write(data)

    def _read(self, name):
        with self.disk.open(name, "rb") as file:
            return file.read()

    def _mode(self, name):
        try:
            return 0x8000 if self.disk.stat(name).type == 1 else 0x4000
        except LittleFSError:
            return 0

    def _digest(self, name):
        return self._mode(name) and hashlib.sha256(self._read(name)).digest()


def earlier(runtime):
    """A firmware of today's size, in which every file differs."""
    return {name: data + b" " for name, data in files.firmware(runtime).items()}


def install(target, runtime, stored):
    targets.install(target, files.firmware(runtime), stored, lambda done: None)


@pytest.mark.parametrize(
    "blocks, own, new",
    [
        (PICO_BLOCKS, {"allow.bin": 510_000}, {}),
        (PICO_BLOCKS, {"allow.bin": 400_000, "allow.bin.new": 400_000}, {}),
        (PICO_BLOCKS, {"allow.bin": 510_000}, {"allow.bin": 509_000}),
        (PICO_W_BLOCKS, {"allow.bin": 200_000}, {}),
    ],
)
def test_a_board_without_room_for_two_firmwares_is_upgraded_whole(blocks, own, new):
    own, new = ({name: bytes(size) for name, size in one.items()} for one in (own, new))
    board = Board(blocks, earlier("micropython") | own | {"config.json": b"{}"})
    install(targets.Repl(board), "micropython", new)
    kept = {"allow.bin": own["allow.bin"], "allow.required": b"", "config.json": b"{}"}
    assert board.contents() == files.firmware("micropython") | kept | new


def test_a_board_that_could_never_hold_it_all_keeps_what_it_has():
    contents = earlier("micropython") | {"allow.bin": bytes(100_000)}
    board = Board(PICO_W_BLOCKS, contents)
    with pytest.raises(UserError, match="no room for this firmware"):
        install(targets.Repl(board), "micropython", {"allow.bin": bytes(380_000)})
    assert board.contents() == contents


@pytest.mark.parametrize("list_bytes", [400_000, 600_000])
def test_a_drive_is_upgraded_whole_or_left_as_it_was(tmp_path, monkeypatch, list_bytes):
    def contents():
        found = filter(Path.is_file, tmp_path.rglob("*"))
        return {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in found}

    def free(path=None):
        sizes = (path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
        return 1_000_000 - sum(size + -size % 512 for size in sizes)

    def replace(path, data, private):
        assert len(data) <= free()
        path.write_bytes(data)

    own = {"boot_out.txt": BOOT_OUT, "allow.bin": bytes(list_bytes), "allow.required": b""}
    old = own | {"boards/pico.json": b"", "code.py": b"old", "bridge/old.py": bytes(350_000)}
    files.write(tmp_path, old)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=free()))
    monkeypatch.setattr(files, "replace", replace)
    monkeypatch.setattr(targets.disk, "sync", lambda root: None)
    if list_bytes == 400_000:
        install(targets.Folder(tmp_path), "circuitpython", {})
        assert contents() == own | files.firmware("circuitpython")
    else:
        with pytest.raises(UserError, match="no room for this firmware"):
            install(targets.Folder(tmp_path), "circuitpython", {})
        assert contents() == old


@each_way
def test_a_removal_that_has_no_room_says_so_and_its_cure_works(doors, monkeypatch, way):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "")

    door = doors(way, PEOPLE)
    with monkeypatch.context() as patch:
        patch.setattr(staged.Staged, "write", full)
        patch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
        cure = ("rwdbridge allow show > FILE", "rwdbridge flash --allow FILE")
        assert door("allow", "remove", "Ann").refused("nobody was added or removed", *cure)
    rows = door("allow", "show").out.splitlines(keepends=True)
    Path("l.csv").write_text("".join(row for row in rows if "Ann" not in row))
    assert door.flash("--allow", "l.csv").status == 0
    assert door.admits(BOB) and not door.admits(ALICE)


def test_flash_and_restore_warn_of_a_list_that_is_now_too_large_to_change(doors):
    people = dict.fromkeys((number.to_bytes(7) for number in range(1, 14_000)), Member())
    door = doors("drive", people, board="pico_w")
    told = door.flash().err
    assert "a Pico W may have no room" in told and "flash --allow people.csv" in told
    assert door("backup", "b").status == 0
    assert "a Pico W may have no room" in door("restore", "b").err


def test_a_restore_never_needs_room_for_two_large_lists(doors, monkeypatch):
    door = doors(people=PEOPLE)
    door("backup", "b")
    door("allow", "add", "0x0104602A12")
    commit, lengths = staged.Staged.commit, []

    def note_length(file, crc):
        commit(file, crc)
        lengths.append(len(listfile.unpack((door.root / "allow.bin").read_bytes())))

    monkeypatch.setattr(staged.Staged, "commit", note_length)
    monkeypatch.setattr(listfile, "ROOM_BYTES", 10)
    assert door("restore", "b", "--yes", "--replace-list").status == 0
    assert lengths[0] == 0 and lengths[-1] == 2
