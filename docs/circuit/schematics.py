"""Where each part goes in each schematic. Positions are in grid units, with y upward."""

from collections.abc import Callable

from .parts import CIRCUITS
from .sheet import OPTIONAL_INK, Heights, Sheet
from .stages import GROUND, READER_SUPPLY, V3, V5, V12


def _to_ground(sheet: Sheet, ref: str, x: float, y: float, side: int = 1) -> None:
    sheet.part(ref, (x, y), (x, y - 2), side)
    sheet.rail(GROUND, (x, y - 2))


def _pull_up(sheet: Sheet, ref: str, rail: str, x: float, y: float, side: int = 1) -> None:
    sheet.part(ref, (x, y + 2), (x, y), side)
    sheet.rail(rail, (x, y + 2))


def _switch_to_ground(sheet: Sheet, x: float, y: float, r: int, q: int, side: int = 1) -> None:
    """It starts at a GPIO at (x, y), and its collector is at (x + 7 * side, y + 1)."""
    sheet.wire((x, y), (x + 2 * side, y))
    _to_ground(sheet, f"R{r}", x + side, y, side)
    sheet.part(f"R{r + 1}", (x + 2 * side, y), (x + 4.5 * side, y))
    sheet.wire((x + 4.5 * side, y), (x + 6 * side, y))
    sheet.npn(f"Q{q}", (x + 6 * side, y), side)


def _buffer(sheet: Sheet, x: float, y: float, r: int, q: int, c: int | None = None) -> None:
    """It starts at a wire at (x, y), and ends at a GPIO at (x + 19.5, y + 2)."""
    sheet.part(f"R{r}", (x, y), (x + 3.5, y))
    _to_ground(sheet, f"R{r + 1}", x + 3.5, y)
    if c:
        _to_ground(sheet, f"C{c}", x + 6, y)
    sheet.wire((x + 3.5, y), (x + 8.5, y))
    sheet.npn(f"Q{q}", (x + 8.5, y))
    _pull_up(sheet, f"R{r + 2}", V3, x + 9.5, y + 1)
    sheet.wire((x + 9.5, y + 1), (x + 14, y + 1))
    sheet.npn(f"Q{q + 1}", (x + 14, y + 1))
    _pull_up(sheet, f"R{r + 3}", V3, x + 15, y + 2)
    sheet.wire((x + 15, y + 2), (x + 19.5, y + 2))


def _supply(sheet: Sheet, x: float, y: float) -> None:
    """The converter, above and to the left of the Pico's VSYS at (x, y). Its 5 V is at
    (x - 8, y + 5)."""
    top, bottom = y + 5, y + 3.5
    inputs, outputs = {"IN +": top, "IN −": bottom}, {"OUT +": top, "OUT −": bottom}
    sheet.box("U2", (x - 15, x - 10), (top + 0.5, bottom - 0.5), inputs, outputs)
    sheet.rail(V12, (x - 15, top), (x - 17, top))
    sheet.rail(GROUND, (x - 15, bottom), (x - 17, bottom))
    sheet.rail(GROUND, (x - 10, bottom), (x - 9, bottom))
    sheet.wire((x - 10, top), (x - 4, top))
    sheet.rail(V5, (x - 8, top))
    _to_ground(sheet, "C1", x - 6, top)
    sheet.part("D2", (x - 4, top), (x - 1, top))
    sheet.wire((x - 1, top), (x - 1, y), (x, y))


def reader(sheet: Sheet) -> None:
    left: Heights
    _supply(sheet, 19, 11)
    sheet.wire((11, 16), (11, 11), (9, 11))

    left = {"AN1": 9, "AN2": 5, "GND (pin 7)": -2}
    right = {"VCC": 11, "RX": 7, "TX": 5, "CTS": 1.5, "GND (pin 13)": -2}
    sheet.box("U1", (3, 9), (12, -3), left, right)
    sheet.part("R1", (3, 9), (0, 9))
    sheet.part("L1", (0, 9), (0, 5))
    sheet.wire((0, 5), (3, 5))
    sheet.rail(GROUND, (3, -2), (2, -2))

    left = {"VSYS": 11, "3V3": 9, "GP0": 7, "GP1": 5, "GP2": 1.5, "GND": -2}
    sheet.box("Pico", (19, 23), (12, -3), left, {})
    _pull_up(sheet, "R3", V3, 14, 7)
    sheet.wire((14, 9), (19, 9))
    for ref, y in (("R2", 7), ("R4", 5), ("R6", 1.5)):
        sheet.part(ref, (9, y), (13, y))
        sheet.wire((13, y), (19, y))
    _to_ground(sheet, "R5", 14, 5)
    _to_ground(sheet, "R7", 14, 1.5)
    sheet.wire((9, -2), (19, -2))
    sheet.rail(GROUND, (11, -2))


