"""A reader on the bus: the sequence numbers, and who may ask for what.

- A repeated command gets the saved reply, and is not obeyed again. So a report is known to be
  delivered only when the next number comes, and one whose fate is unknown is never sent again.
- With `secure`, only a session under the reader's own key gets a report or switches an output.
- A reader that has no key, or is pairing, answers all other commands, so that it can be enrolled.
- The default key works while the caller has pairing open. Without `secure`, it also works for as
  long as the reader has no key.
"""

from . import BAUDS, DEFAULT_KEY, codes, const, is_weak
from .codes import ACK, CHALLENGE, ENCRYPTED, NAK, NOT_SECURE, PROOF, SIGNED, RefusedError
from .commands import require_length
from .link import BusLink
from .packet import Command, begin_reply, finish, unnumbered
from .reports import DELIVERED, SENT, UNKNOWN
from .secure import Session

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from .commands import OsdpReader
    from .reports import Report
    from .secure import Cipher

OFF_LINE_MS = 8000
_MINUTE_MS = const(60_000)
# Each handshake allows a guess at a 32-bit MAC, so allow a burst of eight, and then two a second.
_HANDSHAKE_MS = const(500)
_HANDSHAKE_BURST_MS = const(7 * _HANDSHAKE_MS)
# Each COMSET wears the flash, so without the key there is one a minute after the first four.
_MOVE_BURST_MS = const(3 * _MINUTE_MS)
_GOOD_PER_BAD = const(100)  # This many good commands take one off `bad_checks`.
_MOST_COUNTED = const(20)
_NAKS_NOT_REPEATED = const(2)
# With `secure`, a session that stays under the default key is ended this long after KEYSET.
_REKEY_MS = const(30_000)
# Only these work at address 7F. With `secure` and a key, only these work in clear, unless pairing.
_SETUP_COMMANDS = (codes.ID, codes.CAP, codes.COMSET)


