"""What the user probably meant by a command or an option that does not exist."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

import click

# Other tools use these words for what rwdbridge calls something else.
_SYNONYMS = {
    **dict.fromkeys(("get", "list", "ls", "export"), "show"),
    **dict.fromkeys(("rm", "del", "delete", "revoke"), "remove"),
    **dict.fromkeys(("import", "upload"), "send"),
    **dict.fromkeys(("install", "update", "upgrade"), "flash"),
    **dict.fromkeys(("status", "info"), "doctor"),
    **dict.fromkeys(("web", "gui"), "ui"),
    **dict.fromkeys(("people", "users"), "allow"),
    "settings": "config",
    "simulate": "sim",
    "watch": "monitor",
}
_LEAST_LIKENESS = 0.7
_MOST_SHOWN = 3


def for_command(ctx: click.Context, typed: str) -> str:
    """Return a question that names the likely commands, or "". They may be in another group."""
    word, root = typed.lower(), ctx.find_root()
    here = ctx.command_path.split()[1:]
    if word in ("help", "version"):
        return _question([[root.command_path, *(here if word == "help" else []), f"--{word}"]])
    if "=" in word:
        return _question([[root.command_path, "config", "set", typed[:60]]])
    everywhere = list(_paths(root, root.command))
    nearby = [path for path in everywhere if path[:-1] == here]
    meant = _SYNONYMS.get(word, word)
    found = [path for path in nearby if path[-1] in (word, meant)]
    found = found or [path for path in everywhere if path[-1] in (word, meant)]
    for paths in (nearby, everywhere):
        names = _nearest(word, (path[-1] for path in paths))
        found = found or [path for path in paths if path[-1] in names]
    return _question([[root.command_path, *path] for path in found])


def for_option(error: click.NoSuchOption, arguments: list[str]) -> str:
    """Return the whole message. Click reads -port as -p, so the word is looked up as typed."""
    words = [word.partition("=")[0] for word in arguments]
    typed = error.option_name
    if typed not in words:
        typed = next((word for word in words if word.startswith(typed)), typed)
    message = f"No such option '{typed[:60]}'."
    if not error.ctx:
        return message
    params = error.ctx.command.get_params(error.ctx)
    names = [name for param in params for name in param.opts if name.startswith("--")]
    word = typed.lstrip("-").lower()
    if error.ctx.command_path.endswith("config set") and _is_setting(word.replace("-", "_")):
        return f"{message} Write a setting as {word.replace('-', '_')}=VALUE."
    found = _nearest(word.replace("_", "-"), (name.lstrip("-") for name in names))
    return f"{message} {_question([[f'--{name}'] for name in found])}".rstrip()


def _is_setting(word: str) -> bool:
    from .config import DEFAULTS  # `rwdbridge --help` does not need the firmware's modules.

    return word in DEFAULTS


def _paths(ctx: click.Context, command: click.Command) -> Iterator[list[str]]:
    if isinstance(command, click.Group):
        for name in command.list_commands(ctx):
            yield [name]
            if below := command.get_command(ctx, name):
                yield from ([name, *path] for path in _paths(ctx, below))


def _nearest(word: str, names: Iterable[str]) -> list[str]:
    """Return the name itself, or else those that start with the word, or else the most like it."""
    names = list(names)
    if word in names:
        return [word]
    starting = [name for name in names if len(word) > 1 and name.startswith(word)]
    return starting or get_close_matches(word[:60], names, 1, _LEAST_LIKENESS)


def _question(found: list[list[str]]) -> str:
    shown = " or ".join(f"`{' '.join(words)}`" for words in found[:_MOST_SHOWN])
    return f"Did you mean {shown}?" if found else ""
