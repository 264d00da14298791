"""Opening a serial port, and what can be known about one before it has said anything."""

import errno
import os
import re
import sys
from contextlib import suppress

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ..errors import UserError

VENDORS = (0x2E8A, 0x239A, 0x2886)  # These are Raspberry Pi, Adafruit and Seeed.
# The id of a connection's first request starts with this. A simulator answers such a request at
# once, ahead of its slow chip, with a line that has the key "simulator".
HELLO = "hello-"
# A bridge is silent for 5 s while CircuitPython starts, and for up to 6 s over a module request
# that an interrupted command has left behind.
_BOARD_SILENCE_S = 7
_OTHER_SILENCE_S = 3


class AbsentError(UserError):
    pass


class DeniedError(UserError):
    pass


class BusyError(UserError):
    pass


def look_up(port: str) -> ListPortInfo | None:
    """What the system knows of the device. A socket or a pseudo-terminal is not listed."""

    def plain(name: str) -> str:  # macOS has two names for each port, and Linux has links.
        return os.path.realpath(name).replace("/dev/tty.", "/dev/cu.").lower()

    return next((info for info in list_ports.comports() if plain(info.device) == plain(port)), None)


def is_board(info: ListPortInfo | None) -> bool:
    return info is not None and info.vid in VENDORS


def silence_s(info: ListPortInfo | None) -> float:
    """How long the port may say nothing before it is taken for something else."""
    return _BOARD_SILENCE_S if is_board(info) else _OTHER_SILENCE_S


def open_port(port: str, write_timeout_s: float) -> serial.SerialBase:
    try:
        return serial.serial_for_url(
            port, 115200, timeout=0.02, write_timeout=write_timeout_s, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise _explain(port, error) from None


def _explain(port: str, error: Exception) -> UserError:
    code = getattr(error, "errno", None)
    cause = getattr(error.__context__, "strerror", None) or error
    # Windows denies access to a port that is open, and pyserial passes that on only as text.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in str(error):
        return BusyError(
            f"cannot open {port}: it is busy, because another program has it open.",
            code="busy_port",
            hint="Close that program: Thonny, Mu, a terminal, or `rwdbridge monitor` or `ui`.",
        )
    if code == errno.EACCES and sys.platform == "linux":
        group = _group_of(port)
        return DeniedError(
            f"cannot open {port}: {cause}, because this login is not in the {group} group.\n"
            f"Run `sudo usermod -aG {group} $USER`, and then log out and in again.",
            code="port_denied",
        )
    return AbsentError(f"cannot open {port}: {cause}", code="no_port", hint=_cure_for(port))


def _cure_for(port: str) -> str:
    if port.startswith("socket://"):
        return "Use the address that `rwdbridge sim --serve` prints, which changes at each start."
    if re.fullmatch(r"[\w.-]+:[0-9]+", port):
        return f"Write it as socket://{port}."
    return (
        "Plug the board in, and leave --port out to have it found. A port's name is like "
        "/dev/ttyACM0 on Linux, /dev/cu.usbmodem101 on macOS and COM3 on Windows."
    )


def _group_of(port: str) -> str:
    """Most systems call it dialout, but Arch has uucp."""
    import grp

    with suppress(OSError, KeyError):
        if number := os.stat(port).st_gid:  # Nobody should be told to join root's group.
            return grp.getgrgid(number).gr_name
    return "dialout"
