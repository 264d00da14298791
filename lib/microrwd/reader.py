"""Keeps a module identified, in the right mode, and asked for its tag in every window.

Any failed exchange leads back to `z`: the module may have been reset, or swapped for another.
"""

from . import TAG_TYPES, ack, commands
from .commands import MIFARE, READ_ONLY, Command
from .identity import Identity
from .link import GARBLED, NO_REPLY, NO_WINDOW, PENDING, REPLY, STRAY, Link

# What `Reader.poll` returns
NOTHING = 0
TAG = 1  # its ID is in `Reader.tag`
NO_TAG = 2
REFUSED = 3  # there is a tag, but the module's own list does not have it
UNSURE = 4  # an exchange failed: a tag may or may not be there
OTHER = 5  # an exchange about something else went well

_FAILURES = {GARBLED: "garbled", NO_REPLY: "no_reply", NO_WINDOW: "no_cts"}
_FAILURES_TO_FAULT = 3
_ID_SIZES = {"em4100": 5, "mcrf200": 16}
_IDENTIFY = Command(commands.MESSAGE)


class Request:
    """A command to fit in between two polls. It is sent at most once, and with `tag`, only in the
    window that opens as that tag's ID is read. When it is `done`, it has a `reply` or an `error`.
    """

    def __init__(self, data: bytes, tag: bytes = b"", version: str = "") -> None:
        self.data = data
        self.tag = tag
        self.version = version  # if given, the module must have identified itself as this
        self.sent = self.done = False
        self.reply = b""
        self.error = ""


class Reader:
    """`fault` is empty, or no_cts, no_reply, garbled, serial_error, antenna, eeprom, wrong_type."""

    def __init__(self, link: Link, tag_type: str = "auto") -> None:
        if tag_type != "auto" and tag_type not in TAG_TYPES:
            raise ValueError("tag_type must be auto or one of " + ", ".join(TAG_TYPES))
        self.link = link
        self.tag_type = tag_type
        self.identity: Identity | None = None  # the last that was seen
        self.request: Request | None = None  # set it while it is None
        self.tag = b""
        self.fault = ""
        self.errors = 0
        self._failures = 0  # since the last good poll
        self._next = self._last = self._read_id = _IDENTIFY
        self._asked: Command | None = None  # the request, as a command
        self._mode = ""
        self._good_reply = b""
        self._writes: list[tuple[int, int]] = []
        self._tries = 0  # identifications since a switch of mode was first needed

    def poll(self) -> int:
        """Allocates nothing while the field is empty or holds the same tag."""
        outcome = self.link.poll()
        seen = NOTHING
        if outcome == REPLY:
            seen = self._on_reply()
            if self.request:
                self._send_request(self.request, seen == TAG)
        elif outcome == STRAY:
            seen = UNSURE
        elif outcome != PENDING:
            seen = self._fail(_FAILURES[outcome])
            self._tries = 0 if outcome == NO_WINDOW else self._tries
            if self.request:
                self._finish(self.request, _FAILURES[outcome])
        if self.link.command is None and self.link.send(self._next):
            self._last = self._next
        return seen

    def is_polling(self) -> bool:
        """True once the module is identified and in the right mode, until an exchange fails."""
        return self._next is self._read_id is not _IDENTIFY

    def _on_reply(self) -> int:
        if self._last is self._asked and self.request:
            return self._on_answer(self.request)
        if self._last is _IDENTIFY:
            return self._on_message()
        if self._last is self._read_id:
            return self._on_id()
        if not ack.stored(self.link.buffer[0]):
            return self._fail("eeprom")
        self._write_next()
        return OTHER

    def _on_message(self) -> int:
        reply = self._reply()
        if not self.identity or self.identity.message.encode() != reply[:-1]:
            self.identity = Identity(reply)
        identity = self.identity
        if identity.named_modes and identity.mode not in identity.named_modes:
            return self._fail("garbled")
        self.link.window_ms = identity.window_ms
        types = identity.tag_types()
        if self.tag_type in types or (self.tag_type == "auto" and types):
            self._tries = 0
            self._mode = identity.mode
            self._good_reply = b""
            self._next = self._read_id = Command(commands.read_id(self._mode), self._mode)
            return OTHER
        self._writes = [] if self.tag_type == "auto" else identity.switch_to(self.tag_type)
        if not self._writes:
            return self._fail("wrong_type")
        self._tries += 1
        if self._tries & (self._tries - 1):  # only tries 1, 2, 4, 8...: the EEPROM wears out
            return self._fail("eeprom")
        self._write_next()
        return OTHER

    def _write_next(self) -> None:
        self._next = Command(commands.program(*self._writes.pop(0))) if self._writes else _IDENTIFY

    def _on_id(self) -> int:
        flags, mifare = self.link.buffer[0], self._mode == MIFARE
        if self.link.length > 1:
            if not self._same_reply():
                reply = self._reply()
                tag = commands.tag_id(reply, self._mode)
                if self._mode == READ_ONLY and not self._is_wanted(tag):
                    return self._fail("wrong_type")
                self._good_reply, self.tag = reply, tag
            seen = TAG
        elif ack.reader_fault(flags, mifare):
            return self._fail("antenna")
        elif flags & ack.SERIAL_ERROR:
            return self._fail("serial_error")
        elif flags & ack.TAG_OK:
            seen = REFUSED
        else:
            seen = UNSURE if flags & ack.LISTED else NO_TAG
        self._failures = 0
        self.fault = ""
        return seen

    def _is_wanted(self, tag: bytes) -> bool:
        """Only an ID's length tells the read-only types apart. Under auto, five bytes that start
        like an MCRF200's sixteen may be those cut short."""
        if self.tag_type == "auto":
            return len(tag) == 16 or tag[:2] != commands.MCRF200_HEADER
        return len(tag) == _ID_SIZES[self.tag_type]

    def _fail(self, cause: str) -> int:
        self.errors += 1
        self._failures += 1
        if self._failures >= _FAILURES_TO_FAULT or cause == "no_cts":
            self.fault = cause
        self._next = _IDENTIFY
        return UNSURE

    def _send_request(self, request: Request, tag_read: bool) -> None:
        if request.tag and (
            (self._last is _IDENTIFY and not self.fault) or not self.link.is_fresh()
        ):
            return  # a poll comes next
        identity = self.identity
        if request.tag and not (tag_read and request.tag == self.tag):
            self._finish(request, "other_tag" if tag_read else "no_tag")
        elif not identity or request.version not in ("", identity.version):
            self._finish(request, "other_module")
        else:
            try:
                self._asked = Command(request.data, identity.mode)
            except ValueError:
                self._finish(request, "bad_command")
                return
            request.sent = self.link.send(self._asked)
            if request.sent:
                self._last = self._asked

    def _on_answer(self, request: Request) -> int:
        request.reply = self._reply()
        self._finish(request, "")
        if self._last.code == "z":
            return self._on_message()
        if self._last.code in "vF" or request.data[:2] == b"P\x11":  # these can change the mode
            self._next = _IDENTIFY
        return OTHER

    def _finish(self, request: Request, error: str) -> None:
        request.error = error
        request.done = True
        self.request = None

    def _reply(self) -> bytes:
        return bytes(self.link.buffer[: self.link.length])

    def _same_reply(self) -> bool:
        buffer, known = self.link.buffer, self._good_reply
        if self.link.length != len(known):
            return False
        for at in range(len(known)):  # noqa: SIM110 (all() would allocate)
            if buffer[at] != known[at]:
                return False
        return True
