import base64
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rwdbridge.config import Config
from rwdbridge.importer import allowlist
from rwdbridge.sim.rig import Rig
from support import ADATIS, ALICE, ALICE_FRAME, BOB, h10301, tag


@pytest.fixture
def rig():
    with Rig("host").boot() as rig:
        yield rig


def put(rig, name, data, crc=None):
    assert rig.request("write", file=name, offset=0, data=base64.b64encode(data).decode())["ok"]
    return rig.request("commit", file=name, crc=zlib.crc32(data) if crc is None else crc)


def test_passwords_seeds_and_pins_never_appear(rig):
    rig.take_output()
    for address in (4, 8, 13):
        assert rig.request("module", bytes=f"50{address:02X}A7")["bytes"] == "C0"
    rig.request("send", pin=47110)
    rig.request("send", pin=4711047110)
    rig.engine.usb_write(b'{"do": "module", "bytes": "5008A7"\n')
    rig.settle()
    output = rig.take_output()
    assert rig.frames == [h10301(0, 47110)]
    assert not [secret for secret in ("A7", "4711", rig.frames[0]) if secret.encode() in output]


def test_a_face_from_a_terminal():
    with Rig("host", Config(ADATIS)).boot() as rig:
        rig.request("send", face=7654321)
        rig.settle()
        assert rig.frames == ["01001101011001011101100010"]


@pytest.mark.parametrize(
    ("do", "fields", "words"),
    [
        ("open", {}, "do must be one of"),
        ("send", {}, "takes one of"),
        ("send", {"card": 1, "pin": 1}, "takes one of"),
        ("send", {"card": 1, "facility": 1}, "takes only"),
        ("send", {"card": True}, "whole number"),
        ("send", {"card": 1.5}, "whole number"),
        ("send", {"tag": "0102"}, "4, 5, 7 or 16"),
        ("send", {"tag": "0000000000"}, "blank"),
        ("module", {"bytes": "5"}, "hex digits"),
        ("module", {"bytes": "5353"}, "bad_command"),
        ("read", {"file": "main.py"}, "file must be"),
        ("write", {"file": "config.json", "offset": 7, "data": "e30="}, "config.json"),
    ],
)
def test_a_bad_request_is_refused(rig, do, fields, words):
    reply = rig.request(do, **fields)
    assert not reply["ok"] and words in reply["error"]
    assert rig.present(ALICE) == rig.frames == [ALICE_FRAME]


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=2,
) | st.sampled_from(["config.json", "allow.bin", "53"])


@given(
    st.sampled_from(["module", "read", "write", "commit"]),
    st.dictionaries(
        st.sampled_from(["bytes", "tag", "file", "offset", "data", "crc"]), values, max_size=2
    ),
)
def test_no_request_crashes_the_bridge(do, fields):
    with Rig("host").boot() as rig:
        rig.request(do, **fields)
        assert not rig.events("fault")


def test_new_settings_and_a_new_list_take_effect_without_a_reset(rig):
    assert put(rig, "config.json", b'\xef\xbb\xbf{"Facility": 7}\r\n')["ok"]
    assert put(rig, "allow.bin", allowlist.pack({ALICE.uid}))["ok"]
    assert rig.present(ALICE) == [h10301(7, 39604)] and rig.present(BOB) == []
    assert len(rig.events("start")) == 1


@pytest.mark.parametrize(
    ("name", "data", "crc", "words"),
    [
        ("config.json", b'{"facility": 256}', None, "0 to 255"),
        ("config.json", b'{"relay_ms": 500}', None, "needs an allow list"),
        ("config.json", b'{"facility": 7}', 1, "damaged on its way"),
        ("allow.bin", b"tag\n2C07539AB4\n", None, "not an allow list"),
    ],
)
def test_a_bad_file_replaces_nothing(rig, name, data, crc, words):
    assert words in put(rig, name, data, crc)["error"]
    rig.engine.power_cycle()
    assert rig.present(ALICE) == [ALICE_FRAME]


def test_a_halted_bridge_takes_good_settings():
    with Rig("host", changed={"config.json": b"{"}).boot() as rig:
        assert put(rig, "config.json", b"{}")["ok"]
        assert rig.present(ALICE) == [ALICE_FRAME]
        assert rig.events("recovery")[0]["fault"] == "settings"


def test_events_that_nobody_reads_are_dropped_and_counted(rig):
    rig.warm_up()
    rig.engine.usb_reading = False
    for number in range(1, 21):
        rig.module.tag = tag("2C" + f"{number * 0x01010101:08X}")
        rig.run(400)
    rig.engine.usb_reading = True
    counters = rig.request("status")["counters"]
    assert len(rig.frames) == counters["frame"] == 20
    assert counters["dropped"] == 40 - len(rig.events("tag") + rig.events("frame")) > 0