def _serial_input(sheet: Sheet) -> None:
    """All but the reader, whose 5 V, TX and ground are at x = 0 and y = 4, 0 and -3.5."""
    _supply(sheet, 19.5, 5.5)
    sheet.box("Pico", (19.5, 23.5), (6.5, -4.5), {"VSYS": 5.5, "3V3": 4, "GP1": 2, "GND": -3.5}, {})
    sheet.wire((19.5, 4), (15, 4))
    sheet.rail(V5, (0, 4), (1.5, 4))
    _buffer(sheet, 0, 0, r=60, q=9)
    sheet.wire((0, -3.5), (19.5, -3.5))
    sheet.rail(GROUND, (12.5, -3.5))


def rdm6300(sheet: Sheet) -> None:
    right = {"+5V": 4, "TX": 0, "GND": -3.5}
    sheet.box("U5", (-5, 0), (5, -4.5), {"ANT1": 2, "ANT2": -2}, right)
    sheet.wire((-5, 2), (-6, 2))
    sheet.part("L2", (-6, 2), (-6, -2), side=-1)
    sheet.wire((-6, -2), (-5, -2))
    _serial_input(sheet)


def id12(sheet: Sheet) -> None:
    right = {"VCC": 4, "RES": 2.5, "D0": 0, "FORM": -2, "GND": -3.5}
    sheet.box("U6", (-4, 0), (5, -4.5), {}, right)
    sheet.wire((0, 2.5), (1.5, 2.5), (1.5, 4))
    sheet.wire((0, -2), (1.5, -2), (1.5, -3.5))
    _serial_input(sheet)


def wiegand_reader(sheet: Sheet) -> None:
    right = {"+": 13, "D0": 7.5, "D1": 0, "green LED": -5, "beeper": -11, "0 V": -16.5}
    sheet.box("Wiegand reader", (-9, -5.5), (14, -17.5), {}, right)
    left = {"VSYS": 13, "3V3": 11.5, "GP19": 9.5, "GP20": 2, "GP11": -7, "GP12": -13, "GND": -16.5}
    sheet.box("Pico", (19.5, 23.5), (14, -17.5), left, {})
    _supply(sheet, 19.5, 13)
    sheet.wire((19.5, 11.5), (15, 11.5))
    sheet.rail(V12, (4, 13))
    sheet.text((4.5, 13), "or 5 V, for a 5 V reader", "left")
    sheet.part("F2", (4, 13), (0.5, 13))
    sheet.wire((0.5, 13), (-5.5, 13))
    sheet.rail(READER_SUPPLY, (-3.5, 13))
    sheet.line((-0.5, 15), (-0.5, -17.5), ink=OPTIONAL_INK, width=1, dashed=True)
    sheet.text((-0.8, -17.3), "the reader's end", "right", OPTIONAL_INK)
    sheet.text((-0.2, -17.3), "the bridge's end of the cable", "left", OPTIONAL_INK)
    for y, r, q, c, pull_up, zener in ((7.5, 50, 5, 5, "R74", "D8"), (0, 54, 7, 6, "R75", "D9")):
        sheet.wire((-5.5, y), (0, y))
        _pull_up(sheet, pull_up, READER_SUPPLY, -3.5, y)
        sheet.part(zener, (-3.5, y - 2), (-3.5, y))
        sheet.rail(GROUND, (-3.5, y - 2))
        _buffer(sheet, 0, y, r, q, c)
    for y, r, q, c in ((-7, 70, 11, 7), (-13, 72, 12, 8)):
        _switch_to_ground(sheet, 19.5, y, r, q, side=-1)
        sheet.wire((14.5, y), (14.5, y + 2))
        sheet.part(f"C{c}", (14.5, y + 2), (12.5, y + 2))
        sheet.wire((12.5, y + 1), (12.5, y + 2), (-5.5, y + 2))
    sheet.wire((-5.5, -16.5), (19.5, -16.5))
    sheet.rail(GROUND, (9, -16.5))


