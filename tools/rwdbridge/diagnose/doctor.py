"""From a bridge's status to what is wrong, and what to do about it."""

from functools import partial
from types import ModuleType
from typing import Any

from bridge import LIST_FILE
from bridge.store import REMOVED_FILE

from .. import door_name
from ..config import PIN_CURE, PIN_IS_CARD, PIN_IS_UNUSED, PIN_UNUSED_CURE
from ..errors import Note, UserError
from ..numbers.cards import cards_of
from ..numbers.overlap import pin_can_be_card
from ..people import listfile, removed
from ..transport import targets
from ..transport.client import Client
from . import microrwd, osdp_bus, readers
from .finding import Finding as Finding
from .finding import add_if
from .microrwd import NOISE_CURE as NOISE_CURE
from .microrwd import first_run_tips as first_run_tips

_FAULTS = {
    "memory": (
        "The board has too little memory for these settings, so nothing is sent.",
        "Use MicroPython or a Pico 2, or switch off OSDP, the keypad or signed tags.",
    ),
    "keypad": (
        "The keypad does not answer.",
        "Check SDA, SCL, their pull-ups, and keypad_address.",
    ),
    "settings": (
        "The settings are damaged, so nothing is sent: {detail}",
        "Send good ones with `rwdbridge flash --settings-only --config FILE`.",
    ),
    "allow_list": (
        "The allow list is missing or damaged, so nothing is sent: {detail}",
        "Send it again with `rwdbridge allow send FILE`. To send every tag instead, run "
        "`rwdbridge flash --settings-only --no-allow`.",
    ),
    "site_key": (
        "Signed tags cannot be checked, so nothing is sent: {detail}",
        "Send the key with `rwdbridge flash --settings-only --site-key FILE`.",
    ),
    "crash": ("The firmware has crashed, and is starting again: {detail}", "Please report this."),
}
_SAVE_THE_LOG = "Save it with `rwdbridge log --csv`."
_LOG_TROUBLES = {
    "damaged": (
        "Some of the log's stored entries cannot be read. New ones are still saved.",
        "This clears as the log turns over. If it comes back, check the board's supply.",
    ),
    "full": (
        "The board's flash is full, so a power cut would lose the log's new entries.",
        f"{_SAVE_THE_LOG} Then remove other files from the board, or shorten the list.",
    ),
    "failing": (
        "The board's flash refuses writes, so a power cut would lose the log's new entries.",
        f"{_SAVE_THE_LOG} Then run `rwdbridge backup FILE`, and replace the board.",
    ),
}
# A MicroRWD has shown how it stands once one of these fields of the status is set.
_SETTLED_FIELDS = ("faults", "cycle_ms", "first_read_ms", "refused")
_UNPLUGGED_S = 1.2  # A bridge takes a second to see that its serial reader is missing.


def is_settled(status: dict[str, Any], waited_s: float) -> bool:
    """False while a bridge that has just started may still be about to report a fault."""
    if readers.has_module(status):
        return any(map(status.get, _SETTLED_FIELDS))
    is_up = status["ready"] and (status["input"] == "wiegand" or waited_s >= _UNPLUGGED_S)
    return bool(is_up or status["faults"] or status["paused"])


def examine(status: dict[str, Any]) -> list[Finding]:
    found = [of_fault(fault, status) for fault in status["faults"]]
    on_bus = osdp_bus.examine(status["osdp"]) if "osdp" in status else []

    add = partial(add_if, found)
    add(
        status["reset"] == "watchdog",
        "note",
        "watchdog",
        "The last reset came from the watchdog.",
        "After a flash that is usual. If it happens on the door, check the supply.",
    )
    if status.get("log") in _LOG_TROUBLES:
        on_bus.append(Finding("warning", f"log_{status['log']}", *_LOG_TROUBLES[status["log"]]))
    if not status.get("ready"):
        return found + ([] if status["faults"] else [_not_ready(status)]) + on_bus
    add(
        status["hold"],
        "problem",
        "hold",
        "The hold line is active, so no credential is sent.",
        "Check its wire, and its polarity in the pins setting.",
    )
    add(
        status["listed"] == 0,
        "problem",
        "empty_list",
        "The allow list is empty, so it admits nobody.",
        "Send one with `rwdbridge allow send FILE`.",
    )
    return found + _input(status).examine(status) + on_bus


def _input(status: dict[str, Any]) -> ModuleType:
    """The module of this package that knows the bridge's reader."""
    return microrwd if readers.has_module(status) else readers


def _not_ready(status: dict[str, Any]) -> Finding:
    if readers.has_module(status):
        return Finding("problem", "starting", "No module has answered yet.", "Try again in 5 s.")
    if status["paused"]:
        what = "The reader is paused while a program listens to it, so nothing is sent."
        return Finding("problem", "listening", what, "Stop `rwdbridge listen` or `selftest`.")
    what = "The reader's lines have not yet rested for 3 s, so nothing is sent."
    cure = "Try again in 5 s. If this lasts, check the shared ground and the reader's supply."
    return Finding("problem", "starting", what, cure)


