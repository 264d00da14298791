"""The benchmark's measurements. Each yields its figures."""

from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from statistics import mean
from typing import Any, NamedTuple

from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.signing import Signer
from rwdbridge.sim.filled import fill
from rwdbridge.sim.models.clock import VirtualClock
from rwdbridge.sim.models.controller import Controller, Frame
from rwdbridge.sim.models.module import BYTE_US, RF_US, Module
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig

_WARM_UP = 20  # This many tags fill the bridge's memory of recent ones.
FRAME = "00101001110011010101101001"
TAG = Tag(bytes.fromhex("2C07539AB4"))
# The slowest format to encode: every bit there is, under eight parity bits.
WIDEST = {
    "format": "template",
    "template": {
        "data": "X" * 8 + "D" * 120,
        "parity": ["X" * at + "E" + "X" * (7 - at) + "D" * 120 for at in range(8)],
    },
}
DOOR = {"relay_ms": 1000, "tamper_frame": "11110000", "alive_frame": "1010", "alive_s": 3600}


class Figure(NamedTuple):
    name: str
    value: float
    limit: float | None = None


def _script(runtime: str, name: str) -> dict[str, bytes | None]:
    main = "main.py" if runtime == "micropython" else "code.py"
    return {main: (Path(__file__).parent / name).read_bytes()}


def _door(
    runtime: str, settings: dict, listed: int, delay: int, **more: Any
) -> tuple[Rig, list[Tag]]:
    """A bridge with `listed` tags on its list, if any, and a polling delay of `delay` steps."""
    random = Random(1)
    ids = [random.randbytes(5) for _ in range(listed or 1000)]
    module = Processor("qt", "em4100")
    module.eeprom[0] = delay
    allow = allowlist.pack(set(ids)) if listed else None
    rig = Rig(runtime, Config(settings), module, allow=allow, **more)
    if "tamper" in rig.pins:
        rig.set_line("tamper", False)
    return rig, [Tag(uid) for uid in ids]


def _heap(rig: Rig) -> int:
    """The bytes in use after the collection that follows a request."""
    rig.request("status")
    rig.run(400)
    return rig.request("status")["heap"]


def timing(runtime: str) -> Iterator[Figure]:
    rig = Rig(runtime, changed=_script(runtime, "senders.py"))
    rig.module.power(False)
    while b"THE END" not in rig.engine.usb_output:
        assert b"Traceback" not in rig.engine.usb_output, rig.engine.usb_output[-400:]
        rig.engine.usb_write(b"x")
        rig.run(100)
    sleeper = Controller(40_000)
    edges = [(time, gpio - 8, level == 1) for gpio in (8, 9) for time, level in rig.levels[gpio]]
    for time, line, low in sorted(edges):
        sleeper.edge(line, low, time)
    for name, frames, limit in (("PIO", rig.controller.frames, 1), ("sleep", sleeper.frames, None)):
        assert [frame.bits for frame in frames] == [FRAME] * (200 if limit else 20)
        half = len(frames) // 2
        for load, part in (("quiet", frames[:half]), ("under load", frames[half:])):
            pulse = max(abs(width - 50) for frame in part for width in frame.widths)
            interval = max(abs(gap - 2000) for frame in part for gap in frame.intervals)
            yield Figure(f"{name}, {load}, worst pulse error, us", round(pulse, 2), limit)
            yield Figure(f"{name}, {load}, worst interval error, us", round(interval, 2), limit)


def _latency_ms(rig: Rig, frame: Frame) -> float:
    reply = next(e for e in reversed(rig.module.exchanges) if e.ended <= frame.start)
    assert len(reply.reply) > 1
    return (frame.start - reply.ended) / 1000


def latency(runtime: str) -> Iterator[Figure]:
    """The polling delay is 0, which leaves the least time to prepare a frame."""
    cases = (
        ("defaults", {}, 0),
        ("10,000 listed, 128 bits", WIDEST | DOOR, 10_000),
        ("50,000 listed, keypad", DOOR | {"keypad": "3x4"}, 50_000),
    )
    for name, settings, listed in cases:
        rig, tags = _door(runtime, settings, listed, 0)
        limit = 1000 if runtime == "micropython" and not listed else None
        yield Figure(f"{name}: ready after, ms", round(rig.boot(20_000).now_ms), limit)
        rig.warm_up()
        unused = rig.module.unused_windows
        for tag in tags[:12]:
            assert len(rig.present(tag)) == 1
        worst = max(_latency_ms(rig, frame) for frame in rig.controller.frames)
        yield Figure(f"{name}: last byte to first pulse, worst of 12, ms", round(worst, 2), 3)
        yield Figure(f"{name}: unused windows", rig.module.unused_windows - unused, 0)
        yield Figure(f"{name}: heap, bytes", _heap(rig))
        if not listed:
            unused = rig.module.unused_windows
            for _ in range(10):
                rig.request("status")
                rig.run(137)  # This is not a multiple of the polling cycle.
            yield Figure(
                "unused windows over 10 status requests", rig.module.unused_windows - unused
            )


