"""The ways in which new settings make a door less safe, so that the user can be asked first.

Every setting is either listed as harmless or watched by a rule. A change to one that is neither
counts as a risk, so a setting that is added later is asked about until someone has judged it.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from bridge import settings
from bridge.settings.pins import WIEGAND_LINES
from bridge.settings.schema import RULES

from ..config import PIN_IS_CARD, Config
from ..errors import Note
from ..numbers.overlap import pin_can_be_card
from . import checking

# A wrong value here can stop a door from working, but lets nobody else in.
HARMLESS = (
    *("version", "name", "pulse_us", "interval_us", "frame_gap_ms", "repeat_ms", "buzzer_ms"),
    *("osdp_address", "osdp_baud", "keypad_address", "pin_timeout_s", "polling_ms"),
)
_UNKNOWN = "The present settings are damaged, so nothing shows whether the new ones are less safe."
_NOT_RENUMBERED = (
    "The allow list is not renumbered: export it first, and then send it in the new numbers. "
    "A removed card that this reader gives another number must be removed again."
)
_ID_BYTES = 16  # This is the longest ID that a module reports.
_SERIAL_ID_BYTES = 5
_LINES = {
    "relay": ("the relay", "The door may stand open, or stay shut."),
    "override": ("the override switch", "It may hold the door open."),
    "hold_in": ("the hold line", "The controller may no longer be able to stop the reader."),
    "tamper": ("the tamper switch", "An opened case may go unreported."),
    "d0": ("Wiegand D0", "The controller may get other numbers."),
    "d1": ("Wiegand D1", "The controller may get other numbers."),
}
_FRAMES = {"tamper_frame": "tamper", "tamper_clear_frame": "tamper-cleared", "alive_frame": "alive"}


class _Change(NamedTuple):
    old: Config
    new: Config
    has_list: bool

    def of(self, name: str) -> tuple[Any, Any]:
        return self.old.values[name], self.new.values[name]

    def first_of(self, *names: str) -> str:
        """The first of these settings that changes, or "" if none does."""
        return next((name for name in names if self.old.values[name] != self.new.values[name]), "")


Risks = Iterator[tuple[str, str]]  # Each is a field and a sentence.


def risks(stored: bytes | None, new: Config, has_list: bool) -> list[Note]:
    """`stored` is the board's config.json, if it has one. `has_list` is for after the change."""
    if stored is None:
        return []
    try:
        mistakes, old = checking.check(settings.parse(stored))
    except ValueError:
        mistakes, old = {}, None
    guarded = [name for name, *_ in RULES if name not in HARMLESS]
    found = []
    if not old or any(field.partition(".")[0] in guarded for field in mistakes):
        found.append(("", _UNKNOWN))
    if old:
        change = _Change(old, new, has_list)
        found += [risk for rule in WATCHED for risk in rule(change)]
        unjudged = [name for name in guarded if not any(name in one for one in WATCHED.values())]
        found += [(name, f"{name} changes.") for name in unjudged if change.first_of(name)]
    return [Note(text, code="weakens", field=field) for field, text in found]


def _credential(change: _Change) -> Risks:
    old, new = change.of("credential")
    if old != new != "signed":
        lost = "Tags are no longer checked against the site key. " if old == "signed" else ""
        now = "A copy of a tag's ID will pass for the tag."
        if new == "page":
            now = "Whoever can write a tag's page chooses its number."
        yield "credential", lost + now
    elif new == "page" and (name := change.first_of(*WATCHED[_credential])):
        yield name, "The number is read from another place, which others may be able to write."


def _reader(change: _Change) -> Risks:
    old, new = change.of("input")
    on_list = [_NOT_RENUMBERED] * change.has_list
    if old == new == "wiegand" and _input_shape(change.old) != _input_shape(change.new):
        text = "Cards of another format get in, and may have the numbers of other people's cards."
        yield change.first_of("input_format", "template"), " ".join([text, *on_list])
    if old == new:
        return
    dangers = []
    if "wiegand" in (old, new):
        dangers.append("Tags are numbered in another way, so a number may stand for another tag.")
        dangers += on_list
    elif old == "microrwd" and change.old.values["tag_type"] not in ("auto", "em4100"):
        dangers.append("An em4100 tag with the same number passes for one of the door's tags.")
    if old == "microrwd":
        dangers.append("Any list or password in the MicroRWD itself no longer applies.")
    if new == "id12":
        dangers.append("This reader's IDs are not confirmed, so a false one may be sent.")
    if dangers:
        yield "input", " ".join(dangers)


def _input_shape(config: Config) -> object:
    layout = config.values["input_layout"]
    return layout.bits, layout.fields, layout.rules, layout.ones


def _shared_numbers(change: _Change) -> Risks:
    """A list that is obeyed keeps strangers' tags from the controller, whatever their numbers."""
    if change.has_list and not change.new.values["send_denied"]:
        return
    if "wiegand" in change.of("input"):  # A converter refuses a number, and never shortens it.
        for name in _replaced_fields(change.new):
            if name not in _replaced_fields(change.old):
                yield name, f"Every card is sent with one {name} code, so more share a number."
        return
    old, new = _bits_sent(change.old), _bits_sent(change.new)
    if 0 < new < old and (name := change.first_of(*WATCHED[_shared_numbers])):
        yield name, f"Up to {new} bits of a tag are sent, not {old}, so more tags share a number."


