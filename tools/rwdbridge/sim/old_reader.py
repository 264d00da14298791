"""For `sim --serve`, a third-party reader on the pins that `rwdbridge listen` uses by default.

With the Wiegand input, that is the bridge's own reader.
"""

import functools

from bridge.diagnostics import spare

from ..numbers import frames
from .models.reader import ForeignReader
from .rig import Rig

WORD = "reader"
HINT = f"For `rwdbridge listen`, type {WORD} and some bits, and another reader sends them."


def send(rig: Rig, typed: str) -> None:
    """Send the bits of a typed line such as "reader 0110". Raises ValueError if they are not a
    frame, or if no two pins are free."""
    digits = typed.removeprefix(WORD).replace(" ", "")
    if not digits or digits.strip("01"):
        raise ValueError(f"after {WORD}, give a frame as 0s and 1s")
    reader = rig.reader if isinstance(rig.reader, ForeignReader) else _reader(rig)
    reader.send(frames.parse(digits))


@functools.cache
def _reader(rig: Rig) -> ForeignReader:
    """A rig keeps one reader, which remembers its last frame and leaves a gap after it."""
    d0, d1 = spare.choose(rig.config.board, rig.config.values["pins"], None, None)
    return ForeignReader(rig.engine.clock, rig.engine.drive, (d0, d1))
