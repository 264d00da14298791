"""Runs on the board in place of main.py: the bridge's own loop, with the heap counted around it."""

import gc
import sys

from bridge.supervisor import Supervisor

name = "bridge.port_" + sys.implementation.name
__import__(name)
port = sys.modules[name].Port()
supervisor = Supervisor(port)


def turns(count: int) -> None:
    for _ in range(count):
        port.sleep_ms(supervisor.step())


for phase in ("empty", "held"):
    print('{"phase": "' + phase + '"}')
    turns(700)
    gc.disable()
    collect, port.collect = port.collect, lambda: 0
    before = gc.mem_alloc()
    turns(600)
    allocated = gc.mem_alloc() - before
    port.collect = collect
    gc.enable()
    print('{"allocated": ' + str(allocated) + "}")
port.stop_watchdog()
