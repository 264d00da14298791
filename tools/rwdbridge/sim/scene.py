"""Choosing the module and the tags' types for someone who has given only IDs."""

from ..config import Config
from .models.processor import Processor
from .models.tags import Tag
from .rig import Rig

DEMO_TAG = bytes.fromhex("2C07539AB4")
_DEMO_TAGS = {
    "hitag1": "04602212",
    "hitag2": "5E81C6D3",
    "mifare": "6630A2C5",
    "mcrf200": "802A07539AB400000000000007539AB4",
}


def _tag_type(config: Config, version: str | None) -> str:
    tag_type = config.values["tag_type"]
    return (
        Processor(version).mode if tag_type == "auto" and version not in (None, "qt") else tag_type
    )


def demo_tag(config: Config, version: str | None = None) -> bytes:
    return bytes.fromhex(_DEMO_TAGS.get(_tag_type(config, version), DEMO_TAG.hex()))


def tag_for(uid: bytes, config: Config, version: str | None = None) -> Tag:
    """An ID's length gives its type, but for four bytes, where the settings decide."""
    tag_type = _tag_type(config, version)
    return Tag(uid, tag_type if len(uid) == 4 and tag_type in ("hitag2", "mifare") else "")


def module_for(tag: Tag, config: Config, version: str | None = None) -> Processor:
    """Under auto, one that is set for the tag. Otherwise a new one, which the bridge must set."""
    auto = config.values["tag_type"] == "auto"
    kind = tag.kind if auto else config.values["tag_type"]
    return Processor(version or ("mifare" if kind == "mifare" else "qt"), kind if auto else "")


def suit_module(rig: Rig, tag: Tag, config: Config, version: str | None = None) -> None:
    """A module reads one type at a time, so under auto, swap it for one that reads this tag."""
    now, wanted = rig.module.processor, module_for(tag, config, version)
    if (
        now.version != wanted.version
        or config.values["tag_type"] == "auto"
        and now.mode != wanted.mode
    ):
        rig.module.processor = wanted
        rig.module.power(True)
