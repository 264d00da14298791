"""The soak's command line. With no part named, it runs them all."""

import click

from . import bus, ids, memory, serial_reader, wiegand_reader

PARTS = {
    "ids": ids.main,
    "memory": memory.main,
    "serial": serial_reader.main,
    "wiegand": wiegand_reader.main,
    "bus": bus.main,
}


@click.group(commands=PARTS, invoke_without_command=True)
@click.pass_context
def main(context: click.Context) -> None:
    if not context.invoked_subcommand:
        statuses = [part.main([], standalone_mode=False) for part in PARTS.values()]
        context.exit(max(statuses))


if __name__ == "__main__":
    main()
