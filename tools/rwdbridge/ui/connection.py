"""The page's one connection to a bridge, real or simulated, and what it has heard."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..board.client import Client, NoAnswerError
from ..board.events import Narrator
from ..errors import UserError
from ..sim.rig import Rig

_STATUS_EVERY_S = 1
_RETRY_S = 1


class Connection:
    """`connect` makes a Client, and is called again whenever the last one is lost."""

    def __init__(self, connect: Callable[[], Client], rig: Rig | None = None) -> None:
        self.rig = rig
        self.status: dict[str, Any] | None = None
        self.error = ""
        self.events: deque[dict[str, Any]] = deque(maxlen=200)
        self._count = 0
        self._connect = connect
        self._client: Client | None = None
        self._narrator: Narrator | None = None  # of that client
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @contextmanager
    def client(self) -> Iterator[Client]:
        """Sole use of the bridge, and of the rig, for the length of the block."""
        with self._lock:
            self._client = self._client or self._connect()
            try:
                yield self._client
            except NoAnswerError:
                self._client.close()
                self._client = self._narrator = None
                raise

    def close(self) -> None:
        self._stopped.set()
        self._thread.join()
        if self._client:
            self._client.close()

    def _listen(self) -> None:
        asked = 0.0
        while not self._stopped.wait(0.001):  # the pause lets a waiting request have the lock
            try:
                with self.client() as client:
                    narrator = self._narrator = self._narrator or Narrator(client)
                    events = [
                        (event["event"], narrator.event(event)) for event in narrator.events()
                    ]
                    if events or time.monotonic() - asked > _STATUS_EVERY_S:
                        self.status, self.error, asked = client.ask("status"), "", time.monotonic()
            except UserError as error:
                self.status, self.error = None, str(error)
                self._stopped.wait(_RETRY_S)
                continue
            for kind, text in events:
                self._count += 1
                self.events.append({"number": self._count, "kind": kind, "text": text})
