"""What a simulated serial or Wiegand reader sends to the bridge, in words."""

from collections.abc import Iterator
from typing import Any

from ..numbers import frames
from .models.wiegand_reader import WiegandReader
from .rig import Rig

_SERIAL_NAMES = {
    "rdm6300": "an RDM6300, which repeats a tag's ID while the tag stays",
    "id12": "an ID-12LA, which sends a tag's ID once",
}


def opening(rig: Rig) -> str:
    values = rig.config.values
    wiegand = f"a Wiegand reader that sends {values['input_format']}"
    return "a model of " + _SERIAL_NAMES.get(values["input"], wiegand)


def between(rig: Rig, start_us: float, end_us: float) -> list[dict[str, Any]]:
    """The frames that the reader finished in this time. Times are in ms from its start."""
    sent: list[tuple[float, dict[str, Any]]]
    if isinstance(rig.reader, WiegandReader):
        layout = rig.config.values["input_layout"]
        sent = [
            (frame.end, {"bits": frame.bits, "fields": frames.unpack(layout, frame.bits)})
            for frame in rig.reader.sent
            if frames.holds(layout, frame.bits)
        ]
    else:
        sent = [(burst.end, {"bytes": burst.data.hex(" ").upper()}) for burst in rig.serial.sent]
    return [
        {"ms": round((end - start_us) / 1000, 1)} | what
        for end, what in sent
        if start_us < end <= end_us
    ]


def in_words(sent: list[dict[str, Any]]) -> Iterator[str]:
    for count, frame in enumerate(sent):
        if "bits" in frame:
            yield f"{frame['ms']:6.1f} ms  {frame['bits']}  ({frames.in_words(frame['fields'])})"
        else:
            what = "the same again" if count else "the ID and its checksum"
            yield f"{frame['ms']:6.1f} ms  {frame['bytes']}  ({what})"
