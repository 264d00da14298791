"""What is wrong with a MicroRWD, and what to do about it."""

from functools import partial
from typing import Any

from bridge.inputs.polling_delay import agrees
from bridge.settings.tag_memory import TAG_TYPES

from . import denials
from .finding import Finding, add_if

_SLOW_CYCLE_MS = 250  # A new QT takes about 85 ms, and an H1 Wiegand about 135 ms.
_NOISE_SIGNS = 3  # One or two signs of noise may come from plugging the module in.
_SETTABLE_MODULES = ("qt", "h1_wiegand")
NOISE_CURE = "Check the shared ground and the divider on pin 23, and keep that wire short."
# docs/reference/module.md works these currents out from the QT's datasheet.
_FASTER = (
    "For quicker reads, run `rwdbridge config set polling_ms=0`. A tag then takes about 0.1 s, "
    "not 0.17 s, and the module draws about 135 mA, not 63 mA."
)
_H1_OFF = "Run `rwdbridge module set wiegand_length off`."
_FAULTS = {
    "no_cts": (
        "No CTS: the module opens no window.",
        "Check its 5 V, the shared ground, the wire from its pin 24, and the board setting.",
    ),
    "no_reply": (
        "CTS works, but the module does not reply.",
        "Are TX and RX swapped? The board's TX goes to pin 22, and its RX comes from pin 23.",
    ),
    "garbled": (
        "The module's replies are garbled.",
        NOISE_CURE,
    ),
    "serial_error": (
        "The module reports serial errors.",
        "Check the shared ground and the wire to its pin 22.",
    ),
    "antenna": (
        "The module reports an antenna fault.",
        "Check that the 700 µH coil on pins 9 and 12 is whole, not shorted, and clear of metal.",
    ),
    "eeprom": (
        "The module cannot store the tag type.",
        "Check its 5 V. If that is sound, its EEPROM is worn out: replace the module.",
    ),
    "too_slow": (
        "The bridge keeps missing the module's windows, so it reads no tags.",
        "The board is too slow for these settings. Use a Pico or a Pico 2, and please report this.",
    ),
}


def fault(name: str, status: dict[str, Any]) -> tuple[str, str] | None:
    """What a fault of the module means, and its cure. None if it is no fault of the module's."""
    if name != "wrong_type":
        return _FAULTS.get(name)
    what = f"tag_type is {status['tag_type']}, but the module or the tag is of another type."
    what += f" The {status['module']} module reads {_reads(status)}."
    cure = "Change tag_type, or if the module reads several, run `rwdbridge module type TYPE`."
    return what, cure


def title(status: dict[str, Any]) -> str:
    return f"{status['module']} module reading {_reads(status)}"


def examine(status: dict[str, Any]) -> list[Finding]:
    found: list[Finding] = []
    add = partial(add_if, found)
    cycles = "two" if status.get("credential", "id") == "id" else "four or more"
    add(
        status["refused"],
        "problem",
        "module_list",
        "The module's own list refused the last tag.",
        "Give `rwdbridge module list` every tag, old and new, or admit all with `clear-list`. "
        "An early Hitag 2 module also refuses a tag that lacks its tag_password.",
    )
    add(
        status["cycle_ms"] > _SLOW_CYCLE_MS + (status.get("polling_ms") or 0),
        "problem",
        "slow_polling",
        f"A polling cycle takes {status['cycle_ms']} ms, and a tag needs {cycles}.",
        "Run `rwdbridge config set polling_ms=50`, or `rwdbridge module set polling_delay 50`."
        if status["module"] in _SETTABLE_MODULES
        else "Lower the module's polling delay with its maker's tool.",
    )
    polling_ms, is_settable = status.get("polling_ms"), status["module"] in _SETTABLE_MODULES
    add(
        polling_ms is not None
        and status["delay_ms"]
        and not agrees(status["delay_ms"], polling_ms),
        "warning" if is_settable else "note",
        "polling_ms",
        f"polling_ms is {polling_ms}, but the module answers after {status.get('delay_ms')} ms.",
        "If this lasts, check for a noisy line. Failing that, the module's EEPROM may be worn out."
        if is_settable
        else "The bridge sets the delay only on a QT or an H1 Wiegand.",
    )
    add(
        status.get("noisy"),
        "problem" if status.get("noise", 0) >= _NOISE_SIGNS else "note",
        "noisy_line",
        f"The line from the module is noisy, so a tag needs {status.get('reads_needed')} reads.",
        NOISE_CURE,
    )
    h1 = status["module"] == "h1_wiegand"
    cost = "The H1's own Wiegand output costs 2 s for every new tag"
    add(h1 and status["first_read_ms"] >= 2000, "problem", "h1_wiegand", f"{cost}.", _H1_OFF)
    add(h1 and not status["first_read_ms"], "note", "h1_wiegand", f"{cost}, if it is on.", _H1_OFF)
    add(
        not (status["first_read_ms"] or status["refused"] or status.get("last_tag")),
        "note",
        "no_tag_yet",
        f"No tag has been read with these settings. The module reads {_reads(status)}.",
        "If you have shown one, set tag_type to match it, and check that the module's rf is on.",
    )
    return found + _of_memory(status)


def _of_memory(status: dict[str, Any]) -> list[Finding]:
    """The findings that concern numbers in a tag's memory, and enrolling."""
    found = []
    if status.get("paused"):
        what = "Tags are being enrolled, so none is sent."
        cure = "Let `rwdbridge enrol` finish, or stop it. The door then works again by itself."
        found.append(Finding("note", "paused", what, cure))
    types = TAG_TYPES.get(status.get("credential", "id"))
    if types and not set(types) & set(status["reads"] or ()):
        what = f"credential is {status['credential']}, but the module reads {_reads(status)}."
        cure = f"Set tag_type to {' or '.join(types)}."
        found.append(Finding("problem", "no_memory", what, cure))
    elif status.get("denial_detail"):
        reason = status["denial"]
        level = "problem" if reason in ("unreadable", "password") else "warning"
        what = f"The last tag, {status['last_tag']}, was denied: {status['denial_detail']}."
        found.append(Finding(level, reason, what, denials.CURES.get(reason, "")))
    return found


def first_run_tips(status: dict[str, Any]) -> list[str]:
    """Choices to offer once, when a board has just become a bridge."""
    is_open = status.get("polling_ms") is None and status.get("module") in _SETTABLE_MODULES
    return [_FASTER] if is_open else []


def _reads(status: dict[str, Any]) -> str:
    return " or ".join(status["reads"] or ["an unknown type"])
