"""What the door needs from an output. This file is for the type checker, not for the board."""

from typing import Any, Protocol

from ..credential import Credential


class Output(Protocol):
    is_online: bool  # a controller is there to take a credential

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

    def status(self) -> dict[str, Any]:
        """What it adds to the console's `status`."""

    def serve(self, request: dict[str, Any]) -> dict[str, Any]:
        """The console's `osdp` request. Raises ValueError."""
