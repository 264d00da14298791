"""What the bridge needs from an output. This file is for the type checker, not for the board."""

from typing import Any, Protocol

from ..credential import Credential


class Output(Protocol):
    is_online: bool  # A controller is there to take a credential.
    collect_every_ms: int  # An idle bridge with this output must collect garbage this often.

    def poll(self) -> int:
        """Called in every turn, for work that cannot wait for `step`. Returns how long the loop
        may sleep, or 0 while it is answering the controller."""

    def prepare(self, credential: Credential) -> None:
        """Encode the credential, and set its `frames`, `packed` and `span_ms`. Raises ValueError
        for a number that does not fit the format."""

    def has_room(self) -> bool: ...

    def send(self, credential: Credential) -> None:
        """Start or queue a prepared credential. Call it only if there is room."""

    def step(self, elapsed: int, hold: bool) -> Credential | None:
        """Called at every tick to move the queue on. Under `hold` only the bridge's own status
        frames may start. Returns a credential that has just been delivered, and marks as
        `dropped` any that has waited too long."""

    def is_idle(self) -> bool:
        """True if a credential would start at once."""

    def is_drained(self) -> bool:
        """True if all has been sent, so that a pause of the loop would delay nothing. The gap
        after the last frame may still be running."""

    def close(self) -> None:
        """Finish what is being sent, drop what is waiting, and release the hardware."""

    def status(self) -> dict[str, Any]:
        """The fields that it adds to the console's `status`."""

    def serve(self, request: dict[str, Any]) -> dict[str, Any]:
        """The console's `osdp` request. Raises ValueError."""
