"""What the door needs from an output. This file is for the type checker, not for the board."""

from typing import Protocol

from ..credential import Credential


class Output(Protocol):
    def prepare(self, credential: Credential) -> None:
        """Do the slow half of sending, and set `frames`, `packed` and `span_ms`. Raises
        ValueError for a number that does not fit the format."""

    def has_room(self) -> bool: ...

    def send(self, credential: Credential) -> None:
        """Start a prepared credential for which there is room, or queue it."""

    def step(self, elapsed: int, hold: bool) -> Credential | None:
        """Keep things moving, but under `hold` only the signals. Returns a credential that has
        just been delivered. One that is too late is marked `dropped`."""

    def is_idle(self) -> bool:
        """True if a credential would start at once."""

    def close(self) -> None:
        """Finish what is under way, drop what waits, and give up the hardware."""
