"""A command with subcommands: its help lists them by task, and their options may come first.

`rwdbridge --help` needs only this file, which must therefore import nothing that is slow.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from . import output, suggestions

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def offer_files(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    return [CompletionItem(typed, "file")]


def _last_port(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> str | None:
    skipped = [one for one in dict.fromkeys(given) if one != given[-1]]
    if skipped and not ctx.resilient_parsing:
        output.note(
            f"Warning: `{ctx.command_path}` works on one bridge. It uses {given[-1]}, "
            f"and does nothing on {', '.join(skipped)}."
        )
    return given[-1] if given else None


as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the result, or the failure, as JSON."
)
port = click.option(
    "--port",
    metavar="PORT",
    multiple=True,
    callback=_last_port,
    shell_complete=offer_files,
    help="The bridge's serial port or socket:// address. Default: the one that is plugged in.",
)
yes = click.option("--yes", "-y", is_flag=True, help="Go on without asking for confirmation.")
config = click.option(
    "--config", "config_file", type=FILE, help="Read the settings from this config.json."
)
# Every command accepts --yes, so that a script need not know which of them ask questions.
_unused_yes = click.option("--yes", "-y", is_flag=True, hidden=True, expose_value=False)
_ANSWERED_HERE = {"-h", "--help", "--version"}


class Group(click.Group):
    """`tasks` gives each heading of the help its subcommands, in order.

    The group never acts on an option itself. Those that it has are there to be shown in its help
    and completed, and `parse_args` hands them to the subcommand with any others.
    """

    def __init__(self, *args: Any, tasks: Mapping[str, Iterable[str]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tasks = tasks
        for option in (port, yes, as_json):
            option(self)
        for param in self.params:
            param.expose_value = False

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in self.tasks.values() for name in names]

    def find(self, name: str) -> click.Command | None:
        return self.commands.get(name)

    def summary(self, name: str) -> str:
        return self.commands[name].get_short_help_str(limit=200)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command = self.find(cmd_name)
        if command and not any("--yes" in param.opts for param in command.params):
            _unused_yes(command)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for at, word in enumerate(args):
            if word in _ANSWERED_HERE:
                break
            if command := self.get_command(ctx, word):
                before = [one for one in args[:at] if one != "--"]
                if _are_options(before, _flags(self) | _flags(command)):
                    args = [word, *before, *args[at + 1 :]]
                    break
        return super().parse_args(ctx, args)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name = args[0]
        if not (ctx.resilient_parsing or name.startswith("-") or self.get_command(ctx, name)):
            ctx.fail(f"No such command '{name[:60]}'. {suggestions.for_command(ctx, name)}")
        return super().resolve_command(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands before the options, since they are what a reader is looking for."""
        width = max(map(len, self.list_commands(ctx)))
        for heading, names in self.tasks.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), self.summary(name)) for name in names])
        click.Command.format_options(self, ctx, formatter)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [name for name in self.list_commands(ctx) if name.startswith(incomplete)]
        found = [CompletionItem(name, help=self.summary(name)) for name in names]
        return found + click.Command.shell_complete(self, ctx, incomplete)


def _flags(command: click.Command) -> set[str]:
    """Return the options that take no value, of this command or of any below it."""
    options = [param for param in command.params if isinstance(param, click.Option)]
    own = {name for option in options if option.is_flag for name in option.opts}
    return own.union(*map(_flags, getattr(command, "commands", {}).values()))


def _are_options(words: list[str], flags: set[str]) -> bool:
    """True if these are options and nothing else, each with its value if it takes one."""
    rest = iter(words)
    for word in rest:
        if not word.startswith("-"):
            return False
        takes_next = word.startswith("--") and "=" not in word and word not in flags
        if takes_next and next(rest, None) is None:
            return False
    return True
