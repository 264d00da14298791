"""The page's words for events, findings, notes and failures. Each is looked up by its code."""

import re
from typing import Any

from ..config import PIN_IS_CARD, PIN_IS_UNUSED, PIN_UNUSED_CURE
from ..diagnose.doctor import Finding
from ..diagnose.osdp_security import COMMANDS, Actions
from ..numbers import printed
from ..numbers.printed import label_on as label_on
from ..operations.events import Event, EventFormatter
from . import labels

RESULTS = {
    "accepted": "Passed to the controller",
    "admitted": "Admitted",
    "not_listed": "Refused: not on the list",
    "not_listed_sent": "Not on the list, but passed to the controller",
    "module_list": "Refused by the module's own list",
    "blank": "Refused: a blank tag",
    "bad_number": "Not sent: its number does not fit the format",
    "late": "Not sent: the wire was busy, or the controller was off line",
    "hold": "Not sent: the controller's hold line was active",
    "restart": "Not sent: the bridge restarted first",
    "opened": "Opened the relay",
    "refused": "Not sent: it did not fit the format, or the queue was full",
    "from_console": "Sent from a computer",
    "bad_signature": "Refused: not signed with this site's key",
    "unreadable": "Refused: the page with its number cannot be read",
    "password": "Refused: its passwords are not the module's",
}
GOOD = ("accepted", "admitted", "opened", "from_console")
# A tag with one of these results can be added to the list.
UNLISTED = ("accepted", "not_listed", "not_listed_sent")

_EVENTS = {
    "tag": "Read",
    "left": "Taken away",
    "back": "Back again, too soon to count",
    "start": "The bridge started",
    "ready": "The bridge is ready",
}
# The page's cure for a failure, a note or one of the doctor's findings. It replaces the command's.
CURES = {
    "allow_list": "Import the list again under People.",
    "bad_key": "Choose the key's own file, which has one line of 32 hex digits.",
    "board_full": "Import a shorter list under People first, or delete other files from the board.",
    "busy_port": "Close that program, such as Thonny, Mu, a terminal or another rwdbridge command.",
    "damaged_settings": "Mend them under Settings, and save.",
    "empty_list": "Add someone under People.",
    "foreign_entries": "Import the list again under People, as the cards' own numbers.",
    "halted": "The Overview says what to do.",
    "hold": "Check its wire, and its polarity under Settings.",
    "keypad": "Check SDA, SCL, their pull-ups, and “Keypad address” under Settings.",
    "list_changed": "Preview the file again.",
    "list_damaged": "Import the list again under People.",
    "list_large": "Shorten it, or import it with “Leave the names out”.",
    "list_lost": "Import the list again under People.",
    "list_too_long": "Shorten the list.",
    "module": "Keep the tag still at the antenna, and try again.",
    "needs_drive": "Mount its CIRCUITPY drive, and flash that.",
    "no_answer": "Reset the board, or flash it under Set up.",
    "no_image": "Download config.json, and use the command to build a UF2 for this board.",
    "no_interpreter": "Hold BOOTSEL as you plug the board in, and flash it under Set up.",
    "no_memory": "Choose a “Tag type” that has memory under Settings.",
    "old_interpreter": "Hold BOOTSEL as you plug the board in, and flash it under Set up.",
    "old_firmware": "Flash it under Set up.",
    "pin_is_card": "Set a “PIN facility code” that no card has, or a longer “PIN format”.",
    "paused": "That ends when the enrolling does.",
    "relay_needs_list": "Add someone under People first, or set it to 0.",
    "removals_damaged": "Check your list, and tick “Let tags that were removed earlier back in”.",
    "restore_cut_off": "Restore it again, and choose the backup's list.",
    "settings": "Mend them under Settings and save, or restore a backup there.",
    "short_relay": "Give the “Relay time” in seconds, such as 3.",
    "silent_board": "Plug the board in again.",
    "silent_drive": "Eject its drive first, and then reset the board.",
    "site_key": "Press “Site key” under Settings, below “The number comes from”.",
    "stale": "Reload the page.",
    "wrong_site_key": "Choose the key file that the bridge was given.",
    "wrong_type": "Change the “Tag type” under Settings.",
}
_LISTEN = "Press “Find the reader's format by listening” under Set up, and show a card."
# These replace a finding's cure only if that names a command. Its other cures suit the page too.
_IN_PLACE_OF_COMMANDS = {
    "rejected_length": _LISTEN,
    "rejected_parity": _LISTEN,
    "listening": "That ends when the listening or the self-test does.",
    "slow_polling": "Set “Pause between reads” to 50 under Settings.",
    "weak_format": "Compare one card's number with its label under Set up.",
}
OSDP_ACTIONS = Actions(
    pair="press “Open pairing”",
    unpair="press “Forget the key”",
    forget_comset="press “Go back to the settings' address”",
    give_key="press “Load a key”",
    allow_insecure="switch off “Require Secure Channel” under Settings",
    set_address="change “OSDP address” under Settings",
    set_baud="change “OSDP baud rate” to {baud} under Settings",
    listen="Press “Listen to the bus” to find out why.",
)
# For any other cure, such as the self-test's, these are the page's ways to do what a command does.
_WAYS = {
    "run `rwdbridge doctor`": "look at the Overview",
    "run `rwdbridge enrol`": "enrol it under People",
    "run `rwdbridge backup FILE`": "download a backup under Settings",
    "with `rwdbridge listen`": "by listening, under Set up",
    "with `rwdbridge log --csv`": "by exporting it under Activity",
    "Run `rwdbridge listen`": "Start listening under Set up,",
    "Stop any `rwdbridge listen`. If none runs, ": "",
    **dict(zip(COMMANDS, OSDP_ACTIONS, strict=True)),
}
_CONFIG_SET = re.compile(r"(?:([Rr])un )?`rwdbridge config set (\w+)=(\w+)`")
# The page's own sentence, where the cause speaks of config.json or comes from the board.
_SENTENCES = {
    # The page's own flashing takes no list, so only the command can change this one.
    "list_no_room": "The board has no room for the new list beside the old, so nobody was added or "
    "removed. Export the list under People, and change that file. Then stop `rwdbridge ui`, and "
    "run `rwdbridge flash --allow FILE`, which needs room for only one list.",
    "no_key": "Signed tags need the site key, and this bridge has none. Press “Site key” under "
    "Settings to make or load one.",
    "offline": "No controller is on line. “OSDP controller” under Set up says why.",
    "pin_is_card": f"Warning: {PIN_IS_CARD} {CURES['pin_is_card']}",
    "pin_is_unused": f"Warning: {PIN_IS_UNUSED} {PIN_UNUSED_CURE}",
    "relay_needs_list": f"A relay needs an allow list. {CURES['relay_needs_list']}",
}
# The controls under "How to read the file", by the field that a failure names.
_IMPORT_CONTROLS = {
    "numbers": "Tags are written as",
    "column": "Columns of tags",
    "where": "Only rows where",
    "dates": "Dates",
    "sheet": "Sheet",
    "encoding": "Encoding",
    "names": "Leave the names out",
}
_COMMAND = "`rwdbridge "
_VIEWS = ("Settings", "People", "Activity", "Set up")
# A word with an underscore, unless it is in a command, in quoted text of the user's, or in a path.
_KEY = re.compile(r"""`[^`]*`|"[^"]*"|(?<![\w./\\-])([a-z]+(?:_[a-z0-9]+)+)(?![\w/\\-]|\.\w)""")


