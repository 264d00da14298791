"""The `selftest` command: asks its questions on the terminal, and prints the table of results."""

from collections.abc import Iterator
from pathlib import Path

import click

from .. import output
from ..diagnose import recording
from ..diagnose.selftest import run as steps
from ..diagnose.selftest.check import FAIL, SKIP
from ..errors import UserError
from ..operations import bridge_input
from . import options

_ANSWERS = {"y": True, "yes": True, "n": False, "no": False, "s": None, "skip": None}


class _TerminalUser:
    def __init__(self, is_present: bool) -> None:
        self.is_present = is_present

    def tell(self, text: str) -> None:
        output.note(text)

    def ask(self, question: str) -> bool | None:
        prompt = f"{question} (y, n, or s to skip a line that is not wired)"
        choices = click.Choice(list(_ANSWERS), False)
        return _ANSWERS[click.prompt(prompt, "s", type=choices, show_choices=False, err=True)]


@click.command()
@options.port
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save a MicroRWD's bytes and timing to this file, for `sim --replay`. It will hold the "
    "ID of any tag that is shown.",
)
@click.option(
    "--wait",
    metavar="SECONDS",
    type=click.FloatRange(0, 100),
    default=15,
    show_default=True,
    help="How long to wait for a tag to be shown. 0 skips that check.",
)
@click.option(
    "--yes",
    "-y",
    is_flag=True,
    help="Go on without asking, and skip the checks that need an answer.",
)
@options.as_json
def selftest(port: str | None, record: Path | None, wait: float, yes: bool, as_json: bool) -> int:
    """Measure a board's pulses, and test its reader and its wiring.

    The exit status is 1 if a check fails. With --json, each of `checks` has a name, a result (pass,
    fail or skip), what was measured, what is allowed, and a cure if it failed.
    """
    if record and not record.parent.is_dir():
        raise UserError(f"there is no folder {record.parent} for the recording")
    with options.connect(port) as client:
        if record:
            bridge_input.require_module(client.ask("status"), "`selftest --record`")
        options.confirm(steps.require_bridge(client), yes)
        report = steps.run(client, _TerminalUser(not yes), wait)
    checks = [check._asdict() | {"result": check.result.lower()} for check in report.checks]
    result = {"ok": report.ok, **report.facts, "bridge": report.bridge, "checks": checks}
    output.report(as_json, result, _in_words(report))
    if record:
        recording.save(record, report.traces, report.bridge)
        output.note(f"Saved {record}. It holds no password, but the ID of any tag that was shown.")
    return int(not report.ok)


def _in_words(report: steps.SelfTestReport) -> Iterator[str]:
    yield report.bridge
    rows = [(check.result, check.name, check.measured, check.allowed) for check in report.checks]
    yield from output.table([("", "check", "measured", "allowed"), *rows])
    failed = [check for check in report.checks if check.result == FAIL]
    for check in failed:
        yield f"{check.name}: {check.cure}"
    skipped = sum(check.result == SKIP for check in report.checks)
    yield f"{len(rows) - len(failed) - skipped} passed, {len(failed)} failed, {skipped} skipped."
    if report.facts["tag"]:
        yield "Before you paste this anywhere, take out the tag's numbers if it opens a door."
