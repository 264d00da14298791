"""CircuitPython waits in safe mode after a hard fault. A door cannot wait."""

import microcontroller

microcontroller.reset()