def with_labels(text: str) -> str:
    """Call each setting and line by its label. The board's check and the doctor use their keys."""

    def label(found: re.Match[str]) -> str:
        known = labels.SETTINGS.get(found[1]) or labels.LINES.get(found[1])
        return f"“{known.title}”" if known else found[0]

    return _KEY.sub(label, text)


def plain(said: object) -> str:
    """A failure or a Note as the page shows it. Anything else is shown as it is."""
    cause = with_labels(getattr(said, "cause", str(said)))
    code, field = getattr(said, "code", ""), getattr(said, "field", "")
    if (code, field) == ("no_key", "site_key"):
        return f"{cause}. Choose its file."
    if code in _SENTENCES:
        return _SENTENCES[code]
    advice = CURES.get(code, "")
    if not advice and field in _IMPORT_CONTROLS and getattr(said, "hint", None):
        advice = f"See “{_IMPORT_CONTROLS[field]}”."
    return f"{cause.rstrip('.')}. {advice}" if advice else cause


def parts_of(error: Exception) -> dict[str, str]:
    """A failure's code and field for a JSON reply, if it has them."""
    return {key: value for key in ("code", "field") if (value := getattr(error, key, ""))}


def of_reading(text: str, taken: printed.Reading, others: list[printed.Reading]) -> str:
    """For a tag that can be read in several ways, say which was taken and how to get the next."""
    if not others:
        return ""
    note = printed.note_on(text, taken, others[:1]).removeprefix("Note: ")
    return f"{note} For that tag, type {label_on(others[0].known)}."


def cure(text: str) -> str:
    """A cure that only the command can carry out is shown as it is, with a reminder."""
    for command, way in _WAYS.items():
        text = text.replace(command, way)
    text = _CONFIG_SET.sub(_in_the_form, text)
    needs_port = _COMMAND in text
    return with_labels(text) + " Stop `rwdbridge ui` first, because it holds the port." * needs_port


def _in_the_form(command: re.Match[str]) -> str:
    initial, name, value = command.groups()
    words = labels.CHOICES.get(name, {}).get(value)
    verb, shown = "Set" if initial == "R" else "set", f"“{words}”" if words else value
    return f"{verb} “{labels.SETTINGS[name].title}” to {shown} under Settings"


def of_finding(finding: Finding) -> dict[str, str]:
    """The doctor's own words stay under their own keys. `view` and `setting` are the places on the
    page that the advice names, if any."""
    instead = _IN_PLACE_OF_COMMANDS.get(finding.name) if _COMMAND in finding.cure else ""
    advice = CURES.get(finding.name) or instead or cure(finding.cure)
    named = [name for name, label in labels.SETTINGS.items() if f"“{label.title}”" in advice]
    view = next((view for view in _VIEWS if f"under {view}" in advice), "Settings" * bool(named))
    return finding._asdict() | {
        "words": with_labels(finding.what),
        "advice": advice,
        "view": view,
        "setting": named[0] if named else "",
    }


def of_event(event: Event, formatter: EventFormatter) -> dict[str, Any]:
    kind = event["event"]
    if kind == "denial":
        words = RESULTS.get(event["reason"], f"Refused: {event['reason']}")
    elif kind == "frame":
        words = "Sent " + formatter.words(event).removeprefix("tag: ").partition("  ")[0]
    else:
        words = (
            _EVENTS.get(kind)
            or f"{'OSDP' if kind == 'osdp' else kind.capitalize()}: {formatter.words(event)}"
        )
    return {
        "time": event["time"],
        "tag": event.get("tag", ""),
        "name": event.get("name", ""),
        "words": words,
        "bad": kind in ("denial", "fault"),
        "unlisted": event.get("reason") == "not_listed",
    }
