"""Every part of the circuit, and the net that each of its legs is on.

The drawings, the manual's parts lists and the SPICE netlists are all made from this file. A net
that reaches a GPIO has the name of the firmware's line. Diodes are numbered from 2, since D0 and D1
are the Wiegand lines.
"""

from . import stages
from .stages import GROUND, READER_SUPPLY, V3, V5, V12, Part, capacitor, resistor, two_legs

# The Pico's 40 pins in order. The Pico W and the Pico 2 have the same.
PICO_HEADER = (
    *("GP0", "GP1", "GND", "GP2", "GP3", "GP4", "GP5", "GND", "GP6", "GP7"),
    *("GP8", "GP9", "GND", "GP10", "GP11", "GP12", "GP13", "GND", "GP14", "GP15"),
    *("GP16", "GP17", "GND", "GP18", "GP19", "GP20", "GP21", "GND", "GP22", "RUN"),
    *("GP26", "GP27", "GND", "GP28", "ADC_VREF", "3V3", "3V3_EN", "GND", "VSYS", "VBUS"),
)
MODULE_PINS = {7: "GND", 9: "AN1", 12: "AN2", 13: "GND", 21: "VCC", 22: "RX", 23: "TX", 24: "CTS"}
TRANSCEIVER_PINS = dict(enumerate(("RO", "/RE", "DE", "DI", "GND", "A", "B", "VCC"), 1))


def pico(buy: str = "", **nets: str) -> Part:
    """The Pico, with only those pins that one circuit uses."""
    legs = {f"{name} (pin {PICO_HEADER.index(name) + 1})": net for name, net in nets.items()}
    return Part("Pico", "box", "", legs, buy)


def numbered(names: dict[int, str], nets: dict[int, str]) -> dict[str, str]:
    return {f"{names[number]} (pin {number})": net for number, net in nets.items()}


def powered_pico(**nets: str) -> list[Part]:
    """The Pico and its supply, which each reader's circuit includes."""
    converter = "switching (buck) converter board, 12 V to 5 V, 500 mA or more"
    board = "Raspberry Pi Pico, Pico W or Pico 2 with pins fitted, and a USB data cable"
    legs = {"IN +": V12, "IN −": GROUND, "OUT +": V5, "OUT −": GROUND}
    reservoir = "47 µF electrolytic capacitor, 10 V or more"
    return [
        pico(board, VSYS="vsys", **{"3V3": V3}, **nets, GND=GROUND),
        Part("U2", "box", "Converter", legs, converter),
        two_legs("C1", "electrolytic", "47 µF", V5, GROUND, reservoir),
        two_legs("D2", "schottky", "1N5819", V5, "vsys", "1N5819 Schottky diode"),
    ]


def lock_supply() -> list[Part]:
    legs = {"+": "lock_supply", "−": "lock_return"}
    fuse = "1 A fuse and holder, or as the lock's maker says"
    return [
        Part("PS1", "box", "Lock supply", legs, "12 V DC supply for the lock alone, 1 A or more"),
        two_legs("F1", "fuse", "1 A", "lock_supply", "fused", fuse),
    ]


# fmt: off
READER = [
    *powered_pico(GP0="tx", GP1="rx", GP2="cts"),
    Part("U1", "box", "MicroRWD", numbered(MODULE_PINS, {
        7: GROUND, 9: "an1", 12: "an2", 13: GROUND,
        21: V5, 22: "module_rx", 23: "module_tx", 24: "module_cts",
    }), "MicroRWD QT or another version, and socket strip for its 24 pins"),
    two_legs("L1", "coil", "700 µH", "coil", "an2", "700 µH antenna coil"),
    two_legs("R1", "resistor", "22 Ω", "an1", "coil", "22 Ω resistor, 0.5 W"),
    resistor(2, "1 kΩ", "module_rx", "tx"),
    resistor(3, "10 kΩ", V3, "tx"),
    *stages.divider("rx", "module_tx", 4),
    *stages.divider("cts", "module_cts", 6),
]

