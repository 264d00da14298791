"""Runs on the board: a driver that waits 150 ms for each reply. Like the bridge, it reads twice."""

import time

from machine import UART, Pin

from wiegand.sender_micropython import Sender

uart, cts, sender = UART(0, 9600, tx=Pin(0), rx=Pin(1)), Pin(2, Pin.IN), Sender(6, 7)
words = sender.prepare("00101001110011010101101001")
reads = 0
print('{"event": "ready"}')
while True:
    while cts():
        time.sleep_ms(1)
    uart.write(b"R\0")
    time.sleep_ms(150)
    reads = reads + 1 if len(uart.read() or b"") == 6 else 0
    if reads == 2:
        sender.start(words)
