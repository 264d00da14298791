"""The bridge application. Data runs one way: bytes, reply, tag, credential, frames, PIO.

Only the port files touch hardware. Time reaches the rest as "milliseconds since the last turn",
and they count down, so that no stored time can go stale when the clock wraps.
"""

import sys

VERSION = "0.1.0"
CONFIG_FILE = "config.json"
LIST_FILE = "allow.bin"

if sys.implementation.name == "cpython":
    from . import moved  # noqa: F401
