import threading
import webbrowser
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import click

from .. import groups, output
from ..config import Config
from ..errors import UserError
from ..importer.source import Source
from ..sim import scene
from ..sim.serve import Stream
from ..transport import discover
from ..transport.client import Client
from ..ui.api import Api
from ..ui.connection import Connection, to_board
from ..ui.server import Server
from ..ui.signing import DEFAULT_REGISTER
from . import options


@click.command()
@click.option(
    "--port",
    metavar="PORT",
    shell_complete=groups.offer_files,
    help="The bridge's serial port or socket:// address. Default: start with a simulated bridge.",
)
@options.config
@options.allow_list
@options.key_files
@click.option(
    "--register",
    type=click.Path(dir_okay=False, path_type=Path),
    default=DEFAULT_REGISTER,
    show_default=True,
    help="Add a row to this CSV file for each tag that is enrolled on the page.",
)
@click.option(
    "--listen",
    type=click.IntRange(0, 65535),
    default=0,
    help="Serve the page on this TCP port of this computer. Default: any free one.",
)
@click.option(
    "--no-browser", is_flag=True, help="Print the page's address, and do not open a browser."
)
@options.as_json
def ui(
    port: str | None,
    config_file: Path | None,
    source: Source | None,
    keys: dict[str, bytes],
    register: Path,
    listen: int,
    no_browser: bool,
    as_json: bool,
) -> None:
    """Set up and look after a door from a web page, served on this computer only.

    --config, --allow and the keys are for the simulated bridge, and cannot go with --port.
    """
    with ExitStack() as stack:
        if port:
            if config_file or source:
                raise UserError("--config and --allow are for the simulated bridge; leave them out")
            if keys:
                raise UserError("a key is for the simulated bridge; `rwdbridge flash` sends one")
            with Client(port) as client:
                client.ask("status")
            connection = Connection(to_board(port))
        else:
            config = Config.load(config_file)
            allow = options.packed(source, config)
            config.require_list(allow is not None)
            rig = stack.enter_context(scene.default_rig(config, allow=allow, keys=keys))
            connection = Connection(lambda: Client("the simulator", stream=Stream(rig)), rig)
        stack.enter_context(closing(connection))
        server = stack.enter_context(Server(Api(connection, register), listen))
        output.record(as_json, {"url": server.url}, f"Open {server.url}\nCtrl-C stops.")
        if not port:
            output.note(_simulating())
        if not no_browser:  # This needs a thread, because some browsers' launchers wait.
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()


def _simulating() -> str:
    places = ", ".join(board.place for board in discover.boards())
    if places:
        return f"This is a simulated bridge. The page offers what is plugged in: {places}"
    return "This is a simulated bridge. Plug a board in, and the page offers it."
