"""What a user can type while `sim --serve` runs."""

from collections.abc import Callable, Iterator
from functools import partial
from random import choice

from . import filled, old_reader
from .models.module import Module
from .models.serial_reader import GHOSTS, SerialReader
from .models.wiegand_reader import KEYS, WiegandReader
from .rig import Rig

_CONTROLLER_LINES = {"led": "led_in", "beep": "beep_in"}
_SIGNAL_US = 1_000_000


def hints(rig: Rig) -> Iterator[str]:
    if isinstance(rig.reader, WiegandReader):
        yield "Type a card, such as 83,39604, to show it to the reader. Ctrl-C stops."
        yield "`keys 1234#` presses its keys, and `reader 0110` makes it send any bits."
        if rig.config.values["output"] == "wiegand":
            yield "`led` and `beep` make the controller ground that line for a second."
    else:
        yield "Type a tag's ID to hold it in the field, or Enter to take it away. Ctrl-C stops."
        yield old_reader.HINT
    if isinstance(rig.reader, SerialReader):
        yield "`ghost` makes the reader send an ID with no tag near, as real ones sometimes do."
    yield "`unplug` disconnects the reader, and `plug` connects it again."
    if rig.config.values["credential"] != "id":
        yield filled.HINT


def obey(
    rig: Rig, line: str, scene: filled.PreloadedScene, read_id: Callable[[str], bytes]
) -> None:
    """Act on a typed line. Raises ValueError if it makes no sense for this reader."""
    reader, (word, _, rest) = rig.reader, line.lower().partition(" ")
    if word in ("plug", "unplug"):
        reader.power(word == "plug")
    elif word.startswith(old_reader.WORD):
        old_reader.send(rig, line.lower())
    elif word == "ghost":
        if not isinstance(reader, SerialReader):
            raise ValueError("ghost needs the input rdm6300 or id12")
        reader.ghost(choice([uid for uid in GHOSTS if any(uid)]))
    elif word == "keys":
        _press(rig, rest.replace(" ", ""))
    elif word in _CONTROLLER_LINES:
        _signal(rig, _CONTROLLER_LINES[word])
    else:
        scene.follow(rig.config)
        tag = scene.typed(line, read_id) if line else None
        if not isinstance(reader, Module):
            reader.tag = None  # A reader that sends once must see the same tag arrive again.
        reader.tag = tag
        if tag:
            scene.set_up(rig, tag)
        if tag and isinstance(reader, SerialReader) and tag.kind != "em4100":
            raise ValueError("this reader sees only EM4100 tags, whose IDs have 10 hex digits")


def _press(rig: Rig, keys: str) -> None:
    if not isinstance(rig.reader, WiegandReader):
        raise ValueError("keys needs the input wiegand")
    if not keys or set(keys) - set(KEYS):
        raise ValueError("after keys, give some of 0 to 9, * and #")
    rig.reader.press(keys)


def _signal(rig: Rig, line: str) -> None:
    if line not in rig.pins:
        raise ValueError(f"these settings have no {line} line")
    gpio, active = rig.pins[line]
    rig.engine.drive(gpio, active)
    rig.engine.clock.after(_SIGNAL_US, partial(rig.engine.drive, gpio, 1 - active))
