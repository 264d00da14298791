"""Parses the log's files, which bridge/store/log_files.py describes, and dates what they hold.

A run is the time from one start of the board to the next. The board has no calendar, so a record
has only its second in the run, and nothing says how long the board was off between two runs.
"""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from bridge.store import log_files
from bridge.store.log_files import CRC_BYTES, ENTRY, ENTRY_BYTES, HEAD, HEAD_BYTES, MAGIC

from ..people import listfile
from .log_rows import newer_firmware

# A stored date may seem this much too late, in seconds and as a share of the run, and still count.
_SLACK_S, _DRIFT = 60, 1e-4


@dataclass
class Run:
    """The times are in seconds since 1970. The last two say when the run can have started."""

    id: int
    records: dict[int, bytes] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    length_s: int = 0  # It lasted at least this long.
    started: float | None = None
    earliest: float | None = None
    latest: float = 0


def parse(files: Iterable[bytes]) -> tuple[list[Run], bool]:
    """Return the runs, oldest first, and whether any bytes were damaged and had to be skipped."""
    runs: list[Run] = []
    is_damaged = False
    for data in files:
        chunks = list(_chunks(data))
        is_damaged |= sum(map(len, chunks)) != len(data)
        for chunk in chunks:
            _, version, _, run, started, second = struct.unpack_from(HEAD, chunk)
            if version > log_files.VERSION:
                raise newer_firmware()
            if not runs or runs[-1].id != run:
                runs.append(Run(run))
            runs[-1].started = started or runs[-1].started
            runs[-1].length_s = max(runs[-1].length_s, second)
            _add_entries(runs[-1], chunk[HEAD_BYTES:-CRC_BYTES])
    return runs, is_damaged


def bound(runs: list[Run], next_start: float) -> None:
    """Work out when each run can have started, given that all had ended by `next_start`."""
    _drop_doubtful_dates(runs, next_start)
    for run in reversed(runs):
        next_start = run.latest = run.started or next_start - run.length_s
    last_end = None
    for run in runs:
        run.earliest = run.started or (last_end if last_end and last_end <= run.latest else None)
        last_end = run.earliest and run.earliest + run.length_s


def _drop_doubtful_dates(runs: list[Run], next_start: float) -> None:
    """A stored date is only as good as some laptop's clock. This laptop's is believed. Of two
    stored dates that cannot both be true, nothing shows which is wrong, so neither is used."""
    # Less all the running time before it, each run's date can only be later than the last one's.
    ran_s = list(accumulate((run.length_s * (1 - _DRIFT) for run in runs), initial=0.0))
    dated = []
    for run, before_s in zip(runs, ran_s, strict=False):
        if run.started and run.started - before_s <= next_start - ran_s[-1] + _SLACK_S:
            dated.append((run, run.started - before_s))
        else:
            run.started = None
    dates = [date for _, date in dated]
    highest, lowest = accumulate(dates, max), reversed(list(accumulate(reversed(dates), min)))
    for (run, date), until_here, from_here in zip(dated, highest, lowest, strict=True):
        if not until_here - _SLACK_S <= date <= from_here + _SLACK_S:
            run.started = None


def _chunks(data: bytes) -> Iterator[bytes]:
    at = data.find(MAGIC)
    while at >= 0:
        chunk = data[at : at + log_files.chunk_bytes(data[at : at + HEAD_BYTES])]
        is_whole = len(chunk) >= HEAD_BYTES + CRC_BYTES and log_files.is_whole(chunk)
        if is_whole:
            yield chunk
        at = data.find(MAGIC, at + (len(chunk) if is_whole else 1))


def _add_entries(run: Run, data: bytes) -> None:
    at = 0
    while at + ENTRY_BYTES <= len(data):
        number, record, length = struct.unpack_from(ENTRY, data, at)
        at += ENTRY_BYTES + length
        run.records[number] = record
        run.names[number] = listfile.read_name(data[at - length : at])
