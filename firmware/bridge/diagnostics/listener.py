"""The `listen` request: receives Wiegand frames on two spare pins, or on the bridge's own."""

import json

from microrwd.link import TICKS_MASK

from .. import const
from . import spare

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from wiegand.framer import Frame
    from wiegand.receiver import BaseReceiver

    from ..console.console import Console
    from ..port import Port
    from .echo import Echo

LEASE_MS = 10_000  # Listening stops unless the request is repeated, in case the laptop has gone.

# Each value of `on` allows these other fields in the request.
_FIELDS = {"spare": ("d0", "d1", "active"), "own": ("load",), "off": ()}
_MOST_BITS_OF_KEYS = const(16)  # Two 8-bit keys that have run together make this many.
_LEVELS = ("low", "high")
_EDGES_PER_STEP = const(48)  # Without a limit, a noisy line could stall the main loop.
# One of the bridge's own frames has ended when the lines stay idle for an interval plus this
# margin, which is half of the lowest frame_gap_ms.
_FRAME_END_MARGIN_US = const(5000)


class Listener:
    """A converter gives its `lend_receiver`, to stop its input while this listens. By default it
    is then the reader's own pins that are listened to."""

    def __init__(
        self,
        port: "Port",
        console: "Console",
        settings: "dict[str, Any]",
        lend_receiver: "Callable[[bool], None] | None" = None,
    ) -> None:
        self._lend_receiver = lend_receiver
        self._port = port
        self._console = console
        self._settings = settings
        self._receiver: BaseReceiver | None = None
        self._echo: Echo | None = None
        self._plan: dict[str, Any] = {}
        self._renewed_at = 0

    def serve(self, request: "dict[str, Any]") -> "dict[str, Any]":
        """Start, renew or stop. A bad request raises ValueError, and changes nothing."""
        plan = self._parse(request)
        if plan != self._plan:
            self.stop()
            if plan["on"] == "off":
                return plan
            try:
                self._start(plan)
                self._plan = plan
            except (OSError, RuntimeError) as error:
                raise ValueError(f"the receiver cannot start: {error}")
            finally:
                if not self._plan:
                    self.stop()
        self._renewed_at = self._port.ticks_ms()
        return dict(plan, lease_ms=LEASE_MS)

    def step(self) -> None:
        """Allocates nothing while the lines are idle."""
        if not self._receiver:
            return
        if ((self._port.ticks_ms() - self._renewed_at) & TICKS_MASK) > LEASE_MS:
            self.stop()
            return
        if self._echo:
            self._echo.step()
        frame = self._receiver.read(_EDGES_PER_STEP)
        if frame:
            self._report(frame)

    def is_listening(self) -> bool:
        return self._receiver is not None

    def stop(self) -> None:
        for part in (self._receiver, self._echo):
            if part:
                part.close()
        self._receiver, self._echo, self._plan = None, None, {}
        if self._lend_receiver:
            self._lend_receiver(False)

    def _board(self) -> "dict[str, Any]":
        """The board's file is read when it is needed, and not kept, to spare the heap."""
        with open(self._port.root + "boards/" + self._settings["board"] + ".json") as file:
            return json.load(file)

    def _parse(self, request: "dict[str, Any]") -> "dict[str, Any]":
        """Check a request, and return it with its defaults filled in. The reply repeats these."""
        on = request.get("on")
        if type(on) is not str or on not in _FIELDS:
            raise ValueError("on must be one of " + ", ".join(sorted(_FIELDS)))
        for key in request:
            if key not in ("id", "do", "on") + _FIELDS[on]:
                raise ValueError(f"{key} does not go with on: {on}")
        pins = self._settings["pins"]
        if on == "spare":
            reader = (pins["in_d0"], pins["in_d1"]) if self._lend_receiver else ()
            active = request.get("active", _LEVELS[reader[0].active] if reader else "low")
            if active not in _LEVELS:
                raise ValueError('active must be "low" or "high"')
            d0, d1 = request.get("d0"), request.get("d1")
            if reader and d0 is None and d1 is None:
                d0, d1 = reader[0].gpio, reader[1].gpio
            others = {line: pin for line, pin in pins.items() if pin not in reader}
            d0, d1 = spare.choose(self._board(), others, d0, d1)
            return {"on": on, "d0": d0, "d1": d1, "active": active}
        if on == "own":
            if "d0" not in pins:
                raise ValueError("this bridge's output is OSDP, so it has no D0 and D1 of its own")
            load = request.get("load", False)
            if type(load) is not bool:
                raise ValueError("load must be true or false")
            return {"on": on, "d0": pins["d0"].gpio, "d1": pins["d1"].gpio, "load": load}
        return {"on": on}

    def _start(self, plan: "dict[str, Any]") -> None:
        port, settings = self._port, self._settings
        if self._lend_receiver:
            self._lend_receiver(True)
        port.sweep()  # The receiver's buffer needs room in one piece.
        if plan["on"] == "spare":
            level = _LEVELS.index(plan["active"])
            self._receiver = port.receiver(
                plan["d0"], plan["d1"], None, d0_active=level, d1_active=level
            )
            return
        from . import echo

        pins = settings["pins"]
        self._receiver = port.receiver(
            plan["d0"],
            plan["d1"],
            spare.unused(self._board(), pins),
            d0_active=pins["d0"].active,
            d1_active=pins["d1"].active,
            frame_end_us=settings["interval_us"] + _FRAME_END_MARGIN_US,
        )
        bit_us = settings["pulse_us"] + settings["interval_us"]
        self._echo = echo.Echo(port, self._console, bit_us, plan["load"])

    def _report(self, frame: "Frame") -> None:
        fields: dict[str, Any] | None = (
            self._echo.tell(frame) if self._echo else {"bits": frame.bits, "error": frame.error}
        )
        if fields is None:
            return
        if self._lend_receiver and not self._echo and len(frame.bits) <= _MOST_BITS_OF_KEYS:
            fields["bits"] = ""  # This reader is in service, so its keys are someone's PIN.
            if len(frame.bits) in (4, 8):
                fields["key_bits"] = len(frame.bits)
        if not fields["error"]:
            del fields["error"]
        self._console.emit(
            "heard", pulse_us=frame.pulse_us, interval_us=frame.interval_us, **fields
        )
