"""One row of a door's activity, in the page's words."""

from ..diagnose import osdp_bus, readers
from ..numbers import frames
from ..operations.activity import Row
from ..operations.log_rows import in_words
from . import seconds, wording
from .feed import Feed
from .work import Json

_PASSED = ("accepted", "admitted", "not_listed_sent")
_NOT_FROM_A_VISITOR = ("opened", "from_console")
# Adding the tag to the list cannot help with any other result.
_LIST_DECIDES = (*wording.UNLISTED, "admitted")
_FAULTS = {
    "no_cts": "The module does not answer",
    "no_reply": "The module does not reply",
    "garbled": "The module's replies are garbled",
    "serial_error": "The module reports serial errors",
    "antenna": "The antenna has a fault",
    "eeprom": "The module cannot store its settings",
    "wrong_type": "The module reads another type of tag",
    "too_slow": "The bridge cannot keep up with the module",
    "memory": "The board has too little memory",
    "keypad": "The keypad does not answer",
    "settings": "The settings are damaged",
    "allow_list": "The allow list is missing or damaged",
    "site_key": "The site key is missing or damaged",
    "crash": "The firmware crashed",
    "no_reader": "The reader is unplugged, or has no power",
    "stuck_d0": "The reader's D0 is stuck",
    "stuck_d1": "The reader's D1 is stuck",
    "swapped": "The reader's D0 and D1 are swapped",
}


def outcome(row: Row) -> str:
    """Returns "passed" or "refused" for someone who came, and "other" for everything else."""
    if row.kind == "event" or row.result in _NOT_FROM_A_VISITOR:
        return "other"
    return "passed" if row.result in _PASSED else "refused"


def shown(row: Row, feed: Feed) -> Json:
    subject, level, words, detail = (_of_event if row.kind == "event" else _of_visit)(row, feed)
    return {
        "id": row.id,
        "time": row.time and row.time.isoformat(timespec="seconds"),
        "when": _capitalised(row.when)
        + (f", and after {in_words(row.after)}" if row.after else ""),
        "tag": row.tag,
        "number": row.card or row.tag,
        "name": row.name,
        "subject": subject,
        "outcome": outcome(row),
        "level": level,
        "words": words,
        "detail": detail,
        "can_add": _can_add(row, feed),
    }


def _can_add(row: Row, feed: Feed) -> bool:
    """Firmware without a log cannot say who is listed, but it passes on only those who are."""
    was_listed = feed.has_list and not feed.activity.state and row.result in wording.GOOD
    return bool(row.tag) and row.result in _LIST_DECIDES and not (row.listed or was_listed)


def _of_visit(row: Row, feed: Feed) -> tuple[str, str, str, str]:
    """The row's subject, level, words and detail."""
    layout = feed.config.encoder.layout if feed.config else None
    sent = [frames.as_shown(layout, bits) for bits in row.frames if bits]
    details = [_capitalised(wording.with_labels(row.detail))]
    if any(sent):
        details.append(f"Sent {' then '.join(sent)}")
    if row.relay_ms:
        details.append(f"Unlocked for {seconds.from_ms(row.relay_ms)} s")
    if row.result == "not_listed" and row.listed:
        details.append("Added to the list since")
    subject = "Unknown tag" if row.result == "not_listed" and not row.listed else "Tag"
    return (
        subject if row.tag else _capitalised(row.subject),
        {"passed": "good", "refused": "problem", "other": "note"}[outcome(row)],
        wording.RESULTS.get(row.result, f"Refused: {row.result}"),
        " · ".join(filter(None, details)),
    )


def _of_event(row: Row, feed: Feed) -> tuple[str, str, str, str]:
    """The row's subject, level, words and detail."""
    event, bridge = row.event or {}, "The bridge"
    fault = _FAULTS.get(event.get("fault", ""), event.get("fault", ""))
    match row.result:
        case "start":
            return bridge, "note", "Started", ""
        case "fault":
            return bridge, "problem", "Fault", fault
        case "recovery":
            return bridge, "note", "Recovered", f"No longer so: {fault[:1].lower()}{fault[1:]}"
        case "tamper" if event.get("open"):
            return "The case", "problem", "Opened", ""
        case "tamper":
            return "The case", "note", "Closed", ""
        case "osdp":
            state = osdp_bus.STATES.get(event.get("state", ""), event.get("state", ""))
            return "The OSDP link", "note", _capitalised(state), ""
        case "rejected":
            why = readers.rejection(event, feed.config.values if feed.config else {}).what
            return "The reader", "warning", "Ignored", wording.with_labels(why)
    return bridge, "note", _capitalised(row.result.replace("_", " ")), row.detail


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
