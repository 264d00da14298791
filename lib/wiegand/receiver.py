"""What the two runtimes' receivers share.

DMA moves the state machine's words into a ring buffer, so nothing is lost while the CPU is busy.
No word is zero, and `read` zeroes each one that it takes. So a zero at the read index means that
the ring is empty, and a word just before that index means that the ring has overflowed.
"""

from . import const
from .framer import OVERRUN, Frame, Framer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .capture import Capture

FRAME_END_US = 25_000  # The SIA allows up to 20 ms between two pulses of a frame.
RING_WORDS = 1024  # A frame takes two words for each bit, and one for its end.
RING_BYTES = 4 * RING_WORDS


class BaseReceiver:
    """Receives frames in the background, from its construction until `close`."""

    def __init__(self, capture: "Capture") -> None:
        self._capture = capture
        self._closed = True
        self._read_index = 0
        self._restart()
        # A frame is good only after idle lines. Wait for that, so that the first frame can be.
        self._sleep_ms(capture.frame_end_us // 1000 + 2)

    def read(self, most_changes: int = RING_WORDS) -> "Frame | None":
        """The oldest frame that has ended, or None. It never waits, and allocates nothing while
        the lines are idle. `most_changes` limits the number of edges that one call processes, for
        a loop that has other work to do."""
        if self._closed:
            raise RuntimeError("the receiver is closed")
        ring, capture = self._ring, self._capture
        stalled = self._has_stalled()
        for _ in range(most_changes):
            at = self._read_index
            word = ring[at]
            if word:
                ring[at] = 0
            # Check for an overflow after taking the word, in case DMA has just overwritten it.
            if stalled or ring[at - 1]:
                self._stop()
                self._restart()
                return Frame(OVERRUN)
            if not word:
                break
            self._read_index = (at + 1) % len(ring)
            frame = self.framer.take(capture.active(word), capture.elapsed_us(word))
            if frame:
                # After a stall the frame may lack edges. The next call reports the overrun.
                return None if self._has_stalled() else frame
        return None

    def has_backlog(self) -> bool:
        """True if edges are waiting for `read`."""
        return bool(self._ring[self._read_index])

    def close(self) -> None:
        """Release the state machine, the DMA channel and the pins."""
        if not self._closed:
            self._stop()

    def _restart(self) -> None:
        self.framer = Framer(self._capture.frame_end_us)
        self._read_index = 0
        self._ring: Any = self._start()
        self._closed = False

    def _stop(self) -> None:
        self._closed = True
        self._release()

    def _has_stalled(self) -> bool:
        """True if the RX FIFO is no longer being emptied, so that edges may have been lost."""
        return False

    if TYPE_CHECKING:  # Each runtime's subclass implements these.

        def _start(self) -> Any:
            """Run the program from its beginning into a new ring of zeros, and return that."""

        def _release(self) -> None: ...
        def _sleep_ms(self, ms: int) -> None: ...
