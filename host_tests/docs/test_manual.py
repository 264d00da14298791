"""The manual says what the code does."""

import json
import re
import shlex
import subprocess
from contextlib import contextmanager

import pytest

from bridge import VERSION
from bridge.console.log import RESULTS
from bridge.settings.schema import SETTINGS
from osdp_support import KEY
from rwdbridge import keys
from rwdbridge.config import Config
from rwdbridge.install import files
from rwdbridge.osdp.controller import packets
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from rwdbridge.ui.form import limits_in_words
from support import ALICE, ALICE_FRAME, ROOT, matrix, only, served, tool, wrap

PATHS = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES = {path: path.read_text("utf-8") for path in PATHS}
LIBRARIES = sorted(path.parent.name for path in ROOT.glob("lib/*/package.json"))
MANUAL = "\n".join(PAGES.values())
SOURCES = [
    ROOT / "Makefile",
    *(
        path
        for folder in ("bench", "docs", "firmware", "host_tests", "lib", "tools")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".js", ".html") and "released" not in path.parts
    ),
]


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def blocks(text, language):
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


def anchors(path):
    """The anchors that GitHub gives a page's headings."""
    headings = re.findall("^#+ (.*)", PAGES.get(path, ""), re.MULTILINE)
    return {"", *(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)}


def settings_table():
    rows = ["| key | default | values | meaning |", "|---|---|---|---|"]
    for name, kind, limits, default, help_text in SETTINGS:
        shown = "" if default is None else f"`{json.dumps(default)}`"
        rows.append(f"| `{name}` | {shown} | {limits_in_words(kind, limits)} | {help_text} |")
    return "\n".join(rows)


def test_the_table_of_settings_follows_their_declarations():
    assert settings_table() in page("reference/settings"), f"Paste this:\n{settings_table()}"


def test_every_result_of_the_log_is_explained():
    assert [name for name in RESULTS if f"`{name}`" not in page("reference/log")] == []


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(path):
    for link in re.findall(r"]\((?!https:)(.*?)\)", PAGES[path]):
        file, _, anchor = link.partition("#")
        target = (path.parent / file).resolve() if file else path
        assert target.exists() and anchor in anchors(target), link


def test_every_page_that_the_source_names_exists():
    for source in SOURCES:
        text = source.read_text("utf-8")
        for file, anchor in re.findall(r"\b(docs/[\w/-]+\.md)#?([\w-]*)", text):
            assert ROOT / file in PAGES and anchor in anchors(ROOT / file), (source, file)


def test_every_source_file_that_the_manual_names_exists():
    named = set(re.findall(r"`([\w/]+\.py)`", MANUAL))
    paths = [source.as_posix() for source in SOURCES]
    assert named and {n for n in named if not any(p.endswith(f"/{n}") for p in paths)} == set()


def test_every_command_that_a_sentence_names_exists_with_those_options(run):
    named = set(re.findall(r"`rwdbridge ([a-z][^`>]*)", MANUAL))
    assert len(named) > 10
    for command in named:
        assert run(*shlex.split(command), "--help").status == 0, command


def test_the_examples_of_settings_are_accepted():
    examples = blocks(MANUAL, "json") + re.findall("echo '(.*)' > config.json", MANUAL)
    assert len([Config.from_bytes(example.encode(), "") for example in examples]) >= 4


def test_the_readme_shows_what_the_demo_prints_and_leads_to_every_page(run):
    readme = PAGES[ROOT / "README.md"]
    assert blocks(readme, "text") == [run("sim").out]
    assert [path for path in PATHS[1:] if f"({path.relative_to(ROOT)})" not in readme] == []


def test_the_decoders_example():
    names = {}
    exec(blocks(page("developers/wiegand"), "python")[2], names)
    assert names["longer"] == wrap(f"{83:016b}{39604:016b}")


def test_the_consoles_examples():
    examples = blocks(page("reference/console"), "text")
    events, exchange = ([*map(json.loads, block.splitlines())] for block in examples)
    with Rig("host").boot() as rig:
        rig.present(ALICE)
        rig.engine.usb_write(json.dumps(exchange[0]).encode() + b"\n")
        rig.run(100)
        assert events and all(message in rig.messages() for message in [*events, exchange[1]])


@pytest.mark.parametrize("folder", [".", *(f"lib/{name}" for name in LIBRARIES)])
def test_a_package_json_lists_all_that_micropython_needs(folder):
    package = json.loads((ROOT / folder / "package.json").read_text())
    needed = {
        path.relative_to(ROOT / "lib").as_posix(): path
        for path in ROOT.glob("lib/*/*.*")
        if path.is_relative_to(ROOT / folder) and not re.search("json|circuitpython", path.name)
    }
    assert {name: ROOT / folder / source for name, source in package["urls"]} == needed
    assert package["version"] == VERSION


@contextmanager
def example_of(library, most_lines, **options):
    """Install a library alone on MicroPython as its page says, and start its first example."""
    text = page(f"developers/{library}")
    (install,), (example, *_) = blocks(text, "sh"), blocks(text, "python")
    assert len([line for line in example.splitlines() if line]) <= most_lines
    board = dict.fromkeys(files.firmware("micropython")) | {"example.py": example.encode()}
    with Rig("micropython", changed=board, **options) as rig:
        rig.run(300)
        with served(rig) as port:
            command = [tool("mpremote"), "connect", port, *install.split()[1:]]
            subprocess.run(command, cwd=ROOT, check=True, timeout=600)
        rig.engine.usb_write(b"\x02\rimport example\r")
        yield rig


@only(matrix("micropython"))
def test_osdp_pd_installs_alone_and_its_example_runs(engine):
    options = {"config": Config({"output": "osdp"}), "keys": keys.on_board(osdp=KEY)}
    with example_of("osdp_pd", 16, **options) as rig:
        said = bytearray()  # The example sends with the UART, which has no pin in the emulator.
        rig.engine.chip.uart[1].on_byte = said.append

        def has_card():
            if packets(said):
                rig.bus.board_sends(bytes(said), 9600)
                said.clear()
            return rig.frames == [ALICE_FRAME]

        assert rig.run_until(has_card, 5000, 2), rig.take_output()


@only(matrix("micropython"))
@pytest.mark.parametrize("library", ["wiegand", "microrwd"])
def test_a_library_installs_alone_and_its_example_runs(engine, library):
    with example_of(library, 10, processor=Processor("qt")) as rig:
        rig.module.tag = ALICE
        if library == "wiegand":
            assert rig.run_until(lambda: rig.frames == [ALICE_FRAME], 3000), rig.take_output()
        else:
            assert rig.run_until(lambda: b"2c07539ab4" in rig.engine.usb_output, 3000)


@only(matrix("micropython"))
def test_serial_rfid_installs_alone_and_its_example_runs(engine):
    with example_of("serial_rfid", 10, config=Config({"input": "rdm6300"})) as rig:
        rig.reader.tag = ALICE
        assert rig.run_until(lambda: b"2c07539ab4" in rig.engine.usb_output, 3000)
