"""A driver for 125 kHz readers with a serial output: the RDM6300, the ID-12LA and their clones.

    reader = SerialReader(UART(0, 9600), ticks_ms)
    while True:
        tag = reader.read()
        if tag:
            print(tag.hex())

These readers sometimes send an ID, with a good checksum, when no tag is near. So an ID counts only
at its second equal frame. For a reader that sends each tag once, give `frames_needed=1`.
"""


def const(value: int) -> int:
    """On a board, the compiler puts the value in place of its name, and never calls this."""
    return value