def _replaced_fields(config: Config) -> list[str]:
    """The fields of a Wiegand reader's cards that a setting replaces."""
    layout = config.values.get("input_layout")
    return [name for name in config.encoder.fixed if layout and layout.width(name)]


def _bits_sent(config: Config) -> int:
    """How many bits of an ID or a page reach the controller. A signed number is never cut."""
    id_bytes = _ID_BYTES if config.values["input"] == "microrwd" else _SERIAL_ID_BYTES
    size = {"id": id_bytes, "page": 4, "signed": 0}[config.values["credential"]]

    def number(value: int) -> tuple[int, int]:
        whole = value.to_bytes(size, "big")
        return config.encoder.number(whole[-4:], whole)

    with suppress(ValueError):  # id_bytes asks for a byte that no tag has.
        return sum(number(1 << bit) != number(0) for bit in range(8 * size))
    return 0


def _wrong_reads(change: _Change) -> Risks:
    old, new = change.of("confirm_reads")
    if new < old and change.new.values["input"] in ("microrwd", "rdm6300"):
        yield (
            "confirm_reads",
            "Fewer reads must agree, so noise is likelier to give a wrong number.",
        )


def _unlisted_tags(change: _Change) -> Risks:
    if change.has_list and change.of("send_denied") == (False, True):
        yield "send_denied", "Tags that are not on the allow list go to the controller too."


def _secure_channel(change: _Change) -> Risks:
    (old, new), (was_secure, is_secure) = change.of("output"), change.of("osdp_secure")
    if (old, new) == ("osdp", "wiegand") and was_secure:
        yield "output", "Wiegand has no encryption, so anyone at the wires can replay a card."
    elif new == "osdp" and not is_secure and (old == "wiegand" or was_secure):
        yield "osdp_secure", "Anyone on the bus can read cards and work the relay, with no key."


def _relay(change: _Change) -> Risks:
    old, new = change.of("relay_ms")
    if new and not old:
        yield "relay_ms", "A listed tag opens the relay by itself, whatever a controller says."
    elif new > old:
        yield "relay_ms", f"The door stays unlocked for {new / 1000:g} s, not {old / 1000:g} s."


def _lines(change: _Change) -> Risks:
    """Yield a risk for each guarded line that changes, whether by `pins`, `board` or `output`."""
    before, after = change.of("pins")
    for line, (title, danger) in _LINES.items():
        old, new = before.get(line), after.get(line)
        if old == new or (line in WIEGAND_LINES and change.first_of("output")):
            continue
        if not old:
            # With OSDP the controller decides what the switch does, and relay_ms has its own rule.
            if line != "override" or not all(change.of("relay_ms")):
                continue
            what = f"The bridge starts to obey {title}, on GP{new.gpio}."
        elif not new:
            if line == "override":
                continue
            what = f"The bridge stops using {title}, on GP{old.gpio}."
        elif old.active != new.active:
            what = f"The polarity of {title} is reversed."
        else:
            what = f"The pin for {title} moves from GP{old.gpio} to GP{new.gpio}."
        yield f"pins.{line}", f"{what} {danger}"


def _status_frames(change: _Change) -> Risks:
    """An OSDP controller learns of tampering and of a dead reader without these frames."""
    if change.new.values["output"] == "osdp":
        return
    layout = change.new.encoder.layout
    for name, title in _FRAMES.items():
        old, new = change.of(name)
        if old and old != new:
            yield name, f"The {title} frame that the controller knows is no longer sent."
        if new and old != new and layout and len(new) == layout.bits:
            yield name, f"The {title} frame is as long as a card, and may be taken for one."
    old, new = change.of("alive_s")
    if new > old and all(change.of("alive_frame")):
        yield "alive_s", f"A dead reader goes unnoticed for {new} s, not {old}."


def _pins_typed(change: _Change) -> Risks:
    was, now = (pin_can_be_card(one.values, one.encoder) for one in (change.old, change.new))
    if now and not was:
        yield change.first_of(*WATCHED[_pins_typed]), PIN_IS_CARD
    old, new = change.of("pin_digits")
    has_keys = change.new.values["keypad"] != "off" or change.new.values["input"] == "wiegand"
    if old and (new or 0) < old and has_keys:
        yield "pin_digits", f"A PIN of fewer than {old} digits is sent too."


# Each rule, and the settings that it judges.
WATCHED: dict[Callable[[_Change], Risks], tuple[str, ...]] = {
    _credential: ("credential", "credential_page", "tag_type", "mifare_key", "mifare_key_type"),
    _reader: ("input", "input_format", "template"),
    _shared_numbers: ("format", "template", "facility", "id_bytes", "byte_order"),
    _wrong_reads: ("confirm_reads",),
    _unlisted_tags: ("send_denied",),
    _secure_channel: ("output", "osdp_secure"),
    _relay: ("relay_ms",),
    _lines: ("pins", "board"),
    _status_frames: (*_FRAMES, "alive_s"),
    _pins_typed: (
        *("keypad", "keypad_mode", "pin_format", "pin_facility", "pin_digits"),
        *("format", "template", "facility", "issue", "oem", "terminal_id", "input"),
    ),
}
