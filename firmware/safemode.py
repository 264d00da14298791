"""CircuitPython waits in safe mode after a brown-out or a hard fault. A door cannot wait."""

import microcontroller

microcontroller.reset()
