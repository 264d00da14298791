"""What a part is, and the small groups of parts that the circuits share."""

from dataclasses import dataclass

GROUND, V3, V5, V12 = "GND", "3.3 V", "5 V", "12 V"
READER_SUPPLY = "red wire"
RESISTOR, CERAMIC = "resistor", "ceramic capacitor"  # Any ordinary one of the right value will do.


@dataclass(frozen=True)
class Part:
    """`legs` maps each leg's name to its net. `value` is printed in the drawing, and `buy` in the
    parts list. A part without `buy` is listed with another circuit, or is already on site."""

    ref: str
    kind: str
    value: str
    legs: dict[str, str]
    buy: str = ""
    optional: bool = False

    @property
    def amount(self) -> float:
        """A resistor's ohms or a capacitor's farads."""
        number, unit = self.value.split()
        return float(number) * {"Ω": 1, "kΩ": 1e3, "nF": 1e-9, "pF": 1e-12}[unit]


def two_legs(ref: str, kind: str, value: str, a: str, b: str, buy: str) -> Part:
    """Leg `a` is a diode's anode, or the positive leg of a part that has one."""
    return Part(ref, kind, value, {"a": a, "b": b}, buy)


def resistor(number: int, value: str, a: str, b: str, optional: bool = False) -> Part:
    return Part(f"R{number}", "resistor", value, {"a": a, "b": b}, RESISTOR, optional)


def capacitor(number: int, value: str, a: str, b: str) -> Part:
    return two_legs(f"C{number}", "capacitor", value, a, b, CERAMIC)


def npn(number: int, collector: str, base: str) -> Part:
    legs = {"C": collector, "B": base, "E": GROUND}
    return Part(f"Q{number}", "npn", "2N3904", legs, "2N3904 transistor, TO-92")


def switch_to_ground(line: str, collector: str, q: int, r: int) -> list[Part]:
    """A transistor that is on only while the GPIO is driven high. The 4.7 kΩ holds a floating pin
    low, even against the leakage of the RP2350's erratum E9."""
    return [
        resistor(r, "4.7 kΩ", line, GROUND),
        resistor(r + 1, "1 kΩ", line, f"{line}_base"),
        npn(q, collector, f"{line}_base"),
    ]


def divider(line: str, source: str, r: int) -> list[Part]:
    return [resistor(r, "2.2 kΩ", source, line), resistor(r + 1, "3.3 kΩ", line, GROUND)]


def data_output(line: str, q: int, r: int, c: int) -> list[Part]:
    """The capacitor slows the falling edge. A sharp one makes a long cable ring, and puts a false
    pulse on the other line. The 10 Ω damps the ringing that is left."""
    return [
        *switch_to_ground(line, f"{line}_collector", q, r),
        capacitor(c, "3.3 nF", f"{line}_base", f"{line}_collector"),
        resistor(r + 2, "10 Ω", f"{line}_collector", f"{line}_wire"),
        resistor(r + 3, "1 kΩ", V5, f"{line}_wire", optional=True),
    ]


def buffer(line: str, q: int, r: int, to_ground: str) -> list[Part]:
    """Two inverters, so that the GPIO follows the wire but never rises above 3.3 V. The first two
    resistors set the threshold, and make an open wire read low. A transistor holds the GPIO low,
    so erratum E9 cannot lift it."""
    return [
        resistor(r, "47 kΩ", f"{line}_wire", f"{line}_base"),
        resistor(r + 1, to_ground, f"{line}_base", GROUND),
        npn(q, f"{line}_inverted", f"{line}_base"),
        resistor(r + 2, "47 kΩ", V3, f"{line}_inverted"),
        npn(q + 1, line, f"{line}_inverted"),
        resistor(r + 3, "10 kΩ", V3, line),
    ]


def data_input(line: str, q: int, r: int, c: int) -> list[Part]:
    """The capacitor filters out the cable's ringing and crosstalk."""
    return [capacitor(c, "1 nF", f"{line}_base", GROUND), *buffer(line, q, r, "27 kΩ")]


def reader_pull_up(line: str, r: int, d: int) -> list[Part]:
    """For a Wiegand reader with no pull-ups. This one is fed from the reader's end of the cable, so
    the line falls when the reader loses its supply. The Zener diode keeps 12 V off its output."""
    legs = {"a": GROUND, "b": f"{line}_wire"}
    buy = "5.1 V Zener diode, 0.5 W, such as a BZX55C5V1"
    return [
        resistor(r, "2.2 kΩ", READER_SUPPLY, f"{line}_wire", optional=True),
        Part(f"D{d}", "zener", "5.1 V", legs, buy, optional=True),
    ]


def control_output(line: str, q: int, r: int, c: int) -> list[Part]:
    """Grounds a reader's LED or beeper line. The capacitor slows the edge, which would otherwise
    put a false pulse on D0 or D1 in the same cable."""
    return [
        *switch_to_ground(line, f"{line}_wire", q, r),
        capacitor(c, "100 nF", f"{line}_base", f"{line}_wire"),
    ]


def control_input(line: str, d: int, r: int) -> list[Part]:
    """The diode blocks the controller's 5 V or 12 V, and the 1 kΩ limits any undershoot."""
    anode = f"{line}_anode"
    return [
        resistor(r, "1 kΩ", line, anode),
        resistor(r + 1, "10 kΩ", V3, anode),
        two_legs(f"D{d}", "schottky", "BAT85", anode, f"{line}_wire", "BAT85 Schottky diode"),
    ]


def led(line: str, number: int, r: int) -> list[Part]:
    return [
        resistor(r, "330 Ω", line, f"{line}_anode"),
        two_legs(f"LED{number}", "led", line, f"{line}_anode", GROUND, f"{line} LED"),
    ]
