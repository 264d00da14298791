"""What the user probably meant by a word that a command has no place for."""

import re

import click

# Click gives the words only in its message.
_STRAY = re.compile(r"Got unexpected extra arguments? \((.+)\)", re.DOTALL)
_NAME = re.compile(r"[^\W\d]+([ '-][^\W\d]+)*")
# The options that take a word of each shape. The first shape that suits the command counts.
_OPTIONS = {
    r"socket://.+|/dev/.+|COM[0-9]+": ("--port",),
    r".+\.json": ("--config",),
    r".+\.(csv|xlsx|ods|txt)": ("--allow",),
    r".+\.key": ("--site-key", "--osdp-key"),
    r".+\.log": ("--log",),
    r"[0-9]+": ("--card", "--pin", "--printed"),
    r"[0-9A-F]{8,32}": ("--tag",),
    _NAME.pattern: ("--name",),
}
_FILE = re.compile(r"\S+\.(csv|json|txt)", re.IGNORECASE)
_PRINTING_COMMANDS = ("log", "show")
_LONGEST = 100


def advice(error: click.UsageError, arguments: list[str]) -> str:
    """Return a sentence to follow click's complaint of extra arguments, or "" if there is none."""
    found = _STRAY.fullmatch(error.message)
    if not found or not error.ctx or len(found[1]) > _LONGEST:
        return ""
    stray, command = found[1], error.ctx.command
    if command.name in _PRINTING_COMMANDS and _FILE.fullmatch(stray):
        return f"To save what it prints, end the line with `> {stray}`."
    if whole := _split_text(error.ctx, stray, arguments):
        return f'Words that belong together need quotation marks: "{whole}".'
    known = {name for param in command.params for name in param.opts}.difference(arguments)
    shown = f'"{stray}"' if " " in stray else stray
    for shape, names in _OPTIONS.items():
        meant = [f"`{name} {shown}`" for name in names if name in known]
        if meant and re.fullmatch(shape, stray, re.IGNORECASE):
            return f"Did you mean {' or '.join(meant)}?"
    return ""


def _split_text(ctx: click.Context, stray: str, arguments: list[str]) -> str:
    """Return the whole of a name that a space has split, as in `--name Ada Quill`, or ""."""
    words = stray.split()
    if not _NAME.fullmatch(stray):
        return ""
    for at, first in enumerate(arguments):
        is_text = first in ctx.params.values() and first.isalpha()
        if is_text and arguments[at + 1 : at + 1 + len(words)] == words:
            return f"{first} {stray}"
    return ""
