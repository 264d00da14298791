"""The page's call that finds a Wiegand reader's format by listening to a card."""

import time

from ..diagnose.input_finder import InputFinder
from ..diagnose.listening import Listening
from ..errors import UserError
from ..numbers import frames
from . import simulated
from .connection import Connection
from .work import Job, Json, Work

_CARD_WAIT_S = 20
_NOTHING_HEARD = (
    f"No card was heard within {_CARD_WAIT_S} s. "
    "Check the reader's supply, the shared ground and both data wires."
)
_NO_FORMAT = (
    "The reader sent something, but no clean card of a known format. "
    "Check the shared ground and the reader's supply, and listen again."
)


class ReaderFormatCalls:
    def __init__(self, connection: Connection, work: Work) -> None:
        self._connection = connection
        self._work = work

    def reader_format(self, body: Json) -> Json:
        """Each format that fits the next card, with the number that the card has in it."""
        return self._work.start("Listening to the reader", self._listen)

    def _listen(self, job: Job) -> Json:
        finder, heard = InputFinder(), 0
        with self._connection.client() as client, Listening(client, on="spare") as listening:
            job.step("Show a card to the reader.")
            if self._connection.rig:
                simulated.show(self._connection, None)
            deadline = time.monotonic() + _CARD_WAIT_S
            while not finder.cards and time.monotonic() < deadline:
                for event in listening.events():
                    if event["event"] == "heard" and "bits" in event:
                        heard += 1
                        finder.take(event)
        if finder.if_swapped:
            cause = f"That card would fit {finder.if_swapped[0]} if D0 and D1 were swapped."
            raise UserError(f"{cause} Exchange the two wires, and listen again.", code="swapped")
        if not finder.formats:
            raise UserError(_NO_FORMAT if heard else _NOTHING_HEARD, code="no_card")
        return {"candidates": list(map(_candidate, finder.candidates()))}


def _candidate(found: Json) -> Json:
    return {
        "format": found["formats"][0],
        "words": frames.in_words(found["fields"]),
        "is_checked": found["checked"],
        "changes": {"input": "wiegand", "input_format": found["formats"][0]},
    }
