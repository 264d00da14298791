"""What a bridge's `input` setting means for the things that a user can do with it."""

from collections.abc import Mapping
from typing import Any

from .. import assignments
from ..errors import UserError
from ..numbers.cards import Cards, cards_of
from ..transport import targets
from ..transport.client import Client, Message
from . import checking


def require_module(facts: Mapping[str, Any], what: str) -> None:
    """Raise UserError unless the input is a MicroRWD. `facts` is a bridge's status or settings."""
    if facts.get("input", "microrwd") != "microrwd":
        raise _refusal(facts, f"{what} needs a MicroRWD")


def require_tags(facts: Mapping[str, Any], what: str, hint: str = "") -> None:
    """Raise UserError if the input is a Wiegand reader, which never gives a tag's ID."""
    if facts.get("input") == "wiegand":
        raise _refusal(facts, f"{what} needs a reader that gives a tag's ID", hint)


def _refusal(facts: Mapping[str, Any], need: str, hint: str = "") -> UserError:
    cause = f"{need}, and the input setting is {facts['input']}"
    return UserError(cause, code="needs", field="input", hint=hint)


def words_for_reader(given: dict[str, Any], name: str, heard: Message, key_bits: int) -> list[str]:
    """The KEY=VALUE words that make a Wiegand reader the input of a bridge with these settings.

    `heard` is the reply to the `listen` request that found format `name`, and has the pins. The
    words also clear every setting that a Wiegand input would be refused for.
    """
    words = ["input=wiegand", f"input_format={name}"]
    if key_bits and given.get("keypad_mode") in {"4bit", "8bit"} - {f"{key_bits}bit"}:
        words.append(f"keypad_mode={key_bits}bit")
    mistakes, config = checking.check(assignments.apply(given, words))
    words += [f"{setting}=default" for setting in mistakes if setting in given]
    for line in ("d0", "d1"):
        pin = config.values["pins"][f"in_{line}"] if config else None
        if not pin or pin.gpio != heard[line]:
            words.append(f"pins.in_{line}={heard[line]}")
        if bool(pin and pin.active) != (heard["active"] == "high"):
            words.append(f"pins.in_{line}.active={heard['active']}")
    return words


def cards_on(client: Client) -> Cards | None:
    """The cards that a running bridge reads, or None unless its input is Wiegand."""
    if client.ask("status").get("input") != "wiegand":
        return None
    return cards_of(targets.settings_for(targets.ConsoleFiles(client), None).values)
