"""Giving a running bridge its site key or its OSDP key."""

from ..install.files import Files
from ..transport import targets
from ..transport.client import Client
from . import key_changes
from .configuring import Agree


def send(client: Client, files: Files, agree: Agree) -> None:
    """`files` come from `keys.on_board`. `agree` is given the risks first, since another key shuts
    out every enrolled tag, or takes the reader off line."""
    target = targets.of_bridge(client, client.ask("status"))
    agree(key_changes.risks(target, files))
    target.write(files, lambda done: None)
