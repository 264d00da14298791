"""An engine for the tests alone: a UF2 on npm's rp2350js, which runs in Node beside the models."""

import json
import subprocess
import sys
from pathlib import Path

from rwdbridge.sim.engines.engine import Engine
from rwdbridge.sim.models.clock import VirtualClock

PACKAGE = Path(sys.prefix) / "node/node_modules/rp2350js"


class Rp2350Engine(Engine):
    """`pins` maps the name of each line to its GPIO. There is no keypad, and no power cut."""

    def __init__(self, node, uf2_path, pins):
        super().__init__()
        self.clock = VirtualClock()
        self._pins = pins
        self._inputs, self._uarts = [], {}
        command = [node, Path(__file__).with_suffix(".cjs"), PACKAGE, uf2_path]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._node = subprocess.Popen(command, text=True, bufsize=1, **pipes)

    def run(self, ms):
        end_us = self.clock.now + ms * 1000
        while self.clock.now < end_us:
            until_us = min([end_us, *(due for due, *_ in self.clock._due[:1])])
            request = {"until": until_us * 1000 + 1, "inputs": self._inputs}
            print(json.dumps(request), file=self._node.stdin)
            reply, self._inputs = json.loads(self._node.stdout.readline()), []
            self._uarts = reply["uarts"]
            self.clock.advance(max(reply["now"] / 1000 - self.clock.now, 0))
            for output in reply["outputs"]:
                self._on_output(*output)

    def feed_uart(self, byte):
        self._feed("rx", byte)

    def feed_bus(self, byte):
        self._feed("rs485_rx", byte)

    def bus_baud(self):
        return self._uart_on("rs485_rx")[1]

    def drive(self, gpio, level):
        self._inputs.append(["pin", gpio, level])

    def usb_write(self, data):
        self._inputs.append(["usb", list(data)])

    def power_cycle(self):
        raise NotImplementedError("rp2350js does not reset its peripherals")

    def read_file(self, name):
        raise NotImplementedError("the flash is in Node's process")

    def close(self):
        self._node.communicate()

    def _uart_on(self, line):
        """The index and the baud rate of the UART that receives on this line, or (None, 0)."""
        return self._uarts.get(str(self._pins[line]), (None, 0))

    def _feed(self, line, byte):
        if (index := self._uart_on(line)[0]) is not None:
            self._inputs.append(["uart", index, byte])

    def _on_output(self, kind, first, second=None):
        if kind == "usb":
            self.usb_output += bytes(first)
        elif kind == "pin":
            self.on_pin(first, second, self.clock.now)
        elif first == self._uart_on("rx")[0]:
            self.on_uart(second)
