"""A credential goes from an input, through the door's decision, to an output."""

from . import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wiegand.decoder import Decoder

# Where a credential comes from. SIGNAL is the bridge itself, with a tamper, alive or test frame.
READER, KEYPAD, CONSOLE, SIGNAL = "reader", "keypad", "console", "signal"

KEYS = "0123456789*#ABCD"  # A key's value is its place in this string.

# A credential that is older than this is dropped, since it could open the door for the next person.
# The limit is 3 s, less the time that one turn of the loop can take.
STALE_MS = 2950


class Credential:
    """`kind` and `value` are one of these:

    tag             the ID's bytes
    card, pin, face a number
    key             0 to 9, * is 10, # is 11, and A to D are 12 to 15
    tamper, alive   a frame, or None if there is nothing to send
    test            a frame
    """

    # Only a Wiegand reader sets these. `bits` is its frame, and `fields` is what that holds.
    decoder: "Decoder | None" = None
    bits = ""
    fields: "dict[str, int] | None" = None
    shortest_entry = 0  # A list's entry admits it only if it has at least this many bytes.
    key_bits = 0  # A key is sent in this many bits. With 0, `keypad_mode` decides.

    def __init__(self, source: str, kind: str, value: "Any") -> None:
        self.source = source
        self.kind = kind
        self.value = value
        # Events show a presented tag's ID in this form.
        self.tag: str = value.hex().upper() if kind == "tag" and source != CONSOLE else ""
        self.digits = ""  # A PIN is kept as it was typed too, with any leading zeros.
        self.age_ms = 0  # A tag's age counts from its latest read.

        # The door sets these, and so does an input that reads a tag's memory.
        self.listed = False
        self.card: int | None = None  # If there is a card number, it is sent in place of the ID.
        self.facility: int | None = None  # None means the facility in the settings.
        self.denial = ""  # This is the reason for refusing it, as the `denial` event gives it.
        self.detail = ""  # This explains a refusal of the tag's memory, or of a card's number.

        self.event: dict[str, Any] | None = None  # This is its `tag` event, made ahead of time.

        # The output sets these. An input that wants to know the outcome keeps the credential.
        self.frames: list[str] = []
        self.packed: Any = None  # These are the frames as the hardware takes them.
        self.span_ms = 0  # The last frame starts this long after the first.
        self.dropped = False
        self.is_unconfirmed = False  # It was sent, but the controller never acknowledged it.
