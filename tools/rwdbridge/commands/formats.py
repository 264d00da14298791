"""The commands that work with frames and need no bridge: formats, encode and decode."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from wiegand.encoder import BYTE_ORDERS, Encoder
from wiegand.layout import Layout

from .. import assignments, output
from ..config import Config
from ..errors import UserError
from ..numbers import frames, logged, printed
from ..operations.bridge_input import require_tags
from . import completion_values, options
from .identify import identify as identify  # Programs import it from here too.

_LETTERS = frames.LETTERS | {"even": "E", "odd": "O", "one": "1", "zero": "0"}
_COLOURS = {"facility": "cyan", "card": "green", "even": "yellow", "odd": "yellow"}
_CAUSES = {
    "swapped": "if D0 and D1 are swapped",
    "lost_zero": "if the receiver dropped leading zeros ({zeros})",
    "parity": "but the parity fails, so a bit is wrong",
    "decimal": "parity holds, read as decimal",
    "preamble": "parity holds without HID's preamble",
    "zeros_before": "parity holds without the {zeros} zeros in front",
    "zeros_after": "parity holds without the {zeros} zeros at the end",
    "stripped": "if the parity bits were left out",
}


@click.command()
@click.argument("name", required=False, shell_complete=completion_values.formats)
@options.config
@options.as_json
def formats(name: str | None, config_file: Path | None, as_json: bool) -> None:
    """List the card formats, or show the bits of one.

    To see one, give its NAME, or give --config to see the format or template that the file sets.
    """
    if name and name.lower() == "template" and not config_file:
        raise UserError("a template is written in a config.json; give that file as --config")
    if not name and not config_file:
        layouts = [f for f in frames.layouts() if f.name == "rwd30" or f.name[:3] != "rwd"]
        layouts.sort(key=lambda layout: layout.bits)
        rows: list[tuple[object, ...]] = [
            ("name", "bits", "facility", "card", "used by", "evidence")
        ]
        rows += [
            (
                f.name,
                f.bits,
                f.width("facility") or "-",
                f.width("card"),
                *frames.facts(f.name).values(),
            )
            for f in layouts
        ]
        lines = [*output.table(rows), "", "Also rwd4 to rwd34, and template."]
        output.report(as_json, {"formats": [_describe(layout) for layout in layouts]}, lines)
        return
    layout = Config.load(config_file).changed(format=name).encoder.layout
    if layout is None:
        output.report(as_json, {"name": name, "bits": 0}, "The output is off: no frames are sent.")
    elif as_json:
        output.report(True, _describe(layout), "")
    else:
        click.echo("\n".join(_bit_map(layout)))


def _describe(layout: Layout) -> dict[str, object]:
    return {
        "name": layout.name,
        "bits": layout.bits,
        **({} if layout.name == "template" else frames.facts(layout.name)),
        "fields": {field: list(positions) for field, positions in layout.fields.items()},
        "always_1": list(layout.ones),
        "parity": [
            {"bit": at, "odd": odd, "covers": over} for at, odd, over in frames.parity(layout)
        ],
    }


def _bit_map(layout: Layout) -> Iterator[str]:
    def paint(role: str) -> str:
        return click.style(_LETTERS[role], fg=_COLOURS.get(role, "magenta"), bold=True)

    facts = _describe(layout)
    about = (
        f", used by {facts['used_by']}. Evidence: {facts['evidence']}" if "used_by" in facts else ""
    )
    yield f"{layout.name}: {layout.bits} bits{about}.\n"
    yield "position  " + "".join(f"{at:<10}" for at in range(0, layout.bits, 10)).rstrip()
    yield "          " + "".join(map(paint, frames.roles(layout)))
    for at, odd, over in frames.parity(layout):
        role = "odd" if odd else "even"
        marks = [paint(role) if i == at else "^" if i in over else "." for i in range(layout.bits)]
        yield f"{role:<10}" + "".join(marks)
    yield ""
    for field, positions in layout.fields.items():
        order = "" if list(positions) == sorted(positions) else f", in the order {list(positions)}"
        width = len(positions)
        yield f"{paint(field)}  {field}: {width} bits, 0 to {2**width - 1}{order}"
    if layout.name == "actatek26":
        yield "A tag takes two of these frames: its high 16 bits, then its low 16."


@click.command()
@options.config
@options.format_name
@click.option(
    "--tag", metavar="HEX", help="A tag's ID. Bits that the format has no room for are left out."
)
@click.option("--printed", "label", metavar="N", help="The decimal number printed on a tag.")
@click.option("--card", type=options.NUMBER, help="A card number.")
@click.option("--pin", type=options.NUMBER, help="A PIN, as if it were typed on the keypad.")
@click.option(
    "--face",
    type=options.NUMBER,
    help="A person's number, as a face recognition terminal sends it.",
)
@click.option(
    "--facility", type=options.NUMBER, help="Use this facility code in place of the setting."
)
@click.option("--issue", type=options.NUMBER, help="Use this issue number in place of the setting.")
@click.option("--oem", type=options.NUMBER, help="Use this OEM code in place of the setting.")
@click.option(
    "--byte-order",
    type=click.Choice(BYTE_ORDERS, False),
    help="Read the ID in this order, in place of the setting.",
)
@click.option(
    "--id-bytes",
    metavar="0,3,4",
    help="Use these bytes of the ID, counted from 0, in place of the setting.",
)
@options.as_json
def encode(
    config_file: Path | None,
    name: str | None,
    tag: str | None,
    label: str | None,
    card: int | None,
    pin: int | None,
    face: int | None,
    id_bytes: str | None,
    as_json: bool,
    **changes: Any,
) -> None:
    """Show the frames that a tag, a card number, a PIN or a face is sent as.

    Give one of --tag, --printed, --card, --pin and --face. It needs no bridge.
    """
    kind, value = options.one_of(tag=tag, card=card, pin=pin, face=face, printed=label)
    reading = None
    if kind in ("tag", "printed"):
        read = options.read_tag if kind == "tag" else _read_printed
        reading = options.checked(read, kind, value)
    if id_bytes is not None:
        changes["id_bytes"] = assignments.value_of("id_bytes", id_bytes)
    config = Config.load(config_file).changed(format=name, **changes)
    encoder = config.encoder
    if reading:
        require_tags(config.values, f"`encode --{kind}`", "give --card and --facility")
    if reading and config.values["credential"] != "id":
        output.note(
            f"Note: credential is {config.values['credential']}, so the bridge sends the number in "
            "the tag's memory, and not this frame of its ID. Give that number as --card."
        )
    if kind == "pin" and encoder.pins:
        encoder = encoder.pins
        if name or changes["facility"] is not None:
            output.note("Note: the settings' pin_format and pin_facility come first for a PIN.")
    sent = reading.frames(encoder) if reading else getattr(encoder, kind)(value)
    if sent is None:
        raise UserError(
            "these settings use more of the ID than that number holds.\n"
            "Give the whole ID as --tag, in hex as `rwdbridge monitor` shows it."
        )
    fields = [frames.unpack(encoder.layout, frame) for frame in sent] if encoder.layout else []
    result = {"frames": sent, "fields": fields}
    lines = [f"{frame}  {frames.in_words(seen)}" for frame, seen in zip(sent, fields, strict=True)]
    lines = lines or ["The output is off: no frames are sent."]
    if face is not None and len(fields) == 1 and fields[0]["card"] != face:
        lines.append("The template has cut the face's number to its low bits.")
    if reading:
        result["written"] = written = reading.spellings()
        lines += [
            "",
            "This tag is commonly written as:",
            *output.table(list(written.items()), "  "),
        ]
    output.report(as_json, result, lines)


def _read_printed(text: str) -> printed.Reading:
    taken, *others = printed.as_printed(text)
    if note := printed.note_on(text, taken, others):
        output.note(note)
    return taken


@click.command()
@click.argument("frame", nargs=-1, required=True)
@click.option(
    "--bits",
    "--length",
    "length",
    type=int,
    help="The frame's length in bits, if FRAME is in hex or decimal.",
)
@click.option("--decimal", is_flag=True, help="Read FRAME as a decimal number.")
@options.config
@options.format_name
@options.as_json
def decode(
    frame: tuple[str, ...],
    length: int | None,
    decimal: bool,
    config_file: Path | None,
    name: str | None,
    as_json: bool,
) -> None:
    """List the formats that FRAME can be, and its numbers in each.

    Write FRAME as 0s and 1s, or in hex or decimal with its length as --bits.

    The format of --config or --format is tried first. With --config, its PINs are known too.
    """
    encoder = expected(config_file, name)
    found = logged.decode("".join(frame), length, decimal, encoder)
    if found["base"] == "hex" and frames.bare("".join(frame)).isdigit():
        output.note("Note: the frame was read as hex. If it is decimal, give --decimal.")
    rows = [
        (m["format"], frames.in_words(m["fields"]), _verdict(m))
        for m in found["matches"] + found["hints"]
    ]
    heading = f"{len(found['frame'])} bits: {found['frame']}"
    heading += " (read as decimal)" if found["base"] == "decimal" else ""
    heading += "" if found["matches"] else "\nNo format fits it as it is."
    lines = [heading, *output.table(rows, "  ")]
    if source := frames.source_of(found["matches"]):
        found["source"] = source
        lines += ["", f"If a reader made this {source['format']} frame from a tag, the ID ends in:"]
        lines += [f"{tag}  with byte_order {order}" for order, tag in source["ids"].items()]
    output.report(as_json, found, lines)


def expected(config_file: Path | None, name: str | None) -> Encoder | None:
    """The encoder that --config and --format describe, or None if neither is given."""
    return Config.load(config_file).changed(format=name).encoder if config_file or name else None


def _verdict(match: dict[str, Any]) -> str:
    if "cause" in match:
        return _CAUSES[match["cause"]].format(**match)
    if "key" in match["fields"]:
        return "a key press"
    if match["format"] == "actatek40":
        return "parity holds: four bytes, then their XOR"
    return "parity holds" if match["checked"] else "no parity"
