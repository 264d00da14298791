from types import SimpleNamespace

import pytest

from doors import doors as doors
from rwdbridge.sim.serve import Stream
from rwdbridge.transport.client import Client


@pytest.fixture
def connect(monkeypatch):
    """Connects a client to a rig, and makes the self-test's time-outs use the simulated clock."""

    def connect(rig):
        clock = SimpleNamespace(monotonic=lambda: rig.now_ms / 1000)
        for user in ("selftest.check", "listening"):
            monkeypatch.setattr(f"rwdbridge.diagnose.{user}.time", clock)
        return Client("rig", 600, Stream(rig, paced=False))

    return connect
