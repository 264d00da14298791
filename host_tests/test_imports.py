"""The rules of docs/developers/architecture.md.

Imports for the type checker, or inside a function, count.
"""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from support import ROOT

LAYERS = {"microrwd": 0, "wiegand": 0, "osdp_pd": 0, "serial_rfid": 0, "bridge": 1, "rwdbridge": 2}
HARDWARE = {"machine", "rp2", "busio", "rp2pio", "digitalio", "microcontroller", "board", "time"}
FILES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__"): path
    for top in ("lib", "firmware", "tools")
    for path in (ROOT / top).glob("*/**/*.py")
}


def imports(name):
    path = FILES[name]
    package = name.split(".")[: None if path.stem == "__init__" else -1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            base = ".".join(above + ([node.module] if node.module else []))
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in FILES else base


GRAPH = {name: set(imports(name)) for name in FILES}
OURS = [(name, used) for name in GRAPH for used in GRAPH[name] if used in FILES]


def top(name):
    return name.partition(".")[0]


def circle(edges):
    sorter = TopologicalSorter()
    for name, used in edges:
        sorter.add(name, used)
    try:
        sorter.prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_the_graph_sees_every_kind_of_import():
    assert {"bridge.inputs.keypad", "bridge.port", "bridge.decision"} <= GRAPH["bridge.running"]
    assert circle([*OURS, ("bridge.credential", "bridge.running")])


def test_no_modules_import_each_other():
    assert circle(OURS) is None


@pytest.mark.parametrize("depth", [2, 3])
def test_no_folders_import_each_other(depth):
    cut = [[".".join(name.split(".")[:depth]) for name in edge] for edge in OURS]
    assert circle((name, used) for name, used in cut if name != used) is None


def test_imports_run_from_tools_to_firmware_to_a_library():
    crossing = [(name, used) for name, used in OURS if top(name) != top(used)]
    assert [(a, b) for a, b in crossing if LAYERS[top(a)] <= LAYERS[top(b)]] == []


def test_only_the_command_line_imports_the_commands():
    users = {name for name, used in OURS if used.startswith("rwdbridge.commands")}
    assert users and all(name.startswith("rwdbridge.commands") for name in users)


def test_on_a_board_only_a_runtimes_own_files_touch_hardware_or_the_clock():
    users = {name for name in GRAPH if top(name) != "rwdbridge" and GRAPH[name] & HARDWARE}
    assert users and all(name.endswith(("_micropython", "_circuitpython")) for name in users)


def test_on_a_board_no_f_string_is_joined_to_the_next_lines():
    """CircuitPython 9 takes that for a syntax error, though mpy-cross does not."""
    joined = [
        (name, node.lineno)
        for name, path in FILES.items()
        if top(name) != "rwdbridge"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.JoinedStr) and node.end_lineno > node.lineno
    ]
    assert joined == []
