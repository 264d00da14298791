"""The manual's generated tables. Each one follows a comment that names it, such as
`<!-- parts: reader -->`, and runs to the next blank line."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from bridge.settings.pins import LINES

from . import parts, readers, simulations
from .models import LOW_V, START_US
from .simulations import BIT_US, CMOS_SHARE, SIA_PULSE_US, Site
from .stages import CERAMIC, RESISTOR

ROOT = Path(__file__).parents[2]
SHARED_ROWS = {CERAMIC: "ceramic capacitors", RESISTOR: "resistors"}


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]])


def parts_list(*circuits: str) -> str:
    """The drawing gives each part's place, so resistors and ceramic capacitors share a row each."""
    chosen = {p.ref: p for name in circuits for p in parts.CIRCUITS[name] if p.buy}.values()
    rows = []
    for optional in (False, True):
        group = [part for part in chosen if part.optional == optional]
        refs: dict[str, list[str]] = {}
        for part in group:
            if part.buy not in SHARED_ROWS:
                refs.setdefault(part.buy, []).append(part.ref)
        note = ", optional" * optional
        for buy, names in refs.items():
            rows.append((", ".join(sorted(names, key=lambda ref: (len(ref), ref))), buy + note))
        for buy, title in SHARED_ROWS.items():
            if counts := Counter(part.value for part in group if part.buy == buy):
                values = (f"{n}×{value}" if n > 1 else value for value, n in counts.items())
                rows.append((title + note, ", ".join(values)))
    return _table(["part", "buy"], rows)


def boards() -> str:
    paths = sorted(
        ROOT.glob("boards/*.json"), key=lambda p: (not p.stem.startswith("pico"), p.stem)
    )
    columns: dict[tuple[object, ...], list[str]] = {}  # Boards with the same pins share a column.
    for path in paths:
        pins = json.loads(path.read_text("utf-8"))["pins"]
        column = tuple(pins.get(line, "") for line in LINES)
        columns.setdefault(column, []).append(f"`{path.stem}`")
    rows = zip((f"`{line}`" for line in LINES), *columns, strict=True)
    return _table(["line", *map(", ".join, columns.values())], rows)


def _bold_if(is_over: bool, text: str) -> str:
    return f"**{text}**" if is_over else text


def _width(least: float, most: float) -> str:
    is_outside = least < SIA_PULSE_US[0] or most > SIA_PULSE_US[1]
    return _bold_if(is_outside, f"{least:.0f} to {most:.0f}")


def _far_end_row(site: Site) -> list[str]:
    seen = simulations.far_end(site)
    is_a_pulse = seen.ringing_v < simulations.TTL_V
    return [
        f"{site.ohms / 1000:g} kΩ to {site.volts} V" + ", with R13 and R17" * site.fitted,
        f"{site.metres} m, {site.awg} AWG",
        _bold_if(seen.low_v > LOW_V, f"{seen.low_v:.2f}"),
        _width(*seen.ttl_us) if is_a_pulse else "**fails**",
        _width(*seen.cmos_us),
        _bold_if(seen.other_line_share < CMOS_SHARE, f"{int(100 * seen.other_line_share)}"),
    ]


def far_end() -> str:
    heading = ["pull-up", "cable", "low, V", "pulse at 1.4 V, µs", "pulse at 70 %, µs"]
    return _table([*heading, "other line dips to, %"], map(_far_end_row, simulations.SITES))


def _range(values: Sequence[float], unit: str, places: int = 0) -> str:
    return f"{min(values):.{places}f} to {max(values):.{places}f} {unit}"


def _serial_rows() -> list[tuple[str, str, str]]:
    runs = readers.serial_bits()
    low = max(pin.at(START_US + BIT_US / 2) for pin, _ in runs)
    high = min(pin.last for pin, _ in runs)
    widths = [us for pin, _ in runs for us in readers.widths_us(pin)]
    levels = f"{low:.2f} V, {high:.2f} V"
    return [
        ("a serial reader's TX at the GPIO, low and high", levels, "under 0.8 V, over 2.0 V"),
        (f"its {BIT_US} µs bit", _range(widths, "µs"), "within 10 %"),
    ]


def _wiegand_reader_rows() -> list[tuple[str, str, str]]:
    pins = [pin for r in readers.READERS for run in readers.short_pulses(r) for pin in run[:2]]
    short = [us for pin in pins for us in readers.widths_us(pin)]
    long = max(us for r in readers.READERS for us in readers.widths_us(readers.long_pulse(r)[0]))
    lit = [readers.light(readers.READERS[0], corner) for corner, _ in simulations.INPUT_CASES]
    volts = max(line.last for line, _, _ in lit)
    amps = max(max(current.between()) for _, current, _ in lit)
    return [
        ("a Wiegand reader's 20 µs pulse at the GPIO", _range(short, "µs"), "15 µs or more"),
        ("its 800 µs pulse", f"{long:.0f} µs", "1000 µs or less"),
        ("its LED or beeper line at 12 mA, on a short cable", f"{volts:.2f} V", "under 0.8 V"),
        ("the GPIO's current for that", f"{amps * 1000:.1f} mA", "under 12 mA"),
    ]


def levels() -> str:
    divided, (shortest, longest) = simulations.dividers(), simulations.received_us()
    highs = f"{divided.least_high_v:.2f} to {divided.most_high_v:.2f} V"
    ringing = max(simulations.far_end(s).ringing_v for s in simulations.SITES if s.awg == 18)
    rows = [
        ("the MicroRWD's TX and CTS at the GPIO, low", f"{divided.low_v:.2f} V", "under 0.8 V"),
        ("the same, high", highs, "2.0 V to 0.3 V over the Pico's supply"),
        ("D0's ringing at the controller, on 18 AWG", f"{ringing:.2f} V", "under 1.4 V"),
        (
            "a 20 µs pulse that `listen` hears, at the GPIO",
            f"{shortest:.0f} to {longest:.0f} µs",
            "15 to 1000 µs, which the receiver accepts",
        ),
    ]
    return _table(["what", "at worst", "needed"], rows + _serial_rows() + _wiegand_reader_rows())


WRITTEN: dict[str, Callable[..., str]] = {"parts": parts_list, "boards": boards}
SIMULATED: dict[str, Callable[..., str]] = {"far-end": far_end, "levels": levels}
PAGES = sorted(ROOT.glob("docs/**/*.md"))


def refresh(page: str, makers: dict[str, Callable[..., str]]) -> str:
    """The page, with each table that one of `makers` is for made anew."""

    def replace(match: re.Match[str]) -> str:
        comment, name, arguments = match.groups("")
        return f"{comment}\n{makers[name](*arguments.split())}\n" if name in makers else match[0]

    return re.sub(r"(<!-- ([\w-]+)(?:: (.*))? -->)\n(?:\|.*\n)*", replace, page)
