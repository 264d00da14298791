"""What becomes of a doubt on a terminal and in a script."""

import re
import shlex
from pathlib import Path

import pytest

from rwdbridge.commands.doubts import AskingSource
from rwdbridge.config import Config
from rwdbridge.errors import UserError

A, B, C = "1A07539AB4", "2B04602A12", "3C1A2B3C4D"
LIST = f"Name,Fob,It's $paid,Blarg\nAnn,{A},y,2999-01-01\nBob,{B},n,\nCy,{C},y,2001-01-01\n"


@pytest.fixture
def check(run):
    Path("list.csv").write_text(LIST)
    return lambda *options: run("allow", "check", "list.csv", "--json", *options)


def result_of(out):
    return out.json["tags"], out.json["doubts"]


def test_a_terminal_is_shown_the_columns_and_asked_and_then_given_the_options(check, terminal):
    terminal("\n1\n1\n")
    asked = check("--yes")
    assert result_of(asked) == ([A], [])
    assert re.search(r"Fob +tags", asked.err) and re.search(r"Blarg +not read", asked.err)
    assert re.search(f"row 3 +Bob +{B} +n", asked.err)
    options = shlex.split(re.search("add: (.*)", asked.err)[1])
    assert options == ["--where", "It's $paid=yes", "--last-day", "Blarg"]
    terminal("")
    assert result_of(check(*options)) == ([A], [])


@pytest.mark.parametrize("typed", ["", "4\n"])
def test_no_answer_changes_nothing(check, terminal, typed):
    terminal(typed)
    assert check().refused("nothing was changed")


def test_a_file_that_cannot_be_read_without_an_answer_is_asked_about_too(run, terminal):
    Path("list.csv").write_text("Fob\n0122919604\n")
    terminal("1\n")
    asked = run("allow", "check", "list.csv", "--json")
    assert asked.json["tags"] == ["07539AB4"] and "add: --numbers printed" in asked.err


def test_a_released_command_only_warns_a_script(check, run):
    for result in (check(), run("build", "--dir", "out", "--allow", "list.csv", "--json")):
        assert result.status == 0 and "--last-day Blarg" in result.err
        assert [(one["code"], one["rows"]) for one in result.json["doubts"]] == [
            ("flag", [3]),
            ("dates", [4]),
        ]


def test_a_list_that_must_be_answered_is_refused_in_a_script(check):
    with pytest.raises(UserError, match="--ignore") as error:
        AskingSource(Path("list.csv"), must_answer=True).read(Config())
    assert error.value.code == "doubt"
