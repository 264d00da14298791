"""The page's one connection to a bridge, real or simulated, and what it has heard."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import UserError
from ..operations.events import EventFormatter
from ..sim.models.tags import Tag
from ..sim.rig import Rig
from ..transport import discover
from ..transport.client import Client, NoAnswerError
from . import wording
from .feed import Feed

_STATUS_EVERY_S = 1
_RETRY_S = 1
_LOCK_WAIT_S = 0.1


def to_board(port: str) -> Callable[[], Client]:
    """A `connect` for the board that is on this port now, wherever it is plugged in later."""
    where = discover.follow(port)

    def connect() -> Client:
        if place := where():
            return Client(place)
        raise NoAnswerError(f"the board that was on {port} is not plugged in")

    return connect


class Connection:
    """`connect` makes a Client, and is called again whenever the last one is lost.

    `place` is the port that was last opened. `bridge` goes up when the page switches to another
    board, and `session` at each new connection, so the page knows when to read everything again.
    `revision` goes up whenever `feed` may have changed.
    """

    def __init__(self, connect: Callable[[], Client], rig: Rig | None = None) -> None:
        self.rig = rig
        self.status: dict[str, Any] | None = None
        self.error: Exception | str = ""
        self.place = ""
        self.feed = Feed()
        self.revision = 0
        self.simulated_tags: dict[tuple[bytes, str], Tag] = {}
        self._is_served_simulator = False
        self.bridge = 0
        self.session = 0
        self.events: deque[dict[str, Any]] = deque(maxlen=200)
        self._count = 0
        self._connect = connect
        self._client: Client | None = None
        self._formatter: EventFormatter | None = None
        self._asked = 0.0
        self._lock = threading.RLock()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def is_simulator(self) -> bool:
        """True for the page's own `rig`, and for a simulator that another program serves."""
        return self.rig is not None or self._is_served_simulator

    @contextmanager
    def client(self) -> Iterator[Client]:
        """Sole use of the bridge, and of the rig, for the length of the block."""
        with self._lock:
            if not self._client:
                self._client = self._connect()
                self.place, self.session = self._client.port, self.session + 1
                self.feed.mark_stale()
            try:
                yield self._client
            except NoAnswerError as error:
                self._hang_up()
                self.status, self.error = None, error
                raise

    @contextmanager
    def changing(self) -> Iterator[Client]:
        """Like `client`, but it also refreshes the status when the block ends."""
        with self.client() as client:
            yield client
            self.feed.mark_stale()
            # CircuitPython may be reloading, but the change has been made.
            with suppress(UserError):
                self.status = client.ask("status")

    @contextmanager
    def released(self) -> Iterator[None]:
        """The port is left free for the length of the block."""
        with self._lock:
            self._hang_up()
            yield

    def switch(self, port: str) -> None:
        """Raises UserError, and stays as it is, if no bridge answers there."""
        with self.released():
            with Client(port) as client:
                self.status, self.error = client.wake(), ""
            self.events.clear()
            self.feed, self._is_served_simulator = Feed(), bool(client.simulator)
            self.bridge += 1
            self._connect, self.rig, self.place = to_board(port), None, port

    def close(self) -> None:
        self._stopped.set()
        self._thread.join()
        self._hang_up()

    def _hang_up(self) -> None:
        client, self._client, self._formatter = self._client, None, None
        with suppress(OSError):  # Even closing can fail on a port that is unplugged.
            if client:
                client.close()

    def _listen(self) -> None:
        while not self._stopped.wait(0.001):  # The pause lets a waiting request have the lock.
            if not self._lock.acquire(timeout=_LOCK_WAIT_S):  # Ctrl-C must not wait for a job.
                continue
            try:
                self._hear()
            except (UserError, OSError) as error:
                self.status, self.error = None, error
            finally:
                self._lock.release()
            if not self.status:
                self._stopped.wait(_RETRY_S)

    def _hear(self) -> None:
        with self.client() as client:
            formatter = self._formatter = self._formatter or EventFormatter(client)
            events = formatter.events()
            self.feed.take(events)
            for event in events:
                self._count += 1
                line = {
                    "number": self._count,
                    "kind": event["event"],
                    "text": formatter.event(event),
                }
                self.events.append(line | wording.of_event(event, formatter))
            is_due = time.monotonic() - self._asked > _STATUS_EVERY_S
            if events or not self.status or is_due or self.feed.is_reading:
                self.status, self.error, self._asked = client.ask("status"), "", time.monotonic()
                # The simulator of 0.1.0 does not announce itself, but its runtime tells.
                is_host = self.status["runtime"] == "host"
                self._is_served_simulator = is_host or bool(client.simulator)
                self.revision += self.feed.update(client, self.status)
