"""Short, seeded runs of the soak, and proof that each part catches the bug that it looks for."""

import json

import pytest
from click.testing import CliRunner

from bench.soak import bus, ids, memory, serial_reader, wiegand_reader
from bench.soak.__main__ import PARTS, main
from bridge.inputs.confirm import Confirmer
from bridge.inputs.entry import Entry
from bridge.inputs.tag_memory import TagMemoryInput
from microrwd.noise import Noise
from osdp_pd import commands
from serial_rfid import frames
from wiegand import decoder


def test_faults_give_no_wrong_doubled_or_lost_frame():
    totals = ids.soak(600, seed=1)
    assert totals["presentations"] == 600 and totals["faults"] > 200
    assert (totals["wrong"], totals["doubled"], totals["lost"]) == (0, 0, 0)


def test_it_catches_a_bridge_that_trusts_one_read(monkeypatch):
    monkeypatch.setattr(Confirmer, "reads_needed", lambda self: 1)
    assert ids.soak(100, seed=1)["wrong"] > 0


@pytest.mark.parametrize(("rate", "most_slow"), [(0.001, 3), (0.01, 200)])
def test_noise_gives_no_wrong_or_doubled_frame(rate, most_slow):
    totals = ids.noise(300, 1, rate)
    assert (totals["wrong"], totals["doubled"]) == (0, 0) and totals["slow"] <= most_slow


def test_it_catches_a_bridge_that_ignores_noise(monkeypatch):
    monkeypatch.setattr(Noise, "notice", lambda self: None)
    assert ids.noise(300, 1, 0.02)["wrong"] > 0


def test_a_twin_burst_beats_two_reads_but_not_three():
    assert ids.bursts(12, 1, 2)["wrong"] > 0 == ids.bursts(12, 1, 3)["wrong"]


@pytest.mark.parametrize("mode", memory.MODES)
def test_noise_and_wallets_give_no_wrong_number_from_memory(mode):
    totals = memory.noise(mode, 10, 1, 0.001)
    assert totals["wrong"] == totals["doubled"] == totals["lost"] == 0
    assert memory.wallet(mode, 5, 1, 50) == 0


def test_it_catches_a_bridge_that_reads_a_page_only_once(monkeypatch):
    monkeypatch.setattr(TagMemoryInput, "_has_enough_rounds", lambda self: self._rounds > 0)
    assert memory.noise("page", 30, 1, 0.01)["wrong"] > 0
    assert memory.wallet("page", 60, 1, 200) > 0


def test_a_noisy_bus_gives_no_wrong_doubled_or_late_card():
    totals = bus.soak(40, 1, 0.001)
    assert totals["wrong"] == totals["doubled"] == totals["late"] == 0
    assert totals["outages"] and totals["lost"] <= 4


def test_it_catches_a_bridge_that_reports_a_card_again(monkeypatch):
    monkeypatch.setattr(commands.Reader, "settle", lambda reader, state: None)
    totals = bus.soak(2, 1, 0)
    assert totals["doubled"] + totals["wrong"] > 0


@pytest.mark.parametrize("case", ["a ghost", "damaged frames", "unplugged"])
def test_a_serial_reader_that_repeats_gives_each_tag_once_and_nothing_else(case):
    totals = serial_reader.soak("rdm6300", case, 100, 1)
    assert totals["wrong"] == totals["doubled"] == totals["lost"] == 0


def test_it_counts_the_ghosts_that_cannot_be_told_from_tags():
    assert serial_reader.soak("id12", "a ghost", 10, 1)["wrong"] > 0
    assert serial_reader.soak("rdm6300", "the same ghost twice", 20, 1)["wrong"] > 0


def test_it_catches_a_bridge_that_ignores_a_serial_checksum(monkeypatch):
    assert serial_reader.soak("id12", "damaged frames", 100, 1)["wrong"] == 0
    monkeypatch.setattr(frames, "_id_in", lambda frame: frames._unhex(frame[1:11]))
    assert serial_reader.soak("id12", "damaged frames", 100, 1)["wrong"] > 0


@pytest.mark.parametrize("case", wiegand_reader.CARD_CASES)
def test_a_bad_wiegand_frame_is_refused_and_the_next_card_is_sent(case):
    totals = wiegand_reader.cards(case, 10, 1)
    assert totals["wrong"] == totals["doubled"] == totals["lost"] == 0


def test_it_catches_a_converter_that_ignores_timing(monkeypatch):
    monkeypatch.setattr(decoder, "is_even", lambda frame: True)
    assert wiegand_reader.cards("one bit lost and a stray pulse", 20, 1)["wrong"] > 0


def test_fast_typing_loses_no_key():
    totals = wiegand_reader.typing("fast typing", 25, 1)
    assert totals["wrong"] == totals["doubled"] == totals["lost"] == 0


def test_it_catches_a_converter_that_carries_on_after_a_lost_key(monkeypatch):
    assert wiegand_reader.typing("flipped bits in 8-bit keys", 10, 1)["wrong"] == 0
    monkeypatch.setattr(Entry, "spoil", lambda self: None)
    assert wiegand_reader.typing("flipped bits in 8-bit keys", 10, 1)["wrong"] > 0


@pytest.mark.parametrize("status", [0, 1])
def test_the_command_runs_every_part_and_fails_if_one_does(monkeypatch, status):
    for part in PARTS.values():
        for option in part.params:
            monkeypatch.setattr(option, "default", 1)
    monkeypatch.setattr(memory, "wallet", lambda *arguments: status)
    result = CliRunner().invoke(main, [])
    cases = [json.loads(line) for line in result.output.splitlines()]
    assert result.exit_code == status
    assert "faults" in cases[0] and "bus noise" in cases[-1]
