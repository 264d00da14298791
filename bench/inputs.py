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
# Each timing has the number of cards shown at it. The fastest leaves the bridge the least time to
# keep up with the edges, and the slowest takes the emulator longest.
_READERS = {"iclock_fastest": 4, "grove": 4, "sebury": 4, "iclock_slowest": 1}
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


def _after_pause(rig: Rig, shown: Tag | str, random: Random) -> float:
    """Show a card or press a key. Return the ms from its closing pause to the first pulse."""
    rig.run(random.uniform(0, 20))
    if isinstance(shown, str):
        rig.wiegand.press(shown)
    else:
        rig.wiegand.tag = shown
    wait_us = _first_pulse(rig) - rig.wiegand.sent[-1].end - _CLOSING_PAUSE_US
    assert wait_us >= 0
    return round(wait_us / 1000, 2)


def _worst(name: str, waits: list[float]) -> Figure:
    what = f"{name}: closing pause to first pulse, worst of {len(waits)}, ms"
    return Figure(what, max(waits), _WIEGAND_LIMIT_MS)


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
        key_waits = []
        for timing, count in _READERS.items():
            rig.wiegand.timing = pulse_us, interval_us = TIMINGS[timing]
            waits = [_after_pause(rig, tag, random) for tag in tags[:count]]
            yield _worst(f"{name}, cards at {pulse_us}/{interval_us} us", waits)
            for key, bits in (("*", 4), ("7", 8)):  # The * clears the reader's power-up key.
                rig.wiegand.key_bits = bits
                key_waits.append(_after_pause(rig, key, random))
        yield _worst(f"{name}, keys", key_waits)
        yield Figure(f"{name}: heap, bytes", rig.request("status")["heap"])
