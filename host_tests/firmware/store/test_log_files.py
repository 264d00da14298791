"""The log's files, on the littlefs library and on the emulated chip."""

import zlib
from random import Random

from littlefs import LittleFS, UserContext

from bench.log_bench import OPTIONS, log_bench
from bridge.store import LOG_FILES, log_files
from rwdbridge.operations import log_rows, log_runs
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.sim.engines import patches
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB, matrix, mounted, only

IDS = [Random(at).randbytes(5) for at in range(80)]
NAMED = {"allow.bin": listfile.pack({uid: Member(f"{uid.hex():>60}x") for uid in IDS})}


def runs_on(disk):
    there = disk.listdir("log") if "log" in disk.listdir("/") else []
    data = [disk.open(n, "rb").read() for n in LOG_FILES if n.removeprefix("log/") in there]
    runs, is_damaged = log_runs.parse(data)
    assert not is_damaged
    return runs


def saved(disk):
    """The tags and names that a laptop would find on this file system, run by run."""
    return [
        [(log_rows.decode(0, n, record).tag, run.names[n]) for n, record in run.records.items()]
        for run in runs_on(disk)
    ]


def after_a_cut(packed_flash):
    flash = bytearray(zlib.decompress(packed_flash))
    disk = LittleFS(UserContext(buffer=flash), mount=False, **OPTIONS)
    disk.mount()
    return [tag for run in saved(disk) for tag, _ in run]


def test_a_power_cut_at_any_write_loses_only_the_entry_that_is_being_saved(monkeypatch):
    monkeypatch.setattr(log_files, "_FULL_FILE_BYTES", 1000)  # The files turn over sooner.
    with log_bench(NAMED) as bench:
        shown, states = [], []
        bench.flash.on_write = lambda: states.append(
            (len(shown), zlib.compress(bench.flash.buffer, 1))
        )
        for count, uid in enumerate(IDS):
            if count % 9 == 8:
                bench.start()
            shown.append(uid.hex().upper())
            bench.log.record("admitted", "tag", uid)
            bench.wait(20_000)
    states = [(count, after_a_cut(flash)) for count, flash in states]
    assert len(states) > len(IDS) and states[-1][1][0] != shown[0]
    for count, tags in states:
        end = count if tags[-1:] == shown[count - 1 : count] else count - 1
        assert tags == shown[end - len(tags) : end] and len(tags) >= min(end, 12)


def test_the_files_hold_1000_entries_in_16_blocks_for_an_erase_in_four_writes():
    listed = {"allow.bin": listfile.pack({uid: Member("Ada Byron") for uid in IDS})}
    with log_bench(listed) as bench:
        before, counts, blocks = bench.disk.used_block_count, [], []
        for at in range(3000):
            bench.log.record("admitted", "tag", IDS[at % len(IDS)])
            bench.wait(20_000)
            if at > 1000 and at % 100 == 0:
                counts.append(len(saved(bench.disk)[0]))
                blocks.append(bench.disk.used_block_count - before)
    assert min(counts) >= 1000 and max(blocks) <= 16 + 2  # A directory takes two blocks.
    assert bench.flash.erases.total() < 3000 / 4


def test_a_stranger_on_every_input_gets_a_write_in_seven_seconds_and_loses_under_ten():
    with log_bench({}) as bench:
        for turn in range(12_000):
            bench.log.record("not_listed", "tag", turn.to_bytes(5))
            bench.log.record("refused" if turn % 2 else "accepted", "pin")
            bench.log.record("opened", "override")
            bench.wait(250)
            if turn % 1009 == 1008:
                (run,) = runs_on(bench.disk)
                counted = sum(log_rows.decode(0, *entry).count for entry in run.records.items())
                assert 0 <= 3 * (turn + 1) - counted <= 3 * 4 * 10
        assert bench.saver.serve(None)["writes"] < 3000 / 7 + 60


@only(matrix("micropython"))
def test_on_the_chip_a_cut_at_any_write_leaves_a_log_that_the_next_start_continues(engine):
    name = "Augusta Ada King, Countess of Lovelace, née Byron"
    with Rig(engine, allow=listfile.pack({ALICE.uid: Member(name)})).boot() as rig:
        states = []
        patches.watch_flash(rig.engine.chip, lambda: states.append(saved(mounted(rig.engine.chip))))
        assert rig.present(ALICE) == [ALICE_FRAME]
        rig.engine.power_cycle()
        rig.boot().present(BOB)
        assert rig.request("status")["log"] == "saved"
    first, second = [("2C07539AB4", name)], [("0100120D80", "")]
    in_order = [[], [first], [first, second]]
    assert [in_order.index(s) for s in states] == sorted(in_order.index(s) for s in states)
    assert states[-1] == [first, second]
