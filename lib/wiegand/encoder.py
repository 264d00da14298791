"""Turns a tag, a card number, a PIN or a face into Wiegand frames.

A tag's number is cut to fit, as every reader does. A number that someone gives for a field is
refused if it does not fit, with one exception from the ADATIS manual: see `Encoder.face`.
"""

from .layout import Layout

BYTE_ORDERS = (
    "normal",
    "reverse_bytes",
    "reverse_bits_in_bytes",
    "reverse_bits",
    "reverse_bits_in_nibbles",
)
# These are the values of a template's CCC field.
CREDENTIAL_TYPES = {"pin": 0b001, "card": 0b010, "face": 0b100}


def reorder(data: bytes, byte_order: str) -> int:
    """The number that `data` stands for in one of BYTE_ORDERS."""
    if byte_order.startswith("reverse_bits"):
        data = bytes(int("".join(reversed(bin(byte | 0x100)[3:])), 2) for byte in data)
    if byte_order == "reverse_bits_in_nibbles":
        # Reversing a byte has also swapped its two hex digits, so they are swapped back.
        data = bytes(((byte << 4) | (byte >> 4)) & 0xFF for byte in data)
    backwards = byte_order in ("reverse_bytes", "reverse_bits")
    return int.from_bytes(data, "little" if backwards else "big")


def key_burst(key: int, bits: int) -> str:
    """A key (0 to 9, * is 10, # is 11) as a 4-bit frame, or as 8 bits after its complement."""
    if bits not in (4, 8) or not 0 <= key <= 15:
        raise ValueError("a burst has 4 or 8 bits, and a key from 0 to 15")
    return bin(0x100 | ((15 - key) << 4) | key)[-bits:]


def _select_bytes(tag: bytes, places: list[int]) -> bytes:
    if max(places) >= len(tag):
        raise ValueError(
            f"id_bytes asks for byte {max(places)}, and this ID has 0 to {len(tag) - 1}"
        )
    return bytes(tag[place] for place in places)


def _find(name: str) -> "Layout | None":
    from . import catalogue  # This is imported late, so that a board can unload it afterwards.

    return catalogue.find(name)


class Encoder:
    """`format` is a name or a Layout. `fixed` sets facility, issue, oem or terminal_id.
    `id_bytes` lists the bytes of an ID that make its number, counted from 0.

    `tag`, `card`, `pin` and `face` return a list of frames. It is empty if the output is off, and
    has two frames in actatek26.
    """

    def __init__(
        self,
        format: "str | Layout" = "h10301",
        byte_order: str = "normal",
        *,
        id_bytes: "list[int] | None" = None,
        **fixed: int,
    ) -> None:
        if byte_order not in BYTE_ORDERS:
            raise ValueError("byte_order must be one of " + ", ".join(BYTE_ORDERS))
        layout = _find(format) if isinstance(format, str) else format
        self.layout = layout
        self._byte_order = byte_order
        self.id_bytes = id_bytes
        self.fixed = fixed
        # PINs get an encoder of their own if their format or facility differs from the cards'.
        self.pins: Encoder | None = None
        self._in_halves = layout is not None and layout.name == "actatek26"
        if self._in_halves:
            fixed.setdefault("facility", 1)
        if layout:
            for field, value in fixed.items():
                layout.require(field, value)

    def tag(self, code: bytes, whole_id: bytes = b"") -> list[str]:
        """`code` is the four-byte identity code. Formats with room for more take `whole_id`.
        Raises ValueError if the ID lacks one of `id_bytes`."""
        return self.card(*self.number(code, whole_id))

    def number(self, code: bytes, whole_id: bytes = b"") -> tuple[int, int]:
        """The card and the facility that `tag` sends."""
        layout = self.layout
        if not layout:
            return 0, 0
        if self.id_bytes:
            code = whole_id = _select_bytes(whole_id or code, self.id_bytes)
        card_bits = 32 if self._in_halves else layout.width("card")
        facility_bits = 0 if self._in_halves else layout.width("facility")
        takes_whole_id = whole_id and card_bits + facility_bits > 32
        number = reorder(whole_id if takes_whole_id else code, self._byte_order)
        if layout.name.startswith("rwd"):
            # The H1 Wiegand module sends the code's first bits, where other readers send its last.
            number >>= max(8 * len(code) - card_bits, 0)
        facility = (number >> card_bits) & ((1 << facility_bits) - 1)
        return number & ((1 << card_bits) - 1), self.fixed.get("facility", facility)

    def usual_facility(self) -> int:
        """The facility that `card` sends when it is given none."""
        return self.fixed.get("facility", 0)

    def card(self, number: int, facility: "int | None" = None) -> list[str]:
        """The frames for a card number. A `facility` takes the place of the fixed one."""
        return self._frames("card", number, facility)

    def pin(self, number: int) -> list[str]:
        return self.pins.pin(number) if self.pins else self._frames("pin", number)

    def face(self, number: int) -> list[str]:
        """A template cuts a face's number to its low bits, as the ADATIS terminals do."""
        if self.layout and self.layout.name == "template" and number > 0:
            number &= (1 << self.layout.width("card")) - 1
        return self._frames("face", number)

    def _frames(self, kind: str, number: int, facility: "int | None" = None) -> list[str]:
        layout = self.layout
        if not layout:
            return []
        bits = 32 if self._in_halves else layout.width("card")
        if number < 0 or number >> bits:
            most = (1 << bits) - 1
            raise ValueError(f"{kind} must be from 0 to {most} in {layout.name} ({bits} bits)")
        values = self.fixed.copy()
        if facility is not None:
            values["facility"] = facility
        if layout.width("type"):
            values["type"] = CREDENTIAL_TYPES[kind]
        frames = []
        for part in (number >> 16, number & 0xFFFF) if self._in_halves else (number,):
            values["card"] = part
            frames.append(layout.pack(values))
        return frames
