"""Checks the pulses at the D0 and D1 pins, which a second PIO state machine times."""

from typing import Any

from ...transport.client import Client, Message
from ..listening import Listening
from .check import SKIP, Check, events_for, judge

_TOLERANCE_US = 1
_FRAME_TIMEOUT_S = 10  # The wait for a test frame is this plus frame_gap_ms.
_WIRING_CURE = (
    "Check GP{gpio} for a short to ground, 3.3 V or the other data line. It should drive only its "
    "transistor's base resistor. Then test again with nothing on that pin."
)
_TIMING_CURE = (
    "Remove any boot.py that changes the clock or uses PIO. If there is none, report this."
)


def check(client: Client, settings: dict[str, Any]) -> tuple[list[Check], dict[str, Any]]:
    """Returns the checks, and the [min, max] of all the pulses and of all the intervals."""
    checks: list[Check] = []
    frames: list[Message] = []
    for load in (False, True):
        with Listening(client, on="own", load=load) as listening:
            heard = {line: _send(client, listening, line, settings) for line in ("d0", "d1")}
        if not load:
            checks += [_check_line(line, frame, settings) for line, frame in heard.items()]
        whole = [frame for frame in heard.values() if "bits" in frame]
        checks += [_check_timing(part, whole, load, settings) for part in ("pulse", "interval")]
        frames += whole
    return checks, {key: _min_max(frames, key) for key in ("pulse_us", "interval_us")}


def _send(client: Client, listening: Listening, line: str, settings: dict[str, Any]) -> Message:
    """Send a test frame on one line, and return its `heard` event."""
    bits = client.ask("test", frame=line)["bits"]
    has_started = False
    for event in events_for(settings["frame_gap_ms"] / 1000 + _FRAME_TIMEOUT_S, listening.events):
        has_started |= event["event"] == "frame" and event.get("bits") == bits
        if event["event"] == "heard" and (
            event.get("bits") == bits or (has_started and "error" in event)
        ):
            return event
    return {"error": "nothing"}


def _check_line(line: str, frame: Message, settings: dict[str, Any]) -> Check:
    error = frame.get("error")
    measured = f"heard: {error}" if error else f"{len(frame['bits'])} pulses"
    cure = _WIRING_CURE.format(gpio=settings["pins"][line].gpio)
    return judge(line, not error, measured, "all that were sent", cure)


def _check_timing(part: str, frames: list[Message], load: bool, settings: dict[str, Any]) -> Check:
    name, wanted = f"{part} under load" if load else part, settings[f"{part}_us"]
    span = _min_max(frames, f"{part}_us")
    collections = sum(frame.get("collections", 0) for frame in frames)
    allowed = f"{wanted} ± {_TOLERANCE_US} µs"
    if not span:
        return judge(name, False, "no whole frame", allowed, f"Mend d0 and d1. {_TIMING_CURE}")
    measured = f"{span[0]} to {span[1]} µs" + (f", {collections} collections" if load else "")
    good = wanted - _TOLERANCE_US <= span[0] and span[1] <= wanted + _TOLERANCE_US
    if good and load and not collections:  # The frames ended before any garbage was collected.
        return Check(name, SKIP, measured, allowed)
    return judge(name, good, measured, allowed, _TIMING_CURE)


def _min_max(frames: list[Message], key: str) -> list[int] | None:
    times = [us for frame in frames for us in frame[key] or ()]
    return [min(times), max(times)] if times else None
