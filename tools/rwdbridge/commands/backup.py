"""The commands `backup` and `restore`."""

import sys
from pathlib import Path

import click

from .. import output
from ..errors import UserError
from ..install.files import Files
from ..operations import backing_up, backup_file, restoring
from . import doubts, options

# For each question of a restore, the options that answer it, and the answer that each gives.
_OPTIONS = {
    "other_door": {"--other-door": "replace"},
    "other_list": {"--keep-list": "keep", "--replace-list": "replace"},
    "no_list": {"--keep-list": "keep"},
    "removed": {"--readmit": "readmit"},
    "removals_damaged": {"--readmit": "readmit"},
    "unchecked_key": {"--unchecked-key": "use"},
    "no_osdp_key": {"--pair-later": "pair"},
}
_HINTS = {
    "other_board": "Name the board's type with --board.",
    "no_osdp_key": "Give its file as --osdp-key, or go on without it with --pair-later.",
}


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@options.port
@options.yes
@options.as_json
def backup(file: Path, port: str | None, yes: bool, as_json: bool) -> None:
    """Save a bridge's settings, allow list and removals in FILE.

    `rwdbridge restore FILE` then makes a new board the same door. The file has people's names and
    their tags' IDs, so keep it private. It has no key, no log, and nothing that is stored in the
    MicroRWD itself, such as its own list and its passwords.

    An existing FILE is replaced only if it is a backup of the same door, and you agree.
    """
    with options.connect(port) as client:
        made, notes = backing_up.take(client)
    backing_up.save(made, file, lambda warning: options.confirm(warning, yes))
    result = {"file": str(file), **made.as_json(), "notes": notes}
    output.report(as_json, result, [made.summary, f"Wrote {file}"])
    options.tell([*notes])


@click.command()
@click.argument("file", type=options.FILE)
@options.key_files
@click.option("--keep-list", is_flag=True, help="If the board has another list, keep that one.")
@click.option(
    "--replace-list", is_flag=True, help="If the board has another list, use the backup's."
)
@click.option(
    "--readmit", is_flag=True, help="Let the backup's list bring back tags that were removed."
)
@click.option("--other-door", is_flag=True, help="Go on although the bridge has another name.")
@click.option(
    "--board", metavar="NAME", default="", help="The board's type, such as pico or feather_rp2040."
)
@click.option(
    "--pair-later", is_flag=True, help="Go on without the OSDP key, and pair the reader afterwards."
)
@click.option(
    "--unchecked-key", is_flag=True, help="Use a key for which the backup has no check value."
)
@options.port
@options.drive
@options.base
@options.wait
@options.yes
@options.as_json
def restore(
    file: Path,
    keys: Files,
    board: str,
    port: str | None,
    drive: Path | None,
    base: Path | None,
    wait: float,
    yes: bool,
    as_json: bool,
    **flags: bool,
) -> None:
    """Make a board the door that `rwdbridge backup` saved in FILE.

    A board that has no bridge yet gets the firmware too. A backup holds no key: this says which
    keys the door needs, and checks that they are the same ones. Tags that the board has removed
    stay out.

    If the board has another name, type or list, a terminal gets a question, and a script gets a
    refusal that names the option to give. --yes does not answer those.
    """
    given = {f"--{name.replace('_', '-')}" for name, is_set in flags.items() if is_set}
    if {"--keep-list", "--replace-list"} <= given:
        raise UserError("give --keep-list or --replace-list, not both")
    saved = backup_file.load(file)
    output.note(saved.summary)

    def confirm(lines: list[str], asks: bool) -> None:
        options.tell(lines)
        if asks:
            options.confirm("", yes)

    job = restoring.Job(
        lambda question: _answer(question, given, yes),
        confirm,
        keys,
        output.progress,
        board,
        base,
        wait,
    )
    done = restoring.onto_board(options.find_board(port, drive), saved, job, port)
    output.report(as_json, done.as_json(), done.summary)
    options.tell(done.notes)


def _answer(question: restoring.Question, given: set[str], yes: bool) -> str:
    answers = _OPTIONS.get(question.code, {})
    for option in given & answers.keys():
        return answers[option]
    if question.code == "removed" and (yes or not sys.stdin.isatty()):
        output.note(f"{question.text}\nThey stay out. `allow add` or --readmit lets them back.")
        return "keep_out"
    if sys.stdin.isatty():
        output.note(question.text)
        return list(question.choices)[doubts.pick(list(question.choices.values()))]
    first, *details = question.text.split("\n")
    options.tell(details)
    hint = _HINTS.get(question.code) or f"To go on, give {' or '.join(answers)}."
    raise UserError(first, code=question.code, hint=hint)