# A serial reader's TX may be 3.3 V or 5 V, and no divider suits both.
SERIAL_INPUT = [*powered_pico(GP1="rx"), *stages.buffer("rx", q=9, r=60, to_ground="47 kΩ")]

RDM6300 = [
    Part("U5", "box", "RDM6300", {
        "TX (P1 pin 1)": "rx_wire", "GND (P1 pin 4)": GROUND, "+5V (P1 pin 5)": V5,
        "ANT1 (P2 pin 1)": "ant1", "ANT2 (P2 pin 2)": "ant2",
    }, "RDM6300 or RDM630 (the UART version), with its coil"),
    two_legs("L2", "coil", "its coil", "ant1", "ant2", ""),
    *SERIAL_INPUT,
]

ID12 = [
    Part("U6", "box", "ID-12LA", {
        "GND (pin 1)": GROUND, "RES (pin 2)": V5, "FORM (pin 7)": GROUND,
        "D0 (pin 9)": "rx_wire", "VCC (pin 11)": V5,
    }, "ID-12LA or ID-20LA, and a breakout board for its 2 mm pins"),
    *SERIAL_INPUT,
]

DATA_INPUTS = [
    *stages.data_input("in_d0", q=5, r=50, c=5),
    *stages.data_input("in_d1", q=7, r=54, c=6),
]

WIEGAND_READER = [
    *powered_pico(GP19="in_d0", GP20="in_d1", GP11="green", GP12="buzzer"),
    Part("Wiegand reader", "box", "", {
        "+ (red)": READER_SUPPLY, "D0 (green)": "in_d0_wire", "D1 (white)": "in_d1_wire",
        "green LED": "green_wire", "beeper": "buzzer_wire", "0 V (black)": GROUND,
    }),
    two_legs("F2", "fuse", "0.5 A", V12, READER_SUPPLY, "0.5 A resettable (PTC) fuse, 16 V"),
    *DATA_INPUTS,
    *stages.control_output("green", q=11, r=70, c=7),
    *stages.control_output("buzzer", q=12, r=72, c=8),
    *stages.reader_pull_up("in_d0", r=74, d=8),
    *stages.reader_pull_up("in_d1", r=75, d=9),
]

WIEGAND = [
    pico(GP6="d0", GP7="d1", GND=GROUND),
    Part("Controller", "box", "",
         {"D0 (green)": "d0_wire", "D1 (white)": "d1_wire", "0 V (black)": GROUND}),
    *stages.data_output("d0", q=1, r=10, c=2),
    *stages.data_output("d1", q=2, r=14, c=3),
]

OSDP = [
    pico(GP9="rs485_rx", GP3="rs485_de", GP8="rs485_tx", GND=GROUND),
    Part("U3", "box", "MAX3485", numbered(TRANSCEIVER_PINS, {
        1: "rs485_rx", 2: "rs485_de", 3: "rs485_de", 4: "rs485_tx",
        5: GROUND, 6: "bus_a", 7: "bus_b", 8: V3,
    }), "MAX3485 in DIP-8 (MAX3485CPA) and a socket, or a 3.3 V SP3485 breakout board"),
    Part("Controller", "box", "", {"A (D+)": "bus_a", "B (D−)": "bus_b", "0 V": GROUND}),
    capacitor(4, "100 nF", V3, GROUND),
    resistor(20, "10 kΩ", V3, "rs485_rx"),
    resistor(21, "4.7 kΩ", "rs485_de", GROUND),
    resistor(22, "10 kΩ", V3, "rs485_tx"),
    resistor(23, "120 Ω", "bus_a", "bus_b", optional=True),
    resistor(24, "390 Ω", V3, "bus_a", optional=True),
    resistor(25, "390 Ω", "bus_b", GROUND, optional=True),
]

RELAY = [
    pico(GP17="relay", GND=GROUND),
    Part("K1", "box", "Relay board", {"VCC": V5, "IN": "relay_in", "GND": GROUND},
         "one-relay board, 5 V, **low-level trigger**, with contacts for 2 A at 30 V DC"),
    *stages.switch_to_ground("relay", "relay_in", q=3, r=30),
]

