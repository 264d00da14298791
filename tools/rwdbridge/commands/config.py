import click

from .. import assignments, groups, output
from ..config import DEFAULTS, Config, shown
from ..errors import Note
from ..operations import change_summary, configuring
from . import completion_values, options


@click.group(cls=groups.Group, tasks={"Commands": ("show", "set")})
def config() -> None:
    """Show a bridge's settings, or change some and keep the rest."""


@config.command()
@options.port
@options.as_json
def show(port: str | None, as_json: bool) -> None:
    """Print a bridge's settings.

    With --json it prints what the bridge's config.json holds, in a form that --config reads.
    """
    with options.connect(port) as client:
        given = configuring.read(client)
    defaults = {name: default for name, default in DEFAULTS.items() if name not in given}
    lines = output.table([(name, shown(value)) for name, value in given.items()], "  ")
    lines = ["Set in config.json:", *lines] if given else ["config.json sets nothing."]
    lines += ["At their defaults:"]
    lines += output.table([(name, shown(value)) for name, value in defaults.items()], "  ")
    output.report(as_json, given, lines)
    try:
        options.tell(Config(given).warnings())
    except ValueError as error:
        output.note(f"These settings halt the bridge: {error}\n`rwdbridge config set` mends them.")


@config.command("set")
@click.argument(
    "words",
    metavar="KEY=VALUE...",
    nargs=-1,
    required=True,
    shell_complete=completion_values.assignments,
)
@click.option(
    "--reset-number",
    is_flag=True,
    help="First put the settings that shape a tag's number back to their defaults: byte_order, "
    "id_bytes, facility, issue, oem and terminal_id.",
)
@options.port
@options.yes
@options.as_json
def set_(
    words: tuple[str, ...], reset_number: bool, port: str | None, yes: bool, as_json: bool
) -> None:
    """Change the settings named, and keep the rest.

    On a terminal it asks before a change that makes the door less safe. A change of `input` also
    clears the settings that the new reader has no use for, such as tag_type.

    `rwdbridge config show` lists every setting. Some examples:

    \b
    format=h10306 keypad_address=0x27   changes two settings
    name="Front door"                   needs quotation marks for its space
    facility=default                    puts one back to its default
    pins.d0=8 pins.d1.active=low        sets a line's GPIO or its polarity
    pins.buzzer=null                    frees a line's GPIO
    template.data=XDDDDX template.parity=EDDXXX,XXXDDO
    """
    assignments.require_form(list(words))
    if reset_number:
        words = (*(f"{name}=default" for name in assignments.ASSUMED_BY_IDENTIFY), *words)
    risks: list[dict[str, str]] = []

    def agree(found: list[Note]) -> None:
        risks.extend(risk.as_json() for risk in found)
        options.tell(change_summary.of_risks(found), bool(found) and not yes)

    with options.connect(port) as client:
        done = configuring.change(client, words, agree)
    result = {"changes": done.lines, "config": done.config.given, "risks": risks}
    output.report(as_json, result, done.lines or "The settings do not change.")
    options.tell(done.notes + done.config.warnings())
