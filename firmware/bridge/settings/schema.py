"""Every setting, declared once. The check, the manual's table and the web form all follow this."""

from microrwd import TAG_TYPES
from wiegand.encoder import BYTE_ORDERS
from wiegand.program import INTERVAL_RANGE_US, PULSE_RANGE_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT_VERSION = 1
ANY_FIELD = (0, (1 << 128) - 1)  # the format has the last word

# name, kind, limits or choices, default, help
# fmt: off
SETTINGS: "tuple[tuple[str, str, Any, Any, str], ...]" = (
    ("version", "number", (1, FORMAT_VERSION), 1, "The version of this file's format."),
    ("board", "name", None, "pico", "The board, which gives the default pins."),
    ("pins", "object", None, {}, "Other GPIOs or polarities for single lines."),
    ("tag_type", "choice", ("auto",) + TAG_TYPES, "auto",
        "The tags to read. auto takes the module as it is set; hitag1 is also Hitag S."),
    ("format", "name", None, "h10301", "A catalogue name, rwdN, or template."),
    ("template", "object", None, None, "The ADATIS data and parity strings."),
    ("facility", "number", ANY_FIELD, None, "A fixed facility code, in place of the tag's bits."),
    ("issue", "number", ANY_FIELD, None, "The value of the issue field."),
    ("oem", "number", ANY_FIELD, None, "The value of the OEM field."),
    ("terminal_id", "number", (0, 31), None, "The value of a template's T field."),
    ("byte_order", "choice", BYTE_ORDERS, "normal", "How the tag's number is read."),
    ("id_bytes", "places", (0, 15), None,
        "Which bytes of the ID make its number, counted from 0. byte_order comes after."),
    ("output", "choice", ("wiegand", "osdp"), "wiegand", "The wire to the controller."),
    ("osdp_address", "number", (0, 126), 0, "The reader's address on the bus."),
    ("osdp_baud", "choice", (9600, 19200, 38400, 57600, 115200), 9600, "The bus's speed."),
    ("osdp_secure", "flag", None, True, "Work only under Secure Channel."),
    ("pulse_us", "number", PULSE_RANGE_US, 50, "The length of a pulse."),
    ("interval_us", "number", INTERVAL_RANGE_US, 2000, "The idle time between two pulses."),
    ("frame_gap_ms", "number", (10, 10_000), 250,
        "The least idle time between frames. Receivers need up to 100."),
    ("confirm_reads", "number", (1, 10), 2,
        "Equal reads in a row before a tag counts. With 1, a flipped bit is a wrong number."),
    ("repeat_ms", "number", (0, 60_000), 1000,
        "How long a tag must be away before it counts again. With 0, three empty reads will do."),
    ("send_denied", "flag", None, False, "With an allow list, send unlisted tags too."),
    ("relay_ms", "number", (0, 60_000), 0,
        "How long a listed tag or the override switch holds the relay. 0 is no relay."),
    ("buzzer_ms", "number", (0, 2000), 100, "The beep after a credential is sent."),
    ("tamper_frame", "frame", None, None, "Sent when the tamper switch opens."),
    ("tamper_clear_frame", "frame", None, None, "Sent when it closes again."),
    ("alive_frame", "frame", None, None, "Sent every alive_s while the module works."),
    ("alive_s", "number", (1, 86_400), 60, "The time between two alive frames."),
    ("keypad", "choice", ("off", "3x4", "4x4"), "off", "The key matrix on the PCF8574."),
    ("keypad_mode", "choice", ("4bit", "8bit", "pin"), "4bit",
        "A burst for each key, or a PIN in the card format at #."),
    ("keypad_address", "number", (32, 63), 32, "Its I2C address: 32 is 0x20, 56 is 0x38."),
    ("pin_timeout_s", "number", (1, 60), 5, "The pause that clears a half-typed PIN."),
    ("pin_format", "name", None, None, "A format for PINs alone."),
    ("pin_facility", "number", ANY_FIELD, None, "A facility code for PINs alone."),
    ("pin_digits", "number", (1, 39), None, "Send a PIN at this length, without #."),
    ("credential", "choice", ("id", "page", "signed"), "id",
        "Where a tag's number is: its ID, a page of its memory, or pages that enrol has signed."),
    ("credential_page", "number", (1, 255), None,
        "That page, the first of them, or a MIFARE block. By default the first user page."),
    ("mifare_key", "number", (0, 31), 0, "The module's key slot that opens a MIFARE block."),
    ("mifare_key_type", "choice", ("a", "b"), "a", "Whether that is the sector's key A or B."),
)
# fmt: on
