"""Tab completion in real shells on a pseudo-terminal, each set up as the manual says."""

import os
import re
import select
import subprocess
from pathlib import Path

import pytest

from support import tool

pty = pytest.importorskip("pty")

SHELLS = {"bash": ["--norc", "-i"], "zsh": ["-f", "-i"], "fish": ["--no-config", "-i"]}
TYPED = {
    "doc\t": "doctor",
    "--port COM3 module read-p\t1 --js\t": "--port COM3 module read-page 1 --json",
    "sim --engine circ\t": "sim --engine circuitpython",
    "encode --format=templ\t": "encode --format=template",
    "config set keypad_m\tp\tosdp_sec\tf\t": "config set keypad_mode=pin osdp_secure=false",
    "allow check peo\t--config=do\t": "allow check people.csv --config=door.json",
    "build --dir ou\tx": "build --dir out/x",
}


def read_until(terminal, pattern):
    seen = b""
    while not (found := re.search(pattern, seen)):
        assert select.select([terminal], [], [], 60)[0], seen
        seen += os.read(terminal, 4096)
    return found


@pytest.mark.parametrize("shell", SHELLS)
def test_tab_in_a_real_shell(run, shell, tmp_path):
    for name in ("people.csv", "door.json", "out.txt"):
        (tmp_path / name).touch()
    (tmp_path / "out").mkdir()
    told = run("completion", "--help").out
    switch_on = re.search(rf"~/\S+ +(.*rwdbridge completion {shell}.*)", told)[1]
    path = f"{Path(tool('rwdbridge')).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {"PATH": path, "HOME": str(tmp_path), "TERM": "dumb"}
    command = [tool(shell), *SHELLS[shell]]
    terminal, shell_end = pty.openpty()
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), shell_end)
    process = subprocess.Popen(
        command, cwd=tmp_path, env=environment, preexec_fn=lambda: os.login_tty(0), **ends
    )
    try:
        os.write(terminal, f"{switch_on}; printf '<%s>' on\n".encode())
        read_until(terminal, b"<on>")
        for typed, wanted in TYPED.items():
            # Ctrl-A goes to the start of the line, which is then printed and not run.
            os.write(terminal, f"rwdbridge {typed}\x01printf '<%s>' \n".encode())
            words = read_until(terminal, rb"<rwdbridge>((<[^>]*>)+)[^<]")[1].decode()
            assert words[1:-1].split("><") == wanted.split()
    finally:
        process.kill()
        process.wait()
        os.close(terminal)
        os.close(shell_end)


@pytest.mark.parametrize(
    ("line", "completions"),
    [
        ("allow ", ["send", "show", "add", "remove", "check"]),
        ("formats H1030", ["h10301", "h10302", "h10304", "h10306"]),
        ("module set rwd", ["rwd_password"]),
        ("config set output=", ["wiegand", "osdp", "default"]),
        ("config set board=pico", ["pico", "pico2", "pico_w"]),
        ("config set pins.d", ["pins.d0=", "pins.d1="]),
        ("config set pins.d0.a", ["pins.d0.active="]),
        ("flash --allow 'my li", [":file"]),
        ("nonesuch --js", ["--json"]),
    ],
)
def test_a_partial_line_gets_these_completions(run, line, completions):
    result = run("completion", "bash", "--line", f"rwdbridge {line}")
    assert sorted(result.out.split()) == sorted(completions)
