"""Imports run one way, and the public surface stays what was released."""

import ast
from graphlib import TopologicalSorter

import dunes_cli
from tests.conftest import ROOT

# Each part may import only parts that come before it.
LAYERS = [
    "version",
    "core",
    "core.data",
    "core.model",
    "core.results",
    "core.statistics",
    "core.search",
    "core.search.exhaustive",
    "core.diagnostics",
    "core.inference",
    "core.planning",
    "report",
    "io",
    "cluster",
    "api",
    "commands",
    "__init__",
    "__main__",
]
MODULES = {
    ".".join(path.relative_to(ROOT / "dunes_cli").with_suffix("").parts): path
    for path in (ROOT / "dunes_cli").rglob("*.py")
}


def syntax_of(module):
    return list(ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))))


def imports_of(module):
    """The modules of the package that this one imports, at the top or inside a function."""
    found = set()
    for node in syntax_of(module):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("dunes_cli"):
            source = node.module.removeprefix("dunes_cli")
            for alias in node.names:
                options = (f"{source}.{alias.name}", source, f"{source}.__init__")
                found.add(next(name[1:] for name in options if name[1:] in MODULES))
    return found


def layer_of(module):
    return max(rank for rank, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}."))


def test_no_module_imports_from_a_later_layer():
    pairs = [(module, other) for module in MODULES for other in imports_of(module)]
    assert len(pairs) > len(MODULES)
    assert [(module, other) for module, other in pairs if layer_of(other) > layer_of(module)] == []


def test_imports_have_no_circle():
    order = TopologicalSorter({module: imports_of(module) for module in MODULES}).static_order()
    assert set(order) == set(MODULES)


def test_the_core_neither_prints_nor_opens_files():
    calls = {
        (module, node.func.id)
        for module in MODULES
        for node in syntax_of(module)
        if module.startswith("core.") and isinstance(getattr(node, "func", None), ast.Name)
    }
    assert {call for call in calls if call[1] in ("print", "open")} == set()


def test_the_public_names_are_these():
    assert sorted(dunes_cli.__all__) == [
        *("Comparison", "DunesError", "Evaluation", "InputError", "Precision", "Recovery"),
        *("TooLittleDataError", "Trajectory", "__version__"),
        *("compare", "evaluate", "read_precision", "read_trajectory", "recover", "simulate"),
    ]
    assert all(getattr(dunes_cli, name) for name in dunes_cli.__all__)
