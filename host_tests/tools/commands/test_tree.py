"""What holds for every command: its place in the help, and where its options may stand."""

import io
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import click
import pytest

from rwdbridge import cli
from support import ALICE_FRAME, bridge, served


def walk(command=cli.rwdbridge, path=()):
    yield path, command
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from walk(command.get_command(None, name), (*path, name))


TREE = dict(walk())
GROUPS = [path for path, command in TREE.items() if isinstance(command, click.Group)]
LEAVES = [path for path in TREE if path not in GROUPS]


def options_of(path):
    return [param for param in TREE[path].params if isinstance(param, click.Option)]


def sample(param):
    if isinstance(param.type, click.Choice):
        return param.type.choices[-1]
    if isinstance(param.type, click.Path):
        return "sim" if param.type.file_okay else "."  # A value may be a command's name.
    return {"hex": "2C07539AB4", "name=value": "a=b"}.get(param.type.name, "7")


@pytest.mark.parametrize("path", LEAVES, ids=" ".join)
def test_every_option_is_taken_before_and_after_each_name(run, monkeypatch, path):
    Path("sim").touch()
    got = []
    monkeypatch.setattr(TREE[path], "callback", lambda **given: got.append(given))
    assert {"--json", "--yes", "-y"} <= {name for o in options_of(path) for name in o.opts}
    for option in options_of(path):
        needed = [
            word
            for param in TREE[path].params
            if param.required and param is not option
            for word in [*param.opts[: isinstance(param, click.Option)], sample(param)]
        ]
        spellings = [[name] for name in option.opts]
        if not option.is_flag:
            spellings = [[name, sample(option)] for name in option.opts]
            spellings.append(["=".join(spellings[0])])
        got.clear()
        for words in spellings:
            for at in range(len(path) + 1):
                result = run(*path[:at], *words, *path[at:], *needed)
                assert result.status == 0, (words, at, result.err)
        assert len(got) == len(spellings) * (len(path) + 1)
        assert all(repr(sorted(given.items())) == repr(sorted(got[0].items())) for given in got)


def test_an_option_has_the_same_spellings_and_kind_of_value_everywhere():
    kinds = defaultdict(set)
    for path in TREE:
        for option in options_of(path):
            is_choice = isinstance(option.type, click.Choice)
            value = option.make_metavar(click.Context(TREE[path])) if not is_choice else "choice"
            for name in option.opts:
                kinds[name].add((*option.opts, option.is_flag or value))
    assert {name: found for name, found in kinds.items() if len(found) > 1} == {}


@pytest.mark.parametrize("path", GROUPS, ids=" ".join)
def test_a_groups_help_lists_each_command_once_and_whole(run, path):
    group, text = TREE[path], run(*path, "--help").out
    listed = re.findall(r"^  (\w[\w-]*)  ", text, re.MULTILINE)
    assert listed == group.list_commands(None) and set(group.commands) <= set(listed)
    assert "..." not in text.partition("\n")[2]


def test_help_starts_with_the_everyday_commands_and_imports_none_of_them():
    script = "import sys; from rwdbridge import cli; cli.run(['-h']); print(*sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert re.findall(r"^\w.*:$", out, re.MULTILINE)[0] == "Everyday:"
    assert "rwdbridge.groups" in out and "rwdbridge.commands" not in out


def test_the_port_nearest_the_end_is_used(run):
    with bridge() as rig, served(rig) as port:
        assert run("--json", "--port", port, "config", "show").json == {}
        assert run("module", "--port", "nowhere", "message", "--port", port).status == 0
        assert run("module", "--port", port, "--", "message").status == 0


def test_what_stands_before_a_name_is_never_dropped_or_taken_for_an_argument(run):
    assert run("--port", "COM3", "formats").refused("--port", "rwdbridge formats --help")
    assert run("--json", "stray", "key").refused("stray") and not Path("stray").exists()
    assert run("--bogus", "formats").refused("--bogus")
    assert run("--help", "sim").out == run("--help").out
    assert run("--version", "sim").out == run("--version").out


