import json

import pytest

from bridge.settings.pins import LINES
from rwdbridge.config import Config
from rwdbridge.sim.rig import Rig
from support import ALICE, ALICE_FRAME, ROOT

BOARDS = {path.stem: json.loads(path.read_text()) for path in (ROOT / "boards").glob("*.json")}
# From the RP2040 datasheet's function table: the GPIOs for each peripheral's two signals.
UARTS = [({0, 12, 16, 28}, {1, 13, 17, 29}), ({4, 8, 20, 24}, {5, 9, 21, 25})]
BUSES = [
    ({0, 4, 8, 12, 16, 20, 24, 28}, {1, 5, 9, 13, 17, 21, 25, 29}),
    ({2, 6, 10, 14, 18, 22, 26}, {3, 7, 11, 15, 19, 23, 27}),
]


def test_the_five_boards_are_there():
    assert {"pico", "pico_w", "feather_rp2040", "xiao_rp2040", "rp2040_zero"} <= set(BOARDS)


@pytest.mark.parametrize("name", sorted(BOARDS))
def test_the_pins_exist_are_free_and_belong_to_their_peripherals(name):
    board = BOARDS[name]
    pins, free = board["pins"], set(board["gpios"])
    assert free <= set(range(30)) - set(map(int, board["reserved"]))
    assert set(pins) <= set(LINES) and set(pins.values()) <= free
    # A small board lends a Wiegand reader the pins of the module, or of the keypad.
    lent = {"feather_rp2040": ("tx", "rx"), "xiao_rp2040": ("sda", "scl")}.get(name, ())
    for left_out in (("in_d0", "in_d1"), lent):
        together = [gpio for line, gpio in pins.items() if line not in left_out]
        assert len(set(together)) == len(together)
    values = Config({"board": name, "keypad": "3x4"}).values
    assert pins["tx"] in UARTS[values["uart"]][0] and pins["rx"] in UARTS[values["uart"]][1]
    assert pins["sda"] in BUSES[values["i2c"]][0] and pins["scl"] in BUSES[values["i2c"]][1]
    assert board["micropython"]["page"] and board["circuitpython"]["page"]
    with Rig("host", Config({"board": name})) as rig:
        assert rig.present(ALICE) == [ALICE_FRAME]


def test_the_check_takes_exactly_the_datasheets_uart_pairs():
    others = {"cts": 2, "d0": 3, "d1": 6} | dict.fromkeys(list(LINES)[7:13])
    found = set()
    for tx, rx in ((tx, rx) for tx in range(30) for rx in range(1, 30, 2)):
        try:
            config = Config({"board": "rp2040_zero", "pins": others | {"tx": tx, "rx": rx}})
            found.add((config.values["uart"], tx, rx))
        except ValueError:
            pass
    pairs = {(n, tx, rx) for n, (txs, rxs) in enumerate(UARTS) for tx in txs for rx in rxs}
    assert found == {pair for pair in pairs if pair[1] != 16}  # GP16 is this board's NeoPixel.