class Device(BusLink):
    """`encrypt` and `decrypt` are as secure.py describes them, and `challenge` is a `Challenges`.
    `keep(key, address, baud)` is called before a change of those is acknowledged, and returns
    whether it has stored them."""

    def __init__(
        self,
        reader: "OsdpReader",
        encrypt: "Cipher",
        decrypt: "Cipher",
        challenge: "Callable[[bytes], bytes]",
        keep: "Callable[[bytes | None, int, int], bool]",
        *,
        address: int = 0,
        baud: int = 9600,
        key: "bytes | None" = None,
        secure: bool = True,
    ) -> None:
        super().__init__(address, baud)
        if key is not None and (len(key) != 16 or is_weak(key)):
            raise ValueError("a key has 16 bytes, and is not a simple pattern")
        self.reader = reader
        self._ciphers = encrypt, decrypt
        self._challenge = challenge
        self._keep = keep
        self.key = key
        self.secure = secure
        self.pairing_ms = 0
        self.is_online = False
        self.is_polled = False  # The next step answers a poll, so a report set now goes with it.
        self.session: Session | None = None
        # These tell an installer why a controller gets no cards. See docs/developers/osdp_pd.md.
        self.keys_set = self.challenges = self.default_challenges = 0
        self.refusals = self.bad_checks = self.repeats = 0
        self.key_refused = ""
        self.refused_at_7f = False
        self._handshake: Session | None = None
        self._command = Command()
        self._last_packet = self._last_reply = b""
        self._sequence = -1  # Any number may come first.
        self._damaged = b""  # This packet got NAK 01 or 02, and no good one has come since.
        self._good = self._not_repeated = self._since_challenge = 0
        self._unheard_ms = self._handshakes_ms = self._moves_ms = 0
        self._noisy_ms = self._rekey_ms = 0

    def pair(self, ms: int) -> None:
        """Let the default key work for this long, or until a key is set. Call this only for
        someone at the reader, never for something that came from the bus."""
        self._finish_command()
        self.pairing_ms, self._rekey_ms = ms, 0
        self._handshake = None
        if ms:
            self.key_refused = ""
        if not self.is_trusted():
            self.session = None
            self.reader.hush()

    def unpair(self) -> None:
        """Forget the key, and end the session. The caller removes the key from its storage."""
        self._go_off_line()
        self.key, self.key_refused = None, ""

    def is_trusted(self) -> bool:
        """Whether the controller may be given reports, and may switch the outputs."""
        return not self.secure or (self.session is not None and self.session.key != DEFAULT_KEY)

    def is_enrolling(self) -> bool:
        """Whether a controller that is not trusted may poll, and drive the LEDs and buzzers."""
        return bool(self.session or self.pairing_ms or not self.key)

    def _keep_time(self, elapsed: int) -> None:
        self.reader.step(elapsed)
        if self._handshakes_ms > 0:
            self._handshakes_ms -= elapsed
        if self._moves_ms > 0:
            self._moves_ms -= elapsed
        if self._noisy_ms > 0:
            self._noisy_ms -= elapsed
        if self.pairing_ms > elapsed:
            self.pairing_ms -= elapsed
        elif self._rekey_ms > elapsed:
            self._rekey_ms -= elapsed
        elif self.pairing_ms or self._rekey_ms:
            self.pair(0)
        if self.is_online:
            self._unheard_ms += elapsed
            if self._unheard_ms >= OFF_LINE_MS:
                self._go_off_line()
        elif self.reader.report:
            self.reader.drop()

    def _go_off_line(self) -> None:
        self._finish_command()
        self._restart()
        self.reader.drop()
        self.reader.hush()
        self.is_online, self._last_packet, self._sequence = False, b"", -1

    def _restart(self) -> None:
        self.session = self._handshake = None
        self._rekey_ms = 0
        self.reader.settle(UNKNOWN)
        self.reader.retell()

    def _receive(self, packet: bytes) -> None:
        command = self._command
        try:
            command.read(packet)
        except RefusedError as refusal:
            self._on_damaged(packet, refusal.args[0])
            return
        self._good = (self._good + 1) % _GOOD_PER_BAD
        if self.bad_checks and not self._good:
            self.bad_checks -= 1
        self.is_online, self._unheard_ms = True, 0
        damaged, self._damaged = self._damaged, b""
        is_oversize = len(damaged) == 5  # Only the header of such a packet is kept.
        if damaged and not is_oversize and damaged[4] & 3 != command.sequence:
            self._not_repeated += 1
        self.repeats = min(self.repeats + 1, _MOST_COUNTED) if packet == self._last_packet else 0
        if command.sequence and packet == self._last_packet:
            self._repeat(command)
        elif command.kind == CHALLENGE and self._handshakes_ms > _HANDSHAKE_BURST_MS:
            self._sequence = command.sequence  # The controller may go on to its next command.
            self._reply = finish(begin_reply(unnumbered(packet), codes.BUSY, b""))
        else:
            if is_oversize and command.sequence != damaged[4] & 3:  # The controller has moved on.
                self._sequence = damaged[4] & 3
            try:
                self._admit(command)
            except RefusedError as refusal:
                self._send(self._wrap(command, NAK, bytes(refusal.args)))
                return
            self._is_pending = True
            self.is_polled = command.code == codes.POLL and self.is_trusted()

    def _on_damaged(self, packet: bytes, reason: int) -> None:
        """The standard wants a NAK, after which the controller should repeat its command. Some
        start afresh instead, whereas all of them repeat after silence. So there is no NAK while a
        report is unconfirmed. Nor is there one for a controller that has twice failed to repeat,
        until the line has been clean for a minute: on a noisy line it would never stay on line."""
        self.bad_checks += 1
        if self._noisy_ms <= 0:
            self._not_repeated = 0
        self._noisy_ms = _MINUTE_MS
        if not self._unconfirmed() and self._not_repeated < _NAKS_NOT_REPEATED:
            self._damaged = packet
            self._reply = finish(begin_reply(packet, NAK, bytes((reason,))))

    def _repeat(self, command: Command) -> None:
        """The controller has missed the reply. A report in it may be too old by now."""
        report = self._unconfirmed()
        if report and report.life_ms < 0:
            self.reader.drop()
            self._send(self._wrap(command, ACK, b""))
        self._reply = self._last_reply

    def _unconfirmed(self) -> "Report | None":
        report = self.reader.report
        return report if report and report.state == SENT else None

    def _wrap(self, command: Command, code: int, data: bytes) -> bytes:
        if self.session and not command.is_clear:
            return self.session.seal(command, code, data)
        return begin_reply(command.packet, code, data)

    def _send(self, body: bytes) -> None:
        self._reply = self._last_reply = finish(body)
        self._last_packet = self._command.packet

    def _admit(self, command: Command) -> None:
        """Checks a command's MAC, number and address, and decrypts it. Raises RefusedError."""
        handshake = self._handshake if command.kind == PROOF else None
        is_first = not command.sequence or command.kind == CHALLENGE or self._sequence < 0
        is_next = is_first or command.sequence == self._sequence % 3 + 1
        if is_next:
            self._sequence = command.sequence
        if is_first:
            self._restart()
        self._handshake = None
        try:
            if command.kind in (SIGNED, ENCRYPTED):
                if not self.session:
                    raise RefusedError(NOT_SECURE)
                command.data = self.session.open(command)
            elif not command.is_clear and command.kind not in (CHALLENGE, PROOF):
                raise RefusedError(codes.BAD_BLOCK)
            elif self.session and not (command.is_clear and command.code in _SETUP_COMMANDS):
                raise RefusedError(NOT_SECURE)
        except RefusedError:
            self._restart()
            raise
        # Anyone can send a clear command, so in a session it does not prove that a report arrived.
        is_receipt = is_next and not (self.session and command.is_clear)
        self.reader.settle(DELIVERED if is_receipt else UNKNOWN)
        if not is_next:
            raise RefusedError(codes.BAD_SEQUENCE)
        if command.code not in _SETUP_COMMANDS:
            self.refused_at_7f = command.packet[1] == codes.ANY_ADDRESS
            if self.refused_at_7f:
                raise RefusedError(codes.BAD_RECORD)
        self._handshake = handshake

    def _answer(self) -> None:
        command, self.is_polled = self._command, False
        try:
            if command.kind == CHALLENGE:
                self._send(self._on_challenge(command))
            elif command.kind == PROOF:
                self._send(self._on_proof(command))
            else:
                code, data = self._obey(command)
                self._send(self._wrap(command, code, data))
                if code == codes.COM:
                    self._restart()
        except RefusedError as refusal:
            self._send(self._wrap(command, NAK, bytes(refusal.args)))

    def _on_challenge(self, command: Command) -> bytes:
        """If the default key is asked for but not allowed, the reader answers under its own key."""
        if command.code != codes.CHLNG:
            raise RefusedError(codes.BAD_BLOCK)
        require_length(command.data, 8)
        self._handshakes_ms += _HANDSHAKE_MS
        self.challenges += 1
        self._since_challenge = 0
        self.default_challenges = 0 if command.option else self.default_challenges + 1
        key = self.key
        if (self.pairing_ms and not (key and command.option)) or not (key or self.secure):
            key = DEFAULT_KEY
        if not key:
            raise RefusedError(NOT_SECURE)
        session = self._handshake = Session(*self._ciphers, key, command.data, self._challenge(key))
        data = self.reader.identity[:8] + session.ours + session.cryptogram()
        block = bytes((3, CHALLENGE + 1, key == self.key))
        return begin_reply(command.packet, codes.CCRYPT, data, block)

    def _on_proof(self, command: Command) -> bytes:
        handshake, self._handshake = self._handshake, None
        if command.code != codes.SCRYPT or not handshake:
            raise RefusedError(codes.BAD_BLOCK)
        first_mac = handshake.accept(command.data)
        if not first_mac:  # The block's last byte is FF for a rejection, and 01 for acceptance.
            return begin_reply(command.packet, NAK, bytes((codes.BAD_BLOCK,)), b"\x03\x14\xff")
        self.session = handshake
        self.challenges = self.default_challenges = self.refusals = self.bad_checks = 0
        return begin_reply(command.packet, codes.RMAC_I, first_mac, b"\x03\x14\x01")

    def _obey(self, command: Command) -> "tuple[int, bytes]":
        code = command.code
        if self.challenges:  # A controller that has given up on Secure Channel is judged afresh.
            self._since_challenge += 1
            if self._since_challenge >= _MOST_COUNTED:
                self.challenges = self.default_challenges = 0
        is_trusted = self.is_trusted() and not (self.secure and command.is_clear)
        if not is_trusted and code not in _SETUP_COMMANDS:
            self.refusals += 1
            if code == codes.OUT or not self.is_enrolling():
                raise RefusedError(NOT_SECURE)
            if code == codes.POLL:
                return self.reader.changed_status()
        if code == codes.COMSET:
            return codes.COM, self._on_comset(command.data, is_trusted)
        if code == codes.KEYSET:
            self._on_keyset(command)
            return ACK, b""
        return self.reader.obey(code, command.data)

    def _on_comset(self, data: bytes, is_trusted: bool) -> bytes:
        """Returns the address and baud rate that the reader will use. If either of those asked for
        is impossible, it keeps both of its own."""
        require_length(data, 5)
        address, baud = data[0], int.from_bytes(data[1:], "little")
        is_new = (address, baud) != (self.address, self.baud)
        is_possible = address < codes.ANY_ADDRESS and baud in BAUDS
        is_allowed = is_trusted or self._moves_ms <= _MOVE_BURST_MS
        if is_new and is_possible and is_allowed and self._keep(self.key, address, baud):
            self.address, self.baud = address, baud
            self._moves_ms += 0 if is_trusted else _MINUTE_MS
        return bytes((self.address,)) + self.baud.to_bytes(4, "little")

    def _on_keyset(self, command: Command) -> None:
        """The session goes on under the old key. The new key is for the next one."""
        if not (self.pairing_ms or self.is_trusted()):
            raise RefusedError(NOT_SECURE)
        if command.kind != ENCRYPTED:
            self.key_refused = "unencrypted"
            raise RefusedError(NOT_SECURE)
        require_length(command.data, 18)
        key = command.data[2:]
        if command.data[:2] != b"\x01\x10":  # This announces a base key of 16 bytes.
            raise RefusedError(codes.BAD_RECORD)
        if is_weak(key) or not self._keep(key, self.address, self.baud):
            self.key_refused = "weak" if is_weak(key) else "not_stored"
            raise RefusedError(codes.BAD_RECORD)
        self.key, self.key_refused = key, ""
        self.pairing_ms, self._rekey_ms = 0, _REKEY_MS
        self.keys_set += 1
