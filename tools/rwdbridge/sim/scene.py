"""Chooses the simulated module and the tags' types when the user has given only IDs."""

from dataclasses import dataclass
from typing import Any, Protocol

from wiegand.layout import Layout

from ..config import Config
from . import cards
from .models.module import Module
from .models.processor import Processor
from .models.tags import Tag
from .models.wiegand_reader import WiegandReader
from .rig import Rig

CHIPS = ("hitag1", "hitags", "hitags256", "hitag2", "mifare")  # These all have four-byte IDs.
DEMO_TAG = bytes.fromhex("2C07539AB4")
_DEMO_CARD = bytes.fromhex("00539AB4")  # This is facility 83, card 39604.
_SHOWN_US = 900_000
_DEMO_TAGS = {
    "hitag1": "04602212",
    "hitag2": "5E81C6D3",
    "mifare": "6630A2C5",
    "mcrf200": "802A07539AB400000000000007539AB4",
}


def _tag_type(config: Config, version: str | None) -> str:
    tag_type = config.values["tag_type"]
    is_fixed = version not in (None, "qt", "low_power_quad")
    return Processor(str(version)).mode if tag_type == "auto" and is_fixed else tag_type


def mode_for(kind: str) -> str:
    return "hitag1" if kind.startswith("hitags") else kind


def demo_tag(config: Config, version: str | None = None, chip: str | None = None) -> bytes:
    if config.values["input"] == "wiegand":
        return cards.id_of(config.values["input_layout"], Tag(_DEMO_CARD))
    tag_type = mode_for(chip) if chip else _tag_type(config, version)
    if tag_type == "auto" and config.values["credential"] != "id":
        tag_type = "hitag1"  # The default EM4100 has no memory to hold a credential.
    return bytes.fromhex(_DEMO_TAGS.get(tag_type, DEMO_TAG.hex()))


def tag_for(uid: bytes, config: Config, version: str | None = None, chip: str | None = None) -> Tag:
    """The tag's type follows from the ID's length. For four bytes, `chip` or tag_type decides."""
    if chip and len(uid) == 4:
        return Tag(uid, chip)
    tag_type = _tag_type(config, version)
    return Tag(uid, tag_type if len(uid) == 4 and tag_type in ("hitag2", "mifare") else "")


def module_for(tag: Tag, config: Config, version: str | None = None) -> Processor:
    """With tag_type auto, a module that is already set for this tag. Otherwise a module with its
    factory settings, which the bridge must switch, unless it is a single-type module."""
    auto = config.values["tag_type"] == "auto"
    kind = mode_for(tag.kind) if auto else config.values["tag_type"]
    is_set = auto or version == "single_type"
    return Processor(version or ("mifare" if kind == "mifare" else "qt"), kind if is_set else "")


def suit_module(rig: Rig, tag: Tag, config: Config, version: str | None = None) -> None:
    """Swap the module if it cannot read this tag. With tag_type auto, the bridge never switches
    the module's mode, so a module in another mode is swapped too."""
    if not isinstance(rig.reader, Module):
        return
    current, wanted = rig.module.processor, module_for(tag, config, version)
    if (
        current.version != wanted.version
        or config.values["tag_type"] == "auto"
        and current.mode != wanted.mode
    ):
        rig.module.processor = wanted
        rig.module.power(True)


def default_rig(config: Config, **options: Any) -> Rig:
    """A rig on the host engine, with a reader that can read the demo tag."""
    processor = module_for(tag_for(demo_tag(config), config), config)
    return Rig("host", config, processor, **options)


def show_briefly(rig: Rig, uid: bytes, layout: Layout | None = None) -> None:
    """Hold a tag to the reader for a moment of the rig's coming time. With `layout`, a Wiegand
    reader sends it in that format instead of `input_format`."""
    reader, tag = rig.reader, tag_for(uid, rig.config)
    if layout and isinstance(reader, WiegandReader):
        reader.send(cards.frame(layout, tag))
        return
    suit_module(rig, tag, rig.config)
    reader.tag = tag

    def leave() -> None:
        if reader.tag is tag:
            reader.tag = None

    rig.engine.clock.after(_SHOWN_US, leave)


class Scene(Protocol):
    """The module and the tags that `sim` shows."""

    def ids(self) -> list[bytes]:
        """The IDs of the tags to show if the user names none."""

    def tag(self, uid: bytes) -> Tag: ...

    def processor(self, first: Tag) -> Processor: ...

    def set_up(self, rig: Rig, tag: Tag) -> None:
        """Prepare the module. This is called before the bridge starts, and before each tag."""


@dataclass
class DefaultScene:
    """A Scene that chooses a module to match each tag."""

    config: Config
    version: str | None
    chip: str | None

    def ids(self) -> list[bytes]:
        return [demo_tag(self.config, self.version, self.chip)]

    def tag(self, uid: bytes) -> Tag:
        return tag_for(uid, self.config, self.version, self.chip)

    def processor(self, first: Tag) -> Processor:
        return module_for(first, self.config, self.version)

    def set_up(self, rig: Rig, tag: Tag) -> None:
        suit_module(rig, tag, self.config, self.version)
