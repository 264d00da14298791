"""What the bridge does when the heap runs out. host_tests/chip/test_heap.py has the real heap."""

import json
from types import SimpleNamespace

from bridge import running
from bridge.console import console
from rwdbridge.diagnose import doctor
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, bridge


def no_memory(*_):
    raise MemoryError


def test_a_reply_that_does_not_fit_is_refused_and_the_door_carries_on(monkeypatch):
    def dumps(fields):
        return no_memory() if "counters" in fields else json.dumps(fields)

    with bridge() as rig:
        monkeypatch.setattr(console, "json", SimpleNamespace(dumps=dumps))
        assert "too little memory" in rig.request("status")["error"]
        assert rig.present(ALICE) == [ALICE_FRAME]
        monkeypatch.undo()
        assert rig.request("status")["counters"]["fault"] == 0


def test_idle_code_is_unloaded_to_make_room_for_a_reply(monkeypatch):
    unloaded = []

    def dumps(fields):
        return json.dumps(fields) if unloaded else no_memory()

    with bridge() as rig:
        monkeypatch.setattr(console, "json", SimpleNamespace(dumps=dumps))
        monkeypatch.setattr(rig.engine.port, "free_heap", lambda: 12_000)
        monkeypatch.setattr(running.Handlers, "unload_idle_code", lambda _: unloaded.append(True))
        assert rig.request("status")["counters"]["dropped"] == 0


def test_settings_that_do_not_fit_halt_the_bridge_with_the_reason(monkeypatch):
    monkeypatch.setattr(running, "Handlers", no_memory)
    with Rig("host").boot() as rig:
        assert rig.present(ALICE) == [] and len(rig.events("start")) == 1
        (finding,) = doctor.examine(rig.request("status"))
        assert finding.name == "memory" and "Pico 2" in finding.cure


def test_if_that_happens_at_a_restart_a_reset_is_tried_first(monkeypatch):
    with bridge() as rig:
        monkeypatch.setattr(running, "Handlers", lambda *_: monkeypatch.undo() or no_memory())
        rig.engine.supervisor._requests.restart = True
        rig.boot()
        assert [event["reset"] for event in rig.events("start")] == ["power_on", "software"]
        assert rig.present(ALICE) == [ALICE_FRAME]
