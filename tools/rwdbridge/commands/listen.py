"""The `listen` command, which shows the frames from another Wiegand reader."""

import time
from pathlib import Path

import click

from wiegand.encoder import Encoder

from .. import output
from ..diagnose.input_finder import InputFinder, is_uneven
from ..diagnose.listening import Listening, error_in_words, timing_in_words
from ..numbers import logged
from ..operations import configuring
from ..transport.client import Message
from . import options
from .formats import decode, expected
from .listen_offer import Offer

_GPIO = click.IntRange(0, 29)
_PAUSED = "The bridge's reader is paused until you stop: it opens no door, and keys are hidden."


@click.command()
@options.port
@click.option(
    "--d0",
    type=_GPIO,
    metavar="GPIO",
    help="The GPIO that the other reader's D0 reaches. Default on a Pico: 19.",
)
@click.option(
    "--d1",
    type=_GPIO,
    metavar="GPIO",
    help="The GPIO that the other reader's D1 reaches. Default on a Pico: 20.",
)
@click.option(
    "--active",
    type=click.Choice(("low", "high"), False),
    help="The level of those GPIOs during a pulse. Default: low.",
)
@click.option("--count", type=click.IntRange(1), help="Stop after this many frames, good or bad.")
@options.config
@options.format_name
@options.as_json
def listen(
    port: str | None,
    d0: int | None,
    d1: int | None,
    active: str | None,
    count: int | None,
    config_file: Path | None,
    name: str | None,
    as_json: bool,
) -> None:
    """Show another reader's frames, with their timing and formats.

    It also offers the command that makes this reader the bridge's input. If the input is a Wiegand
    reader already, its pins are the default, and no card is passed on while this runs.

    Never wire a reader's lines straight to the board, whose pins stand only 3.3 V:
    docs/guide/wiegand-reader.md has the circuit. The format of --config or --format is tried first.
    """
    encoder = expected(config_file, name)
    level = {"active": active} if active else {}
    with (
        options.connect(port) as client,
        Listening(client, on="spare", d0=d0, d1=d1, **level) as listening,
    ):
        pins, finder = listening.reply, InputFinder()
        offer = Offer(finder, configuring.read(client), pins, port)
        output.note(f"Listening to D0 on GP{pins['d0']} and D1 on GP{pins['d1']}. Ctrl-C stops.")
        if client.ask("status").get("input") == "wiegand":
            output.note(_PAUSED)
        try:
            while count != 0:
                events = listening.events()
                heard = [event for event in events if event["event"] == "heard" and "bits" in event]
                for event in heard[:count]:
                    key_bits = finder.key_bits
                    is_news = finder.take(event) or finder.key_bits != key_bits
                    if as_json:
                        output.record(
                            True, _as_json(event, encoder) | {"offer": offer.as_json()}, ""
                        )
                    else:
                        _print_frame(event, config_file, name)
                        if is_news and (lines := list(offer.lines())):
                            output.say("\n".join(["", *lines]))
                    count = count and count - 1
        except KeyboardInterrupt:
            pass


def _as_json(heard: Message, encoder: Encoder | None) -> Message:
    """A frame with an error is not decoded, since any number from it could be wrong."""
    found = (
        {"matches": [], "hints": []}
        if "error" in heard or not heard["bits"]
        else logged.decode(heard["bits"], encoder=encoder)
    )
    return {key: value for key, value in heard.items() if key != "event"} | found


def _print_frame(heard: Message, config_file: Path | None, name: str | None) -> None:
    output.say(f"\n{time.strftime('%X')}  {timing_in_words(heard)}".rstrip())
    if "error" in heard:
        output.say(f"Not a good frame ({heard['error']}). {error_in_words(heard['error'])}")
    elif "key_bits" in heard:
        output.say(f"A key, in {heard['key_bits']} bits.")
    elif not heard["bits"]:
        output.say("A short frame, which is hidden because it may hold keys.")
    else:
        click.get_current_context().invoke(
            decode, frame=(heard["bits"],), config_file=config_file, name=name
        )
        if is_uneven(heard):
            output.say("Its pulses are uneven, so a bit may be lost. As an input, it is refused.")
