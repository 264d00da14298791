"""A bridge's events, in words."""

import json
import time
from typing import Any

from ..numbers import frames
from .client import Client
from .targets import Console


class Narrator:
    """Follows the bridge's settings, to say what the controller shows for each frame."""

    def __init__(self, client: Client) -> None:
        self._console = Console(client)
        self._layout = self._console.layout()

    def frame(self, bits: str) -> str:
        return f"{frames.as_shown(self._layout, bits)}  {bits}".strip()

    def event(self, event: dict[str, Any]) -> str:
        """After the time that it came."""
        kind = event["event"]
        if kind == "ready":
            self._layout = self._console.layout()
        if kind == "frame":
            bits = str(event.get("bits", ""))
            is_signal = event.get("kind") in ("tamper", "alive", "test")
            words = f"{event.get('kind')}: {bits if is_signal else self.frame(bits)}".rstrip(": ")
        else:
            words = ", ".join(
                f"{key} {value if isinstance(value, str) else json.dumps(value)}"
                for key, value in sorted(event.items())
                if key not in ("event", "count", "counters") and value != ""
            )
        return f"{time.strftime('%X')}  {kind!s:<9} {words.removeprefix(f'{kind} ')}"
