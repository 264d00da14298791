"""The few set-ups that the chip tests share. plugin.py offers each one as a fixture."""

import base64
import zlib
from random import Random

from osdp_support import KEY
from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from support import SITE_KEY, enrolled, wrap

# Every feature that costs heap is on. A list's length costs none, as the list stays in flash.
FULL_SETTINGS = {
    "credential": "signed",
    "tag_type": "hitag2",
    "format": "template",
    "template": {  # The layout of h10306.
        "data": "X" + "F" * 16 + "D" * 16 + "X",
        "parity": ["E" + "D" * 16 + "X" * 17, "X" * 17 + "D" * 16 + "O"],
    },
    "facility": 7,
    "keypad": "4x4",
    "keypad_mode": "pin",
}
_WIEGAND_ONLY = {
    "relay_ms": 500,
    "pin_format": "h10301",
    "tamper_frame": "11110000",
    "tamper_clear_frame": "00001111",
    "alive_frame": "10101010",
    "alive_s": 3600,
}
_PIECE_BYTES = 300
MEMBER_ID, MEMBER_FRAME = "5E81C6D3", wrap(f"{0xE7539AB4:032b}")
MEMBERS = {Random(n).randbytes(4): Member(f"Member {n}") for n in range(99)} | {
    bytes.fromhex(MEMBER_ID): Member("Alice")
}


def member_tag():
    """A signed tag that the full set-ups admit, and send as MEMBER_FRAME."""
    return enrolled(MEMBER_ID, 0xE753, 0x9AB4)


def upload(file, data):
    """The requests that send a file to the board."""
    for offset in range(0, len(data), _PIECE_BYTES):
        piece = base64.b64encode(data[offset : offset + _PIECE_BYTES]).decode()
        yield {"do": "write", "file": file, "offset": offset, "data": piece}
    yield {"do": "commit", "file": file, "crc": zlib.crc32(data)}


def plain_bridge(engine):
    """The default settings, at the moment when the bridge says that it is ready."""
    return Rig(engine).boot()


def full_wiegand_bridge(engine):
    return _ready(_full(engine, _WIEGAND_ONLY, MEMBERS, keys.on_board(site=SITE_KEY)))


def full_osdp_bridge(engine):
    """The model controller is online, in a Secure Channel session under osdp_support.KEY."""
    settings, members = {"output": "osdp", "osdp_baud": 38400}, MEMBERS
    if engine == "circuitpython":
        # It lacks the heap for OSDP and signed tags together, so the list gives the number.
        settings["credential"] = "id"
        members = MEMBERS | {bytes.fromhex(MEMBER_ID): Member("Alice", 0x9AB4, 0xE753)}
    rig = _full(engine, settings, members, keys.on_board(site=SITE_KEY, osdp=KEY))
    rig.osdp.stop()
    _ready(rig).osdp.start()
    assert rig.run_until(lambda: rig.osdp.is_online, 3000), rig.messages()
    return rig


def _full(engine, settings, members, key_files):
    config, module = Config(FULL_SETTINGS | settings), Processor("qt", "hitag2")
    rig = Rig(engine, config, module, allow=listfile.pack(members), keys=key_files)
    rig.set_line("tamper", False)
    return rig


def _ready(rig):
    assert rig.boot().events("ready"), rig.messages()
    return rig
