"""What the loop needs from a card reader. This file is for the type checker, not for the board."""

from typing import Any, Protocol

from ..credential import Credential


class Input(Protocol):
    is_ready: bool  # The reader has answered, and is set up.
    fault: str  # This is empty while the reader works.

    # `poll` updates these, and the scheduler goes by them.
    is_confirming: bool  # A new tag has been read, and may soon count.
    is_receiving: bool  # Bytes that may confirm that tag are arriving now.
    is_waiting: bool  # Nothing can arrive for a while, so now is the best time for slow work.

    is_confirmed: bool  # The credential that `poll` has just returned may be sent.
    has_refused: bool  # It has refused a tag that the door never sees. The loop clears this.

    def poll(self, may_wait: bool) -> Credential | None:
        """Called in every turn. Returns a new tag's credential at each of its reads, until `take`.
        It allocates nothing while nothing changes. With `may_wait`, it may watch the reader for a
        few milliseconds, or on a slow chip for up to 50."""

    def sleep_ms(self) -> int:
        """How long the loop may sleep before the next `poll`."""

    def take(self, credential: Credential, announced: bool) -> None:
        """The door has decided. `announced` says whether the console got the `tag` event."""

    def defer(self, credential: Credential, reason: str) -> None:
        """The door cannot decide yet. If the tag leaves first, it is denied for this reason."""

    def on_new_list(self) -> None:
        """Forget any credential that the door prepared with the old list."""

    def unload_idle_code(self) -> None:
        """Give up any diagnostic code that is not in use, because the heap is short."""

    def close(self) -> None:
        """Release any hardware that `Port.release` does not."""

    def status(self) -> dict[str, Any]:
        """The fields that it adds to the console's `status`."""

    def serve(self, request: dict[str, Any]) -> Any:
        """The console's `module`, `trace` or `pause` request. Returns the reply's fields, or for
        `module` the `microrwd.reader.Request` that will hold the answer. Raises ValueError."""
