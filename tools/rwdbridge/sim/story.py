"""Presents tags to a simulated bridge, and describes each step on their way to the controller."""

from collections.abc import Iterable, Iterator
from typing import Any

import click

from microrwd import is_blank
from microrwd.identity import Identity

from ..numbers import frames, tags
from . import cards, osdp_story, reader_story
from .models.controller import Frame
from .models.module import Module
from .models.tags import Tag
from .models.wiegand_reader import WiegandReader
from .rig import Rig

_BITS_PER_LINE = 32
_MAX_READS_SHOWN = 5  # This limits the output when a tag's memory gives no frame.


def show(rig: Rig, tag: Tag) -> dict[str, Any]:
    """Present one tag. Times are in ms from its arrival."""
    arrived, first = rig.engine.clock.now, len(rig.controller.frames)
    events = len(rig.messages())
    rig.present(tag)
    sent = rig.controller.frames[first:]
    end = sent[0].start if sent else rig.engine.clock.now
    exchanges = rig.reader.exchanges if isinstance(rig.reader, Module) else ()
    reads = [e for e in exchanges if arrived < e.ended <= end and len(e.reply) > 1]
    messages = rig.messages()[events:]
    result = {
        "tag": tags.show(tag.uid),
        "type": tag.kind,
        "uart": [
            {
                "ms": round((exchange.ended - arrived) / 1000, 1),
                "sent": exchange.command.hex(" ").upper(),
                "reply": exchange.reply.hex(" ").upper(),
            }
            for exchange in reads
            if exchange.command != b"z"
        ],
        "frames": [_measure(rig, frame, arrived) for frame in sent],
        "events": [message.get("event") for message in messages],
        "relay_ms": _relay_ms(rig, messages),
        "why": _refusal_reason(rig, messages),
    }
    if not isinstance(rig.reader, Module):
        result["reader"] = reader_story.between(rig, arrived, end)
    if isinstance(rig.reader, WiegandReader):
        layout = rig.config.values["input_layout"]
        result.update(tag=tags.show(cards.id_of(layout, tag)), type=layout.name)
    return result | ({"osdp": osdp_story.since(rig, arrived)} if _is_osdp(rig) else {})


def _is_osdp(rig: Rig) -> bool:
    return rig.config.values["output"] == "osdp"


def _refusal_reason(rig: Rig, messages: list[dict[str, Any]]) -> str:
    """Why the bridge sent nothing, if it blamed the tag's memory, its number or a missing key."""
    for message in rig.events("fault") + messages:
        if message.get("fault") == "site_key":
            return "the bridge has no key for signed tags; give --site-key"
        if message.get("reason") == "bad_number":
            detail = f" ({message['detail']})" if "detail" in message else ""
            return "the tag's number does not fit these settings" + detail
        if message.get("event") == "denial" and "detail" in message:
            hint = "; --page and --enrolled fill a tag" if message["reason"] == "blank" else ""
            return message["detail"] + hint
    return ""


def _relay_ms(rig: Rig, messages: list[dict[str, Any]]) -> int | None:
    """How long the bridge says that it opened the relay, or None if the pin never went active."""
    openings = [message["ms"] for message in messages if message.get("event") == "relay"]
    if not openings:
        return None
    gpio, active = rig.pins["relay"]
    return openings[0] if any(level == active for _, level in rig.levels[gpio]) else None


def _measure(rig: Rig, frame: Frame, arrived: float) -> dict[str, Any]:
    layout = rig.config.encoder.layout
    good = layout is not None and frames.holds(layout, frame.bits)
    return {
        "bits": frame.bits,
        "ms": round((frame.start - arrived) / 1000, 1),
        "pulse_us": [] if _is_osdp(rig) else _min_max(frame.widths),
        "interval_us": _min_max(frame.intervals),
        "fields": frames.unpack(layout, frame.bits) if layout and good else None,
    }


def _min_max(times: list[float]) -> list[float]:
    return [round(min(times), 1), round(max(times), 1)] if times else []


def _row(name: str, text: str) -> str:
    return click.style(f"{name:<12}", bold=True) + text


