"""What the two runtimes' senders share."""

from array import array

from .program import Program

LONGEST_FRAME_MS = 3000  # 128 bits at the slowest timing take 2573


class BaseSender:
    """Sends one frame at a time, without blocking. The pause between frames is the caller's."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._sending = False

    def send(self, frame: str) -> None:
        """Start a frame and return at once."""
        self.start(self.prepare(frame))

    def prepare(self, frame: str) -> array:
        """Do the slow half of `send` ahead of time."""
        return self._program.pack(frame)

    def start(self, words: array) -> None:
        """Start a prepared frame. Allocates nothing."""
        if self.busy():
            raise RuntimeError("a frame is still being sent")
        self._write(words)
        self._sending = True

    def busy(self) -> bool:
        """True until one interval after a frame's last pulse."""
        if self._sending and self._take_done():
            self._sending = False
        return self._sending

    def close(self) -> None:
        """Let a frame finish, then give up the state machine. Call it on every way out: a soft
        reset freezes the pins, perhaps in mid-pulse."""
        for _ in range(LONGEST_FRAME_MS):
            if not self.busy():
                break
            self._sleep_1ms()
        self._release()

    def _sleep_1ms(self) -> None:
        raise NotImplementedError

    def _release(self) -> None:
        raise NotImplementedError

    def _write(self, words: array) -> None:
        raise NotImplementedError

    def _take_done(self) -> bool:
        raise NotImplementedError
