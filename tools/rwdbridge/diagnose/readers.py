"""What is wrong with a serial reader or a Wiegand reader, and what to do about it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from wiegand import decoder, framer

from ..config import Config
from ..numbers.cards import Cards, hides_swapped_wires
from .finding import Finding

Status = Mapping[str, Any]

POWER_UP = "power_up"
_SIGNS = 3  # One or two bad frames may come from plugging the reader in.
SERIAL_NOISE_CURE = (
    "Check the shared ground, the reader's supply, and the two transistors between its TX and the "
    "board. The reader must send at 9600 baud."
)
_NOISE_CURE = (
    "Join the reader's ground to the board's. Give the reader its full voltage, usually 12 V, and "
    "not from a step-up converter. Keep its cable away from the lock's."
)
_SWAP_CURE = "Exchange the two wires, then show a card. Keys are refused until a card is good."
_LISTEN_CURE = "Run `rwdbridge listen` and show a card: it offers the input_format to set."
_NO_SERIAL_READER = (
    "No serial reader is connected: the line from its TX is low.",
    "Check the reader's supply, the shared ground, and the wire from its TX to the rx pin.",
)
_WIEGAND_FAULTS = {
    "no_reader": (
        "The Wiegand reader has no power, or is not connected: its D0 and D1 are both low.",
        "Check its supply, the shared ground, and the polarity of in_d0 and in_d1 in pins.",
    ),
    **{
        fault: (
            f"The reader's {line.upper()} stays low, so nothing is read.",
            f"Check that wire for a short to ground or a break, and the circuit on in_{line}.",
        )
        for fault, line in ((framer.STUCK_D0, "d0"), (framer.STUCK_D1, "d1"))
    },
    decoder.SWAPPED: ("The reader's D0 and D1 seem to be swapped.", _SWAP_CURE),
}

_LOOSE_CURE = f"Check that wire for a loose joint or a short. {_NOISE_CURE}"
# Each reason for rejecting a frame has a finding's name, what the frame was like, and the cure.
_REJECTIONS = {
    decoder.LENGTH: (
        "rejected_length",
        "a length that suits neither {format} nor a key",
        f"{_LISTEN_CURE} If the length varies for one card, check the ground and the supply.",
    ),
    decoder.PARITY: (
        "rejected_parity",
        "bits that fail the checks of {format}",
        f"{_LISTEN_CURE} If a card fails only at times, check the ground and the supply.",
    ),
    decoder.SWAPPED: ("swapped", "bits that suggest swapped wires", _SWAP_CURE),
    decoder.KEY: (
        "rejected_key",
        "a key's length, but none of the keys 0 to 9, * and #",
        "A bell or function key is never passed on. If digits fail, check for swapped D0 and D1, "
        "and set the keypad to send each key in 4 or 8 bits.",
    ),
    POWER_UP: (
        "rejected_power_up",
        "come within 3 s of the reader's or the bridge's start",
        "Some readers send one as they start. If it happens in use, check the reader's supply.",
    ),
    decoder.TIMING: ("rejected_noise", "uneven pulses, as when one is lost", _NOISE_CURE),
    framer.GLITCH: ("rejected_noise", "a pulse or an interval that was too short", _NOISE_CURE),
    framer.TOO_LONG: ("rejected_noise", "more pulses than any format", _NOISE_CURE),
    framer.OVERRUN: ("rejected_noise", "more changes than the bridge could follow", _NOISE_CURE),
    framer.PARTIAL: ("rejected_noise", "a start that may have been missed", _NOISE_CURE),
    framer.BOTH_LOW: (
        "rejected_noise",
        "D0 and D1 low at once",
        f"Check for a short between the two wires. {_NOISE_CURE}",
    ),
    framer.STUCK_D0: ("rejected_noise", "D0 low for too long", _LOOSE_CURE),
    framer.STUCK_D1: ("rejected_noise", "D1 low for too long", _LOOSE_CURE),
}
_UNKNOWN_REJECTION = ("rejected", "a fault that this command does not know", "Upgrade it.")


def has_module(status: Status) -> bool:
    """True if the input is a MicroRWD. Older firmware has no other, and does not say."""
    return status.get("input", "microrwd") == "microrwd"


def title(status: Status) -> str:
    if status["input"] == "wiegand":
        return f"Wiegand reader sending {status['input_format']}"
    return f"{status['input']} serial reader"


def fault(name: str, status: Status) -> tuple[str, str] | None:
    """What a fault of the reader means, and its cure. None if it is no fault of the reader's."""
    if name == "no_reader" and status.get("input") != "wiegand":
        return _NO_SERIAL_READER
    return _WIEGAND_FAULTS.get(name)


def rejection(event: Status, status: Status) -> Finding:
    """Explain one `rejected` event."""
    name, had, cure = _rejection(event["reason"], status)
    return Finding("warning", name, f"A frame of {event['length']} bits had {had}.", cure)


