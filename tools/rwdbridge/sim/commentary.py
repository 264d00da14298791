"""What `sim --serve` prints as it happens: the controller's frames, the relay and the lights."""

from collections.abc import Iterator
from contextlib import suppress

from bridge import CONFIG_FILE

from ..config import Config
from ..errors import UserError
from . import typed
from .models.wiegand_reader import WiegandReader
from .rig import Rig

_SETTINGS_EVERY_MS = 100
# Each output's words for turning off and for turning on.
_WORDS = {
    "relay": ("The relay closes", "The relay opens"),
    "green": ("The reader's LED is no longer green", "The reader's LED turns green"),
    "beeper": ("The reader is silent", "The reader beeps"),
}


class Commentary:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._frames = self._keys = 0
        self._states = dict.fromkeys(_WORDS, False)
        self._settings = rig.config.data
        self._settings_read_ms = rig.now_ms

    def frames(self) -> Iterator[str]:
        """The frames that have ended since the last call."""
        controller, now = self._rig.controller, self._rig.engine.clock.now
        for frame in controller.frames[self._frames :]:
            if now - frame.end > controller.frame_end_us:
                self._frames += 1
                yield frame.bits

    def changes(self) -> Iterator[str]:
        """Everything else that has happened since the last call, in words."""
        rig, reader = self._rig, self._rig.reader
        yield from self._follow_settings()
        if rig.config.values["output"] == "osdp" and (keys := rig.osdp.keys[self._keys :]):
            self._keys += len(keys)
            yield f"The controller got the keys {keys}"
        states = {
            "relay": "relay" in rig.pins and rig.is_active("relay"),
            "green": isinstance(reader, WiegandReader) and reader.is_green,
            "beeper": isinstance(reader, WiegandReader) and reader.is_beeping,
        }
        yield from (_WORDS[name][on] for name, on in states.items() if on != self._states[name])
        self._states = states

    def _follow_settings(self) -> Iterator[str]:
        """A command may give the board a relay or another reader, which the rig must then wire."""
        rig = self._rig
        if rig.now_ms - self._settings_read_ms < _SETTINGS_EVERY_MS:
            return
        self._settings_read_ms = rig.now_ms
        data = rig.engine.read_file(CONFIG_FILE)
        if not data or data == self._settings:
            return
        self._settings = data
        with suppress(UserError):  # The bridge itself reports settings that it cannot use.
            config, old = Config.from_bytes(data, CONFIG_FILE), rig.config.values
            rig.rewire(config)
            if config.values["output"] != old["output"]:
                yield "The controller cannot follow the new output. Start again with --config."
            elif config.values["input"] != old["input"]:
                yield f"The reader is now a model for the input {config.values['input']}."
                yield from typed.hints(rig)
