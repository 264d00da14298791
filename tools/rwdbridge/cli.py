"""The `rwdbridge` command. Each subcommand's code is imported only when it is needed."""

import errno
import importlib
import io
import sys
from contextlib import suppress
from itertools import takewhile

import click

from bridge import VERSION

from . import groups, stray_words, suggestions
from .errors import UserError
from .output import Held, printable

# Under each heading of the help, a command's name leads to its file in commands/ and its summary.
_TASKS = {
    "Everyday": {
        "ui": ("ui", "Set up and manage a bridge from a web page."),
        "flash": ("flash", "Put the firmware, settings and allow list on a board."),
        "config": ("config", "Show or change a bridge's settings."),
        "allow": ("allow", "Send, show or change the list of who may enter."),
        "monitor": ("console", "Watch a bridge's tags, frames and faults as they happen."),
        "log": ("log", "Show who came in, and who was refused."),
        "doctor": ("console", "Say what is wrong with a bridge, and what to do."),
    },
    "Replace a board": {
        "backup": ("backup", "Save a bridge's settings, allow list and removals in a file."),
        "restore": ("backup", "Make a board the door that a backup holds."),
    },
    "Test an installation": {
        "sim": ("sim", "Try a simulated bridge, which needs no hardware."),
        "send": ("console", "Send a test card or PIN to the door controller."),
        "selftest": ("selftest", "Measure a board's pulses, and test its reader and wiring."),
    },
    "Match the numbers that a controller expects": {
        "identify": ("formats", "Find the settings that give a number you already know."),
        "listen": ("listen", "Show the frames that another reader sends."),
        "formats": ("formats", "List the card formats, or show the bits of one."),
        "encode": ("formats", "Show the frame that a tag, card number or PIN is sent as."),
        "decode": ("formats", "Show the formats and numbers that a frame can be."),
    },
    "Make a door harder to fool": {
        "key": ("key", "Make a key for signed tags or for OSDP."),
        "enrol": ("enrol", "Write signed numbers to Hitag tags."),
        "osdp": ("osdp", "Pair a bridge with an OSDP controller."),
    },
    "Other tools": {
        "build": ("build", "Write a board's files to a folder or a UF2, for later."),
        "module": ("module", "Read and write tags, and set up the MicroRWD itself."),
        "completion": ("completion", "Switch on Tab completion in bash, zsh or fish."),
    },
}
_COMMANDS = {name: entry for task in _TASKS.values() for name, entry in task.items()}


class _Commands(groups.Group):
    def find(self, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        return getattr(
            importlib.import_module(f".commands.{_COMMANDS[name][0]}", __package__), name
        )

    def summary(self, name: str) -> str:
        return _COMMANDS[name][1]


@click.group(
    cls=_Commands,
    tasks=_TASKS,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="A command's options may come before or after its name. "
    "`rwdbridge COMMAND --help` lists them.",
)
@click.version_option(VERSION, prog_name="rwdbridge")
@groups.config
def rwdbridge() -> None:
    """Turn an RP2040 and a MicroRWD module into a Wiegand or OSDP card reader, called a bridge.

    A serial reader or an existing Wiegand reader can take the module's place.

    Start with `rwdbridge sim`, which needs no hardware.
    """


@rwdbridge.result_callback()
@click.pass_obj
def _release(held: Held | None, status: int | None) -> int | None:
    """Print the JSON result while still inside click, which handles a broken pipe quietly."""
    if held:
        held.release()
    return status


def run(arguments: list[str]) -> int:
    """Run the command and return its exit status."""
    status, held = 1, Held()
    try:
        return rwdbridge.main(arguments, "rwdbridge", standalone_mode=False, obj=held) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "rwdbridge"
        message = error.format_message()
        if isinstance(error, click.NoSuchOption):
            message = suggestions.for_option(error, arguments)
        elif advice := stray_words.advice(error, arguments):
            message += f". {advice}"
        message = " ".join(message.split()) + f"\nSee `{command} --help`."
        status = 2
    except click.Abort:
        message, status = "stopped", 130
    except (UserError, ValueError) as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        if error.errno == errno.EADDRINUSE:
            message = "that port is in use; give --listen another, or leave it out"
    except Exception as error:
        _fail_in_json(arguments, held, f"rwdbridge has a fault; please report it: {error!r}", 1)
        raise
    click.echo(f"Error: {printable(message)}", err=True)
    _fail_in_json(arguments, held, message, status)
    return status


def _fail_in_json(arguments: list[str], held: Held, message: str, status: int) -> None:
    """Print the failure as JSON if that was asked for. The arguments are searched directly, since
    the failure may be that they cannot be parsed."""
    if held.result is not None or "--json" in takewhile("--".__ne__, arguments):
        try:
            held.fail(printable(message), status)
        except OSError:  # Unless it is closed, Python retries at exit and changes the status.
            with suppress(OSError):
                sys.stdout.close()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows pipe lacks box-drawing characters.
    sys.exit(run(sys.argv[1:]))
