"""Draws schematic.svg: `make schematic`."""

from pathlib import Path

import schemdraw
import schemdraw.elements as elm

Point = tuple[float, float]


def box(left: float, right: float, title: str) -> None:
    corners = [(left, -2.2), (right, -2.2), (right, 12), (left, 12), (left, -2.2)]
    for start, end in zip(corners, corners[1:], strict=False):
        elm.Line(lw=2.5).endpoints(start, end)
    elm.Label().at(((left + right) / 2, 12.6)).label(title, fontsize=15)


def pin(at: Point, name: str, side: str) -> Point:
    """A pin's name, inside the `side` edge of its box."""
    inward = 0.2 if side == "left" else -0.2
    elm.Label().right().at((at[0] + inward, at[1])).label(name, halign=side, valign="center")
    return at


def wire(start: Point, end: Point, resistor: str = "") -> None:
    (elm.Resistor() if resistor else elm.Line()).endpoints(start, end).label(resistor)


def to_ground(at: Point, value: str) -> None:
    elm.Dot().at(at)
    elm.Resistor().at(at).down(1.5).label(value, loc="bottom")
    elm.Ground(lead=False)


def divider(y: float, module_pin: str, gpio: str) -> None:
    wire(pin((4, y), module_pin, "right"), (7.5, y), "2.2 kΩ")
    wire((7.5, y), pin((10, y), gpio, "left"))
    to_ground((7.5, y), "3.3 kΩ")


def data_line(y: float, gpio: str, name: str) -> None:
    wire(pin((14, y), gpio, "right"), (16.6, y), "100 Ω")
    wire((16.6, y), (18.6, y))
    to_ground((16.6, y), "10 kΩ")
    fet = elm.NFet(bulk=False).right().reverse().anchor("gate").at((18.6, y))
    elm.Label().at((fet.drain[0] + 1, y)).label("BSS138")
    elm.Ground().at(fet.source)
    wire(fet.drain, pin((23, fet.drain[1]), name, "left"))


with schemdraw.Drawing(canvas="svg", show=False) as drawing:
    drawing.config(fontsize=12, bgcolor="white", inches_per_unit=0.42, lw=1.5, margin=0.5)
    box(0, 4, "MicroRWD (5 V)")
    box(10, 14, "Pico (3.3 V)")
    box(23, 27, "Door controller")

    wire(pin((4, 11), "VCC 21", "right"), pin((10, 11), "VBUS, 5 V", "left"))
    wire(pin((4, 7), "RX 22", "right"), (7.5, 7), "1 kΩ")
    wire((7.5, 7), pin((10, 7), "GP0", "left"))
    elm.Dot().at((7.5, 7))
    elm.Resistor().at((7.5, 7)).up(2.2).label("10 kΩ", loc="bottom")
    wire((7.5, 9.2), pin((10, 9.2), "3V3", "left"))
    divider(5, "TX 23", "GP1")
    divider(1.8, "CTS 24", "GP2")

    wire(pin((0, 9.2), "9 AN1", "left"), (-1.5, 9.2))
    elm.Inductor2(loops=4).endpoints((-1.5, 9.2), (-1.5, 5)).label("700 µH", loc="top")
    wire((-1.5, 5), pin((0, 5), "12 AN2", "left"))

    data_line(9.2, "GP6", "D0 (green)")
    data_line(4, "GP7", "D1 (white)")

    wire(pin((4, -1.4), "GND 7, 13", "right"), pin((10, -1.4), "GND", "left"))
    wire(pin((14, -1.4), "GND", "right"), pin((23, -1.4), "0 V (black)", "left"))
    elm.Dot().at((18.6, -1.4))
    elm.Ground().at((18.6, -1.4))

drawing.save(str(Path(__file__).with_suffix(".svg")))
