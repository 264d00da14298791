"""Every setting's rule. The check, the manual's table and the web form all follow this."""

import sys

from microrwd import TAG_TYPES
from wiegand.encoder import BYTE_ORDERS
from wiegand.program import INTERVAL_RANGE_US, PULSE_RANGE_US

from .. import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

FORMAT_VERSION = 1
ANY_FIELD = (0, (1 << 128) - 1)  # The format's own field sets the real limit.

# Each row has a setting's name, its kind, its limits or choices, and its default.
RULES: "tuple[tuple[str, str, Any, Any], ...]" = (
    ("version", "number", (1, FORMAT_VERSION), 1),
    ("name", "text", (0, 40), ""),
    ("board", "name", None, "pico"),
    ("pins", "object", None, {}),
    ("input", "choice", ("microrwd", "rdm6300", "id12", "wiegand"), "microrwd"),
    ("input_format", "name", None, "h10301"),
    ("tag_type", "choice", ("auto",) + TAG_TYPES, "auto"),
    ("format", "name", None, "h10301"),
    ("template", "object", None, None),
    ("facility", "number", ANY_FIELD, None),
    ("issue", "number", ANY_FIELD, None),
    ("oem", "number", ANY_FIELD, None),
    ("terminal_id", "number", (0, 31), None),
    ("byte_order", "choice", BYTE_ORDERS, "normal"),
    ("id_bytes", "places", (0, 15), None),
    ("output", "choice", ("wiegand", "osdp"), "wiegand"),
    ("osdp_address", "number", (0, 126), 0),
    ("osdp_baud", "choice", (9600, 19200, 38400, 57600, 115200), 9600),
    ("osdp_secure", "flag", None, True),
    ("pulse_us", "number", PULSE_RANGE_US, 50),
    ("interval_us", "number", INTERVAL_RANGE_US, 2000),
    ("frame_gap_ms", "number", (10, 10_000), 250),
    ("confirm_reads", "number", (1, 10), 2),
    ("polling_ms", "number", (0, 637), None),
    ("repeat_ms", "number", (0, 60_000), 1000),
    ("send_denied", "flag", None, False),
    ("relay_ms", "number", (0, 60_000), 0),
    ("buzzer_ms", "number", (0, 2000), 100),
    ("tamper_frame", "frame", None, None),
    ("tamper_clear_frame", "frame", None, None),
    ("alive_frame", "frame", None, None),
    ("alive_s", "number", (1, 86_400), 60),
    ("keypad", "choice", ("off", "3x4", "4x4"), "off"),
    ("keypad_mode", "choice", ("4bit", "8bit", "pin"), "4bit"),
    ("keypad_address", "number", (32, 63), 32),
    ("pin_timeout_s", "number", (1, 60), 5),
    ("pin_format", "name", None, None),
    ("pin_facility", "number", ANY_FIELD, None),
    ("pin_digits", "number", (1, 39), None),
    ("credential", "choice", ("id", "page", "signed"), "id"),
    ("credential_page", "number", (1, 255), None),
    ("mifare_key", "number", (0, 31), 0),
    ("mifare_key_type", "choice", ("a", "b"), "a"),
)

if sys.implementation.name == "cpython":  # The help would take 3 KB of a board's heap.
    from .help import HELP

    SETTINGS = tuple(rule + (HELP[rule[0]],) for rule in RULES)
