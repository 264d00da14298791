"""Reading a bridge's settings, and saving new ones."""

import re
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from bridge import CONFIG_FILE, LIST_FILE, settings
from bridge.settings.schema import RULES

from .. import assignments, door_name
from ..config import Config, differences, uses_template
from ..diagnose import doctor
from ..errors import InputError, Note, UserError
from ..transport import targets
from ..transport.client import Client
from ..transport.discover import Board
from . import weakening

# It is given the risks of a change before anything is written, and raises UserError to stop it.
Agree = Callable[[list[Note]], None]

_NAME_WAIT_S = 1
_RESEND = "Send whole settings with `rwdbridge flash --settings-only --config FILE`."
_FIRST_RELEASE_KEYS = """
    version board pins tag_type format template facility issue oem terminal_id byte_order pulse_us
    interval_us frame_gap_ms confirm_reads send_denied relay_ms buzzer_ms tamper_frame
    tamper_clear_frame alive_frame alive_s keypad keypad_mode keypad_address pin_timeout_s
""".split()  # noqa: SIM905 (a list would take a line for each)
_THIRD_RELEASE_KEYS = ("name", "input", "input_format", "polling_ms")
# In every release, these files spell out each setting, choice and format that the firmware knows.
_SCHEMAS = ("bridge/settings/schema.py", "bridge/schema.py")
_CHOICES = ("wiegand/encoder.py", "wiegand/formats.txt", "microrwd/__init__.py")


class Change(NamedTuple):
    """`lines` has one line for each setting that has changed."""

    config: Config
    lines: list[str]
    notes: list[str]


def stored(client: Client) -> bytes | None:
    return targets.ConsoleFiles(client).read(CONFIG_FILE)


def read(client: Client) -> dict[str, Any]:
    """What the bridge's file says, even if that fails the check."""
    data = stored(client)
    try:
        return settings.parse(data or b"")
    except ValueError as error:
        cause = f"the bridge's {CONFIG_FILE} cannot be read: {error}."
        if data is None:
            cause = f"the bridge has no {CONFIG_FILE}."
        raise UserError(cause, code="damaged_settings", hint=_RESEND) from None


def name_of(client: Client) -> str:
    """Return the door's name, or "". A halted bridge has it only in its settings."""
    status = client.ask("status")
    return door_name.of(status) if "format" in status else name_in(targets.ConsoleFiles(client))


def name_on(board: Board) -> str:
    """Return the name of the door on this board, or "" if it does not give one at once."""
    with suppress(UserError, OSError):
        if board.kind == "circuitpy":
            return name_in(targets.Folder(Path(board.place)))
        if board.kind == "serial":
            with Client(board.place, _NAME_WAIT_S) as client:
                return name_of(client)
    return ""


def name_in(target: targets.Target) -> str:
    with suppress(ValueError):
        return door_name.of(settings.parse(target.read(CONFIG_FILE) or b""))
    return ""


def change(client: Client, words: Iterable[str], agree: Agree = lambda risks: None) -> Change:
    """Apply each KEY=VALUE, and keep the other settings."""
    old = read(client)
    words = list(words)
    given = assignments.apply(old, words)
    if any(one.name == "input" for one in differences(old, given)):
        given = for_input(given, {word.partition("=")[0].strip().lower() for word in words})
    new = Config(given)
    if new.given == old:
        return Change(new, [], _if_halted(client.ask("status")))
    notes = save(client, new, agree)
    return Change(new, list(map(str, differences(old, new.given))), notes)


def for_input(given: dict[str, Any], named: Container[str]) -> dict[str, Any]:
    """Return the settings without those that their `input` refuses. Those that the user has
    `named` stay, for the check to refuse. Signed tags and the format are never given up unasked."""
    given = dict(given)
    while True:
        try:
            Config(given)
        except ValueError as error:
            field, facts = getattr(error, "field", ""), getattr(error, "facts", ())
            if facts[:1] == ("input",) and field in given and field not in named:
                if field in ("credential", "format"):
                    hint = f"To change that too, add {field}=default."
                    cause = f"{str(error).removesuffix('; leave it out')}."
                    raise InputError(cause, code="needs", field=field, hint=hint) from None
                del given[field]
                if field == "input_format" and not uses_template(given):
                    given.pop("template", None)
                continue
        return given


def save(client: Client, new: Config, agree: Agree, replaces: bytes | None = None) -> list[str]:
    """Replace all of a running bridge's settings, and return notes on how it then stands.

    `replaces` is the file that the user was shown, and the bridge must still have it. Nothing is
    written unless every check passes.
    """
    status, old = client.ask("status"), stored(client)
    if replaces is not None and replaces != (old or b""):
        raise UserError("the bridge's settings have changed since they were read", code="stale")
    require_known(status, new)
    target = targets.of_bridge(client, status)
    require_readable(target, new)
    targets.require_key(target, new, {})
    files = targets.plan(target, new, None, False)
    agree(weakening.risks(old, new, target.exists(LIST_FILE)))
    target.write(files, lambda done: None)
    if not isinstance(target, targets.ConsoleFiles):
        return ["CircuitPython now reloads the bridge, which empties its log."]
    status = client.ask("status")
    return _if_halted(status) or doctor.after_writing(status)


def require_known(status: dict[str, Any], new: Config) -> None:
    """Raises UserError if the bridge runs an earlier release that lacks one of the settings."""
    if "list_version" not in status:
        _refuse_missing([name for name in new.given if name not in _FIRST_RELEASE_KEYS])
    if "remembers_removals" not in status:
        _refuse_missing([name for name in new.given if name in _THIRD_RELEASE_KEYS])


def require_readable(target: targets.Target, new: Config) -> None:
    """Raises UserError if the firmware on a CIRCUITPY drive is too old for these settings.

    A console checks a file before it takes it. A drive takes any file, and the bridge then halts.
    """
    if not isinstance(target, targets.Folder) or not any(map(target.exists, _SCHEMAS)):
        return
    source = b" ".join(target.read(name) or b"" for name in (*_SCHEMAS, *_CHOICES))
    text = source.decode(errors="replace")
    known = set(re.findall(r"\w+", text))
    rows = set(re.findall(r'\(\s*"(\w+)",\s*"', text))  # A row starts with a name and a kind.
    chosen = [name for name, kind, *_ in RULES if kind == "choice"] + ["format", "pin_format"]
    chosen.append("input_format")
    missing = [name for name in new.given if name not in rows]
    for name in filter(new.given.get, chosen):
        value = str(new.values[name])
        if value not in known and not re.fullmatch(r"rwd\d+", value):
            missing.append(f"{name} {value}")
    _refuse_missing(missing)


def _refuse_missing(missing: list[str]) -> None:
    if missing:
        cause = f"this bridge's firmware has no {missing[0]}"
        field = missing[0].split()[0]
        raise UserError(
            cause, code="old_firmware", field=field, hint="`rwdbridge flash` updates it"
        )


def _if_halted(status: dict[str, Any]) -> list[str]:
    detail = " ".join(status["detail"].split())
    return [] if "format" in status else [f"The bridge is still halted: {detail}"]
