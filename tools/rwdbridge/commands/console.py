"""The commands `monitor`, `send` and `doctor`, which talk to a running bridge."""

import json
import os
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, TextIO

import click

from .. import keys, output
from ..diagnose import doctor as rules
from ..operations import bridge_input
from ..operations.events import EventFormatter
from ..operations.watching import Watch
from . import options

# A bridge that has just started can take two time-outs of 3 s to report a fault. So `doctor` waits
# up to this long for it to settle.
_SETTLE_S = 8
# --count leaves these events out, because scripts rely on a tag and its frame counting as two.
_UNCOUNTED = ("relay", "left", "back")


@click.command()
@options.port
@click.option("--count", type=click.IntRange(1), help="Stop after this many events.")
@click.option(
    "--all",
    "show_all",
    is_flag=True,
    help="Also show and count the relay, left and back events, which --count leaves out.",
)
@click.option(
    "--log",
    "log_file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also add each line to this file.",
)
@options.as_json
def monitor(
    port: str | None, count: int | None, show_all: bool, log_file: Path | None, as_json: bool
) -> None:
    """Show a bridge's tags, frames and faults as they happen.

    If the connection is lost, it waits for the bridge to come back.
    """
    hidden = _UNCOUNTED if count and not show_all else ()
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        record = log_file and stack.enter_context(log_file.open("a", encoding="utf-8"))
        watch = Watch(options.connect(port), output.note)
        for event, words in stack.enter_context(closing(watch.lines())):
            if record:
                _append(record, json.dumps(event) if as_json else output.printable(words))
            if event["event"] not in ("connection", *hidden):
                output.record(as_json, event, words)
                count = count and count - 1
            if count == 0:
                return


def _append(record: TextIO, line: str) -> None:
    """Write the line through to the disk, so that it survives a power cut at the laptop."""
    record.write(line + "\n")
    record.flush()
    with suppress(OSError):  # fsync fails on a pipe.
        os.fsync(record.fileno())


@click.command()
@options.port
@click.option(
    "--card",
    type=options.NUMBER,
    help="Send this card number, with the facility code in the bridge's settings.",
)
@click.option("--pin", type=options.NUMBER, help="Send this PIN.")
@click.option(
    "--face", type=options.NUMBER, help="Send this number as a face recognition terminal would."
)
@click.option(
    "--tag",
    type=options.TAG,
    help="Send this tag's number, whether or not it is on the allow list.",
)
@options.as_json
def send(port: str | None, as_json: bool, **credential: Any) -> None:
    """Send a test card, PIN or tag to the door controller.

    It never switches the bridge's own relay.
    """
    kind, value = options.one_of(**credential)
    with options.connect(port) as client:
        if kind == "tag":
            bridge_input.require_tags(client.ask("status"), "`send --tag`", "give --card")
        # An EventFormatter downloads the bridge's settings, which JSON output does not need.
        in_words = str if as_json else EventFormatter(client).frame
        reply = client.ask("send", **{kind: value.hex() if kind == "tag" else value})
    lines = [f"Sent {in_words(frame)}" for frame in reply.get("frames", ["the PIN"])]
    output.report(
        as_json, {"sent": kind} | reply, lines or "The output is off: no frames are sent."
    )


@click.command()
@options.port
@options.site_key
@options.as_json
def doctor(port: str | None, site_key: Path | None, as_json: bool) -> int:
    """Say what is wrong with a bridge, and what to do.

    With --site-key it also checks that the bridge has that key. The exit status is 1 if there is
    a problem.
    """
    key = keys.load(site_key) if site_key else None
    with options.connect(port) as client:
        status = client.ask("status")
        if key:
            bridge_input.require_module(status, "`doctor --site-key`")
        started = time.monotonic()
        while (waited := time.monotonic() - started) < _SETTLE_S:
            if rules.is_settled(status, waited):
                break
            client.events()
            status = client.ask("status")
        findings = rules.examine_fully(client, status)
    findings += rules.examine_site_key(status, key) if key else []
    problems = any(finding.level == "problem" for finding in findings)
    lines = [rules.summary(status)]
    for finding in findings:
        lines += [f"{finding.level.title()}: {finding.what}", f"  {finding.cure}"]
    lines += [] if problems else ["No problem found."]
    output.report(as_json, {"findings": [f._asdict() for f in findings], "status": status}, lines)
    return int(problems)
