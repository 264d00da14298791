"""A Wiegand reader as an `input.Input`. The bridge is then a converter.

A frame counts only after the pause that ends it. A card is decoded, looked up and encoded during
that pause, so that it can leave as soon as the pause is over. So is a key.
"""

from wiegand.decoder import SWAPPED, Decoder, is_key, key_of
from wiegand.framer import BOTH_LOW, GLITCH, PARTIAL, STUCK_D0, STUCK_D1

from .. import const
from ..credential import KEYPAD, READER, Credential
from .card_id import card_id, shortest_entry
from .one_way import EMPTY_READ_MS, IDLE_SLEEP_MS, OneWayInput

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.framer import Frame
    from wiegand.receiver import BaseReceiver

    from ..console import Console
    from ..console.log import Log
    from ..port import Port
    from .entry import Entry
    from .repeats import RepeatFilter

# Some readers send a key or noise as they start, so nothing counts for this long after power-up.
_POWER_UP_MS = const(3000)
# A frame that starts this soon after a bad one may be the rest of it. Most cards take about 55 ms.
_SAME_FRAME_MS = const(75)
_LONGEST_FRAME_MS = const(3000)
_MOST_BITS_OF_KEYS = const(16)  # Two 8-bit keys that have run together make this many.
_EDGES_A_POLL = const(16)  # Without a limit, a noisy line could stall the loop.
_FAULTS = {BOTH_LOW: "no_reader", STUCK_D0: STUCK_D0, STUCK_D1: STUCK_D1}


