"""Tags, with their memory and lock bits. CON0 is modelled as the first byte of page 1."""

_ID_SIZES = {"em4100": (5,), "mcrf200": (16,), "mifare": (4, 7)}
_CON2_PAGES = ((48, 64), (32, 48), (24, 32), (16, 24), (12, 16), (8, 12), (6, 8), (4, 6))
FACTORY_KEY = b"\xff" * 6
_TRAILER = FACTORY_KEY + b"\xff\x07\x80\x69" + FACTORY_KEY


class Tag:
    def __init__(self, uid: bytes, kind: str = "") -> None:
        self.uid = uid
        self.kind = kind or {4: "hitag1", 5: "em4100", 7: "mifare", 16: "mcrf200"}[len(uid)]
        sizes = _ID_SIZES.get(self.kind, (4,))
        if len(uid) not in sizes:
            digits = " or ".join(str(2 * size) for size in sizes)
            raise ValueError(
                f"{self.kind} IDs have {digits} hex digits; {uid.hex().upper()} has not"
            )
        count = {"hitag1": 64, "hitags": 64, "hitags256": 8, "hitag2": 8}.get(self.kind, 1)
        self.pages = [uid] + [bytes(4)] * (count - 1)  # on a MIFARE Classic, blocks of 16 bytes
        if self.is_ultralight:
            self.pages = [uid[:3] + b"\0", uid[3:], b"\0\x48\0\0"] + [bytes(4)] * 13
        elif self.kind == "mifare":
            self.pages = [bytes(16), bytes(16), bytes(16), _TRAILER] * 16
            self.pages[0] = uid.ljust(16, b"\0")
        elif self.kind == "hitag2":
            self.pages[1], self.pages[3] = b"MIKR", b"\x06\xaaHT"
        elif self.kind == "hitag1":
            self.pages[1] = b"\xff\x37\x00\x00"
        elif count > 1:
            self.pages[1] = bytes((0xCA if count == 64 else 0xC9, 0, 0, 0xAA))

    @property
    def is_ultralight(self) -> bool:
        """A MIFARE card with a short UID is a Classic 1K."""
        return self.kind == "mifare" and len(self.uid) == 7

    @property
    def code(self) -> bytes:
        """What the module compares with its list."""
        return self.uid[1:5] if self.kind in ("em4100", "mcrf200") else self.uid[:4]

    def answers(self, mode: str) -> bool:
        """Whether a module in this mode can see the tag."""
        if self.kind == "hitag1":
            return mode == "hitag1" and bool(self.pages[1][1] & 1)  # public mode
        if self.kind.startswith("hitags"):
            return mode == "hitag1" and not self.pages[1][1] & 0x80  # plain mode
        if self.kind == "hitag2":
            return mode == "hitag2" and (self.pages[3][0] & 15) == 6  # password mode
        if self.kind == "mcrf200" and not self.uid.startswith(b"\x80\x2a"):
            return False
        return mode == self.kind

    def read(self, page: int) -> bytes | None:
        hidden = self.kind == "hitag2" and page == 1 and self.pages[3][0] & 0x80
        return None if hidden or page >= len(self.pages) else self.pages[page]

    def read_block(self, block: int, key: bytes, is_key_b: bool) -> bytes | None:
        """Sixteen bytes of a MIFARE card. A Classic's sector ends in key A, four bytes of access
        bits, which the model does not obey, and key B. Key A reads as zeros."""
        if block >= len(self.pages):
            return None
        if self.is_ultralight:
            return b"".join((self.pages * 2)[block : block + 4])
        trailer = self.pages[block | 3]
        if key != (trailer[10:] if is_key_b else trailer[:6]):
            return None
        return bytes(6) + trailer[6:] if block % 4 == 3 else self.pages[block]

    def write(self, page: int, data: bytes) -> bool:
        if not 0 < page < len(self.pages) or self._locked(page):
            return False
        old = self.pages[page]
        if self.kind.startswith("hitags") and page == 1:  # CON0 is read-only
            fixed = old[1] & 2  # LCON: CON1 is too, and CON2's bits can only be set
            con1, con2 = (old[1], old[2] | data[2]) if fixed else (data[1], data[2])
            data = bytes((old[0], con1, con2, data[3]))
        elif self.kind == "hitag2" and page == 3:
            data = bytes((data[0] | (old[0] & 0xC0),)) + data[1:]
        self.pages[page] = data
        return True

    def _locked(self, page: int) -> bool:
        if self.kind == "hitag2":
            return bool(self.pages[3][0] & (0x80, 0x80, 0x40, 0x20, 0x20, 0x10, 0x10)[page - 1])
        con0, con1, con2, _ = self.pages[1]
        if self.kind == "hitag1":
            if page == 1:
                return not con1 & 0x10
            return 8 <= page < 32 and not (con0 >> (7 - page // 4)) & 1  # blocks 2 to 7
        if page in (2, 3):
            return bool(con1 & 1)
        return any(
            (con2 >> bit) & 1 and page in range(*span) for bit, span in enumerate(_CON2_PAGES)
        )
