"""Read fields' docstrings. Pydantic can, but it searches the source afresh for each class: a fifth of a start."""

import ast
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise


def field_docs(owner: type) -> dict[str, str]:
    """Of the fields that the class itself declares. A class with no source has none."""
    return _docs_in(owner.__module__).get(owner.__qualname__, {})


@cache
def _docs_in(module: str) -> dict[str, dict[str, str]]:
    try:
        source = inspect.getsource(sys.modules[module])
    except (KeyError, OSError, TypeError):
        return {}
    return {name: dict(_documented(body)) for name, body in _classes(ast.parse(source), "")}


def _classes(parent: ast.AST, prefix: str) -> Iterator[tuple[str, list[ast.stmt]]]:
    for node in getattr(parent, "body", ()):
        if isinstance(node, ast.ClassDef):
            yield prefix + node.name, node.body
            yield from _classes(node, f"{prefix}{node.name}.")
        else:
            yield from _classes(node, f"{prefix}{node.name}.<locals>." if isinstance(node, ast.FunctionDef) else prefix)


def _documented(body: list[ast.stmt]) -> Iterator[tuple[str, str]]:
    for pair in pairwise(body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                yield name, inspect.cleandoc(text)