def wiegand(sheet: Sheet) -> None:
    sheet.box("Pico", (0, 4), (11, -4.5), {}, {"GP6": 7.5, "GP7": 0, "GND": -3.5})
    sheet.box("Controller", (20, 24), (11, -4.5), {"D0": 9.5, "D1": 2, "0 V": -3.5}, {})
    for y, r, q, c in ((7.5, 10, 1, 2), (0, 14, 2, 3)):
        _switch_to_ground(sheet, 4, y, r, q)
        sheet.wire((9, y), (9, y + 2))
        sheet.part(f"C{c}", (9, y + 2), (11, y + 2))
        sheet.wire((11, y + 1), (11, y + 2), (12.5, y + 2))
        sheet.part(f"R{r + 2}", (12.5, y + 2), (15.5, y + 2))
        sheet.wire((15.5, y + 2), (20, y + 2))
        _pull_up(sheet, f"R{r + 3}", V5, 17, y + 2)
    sheet.wire((4, -3.5), (20, -3.5))
    sheet.rail(GROUND, (14, -3.5))


def osdp(sheet: Sheet) -> None:
    sheet.box("Pico", (0, 4), (12, -1.5), {}, {"GP9": 9, "GP3": 6, "GP8": 1, "GND": -0.5})
    left = {"RO": 9, "/RE": 7.5, "DE": 6, "DI": 1, "GND": -0.5}
    sheet.box("U3", (11, 16), (12, -1.5), left, {"VCC": 11, "A": 6, "B": 3})
    sheet.box("Controller", (23, 26), (12, -1.5), {"A": 6, "B": 3, "0 V": -0.5}, {})
    for y in (9, 6, 1, -0.5):
        sheet.wire((4, y), (11, y))
    sheet.wire((10, 6), (10, 7.5), (11, 7.5))
    _pull_up(sheet, "R20", V3, 5.5, 9)
    _to_ground(sheet, "R21", 8, 6)
    _pull_up(sheet, "R22", V3, 5.5, 1)
    sheet.rail(GROUND, (7.5, -0.5))
    sheet.rail(V3, (16, 11), (17.5, 11))
    _to_ground(sheet, "C4", 17.5, 11)
    sheet.wire((16, 6), (23, 6))
    sheet.wire((16, 3), (23, 3))
    sheet.part("R23", (17.5, 6), (17.5, 3))
    _pull_up(sheet, "R24", V3, 20.5, 6)
    _to_ground(sheet, "R25", 20.5, 3)
    sheet.rail(GROUND, (23, -0.5), (22, -0.5))


def relay(sheet: Sheet) -> None:
    sheet.box("Pico", (0, 4), (3.5, -4.5), {}, {"GP17": 0, "GND": -3.5})
    sheet.box("K1", (17, 21), (3.5, -4.5), {"VCC": 2.5, "IN": 1, "GND": -3.5}, {})
    _switch_to_ground(sheet, 4, 0, r=30, q=3)
    sheet.wire((11, 1), (17, 1))
    sheet.rail(V5, (17, 2.5), (15.5, 2.5))
    sheet.wire((4, -3.5), (17, -3.5))
    sheet.rail(GROUND, (14, -3.5))


def _lock(sheet: Sheet, x: float) -> None:
    """The supply and its fuse, and the lock at `x`."""
    sheet.box("PS1", (0, 2.5), (0.5, -5.5), {}, {"+": 0, "−": -5})
    sheet.part("F1", (2.5, 0), (5.5, 0))
    sheet.part("Lock", (x, 0), (x, -5))
    sheet.wire((x, -5), (2.5, -5))


