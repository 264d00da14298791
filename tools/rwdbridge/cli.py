"""The `rwdbridge` command. Each subcommand's code is imported only when it is needed."""

import errno
import importlib
import io
import sys

import click

from bridge import VERSION

from .errors import UserError
from .output import printable

_COMMANDS = {  # name: its file in commands/
    "sim": "sim",
    "build": "build",
    "flash": "flash",
    "config": "config",
    "ui": "ui",
    "formats": "formats",
    "encode": "formats",
    "decode": "formats",
    "identify": "formats",
    "allow": "allow",
    "key": "key",
    "enrol": "enrol",
    "doctor": "console",
    "selftest": "selftest",
    "monitor": "console",
    "log": "log",
    "send": "console",
    "listen": "listen",
    "module": "module",
    "osdp": "osdp",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        file = importlib.import_module(f".commands.{_COMMANDS[cmd_name]}", __package__)
        return getattr(file, cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="rwdbridge")
def rwdbridge() -> None:
    """Turn an RP2040 and a MicroRWD module into a Wiegand card reader.

    Start with `rwdbridge sim`, which needs no hardware.
    """


def run(arguments: list[str]) -> int:
    """Run the command and return its exit status."""
    status = 1
    try:
        return rwdbridge.main(arguments, "rwdbridge", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "rwdbridge"
        message = " ".join(error.format_message().split()) + f"\nSee `{command} --help`."
        status = 2
    except click.Abort:
        message, status = "stopped", 130
    except (UserError, ValueError) as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        if error.errno == errno.EADDRINUSE:
            message = "that port is in use; give --listen another, or leave it out"
    click.echo(f"Error: {printable(message)}", err=True)
    return status


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe has no box-drawing characters
    sys.exit(run(sys.argv[1:]))
