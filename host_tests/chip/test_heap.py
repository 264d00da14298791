"""The fullest set-ups have the heap to serve every console request, and then still read a tag.

A request's code is loaded on first use and stays, so one session makes them all in turn.
"""

import pytest

from bridge.console import requests
from bridge.console.console import NO_MEMORY
from chip.setups import MEMBER_FRAME, MEMBER_ID, MEMBERS, member_tag, upload
from rwdbridge.people import listfile
from rwdbridge.sim.rig import ENGINES
from support import SITE_FILES, matrix, only

_WRITES = ("write", "commit", "edit")

orders = pytest.mark.parametrize(
    "order", [list, pytest.param(reversed, marks=pytest.mark.matrix)], ids=["forwards", "backwards"]
)


def tasks(config):
    """Each task is a list of requests. Where a request has forms that load different code, or
    that need a large buffer, each form is here."""
    member = bytes.fromhex(MEMBER_ID)
    own_lines = [{"do": "listen", "on": "own"}, {"do": "test", "frame": "d0"}]
    return [
        [{"do": "status"}],
        [{"do": "send", "card": 4711}, {"do": "send", "pin": 4711}],
        [{"do": "log", "first": 0}],
        [{"do": "module", "bytes": "7A"}],
        [{"do": "pause", "on": True}, {"do": "pause", "on": False}],
        [{"do": "test", "line": "green"}],
        [{"do": "trace", "windows": 8}, {"do": "trace", "offset": 0}],
        [{"do": "osdp"}],
        [{"do": "read", "file": "allow.bin", "offset": 0}],
        [{"do": "who", "name": b"Alice".hex()}, {"do": "who", "tags": [MEMBER_ID]}],
        [
            {"do": "edit", "add": "0A17395C", "name": b"Bob".hex()},
            {"do": "edit", "remove": ["0A17395C"]},
        ],
        [
            {"do": "listen", "on": "spare"},
            *(own_lines if config.values["output"] == "wiegand" else []),
            {"do": "listen", "on": "off"},
        ],
        list(upload("allow.bin", listfile.pack({member: MEMBERS[member]}))),
        list(upload("site.key", SITE_FILES["site.key"])),
        list(upload("config.json", config.data)),
    ]


def expected_error(request, engine, config):
    """Return words of the refusal that a request gets however much heap there is, if any."""
    if request["do"] in _WRITES and engine == "circuitpython":
        goes_on = request["do"] == "commit" or request.get("offset")  # Its file was never begun.
        return "No such file" if goes_on else "read-only"
    if request["do"] == "osdp" and config.values["output"] != "osdp":
        return "output"
    return ""


def may_lack_room(request, engine, config):
    """This is the one case that can fail, as docs/reference/osdp.md says. The rest must go on."""
    is_fullest = config.values["output"] == "osdp" and config.values["keypad"] != "off"
    return request["do"] == "listen" and engine == "circuitpython" and is_fullest


def serve_everything(rig, engine, order):
    for task in order(tasks(rig.config)):
        for request in task:
            reply, words = rig.request(**request), expected_error(request, engine, rig.config)
            if reply.get("error") == NO_MEMORY and may_lack_room(request, engine, rig.config):
                continue
            assert reply["ok"] == (not words) and words in reply.get("error", ""), (request, reply)
            if request["do"] == "commit" and reply["ok"] and request["file"] != "allow.bin":
                rig.boot()  # The bridge restarts, with the console's code still in the heap.
    if rig.config.values["output"] == "osdp":
        assert rig.run_until(lambda: rig.request("osdp")["state"] == "secure", 5000, 100)
    assert rig.request("status")["ok"]  # Its reply is the longest line.
    rig.module.tag = member_tag()
    assert rig.run_until(lambda: MEMBER_FRAME in rig.frames, 4000), rig.messages()[-5:]
    assert len(rig.events("start")) == 1 and not rig.events("fault")


@only("host")
def test_the_session_has_every_request_that_the_firmware_knows(full_wiegand_bridge):
    made = {request["do"] for task in tasks(full_wiegand_bridge.config) for request in task}
    assert made == set(requests._KEYS)


@only("host", matrix("micropython"), "circuitpython")
@orders
def test_with_wiegand(full_wiegand_bridge, engine, order):
    serve_everything(full_wiegand_bridge, engine, order)


@only(*ENGINES)
@orders
def test_with_osdp(full_osdp_bridge, engine, order):
    serve_everything(full_osdp_bridge, engine, order)
