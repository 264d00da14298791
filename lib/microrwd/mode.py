"""From a module's replies to `z` to the mode that a tag type needs. No I/O.

- A mode letter is believed if the text names that mode too, or if it comes twice in a row.
- Nothing is written until two messages agree: one flipped bit can turn one version into another.
- A switch that fails is tried ever more rarely, because the EEPROM wears out.
"""

from .identity import QT, Identity, text_of


class Mode:
    def __init__(self, tag_type: str) -> None:
        self._tag_type = tag_type
        self._text = b""
        self.identity: Identity | None = None  # the last that was seen
        self.title = ""  # the first that was seen, or the last that came twice in a row
        self.is_right = False  # the module can be read as it is
        self.writes: list[bytes] = []  # the commands that are to switch it
        self.tries = 0  # identifications since a switch was first needed

    def hear(self, reply: bytes) -> str:
        """Takes a reply to `z`, and returns the cause of a failure or "". If there is none, the
        mode is right, or there are writes, or the module must be asked again."""
        before, text = self.identity, text_of(reply)
        identity = before if before and text == self._text else Identity(reply)
        self.identity, self._text = identity, text
        self.is_right, self.writes = False, []
        if not before or before.title == identity.title:
            self.title = identity.title
        unsure = "garbled" if before else ""
        if identity.mode not in identity.named_modes and not (
            before and before.mode == identity.mode
        ):
            return unsure
        types = identity.tag_types()
        if self._tag_type in types or (self._tag_type == "auto" and types):
            self.is_right, self.tries = True, 0
            return ""
        writes = [] if self._tag_type == "auto" else identity.switch_commands(self._tag_type)
        if not writes:
            return "wrong_type"
        if not before or before.title != identity.title:
            return unsure
        self.tries += 1
        if self.tries & (self.tries - 1):  # only tries 1, 2, 4, 8...
            return self.refusal()
        self.writes = writes
        return ""

    def refusal(self) -> str:
        """The cause when a switch has not worked. Only a QT is known to be able to."""
        return "eeprom" if self.identity and self.identity.version == QT else "wrong_type"