def _arrival_times(module: Module, run: Callable[[float], None]) -> Iterator[float]:
    """Puts the tag in the field at eight moments, spread evenly from the start of one of the
    driver's reads to the next."""
    exchanges, clock = module.exchanges, module.clock
    for step in range(8):
        run(300)
        count = len(exchanges)
        while len(exchanges) == count or [len(e.reply) for e in list(exchanges)[-4:]] != [1] * 4:
            run(5)
        cycle = (exchanges[-1].ended - exchanges[-4].ended) / 3
        started = exchanges[-1].ended - BYTE_US - RF_US
        run((started + cycle * (1 + (step + 0.5) / 8) - clock.now) / 1000)
        module.tag = TAG
        yield clock.now
        module.tag = None


def _mean_ms(rig: Rig) -> float:
    waits = []
    for count, arrived in enumerate(_arrival_times(rig.module, rig.run)):
        assert rig.run_until(lambda count=count: len(rig.frames) > count, 2000)
        waits.append(rig.controller.frames[count].start - arrived)
    return round(mean(waits) / 1000, 1)


def _least_ms(delay: int) -> float:
    """The same for a driver that takes no time at all, run against the same model."""
    clock, waits = VirtualClock(), []
    module = Module(clock, Processor("qt", "em4100"))
    module.processor.eeprom[0] = delay
    module.on_cts = lambda busy: busy or [module.receive(byte) for byte in b"R\0"]
    module.power(True)
    for arrived in _arrival_times(module, lambda ms: clock.advance(ms * 1000)):
        clock.advance(500_000)
        reads = [e for e in module.exchanges if e.ended > arrived and len(e.reply) > 1]
        waits.append(reads[1].ended - arrived)
    return round(mean(waits) / 1000, 1)


def arrival(runtime: str) -> Iterator[Figure]:
    """The time from a tag's arrival to its frame, at the factory's polling delay and at none."""
    rig = Rig(runtime, Config({"repeat_ms": 0})).boot()  # With no repeat time, one tag will do.
    limit = 1000 if runtime == "micropython" else None
    yield Figure("ready after, ms", round(rig.now_ms), limit)
    rig.warm_up()
    for delay in (20, 0):
        name = f"tag to first pulse, delay {delay * 2.5:g} ms"
        rig.module.processor.eeprom[0] = delay
        rig.settle()
        rig.controller.frames.clear()
        yield Figure(f"{name}, the bridge, mean ms", _mean_ms(rig), None if delay else 100)
        if runtime == "micropython":
            yield Figure(f"{name}, the least possible, mean ms", _least_ms(delay))
    if runtime == "micropython":
        rig = Rig(runtime, changed=_script(runtime, "fixed_wait.py")).boot()
        yield Figure("tag to first pulse, a fixed 150 ms wait, mean ms", _mean_ms(rig))


def idle(runtime: str) -> Iterator[Figure]:
    settings = DOOR | {"keypad": "3x4"}
    rig, tags = _door(runtime, settings, 100, 20, changed=_script(runtime, "idle_loop.py"))
    for count, phase in enumerate(("an empty field", "a held tag"), 1):

        def results() -> list[int]:
            return [message["allocated"] for message in rig.messages() if "allocated" in message]

        assert rig.run_until(lambda count=count: len(results()) == count, 20_000)
        yield Figure(f"allocated in 600 turns with {phase}, bytes", results()[-1], 0)
        rig.module.tag = tags[0]
    assert len(rig.frames) == 1, rig.messages()


def growth(runtime: str, presentations: int) -> Iterator[Figure]:
    """Each tag is replaced by the next as its frame starts, at the fastest timing there is."""
    rig, tags = _door(runtime, {"interval_us": 200, "frame_gap_ms": 10}, 0, 0)
    rig.boot()

    def show(batch: list[Tag]) -> int:
        for tag in batch:
            count, rig.module.tag = len(rig.controller.frames), tag
            assert rig.run_until(lambda count=count: len(rig.controller.frames) > count, 1000, 2)
        rig.module.tag = None
        rig.settle()
        return min(_heap(rig) for _ in range(3))

    before = show(tags[-_WARM_UP:])
    after = show(tags[:presentations])
    assert len(rig.frames) == presentations + _WARM_UP
    yield Figure(f"heap growth over {presentations} presentations, bytes", after - before, 0)


def low_power(runtime: str) -> Iterator[Figure]:
    """A low-power module's polling cycle is shorter than the collection that follows each tag."""
    rig = Rig(runtime, None, Processor("low_power_quad", "em4100")).boot(20_000)
    rig.warm_up()
    random, unused = Random(1), rig.module.unused_windows
    for _ in range(8):
        assert len(rig.present(Tag(random.randbytes(5)))) == 1
    yield Figure("unused windows over 8 tags", rig.module.unused_windows - unused)


def memory(runtime: str) -> Iterator[Figure]:
    """A number from a Hitag 2's pages, at the factory's polling delay."""
    key = Random(1).randbytes(16)
    for credential in ("page", "signed"):
        config = Config({"tag_type": "hitag2", "credential": credential})
        rig = Rig(runtime, config, Processor("qt", "hitag2"), keys=keys.on_board(site=key))
        yield Figure(f"{credential}: ready after, ms", round(rig.boot(20_000).now_ms))
        tag = Tag(bytes.fromhex("5E81C6D3"), "hitag2")
        fill(tag, Signer(key, Config(), 83).pages(tag.uid, "hitag2", 4711))
        assert rig.warm_up().present(tag)
        latency_ms = _latency_ms(rig, rig.controller.frames[0])
        yield Figure(f"{credential}: last byte to first pulse, ms", round(latency_ms, 2), 3)
