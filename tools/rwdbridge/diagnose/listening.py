"""The laptop's end of the `listen` request: keeps it running, and describes the frames received."""

import time
from contextlib import suppress
from typing import Any

from wiegand import framer
from wiegand.program import INTERVAL_RANGE_US, PULSE_RANGE_US

from ..errors import UserError
from ..transport.client import Client, Message

_RENEWALS_PER_LEASE = 4
_RESOLUTION_US = 1
_STUCK = "stayed active for too long. Check that wire, its active level, and the reader's supply."
_ERRORS = {
    framer.GLITCH: "A pulse or an interval was too short. Check the ground and the pull-ups.",
    framer.BOTH_LOW: "Both lines were active at once. Check the supply, the wires and their level.",
    framer.STUCK_D0: f"D0 {_STUCK}",
    framer.STUCK_D1: f"D1 {_STUCK}",
    framer.TOO_LONG: "There were over 128 pulses. This is noise, or it is not Wiegand.",
    framer.PARTIAL: "Its beginning may have been missed. Show the tag again.",
    framer.OVERRUN: "The lines changed faster than the bridge could follow. Check for noise.",
}


class Listening:
    """Keeps a bridge listening for the length of a `with` block. `fields` go into the `listen`
    request. `reply` is the bridge's answer, which names the pins in use."""

    def __init__(self, client: Client, **fields: Any) -> None:
        self._client = client
        self._fields = fields
        self._renew_at = 0.0
        self.reply: Message = {}

    def __enter__(self) -> "Listening":
        self.renew()
        return self

    def __exit__(self, kind: object, error: object, _traceback: object) -> None:
        # After a UserError the bridge may be out of reach. It stops by itself when its lease ends.
        if not isinstance(error, UserError):
            with suppress(UserError):
                self._client.request("listen", on="off")

    def renew(self) -> None:
        """Repeat the request. This extends the lease, or starts again after a bridge's restart."""
        try:
            self.reply = self._client.ask("listen", **self._fields)
        except UserError as error:
            if "do must be one of" not in str(error):
                raise
            raise UserError(
                "this bridge's firmware is too old to listen",
                code="old_firmware",
                hint="update it with `rwdbridge flash`",
            ) from None
        self._renew_at = time.monotonic() + self.reply["lease_ms"] / 1000 / _RENEWALS_PER_LEASE

    def events(self) -> list[Message]:
        """The client's new events. This also renews the request when that is due."""
        if time.monotonic() >= self._renew_at:
            self.renew()
        return self._client.events()


def timing_in_words(heard: Message) -> str:
    parts = []
    for name, limits in (("pulse", PULSE_RANGE_US), ("interval", INTERVAL_RANGE_US)):
        if not heard[f"{name}_us"]:
            continue
        least, most = heard[f"{name}_us"]
        words = f"{name}s {least} µs" if least == most else f"{name}s {least} to {most} µs"
        if least < limits[0] - _RESOLUTION_US or most > limits[1] + _RESOLUTION_US:
            words += f" (the SIA allows {limits[0]} to {limits[1]})"
        parts.append(words)
    return ", ".join(parts)


def error_in_words(error: str) -> str:
    return _ERRORS.get(error, error)
