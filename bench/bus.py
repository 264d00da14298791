"""The benchmark's measurements of the OSDP output, under Secure Channel with a poll every 50 ms."""

from collections.abc import Iterator
from random import Random
from statistics import mean

from measures import Figure

from osdp_pd import codes
from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.models.tags import Tag
from rwdbridge.sim.rig import Rig

_TAGS = 32
_WORST_REPLY_MS = 50  # The standard allows 200.
# The limit on a tag's time in each of the three cases is a tenth more than release 0.2.0 takes.
_MOST_TAG_MS = {"micropython": (278, 143, 192), "circuitpython": (282, 139, 127)}
_FAST = b"\0" + (115200).to_bytes(4, "little")


def _measure(rig: Rig, name: str, random: Random, most_tag_ms: int) -> Iterator[Figure]:
    bus, waits = rig.bus, []
    first, unused = len(bus.delays), rig.module.unused_windows
    if not rig.osdp.is_online:
        rig.osdp.start()
        assert rig.run_until(lambda: rig.osdp.is_online, 2000), rig.messages()
    for _ in range(_TAGS):
        rig.run(random.uniform(100, 200))
        count, arrived = len(rig.frames), rig.now_ms
        rig.module.tag = Tag(b"\x2c" + random.randbytes(4))
        assert rig.run_until(lambda count=count: len(rig.frames) > count, 1000), rig.messages()
        waits.append(rig.controller.frames[-1].end / 1000 - arrived)
        rig.module.tag = None
    delays = [us / 1000 for us in bus.delays[first:]]
    assert min(delays) >= 2 * bus.character_us / 1000 and not bus.collisions
    yield Figure(f"{name}: reply after, least of {len(delays)}, ms", round(min(delays), 1))
    yield Figure(f"{name}: reply after, mean ms", round(mean(delays), 1))
    yield Figure(f"{name}: reply after, worst ms", round(max(delays), 1), _WORST_REPLY_MS)
    yield Figure(f"{name}: tag to controller, mean of {_TAGS}, ms", round(mean(waits)), most_tag_ms)
    yield Figure(f"{name}: unused windows", rig.module.unused_windows - unused)


def _stored(rig: Rig, name: str, code: int, data: bytes) -> Iterator[Figure]:
    """Flash is written before these are answered, so their limit is the standard's."""
    first = len(rig.bus.delays)
    rig.osdp.queue.append((code, data))
    assert rig.run_until(lambda: rig.osdp.exchanges[-1].command == code, 1000, 1)
    yield Figure(f"reply to {name} after, ms", round(max(rig.bus.delays[first:]) / 1000, 1), 200)
    rig.run(100)


def osdp(runtime: str) -> Iterator[Figure]:
    slow_ms, fast_ms, low_power_ms = _MOST_TAG_MS[runtime]
    random = Random(1)
    rig = Rig(runtime, Config({"output": "osdp"}), keys=keys.on_board(osdp=random.randbytes(16)))
    rig.osdp.stop()
    yield Figure("ready after, ms", round(rig.boot(20_000).now_ms))
    rig.warm_up()
    rig.run(100)
    yield from _measure(rig, "9600 baud", random, slow_ms)
    yield from _stored(rig, "COMSET", codes.COMSET, _FAST)
    rig.module.processor.eeprom[0] = 0
    rig.osdp.stop()
    rig.run(200)
    yield from _measure(rig, "115200 baud, no polling delay", random, fast_ms)
    yield from _stored(rig, "KEYSET", codes.KEYSET, b"\x01\x10" + random.randbytes(16))
    rig.module.processor = Processor("low_power_quad", "em4100")
    rig.module.power(True)
    rig.run(1000)
    yield from _measure(rig, "115200 baud, a low-power module", random, low_power_ms)
    yield Figure("heap, bytes", rig.request("status")["heap"])
