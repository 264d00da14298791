"""The soak test: many tags under faults and noise, on the host engine.

    python -m bench.soak [ids | memory | serial | wiegand | bus]

Each round shows a new tag, and counts what the controller receives:

wrong    a frame that is not this tag's
doubled  this tag's frame for a second time
lost     no frame in the time allowed

It prints a line of JSON for each case, and exits with 1 if a count is over its limit.
"""
