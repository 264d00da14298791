"""Making one change on each of several bridges."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from .. import groups, output
from ..errors import UserError
from . import options

if TYPE_CHECKING:
    from ..transport.client import Client

Outcome = tuple[dict[str, Any], list[str]]  # A bridge's result, as JSON and as lines of text.

option = click.option(
    "--port",
    "ports",
    metavar="PORT",
    multiple=True,
    shell_complete=groups.offer_files,
    help="The bridge's serial port or socket:// address. Repeat it for several bridges. "
    "Default: the one that is plugged in.",
)


def run(ports: Sequence[str], as_json: bool, change: "Callable[[Client], Outcome]") -> None:
    """Report each bridge's result. One that fails does not stop the rest, but fails the command."""
    ports = list(dict.fromkeys(ports))
    if len(ports) <= 1:
        with options.connect(ports[0] if ports else None) as client:
            output.report(as_json, *change(client))
        return
    from ..operations import configuring

    results: list[dict[str, Any]] = []
    if as_json:  # The list is filled in place, so that Ctrl-C still reports the ports before it.
        output.report(True, {"ports": results}, "")
    for port in ports:
        door = {"port": port, "name": ""}
        try:
            with options.connect(port) as client:
                door["name"] = configuring.name_of(client)
                output.say(f"{_label(door)}:", err=as_json)
                result, lines = change(client)
        except (UserError, ValueError, OSError) as error:
            results.append(door | {"error": output.printable(str(error))})
            output.note(f"Failed on {_label(door)}: {error}")
        else:
            results.append(door | result)
            if not as_json:
                output.say("\n".join(f"  {line}" for line in lines))
    if failed := [_label(result) for result in results if "error" in result]:
        raise UserError(
            f"this failed on {len(failed)} of {len(ports)} bridges: {', '.join(failed)}",
            code="some_failed",
        )


def _label(door: dict[str, Any]) -> str:
    return f'{door["port"]} ("{door["name"]}")' if door["name"] else door["port"]
