"""Each command that needs a MicroRWD, or a tag's ID, refuses another input by name."""

from pathlib import Path

import pytest

from doors import doors as doors
from rwdbridge.commands.module import module

MODULE_ARGUMENTS = {
    **dict.fromkeys(("read-page", "read-block"), ("4",)),
    **dict.fromkeys(("write-page", "write-block"), ("4", "0A1B2C3D")),
    "set": ("seed",),
    "list": ("2C07539AB4",),
}
NEED_MODULE = [
    *(
        (f"`module {name}`", "module", name, *MODULE_ARGUMENTS.get(name, ()))
        for name in module.commands
    ),
    ("`enrol`", "enrol", "--site-key", "k", "--card", "1"),
    ("`doctor --site-key`", "doctor", "--site-key", "k"),
    ("`selftest --record`", "selftest", "--record", "r.json"),
]
TAG = ("--tag", "2C07539AB4")


@pytest.mark.parametrize("name", ["rdm6300", "id12", "wiegand"])
def test_nothing_is_done_or_asked_without_a_microrwd(doors, name):
    door = doors(input=name)
    Path("k").write_text("8F1C52E7A0934BD6217EC8053DB96AF4")
    for what, *command in NEED_MODULE:
        error = f"Error: {what} needs a MicroRWD, and the input setting is {name}\n"
        assert door(*command) == (1, "", error)
    assert not door.rig.frames and [path.name for path in Path().iterdir()] == ["k"]


def test_no_frame_is_foretold_from_a_tags_id_for_a_converter(doors, run):
    door = doors(input="wiegand")
    Path("c.json").write_text('{"input": "wiegand"}')
    for result in (
        door("send", *TAG),
        door("identify", *TAG, "--want", "5479092"),
        run("identify", *TAG, "--want", "5479092", "--config", "c.json"),
        run("encode", *TAG, "--config", "c.json"),
        run("encode", "--printed", "0122919604", "--config", "c.json"),
    ):
        assert result.refused("a tag's ID", "the input setting is wiegand")
    assert "facility 0, card 5" in door("send", "--card", 5).out


def test_a_serial_reader_gives_ids_as_a_microrwd_does(doors):
    door = doors(input="rdm6300")
    assert "facility 83, card 39604" in door("send", *TAG).out
    assert "nothing to change" in door("identify", *TAG, "--want", "83,39604").out
