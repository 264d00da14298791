"""The laptop's end of the bridge's console."""

import json
import re
import secrets
import time
from collections import deque
from typing import Any

import serial

from microrwd.reader import Request

from ..errors import UserError

Message = dict[str, Any]
_TERMINAL_CODES = re.compile(rb"\x1b\][^\x1b]*\x1b\\|\x1b\[[0-9;]*[A-Za-z]")
_LONGEST_LINE = 65_536


class NoAnswerError(UserError):
    pass


def parse_line(line: bytes) -> Message | None:
    """The interpreter shares the port, so a line may be anything."""
    try:
        message = json.loads(_TERMINAL_CODES.sub(b"", line))
    except (ValueError, RecursionError):
        return None
    return message if isinstance(message, dict) else None


class Client:
    """`port` is a device, or a pyserial URL such as socket://127.0.0.1:7777. A `stream` with
    pyserial's write, read_until and close is used in its place."""

    def __init__(self, port: str, timeout_s: float = 15, stream: Any = None) -> None:
        self.port = port
        self.timeout_s = timeout_s  # a module command may wait out two 3 s time-outs
        self._events: deque[Message] = deque(maxlen=1000)
        self._received = b""
        try:
            self._serial = stream or serial.serial_for_url(
                port, 115200, timeout=0.02, write_timeout=timeout_s, exclusive=True
            )
        except (OSError, ValueError) as error:
            cause = getattr(error.__context__, "strerror", None) or error
            raise UserError(
                f"cannot open {port}: {cause}\n"
                "--port takes a device that nothing else has open, or socket://127.0.0.1:PORT."
            ) from None

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._serial.close()

    def request(self, do: str, **fields: Any) -> Message:
        """The reply, whether or not it is ok. A request is never sent twice."""
        name = secrets.token_hex(3)
        line = json.dumps({"id": name, "do": do, **fields}, separators=(",", ":"))
        self._guarded(self._serial.write, f"\r{line}\r".encode())  # the first CR ends any junk
        deadline = time.monotonic() + self.timeout_s
        while time.monotonic() < deadline:
            for message in self._read():
                if message.get("id") == name and "ok" in message:
                    return message
            if self._received.endswith(b">>> "):
                raise NoAnswerError(
                    f"{self.port} is at the Python prompt: no bridge is running.\n"
                    "Reset the board, or run `rwdbridge flash`."
                )
        raise NoAnswerError(
            f"no bridge answers on {self.port}.\nReset the board, or run `rwdbridge flash`."
        )

    def ask(self, do: str, **fields: Any) -> Message:
        reply = self.request(do, **fields)
        if not reply["ok"]:
            raise UserError(f"the bridge refused: {reply.get('error')}")
        return {key: value for key, value in reply.items() if key not in ("id", "ok")}

    def events(self) -> list[Message]:
        """Those that have come since the last call. Waits for a moment at most."""
        self._read()
        return [self._events.popleft() for _ in range(len(self._events))]

    def exchange(self, request: Request) -> None:
        """For a microrwd Session."""
        reply = self.request(
            "module", bytes=request.data.hex(), tag=request.tag.hex(), version=request.version
        )
        if "sent" not in reply:
            raise UserError(f"the bridge refused: {reply.get('error')}")
        request.sent, request.done = reply["sent"], True
        request.reply, request.error = bytes.fromhex(reply.get("bytes", "")), reply.get("error", "")

    def _read(self) -> list[Message]:
        self._received += self._guarded(self._serial.read_until, b"\n", 4096)
        *lines, rest = self._received.split(b"\n")
        self._received = rest[-_LONGEST_LINE:]
        messages = [message for message in map(parse_line, lines) if message]
        self._events.extend(message for message in messages if "event" in message)
        return messages

    def _guarded(self, action: Any, *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except OSError:
            raise NoAnswerError(
                f"the connection to {self.port} was lost; check the cable"
            ) from None
