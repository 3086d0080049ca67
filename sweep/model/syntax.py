"""What a module's text shows of its needs: the modules that it imports, and names of files."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

_STARTS_A_PROGRAM = ("Popen", "call", "check_call", "check_output", "run", "split", "system")


class Import(NamedTuple):
    parts: tuple[str, ...]
    """The dotted name, whose last part may be a module or something in one."""
    level: int = 0
    """The number of leading dots."""


def parsed(content: bytes) -> ast.AST:
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):
        return ast.Module([], [])  # Importing it reports the mistake.


def imports(tree: ast.AST) -> Iterator[Import]:
    """At its top or inside a function."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (Import(tuple(alias.name.split("."))) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = node.module.split(".") if node.module else []
            yield from (Import((*base, alias.name), node.level) for alias in node.names)


def texts(node: ast.AST) -> Iterator[str]:
    """The strings that could name a file. Docstrings, keys and a script's own part do not."""
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.Constant(value=str(text)):
            yield text
        case ast.If(test=ast.Compare(left=ast.Name(id="__name__"), ops=[ast.Eq()])):
            children = list(node.orelse)
        case ast.Expr(value=ast.Constant()) | ast.Raise():
            children = []
        case ast.Dict():
            children = list(node.values)
        case ast.Subscript():
            children = [node.value]
        case ast.JoinedStr(values=[_, ast.Constant(value=str(rest))]):  # f"{HERE}/prices.csv"
            yield rest.lstrip("/")
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[command, *_]):
            if name in _STARTS_A_PROGRAM:
                yield from (word for text in texts(command) for word in text.split())
    for child in children:
        yield from texts(child)