class WiegandInput(OneWayInput):
    """`poll` also returns the reader's keys, once `entry` has passed them."""

    def __init__(
        self,
        port: "Port",
        console: "Console",
        log: "Log",
        repeats: "RepeatFilter",
        settings: "dict[str, Any]",
        entry: "Entry",
    ) -> None:
        super().__init__(port, console, log, repeats, "wiegand")
        repeats.start(0)  # The reader decides when a card counts again.
        self._settings = settings
        self._entry = entry
        self._decoder = Decoder(settings["input_layout"])
        self._rejected: dict[str, int] = {}
        self._tried_bits = ""  # These bits have been decoded while their frame was still open.
        self._since_bad_ms = _LONGEST_FRAME_MS
        self._silent_ms = self._power_up_ms = 0
        self._is_lent = self._is_swapped = False
        self._receiver: BaseReceiver | None = self._open_receiver()

    def poll(self, may_wait: bool) -> "Credential | None":
        if self._is_lent:
            return None
        receiver = self._receiver = self._receiver or self._open_receiver()
        elapsed = self._elapsed_ms()
        self._since_bad_ms = min(self._since_bad_ms + elapsed, _LONGEST_FRAME_MS)
        self._silent_ms += elapsed
        ended = receiver.read(_EDGES_A_POLL)
        arriving = receiver.framer.frame
        is_behind = receiver.has_backlog()
        credential = None
        if ended:
            credential = self._on_frame(ended, receiver.framer.is_idle())
        elif is_behind:
            pass  # Neither the frame so far nor idle lines say anything until the rest is read.
        elif arriving:
            credential = self._look_ahead(arriving)
        elif receiver.framer.is_idle():
            self._on_idle(elapsed)
        self.is_confirming = arriving is not None and not arriving.error
        self.is_receiving = self.is_confirming and (is_behind or self._credential is not None)
        self.is_waiting = not self.is_confirming
        return credential

    def sleep_ms(self) -> int:
        return 0 if self.is_confirming else IDLE_SLEEP_MS

    def defer(self, credential: Credential, reason: str) -> None:
        """The reader will not send this card again, so it is denied at once."""
        super().defer(credential, reason)
        self._deny_deferred("")
        self._credential = None

    def on_new_list(self) -> None:
        super().on_new_list()
        self._tried_bits = ""

    def close(self) -> None:
        if self._receiver:
            self._receiver.close()
            self._receiver = None

    def lend_receiver(self, is_lent: bool) -> None:
        """PIO has room for one receiver, so this input stops while `listen` has its own."""
        self._is_lent = is_lent
        if is_lent:
            self.close()
            self._entry.spoil_if_begun()
            self.is_ready = self.is_confirming = self.is_receiving = False
            self.is_waiting = True

    def status(self) -> "dict[str, Any]":
        fields = super().status()
        fields.update(input_format=self._settings["input_format"], paused=self._is_lent)
        fields.update(errors=sum(self._rejected.values()), rejected=self._rejected)
        return fields

    def _open_receiver(self) -> "BaseReceiver":
        d0, d1 = self._settings["pins"]["in_d0"], self._settings["pins"]["in_d1"]
        self._port.sweep()  # The receiver's buffer needs room in one piece.
        receiver = self._port.receiver(
            d0.gpio, d1.gpio, None, d0_active=d0.active, d1_active=d1.active
        )
        self._elapsed_ms()
        self._power_up_ms, self._credential, self._tried_bits = _POWER_UP_MS, None, ""
        return receiver

    def _on_idle(self, elapsed: int) -> None:
        if self._power_up_ms:
            self._power_up_ms = max(self._power_up_ms - elapsed, 0)
            self._set_fault(SWAPPED if self._is_swapped else "")
        elif not self.is_ready:
            self._report_ready()
        if self._silent_ms >= EMPTY_READ_MS:
            self._repeats.absent(self._silent_ms)
            self._silent_ms = 0

    def _look_ahead(self, frame: "Frame") -> "Credential | None":
        """Returns a card or a key that is whole so far, for the door to prepare."""
        bits = frame.bits
        if bits == self._tried_bits:
            return None
        self._tried_bits, self._credential, self.is_confirmed = bits, None, False
        if not self._decoder.bits_error(bits):
            self._credential = self._decode(bits)
        return self._credential

    def _on_frame(self, frame: "Frame", is_idle: bool) -> "Credential | None":
        bits, decoder = frame.bits, self._decoder
        credential = self._credential if bits == self._tried_bits else None
        self._credential, self._tried_bits = None, ""
        if frame.is_stuck:  # A reader without power holds its lines low, and even a dip resets it.
            self._power_up_ms, self.is_ready = _POWER_UP_MS, False
            self._entry.spoil_if_begun()
            if not is_idle and frame.error in _FAULTS:
                self._set_fault(_FAULTS[frame.error])
                return None
        error = decoder.shape_error(frame) or ("" if credential else decoder.bits_error(bits))
        refusal = error or self._doubt(frame)
        if self._power_up_ms and not frame.is_stuck:
            refusal = "power_up"
        if refusal:
            self._reject(frame, refusal, bool(error))
            return None
        self.is_confirmed = True
        credential = credential or self._decode(bits)
        if credential.source == KEYPAD:
            return self._entry.press(credential)
        self._entry.on_card()
        if self._is_swapped:
            self._is_swapped = False
            self._set_fault("")
        return credential

    def _doubt(self, frame: "Frame") -> str:
        """Why a frame that is good in itself is still not trusted, or "" if it is."""
        if self._since_bad_ms - frame.duration_us // 1000 < _SAME_FRAME_MS:
            return PARTIAL
        # Swapped wires turn one key into another, and only a card's parity can show them.
        return SWAPPED if self._is_swapped and is_key(frame.bits) else ""

    def _reject(self, frame: "Frame", reason: str, is_bad: bool) -> None:
        """The event has no bits, since they may be a key's."""
        length = len(frame.bits)
        self._rejected[reason] = self._rejected.get(reason, 0) + 1
        self._console.emit("rejected", reason=reason, length=length)
        if reason == SWAPPED:
            self._is_swapped = True
            self._set_fault(SWAPPED)
        if frame.error == GLITCH and not length:  # A spike alone was no part of any frame.
            return
        if is_bad:
            self._since_bad_ms = 0
        self._entry.spoil()  # A frame of any length may be a key with noise, or several keys.
        if length > _MOST_BITS_OF_KEYS and reason != "power_up":
            self.has_refused = True

    def _decode(self, bits: str) -> Credential:
        if is_key(bits):
            key = Credential(KEYPAD, "key", key_of(bits))
            key.key_bits = len(bits) if self._settings["keeps_key_bits"] else 0
            return key
        fields = self._decoder.fields(bits)
        card = Credential(READER, "tag", card_id(self._decoder.layout, fields))
        card.bits, card.fields, card.decoder = bits, fields, self._decoder
        card.shortest_entry = shortest_entry(card.value)
        return card
