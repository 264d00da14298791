"""Makes device source lean before it goes on a board, where all code lives in the heap.

The small runtimes keep every distinct name for good, so those that nothing outside a file can use
are shortened to a few that all files share. Lines stay where they are: the numbers in a traceback
are those of the source. In return, device code keeps two rules:

- A private name is used only in its own file, or in that file's family (sender.py, sender_*.py).
- In the bridge, a parameter is passed by keyword only if it is keyword-only.
"""

import ast
import io
import string
import tokenize
from collections.abc import Iterator

_Edit = tuple[int, int, int, str]  # line from 0, first and last byte, replacement


def shrink(sources: list[str], application: bool) -> list[str]:
    """Files are given together if they share private names, as a class and its subclass do.
    A library keeps its parameters' names; the application passes by position all that it can."""
    names: dict[str, str] = {}
    sources = [_apply(source, _renames(source, names)) for source in map(_strip, sources)]
    return [_apply(source, _parameters(source)) for source in sources] if application else sources


def _is_private(name: str) -> bool:
    return len(name) > 1 and name[0] == "_" != name[1]


def _strip(source: str) -> str:
    """Drop comments, docstrings and what is only for the type checker, and make private numbers
    compile-time constants."""
    lines = source.split("\n")
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            row, column = token.start
            lines[row - 1] = lines[row - 1][:column].rstrip()

    def replace(node: ast.stmt, text: str) -> None:
        first, end = node.lineno - 1, node.end_lineno or 0
        lines[first:end] = [" " * node.col_offset + text] + [""] * (end - first - 1)

    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Expr(ast.Constant(str())):
                replace(node, "pass")
            case ast.If(ast.Name("TYPE_CHECKING")) | ast.Assign([ast.Name("TYPE_CHECKING")]):
                replace(node, "")
            case ast.Assign([ast.Name(name)], ast.Constant(int(value))) if _is_private(name):
                replace(node, f"{name} = const({value})")
    return "\n".join(lines)


def _renames(source: str, names: dict[str, str]) -> Iterator[_Edit]:
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.FunctionDef(name) if _is_private(name):
                line, end = node.lineno, node.col_offset + len(f"def {name}")
            case ast.Name(name) | ast.Attribute(_, name) if _is_private(name):
                line, end = node.end_lineno or 0, node.end_col_offset or 0
            case _:
                continue
        short = names.setdefault(
            name, "_" + string.ascii_letters[len(names) % 52] * (len(names) // 52 + 1)
        )
        yield line - 1, end - len(name), end, short


def _parameters(source: str) -> Iterator[_Edit]:
    for function in ast.walk(ast.parse(source)):
        if isinstance(function, ast.FunctionDef):
            short = {arg.arg: f"p{at}" for at, arg in enumerate(function.args.args) if at}
            for node in ast.walk(function):
                match node:
                    case ast.arg(name) | ast.Name(name) if name in short:
                        at = node.col_offset
                        yield node.lineno - 1, at, at + len(name), short[name]


def _apply(source: str, edits: Iterator[_Edit]) -> str:
    lines = [line.encode() for line in source.split("\n")]  # ast counts columns in bytes
    for at, start, end, text in sorted(edits, reverse=True):
        lines[at] = lines[at][:start] + text.encode() + lines[at][end:]
    return b"\n".join(lines).decode()
