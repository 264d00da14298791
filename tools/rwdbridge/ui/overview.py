"""What the overview says of a door: whether it is well, and how it is set up."""

from typing import Any

from ..config import Config
from ..diagnose.finding import Finding
from . import draft, seconds
from .form import Given
from .work import Json

# `flash` writes these by itself, so they do not show that anybody has set the door up.
_FROM_FLASHING = {"version", "board"}


def is_set_up(given: Given, status: Json | None) -> bool:
    """Whether the page should open on the overview. A halted bridge counts, since it needs help."""
    if not status:
        return False
    is_used = status.get("listed", 0) is not None or status["counters"].get("frame", 0) > 0
    return is_used or bool(given.keys() - _FROM_FLASHING)


def matters(finding: Finding) -> bool:
    """Every save gives "starting" for a moment. It becomes a fault if the reader stays silent."""
    return finding.level != "note" and finding.name != "starting"


def health(status: Json | None, findings: list[Finding]) -> dict[str, str]:
    """`level` is good, note, warning or problem."""
    levels = {finding.level for finding in findings if matters(finding)}
    if not status:
        level, words = "problem", "Not connected"
    elif "format" not in status:
        level, words = "problem", "Halted: sends nothing"
    elif "problem" in levels:
        level, words = "problem", "Needs attention"
    elif not status.get("ready"):
        level, words = "note", "Starting"
    elif "warning" in levels:
        level, words = "warning", "Working, with a warning"
    else:
        level, words = "good", "Working"
    return {"level": level, "words": words}


def role(config: Config | None, status: Json | None) -> str:
    """What a working bridge does with a tag, in one sentence."""
    if not config or not status or not status.get("ready"):
        return ""
    has_list, tags = status["listed"] is not None, "tags"
    if config.values["credential"] == "signed":
        tags = "signed tags"
    if config.values["relay_ms"] and config.values["output"] == "wiegand":
        return f"It unlocks the door for the {tags} on its list."
    if not has_list or config.values["send_denied"]:
        return f"It passes all {tags} to the controller, which decides."
    return f"It passes the {tags} on its list to the controller."


def facts(given: Given) -> list[tuple[str, str]]:
    """The main settings, each as a title and a few words, or none if they fail the check."""
    try:
        config = Config(given)
    except ValueError:
        return []
    values = config.values

    def words(name: str) -> str:
        return draft.in_words(name, given)

    reads = words("input_format" if values["input"] == "wiegand" else "tag_type")
    if values["input"] in ("rdm6300", "id12"):
        reads = draft.in_words("tag_type", {"tag_type": "em4100"})
    if values["credential"] != "id":
        reads += {"page": ", by a number in memory", "signed": ", signed"}[values["credential"]]
    return [
        ("Reader", words("input")),
        ("Tags", reads),
        ("Output", words("output")),
        ("Format", words("format")),
        ("Lock", _lock(values)),
        ("Board", words("board")),
    ]


def _lock(values: dict[str, Any]) -> str:
    if values["relay_ms"]:
        return f"The relay opens it for {seconds.from_ms(values['relay_ms'])} s"
    return "The controller works it"
