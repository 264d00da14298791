"""The laptop's end of the bridge's console."""

import json
import re
import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from bridge import LIST_FILE
from microrwd.reader import Request

from .. import door_name
from ..errors import UserError
from . import interpreter, ports, room

Message = dict[str, Any]
_TERMINAL_CODES = re.compile(rb"\x1b\][^\x1b]*\x1b\\|\x1b\[[0-9;]*[A-Za-z]")
_LONGEST_LINE = 65_536
_PROMPT = b">>> "
_BANNER = b"\x02"  # Ctrl-B prints the banner, and also leaves the raw REPL.
_RESTART = b"\x04"  # Ctrl-D is a soft reset.
_BANNER_S = 1
_HINT_S = 1.5
_RESET_OR_FLASH = "Reset the board, or run `rwdbridge flash`."


class NoAnswerError(UserError):
    pass


class AtPromptError(NoAnswerError):
    pass


def parse_line(line: bytes) -> Message | None:
    """The interpreter shares the port, so a line may be anything."""
    try:
        message = json.loads(_TERMINAL_CODES.sub(b"", line))
    except (ValueError, RecursionError):
        return None
    return message if isinstance(message, dict) else None


def _refusal(reply: Message) -> UserError:
    code, field = (str(reply.get(key, "")) for key in ("code", "field"))
    return UserError(f"the bridge refused: {reply.get('error')}", code=code, field=field)


class Client:
    """`port` is a device, or a pyserial URL such as socket://127.0.0.1:7777. A `stream` with
    pyserial's write, read_until and close is used in its place. `hint` is told why a board's first
    answer is being waited for."""

    def __init__(
        self,
        port: str,
        timeout_s: float = 15,
        stream: Any = None,
        hint: Callable[[str], None] | None = None,
    ) -> None:
        self.port = port
        self.timeout_s = timeout_s  # A module command may wait out two 3 s time-outs.
        self.name = ""  # The door's name is noted whenever a status comes.
        self.simulator = ""  # A served simulator names its engine before its first reply.
        self._events: deque[Message] = deque(maxlen=1000)
        self._received = b""
        self._text = b""  # This is the interpreter's latest output.
        self._greeted = self._heard = bool(stream)  # A stream is known to lead to a bridge.
        self._device = None if stream else ports.look_up(port)
        self._hint = hint if ports.is_board(self._device) else None
        self._serial = stream or ports.open_port(port, timeout_s)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._serial.close()

    def request(self, do: str, **fields: Any) -> Message:
        """The reply, whether or not it is ok. A request is never sent twice."""
        if not self._greeted:  # Ask for the status first: it is quick, and safe to give up on.
            is_status = do == "status" and not fields
            reply = self._round_trip(ports.HELLO + secrets.token_hex(3), "status", {})
            self._greeted = True
            if is_status:
                return reply
        return self._round_trip(secrets.token_hex(3), do, fields)

    def wake(self) -> Message:
        """The bridge's status, after restarting the board if it is at its prompt."""
        self._guarded(self._serial.write, _BANNER)
        try:
            return self.ask("status")
        except AtPromptError:
            self._type(_RESTART, b"soft reboot", self.timeout_s)
            return self.ask("status")

    def ask(self, do: str, **fields: Any) -> Message:
        reply = self.request(do, **fields)
        if not reply["ok"]:
            changes_list = do == "edit" or fields.get("file") == LIST_FILE
            if changes_list and reply.get("error") == "the board is full":
                raise room.list_does_not_fit()
            raise _refusal(reply)
        return {key: value for key, value in reply.items() if key not in ("id", "ok")}

    def events(self) -> list[Message]:
        """The events that have come since the last call. Waits for a moment at most."""
        self._read()
        return [self._events.popleft() for _ in range(len(self._events))]

    def exchange(self, request: Request) -> None:
        """Carry out a module command, as a microrwd Session needs."""
        reply = self.request(
            "module", bytes=request.data.hex(), tag=request.tag.hex(), version=request.version
        )
        if "sent" not in reply:
            raise _refusal(reply)
        request.sent, request.done = reply["sent"], True
        request.reply, request.error = bytes.fromhex(reply.get("bytes", "")), reply.get("error", "")

    def _round_trip(self, name: str, do: str, fields: Message) -> Message:
        line = json.dumps({"id": name, "do": do, **fields}, separators=(",", ":"))
        self._guarded(self._serial.write, f"\r{line}\r".encode())  # The first CR ends any junk.
        started = time.monotonic()
        while (waited := time.monotonic() - started) < self.timeout_s:
            for message in self._read():
                if message.get("id") == name and "ok" in message:
                    self.name = door_name.of(message) if do == "status" else self.name
                    return message
            if self._received.endswith(_PROMPT):
                raise self._at_prompt()
            if self._heard or self._received.startswith(b'{"'):
                continue
            if waited > ports.silence_s(self._device):
                break
            if self._hint and waited > _HINT_S:
                self._hint(f"No bridge answers on {self.port} yet. It may be starting or busy.")
                self._hint = None
        cause = f"no bridge answers on {self.port}."
        if self._device and not self._heard and not ports.is_board(self._device):
            other = f"That is another device ({self._device.description})"
            raise NoAnswerError(f"{cause}\n{other}", code="other_device", hint="check --port")
        raise NoAnswerError(cause, code="no_answer", hint=_RESET_OR_FLASH)

    def _at_prompt(self) -> AtPromptError:
        """Raises UserError instead if the banner shows that no bridge could run there."""
        errors = re.findall(rb"(?m)^\w+Error\b[^\r\n]{0,100}", self._text)
        self._type(_BANNER, b" with ", _BANNER_S)  # The banner ends in "BOARD with CHIP".
        interpreter.check_banner(self.port, self._text.decode(errors="replace"))
        why = f" ({errors[0].decode(errors='replace')})" if errors else ""
        return AtPromptError(
            f"{self.port} is at the Python prompt: no bridge is running{why}.",
            code="no_answer",
            hint=_RESET_OR_FLASH,
        )

    def _type(self, key: bytes, answer: bytes, limit_s: float) -> None:
        """Press a key at the prompt, and wait for a line that holds the answer."""
        self._text = b""
        self._guarded(self._serial.write, key)
        deadline = time.monotonic() + limit_s
        while answer not in self._text and time.monotonic() < deadline:
            self._read()

    def _read(self) -> list[Message]:
        self._received += self._guarded(self._serial.read_until, b"\n", 4096)
        *lines, rest = self._received.split(b"\n")
        self._received = rest[-_LONGEST_LINE:]
        messages = []
        for line in lines:
            if message := parse_line(line):
                messages.append(message)
                self._heard |= bool(message.keys() & {"ok", "event", "simulator"})
                self.simulator = str(message.get("simulator", self.simulator))
            else:
                self._text = (self._text + line + b"\n")[-_LONGEST_LINE:]
        self._events.extend(message for message in messages if "event" in message)
        return messages

    def _guarded(self, action: Any, *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except OSError:
            raise NoAnswerError(
                f"the connection to {self.port} was lost; check the cable"
            ) from None
