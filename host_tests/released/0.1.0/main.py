"""rwdbridge: a tag shown to the MicroRWD becomes a Wiegand frame on D0 and D1.

The loop is in bridge/supervisor.py, and what happens in one turn of it in bridge/door.py.
"""

import sys

from bridge.supervisor import Supervisor

if sys.implementation.name == "circuitpython":
    from bridge import port_circuitpython

    Supervisor(port_circuitpython.Port()).run()
else:
    from bridge import port_micropython

    Supervisor(port_micropython.Port()).run()
