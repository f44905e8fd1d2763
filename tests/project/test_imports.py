"""No files import each other in a circle."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import restrap

PACKAGE = Path(restrap.__file__).parent


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def imports(path, modules):
    """Late ones and those for type checkers too, but not that of a `plot()` method."""
    tree = ast.parse(path.read_text("utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name == "plot":
            node.body = []
    package = name_of(path.with_name("__init__.py"))
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{module}.{alias.name}" if f"{module}.{alias.name}" in modules else module


def test_no_circle():
    paths = {name_of(path): path for path in PACKAGE.rglob("*.py")}
    graph = {name: set(imports(path, paths)) & paths.keys() for name, path in paths.items()}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("restrap._engine.job") < order.index("restrap._results.result")
