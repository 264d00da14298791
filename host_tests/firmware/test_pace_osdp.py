"""When garbage is collected on an OSDP bus. The times are those of docs/performance.md."""

from types import SimpleNamespace

import pytest

from bridge.pace_osdp import Rhythm

COLLECTION_MS, REPLY_WORK_MS = 29, 7
ROOM, GARBAGE_A_REPLY = 30_000, 2000  # bytes, on CircuitPython
ACK, CARD = bytes(15), bytes(31)  # as long as they are under Secure Channel


def collections(poll_ms, cycle_ms, delay_ms, reply=ACK, until_ms=60_000):
    """When each starts, with a reply every `poll_ms` and a module's command every `cycle_ms`."""
    started = []
    link = SimpleNamespace(commands=0, delay_ms=delay_ms)
    collector = SimpleNamespace(heap=0, make_room=lambda: None)
    port = SimpleNamespace(sweep=lambda: started.append(now), free_heap=lambda: ROOM)
    rhythm = Rhythm(link, collector, port)
    for now in range(until_ms):
        link.commands += now % cycle_ms == 0
        rhythm.step(1, b"" if now % poll_ms else reply, 115_200, False)
        rhythm.sweep(True)
    return started


def most_garbage(started, poll_ms):
    spans = zip([0, *started], started, strict=False)
    return max(end // poll_ms - start // poll_ms for start, end in spans) * GARBAGE_A_REPLY


@pytest.mark.parametrize("poll_ms", [53, 61, 100, 207])
def test_a_collection_ends_before_the_next_poll_and_the_modules_next_reply(poll_ms):
    started = collections(poll_ms, cycle_ms=89, delay_ms=85)
    assert most_garbage(started, poll_ms) < ROOM
    assert all(at % poll_ms + COLLECTION_MS <= poll_ms - REPLY_WORK_MS for at in started)
    assert all(at % 89 + COLLECTION_MS <= 85 for at in started)


def test_with_a_module_that_never_leaves_time_the_polls_still_get_theirs():
    started = collections(61, cycle_ms=20, delay_ms=16)
    assert most_garbage(started, 61) < ROOM
    assert all(at % 61 + COLLECTION_MS <= 61 - REPLY_WORK_MS for at in started)


@pytest.mark.parametrize(("poll_ms", "reply"), [(12, ACK), (61, CARD)], ids=["hasty", "busy"])
def test_when_neither_leaves_time_it_waits_until_the_room_is_used(poll_ms, reply):
    started = collections(poll_ms, cycle_ms=20, delay_ms=16, reply=reply, until_ms=5000)
    assert most_garbage(started, poll_ms) == ROOM
