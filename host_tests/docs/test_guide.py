"""Follows each page of the installer's guide, as a person at a terminal who answers yes.

The commands come from the page's own `sh` and `console` blocks, and what a `console` block shows
must be what they print. A comment just above a block says what happens at the desk meanwhile:

    <!-- not run: REASON -->        The block cannot be run here.
    <!-- a new board -->            The board is plugged in with BOOTSEL held.
    <!-- show: ID ... -->           Each tag is shown in turn, when a command waits for one.
    <!-- shown before: ID ... -->   These tags have just been shown. `power-cut` cuts the power.
    <!-- the reader sends: BITS --> A Wiegand reader sends this frame while the commands run.
    <!-- a new controller -->       The OSDP controller has a key that the reader lacks.
"""

import io
import pickle
import re
import shlex
import shutil
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from rwdbridge import cli, keys
from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.install import bundle, disk, files, images
from rwdbridge.operations import flashing
from rwdbridge.sim import scene
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Stream
from rwdbridge.transport import discover, ports
from support import ALICE, ALICE_FRAME, BOB, ROOT, h10301, tag, wrap

GUIDE = ROOT / "docs/guide"
BLOCK = re.compile(r"(?:<!-- ([^\n]*) -->\n)?^( *)```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
CLOCK = re.compile(r"\d{4}-\d\d-\d\d|\d+:\d\d:\d\d")
PROMPT = re.compile("Show (?:a|the) (?:tag|card)|Ctrl-C stops")
AWAY_MS, WATCHED_MS = 1500, 3500


class Board:
    """A simulated bridge on a USB port. It serves as that port's serial connection too."""

    def __init__(self, stored):
        self.rig = None
        self._screen, self._tags, self._known = Terminal(), [], {}
        self._prompts = self._prompt_ms = 0
        self.start(stored)

    def start(self, stored):
        """Power up with these files, and with the reader and controller that they call for."""
        self.unplug()
        config = Config.from_bytes(stored["config.json"], "config.json")
        self.rig = Rig("host", config, keys=stored).boot()
        self.rig.run(1000)

    def unplug(self):
        if self.rig:
            self.rig.engine.close()
        self.rig = None

    def follow_settings(self):
        """Change the reader, the controller and the wiring to suit the board's new settings."""
        root = self.rig.engine.root
        stored = {path.name: path.read_bytes() for path in root.iterdir() if path.is_file()}
        config = Config.from_bytes(stored["config.json"], "config.json")
        if config.values["output"] != self.rig.config.values["output"]:
            self.start(stored)
        self.rig.rewire(config)

    def tag(self, text):
        """The tag with this ID, which keeps whatever has been written to it."""
        return self._known.setdefault(text, scene.tag_for(bytes.fromhex(text), self.rig.config))

    def write(self, data):
        self.rig.engine.usb_write(data)

    def watch(self, screen, ids):
        """Show these tags during the next command, each when the screen asks for one."""
        self.rig.take_output()
        self._screen, self._tags = screen, [self.tag(text) for text in ids]
        self._prompts = 0

    def read_until(self, *_):
        prompts = PROMPT.findall(self._screen.getvalue())
        if len(prompts) != self._prompts:
            self._prompts, self._prompt_ms = len(prompts), self.rig.now_ms
            self.rig.reader.tag = None
        waited_ms = self.rig.now_ms - self._prompt_ms
        if prompts and waited_ms > AWAY_MS and self._tags and not self.rig.reader.tag:
            self.rig.reader.tag = self._tags.pop(0)
        if "Ctrl-C stops" in prompts and waited_ms > WATCHED_MS:
            self._screen = Terminal()
            raise KeyboardInterrupt
        return Stream(self.rig, paced=False).read_until()

    def close(self):
        pass


class Terminal(io.StringIO):
    """The screen, and a keyboard that answers yes, but skips a request to change a wire."""

    def keyboard(self):
        def readline():
            answer = "s\n" if "Done?" in self.getvalue().splitlines()[-1] else "y\n"
            self.write(answer)
            return answer

        return SimpleNamespace(isatty=lambda: True, readline=readline)


class Desk:
    """A laptop with boards plugged in. In place of a UF2, `flash` hands the user's files to the
    host engine; the tests of `flash` and `build` check the real image."""

    def __init__(self, monkeypatch):
        self.boards = []
        self._patch = monkeypatch.setattr
        self._drive = Path("RPI-RP2").resolve()
        files.write(self._drive, {"INFO_UF2.TXT": b"Board-ID: RPI-RP2\n"})
        self._patch(list_ports, "comports", self._ports)
        self._patch(ports, "open_port", lambda port, _: self.boards[int(port[-1])])
        self._patch(discover, "mount_points", lambda: [] if self.boards else [self._drive])
        self._patch(images, "stock", lambda *_: b"")
        self._patch(files, "firmware", lambda _: {})
        self._patch(bundle, "join", lambda _, stored, __: pickle.dumps(stored))
        self._patch(disk, "copy_uf2", lambda _, uf2, __: self.plug_in(pickle.loads(uf2)))
        self._patch(flashing, "_SETTLE_S", 0)

    @property
    def rig(self):
        return self.boards[0].rig

    def plug_in(self, stored):
        self.boards.append(Board(stored))

    def unplug(self):
        while self.boards:
            self.boards.pop().unplug()

    def follow(self, page):
        """Run a page's commands. Return what it shows of each, beside what each printed."""
        compared = []
        for note, _, language, text in BLOCK.findall(page):
            assert language in ("sh", "console", "json"), f"this block would not be run: {text}"
            if language == "json" or re.fullmatch("not run: .{20,}", note):
                continue
            tags = self._prepare(*note.partition(": ")[::2])
            if language == "sh":
                for line in text.splitlines():
                    self.type(line, tags)
            else:
                for example in f"\n{text}".split("\n$ ")[1:]:
                    line, _, shown = example.partition("\n")
                    compared.append((line, shown.rstrip("\n"), self.type(line, tags).rstrip("\n")))
        return compared

    def type(self, line, tags=()):
        if not line.startswith("rwdbridge "):
            subprocess.run(line, shell=True, check=True)
            return ""
        command, _, file = line.partition(" > ")
        arguments, screen = shlex.split(command, comments=True)[1:], Terminal()
        for board in self.boards:
            board.watch(screen, tags)
        self._patch("sys.stdin", screen.keyboard())
        out = io.StringIO() if file else screen
        with redirect_stdout(out), redirect_stderr(screen):
            status = cli.run(arguments)
        assert status == 0, f"{line}\n{screen.getvalue()}"
        if file:
            Path(file).write_text(out.getvalue(), "utf-8")
        for board in self.boards:
            board.rig.reader.tag = None
            board.follow_settings()
            board.rig.run(AWAY_MS)
        if "--osdp-key" in arguments:
            self._give_controller(keys.load(Path(arguments[arguments.index("--osdp-key") + 1])))
        return screen.getvalue()

    def _prepare(self, what, ids):
        """Do what a block's comment says, and return the IDs to show while it runs."""
        if what == "a new board":
            self.unplug()
        elif what == "a new controller":
            self._give_controller(bytes.fromhex("5D0E93B7C4126AF8E031795BA6CD2F84"))
        elif what == "the reader sends":
            self.rig.engine.clock.after(AWAY_MS * 1000, lambda: self.rig.wiegand.send(ids))
        elif what == "shown before":
            for text in ids.split():
                if text == "power-cut":
                    self.rig.engine.power_cycle()
                    self.rig.boot().run(5000)
                else:
                    self.rig.present(self.boards[0].tag(text))
        else:
            assert what in ("", "show"), f"unknown comment: {what}"
        return ids.split() if what == "show" else []

    def _give_controller(self, key):
        self.rig.osdp.key = key
        self.rig.osdp.start()
        self.rig.run(1000)

    def _ports(self):
        found = [ListPortInfo(f"/dev/ttyACM{n}", True) for n in range(len(self.boards))]
        for number, port in enumerate(found):
            port.vid, port.serial_number = ports.VENDORS[0], f"E6614C{number}"
            port.product = "Board in FS mode"
        return found


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    made = Desk(monkeypatch)
    yield made
    made.unplug()


def opens(rig, shown):
    """Whether this tag switches the relay on."""
    rig.run(4000)
    assert not rig.is_active("relay")
    rig.present(shown)
    return rig.is_active("relay")


PLAIN = {"config.json": b'{"name": "Front door", "tag_type": "em4100"}'}
UNNAMED = {"config.json": b'{"tag_type": "em4100"}'}
ZOE = tag("2C07539AC7")
# Each page has the boards that its reader starts with, and what must be true at its end.
PAGES = {
    "reader": ([], lambda desk: desk.rig.present(ALICE) == [ALICE_FRAME]),
    "number": ([PLAIN], lambda desk: desk.rig.present(ALICE) == [wrap(f"{7:016b}{4711:016b}")]),
    "door": ([], lambda desk: opens(desk.rig, ALICE) and not opens(desk.rig, BOB)),
    "people": ([PLAIN], lambda desk: desk.rig.present(ZOE) and not desk.rig.present(BOB)),
    "several-doors": (
        [UNNAMED, UNNAMED],
        lambda desk: all(b.rig.present(ZOE) and not b.rig.present(ALICE) for b in desk.boards),
    ),
    "signed-tags": (
        [PLAIN],
        lambda desk: (
            desk.rig.present(desk.boards[0].tag("5E81C6D3")) == [h10301(83, 4711)]
            and not desk.rig.present(tag("5E81C6D3", "hitag2"))
        ),
    ),
    "osdp": ([PLAIN], lambda desk: desk.rig.present(ALICE) == [ALICE_FRAME]),
    "replacing-a-board": (
        [PLAIN | {"allow.bin": allowlist.pack({ALICE.uid})}],
        lambda desk: desk.rig.present(ALICE) == [ALICE_FRAME] and not desk.rig.present(BOB),
    ),
    "serial-reader": ([], lambda desk: desk.rig.present(ALICE) == [ALICE_FRAME]),
    "wiegand-reader": ([], lambda desk: desk.rig.present(tag("00539AB4")) == [ALICE_FRAME]),
    "faults": ([PLAIN], lambda desk: ALICE_FRAME in desk.rig.frames),
}


@pytest.mark.parametrize("name", sorted(path.stem for path in GUIDE.glob("*.md")))
def test_a_page_can_be_followed(desk, name):
    boards, has_worked = PAGES[name]
    for stored in boards:
        desk.plug_in(stored)
    for line, shown, printed in desk.follow((GUIDE / f"{name}.md").read_text("utf-8")):
        assert CLOCK.sub("TIME", printed) == CLOCK.sub("TIME", shown), line
    assert has_worked(desk)


@pytest.mark.parametrize(
    "page",
    [
        "```sh\nrwdbridge encode --card\n```",
        "```\nrwdbridge formats\n```",
        "<!-- not run: -->\n```sh\nrwdbridge formats\n```",
    ],
    ids=["a command that fails", "a block of no language", "an excuse without a reason"],
)
def test_a_bad_page_is_noticed(desk, page):
    with pytest.raises(AssertionError):
        desk.follow(page)
