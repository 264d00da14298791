"""The OSDP output. A credential waits for the controller's poll, and is given to it once."""

from binascii import crc32

from microrwd.link import TICKS_MASK
from osdp_pd import BAUDS, DEFAULT_KEY, reports
from osdp_pd.codes import NOT_SECURE, RefusedError
from osdp_pd.commands import OsdpReader
from osdp_pd.device import Device
from osdp_pd.secure import Challenges

from ... import VERSION, const
from ...credential import KEYS, STALE_MS
from ...settings.text import hex_bytes
from ..outbox import Outbox, frames_of, report
from .state import SALT_BYTES, OsdpState, key_check

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.encoder import Encoder

    from ...console import Console
    from ...console.log import Log
    from ...credential import Credential
    from ...port import Port
    from .rs485 import BaseLine

# The start of PDID: a locally administered OUI, which no vendor owns, a model and its version
_PRODUCT = b"\x02RW\x01\x01"
_WIRE_MS = const(100)  # Making and sending a reply takes at most this long.
_IDLE_SLEEP_MS = const(2)
_LONGEST_GAP_MS = const(60_000)
_LONGEST_PAIRING_S = const(3600)
_OVERHEAR_MS = const(2500)
_OVERHEARD_BYTES = const(160)


class OsdpOutput:
    """An `output.Output`."""

    collect_every_ms = 1000  # Each reply leaves about 2 KB of garbage.

    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        settings: "dict[str, Any]",
        encoder: "Encoder",
    ) -> None:
        self._ticks_ms = port.ticks_ms
        self._console = console
        self._encoder = encoder
        self._outbox = Outbox(console, log, batches=False)
        self._crypto = crypto = port.crypto()
        self._state = state = OsdpState(port.nonvolatile(), port.root, settings)
        self._challenges: Challenges | None = None
        if state.key or not settings["osdp_secure"]:
            try:
                self._start_run()
            except ValueError as error:  # A challenge might repeat, so there can be no session.
                state.key, state.key_error = None, str(error)
        pins = settings["pins"]
        serial = crc32(port.unique_id()).to_bytes(4, "little")
        self.reader = OsdpReader(
            _PRODUCT + serial + bytes(int(part) for part in VERSION.split(".")),
            outputs=int("relay" in pins),
            inputs=int("override" in pins),
            has_attached=False,
            power_up=True,
        )
        self.device = Device(
            self.reader,
            crypto.encrypt,
            crypto.decrypt,
            self._challenge,
            state.keep,
            address=state.address,
            baud=state.baud,
            key=state.key,
            secure=settings["osdp_secure"],
        )
        tx, rx, de = pins["rs485_tx"].gpio, pins["rs485_rx"].gpio, pins.get("rs485_de")
        self._line: BaseLine = port.rs485(
            settings["rs485_uart"], tx, rx, de and de.gpio, state.baud
        )
        self._then = port.ticks_ms()
        self._current: Credential | None = None  # It is in a reply that may not have arrived.
        self._is_unreported = False  # The `frame` event for `_current` is still to be emitted.
        self._delivered: Credential | None = None
        # The console last heard of these values.
        self._last_state, self._keys_set, self._key_refused = "offline", 0, ""
        self._grace_ms = 0
        self._unpolled_ms = self._poll_gap_ms = 0  # These are the present gap, and the last one.
        self._overhear_ms = 0
        self._overheard = b""
        self.is_online = False

    def poll(self) -> int:
        if self.turn() or self.device.is_busy():
            return 0
        return 1 if self._outbox.waiting else _IDLE_SLEEP_MS

    def turn(self) -> bytes:
        """Read the bus, and return any reply that this call starts. One call checks a command and
        the next carries it out, so that the module is polled between them."""
        line, device = self._line, self.device
        data = line.read()
        now = self._ticks_ms()
        elapsed, self._then = (now - self._then) & TICKS_MASK, now
        if self._overhear_ms > 0:
            self._overhear_ms -= elapsed
            self._overheard, data = (self._overheard + data)[:_OVERHEARD_BYTES], b""
        elif line.baud != device.baud and not device.is_busy() and not line.busy():
            line.set_baud(device.baud)
        reply = device.step(elapsed, data)
        if reply:
            line.send(reply)
        if self._is_unreported and self._current and not device.is_busy():
            self._is_unreported = False
            report(self._console, self._current, "".join(self._current.frames))
        if self._outbox.waiting:
            self._outbox.step(elapsed, False)
        if self._current and not self.reader.report:
            self._settle(self._current)
        if device.is_polled:
            self._poll_gap_ms, self._unpolled_ms = self._unpolled_ms, 0
            if not self._current:
                self._hand_over()
        return reply

    def prepare(self, credential: "Credential") -> None:
        if credential.kind == "key":
            credential.packed = reports.keys(KEYS[credential.value])
        elif credential.kind == "pin":
            credential.packed = reports.keys((credential.digits or str(credential.value)) + "#")
        else:
            credential.frames = frames_of(credential, self._encoder)
            credential.packed = reports.card(credential.frames[0])

    def has_room(self) -> bool:
        return self._outbox.has_room()

    def send(self, credential: "Credential") -> None:
        credential.span_ms = _WIRE_MS
        self._outbox.waiting.append(credential)

    def step(self, elapsed: int, hold: bool) -> "Credential | None":
        device = self.device
        # A credential that comes while the controller renews its session waits for the new one.
        if not device.is_online:
            self._grace_ms = 0
            self._outbox.drop_all("late")
        elif device.is_trusted():
            self._grace_ms = STALE_MS
        elif self._grace_ms > 0:
            self._grace_ms -= elapsed
        self.is_online = self._grace_ms > 0
        self._unpolled_ms = min(self._unpolled_ms + elapsed, _LONGEST_GAP_MS) * self.is_online
        if device.keys_set != self._keys_set:
            self._keys_set = device.keys_set
            self._console.emit("osdp", state="key_set")
        if device.key_refused != self._key_refused:
            self._key_refused = device.key_refused
            if device.key_refused:
                self._console.emit("osdp", state="key_refused", reason=device.key_refused)
        if self._condition() != self._last_state:
            self._last_state = self._condition()
            self._console.emit("osdp", state=self._last_state)
        delivered, self._delivered = self._delivered, None
        return delivered

    def is_idle(self) -> bool:
        return not (self._current or self._outbox.waiting)

    is_drained = is_idle

    def close(self) -> None:
        self.reader.settle(reports.UNKNOWN)
        if self._current:
            self._settle(self._current)
        self._outbox.drop_all()
        self._line.close()

    def serve(self, request: "dict[str, Any]") -> "dict[str, Any]":
        """Pairing is opened last, so that a request that fails never leaves it open."""
        forget = request.get("forget")
        if forget not in (None, False, True, "key"):
            raise ValueError('forget must be true or "key"')
        if "overhear" in request:
            self._overhear(request["overhear"])
        if forget is True:
            self._forget_comset()
        elif forget == "key":
            self._state.forget_key()
            self.device.unpair()
        if "pair" in request:
            self._pair(request["pair"], hex_bytes(request.get("salt", ""), "salt"))
        overheard = self._overheard.hex().upper() or ""  # MicroPython gives b"" for no bytes.
        facts = self._facts()
        facts["key_check"] = self.device.key and key_check(self._crypto, self.device.key)
        return dict(facts, overheard=overheard, overhearing=self._overhear_ms > 0)

    def status(self) -> "dict[str, Any]":
        return {"osdp": self._facts()}

    def _facts(self) -> "dict[str, Any]":
        device = self.device
        return {
            "state": self._condition(),
            "address": device.address,
            "baud": device.baud,
            "moved": (device.address, device.baud) != self._state.configured,
            "secure": device.secure,
            "has_key": device.key is not None,
            "keys_set": device.keys_set,
            "key_error": self._state.key_error,
            "key_refused": device.key_refused,
            "pairing_s": (device.pairing_ms + 999) // 1000,
            "challenges": device.challenges,
            "default_challenges": device.default_challenges,
            "refusals": device.refusals,
            "refused_at_7f": device.refused_at_7f,
            "bad_checks": device.bad_checks,
            "repeats": device.repeats,
            "poll_gap_ms": max(self._poll_gap_ms, self._unpolled_ms),
        }

    def _condition(self) -> str:
        device = self.device
        if not device.is_online:
            return "offline"
        if not device.session:
            return "no_session" if device.secure else "clear"
        if device.session.key != DEFAULT_KEY:
            return "secure"
        return "pairing" if device.secure else "default_key"

    def _challenge(self, key: bytes) -> bytes:
        if not self._challenges:
            raise RefusedError(NOT_SECURE)
        return self._challenges(key)

    def _start_run(self) -> None:
        """Count one more start in flash. The count keeps any challenge from ever repeating."""
        crypto, state = self._crypto, self._state
        try:
            run = state.next_run()
        except OSError as error:
            raise ValueError(f"the board cannot store its count of starts: {error}")
        self._challenges = Challenges(crypto.encrypt, crypto.noise, run, state.salt)

    def _pair(self, seconds: object, salt: bytes) -> None:
        if type(seconds) is not int or not 0 <= seconds <= _LONGEST_PAIRING_S:
            raise ValueError(f"pair must be from 0 to {_LONGEST_PAIRING_S} seconds")
        if seconds:
            if len(salt) != SALT_BYTES:
                raise ValueError(f"pair needs a salt of {SALT_BYTES} random bytes")
            self._state.salt = salt
            self._start_run()
        self.device.pair(seconds * 1000)

    def _forget_comset(self) -> None:
        device, state = self.device, self._state
        if not state.keep(state.key, *state.configured):
            raise ValueError("the board cannot store that")
        device.address, device.baud = state.configured

    def _overhear(self, baud: object) -> None:
        """Record the bus at this rate for a few seconds, and answer nothing. 0 stops it."""
        if type(baud) is not int or (baud and baud not in BAUDS):
            raise ValueError(f"overhear must be 0 or one of {BAUDS}")
        if baud and (self.device.is_online or self._line.busy()):
            raise ValueError("a controller is talking to this reader")
        self._overhear_ms = _OVERHEAR_MS if baud else 0
        if baud:
            self._line.set_baud(baud)
            self._line.read()
            self._overheard = b""

    def _hand_over(self) -> None:
        credential = self._current = self._outbox.take()
        if credential:
            credential.packed.life_ms = STALE_MS - _WIRE_MS - credential.age_ms
            self.reader.report, self._is_unreported = credential.packed, True

    def _settle(self, credential: "Credential") -> None:
        """A card that may have arrived is never sent again. A key press that may have been lost
        is dropped with those after it, since they alone would make a different PIN."""
        state = credential.packed.state
        self._current, credential.is_unconfirmed = None, state == reports.UNKNOWN
        if state == reports.DELIVERED:
            self._delivered = credential
        elif credential.is_unconfirmed and credential.kind != "key":
            self._console.emit("unconfirmed", kind=credential.kind, tag=credential.tag)
        else:
            self._outbox.drop(credential, "late")
