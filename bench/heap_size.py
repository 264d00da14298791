"""Runs on the board before main.py: how large the heap is."""

import gc
import time

time.sleep(1)  # CircuitPython drops what is printed before the host has connected
print('{"heap_size": ' + str(gc.mem_free() + gc.mem_alloc()) + "}")
