"""The benchmark's measurements of the serial and the Wiegand input."""

from collections.abc import Iterator
from random import Random

from measures import Figure

from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.sim import cards
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.models.wiegand_reader import TIMINGS
from rwdbridge.sim.rig import Rig

_LISTED = 10_000
_SHOWN = 8
_CLOSING_PAUSE_US = 1 << 15  # The receiver rounds its 25 ms up to a power of two.
_SERIAL_LIMIT_MS = 100
_WIEGAND_LIMIT_MS = 5
# The fastest reader leaves the bridge the least time to keep up with its edges.
_READERS = ("iclock_fastest", "sebury", "iclock_slowest")
_CONVERTERS = {
    "the same format": ({}, False),
    "another format": ({"format": "h10306"}, False),
    "the same format, 10,000 listed": ({"relay_ms": 1000}, True),
    "35 to 48 bits, 10,000 listed": ({"input_format": "c1k35s", "format": "c1k48s"}, True),
}


def _booted(runtime: str, settings: dict, listed: list[Tag]) -> Rig:
    allow = allowlist.pack({tag.uid for tag in listed}) if listed else None
    rig = Rig(runtime, Config(settings), allow=allow).boot()
    assert rig.events("ready"), rig.messages()
    return rig


def _first_pulse(rig: Rig) -> float:
    """Run until the bridge has sent one more frame, and return the time at which it started."""
    frames = rig.controller.frames
    count = len(frames)
    assert rig.run_until(lambda: len(frames) > count, 2000), rig.messages()[-5:]
    rig.reader.tag = None
    rig.settle(forget=False)
    assert len(frames) == count + 1
    return frames[count].start


def serial(runtime: str) -> Iterator[Figure]:
    """An RDM6300's second frame, which confirms the first, ends 79.6 ms after the first byte."""
    random = Random(1)
    tags = [Tag(random.randbytes(5)) for _ in range(_LISTED)]
    for name, listed in (("RDM6300", []), ("RDM6300, 10,000 listed", tags)):
        rig, waits = _booted(runtime, {"input": "rdm6300"}, listed), []
        yield Figure(f"{name}: ready after, ms", round(rig.now_ms))
        for tag in tags[:_SHOWN]:
            rig.run(random.uniform(0, 20))
            first, rig.serial.tag = len(rig.serial.sent), tag
            waits.append(_first_pulse(rig) - rig.serial.sent[first].start)
        what = f"{name}: first byte to first pulse, worst of {_SHOWN}, ms"
        yield Figure(what, round(max(waits) / 1000, 1), _SERIAL_LIMIT_MS)


def _after_pause(rig: Rig, name: str, shown: list[Tag] | str, random: Random) -> Figure:
    """Show each card, or press each key, at each reader's timing."""
    reader, waits = rig.wiegand, []
    for timing in _READERS:
        reader.timing = TIMINGS[timing]
        for one in shown:
            rig.run(random.uniform(0, 20))
            if isinstance(one, str):
                reader.press(one)
            else:
                reader.tag = one
            waits.append(_first_pulse(rig) - reader.sent[-1].end - _CLOSING_PAUSE_US)
    assert min(waits) >= 0
    what = f"{name}: closing pause to first pulse, worst of {len(waits)}, ms"
    return Figure(what, round(max(waits) / 1000, 2), _WIEGAND_LIMIT_MS)


def converter(runtime: str) -> Iterator[Figure]:
    """The first card and the first key after start-up are among those measured."""
    random = Random(1)
    numbers = [(random.randrange(1, 256), random.getrandbits(16)) for _ in range(_LISTED)]
    for name, (settings, has_list) in _CONVERTERS.items():
        settings = {"input": "wiegand"} | settings
        layout = Config(settings).values["input_layout"]
        tags = [cards.card(facility, card, layout) for facility, card in numbers]
        rig = _booted(runtime, settings, tags if has_list else [])
        yield Figure(f"{name}: ready after, ms", round(rig.now_ms))
        yield _after_pause(rig, f"{name}, cards", tags[:4], random)
        for bits in (4, 8):
            rig.wiegand.key_bits = bits
            yield _after_pause(rig, f"{name}, {bits}-bit keys", "*7", random)
        yield Figure(f"{name}: heap, bytes", rig.request("status")["heap"])
