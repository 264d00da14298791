"""What the page calls each setting and line, its group, and when it applies.

This is apart from bridge.settings.schema, because a board loads that and has no heap to spare.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from wiegand.layout import Layout


class Situation(NamedTuple):
    """What decides whether a setting applies. It comes from a form, which may fail the check.

    `texts` has each setting as it is typed, or else its default, in lower case. `layout` is None
    if the format is not known.
    """

    texts: Mapping[str, str]
    layout: Layout | None
    has_list: bool


Rule = Callable[[Situation], bool]


class Label(NamedTuple):
    """The setting or line applies if all of the `rules` hold."""

    group: str
    title: str
    rules: tuple[Rule, ...] = ()

    def applies(self, situation: Situation) -> bool:
        return all(rule(situation) for rule in self.rules)


def _is(name: str, *texts: str) -> Rule:
    return lambda situation: situation.texts.get(name, "") in texts


def _is_not(name: str, *texts: str) -> Rule:
    return lambda situation: situation.texts.get(name, "") not in texts


def _has_field(field: str) -> Rule:
    return lambda situation: not situation.layout or bool(situation.layout.width(field))


_WIEGAND, _OSDP = _is_not("output", "osdp"), _is("output", "osdp")
_KEYPAD, _PIN = _is_not("keypad", "off"), _is("keypad_mode", "pin")
_TAMPER, _RELAY = _is_not("tamper_frame", ""), _is_not("relay_ms", "0")
_UNSIGNED = _is_not("credential", "signed")
_MIFARE_PAGE = (_is("credential", "page"), _is("tag_type", "mifare", "auto"))
_MODULE = _is_not("input", "rdm6300", "id12", "wiegand")
_GIVES_IDS, _GIVES_FRAMES = _is_not("input", "wiegand"), _is("input", "wiegand")
_REPEATS = _is_not("input", "id12", "wiegand")


def _has_keys(situation: Situation) -> bool:
    """A Wiegand reader may have a keypad of its own."""
    return _KEYPAD(situation) or _GIVES_FRAMES(situation)


def _has_template(situation: Situation) -> bool:
    is_for_reader = _GIVES_FRAMES(situation) and _is("input_format", "template")(situation)
    return is_for_reader or _is("format", "template")(situation)


GROUPS = TAGS, SIGNED, FORMAT, CONTROLLER, DOOR, KEYPAD, SIGNALS, BOARD, OTHER = (
    "Tags",
    "Signed tags",
    "Card format",
    "Link to the controller",
    "Door",
    "Keypad",
    "Tamper and alive signals",
    "Board and pins",
    "Other settings",
)

SETTINGS = {
    "name": Label(DOOR, "Door name"),
    "input": Label(TAGS, "Reader"),
    "input_format": Label(TAGS, "The reader's format", (_GIVES_FRAMES,)),
    "tag_type": Label(TAGS, "Tag type", (_MODULE,)),
    "confirm_reads": Label(TAGS, "Reads that must agree", (_REPEATS,)),
    "polling_ms": Label(TAGS, "Pause between reads", (_MODULE,)),
    "repeat_ms": Label(TAGS, "Time before a repeat", (_GIVES_IDS,)),
    "credential": Label(SIGNED, "The number comes from", (_MODULE,)),
    "credential_page": Label(
        SIGNED, "Page that holds the number", (_MODULE, _is_not("credential", "id"))
    ),
    "mifare_key": Label(SIGNED, "MIFARE key slot", (_MODULE, *_MIFARE_PAGE)),
    "mifare_key_type": Label(SIGNED, "MIFARE key type", (_MODULE, *_MIFARE_PAGE)),
    "format": Label(FORMAT, "Format"),
    "facility": Label(FORMAT, "Fixed facility code", (_has_field("facility"),)),
    "issue": Label(FORMAT, "Issue number", (_has_field("issue"),)),
    "oem": Label(FORMAT, "OEM code", (_has_field("oem"),)),
    "terminal_id": Label(FORMAT, "Terminal ID", (_has_field("terminal_id"),)),
    "byte_order": Label(FORMAT, "Byte order", (_GIVES_IDS, _UNSIGNED)),
    "id_bytes": Label(FORMAT, "Bytes of the ID to use", (_GIVES_IDS, _UNSIGNED)),
    "template": Label(FORMAT, "Template", (_has_template,)),
    "output": Label(CONTROLLER, "Output"),
    "pulse_us": Label(CONTROLLER, "Pulse length", (_WIEGAND,)),
    "interval_us": Label(CONTROLLER, "Time between pulses", (_WIEGAND,)),
    "frame_gap_ms": Label(CONTROLLER, "Time between frames", (_WIEGAND,)),
    "osdp_address": Label(CONTROLLER, "OSDP address", (_OSDP,)),
    "osdp_baud": Label(CONTROLLER, "OSDP baud rate", (_OSDP,)),
    "osdp_secure": Label(CONTROLLER, "Require Secure Channel", (_OSDP,)),
    "buzzer_ms": Label(DOOR, "Beep length"),
    "relay_ms": Label(DOOR, "Relay time", (_WIEGAND,)),
    "send_denied": Label(DOOR, "Send unlisted tags too", (lambda situation: situation.has_list,)),
    "keypad": Label(KEYPAD, "Keypad"),
    "keypad_mode": Label(KEYPAD, "How keys are sent", (_has_keys,)),
    "keypad_address": Label(KEYPAD, "Keypad address", (_KEYPAD,)),
    "pin_timeout_s": Label(KEYPAD, "PIN time-out", (_has_keys, _PIN)),
    "pin_digits": Label(KEYPAD, "PIN length", (_has_keys, _PIN)),
    "pin_format": Label(KEYPAD, "PIN format", (_has_keys, _PIN, _WIEGAND)),
    "pin_facility": Label(KEYPAD, "PIN facility code", (_has_keys, _PIN, _WIEGAND)),
    "tamper_frame": Label(SIGNALS, "Tamper frame", (_WIEGAND,)),
    "tamper_clear_frame": Label(SIGNALS, "Tamper-cleared frame", (_WIEGAND, _TAMPER)),
    "alive_frame": Label(SIGNALS, "Alive frame", (_WIEGAND,)),
    "alive_s": Label(SIGNALS, "Time between alive frames", (_WIEGAND, _is_not("alive_frame", ""))),
    "board": Label(BOARD, "Board"),
    "pins": Label(BOARD, "Pins"),
    "version": Label(OTHER, "File version", (lambda situation: False,)),
}

# Most people change only these. Settings shows them first, and folds the others away.
COMMON = ("name", "input", "input_format", "tag_type", "format", "facility", "output", "relay_ms")

LINES = {
    "tx": Label(BOARD, "To the reader's RX", (_GIVES_IDS,)),
    "rx": Label(BOARD, "From the reader's TX", (_GIVES_IDS,)),
    "cts": Label(BOARD, "From the module's CTS", (_MODULE,)),
    "in_d0": Label(BOARD, "From the reader's D0", (_GIVES_FRAMES,)),
    "in_d1": Label(BOARD, "From the reader's D1", (_GIVES_FRAMES,)),
    "d0": Label(BOARD, "Wiegand D0", (_WIEGAND,)),
    "d1": Label(BOARD, "Wiegand D1", (_WIEGAND,)),
    "rs485_tx": Label(BOARD, "RS-485 transmit", (_OSDP,)),
    "rs485_rx": Label(BOARD, "RS-485 receive", (_OSDP,)),
    "rs485_de": Label(BOARD, "RS-485 driver enable", (_OSDP,)),
    "red": Label(BOARD, "Red LED"),
    "green": Label(BOARD, "Green LED"),
    "buzzer": Label(BOARD, "Buzzer"),
    "led_in": Label(BOARD, "Controller's LED line", (_WIEGAND,)),
    "beep_in": Label(BOARD, "Controller's beeper line", (_WIEGAND,)),
    "hold_in": Label(BOARD, "Controller's hold line", (_WIEGAND,)),
    "tamper": Label(BOARD, "Tamper switch", (lambda s: _TAMPER(s) or _OSDP(s),)),
    "relay": Label(BOARD, "Relay", (lambda s: _RELAY(s) or _OSDP(s),)),
    "override": Label(BOARD, "Override switch", (lambda s: _RELAY(s) or _OSDP(s),)),
    "sda": Label(BOARD, "Keypad SDA", (_KEYPAD,)),
    "scl": Label(BOARD, "Keypad SCL", (_KEYPAD,)),
}

# A value that is not here is shown as it is.
CHOICES = {
    "input": {
        "microrwd": "MicroRWD module",
        "rdm6300": "RDM6300, or one like it",
        "id12": "ID-12LA, or one like it",
        "wiegand": "A Wiegand reader",
    },
    "tag_type": {
        "auto": "As the module is set",
        "em4100": "EM4100, the usual 125 kHz fob",
        "mcrf200": "MCRF200",
        "hitag1": "Hitag 1 or Hitag S",
        "hitag2": "Hitag 2",
        "mifare": "MIFARE, 13.56 MHz",
    },
    "credential": {
        "id": "The tag's ID",
        "page": "A page of its memory",
        "signed": "A signed number in its memory",
    },
    "byte_order": {
        "normal": "Normal",
        "reverse_bytes": "Bytes reversed",
        "reverse_bits_in_bytes": "Bits reversed in each byte",
        "reverse_bits": "All bits reversed",
        "reverse_bits_in_nibbles": "Bits reversed in each hex digit",
    },
    "output": {"wiegand": "Wiegand", "osdp": "OSDP, on RS-485"},
    "keypad": {"off": "None", "3x4": "3 × 4 keys", "4x4": "4 × 4 keys"},
    "keypad_mode": {"4bit": "4 bits a key", "8bit": "8 bits a key", "pin": "As a whole PIN"},
}
CHOICE_RULES = {("keypad_mode", "8bit"): _WIEGAND}

# These replace the schema's help where that speaks of config.json and not of the form.
HELP = {
    "name": "What people call it, such as Front door.",
    "input": "What reads the tags, and is wired to the bridge.",
    "input_format": "The only one that the reader may send.",
    "output": "The wire to the door controller.",
    "relay_ms": "How long a listed tag unlocks the door. With 0, there is no relay.",
    "credential": "A signed number cannot be made without the site key. It needs Hitag tags.",
    "tag_type": "A new QT module reads Hitag 1 until it is told otherwise.",
    "format": "The one that the controller is set for. Most take h10301, of 26 bits.",
    "byte_order": "Some readers send a tag's number backwards.",
    "id_bytes": "Counted from 0, such as 0, 3, 4. Leave it blank for the usual ones.",
    "facility": "Leave it blank to send the tag's own. A signed tag always keeps its own.",
    "alive_frame": "Sent at intervals while the reader works.",
    "keypad_mode": "The controller must expect the same.",
    "pin_format": "If PINs do not go in the cards' format.",
}

_UNITS = {"us": "µs", "ms": "ms", "s": "s"}


def of_setting(name: str) -> Label:
    return SETTINGS.get(name) or Label(OTHER, name)


def of_line(line: str) -> Label:
    return LINES.get(line) or Label(BOARD, line)


def title(field: str) -> str:
    """The label of a setting, or of `pins.LINE`."""
    name, _, line = field.partition(".")
    return of_line(line).title if name == "pins" and line else of_setting(field).title


def unit(name: str) -> str:
    return _UNITS.get(name.rpartition("_")[2], "")
