"""What saving the log costs: wear on the flash, and time for whoever comes next."""

from collections.abc import Iterator
from random import Random
from typing import Any

from log_bench import log_bench
from measures import Figure

from rwdbridge.config import Config
from rwdbridge.install import files
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.sim.engines.chip import ChipEngine
from rwdbridge.sim.engines.flash import ERASE_US
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig

_RATED_ERASES = 100_000  # Winbond's W25Q16JV, the Pico's flash, promises this many for each sector.
_DAY_MS = 86_400_000
_ADMISSIONS_A_DAY = 500
_SLOWEST_ERASE_US = 400_000
_ERASES_MET = 3
_SAVED_MS = 500  # An entry's write has begun by this long after its frame.
_NO_SAVER = {
    "bridge/console/log_saver.mpy": None,
    "bridge/console/log_saver.py": b"def Saver(port, log): return None",
}
_DOORS: dict[str, dict[str, Any]] = {
    "MicroRWD": {},
    "RDM6300": {"input": "rdm6300"},
    "Wiegand reader": {"input": "wiegand"},
    "MicroRWD to OSDP": {"output": "osdp", "osdp_secure": False},
}


def wear(runtime: str) -> Iterator[Figure]:
    """On the littlefs library, beside the firmware and the longest list that leaves room to change
    it. The life is until the block that was erased most reaches its rating."""
    if runtime != "micropython":
        return
    ids = [Random(at).randbytes(5) for at in range(300)]
    on_board = files.firmware(runtime) | {
        "allow.bin": listfile.pack({uid: Member("Augusta Ada King") for uid in ids}),
        "rest of the list": bytes(listfile.ROOM_BYTES),
    }
    for door, days, gap_ms in (
        ("ordinary", 200, _DAY_MS // _ADMISSIONS_A_DAY),
        ("stranger", 20, 5000),
    ):
        with log_bench(on_board) as bench:
            for at in range(days * _DAY_MS // gap_ms):
                if door == "ordinary":
                    bench.log.record("admitted", "tag", ids[at % len(ids)])
                else:
                    bench.log.record("not_listed", "tag", at.to_bytes(5))
                    bench.log.record("accepted", "pin")
                    bench.log.record("opened", "override")
                bench.wait(gap_ms)
            assert bench.saver.state() == "saved"
            erases, writes = bench.flash.erases, bench.saver.serve(None)["writes"]
        yield Figure(f"{door}: writes a day", round(writes / days))
        yield Figure(f"{door}: erases for each write", round(erases.total() / writes, 3))
        years = _RATED_ERASES / (max(erases.values()) / days) / 365
        yield Figure(f"{door}: life, years", round(years))


def delay(runtime: str) -> Iterator[Figure]:
    """The worst case is a second tag that comes at the very moment when an erase begins. Its wait
    is compared with that of a tag that comes as long after a frame at a door that saves nothing."""
    if runtime != "micropython":
        return
    for door, settings in _DOORS.items():
        saving, unsaved = _Door(settings, saves=True), _Door(settings, saves=False)
        for erase_us in (ERASE_US, _SLOWEST_ERASE_US):
            saving.chip.flash.erase_us = erase_us
            extra_ms, busy_ms = [], []
            for _ in range(_ERASES_MET):
                after_ms = saving.show_until_erase()
                wait_ms = saving.wait_ms()
                busy_ms.append(after_ms + erase_us / 1000)
                unsaved.rig.run(unsaved.show() + after_ms - unsaved.rig.now_ms)
                extra_ms.append(wait_ms - unsaved.wait_ms())
            name = f"{door}, an erase of {erase_us // 1000} ms"
            yield Figure(f"{name}: from the first pulse until it ends, ms", round(max(busy_ms)))
            yield Figure(f"{name}: the next tag's extra wait, worst, ms", round(max(extra_ms)))
            if settings.get("output") == "osdp":
                lost = [e for e in saving.rig.events("osdp") if e["state"] == "offline"]
                yield Figure(f"{name}: times off line", len(lost), 0)


class _Door:
    """The names have the greatest length, so that erases come as often as they can."""

    def __init__(self, settings: dict[str, Any], saves: bool) -> None:
        tags = [Tag(b"\0\0" + Random(at).randbytes(3)) for at in range(300)]
        self._tags = iter(tags)
        allow = listfile.pack({tag.uid[2:]: Member("n" * 64) for tag in tags})
        self.rig = Rig(
            "micropython", Config(settings), allow=allow, changed={} if saves else _NO_SAVER
        )
        assert isinstance(self.rig.engine, ChipEngine)
        self.chip = self.rig.engine
        self.rig.boot().run(500)
        self.wait_ms()  # The first entry also makes the log's folder.

    def show(self) -> float:
        """Show a tag until its frame has started, and return when that was, in milliseconds."""
        rig, count = self.rig, len(self.rig.frames)
        rig.reader.tag = next(self._tags)
        assert rig.run_until(lambda: len(rig.frames) > count, 3000, 2), rig.messages()[-3:]
        rig.reader.tag = None
        return rig.controller.frames[-1].start / 1000

    def show_until_erase(self) -> float:
        """Returns how long after the last tag's frame the erase began."""
        flash = self.chip.flash
        while True:
            erases, sent_ms = flash.erases, self.show()
            if self.rig.run_until(lambda erases=erases: flash.erases > erases, _SAVED_MS, 2):
                return self.rig.now_ms - sent_ms

    def wait_ms(self) -> float:
        """The time from a tag's arrival to its frame."""
        came_ms = self.rig.now_ms
        wait_ms = self.show() - came_ms
        self.rig.run(2 * _SAVED_MS)
        return wait_ms