def opening(rig: Rig, engine: str, ready_ms: float) -> Iterator[str]:
    where = "the firmware on CPython" if engine == "host" else f"{engine} on an emulated RP2040"
    yield _row("Bridge", f"{where}, ready {ready_ms:.0f} ms after power-up")
    if isinstance(rig.reader, Module):
        replies = [exchange.reply for exchange in rig.reader.exchanges if exchange.command == b"z"]
        name = Identity(replies[-1]).title if any(replies[-1:]) else "no answer"
        yield _row("Module", f'a model: "{name}"')
    else:
        yield _row("Reader", reader_story.opening(rig))
    if _is_osdp(rig):
        yield from _rows("OSDP", osdp_story.opening(rig))


def _rows(name: str, lines: Iterable[str]) -> Iterator[str]:
    for count, line in enumerate(lines):
        yield _row("" if count else name, line)


def tell(rig: Rig, result: dict[str, Any]) -> Iterator[str]:
    yield ""
    if isinstance(rig.reader, WiegandReader):
        yield _row("Card", f"{result['tag']} is shown to the reader")
    else:
        printed = tags.spellings(bytes.fromhex(result["tag"]))["facility,card"]
        what = f"{result['tag']} ({result['type']}, printed as {printed})"
        yield _row("Tag", f"{what} enters the field")
    yield from _rows("UART", _module_reads(rig, result))
    sent = result.get("reader", [])[: rig.config.values["confirm_reads"]]
    yield from _rows("Reader", reader_story.in_words(sent))
    yield from _rows("OSDP", map(osdp_story.in_words, result.get("osdp", ())))
    for frame in result["frames"]:
        if not _is_osdp(rig):
            yield from _waveform(frame)
        seen = frames.in_words(frame["fields"]) if frame["fields"] else "a frame that is not a card"
        yield _row("Controller", "sees " + click.style(seen, fg="green", bold=True))
    if not result["frames"]:
        yield _row("Controller", f"sees nothing: {result['why'] or _why_nothing(rig, result)}")
    if result["relay_ms"]:
        yield _row("Relay", f"opens for {result['relay_ms']} ms")
    elif rig.config.values["relay_ms"]:
        yield _row("Relay", "is not opened")


def _module_reads(rig: Rig, result: dict[str, Any]) -> Iterator[str]:
    by_id = rig.config.values["credential"] == "id"
    most = None if result["frames"] else _MAX_READS_SHOWN
    if by_id:
        most = rig.config.values["confirm_reads"]
    for count, read in enumerate(result["uart"][:most]):
        what = "the same again" if count and by_id else "read the ID"
        if read["sent"] not in ("52 00", "55"):
            what = f"read page {bytes.fromhex(read['sent'])[1]}"
        yield f"{read['ms']:6.1f} ms  sent {read['sent']}, got {read['reply']}  ({what})"


def _why_nothing(rig: Rig, result: dict[str, Any]) -> str:
    was_read = "denial" in result["events"] or result.get("reader")
    is_tag = not isinstance(rig.reader, WiegandReader)
    if was_read and is_tag and is_blank(bytes.fromhex(result["tag"])):
        return "an ID of all zeros or all ones is a blank tag's, and is never sent"
    if "denial" in result["events"]:
        return "the tag is not on the allow list"
    if "tag" in result["events"]:
        return "this format switches the output off"
    if isinstance(rig.reader, Module):
        return f"the module reads {rig.reader.processor.mode} tags, and cannot see this one"
    if was_read:
        return "the bridge refused the reader's frame"
    return "the reader reads em4100 tags, and cannot see this one"


def _waveform(frame: dict[str, Any]) -> Iterator[str]:
    bits = frame["bits"]
    yield _row("Wiegand", f"{frame['ms']:6.1f} ms  {len(bits)} bits")
    for at in range(0, len(bits), _BITS_PER_LINE):
        part = bits[at : at + _BITS_PER_LINE]
        for line, colour in (("0", "green"), ("1", "white")):  # These are the usual wire colours.
            wave = "─" + "".join("┬─" if bit == line else "──" for bit in part)
            yield f"        D{line}  " + click.style(wave, fg=colour)
        yield " " * 13 + " ".join(part)
    measured = [
        f"{name} "
        + " to ".join(f"{time:.1f}" for time in dict.fromkeys(frame[f"{name}_us"]))
        + " µs"
        for name in ("pulse", "interval")
        if frame[f"{name}_us"]
    ]
    yield _row("Measured", ", ".join(measured))
