"""Keeps the page's copy of one bridge's activity up to date."""

from contextlib import suppress
from typing import Any

from ..config import Config
from ..diagnose import doctor
from ..diagnose.finding import Finding
from ..errors import UserError
from ..numbers.cards import Cards, cards_of, show
from ..operations import configuring
from ..operations.activity import Activity, Row
from ..operations.events import Event
from ..transport import targets
from ..transport.client import Client, NoAnswerError

# A board sends this many pieces of its saved log in about a second. A full log takes half a
# minute, and the page's other calls get their turn in between.
_PIECES_AT_ONCE = 8


class Feed:
    """`config` has the bridge's settings, and `findings` what the doctor says of them. `problem`
    says why the log could not be read, if it could not. The door's `name` is kept while the
    bridge is halted or unplugged."""

    def __init__(self) -> None:
        self.activity = Activity()
        self.name = ""
        self.config: Config | None = None
        self.has_list = False
        self.findings: list[Finding] = []
        self.problem: UserError | None = None
        self._is_stale = True
        self._counters: Any = None
        self._has_whole_log = False

    @property
    def is_reading(self) -> bool:
        """Whether the next update has more of the saved log to read."""
        return not self._has_whole_log and not self.problem

    def rows(self) -> tuple[list[Row], bool]:
        """The activity, newest first, and whether it has all of the bridge's log. The listener may
        be reading meanwhile, so that must hold both before and after the rows are taken."""
        was_whole = self._has_whole_log
        return self.activity.rows(), was_whole and self.activity.is_complete

    @property
    def cards(self) -> Cards | None:
        """The cards that the bridge reads, if its reader is a Wiegand one."""
        return cards_of(self.config.values) if self.config else None

    def number_of(self, tag: str) -> str:
        """A tag's ID as it is known at this door, which for a card is by facility and number."""
        return show(bytes.fromhex(tag), self.cards) if tag else ""

    def mark_stale(self) -> None:
        """The bridge's list or settings may have changed, so the next update reads them again."""
        self._is_stale = True

    def take(self, events: list[Event]) -> None:
        for event in events:
            self.activity.feed(event)
            if event["event"] in ("start", "ready"):
                self.mark_stale()
        if events:
            self._counters = None

    def update(self, client: Client, status: dict[str, Any]) -> bool:
        """Returns whether anything may have changed. The counters also show events that a job,
        such as the self-test, has taken for itself."""
        if not (self._is_stale or self.is_reading) and status["counters"] == self._counters:
            return False
        if self._is_stale:
            self.config, self.findings = config_of(client), doctor.examine_settings(client)
            self.name, self._is_stale = configuring.name_of(client), False
        self._counters, self.problem = status["counters"], None
        self.has_list = status.get("listed", 0) is not None
        try:
            self.activity.refresh(client, most_pieces=_PIECES_AT_ONCE)
        except NoAnswerError:
            raise
        except UserError as error:
            self.problem = error
        self._has_whole_log = self.activity.is_complete
        return True


def config_of(client: Client) -> Config | None:
    """The bridge's settings, or None if they cannot be read."""
    with suppress(UserError):
        return targets.settings_for(targets.ConsoleFiles(client), None)
    return None
