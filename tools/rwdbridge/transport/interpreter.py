"""Bringing a board to its Python prompt, and checking what runs there, before mpremote starts."""

import json
import time
from typing import Any

from ..errors import UserError
from ..install import needs
from . import ports

_TO_PROMPT = b"\r\x03\x02"  # Ctrl-C stops a program, and Ctrl-B leaves the raw REPL.
_AGAIN_S = 1  # CircuitPython drops what comes with a Ctrl-C, and then waits for a key.
_SIMULATOR_S = 30


def await_prompt(port: str, stream: Any, was_silent: bool = False) -> None:
    """Stop the board's program. mpremote would wait 10 s or more for this, and then give no cause.

    A port that `was_silent` has had its time to start already, and gets only half as long again.
    """
    hello = json.dumps({"id": ports.HELLO, "do": "status"}, separators=(",", ":"))
    stream.write(f"\r{hello}\r".encode())
    limit_s = ports.silence_s(ports.look_up(port)) / (2 if was_silent else 1)
    started, heard, tries = time.monotonic(), b"", 0
    while b">>> " not in heard:
        waited = time.monotonic() - started
        if b'"simulator": "host"' in heard:
            raise UserError(
                f"{port} is the host simulator, which has no MicroPython to take the firmware or "
                "to remove a list.",
                code="host_simulator",
                hint="It takes only new settings, lists and keys, with --settings-only. For the "
                "rest, start `rwdbridge sim --serve --engine micropython`.",
            )
        if waited > (_SIMULATOR_S if b'"simulator"' in heard else limit_s):
            raise UserError(
                f"no bridge and no MicroPython answers on {port}.",
                code="no_interpreter",
                hint="Check --port, or hold BOOTSEL as you plug the board in and leave --port out.",
            )
        if waited >= tries * _AGAIN_S:
            stream.write(_TO_PROMPT)
            tries += 1
        if stream.in_waiting:
            heard += stream.read(stream.in_waiting)
        else:
            time.sleep(0.01)


def needs_drive(port: str, runtime: str) -> UserError:
    hint = "give its CIRCUITPY drive as --drive"
    return UserError(f"{port} runs {runtime}", code="needs_drive", hint=hint)


def check_banner(port: str, banner: str) -> None:
    needs.refuse_old_micropython(
        port, banner, "Hold BOOTSEL as you plug the board in, and `rwdbridge flash` replaces it."
    )


def check(port: str, transport: Any) -> None:
    """Raises UserError unless the raw REPL of mpremote's `transport` can run the firmware."""
    name, (major, minor), chip, bytecode = transport.eval(
        "(sys.implementation.name, tuple(sys.implementation.version)[:2], os.uname().machine,"
        " getattr(sys.implementation, '_mpy', 0))"
    )
    if name != "micropython":
        raise needs_drive(port, name)
    if not chip.endswith(("RP2040", "RP2350")):
        raise UserError(f"{port} is a {chip}; rwdbridge needs an RP2040 or an Arm RP2350")
    check_banner(port, f"MicroPython v{major}.{minor}")
    if (bytecode & 0xFF) != 6:
        raise UserError(f"{port} has a MicroPython that cannot load this firmware; use BOOTSEL")
