"""Mistakes that are easily made on the first day. Each message must name a cure that works."""

import socket
from pathlib import Path

import pytest

from support import bridge, served


@pytest.mark.parametrize(
    ("typed", "cure"),
    [
        ("wiegand34", "there are h10306, "),
        ("W26", "there are h10301, "),
        ("37-bit", "there are h10304, h10302"),
        ("99", "write a template"),
    ],
)
def test_a_format_that_is_named_by_its_length_gets_those_of_that_length(run, typed, cure):
    assert run("encode", "--format", typed, "--card", 1).refused(cure)
    Path("config.json").write_text(f'{{"input": "wiegand", "input_format": "{typed}"}}')
    assert run("sim", "--config", "config.json").refused("input_format", cure)


def test_the_apostrophes_that_cmd_exe_echoes_are_named(run):
    Path("config.json").write_bytes(b"""'{"tag_type": "em4100"}' \r\n""")
    assert run("sim", "--config", "config.json").refused("Remove the apostrophes")


def test_on_a_running_bridge(run):
    with bridge() as rig, served(rig) as port:
        assert run("config", "set", "relay_ms=3000", "--port", port).refused("allow add TAG")
        label = run("allow", "add", "083,39604", "--port", port)
        assert label.refused("a facility and card", "--numbers printed") and "hex" not in label.err
        assert run("backup", "door.json", "--port", port).status == 0
    assert run("sim", "--config", "door.json").refused("is a backup", "rwdbridge restore")


def test_a_port_that_cannot_be_opened_gets_the_cure_for_its_kind(run):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        assert run("doctor", "--port", f"socket://{address}").refused("changes at each start")
        assert run("doctor", "--port", address).refused(f"Write it as socket://{address}.")
    assert run("doctor", "--port", "no-such-port").refused("leave --port out")
