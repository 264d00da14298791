"""Showing a tag to the simulated bridge, and what it cannot show."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..config import Config
from ..errors import UserError
from ..numbers import cards, tags
from ..sim import scene
from ..sim.models.tags import Tag
from ..transport import targets
from ..transport.client import Client
from .connection import Connection


def demo_tag(given: dict[str, Any]) -> bytes:
    """The ID of a tag that a bridge with these settings can read."""
    try:
        return scene.demo_tag(Config(given))
    except ValueError:
        return scene.DEMO_TAG


def demo_text(given: dict[str, Any]) -> str:
    """That tag as a user would type it. A Wiegand reader's card has a facility and a number."""
    with suppress(ValueError):
        return cards.show(demo_tag(given), cards.cards_of(Config(given).values))
    return tags.show(demo_tag(given))


def limits(connection: Connection, new: Config) -> str:
    """The simulated controller cannot change its output. Unexplained, that looks like a fault."""
    rig = connection.rig
    if rig is None or new.values["output"] == rig.config.values["output"]:
        return ""
    return (
        " The simulated controller still expects the other output, so no card reaches it. To see"
        " these settings at work, download them and start again with `rwdbridge ui --config "
        "config.json`."
    )


def follow(connection: Connection, client: Client) -> None:
    """Wire the simulated reader as the bridge's settings now say."""
    if rig := connection.rig:
        with suppress(UserError, ValueError):
            config = targets.settings_for(targets.ConsoleFiles(client), None)
            rig.rewire(config.changed(output=rig.config.values["output"]))


def show(connection: Connection, uid: bytes | None) -> None:
    """Show a tag for a moment. Without an ID, it is of the type that the bridge is set for."""
    rig = connection.rig
    if rig is None:
        raise UserError("this is a real bridge: hold a tag to its antenna")
    with connection.client() as client:
        follow(connection, client)
        scene.show_briefly(rig, uid or scene.demo_tag(rig.config))
        if rig.reader.tag:
            _keep_memory(connection, rig.reader.tag)


@contextmanager
def holding(connection: Connection, uid: bytes | None) -> Iterator[None]:
    """Keep a tag at a simulated antenna for the length of the block. A real one is left alone."""
    rig = connection.rig
    if rig is None:
        yield
        return
    tag = scene.tag_for(uid or scene.demo_tag(rig.config), rig.config)
    _keep_memory(connection, tag)
    scene.suit_module(rig, tag, rig.config)
    rig.reader.tag = tag
    try:
        yield
    finally:
        rig.reader.tag = None


def _keep_memory(connection: Connection, tag: Tag) -> None:
    """A tag that is shown again still holds what was written to it."""
    tag.pages = connection.simulated_tags.setdefault((tag.uid, tag.kind), tag).pages
