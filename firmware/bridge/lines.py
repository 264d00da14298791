"""Optional pins. `pin` is (GPIO, active level), or None for a line that is not there."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .port import Port

_SETTLE_MS = 30  # longer than a contact bounces, or a relay's spike rings


class Output:
    def __init__(self, port: "Port", pin: "tuple[int, int] | None") -> None:
        self._idle = 1 - pin[1] if pin else 0
        self._write = port.output(pin[0], self._idle) if pin else None
        self._on = False

    def set(self, on: bool) -> None:
        if on != self._on and self._write:
            self._write(self._idle ^ on)
            self._on = on


class Input:
    """It is pulled to its idle level, so that an open pin does nothing. A `supervised` one is
    pulled up whatever its polarity: with a switch to ground, a cut wire reads as open."""

    def __init__(
        self, port: "Port", pin: "tuple[int, int] | None", *, supervised: bool = False
    ) -> None:
        self._active = pin[1] if pin else 0
        self._read = port.input(pin[0], supervised or not pin[1]) if pin else None
        self._on = False
        self._changed_ms = -1

    def sample(self, elapsed: int) -> bool:
        """Whether the line is active, once it has settled."""
        if not self._read or (self._read() == self._active) == self._on:
            self._changed_ms = -1
        else:
            self._changed_ms = self._changed_ms + elapsed if self._changed_ms >= 0 else 0
            if self._changed_ms >= _SETTLE_MS:
                self._on = not self._on
                self._changed_ms = -1
        return self._on
