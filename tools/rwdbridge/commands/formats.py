import json
from collections.abc import Iterator
from pathlib import Path

import click

from wiegand.layout import Layout

from .. import assignments, output
from ..config import Config
from ..errors import UserError
from ..numbers import finder, frames, tags
from . import options

_LETTERS = frames.LETTERS | {"even": "E", "odd": "O", "one": "1", "zero": "0"}
_COLOURS = {"facility": "cyan", "card": "green", "even": "yellow", "odd": "yellow"}
_HINTS = {
    "swapped": "if D0 and D1 are swapped",
    "lost_zero": "if the receiver dropped leading zeros ({zeros})",
    "parity": "but the parity fails, so a bit is wrong",
}
_SHOWN = 8  # of identify's answers


@click.command()
@click.argument("name", required=False)
@options.config
@options.as_json
def formats(name: str | None, config_file: Path | None, as_json: bool) -> None:
    """List the formats, or show the bits of one.

    That is NAME, or the format or template of --config.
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
@click.option("--format", "name", metavar="NAME", help="In place of the settings' format.")
@click.option("--tag", type=options.TAG, help="A tag's ID, which is cut to fit.")
@click.option("--card", type=options.NUMBER, help="The card number.")
@click.option("--pin", type=options.NUMBER, help="A PIN.")
@click.option("--face", type=options.NUMBER, help="A face's number.")
@click.option("--facility", type=options.NUMBER, help="In place of the settings' facility.")
@click.option("--issue", type=options.NUMBER, help="In place of the settings' issue.")
@click.option("--oem", type=options.NUMBER, help="In place of the settings' OEM code.")
@options.as_json
def encode(
    config_file: Path | None,
    name: str | None,
    tag: bytes | None,
    card: int | None,
    pin: int | None,
    face: int | None,
    as_json: bool,
    **fixed: int | None,
) -> None:
    """Show the frames for a tag, a card number, a PIN or a face."""
    kind, value = options.one_of(tag=tag, card=card, pin=pin, face=face)
    encoder = Config.load(config_file).changed(format=name, **fixed).encoder
    sent = tags.frames(encoder, tag) if tag else getattr(encoder, kind)(value)
    fields = [frames.unpack(encoder.layout, frame) for frame in sent] if encoder.layout else []
    result = {"frames": sent, "fields": fields}
    lines = [f"{frame}  {frames.in_words(seen)}" for frame, seen in zip(sent, fields, strict=True)]
    lines = lines or ["The output is off: no frames are sent."]
    if face is not None and len(fields) == 1 and fields[0]["card"] != face:
        lines.append("The template has cut the face's number to its low bits.")
    if tag:
        result["written"] = written = tags.spellings(tag)
        lines += [
            "",
            "This tag is commonly written as:",
            *output.table(list(written.items()), "  "),
        ]
    output.report(as_json, result, lines)


@click.command()
@click.argument("frame", nargs=-1, required=True)
@click.option("--bits", "--length", "length", type=int, help="The frame's length, if it is in hex.")
@options.config
@options.as_json
def decode(
    frame: tuple[str, ...], length: int | None, config_file: Path | None, as_json: bool
) -> None:
    """List the formats that FRAME can be: bits, or hex with --bits.

    With --config, its format or template is tried first.
    """
    bits = frames.parse("".join(frame), length)
    own = Config.load(config_file).encoder.layout if config_file else None
    found = frames.decode(bits, own)
    rows = [
        (m["format"], frames.in_words(m["fields"]), "parity holds" if m["checked"] else "no parity")
        for m in found["matches"]
    ]
    rows += [
        (m["format"], frames.in_words(m["fields"]), _HINTS[m["cause"]].format(**m))
        for m in found["hints"]
    ]
    heading = f"{len(bits)} bits: {bits}" + (
        "" if found["matches"] else "\nNo format fits it as it is."
    )
    output.report(as_json, {"frame": bits, **found}, [heading, *output.table(rows, "  ")])


@click.command()
@click.option("--tag", type=options.TAG, multiple=True, required=True, help="A tag's ID.")
@click.option(
    "--shown", multiple=True, required=True, help="What the existing system shows for it."
)
@click.option("--all", "show_all", is_flag=True, help=f"List more than the first {_SHOWN}.")
@options.as_json
def identify(tag: tuple[bytes, ...], shown: tuple[str, ...], show_all: bool, as_json: bool) -> None:
    """Find the settings that give the number an existing system shows.

    Repeat --tag and --shown to narrow the answer.
    """
    if len(tag) != len(shown):
        raise UserError("give one --shown for each --tag")
    pairs = list(zip(tag, shown, strict=True))
    matches = [
        m | {"command": assignments.command_for(m["config"])} for m in finder.identify(pairs)
    ]
    listed = matches if show_all else matches[:_SHOWN]
    rows = output.table(
        [(json.dumps(m["config"]), f"{m['bits']} bits: {m['reason']}") for m in listed]
    )
    lines = [
        line for row, m in zip(rows, listed, strict=True) for line in (row, f"  {m['command']}")
    ]
    if len(listed) < len(matches):
        lines.append(f"And {len(matches) - len(listed)} rarer ones: add a second tag, or --all.")
    lines += ["", "The line under an answer applies it, and keeps the bridge's other settings."]
    output.report(as_json, {"matches": matches}, lines if matches else finder.why_not(pairs))
