"""config.json: from bytes to checked settings. Every refusal has a `code` and a `field`."""

from wiegand import MAX_BITS, catalogue
from wiegand.encoder import Encoder

from .. import const
from . import pins, text
from .schema import ANY_FIELD, FORMAT_VERSION, RULES
from .text import refusal, unknown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.layout import Layout

MAX_BYTES = 16_384
FIXED_FIELDS = ("facility", "issue", "oem", "terminal_id")


def parse(data: bytes) -> "dict[str, Any]":
    """Parse config.json. Keys become lower case, and hex such as 0x27 becomes a number."""
    if len(data) > MAX_BYTES:
        raise refusal("file", "", f"it is longer than {MAX_BYTES} bytes")
    source = text.decode(data)
    if not source.strip():
        raise refusal("file", "", "it is empty; {} gives the defaults")
    may_have_hex = "0x" in source.lower()
    if may_have_hex:
        from . import hexadecimal

        source = hexadecimal.replace_bare(source)
    given = text.loads(source)
    if not isinstance(given, dict):
        raise refusal("file", "", 'it must be a JSON object, such as {"format": "h10301"}')
    lowered = _lower_keys(given, 3)
    if may_have_hex:
        hexadecimal.replace_quoted(lowered)
    return lowered


def check(given: "dict[str, Any]", boards_dir: str) -> "dict[str, Any]":
    """Every setting's value. `pins` becomes each line in use, and `uart` and `i2c` are added.
    The format and its fields are checked by `encoder`."""
    version = given.get("version")
    # This comes first, because a newer file may also have keys that are unknown here.
    if type(version) is int and version > FORMAT_VERSION:
        why = f"version {version} is newer than this rwdbridge reads ({FORMAT_VERSION}); upgrade it"
        raise refusal("unknown", "version", why)
    names = [row[0] for row in RULES]
    for key in given:
        if key not in names:
            raise unknown("setting", key, names, key)
    settings: dict[str, Any] = {}
    for name, kind, limits, default in RULES:
        value = given.get(name, default)
        settings[name] = default if value is default else _value(name, kind, limits, value)
    if settings["input"] != "wiegand" and settings["input_format"] != "h10301":
        why = 'input_format needs input "wiegand"; leave it out for any other reader'
        raise refusal("needs", "input_format", why, "input")
    if settings["input"] != "microrwd":
        from . import inputs

        inputs.check(settings, given)
    if settings["output"] == "osdp":
        from . import osdp

        osdp.check(settings)
    if settings["frame_gap_ms"] * 1000 < 4 * settings["interval_us"]:
        why = "frame_gap_ms must be at least four intervals, or frames run together"
        raise refusal("needs", "frame_gap_ms", why, "interval_us")
    if settings["tamper_clear_frame"] and not settings["tamper_frame"]:
        why = "tamper_clear_frame needs a tamper_frame"
        raise refusal("needs", "tamper_clear_frame", why, "tamper_frame")
    if settings["pin_digits"] and settings["keypad_mode"] != "pin":
        why = 'pin_digits needs keypad_mode "pin"; otherwise each key is sent by itself'
        raise refusal("needs", "pin_digits", why, "keypad_mode")
    if settings["credential"] != "id":
        from . import tag_memory

        tag_memory.check(settings)
    pins.resolve(settings, pins.read_board(boards_dir, settings["board"]))
    return settings


def encoder(settings: "dict[str, Any]") -> Encoder:
    """For a Wiegand reader, this also adds `input_layout` to the settings."""
    name = settings["format"]
    if settings["template"] is not None and "template" not in (name, settings["input_format"]):
        why = f'there is a template, but the format is {name}; set it to "template"'
        raise refusal("needs", "template", why, "format")
    layout = _layout("format", settings)
    if settings["input"] == "wiegand":
        from . import inputs

        settings["input_layout"] = inputs.check_format(_layout("input_format", settings))
    fixed = {field: settings[field] for field in FIXED_FIELDS if settings[field] is not None}
    if layout:
        _require_fit(layout, fixed)
    cards = Encoder(layout or name, settings["byte_order"], id_bytes=settings["id_bytes"], **fixed)
    if settings["pin_format"] is not None or settings["pin_facility"] is not None:
        key = "format" if settings["pin_format"] is None else "pin_format"
        cards.pins = pin_encoder(_layout(key, settings), settings["pin_facility"], fixed)
    return cards


