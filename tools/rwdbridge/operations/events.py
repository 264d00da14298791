"""Adds the time and the person's name to a bridge's events, and formats each as a line of text."""

import json
import time
from contextlib import suppress
from datetime import datetime
from typing import Any

from ..diagnose import osdp_bus, readers
from ..numbers import frames
from ..transport.client import Client, NoAnswerError
from ..transport.targets import ConsoleFiles
from .directory import Directory
from .log_rows import local_time

Event = dict[str, Any]
_HIDDEN_FIELDS = ("event", "count", "counters", "time", "name", "shown")
_RELAY_SOURCES = {
    "override": "the override switch",
    "test": "the self-test",
    "controller": "the controller",
}
_LEFT_REASONS = {"unseen": ", or a fault hides it"}


def stamped(event: Event) -> Event:
    """A copy of the event, with the laptop's present time as its `time`."""
    return event | {"time": local_time(time.time()).isoformat(timespec="milliseconds")}


class EventFormatter:
    """Describes a bridge's events. It reads the bridge's settings and allow list, so that it can
    name each tag's holder, and decode each frame as the controller would."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._reload()

    def events(self) -> list[Event]:
        """The client's new events, each with its `time`, and with a `name` if it has a tag. A
        Wiegand reader's card also has `shown`, which is its number as its owner knows it."""
        events = [stamped(event) for event in self._client.events()]
        for event in events:
            with suppress(NoAnswerError):  # A lost connection must not lose these events too.
                if event["event"] == "ready":
                    self._reload()
                if "tag" in event:
                    event["name"] = ""
                    if event["tag"]:
                        event["name"] = self._directory.name(str(event["tag"]))
                    if card := self._directory.card(str(event["tag"])):
                        event["shown"] = card
        return events

    def frame(self, bits: str) -> str:
        return f"{frames.as_shown(self._layout, bits)}  {bits}".strip()

    def event(self, event: Event) -> str:
        """The event as one line, which starts with its date and time."""
        when = datetime.fromisoformat(event["time"]) if "time" in event else datetime.now()
        name = f"  ({event['name']})" if event.get("name") else ""
        return f"{when:%Y-%m-%d %H:%M:%S}  {event['event']!s:<9} {self.words(event)}{name}"

    def _reload(self) -> None:
        self._layout = ConsoleFiles(self._client).layout()
        self._status = self._client.ask("status")
        self._directory = Directory(self._client, self._status)

    def words(self, event: Event) -> str:
        kind = event["event"]
        if "shown" in event:
            if kind == "tag":  # Its `card` and `facility` would only say the same again.
                return str(event["shown"])
            event = event | {"tag": event["shown"]}
        if kind == "rejected":
            finding = readers.rejection(event, self._status)
            return f"{finding.what} {finding.cure}"
        if kind == "frame":
            bits = str(event.get("bits", ""))
            is_status_frame = event.get("kind") in ("tamper", "alive", "test")
            return f"{event.get('kind')}: {bits if is_status_frame else self.frame(bits)}".rstrip(
                ": "
            )
        if kind == "relay":
            source = event.get("tag") or _RELAY_SOURCES.get(str(event.get("by")), event.get("by"))
            return f"opened{f' for {ms} ms' if (ms := event.get('ms')) else ''} by {source}"
        if kind == "osdp":
            return osdp_bus.STATES.get(str(event.get("state")), str(event.get("state")))
        if kind == "unconfirmed":
            return f"{event.get('tag') or event.get('kind')} was sent, but may not have arrived"
        if kind == "connection":
            return str(event.get("state"))
        if kind in ("left", "back"):
            return f"{event.get('tag')}{_LEFT_REASONS.get(str(event.get('reason')), '')}"
        if kind == "denial" and event.get("detail"):
            return f"reason {event.get('reason')}, tag {event.get('tag')}: {event['detail']}"
        if kind == "tag" and "card" in event:
            return f"{event.get('tag')}, which stands for card {event['card']}"
        words = ", ".join(
            f"{key} {value if isinstance(value, str) else json.dumps(value)}"
            for key, value in sorted(event.items())
            if key not in _HIDDEN_FIELDS and value != ""
        )
        return words.removeprefix(f"{kind} ")
