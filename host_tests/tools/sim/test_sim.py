import io
import json
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

from rwdbridge.config import Config
from rwdbridge.errors import UserError
from rwdbridge.install import images
from rwdbridge.sim import typed
from rwdbridge.sim.filled import PreloadedScene
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.scene import DefaultScene
from rwdbridge.transport.client import Client
from support import ALICE_FRAME, h10301, matrix, only, tool


def test_the_demo_shows_each_step_from_uart_to_controller(run):
    story = run("sim").out
    for words in (
        "2C07539AB4",
        "52 00",
        "D6 2C 07 53 9A B4",
        "pulse 50.0 µs",
        "interval 2000.0 µs",
    ):
        assert words in story
    assert "D0" in story and "facility 83, card 39604" in story


@only("host", matrix("micropython"))
def test_sigrok_decodes_the_trace(run, engine):
    sigrok = tool("sigrok-cli")
    tags = ("--tag", "2C07539AB4", "--tag", "04602212")
    frames = run("sim", "--engine", engine, *tags, "--vcd", "t.vcd", "--json").json["frames"]
    assert frames == [ALICE_FRAME, h10301(0x60, 0x2212)]
    decoded = subprocess.check_output(
        [sigrok, "-i", "t.vcd", "-P", "wiegand:d0=D0:d1=D1", "-A", "wiegand=state"], text=True
    )
    assert [line.split()[-1] for line in decoded.splitlines() if "26 bits" in line] == frames


@pytest.mark.parametrize("where", [[], ["--pty"]])
def test_a_served_bridge_takes_commands_and_typed_tags(run, where):
    command = [sys.executable, "-m", "rwdbridge", "sim", "--serve", "--json", *where]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as sim:
        try:
            port = json.loads(sim.stdout.readline())["port"]
            assert run("send", "--port", port, "--card", 5).status == 0
            assert json.loads(sim.stdout.readline()) == {"frame": h10301(0, 5)}
            sim.stdin.write(b"2C07539AB4\n")
            assert json.loads(sim.stdout.readline()) == {"frame": ALICE_FRAME}
        finally:
            sim.terminate()


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    return tmp_path / ".cache" / "rp2040py"


def test_offline_it_says_which_file_to_put_where(run, home, monkeypatch):
    def offline(url, timeout):
        raise urllib.error.URLError("no network")

    monkeypatch.setattr(urllib.request, "urlopen", offline)
    result = run("sim", "--engine", "micropython")
    assert result.refused("https://micropython.org/", str(home / "RPI_PICO-20260406-v1.28.0.uf2"))


def test_an_image_is_checked_and_downloaded_once(home, monkeypatch):
    replies = [b"abc", b"abd"]
    monkeypatch.setattr(urllib.request, "urlopen", lambda url, timeout: io.BytesIO(replies.pop()))
    board = Config().board
    # This is the SHA-256 of "abc", from FIPS 180.
    board["micropython"]["sha256"] = (
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    )
    with pytest.raises(UserError, match="SHA-256"):
        images.stock(board, "micropython")
    assert not home.exists()
    assert images.stock(board, "micropython") == images.stock(board, "micropython") == b"abc"


@pytest.mark.parametrize("module", ["qt", "low_power_quad"])
def test_a_hitag_s_gives_its_frame(run, module):
    (shown,) = run("sim", "--chip", "hitags", "--module", module, "--json").json["tags"]
    assert shown["type"] == "hitags" and shown["frames"][0]["bits"] == h10301(0x60, 0x2212)


def test_it_says_why_a_blank_tag_sends_nothing(run):
    assert "sees nothing: an ID of all zeros" in run("sim", "--tag", "0000000000").out


def settings_file(**settings):
    Path("c.json").write_text(json.dumps(settings))
    return "--config", "c.json"


@pytest.mark.parametrize(
    ("kind", "sent"),
    [
        ("rdm6300", "02 32 43 30 37 35 33 39 41 42 34 35 36 03"),
        ("id12", "02 32 43 30 37 35 33 39 41 42 34 35 36 0D 0A 03"),
        ("wiegand", ALICE_FRAME),
    ],
)
def test_the_demo_shows_what_each_other_reader_sends(run, kind, sent):
    story = run("sim", *settings_file(input=kind)).out
    assert sent in story and "sees facility 83, card 39604" in story


@pytest.mark.parametrize(
    ("settings", "tag", "why"),
    [
        ({"input": "rdm6300"}, "0000000000", "a blank tag's"),
        ({"input": "id12"}, "04602212", "cannot see this one"),
        ({"input": "wiegand", "input_format": "h10306"}, "4711,5", "facility 4711 does not fit"),
    ],
)
def test_it_says_why_another_reader_gives_nothing(run, settings, tag, why):
    assert why in run("sim", *settings_file(**settings), "--tag", tag).out


def test_it_refuses_what_the_reader_cannot_do(run):
    converter = settings_file(input="wiegand")
    assert run("sim", *converter, "--module", "qt").refused("--module", "MicroRWD")
    assert run("sim", *converter, "--tag", "4711,5").refused("h10301", "facility 4711")


def test_a_served_bridge_follows_a_new_reader_and_a_new_relay(run):
    Path("list.txt").write_text("00539AB4\n")
    command = [sys.executable, "-m", "rwdbridge", "sim", "--serve", "--allow", "list.txt"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as sim:

        def answers(line, words):
            sim.stdin.write(f"{line}\n")
            return any(words in printed for printed in sim.stdout)

        try:
            port = sim.stdout.readline().split()[-1]
            assert answers("keys 1", "needs the input wiegand")
            change = run("config", "set", "input=wiegand", "relay_ms=200", "--port", port, "--yes")
            assert change.status == 0
            with Client(port) as client:
                while not client.ask("status").get("ready"):
                    time.sleep(0.1)
            assert answers("83,39604", "The relay opens")
            assert answers("keys *", "The controller got 1010")
            assert answers("beep", "The reader beeps")
        finally:
            sim.terminate()


def test_a_typed_tag_is_of_the_type_that_the_latest_settings_name():
    config = Config({"tag_type": "em4100"})
    tags = PreloadedScene(DefaultScene(config, None, None), config, {}, None, ())
    with Rig("host", config) as rig:
        for kind in ("hitag1", "hitag2", "mifare"):
            rig.rewire(Config({"tag_type": kind}))
            typed.obey(rig, "5E81C6D3", tags, bytes.fromhex)
            assert rig.module.tag.kind == kind
        assert rig.module.processor.version == "mifare"
