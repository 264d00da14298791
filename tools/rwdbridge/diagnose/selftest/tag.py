"""Checks that a tag which the user shows gives the right frame, and times it."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from microrwd.link import TICKS_MASK

from ...config import Config
from ...numbers import frames, tags
from ...numbers.cards import cards_of, show
from ...transport.client import Client, Message
from .. import denials, readers, recording
from ..listening import Listening
from ..recording import Trace
from .check import FAIL, SKIP, Check, Owner, events_for, judge
from .link import read_trace

_ALLOWED = "the frame of that ID"
_NO_TAG_CURE = (
    "Take the tag away for a second and hold it to the antenna. Check that tag_type is its type, "
    "and run `rwdbridge doctor`."
)
_NO_TAG_CURES = {
    "microrwd": _NO_TAG_CURE,
    "rdm6300": "Hold an EM4100 tag still at the coil for a second, and run `rwdbridge doctor`.",
    "id12": "Take the tag away, show it again, and run `rwdbridge doctor`. It must be an EM4100.",
    "wiegand": "Check both data wires, and that the reader beeps for this card.",
}
_NUMBER_CURE = (
    "Check that D0 and D1 are not swapped, and find input_format with `rwdbridge listen`."
)
_BUS_CURE = "No controller took it. Mend the bus first."
_FRAME_CURE = "Mend d0 and d1, and check that the hold line is idle. Otherwise, report this."


def check(
    client: Client, config: Config, owner: Owner, wait_s: float
) -> tuple[Check, Trace, dict[str, Any] | None]:
    is_osdp = config.values["output"] == "osdp"
    has_module, cards = readers.has_module(config.values), cards_of(config.values)
    with Listening(client, on="own") if _has_loopback(config) else nullcontext(client) as listening:
        start_ms = client.ask("trace", windows=0)["start_ms"] if has_module else 0
        client.events()
        owner.tell(f"Show a tag within {wait_s:g} s. If one is at the antenna, take it away first.")
        seen = _first_tag_events(listening.events, config, wait_s)
        trace = read_trace(client) if has_module else []
    tag, heard = seen.get("tag", {}).get("tag"), seen.get("heard")
    uid = tag and show(bytes.fromhex(tag), cards)
    if "rejected" in seen and not uid:
        finding = readers.rejection(seen["rejected"], config.values)
        measured = f"{seen['rejected']['length']} bits were refused: {seen['rejected']['reason']}"
        return Check("tag", FAIL, measured, _ALLOWED, f"{finding.what} {finding.cure}"), trace, None
    if "denial" in seen:
        reason = seen["denial"]["reason"]
        measured = f"{uid or 'a tag'} was refused: {reason}"
        measured += f" ({seen['denial']['detail']})" if "detail" in seen["denial"] else ""
        cure = denials.CURES.get(reason, _BUS_CURE if is_osdp else _FRAME_CURE)
        return Check("tag", FAIL, measured, _ALLOWED, cure), trace, None
    if not uid and owner.is_present:
        cure = _NO_TAG_CURES[config.values["input"]]
        return Check("tag", FAIL, "none was read", _ALLOWED, cure), trace, None
    expected = _expected_frames(seen["tag"], config) if uid else []
    if not expected:
        why = f"{uid}; the output is off" if uid else "none was shown"
        return Check("tag", SKIP, why, _ALLOWED), trace, None
    if not heard or "bits" not in heard:
        measured = f"{uid}; heard: {heard['error'] if heard else 'nothing'}"
        return Check("tag", FAIL, measured, _ALLOWED, _FRAME_CURE), trace, None
    ms, when = None, "given to the controller as"
    if has_module and not is_osdp:
        ms = _since_read(trace, (seen["frame"]["at_ms"] - start_ms) & TICKS_MASK)
        when = f"{ms} ms later"
    shown = frames.as_shown(config.encoder.layout, heard["bits"]) or heard["bits"]
    facts = {"tag": tag, "bits": heard["bits"], "ms": ms}
    is_right = heard["bits"] == expected[0]
    if cards and (layout := config.encoder.layout) and len(heard["bits"]) == layout.bits:
        # A converter may pass on bits that belong to no field, which the card's ID does not hold.
        is_right = frames.unpack(layout, heard["bits"]) == frames.unpack(layout, expected[0])
    return judge("tag", is_right, f"{uid}, {when} {shown}", _ALLOWED, _FRAME_CURE), trace, facts


def check_number(config: Config, owner: Owner, facts: dict[str, Any] | None) -> list[Check]:
    """Only the card's label can show that a converter's wires and input_format are right."""
    cards = cards_of(config.values)
    if not cards or not facts:
        return []
    number = cards.show(bytes.fromhex(facts["tag"]))
    is_right = owner.ask(f"Is {number} that card's number?") if owner.is_present else None
    if is_right is None:
        return [Check("number", SKIP, f"{number}; not compared", "the card's own")]
    return [judge("number", is_right, number, "the card's own", _NUMBER_CURE)]


def _has_loopback(config: Config) -> bool:
    """OSDP has no pulses to hear, and a converter's one receiver is busy with its reader."""
    return config.values["output"] == "wiegand" and config.values["input"] != "wiegand"


def _expected_frames(event: Message, config: Config) -> list[str]:
    """A number from the allow list or from the tag's memory is taken from the event, since only
    the bridge knows it. Any other is worked out here from the ID."""
    cards, tag = cards_of(config.values), bytes.fromhex(event["tag"])
    if cards and (fields := cards.fields(tag)) and fields.items() <= event.items():
        return cards.frames(config.encoder, tag)
    if "card" in event:
        return config.encoder.card(event["card"], event["facility"])
    return tags.frames(config.encoder, tag)


def _first_tag_events(
    events: Callable[[], list[Message]], config: Config, wait_s: float
) -> dict[str, Message]:
    """The events of the first tag, keyed by kind: `tag`, `frame` and `heard`, or a `denial`.
    The first frame that a converter has `rejected` is there too."""
    seen: dict[str, Message] = {}
    for event in events_for(wait_s, events):
        kind = event["event"]
        if kind == "denial" and event["reason"] == "not_listed" and config.values["send_denied"]:
            continue
        if kind in ("tag", "denial", "rejected") or (
            kind == "frame" and "tag" in event and "tag" in seen
        ):
            seen.setdefault(kind, event)
        elif kind == "heard" and "frame" in seen:
            seen[kind] = event
        if "frame" in seen and not _has_loopback(config):
            seen["heard"] = seen["frame"]
        if "heard" in seen or "denial" in seen or ("tag" in seen and not config.encoder.layout):
            break
    return seen


def _since_read(trace: Trace, frame_ms: int) -> int | None:
    """The time in ms from the end of the last read of an ID to the start of the frame."""
    ends = [e.heard[-1] for e in recording.exchanges(trace) if len(e.reply) > 1]
    return min((frame_ms - end for end in ends if end <= frame_ms), default=None)
