"""The self-test's steps, in order."""

from dataclasses import dataclass
from typing import Any

from bridge import CONFIG_FILE

from ...config import Config
from ...errors import UserError
from ...transport import targets
from ...transport.client import Client
from .. import doctor, readers, recording
from ..recording import Trace
from . import lines, link, osdp, pulses, reader, tag
from .check import FAIL, SKIP, Check, Owner

_SENT_AS_USUAL = "A tag that you show is sent as usual, and may open the door."
WARNING = (
    "The self-test puts four frames on D0 and D1. They are all zeros or all ones, of a length that "
    "no card has,\nbut the controller may log them. " + _SENT_AS_USUAL
)
_PAUSED = "\nThe reader is paused while those frames are timed, and for 3 s afterwards."


@dataclass
class SelfTestReport:
    bridge: str
    checks: list[Check]
    traces: list[Trace]
    facts: dict[str, Any]

    @property
    def ok(self) -> bool:
        return all(check.result != FAIL for check in self.checks)


def require_bridge(client: Client) -> str:
    """Raises UserError unless this bridge can test itself. Returns the warning to show first."""
    status = client.ask("status")
    if "format" not in status:
        raise UserError(
            "the bridge is halted, so it cannot test itself",
            code="halted",
            hint="run `rwdbridge doctor`",
        )
    if not client.request("test")["ok"]:
        raise UserError(
            "this bridge's firmware has no self-test",
            code="old_firmware",
            hint="update it with `rwdbridge flash`",
        )
    if "osdp" in status:
        return _SENT_AS_USUAL
    return WARNING + (_PAUSED if status.get("input") == "wiegand" else "")


def run(client: Client, owner: Owner, wait_s: float) -> SelfTestReport:
    config = Config.from_bytes(
        targets.ConsoleFiles(client).read(CONFIG_FILE) or b"", "the settings"
    )
    before = client.ask("status")
    if config.values["output"] == "osdp":
        owner.tell("Checking the bus.")
        checks, facts = osdp.check(client)
    else:
        owner.tell("Timing the pulses.")
        checks, facts = pulses.check(client, config.values)
    facts |= {"module": None, "tag": None}
    traces = []
    if readers.has_module(before):
        owner.tell("Timing the module.")
        reader_checks, trace = link.check(client, client.ask("status"))
        traces.append(trace)
        facts["module"] = recording.timing(traces)._asdict()
    else:
        owner.tell("Watching the reader. Keep tags away from it.")
        reader_checks = reader.check_idle(client, before)
    checks += reader_checks
    if reader_checks[0].result == FAIL or not wait_s:
        checks.append(Check("tag", SKIP, "not tried"))
    else:
        tag_check, trace, facts["tag"] = tag.check(client, config, owner, wait_s)
        checks += [tag_check, *tag.check_number(config, owner, facts["tag"])]
        traces += [trace] if traces else []
    if not readers.has_module(before):
        checks.append(reader.check_errors(client, before))
    checks += lines.check(client, config.values, owner)
    return SelfTestReport(doctor.summary(client.ask("status")), checks, traces, facts)
