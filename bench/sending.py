"""Sending a long allow list to a bridge whose door is in use, and changing one tag of it."""

from collections.abc import Iterator
from random import Random

from measures import Figure

from bridge import LIST_FILE
from bridge.store import REMOVED_FILE
from rwdbridge.importer import allowlist
from rwdbridge.operations.editing import add, remove
from rwdbridge.people import listfile, removed
from rwdbridge.people.members import Member
from rwdbridge.sim.engines.chip import ChipEngine
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.serve import Stream
from rwdbridge.transport.client import Client
from rwdbridge.transport.targets import ConsoleFiles

_LISTED = 50_000
# Each has the counts of tags listed, named and removed before, and the seconds a change may take.
_EDITS = (
    (300, 300, 0, 2),
    (300, 300, removed.MAX_REMOVED, 2),
    (_LISTED, 0, 0, 15),
    (_LISTED, 5000, 0, 15),
)
_PAUSE_US = 3_000_000  # The next visitor comes this long after the last.
_LOOK_US = 5000
_PATIENCE_S = 600  # One reply may take this much of the laptop's own time.


class _Visitors:
    """People who come to the door one by one. Each holds a tag until its frame starts."""

    def __init__(self, rig: Rig, ids: list[bytes]) -> None:
        self.waits_ms: list[float] = []
        self.pause_us = _PAUSE_US
        self._rig = rig
        self._ids = iter(ids)
        self._since = 0.0  # The last visitor came or left at this time.
        self._look()

    def _look(self) -> None:
        rig, now = self._rig, self._rig.engine.clock.now
        if len(rig.controller.frames) > len(self.waits_ms):
            self.waits_ms.append((rig.controller.frames[-1].start - self._since) / 1000)
            rig.module.tag, self._since = None, now
        if not rig.module.tag and now - self._since >= self.pause_us:
            rig.module.tag, self._since = Tag(next(self._ids)), now
        rig.engine.clock.after(_LOOK_US, self._look)


def sending(runtime: str, listed: int = _LISTED) -> Iterator[Figure]:
    """One tag is added to the list. CircuitPython takes its files through its drive instead."""
    if runtime != "micropython":
        return
    random = Random(1)
    ids = [random.randbytes(5) for _ in range(listed)]
    new = allowlist.pack(set(ids))
    rig = Rig(runtime, allow=allowlist.pack(set(ids[:-1]))).boot().warm_up()
    assert isinstance(rig.engine, ChipEngine)
    client = Client("the simulator", _PATIENCE_S, Stream(rig, paced=False))
    visitors, started, left = _Visitors(rig, ids), rig.now_ms, len(new)

    def advance(done: int) -> None:
        nonlocal left
        left -= done
        if left < 2000:  # Near the end they come without a pause, so that one meets the commit.
            visitors.pause_us = 0

    ConsoleFiles(client).write({LIST_FILE: new}, advance)
    seconds, served = (rig.now_ms - started) / 1000, len(visitors.waits_ms)
    assert rig.run_until(lambda: len(visitors.waits_ms) > served + 1, 5000)
    assert client.ask("status")["listed"] == listed
    name = f"sending {listed:,} tags"
    yield Figure(f"{name}: time, s", round(seconds, 1))
    yield Figure(f"{name}: erases", rig.engine.flash.erases, 150)
    yield Figure(f"{name}: tags shown meanwhile", len(visitors.waits_ms))
    yield Figure(f"{name}: tag to first pulse, worst, ms", round(max(visitors.waits_ms)), 1000)


def editing(runtime: str) -> Iterator[Figure]:
    """As `allow add` and `allow remove` do it, with as many names as fit."""
    if runtime != "micropython":
        return
    for listed, named, gone, limit_s in _EDITS:
        random = Random(1)
        ids = [random.randbytes(5) for _ in range(listed)]
        people = {
            uid: Member(f"Member of the club {at}" * (at < named)) for at, uid in enumerate(ids)
        }
        record = removed.pack(random.randbytes(5) for _ in range(gone)) if gone else None
        rig = Rig(runtime, allow=listfile.pack(people), changed={REMOVED_FILE: record})
        rig.boot(20_000).warm_up()
        client = Client("the simulator", _PATIENCE_S, Stream(rig, paced=False))
        name = f"{listed:,} tags, {named:,} names, {gone:,} removed"
        visitors = _Visitors(rig, ids[1:])
        visitors.pause_us = 1_000_000

        started, person = rig.now_ms, people[ids[0]].name
        remove(client, b"" if person else ids[0], person)
        yield Figure(f"{name}: remove, s", round((rig.now_ms - started) / 1000, 1), limit_s)
        assert client.ask("status")["listed"] == listed - 1
        started = rig.now_ms
        add(client, ids[0], name=person)
        yield Figure(f"{name}: add, s", round((rig.now_ms - started) / 1000, 1), limit_s)
        assert client.ask("status")["listed"] == listed
        yield Figure(
            f"{name}: tag to first pulse meanwhile, worst, ms", round(max(visitors.waits_ms))
        )
