"""A form that is not saved yet: what applies, what is wrong, and what saving would change."""

from collections.abc import Iterator
from contextlib import suppress

from bridge import settings
from bridge.settings import pins
from bridge.settings.schema import SETTINGS
from wiegand import catalogue, template
from wiegand.layout import Layout

from ..config import Config, differences
from ..operations import configuring, weakening
from ..paths import BOARDS
from . import form, labels, mistakes, seconds, simulated, wording
from .form import DECLARED, Given
from .work import Json

_DEFAULTS = {name: form.text_of(default) for name, _, _, default, _ in SETTINGS}
_LEVELS = {0: "low", 1: "high", None: ""}


def review(typed: form.Form, stored: bytes, has_list: bool) -> Json:
    """`stored` is the bridge's file. A setting that does not apply is hidden but kept, unless the
    check refuses it, in which case the user must see it. `unsuited` has those that the page
    clears when another reader is chosen."""
    try:
        given = form.from_form(typed)
        errors = mistakes.find(given, has_list)
    except ValueError as error:  # `pins` is not JSON, or it names an unknown line.
        given = form.from_form({key: v for key, v in typed.items() if not key.startswith("pins")})
        errors = {"pins": str(error)}
    situation = labels.Situation(_texts(given), _layout(given), has_list)
    board = _board(situation.texts["board"])
    idle = [name for name in _DEFAULTS if not labels.of_setting(name).applies(situation)]
    return {
        "errors": errors,
        "hidden": [name for name in idle if name not in errors],
        "unsuited": _unsuited(given),
        "hidden_choices": [key for key, rule in labels.CHOICE_RULES.items() if not rule(situation)],
        "warnings": [] if errors else list(map(wording.plain, Config(given).warnings())),
        "risks": [] if errors else _risks(stored, Config(given), has_list),
        "changes": _changes(stored, given),
        "demo_tag": "" if errors else simulated.demo_text(given),
        "gpios": board["gpios"],
        "pins": [
            _pin_row(line, given, board)
            for line in dict.fromkeys([*pins.LINES, *_lines(given)])
            if labels.of_line(line).applies(situation) or f"pins.{line}" in errors
        ],
    }


def _unsuited(given: Given) -> list[str]:
    """Signed tags are not among these: they stay as a mistake until the user gives them up."""
    kept = configuring.for_input(given, named=("credential", "format"))
    return [name for name in given if name not in kept]


def _texts(given: Given) -> dict[str, str]:
    return _DEFAULTS | {name: form.text_of(value).strip().lower() for name, value in given.items()}


def _layout(given: Given) -> Layout | None:
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        if _texts(given)["format"] == "template":
            strings = given["template"]
            return template.parse(strings["data"], strings.get("parity", []))
        return catalogue.find(_texts(given)["format"])
    return None


def _board(name: str) -> Json:
    with suppress(ValueError):
        return pins.read_board(str(BOARDS), name)
    return {"gpios": [], "pins": {}}


def _lines(given: Given) -> Given:
    return lines if isinstance(lines := given.get("pins"), dict) else {}


def _pin_row(line: str, given: Given, board: Json) -> Json:
    """`gpio` and `active` are blank where the default holds."""
    choice = _lines(given).get(line, {})
    choice = choice if isinstance(choice, dict) else {"gpio": choice}
    gpio = choice.get("gpio", "")
    return {
        "line": line,
        "title": labels.of_line(line).title,
        "gpio": "null" if gpio is None else str(gpio),
        "active": str(choice.get("active", "")).lower(),
        "usual_gpio": board["pins"].get(line),
        "usual_active": _LEVELS[pins.LINES[line].active] if line in pins.LINES else "",
    }


def _risks(stored: bytes, new: Config, has_list: bool) -> list[Json]:
    return [
        risk.as_json() | {"label": _label(risk.field), "text": wording.plain(risk)}
        for risk in weakening.risks(stored or None, new, has_list)
    ]


def _changes(stored: bytes, given: Given) -> list[Json]:
    try:
        old, damaged = settings.parse(stored), []
    except ValueError:
        old = {}
        damaged = [{"label": "All other settings", "from": "unreadable", "to": "their defaults"}]
    keys = [one.name for one in differences(old, given) if one.name != "pins"]
    keys += [f"pins.{line}" for line in _lines(old) | _lines(given)]
    rows = [(_label(key), in_words(key, old), in_words(key, given)) for key in keys]
    if not isinstance(old.get("pins", {}), dict) and old["pins"] != given.get("pins"):
        rows.append(("Pins", form.text_of(old["pins"]), "the board's"))
    return [{"label": label, "from": a, "to": b} for label, a, b in rows if a != b] + damaged


def _label(key: str) -> str:
    return "Pin: " * key.startswith("pins.") + labels.title(key)


def in_words(key: str, given: Given) -> str:
    """The value of a setting, or of `pins.LINE`."""
    if key.startswith("pins."):
        row = _pin_row(key.removeprefix("pins."), given, _board(_texts(given)["board"]))
        return ", ".join(_pin_words(row))
    value = given.get(key)
    if key == "template" and isinstance(value, dict):
        parity = value.get("parity")
        strings = [value.get("data"), *(parity if isinstance(parity, list) else [parity])]
        return " ".join(str(string) for string in strings if string)
    text = form.text_of(value) or _DEFAULTS.get(key, "")
    if key in seconds.KEYS:
        return f"{seconds.from_ms(text)} s"
    if text and key in DECLARED:
        text = form.choices(key, *DECLARED[key]).get(text.lower(), text)
    return f"{text} {labels.unit(key)}".strip() if text else "not set"


def _pin_words(row: Json) -> Iterator[str]:
    gpio = row["gpio"] or row["usual_gpio"]
    yield "not used" if gpio in ("null", None) else f"GP{gpio}"
    if active := row["active"] or row["usual_active"]:
        yield f"active {active}"
