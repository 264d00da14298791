"""Follows one bridge's events for `monitor`, and reconnects whenever the connection is lost."""

import time
from collections.abc import Callable, Generator
from contextlib import suppress

from ..diagnose import doctor
from ..errors import UserError
from ..transport import discover
from ..transport.client import Client, NoAnswerError
from . import history
from .events import Event, EventFormatter, stamped

_RETRY_S = 0.5


class Watch:
    """Owns the client, and closes it at the end. `note` gets remarks on the bridge's state."""

    def __init__(self, client: Client, note: Callable[[str], None]) -> None:
        self._client = client
        self._note = note
        self._find_port = discover.follow(client.port)

    def lines(self) -> Generator[tuple[Event, str], None, None]:
        """Yields each event and its line of text, for ever. The `connection` events come from the
        laptop, and not from the bridge."""
        try:
            formatter = self._start(skip_earlier=True)
            while True:
                try:
                    events = formatter.events()
                except NoAnswerError:
                    yield self._connection_event(formatter, "lost")
                    self._note("The connection is lost. Waiting for the bridge to come back.")
                    formatter = self._reconnect()
                    yield self._connection_event(formatter, "restored")
                else:
                    yield from ((event, formatter.event(event)) for event in events)
        finally:
            self._close()

    def _start(self, skip_earlier: bool) -> EventFormatter:
        status = self._client.ask("status")
        formatter = EventFormatter(self._client)
        if skip_earlier:
            self._client.events()
        history.tell_time(self._client, status)
        self._note(f"{doctor.summary(status)}. Ctrl-C stops watching.")
        for fault in status["faults"]:
            self._note(f"It has a fault: {fault}. `rwdbridge doctor` says what to do.")
        return formatter

    def _connection_event(self, formatter: EventFormatter, state: str) -> tuple[Event, str]:
        event = stamped({"event": "connection", "state": state})
        return event, formatter.event(event)

    def _reconnect(self) -> EventFormatter:
        while True:
            self._close()
            time.sleep(_RETRY_S)
            with suppress(UserError):
                if port := self._find_port():
                    self._client = Client(port)
                    return self._start(skip_earlier=False)

    def _close(self) -> None:
        with suppress(OSError):
            self._client.close()
