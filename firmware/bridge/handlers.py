"""What the console can ask of a running bridge. A bad request raises ValueError."""

from microrwd import is_blank

from . import const, preload, unload
from .credential import CONSOLE, SIGNAL, Credential
from .decision import FULL, HELD, OFFLINE
from .settings.text import hex_bytes, refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .console import Console
    from .decision import Door
    from .diagnostics.listener import Listener
    from .inputs.input import Input
    from .inputs.keypad import Keypad
    from .io.reader_io import ReaderIo
    from .outputs.output import Output
    from .port import Port
    from .store.allow import AllowList

_KINDS = ("card", "pin", "face", "tag")
_ID_SIZES = (4, 5, 7, 16)
_TEST_FRAME_BITS = (23, 21, 19, 17, 15)  # No format in the catalogue has one of these lengths.
_STATUS_FRAMES = ("tamper_frame", "tamper_clear_frame", "alive_frame")
_STATUS_SETTINGS = (
    "name",
    "board",
    "input",
    "format",
    "tag_type",
    "credential",
    "polling_ms",
    "has_site_key",
)
_RECEIVER_MODULES = ("wiegand.framer", "wiegand.receiver", "wiegand.capture")
_LISTENER_MODULES = (
    "bridge.diagnostics.spare",
    "bridge.diagnostics.listener",
    "bridge.diagnostics.echo",
)
_REFUSALS = {
    HELD: "the controller has its hold line active",
    FULL: "too many credentials are waiting for the wire",
    OFFLINE: "no controller is on line; `rwdbridge doctor` says why",
}


class Handlers:
    def __init__(
        self,
        port: "Port",
        console: "Console",
        settings: "dict[str, Any]",
        reader: "Input",
        door: "Door",
        output: "Output",
        io: "ReaderIo",
        keypad: "Keypad | None",
    ) -> None:
        self._port = port
        self._console = console
        self._listener: Listener | None = None
        self._settings = settings
        self._input = reader
        self._door = door
        self._output = output
        self._io = io
        self._keypad = keypad

    def step(self) -> None:
        if self._listener:
            self._listener.step()

    def close(self) -> None:
        if self._listener:
            self._listener.stop()

    def unload_idle_code(self) -> None:
        self._input.unload_idle_code()
        if not (self._listener and self._listener.is_listening()):
            self._listener = None
            unload(*_LISTENER_MODULES)
            if self._settings["input"] != "wiegand":
                unload("wiegand.receiver_" + self._port.runtime, *_RECEIVER_MODULES)

    def listen(self, request: "dict[str, Any]") -> "dict[str, Any]":
        if not self._listener:
            # Compiling a file takes room in proportion to its size, so the largest come first.
            preload(self._port, "bridge.diagnostics.listener", "wiegand.framer", "wiegand.capture")
            if self._port.runtime == "circuitpython":
                preload(self._port, "wiegand.receiver", "wiegand.receiver_circuitpython")
            self._port.sweep()
            from .diagnostics import listener

            lend = getattr(self._input, "lend_receiver", None)  # Only a Wiegand input has this.
            self._listener = listener.Listener(self._port, self._console, self._settings, lend)
        return self._listener.serve(request)

    def status(self) -> "dict[str, Any]":
        fields = {name: self._settings[name] for name in _STATUS_SETTINGS}
        fields.update(self._input.status())
        fields.update(self._door.status())
        fields.update(self._output.status())
        return fields

    def send(self, request: "dict[str, Any]") -> "dict[str, Any]":
        credential = _credential(request)
        if credential.kind == "tag" and self._settings["credential"] != "id":
            raise ValueError("a tag's number is in its memory here, not in its ID; send a card")
        if credential.kind == "tag" and self._settings["input"] == "wiegand":
            raise refusal("needs", "input", 'input "wiegand" reads no tag\'s ID; send a card')
        self._offer(credential)
        return {} if credential.kind == "pin" else {"frames": credential.frames}

    def ask_input(self, request: "dict[str, Any]") -> "Any":
        return self._input.serve(request)

    def take_list(self, allowed: "AllowList") -> None:
        self._door.allowed = allowed
        self._input.on_new_list()

    def osdp(self, request: "dict[str, Any]") -> "dict[str, Any]":
        return self._output.serve(request)

    def test(self, request: "dict[str, Any]") -> "dict[str, Any]":
        """Send a test frame or work an output line, if asked to. Returns the inputs' states."""
        fields: dict[str, Any] = {}
        if "frame" in request:
            fields["bits"] = _test_frame(request["frame"], self._settings)
            self._offer(Credential(SIGNAL, "test", fields["bits"]))
        if "line" in request:
            self._io.show(request["line"])
        fields["inputs"] = self._io.inputs()
        if self._keypad:
            fields["inputs"]["keypad"] = self._keypad.is_pressed()
        return fields

    def _offer(self, credential: Credential) -> None:
        outcome = self._door.offer(credential)
        if outcome == OFFLINE:
            raise refusal("offline", "", _REFUSALS[outcome])
        if outcome in _REFUSALS:
            raise ValueError(_REFUSALS[outcome])


def _credential(request: "dict[str, Any]") -> Credential:
    kinds = [kind for kind in _KINDS if kind in request]
    if len(kinds) != 1:
        raise ValueError("send takes one of " + ", ".join(_KINDS))
    (kind,) = kinds
    if kind == "tag":
        tag = hex_bytes(request["tag"], "tag")
        if len(tag) not in _ID_SIZES:
            raise ValueError("a tag has 4, 5, 7 or 16 bytes")
        if is_blank(tag):
            raise ValueError("an ID of all zeros or all ones is a blank tag's, and is never sent")
        return Credential(CONSOLE, kind, tag)
    if type(request[kind]) is not int:
        raise ValueError(kind + " must be a whole number")
    return Credential(CONSOLE, kind, request[kind])


def _test_frame(line: object, settings: "dict[str, Any]") -> str:
    """The self-test's frame has pulses on one line only, and a length that this bridge sends for
    nothing else. A controller that pads or cuts it still gets all zeros or all ones."""
    if settings["output"] != "wiegand":
        raise ValueError("a test frame needs the Wiegand output")
    if line not in ("d0", "d1"):
        raise ValueError("frame must be d0 or d1")
    taken = [len(settings[name] or "") for name in _STATUS_FRAMES]
    if settings["template"]:
        data = settings["template"]["data"].upper()  # It may have quotation marks around it.
        taken.append(sum(letter in "XCTDF01" for letter in data))
    length = next(length for length in _TEST_FRAME_BITS if length not in taken)
    return ("0" if line == "d0" else "1") * length