FAIL_SAFE = [
    *lock_supply(),
    two_legs("Fire", "closed", "opens on alarm", "fused", "after_fire",
             "fire alarm relay contact that opens on alarm"),
    two_legs("Exit", "closed", "opens when pressed", "after_fire", "after_exit",
             "exit button, normally closed (NC), rated for the lock's current"),
    two_legs("K1", "closed", "COM to NC", "after_exit", "lock", ""),
    two_legs("Lock", "coil", "fail-safe", "lock", "lock_return", "12 V DC magnetic lock"),
    two_legs("RV1", "varistor", "varistor", "lock", "lock_return",
             "varistor for 18 V DC, such as an S10K14, unless the lock has one"),
]

FAIL_SECURE = [
    *lock_supply(),
    two_legs("Fire", "open", "closes on alarm", "fused", "lock",
             "fire alarm relay contact that closes on alarm"),
    two_legs("Exit", "open", "closes when pressed", "fused", "lock",
             "exit button, normally open (NO), rated for the lock's current"),
    two_legs("K1", "open", "COM to NO", "fused", "lock", ""),
    two_legs("Lock", "coil", "fail-secure", "lock", "lock_return", "12 V DC fail-secure strike"),
    two_legs("D3", "diode", "1N4007", "lock_return", "lock", "1N4007 diode"),
]

OPTIONAL = [
    pico(GP10="red", GP11="green", GP12="buzzer", GP13="led_in", GP14="beep_in", GP15="hold_in",
         GP16="tamper", GP18="override", GP4="sda", GP5="scl"),
    Part("Controller", "box", "", {
        "LED (orange)": "led_in_wire", "beeper (yellow)": "beep_in_wire",
        "hold (blue)": "hold_in_wire",
    }),
    *stages.led("red", 1, r=40),
    *stages.led("green", 2, r=41),
    *stages.switch_to_ground("buzzer", "buzzer_minus", q=4, r=42),
    two_legs("BZ1", "buzzer", "buzzer", V5, "buzzer_minus",
             "active (self-sounding) 5 V buzzer, 30 mA or less"),
    two_legs("D7", "schottky", "BAT85", "buzzer_minus", V5, "BAT85 Schottky diode"),
    *stages.control_input("led_in", d=4, r=44),
    *stages.control_input("beep_in", d=5, r=46),
    *stages.control_input("hold_in", d=6, r=48),
    two_legs("S1", "closed", "tamper", "tamper", GROUND,
             "microswitch that is closed while the case is shut"),
    two_legs("S2", "open", "override", "override", GROUND, "push button, normally open"),
    Part("U4", "box", "PCF8574", {"VCC": V3, "SDA": "sda", "SCL": "scl", "GND": GROUND},
         "PCF8574 breakout board with its own pull-ups, and a 3×4 or 4×4 matrix keypad"),
]

INPUT = [
    pico(GP19="in_d0", GP20="in_d1", GND=GROUND),
    Part("Other reader", "box", "",
         {"D0 (green)": "in_d0_wire", "D1 (white)": "in_d1_wire", "0 V (black)": GROUND}),
    *DATA_INPUTS,
]
# fmt: on

CIRCUITS = {
    "reader": READER,
    "rdm6300": RDM6300,
    "id12": ID12,
    "wiegand-reader": WIEGAND_READER,
    "wiegand": WIEGAND,
    "osdp": OSDP,
    "relay": RELAY,
    "fail-safe": FAIL_SAFE,
    "fail-secure": FAIL_SECURE,
    "optional": OPTIONAL,
    "input": INPUT,
}


def gpios(circuit: list[Part]) -> dict[str, int]:
    """The GPIO that each line of a circuit is on."""
    legs = [leg for part in circuit if part.ref == "Pico" for leg in part.legs.items()]
    return {net: int(name.split()[0][2:]) for name, net in legs if name.startswith("GP")}
