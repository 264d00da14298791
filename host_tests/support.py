"""What several test files share. Expected frames are worked out here without the encoder."""

import json
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers.algorithms import AES
from cryptography.hazmat.primitives.cmac import CMAC
from hypothesis import strategies as st
from littlefs import LittleFS, UserContext

from rwdbridge.config import Config
from rwdbridge.people.members import Member
from rwdbridge.sim.engines import patches
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Server

ROOT = Path(__file__).parents[1]
RELEASED = ROOT / "host_tests/released/0.1.0"


def only(*engines):
    """Run a test on these engines. CI runs each one that is not wrapped in `matrix`."""
    return pytest.mark.parametrize("engine", engines, indirect=True)


def matrix(runtime):
    """A runtime for `only` that is left to `make test-matrix`."""
    return pytest.param(runtime, marks=pytest.mark.matrix)


def tag(text, kind=""):
    return Tag(bytes.fromhex(text), kind)


def wrap(bits):
    """Put even parity over the first half in front, and odd parity over the second behind."""
    half = len(bits) // 2
    return f"{bits[:half].count('1') % 2}{bits}{1 - bits[half:].count('1') % 2}"


def h10301(facility, card):
    return wrap(f"{facility:08b}{card:016b}")


ALICE, ALICE_FRAME = tag("2C07539AB4"), h10301(83, 39604)  # Its label reads 083,39604.
BOB, BOB_FRAME = tag("0100120D80"), h10301(0x12, 0x0D80)

ADATIS = {
    "format": "template",
    "terminal_id": 26,
    "template": {
        "data": "XCCCTTTTTDDDDDDDDDDDDDDDDX",
        "parity": ["EDDDDDDDDDDDDXXXXXXXXXXXXX", "XXXXXXXXXXXXXDDDDDDDDDDDDO"],
    },
}


# There are few keys and names, so that they collide. The numbers straddle byte boundaries.
entries = st.builds(
    lambda width, end: (b"\x2c" * 6 + bytes((end,)))[-width:],
    st.sampled_from([3, 4, 5, 7]),
    st.sampled_from([0, 1, 0x41, 0x61, 0xFF]),
)
_names = st.sampled_from(["", "A", "a", "Zoë 😀", "n" * 16, "n" * 17, "é" * 32])
_numbers = st.sampled_from([0, 1, 255, 256, 1 << 40])
persons = _names.map(Member) | st.builds(Member, _names, _numbers, st.none() | _numbers)
people = st.dictionaries(entries, persons, max_size=8)


def tool(name):
    path = shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    if not path:
        pytest.skip(f"{name} is not installed")
    return path


def on_micropython(folder, script, given=None):
    """Run a script on the real interpreter, in `folder`. It gets `given`, and sets `result`."""
    (folder / "given.json").write_text(json.dumps(given))
    whole = f"""
import json, sys
given = json.load(open("given.json"))
{script}
json.dump(result, sys.stdout)
"""
    done = subprocess.run(
        [tool("micropython"), "-X", "heapsize=16M", "-c", whole],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


@contextmanager
def served(rig, port=0, paced=False):
    """Serve the rig on a loopback port, or on a pty if `port` is None. Yield its --port."""
    server, stop = Server(rig, port, paced), threading.Event()

    def serve():
        while not stop.wait(0.0002):
            server.step()

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield server.address
    finally:
        stop.set()
        thread.join()
        server.close()


def bridge(processor=None, **settings):
    """Return a booted bridge on the host engine."""
    return Rig("host", Config(settings), processor).boot()


def wait_for_replies(rig, count):
    """Run until the module has sent this many more replies."""
    target = len(rig.module.exchanges) + count
    assert rig.run_until(lambda: len(rig.module.exchanges) >= target, 9000, 2)


def type_keys(rig, keys, down_ms=40, up_ms=40):
    for key in keys:
        rig.keypad.down.add(key)
        rig.run(down_ms)
        rig.keypad.down.discard(key)
        rig.run(up_ms)


def mounted(chip):
    """Mount the file system as the board would find it after a power cut at this moment."""
    disk = LittleFS(
        UserContext(buffer=bytearray(chip.flash[0xA0000 : 0xA0000 + 352 * 4096])),
        mount=False,
        block_size=4096,
        block_count=352,
        prog_size=256,
    )
    disk.mount()
    return disk


def stored(chip):
    disk = mounted(chip)
    there = disk.listdir("/")
    return [disk.open(n, "rb").read() if n in there else None for n in ("config.json", "allow.bin")]


def watch(rig):
    """Return a list that gains config.json and allow.bin after each flash erase or write."""
    states = []
    patches.watch_flash(rig.engine.chip, lambda: states.append(stored(rig.engine.chip)))
    return states


SITE_KEY = bytes.fromhex("8F1C52E7A0934BD6217EC8053DB96AF4")
SITE_FILES = {"site.key": SITE_KEY.hex().encode()}


def signed_pages(uid, facility, card, key=SITE_KEY):
    """Lay out a signed tag's pages as bridge/signed.py says, with `cryptography`'s CMAC."""
    is_short = facility < 1 << 12 and card < 1 << 16
    body = bytes.fromhex(f"1{facility:03X}{card:04X}" if is_short else f"2{facility:06X}{card:09X}")
    mac = CMAC(AES(key))
    mac.update(b"rwdb" + uid + body)
    data = body + mac.finalize()[:4]
    return [data[at : at + 4] for at in range(0, len(data), 4)]


def holding(text, kind, first, pages):
    """Return a tag that holds these pages, starting at page `first`."""
    made = tag(text, kind)
    for page, data in enumerate(pages, first):
        made.pages[page] = data + made.pages[page][4:]
    return made


def enrolled(text, facility, card, kind="hitag2", first=4):
    return holding(text, kind, first, signed_pages(bytes.fromhex(text), facility, card))
