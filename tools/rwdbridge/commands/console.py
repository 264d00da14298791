import time
from typing import Any

import click

from .. import output
from ..board import doctor as rules
from ..board.events import Narrator
from . import options

_SETTLE_S = 8  # a bridge that has just started needs up to two 3 s time-outs to call a fault
_SETTLED = ("faults", "cycle_ms", "first_read_ms", "refused")


@click.command()
@options.port
@click.option("--count", type=click.IntRange(1), help="Stop after this many events.")
@options.as_json
def monitor(port: str | None, count: int | None, as_json: bool) -> None:
    """Show a bridge's tags, frames and faults as they happen."""
    with options.connect(port) as client:
        status = client.ask("status")
        narrator = None if as_json else Narrator(client)
        client.events()  # those from before now
        output.note(f"{rules.summary(status)}. Ctrl-C stops watching.")
        for fault in status["faults"]:
            output.note(f"It has a fault: {fault}. `rwdbridge doctor` says what to do.")
        try:
            while count != 0:
                for event in client.events()[:count]:
                    output.report(as_json, event, narrator.event(event) if narrator else "")
                    count = count and count - 1
        except KeyboardInterrupt:
            pass


@click.command()
@options.port
@click.option("--card", type=options.NUMBER, help="The facility is that of the bridge's settings.")
@click.option("--pin", type=options.NUMBER, help="A PIN.")
@click.option("--face", type=options.NUMBER, help="A face's number.")
@click.option("--tag", type=options.TAG, help="As if this tag were shown, whatever the list says.")
@options.as_json
def send(port: str | None, as_json: bool, **credential: Any) -> None:
    """Put a test credential on the wire. It never switches the relay."""
    kind, value = options.one_of(**credential)
    with options.connect(port) as client:
        in_words = str if as_json else Narrator(client).frame  # which reads the bridge's settings
        reply = client.ask("send", **{kind: value.hex() if kind == "tag" else value})
    lines = [f"Sent {in_words(frame)}" for frame in reply.get("frames", ["the PIN"])]
    output.report(
        as_json, {"sent": kind} | reply, lines or "The output is off: no frames are sent."
    )


@click.command()
@options.port
@options.as_json
def doctor(port: str | None, as_json: bool) -> int:
    """Say what is wrong with a bridge, and what to do.

    The exit status is 1 if there is a problem.
    """
    deadline = time.monotonic() + _SETTLE_S
    with options.connect(port) as client:
        status = client.ask("status")
        while not any(map(status.get, _SETTLED)) and time.monotonic() < deadline:
            client.events()
            status = client.ask("status")
    findings = rules.examine(status)
    problems = any(finding.level == "problem" for finding in findings)
    lines = [rules.summary(status)]
    for finding in findings:
        lines += [f"{finding.level.title()}: {finding.what}", f"  {finding.cure}"]
    lines += [] if problems else ["No problem found."]
    output.report(as_json, {"findings": [f._asdict() for f in findings], "status": status}, lines)
    return int(problems)