def _rejection(reason: str, status: Status) -> tuple[str, str, str]:
    name, had, cure = _REJECTIONS.get(reason, _UNKNOWN_REJECTION)
    return name, had.format(format=status.get("input_format", "input_format")), cure


def examine(status: Status) -> list[Finding]:
    """The findings that the reader's counters give. Those count from the bridge's start."""
    found = _of_wiegand(status) if status["input"] == "wiegand" else _of_serial(status)
    if not (found or status["last_tag"] or status["faults"]):
        cure = "If you have shown one, check the reader's coil. It reads only EM4100 tags."
        if status["input"] == "wiegand":
            cure = "If you have shown one, check both data wires, and that the reader beeps for it."
        found.append(Finding("note", "no_tag_yet", "No tag has been read yet.", cure))
    return found


def _of_wiegand(status: Status) -> list[Finding]:
    """Reasons that share a finding are counted together, and told by the commonest."""
    totals: Counter[str] = Counter()
    commonest: dict[str, tuple[str, str]] = {}
    for reason, count in Counter[str](status["rejected"]).most_common():
        name, had, cure = _rejection(reason, status)
        totals[name] += count
        commonest.setdefault(name, (had, cure))
    found = []
    for name, (had, cure) in commonest.items():
        if name in status["faults"] or (name == "rejected_power_up" and totals[name] < _SIGNS):
            continue
        is_wrong_format = name in ("rejected_length", "rejected_parity") and not status["last_tag"]
        level = "problem" if is_wrong_format else _level(totals[name], status)
        what = f"The bridge has refused {_frames(totals[name])} from the reader that had {had}"
        what += ", or other signs of noise." if name == "rejected_noise" else "."
        found.append(Finding(level, name, what, cure))
    return found


def _of_serial(status: Status) -> list[Finding]:
    found = []
    if errors := status["errors"]:
        what = f"The reader has sent {_frames(errors)} with a wrong shape or checksum."
        found.append(Finding(_level(errors, status), "bad_frames", what, SERIAL_NOISE_CURE))
    if status["unconfirmed"] and not status["last_tag"] and status["input"] == "rdm6300":
        what = "The reader has sent an ID, but never often enough in a row for it to count."
        cure = (
            "Hold a tag still for a second. If that fails, the reader sends each ID only once: "
            "run `rwdbridge config set input=id12`. If you showed no tag, it was a ghost."
        )
        found.append(Finding("warning", "unconfirmed", what, cure))
    elif status["unconfirmed"] and status["input"] == "id12":
        what = "An ID was not believed, because its frame looked like one that had lost a byte."
        cure = f"If one tag always fails, give its holder another. {SERIAL_NOISE_CURE}"
        found.append(Finding("warning", "unconfirmed", what, cure))
    if status["blanks"] or (status["unconfirmed"] and not found):
        found.append(ghosts(status["blanks"] + status["unconfirmed"], status))
    return found


def ghosts(count: int, status: Status) -> Finding:
    what = f"The bridge has ignored {_frames(count)} with a blank or unrepeated ID. "
    what += "Such ghosts come from the reader when no tag is near."
    cure = "Move its coil away from metal, switching supplies and other readers."
    if status["input"] == "rdm6300":
        return Finding("note", "ghosts", what, cure)
    what += " With input id12, a ghost that is not blank is taken for a tag."
    cure += " If it repeats a held tag's ID, run `rwdbridge config set input=rdm6300`."
    return Finding("warning", "ghosts", what, cure)


def _level(count: int, status: Status) -> str:
    return "note" if count < _SIGNS else "warning" if status["last_tag"] else "problem"


def _frames(count: int) -> str:
    return f"{count:,} frame{'s' * (count != 1)}"


def of_formats(config: Config, cards: Cards) -> list[Finding]:
    """What a converter's two formats mean for its cards."""
    found, name = [], cards.layout.name
    try:
        cards.frames(config.encoder, cards.highest())
    except ValueError:
        what = f"Some {name} cards do not fit format {config.values['format']}, and are refused."
        cure = f"If the controller takes {name}, run `rwdbridge config set format={name}`."
        found.append(Finding("warning", "narrow_format", what, cure))
    if hides_swapped_wires(cards.layout):
        what = f"With {name}, swapped D0 and D1 wires give wrong numbers that pass every check."
        cure = "Compare one card's number with its label, which `rwdbridge selftest` asks you to."
        found.append(Finding("note", "weak_format", what, cure))
    return found


def of_entries(entries: list[bytes], cards: Cards) -> list[Finding]:
    foreign = [entry for entry in entries if not cards.card_for(entry)]
    if not foreign:
        return []
    what = (
        f"{len(foreign):,} of the allow list's {len(entries):,} entries admit nobody, since they "
        f"are no {cards.layout.name} cards. The first is {cards.show(foreign[0])}."
    )
    cure = "Send the list again as the cards' own numbers, with `rwdbridge allow send FILE`."
    level = "problem" if len(foreign) == len(entries) else "warning"
    return [Finding(level, "foreign_entries", what, cure)]
