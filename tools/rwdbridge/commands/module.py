"""`rwdbridge module`, whose subcommands work a MicroRWD and its tags through a bridge."""

import functools
from collections.abc import Callable
from typing import Any

import click

from microrwd import TAG_TYPES, eeprom
from microrwd.identity import QT

from .. import groups, output
from ..errors import UserError
from ..numbers import tags
from ..operations import bridge_input
from ..operations.module import ModuleSession, open_session
from . import options

# A report is the result for --json, and the same as text.
_Report = tuple[dict[str, Any], str | list[str]]
_SECRETS = ("seed", "rwd_password", "tag_password")
_page = click.argument("page", type=int)
_data = click.argument("data", nargs=-1, required=True)
_tag = click.option(
    "--tag",
    type=options.TAG,
    help="Use only the tag with this ID. Default: the first tag that is seen.",
)
_chip = click.option(
    "--chip",
    type=click.Choice(("hitag1", "hitags"), False),
    default="hitag1",
    show_default=True,
    help="Whether the tag is a Hitag 1 or a Hitag S, which the module cannot tell apart.",
)
_con0 = click.option(
    "--con0",
    type=click.Choice(("first", "last"), False),
    help="Which byte of page 1 of a Hitag 1 or S is the configuration byte CON0. Sources "
    "disagree, so `module explain` shows both.",
)
_force = click.option("--force", is_flag=True, help="Allow a write that can lock or ruin the tag.")


@click.group(
    cls=groups.Group,
    tasks={
        "Read a tag": ("uid", "dump", "explain", "read-page", "read-block"),
        "Write to a tag": ("write-page", "write-block"),
        "The module itself": ("message", "status", "type", "set", "factory-reset"),
        "The module's own list of tags": ("list", "clear-list"),
    },
)
def module() -> None:
    """Read and write tags, and set up the MicroRWD, through a running bridge."""


def _command(name: str) -> Callable[[Callable[..., _Report]], click.Command]:
    """Declare a subcommand, whose function gets a ModuleSession and returns its report."""

    def register(function: Callable[..., _Report]) -> click.Command:
        @functools.wraps(function)
        def run(port: str | None, as_json: bool, **arguments: Any) -> None:
            tag, chip = arguments.pop("tag", None), arguments.pop("chip", "hitag1")
            with options.connect(port) as client:
                bridge_input.require_module(client.ask("status"), f"`module {name}`")
                with open_session(client, tag or b"", chip) as session:
                    output.report(as_json, *function(session, **arguments))

        return module.command(name)(options.port(options.as_json(run)))

    return register


def _hex(data: tuple[str, ...]) -> bytes:
    found = tags.hex_bytes(" ".join(data))
    if not found:
        raise UserError("give the data as pairs of hex digits, such as 0A1B2C3D")
    return found


def _pages(session: ModuleSession, first: int, data: bytes) -> _Report:
    pages = [data[at : at + 4] for at in range(0, len(data), 4)]
    rows = [(f"page {number}", tags.show(page)) for number, page in enumerate(pages, first)]
    factory = _note_factory_pages(session.factory_pages(first, pages))
    return {"page": first, "data": tags.show(data), "factory_pages": factory}, output.table(rows)


def _note_factory_pages(numbers: list[int]) -> list[int]:
    if numbers:
        where = ("pages " if len(numbers) > 1 else "page ") + ", ".join(map(str, numbers))
        output.note(f"Note: a new tag has the same bytes in {where}, so they count as blank.")
    return numbers


@_command("status")
def _status(session: ModuleSession) -> _Report:
    """Show the status flags in the module's reply."""
    flags = session.status()
    return flags, output.table([(name, "yes" if on else "no") for name, on in flags.items()])


@_command("message")
def _message(session: ModuleSession) -> _Report:
    """Show the module's version, and the tags that it reads."""
    identity = session.identity
    facts = {
        "message": identity.message,
        "version": identity.version,
        "reads": identity.tag_types(),
    }
    return facts, [
        identity.message,
        f"{identity.version}, reads {' or '.join(identity.tag_types())}",
    ]


@_command("uid")
def _uid(session: ModuleSession) -> _Report:
    """Show the ID of the tag at the antenna."""
    uid = tags.show(session.uid())
    return {"tag": uid}, uid


@_command("type")
@click.argument("tag_type", type=click.Choice(TAG_TYPES[:-1], False), required=False)
def _type(session: ModuleSession, tag_type: str | None) -> _Report:
    """Show or set the type of tag, on a module that reads several."""
    if tag_type:
        session.set_type(tag_type)
    reads = (
        [tag_type] if tag_type and session.identity.version == QT else session.identity.tag_types()
    )
    return {"reads": reads}, f"The module reads {' or '.join(reads)}."


