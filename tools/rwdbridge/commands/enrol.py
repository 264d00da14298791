"""The `enrol` command, which writes signed numbers to tags."""

from dataclasses import dataclass
from pathlib import Path

import click

from .. import keys, output
from ..config import Config
from ..numbers import tags
from ..operations import bridge_input, enrolling
from . import options


@click.command()
@click.option(
    "--site-key",
    type=options.FILE,
    required=True,
    help="The file with the key that signs tags. The doors must have the same one.",
)
@click.option(
    "--card",
    type=options.NUMBER,
    required=True,
    help="The card number to write. With --count, it is the first.",
)
@click.option(
    "--facility",
    type=options.NUMBER,
    help="The facility code to write. Default: the facility setting, or 0.",
)
@click.option(
    "--count",
    type=click.IntRange(1),
    default=1,
    help="Write this many tags, each with the next card number.",
)
@click.option(
    "--name", default="", help="The name of the person who holds the tag, for the register."
)
@click.option(
    "--register",
    "csv_file",
    type=click.Path(dir_okay=False, path_type=Path),
    default="enrolled.csv",
    show_default=True,
    help="Add a row to this CSV file for each tag.",
)
@click.option(
    "--config",
    "config_file",
    type=options.FILE,
    help="Read the doors' settings from this config.json. Default: the bridge's own.",
)
@click.option(
    "--tag",
    type=options.TAG,
    help="Use only the tag with this ID. Default: the first tag that is seen.",
)
@click.option(
    "--chip",
    type=click.Choice(("hitag1", "hitags", "hitag2"), False),
    help="The chip in the tags. Give hitags for a Hitag S, to use the pages below 16 that a "
    "Hitag 1 reserves.",
)
@click.option(
    "--dry-run",
    is_flag=True,
    help="Only show what would be written to --tag. This needs no bridge.",
)
@click.option(
    "--wait",
    metavar="SECONDS",
    default=60.0,
    show_default=True,
    help="How long to wait for each tag to be shown.",
)
@options.port
@options.yes
@options.as_json
def enrol(
    site_key: Path,
    card: int,
    facility: int | None,
    count: int,
    name: str,
    csv_file: Path,
    config_file: Path | None,
    tag: bytes | None,
    chip: str | None,
    dry_run: bool,
    wait: float,
    port: str | None,
    yes: bool,
    as_json: bool,
) -> None:
    """Write a signed number to a Hitag tag, or a run of numbers to several.

    Hold each tag to the bridge's antenna when asked. While this runs, the bridge sends no tag to
    its controller. A new tag is written without a question, so --yes is needed only to overwrite
    one that is in use.
    """
    batch = enrolling.Batch(
        key=keys.load(site_key),
        cards=range(card, card + count),
        register=csv_file,
        facility=facility,
        name=name,
        config=Config.load(config_file) if config_file else None,
        tag=tag,
        chip=chip,
        wait_s=wait,
    )
    terminal = _Terminal(yes, as_json, dry_run, count)
    if dry_run:
        enrolling.preview(batch, terminal)
        return
    with options.connect(port) as client:
        bridge_input.require_module(client.ask("status"), "`enrol`")
        enrolling.enrol(client, batch, terminal)


@dataclass
class _Terminal:
    """An `enrolling.Operator` who is at the command line."""

    yes: bool
    as_json: bool
    dry_run: bool
    count: int

    def tell(self, text: str) -> None:
        output.note(text)

    def warn(self, warnings: list[str]) -> None:
        options.tell(warnings, not self.yes)

    def confirm(self, text: str) -> None:
        options.confirm(text, self.yes)

    def report(self, enrolment: enrolling.Enrolment) -> None:
        tag, verb = tags.show(enrolment.tag), "would get" if self.dry_run else "now has"
        pages = {str(page): tags.show(data) for page, data in enrolment.pages.items()}
        lines = [f"Tag {tag} {verb} facility {enrolment.facility}, card {enrolment.card}."]
        lines += output.table([(f"page {page}", data) for page, data in pages.items()], "  ")
        show = output.record if self.count > 1 else output.report
        show(self.as_json, enrolment._asdict() | {"tag": tag, "pages": pages}, lines)