def fail_safe(sheet: Sheet) -> None:
    _lock(sheet, 23)
    sheet.part("Fire", (5.5, 0), (10.5, 0))
    sheet.part("Exit", (10.5, 0), (17, 0))
    sheet.part("K1", (17, 0), (21, 0))
    sheet.wire((21, 0), (23, 0))
    sheet.part("RV1", (21.5, 0), (21.5, -5), side=-1)


def fail_secure(sheet: Sheet) -> None:
    _lock(sheet, 19)
    for ref, y in (("K1", 0), ("Exit", -2), ("Fire", -4)):
        sheet.part(ref, (6.5, y), (13.5, y))
    sheet.wire((5.5, 0), (6.5, 0), (6.5, -4))
    sheet.wire((19, 0), (13.5, 0), (13.5, -4))
    sheet.part("D3", (17, -5), (17, 0), side=-1)


def optional(sheet: Sheet) -> None:
    left = {"GP10": 17, "GP11": 14.5, "GP16": 12, "GP18": 10, "GP4": 3.5, "GP5": 2.5}
    right = {"GP12": 16, "GP13": 9, "GP14": 4.5, "GP15": 0}
    sheet.box("Pico", (7.5, 12), (18, -1), left, right)
    for number, y in ((1, 17), (2, 14.5)):
        sheet.part(f"R{39 + number}", (7.5, y), (4, y))
        sheet.part(f"LED{number}", (4, y), (0.5, y))
        sheet.rail(GROUND, (0.5, y))
    for ref, y in (("S1", 12), ("S2", 10)):
        sheet.part(ref, (7.5, y), (0.5, y))
        sheet.rail(GROUND, (0.5, y))
    sheet.box("U4", (0.5, 4), (6, 0.5), {}, {"VCC": 5, "SDA": 3.5, "SCL": 2.5, "GND": 1})
    sheet.rail(V3, (4, 5), (5.5, 5))
    sheet.wire((4, 3.5), (7.5, 3.5))
    sheet.wire((4, 2.5), (7.5, 2.5))
    sheet.rail(GROUND, (4, 1), (5.5, 1))

    _switch_to_ground(sheet, 12, 16, r=42, q=4)
    sheet.wire((19, 17), (19, 17.5), (22.5, 17.5))
    _pull_up(sheet, "BZ1", V5, 19, 17.5, side=-1)
    sheet.part("D7", (22.5, 17.5), (22.5, 19.5))
    sheet.wire((22.5, 19.5), (19, 19.5))

    sheet.box("Controller", (22, 26), (10, -1), {"LED": 9, "beeper": 4.5, "hold": 0}, {})
    for y, r, d in ((9, 44, 4), (4.5, 46, 5), (0, 48, 6)):
        sheet.part(f"R{r}", (12, y), (16, y))
        _pull_up(sheet, f"R{r + 1}", V3, 16, y)
        sheet.wire((16, y), (18.5, y))
        sheet.part(f"D{d}", (18.5, y), (22, y))


def wiegand_input(sheet: Sheet) -> None:
    sheet.box("Other reader", (0, 3.5), (11, -4.5), {}, {"D0": 7.5, "D1": 0, "0 V": -3.5})
    sheet.box("Pico", (23, 27), (11, -4.5), {"GP19": 9.5, "GP20": 2, "GND": -3.5}, {})
    _buffer(sheet, 3.5, 7.5, r=50, q=5, c=5)
    _buffer(sheet, 3.5, 0, r=54, q=7, c=6)
    sheet.wire((3.5, -3.5), (23, -3.5))
    sheet.rail(GROUND, (16, -3.5))


LAYOUTS: dict[str, Callable[[Sheet], None]] = {
    "reader": reader,
    "rdm6300": rdm6300,
    "id12": id12,
    "wiegand-reader": wiegand_reader,
    "wiegand": wiegand,
    "osdp": osdp,
    "relay": relay,
    "fail-safe": fail_safe,
    "fail-secure": fail_secure,
    "optional": optional,
    "input": wiegand_input,
}


def schematic(name: str) -> str:
    sheet = Sheet(CIRCUITS[name])
    LAYOUTS[name](sheet)
    return sheet.svg()
