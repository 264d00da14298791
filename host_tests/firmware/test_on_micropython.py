"""The built files' logic on the real MicroPython interpreter, without a chip."""

import re
from itertools import product
from random import Random

import pytest

from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.install import files
from rwdbridge.numbers import frames, tags
from support import ADATIS, ALICE, ALICE_FRAME, on_micropython
from wiegand.encoder import BYTE_ORDERS

# A port whose clock is the sum of its sleeps, and whose module answers in the next window.
PORT = """
import micropython
from bridge.supervisor import Supervisor
from wiegand.sender import BaseSender

class Sender(BaseSender):
    def busy(self): return False
    def start(self, words): frames.append(bin(1 << 32 | words[1])[3:][: (words[0] & 255) + 1])

class Port:
    runtime, root, now, asked, reply, at, tag = "unix", "./", 0, None, b"", 0, b"\\xc0"
    def __getattr__(self, name): return lambda *arguments: None
    def ticks_ms(self): return self.now
    def cts(self):
        if self.asked and self.now % 60 > 30:
            self.reply = b"c IDE RD H400X (SEC_COM)\\0" if self.asked == b"z" else self.tag
            self.asked, self.at = None, 0
        return self.now % 60 >= 10
    def input(self, gpio, pull_up): return self.cts if gpio == 2 else lambda: pull_up
    def output(self, gpio, level): return lambda level: None
    def sender(self, *pins, **timing): return Sender(0)
    def uart(self, *pins): return self
    def any(self): return len(self.reply) - self.at
    def write(self, data): self.asked = data
    def readinto(self, buffer):
        buffer[0] = self.reply[self.at]
        self.at += 1
    def read_console(self): return -1
    def write_console(self, data, start): return len(data) - start
    def feed_watchdog(self): pass
    def describe(self, error): raise error

frames, port = [], Port()
supervisor = Supervisor(port)
def turns(count):
    for _ in range(count):
        port.now += supervisor.step() or 1
"""


@pytest.fixture
def board(tmp_path):
    files.write(tmp_path, files.firmware("micropython") | {"config.json": b"{}"})
    return tmp_path


def test_every_format_gives_the_same_frames_as_on_cpython(board):
    random = Random(1)
    widest = {"format": "template", "template": {"data": "X" + "F" * 7 + "D" * 120}}
    cases = [
        (settings | {"byte_order": order}, random.randbytes(size).hex())
        for settings in [ADATIS, widest, *({"format": layout.name} for layout in frames.layouts())]
        for order, size in product(BYTE_ORDERS, (4, 5, 7, 16))
    ]
    script = """
from bridge.settings import rules as settings
from microrwd import identity_code
result = []
for case, uid in given:
    tag = bytes.fromhex(uid)
    result.append(settings.encoder(settings.check(case, "boards")).tag(identity_code(tag), tag))
"""
    expected = [tags.frames(Config(case).encoder, bytes.fromhex(uid)) for case, uid in cases]
    assert on_micropython(board, script, cases) == expected


def test_a_tag_gives_its_frame_and_the_idle_loop_allocates_nothing(board):
    script = """
for port.tag in (b"\\xc0", bytes.fromhex("D62C07539AB4")):
    turns(1000)
    micropython.heap_lock()
    turns(1000)
    micropython.heap_unlock()
result = frames
"""
    assert on_micropython(board, PORT + script) == [ALICE_FRAME]


def test_a_door_with_a_list_saves_its_log_and_then_allocates_nothing(board):
    (board / "allow.bin").write_bytes(allowlist.pack({ALICE.uid}))
    script = """
port.tag = bytes.fromhex("D62C07539AB4")
turns(2000)
micropython.heap_lock()
turns(1000)
micropython.heap_unlock()
result = supervisor._log.saver.state()
"""
    assert on_micropython(board, PORT + script) == "saved"
    assert ALICE.uid in (board / "log/tail").read_bytes()


def test_the_heap_does_not_grow_as_the_log_fills_and_turns(board):
    script = """
import gc
result = []
for count in (20, 1100):
    for number in range(count):
        port.tag = b"\\xd6\\x2c" + (number * 0x01010101 % 0x3FFFFFFF).to_bytes(4, "big")
        until = port.now + 400
        while port.now < until:
            turns(1)
        frames.clear()
    port.tag = b"\\xc0"
    turns(3000)
    gc.collect()
    result.append((supervisor._log.count, gc.mem_alloc()))
"""
    (_, before), (logged, after) = on_micropython(board, PORT + script)
    assert logged > 1000 and after - before < 500


def test_a_list_of_50000_is_searched_in_place(board):
    random = Random(1)
    ids = sorted({random.randbytes(5) for _ in range(49_997)})
    others = [b"\x53\x9a\xb4", b"\x04\x60\x22\x12", b"\x04seven!"]
    (board / "allow.bin").write_bytes(allowlist.pack({*ids, *others}))
    listed = [ids[0], ids[-1], *random.sample(ids, 200), b"\x2c\x07\x53\x9a\xb4", *others[1:]]
    strangers = [bytes(5), b"\xff" * 5, ids[7][1:], b"\x05seven!", b"\x04\x60\x22\x13"]
    script = """
from bridge.store.storage import open_list
allowed = open_list("allow.bin")
result = [allowed.has(bytes.fromhex(tag)) for tag in given]
"""
    found = on_micropython(board, script, [uid.hex() for uid in listed + strangers])
    assert found == [True] * len(listed) + [False] * len(strangers)


def test_a_plain_bridge_loads_nothing_for_a_tags_memory_or_a_saved_log(board):
    loaded = on_micropython(board, PORT + "turns(500)\nimport sys\nresult = list(sys.modules)")
    assert "bridge.inputs.microrwd" in loaded
    assert not [name for name in loaded if re.search("memory|pages|signed|cmac|keys|log_", name)]


def test_a_page_gives_its_frame_and_the_idle_loop_allocates_nothing(board):
    (board / "config.json").write_text('{"credential": "page"}')
    script = """
for port.tag in (b"\\xc0", bytes.fromhex("D607539AB4"), b"\\xc0"):
    turns(2000)
    micropython.heap_lock()
    turns(1000)
    micropython.heap_unlock()
result = frames
"""
    hitag = PORT.replace("c IDE RD H400X", "b IDE RWD H1")
    assert on_micropython(board, hitag + script) == [ALICE_FRAME]
