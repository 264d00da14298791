"""A file that comes over the console in pieces."""

import base64
import errno
import zlib
from random import Random

import pytest
from littlefs import LittleFS, UserContext

from bridge.store import staged
from bridge.store.transfer import Transfer
from rwdbridge.importer import allowlist
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB, BOB_FRAME, h10301, matrix, only

LIST = allowlist.pack({ALICE.uid})


@pytest.fixture(scope="module")
def crowd():
    random = Random(1)
    return {random.randbytes(5) for _ in range(49_998)}


def pieces(data, start=0, name="allow.bin"):
    """Return the `write` requests that 0.1.0's command sends for this file."""
    return [
        {"file": name, "offset": at, "data": base64.b64encode(data[at : at + 300]).decode()}
        for at in range(start, len(data), 300)
    ]


def commit(rig, data, name="allow.bin"):
    return rig.request("commit", file=name, crc=zlib.crc32(data))


class CountingFlash(UserContext):
    erases = 0

    def erase(self, cfg, block):
        self.erases += 1
        return super().erase(cfg, block)


def test_50000_tags_cost_littlefs_150_erases_or_fewer(crowd, monkeypatch):
    """This runs on the littlefs library, with the sizes that MicroPython gives it on a Pico."""
    flash = CountingFlash(352 * 4096)
    disk = LittleFS(
        flash, block_size=4096, block_count=352, read_size=32, prog_size=256, cache_size=1024
    )
    monkeypatch.setattr(staged, "open", disk.open, raising=False)
    monkeypatch.setattr(staged, "_rename", disk.rename)
    data, transfer = allowlist.pack(crowd | {ALICE.uid, BOB.uid}), Transfer("/")
    for piece in pieces(data):
        transfer.serve({"do": "write", **piece})
    transfer.serve({"do": "commit", "file": "allow.bin", "crc": zlib.crc32(data)})
    assert disk.open("allow.bin", "rb").read() == data
    assert len(data) / 4096 < flash.erases <= 150


def test_two_files_may_come_at_once_and_a_piece_out_of_place_is_refused():
    settings = b'{"facility": 7}' + b" " * 400
    listed = allowlist.pack({ALICE.uid, *(bytes((1, 2, 3, 4, n)) for n in range(70))})
    with Rig("host").boot() as rig:
        for pair in zip(pieces(settings, name="config.json"), pieces(listed), strict=True):
            assert all(rig.request("write", **piece)["ok"] for piece in pair)
        assert "missing" in rig.request("write", **pair[1])["error"]
        assert commit(rig, listed)["ok"] and commit(rig, settings, "config.json")["ok"]
        assert rig.present(ALICE) == [h10301(7, 39604)] and rig.present(BOB) == []


def test_a_transfer_that_was_given_up_is_replaced_by_the_next():
    other = allowlist.pack({BOB.uid})
    with Rig("host", allow=LIST).boot() as rig:
        rig.request("write", **pieces(b"x" * 300)[0])
        assert rig.present(ALICE) == [ALICE_FRAME]
        rig.request("write", **pieces(other)[0])
        assert commit(rig, other)["ok"]
        assert rig.present(BOB) == [BOB_FRAME] and rig.present(ALICE) == []


def test_a_list_that_is_damaged_after_its_commit_still_halts_the_next_start():
    with Rig("host").boot() as rig:
        rig.request("write", **pieces(LIST)[0])
        assert commit(rig, LIST)["ok"] and rig.present(ALICE) == [ALICE_FRAME]
        (rig.engine.root / "allow.bin").write_bytes(LIST[:-5] + BOB.uid)
        rig.engine.power_cycle()
        assert rig.present(BOB) == [] and rig.request("status")["faults"] == ["allow_list"]


def test_a_full_board_says_so_and_closes_the_file(monkeypatch):
    class Full:
        closed = False

        def write(self, data):
            raise OSError(errno.ENOSPC, "")

        def close(self):
            self.closed = True

    file = Full()
    monkeypatch.setattr(staged, "open", lambda path, mode: file, raising=False)
    with Rig("host").boot() as rig:
        assert rig.request("write", **pieces(LIST)[0])["error"] == "the board is full"
    assert file.closed


@only(matrix("micropython"))
def test_tags_are_read_within_a_second_while_50000_are_sent(crowd, engine):
    """All but the last 2 KB is there already, since the whole takes nearly an hour to emulate:
    `bench/run.py --only sending` does that. These pieces cross into a new sector."""
    data = allowlist.pack(crowd | {ALICE.uid, BOB.uid})
    start = len(data) - 2100
    old = allowlist.pack(crowd | {ALICE.uid})
    with Rig(engine, allow=old, changed={"allow.bin.new": data[:start]}).boot() as rig:
        rig.warm_up()
        frames, shown = rig.controller.frames, []

        def visit():  # Each tag is replaced by the next as soon as its frame starts.
            if len(shown) == len(frames):
                shown.append(rig.engine.clock.now)
                rig.module.tag = Tag(visitors.pop())
            rig.engine.clock.after(1000, visit)

        visitors = sorted(crowd)
        visit()
        assert all(rig.request("write", **piece)["ok"] for piece in pieces(data, start))
        before = len(frames)
        assert commit(rig, data)["ok"]
        assert rig.run_until(lambda: len(frames) > before + 1, 2000)
        assert rig.request("status")["listed"] == 50_000
    assert before >= 3 and 2 <= rig.engine.flash.erases <= 4
    waits_ms = [(frame.start - at) / 1000 for frame, at in zip(frames, shown, strict=False)]
    assert max(waits_ms) < 1000, waits_ms
    assert not rig.events("denial") and not rig.events("fault")
    sent = [h10301(uid[2], int.from_bytes(uid[3:])) for uid in sorted(crowd, reverse=True)[:30]]
    assert rig.frames[:-1] == sent[: len(frames) - 1]  # The last may still be on the wire.
