"""A sheet of a schematic. The caller says where things go, and parts.py says what they are. A sheet
whose wires do not make exactly the nets of parts.py is refused."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import schemdraw
import schemdraw.elements as elm

from .stages import GROUND, Part

Point = tuple[float, float]
Heights = Mapping[str, float]
INK, OPTIONAL_INK = "black", "#1f5fbf"
SYMBOLS: dict[str, Callable[[], elm.Element2Term]] = {
    "resistor": elm.ResistorIEC,
    "capacitor": elm.Capacitor,
    "electrolytic": lambda: elm.Capacitor2(polar=True),
    "coil": lambda: elm.Inductor2(loops=4),
    "diode": elm.Diode,
    "schottky": elm.Schottky,
    "zener": elm.Zener,
    "led": elm.LED,
    "fuse": elm.Fuse,
    "varistor": elm.Thermistor,
    "buzzer": elm.Source,
    "open": elm.Switch,
    "closed": lambda: elm.Switch(nc=True),
}


class Canvas:
    """A white page, so that the drawing reads the same on a dark background."""

    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(canvas="svg", show=False)
        self.drawing.config(bgcolor="white", inches_per_unit=0.4, lw=1.4, margin=0.9)

    def text(self, at: Point, text: str, align: Any = "center", ink: str = INK) -> None:
        """Text is placed by its baseline, which is the one alignment that viewers agree on."""
        element = elm.Element().right().at((at[0], at[1] - 0.13))
        segment = schemdraw.SegmentText((0, 0), text, (align, "base"), color=ink, fontsize=12)
        element.segments.append(segment)
        self.drawing.add(element)

    def line(
        self, *points: Point, ink: str = INK, width: float = 1.4, dashed: bool = False
    ) -> None:
        element = elm.Element().right().at((0, 0))
        element.segments.append(
            schemdraw.Segment(points, color=ink, lw=width, ls="--" if dashed else None)
        )
        self.drawing.add(element)

    def rectangle(self, left: float, right: float, top: float, bottom: float) -> None:
        corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
        self.line(*corners, width=2.2)

    def svg(self) -> str:
        """Numbers are rounded, so that the file is the same on every machine."""
        text = self.drawing.get_imagedata("svg").decode()
        text = re.sub(r"-?\d+\.\d{3,}(e-\d+)?", lambda n: f"{round(float(n[0]), 2) + 0:g}", text)
        # Some viewers ignore a background that is only a style.
        page = r'\g<0><rect x="\1" y="\2" width="\3" height="\4" fill="white" />'
        text = re.sub(r'viewBox="(\S+) (\S+) (\S+) (\S+)"[^>]*>', page, text, count=1)
        return text.replace("><", ">\n<").replace(">\n<tspan", "><tspan") + "\n"


class Sheet(Canvas):
    def __init__(self, circuit: list[Part]) -> None:
        super().__init__()
        self._undrawn = {part.ref: part for part in circuit}
        self._legs: list[tuple[Point, str]] = []
        self._rails: list[tuple[Point, str]] = []
        self._wires: list[tuple[Point, Point]] = []

    def box(self, ref: str, x: Point, y: Point, left: Heights, right: Heights) -> None:
        """`left` and `right` give the height of each leg, by the start of the leg's name."""
        part = self._undrawn.pop(ref)
        self.rectangle(*x, *y)
        self.text((sum(x) / 2, y[0] + 0.5), f"{ref}: {part.value}" if part.value else ref)
        legs = dict(part.legs)
        for edge, inward, align, heights in (
            (x[0], 0.2, "left", left),
            (x[1], -0.2, "right", right),
        ):
            for start, height in heights.items():
                (name,) = (name for name in legs if f"{name} ".startswith(f"{start} "))
                self.text((edge + inward, height), name, align)
                self._legs.append(((edge, height), legs.pop(name)))
        if legs:
            raise ValueError(f"{ref} is drawn without {', '.join(legs)}")

    def part(self, ref: str, a: Point, b: Point, side: int = 1) -> None:
        """The label is above the part or to its right, or opposite if `side` is -1."""
        part = self._undrawn.pop(ref)
        ink = OPTIONAL_INK if part.optional else INK
        self.drawing.add(SYMBOLS[part.kind]().endpoints(a, b).color(ink))
        x, y = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
        if a[1] == b[1]:
            gap = 0.75 if part.kind == "open" else 0.6
            self.text((x, y + gap * side), f"{ref}: {part.value}", ink=ink)
        else:
            gap = 0.7 if part.kind in ("buzzer", "varistor") else 0.5
            for dy, text in ((0.25, ref), (-0.25, part.value)):
                self.text((x + gap * side, y + dy), text, "left" if side > 0 else "right", ink)
        if part.kind == "buzzer" or ref == "Lock":
            self.text((a[0] + 0.35, a[1] - 0.35), "+")
        self._legs += [(a, part.legs["a"]), (b, part.legs["b"])]

    def npn(self, ref: str, base: Point, side: int = 1) -> None:
        """The collector is one unit above `base` and one to its right, or to its left if `side` is
        -1. The emitter is grounded."""
        part = self._undrawn.pop(ref)
        x, y = base
        facing = elm.BjtNpn().right() if side > 0 else elm.BjtNpn().left().flip()
        symbol = self.drawing.add(facing.anchor("base").at((x + 0.25 * side, y)))
        ends = {"B": base, "C": (x + side, y + 1), "E": (x + side, y - 1)}
        for leg, anchor in (("B", symbol.base), ("C", symbol.collector), ("E", symbol.emitter)):
            self.line(anchor, ends[leg])
            self._legs.append((ends[leg], part.legs[leg]))
        for leg, at in (("B", (0.15, -0.4)), ("C", (1.3, 0.55)), ("E", (1.3, -0.65))):
            self.text((x + at[0] * side, y + at[1]), leg, ink="#555555")
        label = f"{ref}: {part.value}"
        self.text((x + 1.25 * side, y - 0.05), label, "left" if side > 0 else "right")
        self.rail(GROUND, ends["E"])

    def wire(self, *points: Point) -> None:
        self.line(*points)
        self._wires += pairwise(points)

    def rail(self, net: str, *points: Point) -> None:
        """A supply or ground symbol at the last point, with a wire from any earlier ones."""
        if len(points) > 1:
            self.wire(*points)
        x, y = points[-1]
        self.drawing.add((elm.Ground() if net == GROUND else elm.Vdd()).right().at((x, y)))
        if net != GROUND:
            self.text((x, y + 0.8), net)
        self._rails.append(((x, y), net))

    def svg(self) -> str:
        if self._undrawn:
            raise ValueError(f"not drawn: {', '.join(self._undrawn)}")
        ends = Counter(point for point, _ in self._legs + self._rails)
        ends.update(point for wire in self._wires for point in wire)
        joined: dict[Point | str, set[Point | str]] = {point: {point} for point in ends}

        def join(*things: Point | str) -> None:
            group = set().union(*(joined.get(thing, {thing}) for thing in things))
            joined.update(dict.fromkeys(group, group))

        for wire in self._wires:
            taps = [point for point in ends if _is_inside(point, *wire)]
            ends.update(taps * 2)
            join(*wire, *taps)
        for point, net in self._rails:
            join(point, net)
        for point, net in self._legs + self._rails:
            for other_point, other in self._legs + self._rails:
                if (other_point in joined[point]) != (other == net):
                    raise ValueError(f"{net} at {point} and {other} at {other_point} are miswired")
        for point, count in ends.items():
            if count > 2:
                self.drawing.add(elm.Dot(radius=0.1).at(point))
        return super().svg()


def _is_inside(point: Point, start: Point, end: Point) -> bool:
    """Whether a point is on a horizontal or vertical wire, other than at its ends."""
    within = all(min(a, b) <= p <= max(a, b) for p, a, b in zip(point, start, end, strict=True))
    return within and point not in (start, end)