@_command("read-page")
@_page
@_tag
def _read_page(session: ModuleSession, page: int) -> _Report:
    """Read one four-byte page of a Hitag tag."""
    return _pages(session, page, session.read_page(page))


@_command("read-block")
@_page
@_tag
def _read_block(session: ModuleSession, page: int) -> _Report:
    """Read from PAGE to the end of its block."""
    return _pages(session, page, session.read_block(page))


@_command("write-page")
@_page
@_data
@_tag
@_chip
@_con0
@_force
def _write_page(
    session: ModuleSession, page: int, data: tuple[str, ...], con0: str | None, force: bool
) -> _Report:
    """Write four bytes of hex DATA to PAGE, and read them back."""
    report = _pages(session, page, session.write_page(page, _hex(data), force, con0 or ""))
    if session.lockout:
        output.note(f"The tag took the write, and cannot be read back: {session.lockout}.")
    return report


@_command("write-block")
@_page
@_data
@_tag
@_chip
@_force
def _write_block(session: ModuleSession, page: int, data: tuple[str, ...], force: bool) -> _Report:
    """Write hex DATA from PAGE to the end of its block.

    That takes 16, 12, 8 or 4 bytes, depending on where in the block PAGE is.
    """
    session.write_block(page, _hex(data), force)
    return _pages(session, page, _hex(data))


@_command("dump")
@_tag
def _dump(session: ModuleSession) -> _Report:
    """Read every page of a tag."""
    uid = session.uid()
    pages = session.dump()
    shown = [page and tags.show(page) for page in pages]
    rows = [(f"page {number}", page or "unreadable") for number, page in enumerate(shown)]
    while rows and not shown[len(rows) - 1]:  # A smaller tag lacks the last pages.
        rows.pop()
    rows = [("tag", tags.show(uid)), *(rows or [("pages", "none that this module reads")])]
    factory = _note_factory_pages(session.factory_pages(0, pages))
    return {"tag": tags.show(uid), "pages": shown, "factory_pages": factory}, output.table(rows)


@_command("explain")
@_tag
@_chip
@_con0
def _explain(session: ModuleSession, con0: str | None) -> _Report:
    """Read a tag's configuration page, and put it in words."""
    chip = session.chip()
    number, page, meanings = session.explain(con0)
    lines = [f"{chip} page {number}: {tags.show(page)}"]
    for order, meaning in meanings.items():
        lines += [f"If CON0 is the {order} byte:"] if len(meanings) > 1 else []
        lines += [f"  {line}" for line in meaning]
    return {"chip": chip, "page": number, "data": tags.show(page), "meanings": meanings}, lines


@_command("set")
@click.argument("name", type=click.Choice(eeprom.NAMES, False), metavar="NAME")
@click.argument("value", required=False)
def _set(session: ModuleSession, name: str, value: str | None) -> _Report:
    """Store one setting in the module's own memory (EEPROM).

    Without VALUE, you are asked for it, and a password or seed is hidden as you type. The
    brackets say which modules have a setting.

    \b
    polling_delay   0 to 637.5 ms
    encryption      on or off
    seed            8 hex digits
    rf              on or off (QT)
    rwd_password    8 hex digits (QT or single-type, Hitag 2)
    tag_password    6 hex digits (QT or single-type, Hitag 2)
    read_only_type  em4100 or mcrf200 (QT)
    wiegand_length  off, or 4 to 34 (H1 Wiegand)
    """
    session.set(name, value or click.prompt(name, hide_input=name in _SECRETS, err=True))
    return {"stored": name}, f"Stored {name}."


@_command("list")
@click.argument("ids", metavar="TAG...", nargs=-1, required=True)
@options.numbers
@options.yes
def _list(session: ModuleSession, ids: tuple[str, ...], numbers: str | None, yes: bool) -> _Report:
    """Replace the module's own list with these tags, written as in an allow list."""
    codes = session.codes_of(list(ids), numbers)
    warning = f"The module will refuse every tag but {', '.join(map(tags.show, codes))}."
    options.tell([warning], not yes)
    session.set_list(codes)
    return {"listed": list(map(tags.show, codes))}, f"The module's list now holds {len(codes)}."


@_command("clear-list")
@options.yes
def _clear_list(session: ModuleSession, yes: bool) -> _Report:
    """Empty the module's own list, which admits every tag."""
    eeprom.require_map(session.identity.version)
    options.confirm("With an empty list, the module admits every tag.", yes)
    session.set_list([])
    return {"listed": []}, "The module now admits every tag."


@_command("factory-reset")
@options.yes
def _factory_reset(session: ModuleSession, yes: bool) -> _Report:
    """Put a QT module's settings back to the factory's."""
    options.confirm("This loses the module's passwords and seed, and empties its list.", yes)
    session.factory_reset()
    return {"sent": True}, "The reset was sent. The module does not acknowledge one."
