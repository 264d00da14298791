"""A bridge on the bench: board, reader, keypad and controller, wired as the settings say."""

import json
import os
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from bridge import OSDP_KEY_FILE
from bridge.store.keys import parse as parse_key
from microrwd.noise import REPLIES_TO_JUDGE

from ..config import Config
from ..install import files, uf2
from ..transport.client import parse_line
from . import cards
from .engines.engine import Engine
from .engines.host import HostEngine
from .models.controller import Controller, Frame
from .models.keypad import KeypadModel
from .models.module import Module
from .models.processor import Processor
from .models.serial_reader import REPEAT_US, SerialReader
from .models.tags import Tag
from .models.wiegand_reader import WiegandReader

ENGINES = ("host", *files.RUNTIMES)
_DATA_LINES = ("d0", "d1")
_READER_LINES = ("rx", "cts", "in_d0", "in_d1")
_ANSWER_US = 100_000  # The bridge has dealt with a reader's frame this long after its end.


class Rig:
    """A simulated bridge that runs only while one of these methods runs it.

    `reader` is the model that the `input` setting names. It is also `module`, `serial` or
    `wiegand`, according to its kind.

    `changed` replaces files on the board; a value of None removes the file. `flash` replaces the
    whole flash. `uptime_ms` is the starting value of the board's clock. `slowdown` makes the CPU
    that many times slower.
    """

    def __init__(
        self,
        engine: str = "host",
        config: Config | None = None,
        processor: Processor | None = None,
        *,
        allow: bytes | None = None,
        keys: files.Files | None = None,
        changed: dict[str, bytes | None] | None = None,
        flash: uf2.Pages | None = None,
        uptime_ms: int = 0,
        slowdown: float = 1,
    ) -> None:
        self.config = config = config or Config()
        self.pins: dict[str, tuple[int, int]] = config.values["pins"]
        code = files.boards() if engine == "host" else files.firmware(engine)
        wanted = code | (keys or {}) | files.stored(config.data, allow) | (changed or {})
        on_board = {name: data for name, data in wanted.items() if data is not None}
        self.engine: Engine
        if engine == "host":
            self.engine = HostEngine(on_board, uptime_ms, slowdown)
        else:
            from .engines import chip

            wires = {line: gpio for line, (gpio, _) in self.pins.items()}
            flash = flash or chip.flash_contents(engine, on_board)
            self.engine = chip.ChipEngine(flash, wires, uptime_ms, slowdown)
        self.controller = Controller(3 * config.values["interval_us"])
        # Each GPIO's changes as (time, level), except for the Wiegand and RS-485 lines.
        self.levels: dict[int, list[tuple[float, int | None]]] = defaultdict(list)
        self._lines = {gpio: line for line, (gpio, _) in self.pins.items()}
        if config.values["output"] == "osdp":
            self._connect_bus(on_board.get(OSDP_KEY_FILE))
        self.keypad = self.engine.keypad = KeypadModel(config.values["keypad_address"])
        self.reader = self._connect_reader(processor)
        self.engine.on_pin = self._on_pin
        self.reader.power(True)
        self._messages: list[dict[str, Any]] = []
        self._parsed = self._requests = 0

    def __enter__(self) -> "Rig":
        return self

    def __exit__(self, *exception: object) -> None:
        self.engine.close()

    @property
    def now_ms(self) -> float:
        return self.engine.clock.now / 1000

    @property
    def frames(self) -> list[str]:
        return [frame.bits for frame in self.controller.frames]

    def run(self, ms: float) -> None:
        self.engine.run(ms)

    def run_until(self, done: Callable[[], object], limit_ms: float, step_ms: float = 10) -> bool:
        """Run until `done()` is true. Return False if `limit_ms` passes first."""
        end = self.now_ms + limit_ms
        while not done():
            if self.now_ms >= end:
                return False
            self.run(step_ms)
        return True

    def boot(self, limit_ms: float = 20_000) -> "Rig":
        """Run until the bridge next reports `ready` or `fault`, or else raise TimeoutError."""
        start = len(self.messages())
        if not self.run_until(
            lambda: any(m.get("event") in ("ready", "fault") for m in self.messages()[start:]),
            limit_ms,
        ):
            raise TimeoutError(
                f"the simulated bridge did not start within {limit_ms:g} ms. "
                f"Its last output was {bytes(self.engine.usb_output[-400:])!r}"
            )
        return self

    def warm_up(self) -> "Rig":
        """Run past the first seconds after `boot`, in which a MicroRWD's tag needs a third read."""
        if self.config.values["input"] == "microrwd" and self.events("ready"):
            windows = self.module.windows + REPLIES_TO_JUDGE + 2
            self.run_until(lambda: self.module.windows >= windows, 40_000, 50)
        return self

    def present(self, tag: Tag, limit_ms: float = 4000) -> list[str]:
        """Hold a tag until the bridge has answered, take it away, and return the new frames."""
        before, seen = len(self.controller.frames), len(self.events("tag"))
        self.reader.tag = tag
        self.run_until(
            lambda: len(self.controller.frames) > before or len(self.events("tag")) > seen, limit_ms
        )
        self.reader.tag = None
        self.settle()
        return self.frames[before:]

    def settle(self, forget: bool = True) -> None:
        """Run until the output has been idle for longer than the frame gap. With `forget`, also
        wait out `repeat_ms`, so that a tag that has left would be sent again."""
        reader, started = self.reader, self.engine.clock.now
        if isinstance(reader, Module):
            windows = reader.windows
            self.run_until(lambda: reader.windows >= windows + 5, 4000)
        elif isinstance(reader, SerialReader) and reader.tag:
            self.run(5 * REPEAT_US / 1000)
        else:
            self.run_until(lambda: self._is_empty_for(0), 20_000)
        frames = self.controller.frames
        quiet_us = self.config.values["frame_gap_ms"] * 1000 + self.controller.frame_end_us
        quiet_us += 50_000 if isinstance(reader, Module) else _ANSWER_US
        self.run_until(
            lambda: self.engine.clock.now - (frames[-1].end if frames else started) > quiet_us,
            20_000,
        )
        if forget and not reader.tag and not isinstance(reader, WiegandReader):
            repeat_ms = self.config.values["repeat_ms"]
            self.run_until(lambda: self._is_empty_for(repeat_ms), repeat_ms + 4000)

    def _is_empty_for(self, ms: float) -> bool:
        """True if the reader has seen no tag for `ms`, and the bridge has had time to notice.
        With a MicroRWD, that takes two more reads."""
        if not isinstance(self.reader, Module):
            sent = self.reader.sent
            return not sent or self.engine.clock.now - sent[-1].end > ms * 1000 + _ANSWER_US
        ends = []
        for exchange in reversed(self.module.exchanges):
            if len(exchange.reply) > 1 and exchange.command != b"z":
                return False
            ends.append(exchange.ended)
            if len(ends) > 3 and ends[2] - ends[-1] > ms * 1000:
                break
        return True

    def messages(self) -> list[dict[str, Any]]:
        """Return every JSON line that the console has sent so far."""
        output = self.engine.usb_output
        while (end := output.find(b"\n", self._parsed)) >= 0:
            message = parse_line(bytes(output[self._parsed : end]))
            self._messages += [message] if message else []
            self._parsed = end + 1
        return self._messages

    def take_output(self) -> bytes:
        """Remove and return the console's output. `messages` misses what it has not yet parsed."""
        output, self._parsed = bytes(self.engine.usb_output), 0
        self.engine.usb_output.clear()
        return output

    def events(self, kind: str) -> list[dict[str, Any]]:
        return [message for message in self.messages() if message.get("event") == kind]

    def request(self, do: str, **fields: Any) -> dict[str, Any]:
        self._requests += 1
        name, start = f"rig{self._requests}", len(self.messages())
        self.engine.usb_write(json.dumps({"id": name, "do": do, **fields}).encode() + b"\n")

        def replies() -> list[dict[str, Any]]:
            return [message for message in self.messages()[start:] if message.get("id") == name]

        if not self.run_until(replies, 15_000):
            raise TimeoutError(f"the simulated bridge did not answer {do}")
        return replies()[0]

    def set_line(self, line: str, active: bool) -> None:
        gpio, level = self.pins[line]
        self.engine.drive(gpio, level if active else 1 - level)

    def is_active(self, line: str) -> bool:
        gpio, level = self.pins[line]
        return bool(self.levels[gpio]) and self.levels[gpio][-1][1] == level

    def rewire(self, config: Config) -> None:
        """Follow new settings that the board has been given. If they name another reader or move
        its lines, a new reader takes the old one's place. The controller cannot be replaced, so
        settings with another `output` are not followed."""
        old, pins = self.config.values, config.values["pins"]
        if config.values["output"] != old["output"]:
            return
        is_same = config.values["input"] == old["input"] and all(
            pins.get(line) == self.pins.get(line) for line in _READER_LINES
        )
        if not is_same:
            self.reader.power(False)
            for line in self.pins.keys() & _READER_LINES:
                self.engine.drive(self.pins[line][0], None)
        self.config, self.pins = config, pins
        self._lines = {gpio: line for line, (gpio, _) in pins.items()}
        self.engine.pins = {line: gpio for gpio, line in self._lines.items()}
        if not is_same:
            self.reader = self._connect_reader(None)
            self.reader.power(True)

    def _card_frame(self, tag: Tag) -> str:
        return cards.frame(self.config.values["input_layout"], tag)

    def _connect_reader(self, processor: Processor | None) -> Module | SerialReader | WiegandReader:
        engine, kind = self.engine, self.config.values["input"]
        if kind == "wiegand":
            gpios, active = zip(self.pins["in_d0"], self.pins["in_d1"], strict=True)
            self.wiegand = WiegandReader(
                engine.clock, engine.drive, gpios, active, self._card_frame
            )
            return self.wiegand
        if kind == "microrwd":
            self.module = Module(engine.clock, processor or Processor("qt", "em4100"))
            self.module.on_cts = partial(engine.drive, self.pins["cts"][0])
            self.module.on_byte = engine.feed_uart
            engine.on_uart = self.module.receive
            return self.module
        on_level = partial(engine.drive, self.pins["rx"][0])
        self.serial = SerialReader(engine.clock, engine.feed_uart, on_level, kind, kind != "id12")
        return self.serial

    def _connect_bus(self, key_file: bytes | None) -> None:
        """The OSDP controller gets the board's key, or else a random key to pair with. Each card
        that it receives is added to `controller.frames`, as a frame of one long pulse."""
        from .models.bus import Bus
        from .models.osdp_controller import OsdpController

        def on_card(bits: str, start: float, end: float) -> None:
            self.controller.frames.append(Frame(bits, [(start, end)]))

        engine, values = self.engine, self.config.values
        self.bus = Bus(
            engine.clock,
            values["osdp_baud"],
            engine.feed_bus,
            engine.bus_baud,
            "rs485_de" in self.pins,
        )
        engine.on_bus = self.bus.board_sends
        key = parse_key(key_file) if key_file else os.urandom(16) if values["osdp_secure"] else None
        self.osdp = OsdpController(self.bus, values["osdp_address"], key, on_card)

    def _on_pin(self, gpio: int, level: int | None, time: float) -> None:
        line = self._lines.get(gpio)
        if line in _DATA_LINES:  # A resistor holds a floating line idle.
            self.controller.edge(_DATA_LINES.index(line), level == self.pins[line][1], time)
        elif line == "rs485_tx":
            self.bus.on_tx(level, time)
        elif line == "rs485_de":
            self.bus.on_de(level, time)
        elif not self.levels[gpio] or self.levels[gpio][-1][1] != level:
            self.levels[gpio].append((time, level))
            if isinstance(self.reader, WiegandReader):  # A high pin turns its transistor on.
                if line == "green":
                    self.reader.is_green = level == 1
                elif line == "buzzer":
                    self.reader.is_beeping = level == 1
