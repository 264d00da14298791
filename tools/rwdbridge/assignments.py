"""Settings written as KEY=VALUE, as `config set` takes them and `identify` prints them."""

import copy
import re
import shlex
from collections.abc import Iterable
from typing import Any

from bridge import settings
from bridge.settings import hexadecimal, pins
from bridge.settings.schema import SETTINGS
from bridge.settings.text import loads, unknown

from .config import uses_template

Given = dict[str, Any]
_KINDS = {name: kind for name, kind, *_ in SETTINGS}
_DEFAULT = ("", "default")
_PIN_KEYS = ["gpio", "active"]
_TEMPLATE_KEYS = ["data", "parity"]
# `identify` takes these to be at their defaults, unless its answer names them.
ASSUMED_BY_IDENTIFY = ("byte_order", "id_bytes", *settings.FIXED_FIELDS)


def value_of(name: str, text: str) -> Any:
    """What a config.json would say for this text. The check refuses what is wrong."""
    kind = _KINDS.get(name)
    if kind == "number" or (kind == "choice" and text.isdecimal()):
        return _number(text)
    if kind == "places":
        return [_number(word) for word in re.split(r"[\s,;]+", text.strip("[] "))]
    if kind == "flag":
        return {"true": True, "false": False}.get(text.lower(), text)
    if kind == "object":
        try:
            return loads(hexadecimal.replace_bare(text))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return text


def apply(given: Given, words: Iterable[str]) -> Given:
    """`given` with each KEY=VALUE in turn. Raises ValueError, but does not check the result."""
    given, named, words = copy.deepcopy(given), set(), list(words)
    require_form(words)
    for word in words:
        key, _, text = (part.strip() for part in word.partition("="))
        name, *inner = key.lower().split(".")
        named.add(name)
        if name not in _KINDS and name not in given:  # The file's own mistyped key can be removed.
            raise unknown("setting", name, list(_KINDS))
        if not inner:
            _set(given, name, text)
        elif name == "pins":
            _set_pin(_object(given, name), inner, text)
        elif name == "template":
            _set_strings(_object(given, name), ".".join(inner), text)
        else:
            raise ValueError(f"{name} has no parts; write {name}=VALUE")
    if named & {"format", "input_format"} and "template" not in named and not uses_template(given):
        given.pop("template", None)
    return {name: value for name, value in given.items() if value != {} or name not in named}


def require_form(words: list[str]) -> None:
    """Raise ValueError unless each word is KEY=VALUE. Its text shows these words put right."""
    for word in words:
        if "=" not in word or not word.partition("=")[0].strip():
            mended = shlex.join(one[:60] for one in _mended(words)[:10])
            raise ValueError(f'"{word[:40]}" is not KEY=VALUE; write {mended}')


def _mended(words: list[str]) -> list[str]:
    """Join the words that a space, a colon or missing quotation marks have split."""
    pairs: list[list[str]] = []
    for word in words:
        key, *value = re.split(r"\s*[=:]\s*|\s+", word.strip(), maxsplit=1)
        is_key = key.lower().partition(".")[0] in _KINDS or "=" in word[1:]
        if not pairs or (is_key and (value or pairs[-1][1:])):
            pairs.append([key or "KEY", *filter(None, value)])
        elif text := word.strip().lstrip("=:").strip():
            pairs[-1].append(text)
    return [f"{key}={' '.join(value) or 'VALUE'}" for key, *value in pairs]


def command_for(answer: Given) -> str:
    """The shell's line that makes a bridge follow one of `identify`'s answers."""
    cleared = {name: "default" for name in ASSUMED_BY_IDENTIFY if name not in answer}
    return shlex.join(["rwdbridge", "config", "set", *words_for(answer | cleared)])


def words_for(given: Given) -> list[str]:
    """Write settings as KEY=VALUE, with no quotation marks, since shells disagree on those."""
    words = []
    for name, value in given.items():
        if isinstance(value, dict):
            words += words_for({f"{name}.{key}": item for key, item in value.items()})
        elif isinstance(value, list):
            words.append(f"{name}={','.join(map(str, value)) or 'default'}")
        else:
            words.append(f"{name}={value}")
    return words


def _number(text: str) -> Any:
    return int(text) if re.fullmatch("-?[0-9]{1,40}", text) else hexadecimal.number(text)


def _object(given: Given, name: str) -> Given:
    if not isinstance(given.get(name), dict):
        given[name] = {}
    return given[name]


def _set(given: Given, name: str, text: str) -> None:
    if text.lower() in (*_DEFAULT, "null"):
        given.pop(name, None)
        return
    value = value_of(name, text)
    if name == "pins" and isinstance(value, dict):  # Lines that it does not name are kept.
        _object(given, name).update({line.strip().lower(): pin for line, pin in value.items()})
    else:
        given[name] = value


def _set_pin(lines: Given, path: list[str], text: str) -> None:
    """Moving a line keeps its polarity, and the other way round."""
    line, key, text = path[0], ".".join(path[1:]), text.lower()
    if line not in pins.LINES and line not in lines:
        raise unknown("pin", line, list(pins.LINES))
    if key and key not in _PIN_KEYS:
        raise unknown(f"key of pin {line}", key, _PIN_KEYS)
    before = lines.get(line, {})
    choice = before if isinstance(before, dict) else {"gpio": before}
    if text in _DEFAULT:
        choice = {name: value for name, value in choice.items() if key and name != key}
    elif text.startswith("{") and not key:
        choice = value_of("pins", text)
    else:
        choice[key or "gpio"] = None if text == "null" else _number(text)
    lines[line] = choice["gpio"] if list(choice) == ["gpio"] else choice
    if not choice:
        del lines[line]


def _set_strings(template: Given, key: str, text: str) -> None:
    if key not in _TEMPLATE_KEYS and key not in template:
        raise unknown("template key", key, _TEMPLATE_KEYS)
    if text.lower() in _DEFAULT:
        template.pop(key, None)
    else:
        template[key] = [part.strip() for part in text.split(",")] if key == "parity" else text
