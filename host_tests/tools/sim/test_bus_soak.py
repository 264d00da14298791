from osdp_pd import commands
from rwdbridge.sim import bus_soak


def test_a_short_soak_on_a_noisy_bus():
    totals = bus_soak.soak(40, 1, 0.001)
    assert totals["wrong"] == totals["doubled"] == totals["late"] == 0
    assert totals["outages"] and totals["lost"] <= 4


def test_it_would_show_a_reader_that_sends_a_card_again(monkeypatch):
    monkeypatch.setattr(commands.Reader, "settle", lambda reader, state: None)
    totals = bus_soak.soak(2, 1, 0)
    assert totals["doubled"] + totals["wrong"] > 0
