"""What the controller drives: an LED, a buzzer or an output, over time."""

DARK, RED, GREEN, AMBER, BLUE, MAGENTA, CYAN, WHITE = range(8)


class Pattern:
    """`on` for `on_ms`, then `off` for `off_ms`, and so on. Without times it is steady."""

    def __init__(self, on: int, off: int = 0, on_ms: int = 0, off_ms: int = 0) -> None:
        self._on = on
        self._off = off
        self._on_ms = on_ms
        self._off_ms = off_ms
        self._at_ms = 0

    def step(self, elapsed: int) -> int:
        if not self._off_ms:
            return self._on
        self._at_ms = (self._at_ms + elapsed) % (self._on_ms + self._off_ms)
        return self._on if self._at_ms < self._on_ms else self._off


class Signal:
    """`value` is an LED's colour, and for the others 1 or 0. It follows the `lasting` pattern,
    except for the `left_ms` of a temporary one."""

    def __init__(self) -> None:
        self.lasting = self._temporary = Pattern(0)
        self.left_ms = 0
        self.value = 0

    def start(self, pattern: Pattern, ms: int) -> None:
        self._temporary = pattern
        self.left_ms = ms

    def step(self, elapsed: int) -> None:
        self.left_ms = self.left_ms - elapsed if self.left_ms > elapsed else 0
        self.value = (self._temporary if self.left_ms else self.lasting).step(elapsed)
