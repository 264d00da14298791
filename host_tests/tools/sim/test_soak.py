from bridge.door.presence import Presence
from rwdbridge.sim.soak import soak


def test_a_short_soak():
    totals = soak(500, seed=1)
    assert totals["presentations"] == 500 and totals["faults"] > 200
    assert (totals["wrong"], totals["doubled"], totals["lost"]) == (0, 0, 0)


def test_the_soak_catches_a_bridge_that_trusts_one_read(monkeypatch):
    start = Presence.start
    monkeypatch.setattr(Presence, "start", lambda self, reads: start(self, 1))
    assert soak(100, seed=1)["wrong"] > 0
