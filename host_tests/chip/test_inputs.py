"""The serial and the Wiegand input, from a reader's wires to a controller's.

To save boots, the tests for every commit give new settings to the shared plain bridge, which only
MicroPython can store. The full matrix starts each input from power-up on both runtimes.
"""

import osdp
import pytest
from osdp import commands, events

from chip.setups import upload
from osdp_support import KEY, libosdp, osdp_rig
from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.sim import cards
from rwdbridge.sim.models.serial_reader import GHOSTS
from rwdbridge.sim.models.wiegand_reader import TIMINGS
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, BOB, BOB_FRAME, matrix, only, wrap

ALICE_IN_34_BITS = wrap(f"{83:016b}{39604:016b}")
MEMBERS = {cards.card(83, 39604 + n).uid: Member(f"Member {n}") for n in range(100)}
GREEN = commands.PermanentLEDParams(on_count=1, on_color=osdp.LEDColor.Green)


def sent_after(rig, ms):
    rig.run(ms)
    frames = rig.frames
    rig.controller.frames.clear()
    return frames


def check_serial_reader(rig):
    reader = rig.serial
    reader.ghost(GHOSTS[1] if reader.repeats else GHOSTS[0])
    reader.tag = ALICE
    assert sent_after(rig, 450) == [ALICE_FRAME]
    reader.tag, reader.shape = BOB, "gwiot"
    assert sent_after(rig, 350) == [BOB_FRAME]
    reader.power(False)
    assert rig.run_until(lambda: rig.events("fault"), 1500)
    assert [event["fault"] for event in rig.events("fault")] == ["no_reader"]


def check_converter(rig):
    reader = rig.wiegand
    reader.tag = ALICE
    assert sent_after(rig, 250) == [ALICE_IN_34_BITS]
    reader.timing = TIMINGS["iclock_fastest"]
    reader.send(BOB_FRAME[:-1])
    reader.send(ALICE_FRAME, gap_us=200_000)
    reader.press("*", 40_000)  # This clears the key that the reader sent at power-up.
    reader.key_bits = 8
    reader.press("1#", 40_000)
    assert sent_after(rig, 1150) == [ALICE_IN_34_BITS, "1010", "11100001", "01001011"]
    for green, beeping in ((True, False), (False, True)):
        rig.set_line("led_in", green)
        rig.set_line("beep_in", beeping)
        rig.run(100)
        assert (reader.is_green, reader.is_beeping) == (green, beeping)
    assert not rig.events("fault")


each_input = pytest.mark.parametrize(
    ("settings", "check"),
    [
        pytest.param({"input": "rdm6300"}, check_serial_reader, id="rdm6300"),
        pytest.param({"input": "id12"}, check_serial_reader, id="id12"),
        pytest.param({"input": "wiegand", "format": "h10306"}, check_converter, id="wiegand"),
    ],
)


@only("host", "micropython")
@each_input
def test_each_input_reaches_a_wiegand_controller(plain_bridge, settings, check):
    rig, config = plain_bridge, Config(settings)
    rig.rewire(config)
    assert all(rig.request(**request)["ok"] for request in upload("config.json", config.data))
    assert rig.run_until(lambda: rig.events("ready")[-1].get("input") == settings["input"], 9000)
    check(rig)


@only(matrix("micropython"), matrix("circuitpython"))
@each_input
def test_each_input_from_power_up(engine, settings, check):
    check(Rig(engine, Config(settings)).boot())


def listen_and_carry_on(rig, own_lines):
    """Listen as `listen` and the self-test do, and wait until the input has its receiver back."""
    assert rig.request("listen", on="spare")["ok"]
    rig.run(50)
    rig.wiegand.send(BOB_FRAME)
    assert rig.run_until(lambda: rig.events("heard"), 300), rig.messages()[-5:]
    assert rig.events("heard")[-1]["bits"] == BOB_FRAME
    if own_lines:
        assert rig.request("listen", on="own")["ok"] and rig.request("test", frame="d0")["ok"]
        assert rig.run_until(lambda: len(rig.events("heard")) > 1, 500), rig.messages()[-5:]
    assert rig.request("listen", on="off")["ok"]
    assert rig.boot().request("status")["ready"]


def listed_converter(engine, output):
    """With OSDP, the controller works the relay."""
    settings = {"input": "wiegand", "output": output, "format": "h10306", "keypad_mode": "pin"}
    config = Config(settings | ({"relay_ms": 500} if output == "wiegand" else {}))
    key_files = keys.on_board(osdp=KEY if output == "osdp" else None)
    return Rig(engine, config, allow=listfile.pack(MEMBERS), keys=key_files)


@only("host", matrix("micropython"), matrix("circuitpython"))
@pytest.mark.parametrize("output", ["wiegand", "osdp"])
def test_a_converter_with_a_list_has_the_heap_to_listen(engine, output):
    with listed_converter(engine, output) as rig:
        rig.boot()
        if output == "osdp":
            assert rig.run_until(lambda: rig.osdp.is_online, 5000)
        assert rig.request("status")["ok"] and rig.request("log", first=0)["ok"]
        assert rig.request("who", name=b"Member 7".hex())["ok"]
        listen_and_carry_on(rig, own_lines=output == "wiegand")
        assert rig.present(BOB) == []
        assert rig.present(ALICE) == [ALICE_IN_34_BITS]
        assert bool(rig.events("relay")) == (output == "wiegand")
        assert len(rig.events("start")) == 1 and not rig.events("fault")


@only("host", matrix("micropython"), matrix("circuitpython"))
def test_a_converter_reaches_libosdp_under_secure_channel(engine):
    with osdp_rig(engine, input="wiegand", osdp_baud=38400) as rig:
        rig.osdp.stop()
        reader = rig.boot().wiegand
        with libosdp(rig, KEY, osdp.LibFlag.EnforceSecure) as controller:
            assert controller.until(controller.is_secure)
            reader.tag = ALICE
            assert controller.until(lambda: controller.got(events.CardRead))
            reader.press("*07#", 40_000)

            def typed():
                return b"".join(press.data for press in controller.got(events.KeyPress))

            assert controller.until(lambda: len(typed()) == 4) and typed() == b"\x7f07\r"
            (card,) = controller.got(events.CardRead)
            assert f"{int.from_bytes(card.data):032b}"[: card.bits] == ALICE_FRAME
            assert not reader.is_green and not reader.is_beeping
            controller.submit(commands.LED(permanent=GREEN))
            assert controller.until(lambda: reader.is_green)
            controller.submit(commands.Buzzer(on_count=20, rep_count=1))
            assert controller.until(lambda: reader.is_beeping)
        assert len(rig.events("start")) == 1 and not rig.events("fault") and not rig.bus.collisions
