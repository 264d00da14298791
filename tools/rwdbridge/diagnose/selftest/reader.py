"""Checks a serial or a Wiegand reader, by the bridge's faults and by what its counters gain."""

from collections import Counter

from ...transport.client import Client, Message
from .. import readers
from .check import Check, events_for, judge

_WATCH_S = 3  # The idle reader is watched for this long. An unplugged one is seen within 1 s.
_START_S = 5  # A Wiegand input starts again 3 s after the pulses have been timed.
_NEVER_IDLE_CURE = (
    "Stop any `rwdbridge listen`. If none runs, D0 and D1 never rest: check the ground."
)


def check_idle(client: Client, before: Message) -> list[Check]:
    """`before` is the bridge's status from before the test, so that only new counts matter."""
    if not client.ask("status")["ready"]:
        any(event["event"] == "ready" for event in events_for(_START_S, client.events))
    unasked = sum(event["event"] == "tag" for event in events_for(_WATCH_S, client.events))
    status = client.ask("status")
    faults = {name: words for name in status["faults"] if (words := readers.fault(name, status))}
    cure = " ".join(f"{what} {cure}" for what, cure in faults.values()) or _NEVER_IDLE_CURE
    measured = ", ".join(faults) or (readers.title(status) if status["ready"] else "not ready")
    checks = [judge("reader", status["ready"] and not faults, measured, "its lines idle", cure)]
    if status["input"] != "wiegand":
        count = unasked + sum(status[name] - before[name] for name in ("blanks", "unconfirmed"))
        cure = f"Test again with no tag near. {readers.ghosts(count, status).cure}"
        checks.append(judge("ghosts", not count, f"{count} with no tag near", "none", cure))
    return checks


def check_errors(client: Client, before: Message) -> Check:
    """Call this after a tag has been shown, since an idle reader sends nothing to go wrong."""
    status = client.ask("status")
    if status["input"] != "wiegand":
        count = status["errors"] - before["errors"]
        measured = f"{count} bad frames, {status['frames'] - before['frames']} good"
        return judge("errors", not count, measured, "none", readers.SERIAL_NOISE_CURE)
    new = Counter[str](status["rejected"]) - Counter(before["rejected"])
    del new[readers.POWER_UP]  # The test itself has restarted the input.
    measured = ", ".join(f"{count} refused for {reason}" for reason, count in new.items())
    cures = (readers.rejection({"reason": reason, "length": 0}, status).cure for reason in new)
    cure = " ".join(dict.fromkeys(cures))
    return judge("errors", not new, measured or "no frame refused", "none", cure)
