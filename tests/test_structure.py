"""The project's own rules: imports run one way, and the wheel works alone."""

import ast

from tests.helpers import ROOT

LAYERS = [
    *("_version", "_runtime", "_logic", "_model", "_formats", "_solver", "_solution"),
    *("_trap_spaces", "_approximate", "_workers", "_store", "_query", "_perturb", "_compare"),
    *("_sql", "_export", "_plots", "_api", "__init__", "_cli", "__main__"),
]
OPEN_TO_THE_COMMAND_LINE = {"_version", "_runtime", "_api", "_cli"}
LAZY_BOUNDARIES = {
    "_formats/__init__.py",
    "_plots/__init__.py",
    "_workers/__init__.py",
}
MODULES = {
    path.relative_to(ROOT / "fixsql").as_posix(): ast.parse(path.read_text())
    for path in (ROOT / "fixsql").rglob("*.py")
}


def layer_of(module):
    return module.split("/")[0].removesuffix(".py")


def imported_layers(tree):
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    inner = [f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "fixsql"]
    return {name if name in LAYERS else "__init__" for name in inner}


def test_imports_run_one_way():
    assert {layer_of(module) for module in MODULES} == set(LAYERS)
    for module, tree in MODULES.items():
        allowed = LAYERS[: LAYERS.index(layer_of(module)) + 1]
        assert imported_layers(tree) <= set(allowed), module


def test_the_command_line_goes_through_the_api():
    for module, tree in MODULES.items():
        if layer_of(module) == "_cli":
            assert imported_layers(tree) <= OPEN_TO_THE_COMMAND_LINE, module


def test_every_way_to_import_is_seen():
    ways = "import fixsql._store.write\nfrom fixsql import _solver, count\n"
    ways += "def f():\n from fixsql._sql import run"
    assert imported_layers(ast.parse(ways)) == {"_store", "_solver", "_sql", "__init__"}


def test_functions_import_only_at_a_few_boundaries():
    lazy = {
        module
        for module, tree in MODULES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        and any(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(function))
    }
    assert lazy <= LAZY_BOUNDARIES