def test_build_takes_the_yes_that_its_question_names(run, monkeypatch):
    keyboard = io.StringIO("n\nn\n")
    keyboard.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keyboard)
    build = ("build", "--runtime", "circuitpython", "--dir", "out", "--allow", "list.txt")
    Path("list.txt").write_text("2C07539AB4\n0100120D80\n")
    assert run(*build).status == 0
    Path("list.txt").write_text("2C07539AB4\n")
    assert run(*build).refused("--yes")
    assert run(*build, "--yes").status == 0


def test_decode_tries_the_format_that_it_is_given_first(run):
    usual = [match["format"] for match in run("decode", ALICE_FRAME, "--json").json["matches"]]
    chosen = run("decode", ALICE_FRAME, "--format", usual[-1], "--json").json["matches"]
    assert chosen[0]["format"] == usual[-1] != usual[0]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("enroll", "rwdbridge enrol"),
        ("DOCTOR", "rwdbridge doctor"),
        ("status", "rwdbridge doctor"),
        ("remove Ann", "rwdbridge allow remove"),
        ("pair", "rwdbridge osdp pair"),
        ("allow rm Ann", "rwdbridge allow remove"),
        ("allow list", "rwdbridge allow show"),
        ("allow backup", "rwdbridge backup"),
        ("config get", "rwdbridge config show"),
        ("config oem=1", "rwdbridge config set oem=1"),
        ("module reed-page", "rwdbridge module read-page"),
        ("osdp help", "rwdbridge osdp --help"),
        ("flash --prot x", "--port"),
        ("flash -port x", "--port"),
        ("flash --site_key=x", "--site-key"),
        ("--JSON formats", "--json"),
        ("--verison", "--version"),
    ],
)
def test_a_near_miss_is_answered_with_what_was_meant(run, typed, meant):
    result = run(*typed.split())
    assert result.status == 2 and result.refused(f"Did you mean `{meant}`?")


def test_every_name_with_a_letter_doubled_is_suggested_and_nonsense_is_not(run):
    for *group, name in filter(None, TREE):
        assert run(*group, name + name[-1]).refused(f"`rwdbridge {' '.join([*group, name])}`")
    assert "mean" not in run("qqq").err + run("flash", "--qqq").err


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("flash config.json", "Did you mean `--config config.json`?"),
        ("flash Members.XLSX", "Did you mean `--allow Members.XLSX`?"),
        ("send 1234", "Did you mean `--card 1234` or `--pin 1234`?"),
        ("encode 2C07539AB4", "Did you mean `--tag 2C07539AB4`?"),
        ("allow remove Bo COM3", "Did you mean `--port COM3`?"),
        ("allow add 2C07539AB4 Zoë O'Neil", 'Did you mean `--name "Zoë O\'Neil"`?'),
        ("allow add 2C07539AB4 --name Ada Quill", 'quotation marks: "Ada Quill".'),
        ("allow remove Bo van Dijk", 'quotation marks: "Bo van Dijk".'),
        ("log --csv log.csv", "end the line with `> log.csv`."),
        ("allow show people.csv", "end the line with `> people.csv`."),
        ("allow remove 2C07539AB4 0100120D80", "(0100120D80)\n"),
        ("send --card 1 --pin 2 3", "(3)\n"),
        ("send --card 83,39604", "the facility comes from the bridge's settings."),
        ("encode --card 83,39604", "the facility comes from --facility."),
    ],
)
def test_a_word_in_the_wrong_place_is_answered_with_where_it_goes(run, typed, advice):
    result = run(*typed.split())
    assert result.status == 2 and advice in result.err


def test_the_simulator_takes_the_label_that_its_help_gives(run):
    assert "83,39604" in run("sim", "--help").out
    assert run("sim", "--tag", "83,39604", "--json").json["frames"] == [ALICE_FRAME]