def after_writing(status: dict[str, Any]) -> list[str]:
    """What keeps a bridge from working with the files that it has just been given."""
    found = [f for f in examine(status) if f.name in (*status["faults"], "no_key")]
    return [f"{finding.what} {finding.cure}" for finding in found]


def examine_fully(client: Client, status: dict[str, Any]) -> list[Finding]:
    """`examine`, and the checks that need more requests. Listening to a bus can take 13 s."""
    found = examine({key: value for key, value in status.items() if key != "osdp"})
    found += examine_settings(client) + _of_removals(client, status) + _of_list(client, status)
    return found + (osdp_bus.diagnose(client) if "osdp" in status else [])


def _of_removals(client: Client, status: dict[str, Any]) -> list[Finding]:
    if "remembers_removals" not in status:
        what = "This firmware does not remember removed tags, or notice a lost list."
        old = Finding("note", "old_firmware", what, "`rwdbridge flash` updates it.")
        return [] if status.get("listed") is None else [old]
    record = targets.ConsoleFiles(client).read(REMOVED_FILE)
    try:
        if record is not None:
            removed.unpack(record)
    except ValueError:
        what = "The record of removed tags is damaged, so a new list may be refused."
        cure = "Check your list for removed tags, and run `rwdbridge allow send FILE --readmit`."
        return [Finding("problem", "removals_damaged", what, cure)]
    return []


def examine_settings(client: Client) -> list[Finding]:
    """The findings that only config.json shows. `examine` reports damaged settings."""
    console = targets.ConsoleFiles(client)
    try:
        config = targets.settings_for(console, None)
    except UserError:
        return []
    people = targets.numbered(console) if config.values["keypad_mode"] == "pin" else {}
    found = []
    if pin_can_be_card(config.values, config.encoder, (m.facility for m in people.values())):
        found.append(Finding("warning", "pin_is_card", PIN_IS_CARD, PIN_CURE))
    if config.has_keypad_and_relay:
        found.append(Finding("warning", "pin_is_unused", PIN_IS_UNUSED, PIN_UNUSED_CURE))
    for note in config.warnings():
        if isinstance(note, Note) and note.code == "short_relay":
            what = note.cause.removeprefix("Warning: ").capitalize()
            cure = "For 3 s, run `rwdbridge config set relay_ms=3000`."
            found.append(Finding("warning", note.code, what, cure))
    if cards := cards_of(config.values):
        found += readers.of_formats(config, cards)
    return found


def _of_list(client: Client, status: dict[str, Any]) -> list[Finding]:
    """A list that was made for another input or input_format may name no card of this one."""
    if status.get("input") != "wiegand" or not status["listed"]:
        return []
    console = targets.ConsoleFiles(client)
    cards = cards_of(targets.settings_for(console, None).values)
    try:
        entries = list(listfile.unpack(console.read(LIST_FILE) or b""))
    except ValueError as error:
        return [of_fault("allow_list", status | {"detail": str(error)})]
    return readers.of_entries(entries, cards) if cards else []


def examine_site_key(status: dict[str, Any], key: bytes) -> list[Finding]:
    """Compare the user's key with the bridge's, by their check values."""
    from ..signing import key_check  # It loads the cryptography package, which is slow.

    ours, theirs = key_check(key), status.get("site_key_check")
    if not theirs:
        what = "The site key cannot be compared, because the bridge reports no check value."
        cure = "It does so while it runs with credential signed. Older firmware needs a flash."
        return [Finding("problem", "site_key_unknown", what, cure)]
    if ours == theirs:
        return []
    what = f"The bridge has another site key: its check value is {theirs}, and yours is {ours}."
    cure = "Enrol tags with the bridge's key. Sending yours would shut out its present tags."
    return [Finding("problem", "site_key_differs", what, cure)]


def summary(status: dict[str, Any]) -> str:
    text = f"rwdbridge {status['version']}"
    text += ", simulated" if status["runtime"] == "host" else f" on {status['runtime']}"
    text += f", board {status['board']}" if "board" in status else ""
    if status.get("ready") or not readers.has_module(status):
        text += f", {_input(status).title(status)}, format {status['format']}"
        credential = status.get("credential", "id")
        text += "" if credential == "id" else f", credential {credential}"
        text += f" (site key check {check})" if (check := status.get("site_key_check")) else ""
        text += "" if status["listed"] is None else f", {status['listed']} listed"
    text += f", {osdp_bus.in_words(status['osdp'])}" if "osdp" in status else ""
    name = door_name.of(status)
    return f'"{name}": {text}' if name else text


def of_fault(fault: str, status: dict[str, Any]) -> Finding:
    unknown = (f"The bridge reports {fault}.", "Upgrade this command.")
    what, cure = _input(status).fault(fault, status) or _FAULTS.get(fault, unknown)
    return Finding("problem", fault, what.replace("{detail}", status["detail"].strip()), cure)
