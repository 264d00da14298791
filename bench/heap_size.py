"""Runs on the board before main.py: how large the heap is."""

import gc

print('{"heap_size": ' + str(gc.mem_free() + gc.mem_alloc()) + "}")