def pin_encoder(layout: "Layout | None", facility: "int | None", fixed: dict[str, int]) -> Encoder:
    """`fixed` has the cards' fixed fields. A PIN shares all of them but the facility.

    Without a `facility`, a PIN also takes that field's bits, so that six digits fit in h10301.
    """
    if not layout:
        why = "this format sends nothing, so pin_format must name another"
        raise refusal("needs", "pin_format", why, "format")
    shared = {name: fixed[name] for name in fixed if name != "facility" and layout.width(name)}
    _require_fit(layout, shared)
    if facility is not None:
        bits = layout.width("facility")
        if not bits or facility >> bits:
            why = f"pin_facility must be from 0 to {(1 << bits) - 1} in {layout.name}"
            if not bits:
                why = f"{layout.name} has no facility field; leave pin_facility out"
            raise refusal("width", "pin_facility", why, layout.name, bits)
        shared["facility"] = facility
    elif layout.name != "actatek26":  # Its two frames already hold 32 bits.
        layout.fields["card"] = layout.fields.pop("facility", b"") + layout.fields["card"]
    return Encoder(layout, "normal", id_bytes=None, **shared)


def _require_fit(layout: "Layout", fixed: dict[str, int]) -> None:
    for field in fixed:
        try:
            layout.require(field, fixed[field])
        except ValueError as error:
            raise refusal("width", field, str(error), layout.name, layout.width(field))


def _layout(key: str, settings: "dict[str, Any]") -> "Layout | None":
    name = settings[key]
    if name == "template":
        from wiegand import template

        try:
            return template.parse(*_strings(settings["template"]))
        except template.TemplateError as error:  # It keeps its class, which gives the position.
            error.code, error.field, error.facts = "value", "template", ()  # type: ignore[attr-defined]
            raise
    try:
        return catalogue.find(name)
    except ValueError:
        # "wiegand26" and "26bit" mean h10301, but are spelt more like other makers' layouts.
        if "26" in name and name[0] in "2w":
            raise unknown(key, name, ["h10301"], key)
        names = [known for known, *_ in catalogue.rows()] + ["rwd", "template"]
        raise unknown(key, name, names, key)


def _strings(template: "dict[str, Any] | None") -> tuple[str, list[str]]:
    for key in template or ():
        if key not in ("data", "parity"):
            raise unknown("template key", key, ["data", "parity"], "template")
    data, parity = (template.get("data"), template.get("parity", [])) if template else (None, [])
    if type(data) is not str or type(parity) is not list or any(type(p) is not str for p in parity):
        raise refusal(
            "value", "template", 'template must be {"data": "X...", "parity": ["E...", ...]}'
        )
    return data, parity


def _value(name: str, kind: str, limits: "Any", value: "Any") -> "Any":
    if type(value) is str:
        value = value.strip() if kind == "text" else value.strip().lower()
    if kind == "number":
        least, most = limits
        good = type(value) is int and least <= value <= most
        most = "what its field holds" if limits == ANY_FIELD else most
        rule = f"a whole number from {least} to {most}"
    elif kind == "choice":
        good = value in limits and type(value) is type(limits[0])
        rule = "" if good else "one of " + ", ".join(str(choice) for choice in limits)
    elif kind == "places":
        least, most = limits
        good = type(value) is list and 0 < len(value) <= most + 1
        good = good and all(type(place) is int and least <= place <= most for place in value)
        rule = f"a list of places from {least} to {most}, such as [0, 3, 4]"
    elif kind == "text":  # A board cannot join the two halves in which JSON writes an emoji.
        good = type(value) is str and len(value) <= limits[1]
        good = good and all(32 <= ord(one) < 127 or 160 <= ord(one) < 0xD800 for one in value)
        rule = f"a line of up to {limits[1]} characters, without emoji"
    elif kind == "frame":
        value = value.replace(" ", "") if type(value) is str else value
        good = type(value) is str and 0 < len(value) <= MAX_BITS and not value.strip("01")
        rule = f"1 to {MAX_BITS} digits, each 0 or 1, in quotation marks"
    else:
        wanted, rule = {
            "flag": (bool, "true or false"),
            "name": (str, "a name in quotation marks"),
            "object": (dict, "a JSON object"),
        }[kind]
        good = type(value) is wanted
    if not good:
        raise refusal("value", name, f"{name} must be {rule}, not {text.quote(value)}")
    return value


def _lower_keys(value: "Any", depth: int) -> "Any":
    if not isinstance(value, dict) or not depth:
        return value
    lowered = {}
    for key, item in value.items():
        name = str(key).strip().lower()
        if name in lowered:
            raise refusal("file", "", f'"{name}" appears twice')
        lowered[name] = _lower_keys(item, depth - 1)
    return lowered
