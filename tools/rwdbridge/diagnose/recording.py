"""Traces of a module's UART and CTS: measures their timing, and saves and loads them as JSON.

A file has `format`, `version` 1 and `traces`. Each trace is a list of [ms, kind, value], where kind
is `cts` with the pin's level, `tx` with a byte to the module, or `rx` with a byte from it. The
tests replay every file in host_tests/recordings/.
"""

import json
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from statistics import mean, median
from typing import Any, NamedTuple

from bridge.diagnostics import tracer
from bridge.settings import text
from microrwd import commands
from microrwd.identity import Identity
from microrwd.link import CTS, RX, TX

from ..errors import UserError
from ..install import files

FORMAT, FORMAT_VERSION = "rwdbridge recording", 1
MAX_BYTES = 1_000_000
_MAX_TIME_MS = 1_000_000
_OUTLIER_MS = 3  # A time further than this from the median was taken while the board was busy.


class TraceEntry(NamedTuple):
    """One entry of a trace. `kind` is "cts" with the new level, or "rx" or "tx" with a byte."""

    ms: int
    kind: str
    value: int


Trace = list[TraceEntry]


@dataclass
class TracedExchange:
    """One command and its reply. Times are in ms from the start of the trace."""

    sent: int
    command: bytes = b""
    reply: bytes = b""
    heard: list[int] = field(default_factory=list)  # The reply's bytes arrived at these times.
    closed: int | None = None  # CTS rose at this time, which ended the command's window.
    opened: int | None = None  # CTS fell at this time, which began the next window.


class Timing(NamedTuple):
    """A module's typical times. Each is None if the traces do not show it.

    window_ms   how long CTS stays low if no command is sent
    idle_ms     how long CTS then stays high
    cycle_ms    from one fall of CTS to the next, while the module is being polled
    closing_ms  from a command to the rise of CTS
    delay_ms    from a command to its reply's first byte
    gap_ms      from a reply's last byte to the fall of CTS, and negative if CTS falls first
    """

    window_ms: float | None
    idle_ms: float | None
    cycle_ms: float | None
    closing_ms: float | None
    delay_ms: float | None
    gap_ms: float | None


def unpack(data: bytes) -> Trace:
    """Decode the 32-bit words that the console's `trace` request returns."""
    words = (int.from_bytes(data[at : at + 4]) for at in range(0, len(data), 4))
    return [
        TraceEntry(
            word >> tracer.TIME_SHIFT, tracer.KINDS[(word >> tracer.KIND_SHIFT) & 3], word & 0xFF
        )
        for word in words
    ]


def exchanges(*traces: Trace) -> list[TracedExchange]:
    """The exchanges that were recorded in full, from the command to the next fall of CTS."""
    found: list[TracedExchange] = []
    for trace in traces:
        exchange = None
        for ms, kind, value in trace:
            if kind == TX:
                if exchange is None or exchange.sent != ms:
                    exchange = TracedExchange(ms)
                    found.append(exchange)
                exchange.command += bytes((value,))
            elif exchange and kind == RX:
                exchange.reply += bytes((value,))
                exchange.heard.append(ms)
            elif exchange and value and exchange.closed is None:
                exchange.closed = ms
            elif exchange and not value and exchange.opened is None:
                exchange.opened = ms
    return [exchange for exchange in found if exchange.opened is not None]


def message(traces: list[Trace]) -> bytes:
    """The most frequent valid reply to `z`, byte for byte, or b"" if there is none."""
    command = commands.Command(commands.MESSAGE)
    replies = Counter(
        exchange.reply
        for exchange in exchanges(*traces)
        if exchange.command == commands.MESSAGE
        and command.accepts(exchange.reply, len(exchange.reply))
    )
    return replies.most_common(1)[0][0] if replies else b""


def identity(traces: list[Trace]) -> Identity | None:
    reply = message(traces)
    return Identity(reply) if reply else None


def timing(traces: list[Trace]) -> Timing:
    windows, idles, cycles = [], [], []
    for trace in traces:
        sent = {ms for ms, kind, _ in trace if kind == TX}
        edges = [change for change in trace if change.kind == CTS]
        for (opened, closed), (_, reopened) in pairwise(pairwise(edges)):
            if opened.value:
                continue
            if sent.isdisjoint(range(opened.ms, closed.ms + 1)):
                windows.append(closed.ms - opened.ms)
                idles.append(reopened.ms - closed.ms)
            else:
                cycles.append(reopened.ms - opened.ms)
    all_exchanges = exchanges(*traces)
    answered = [exchange for exchange in all_exchanges if exchange.heard]
    # A one-byte reply is too short to show how early a window can be.
    with_data = [exchange for exchange in answered if len(exchange.reply) > 1] or answered
    return Timing(
        window_ms=_typical(windows),
        idle_ms=_typical(idles),
        cycle_ms=_typical(cycles or [w + i for w, i in zip(windows, idles, strict=True)]),
        closing_ms=_typical([e.closed - e.sent for e in all_exchanges if e.closed is not None]),
        delay_ms=_typical([e.heard[0] - e.sent for e in answered]),
        gap_ms=_typical([e.opened - e.heard[-1] for e in with_data if e.opened is not None]),
    )


def _typical(times: list[int]) -> float | None:
    """The mean without outliers. It is finer than the board's clock, which counts whole ms."""
    if not times:
        return None
    middle = median(times)
    return round(mean([ms for ms in times if abs(ms - middle) <= _OUTLIER_MS] or [middle]), 1)


def save(path: Path, traces: list[Trace], bridge: str) -> None:
    head = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "warning": "This file holds the ID of every tag that was shown. It holds no password.",
        "bridge": bridge,
    }
    rows = ",\n".join(f"  {json.dumps(trace)}" for trace in traces)
    source = json.dumps(head, indent=1).removesuffix("\n}") + f',\n "traces": [\n{rows}\n ]\n}}\n'
    files.replace(path, source.encode())


def load(path: Path) -> list[Trace]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES // 1_000_000} MB")
        return _traces(json.loads(text.decode(data)))
    except (ValueError, RecursionError) as error:
        raise UserError(
            f"{path} cannot be read as a file of `selftest --record`: {error}"
        ) from None


def _traces(document: Any) -> list[Trace]:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'its "format" is not "{FORMAT}"')
    if document.get("version") != FORMAT_VERSION:
        raise ValueError(f"this rwdbridge reads version {FORMAT_VERSION} only; upgrade it")
    traces = document.get("traces")
    if not isinstance(traces, list) or not all(isinstance(trace, list) for trace in traces):
        raise ValueError('its "traces" is not a list of lists')
    checked = [[_change(row) for row in trace] for trace in traces]
    if any(after.ms < before.ms for trace in checked for before, after in pairwise(trace)):
        raise ValueError("its times are out of order")
    return checked


def _change(row: Any) -> TraceEntry:
    match row:
        case [int(ms), str(kind), int(value)] if kind in tracer.KINDS:
            if 0 <= ms <= _MAX_TIME_MS and 0 <= value <= (1 if kind == CTS else 0xFF):
                return TraceEntry(ms, kind, value)
    raise ValueError(f'{json.dumps(row)[:40]} is not like [12, "rx", 192]')
