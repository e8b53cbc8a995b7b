"""The project's own rules: imports run one way, and the wheel works alone."""

import ast
import os
import subprocess
import sys
import zipfile

from tests.helpers import DATA, ROOT

LAYERS = [
    *("_version", "_runtime", "_model", "_formats"),
    *("_solver", "_workers", "_store", "_query", "_perturb", "_export", "_plots"),
    *("_api", "_cli"),
]


def test_imports_run_one_way():
    checked = 0
    for rank, layer in enumerate(LAYERS):
        for path in (ROOT / "fixsql").glob(f"{layer}/**/*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("fixsql."):
                    assert LAYERS.index(node.module.split(".")[1]) <= rank, (path, node.module)
                    checked += 1
    assert checked > 100


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")

    def run(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert run("-c", "import fixsql; print(fixsql.__file__)").startswith(str(tmp_path))
    run("-m", "fixsql", "solve", DATA / "communities-450.bnet", "-o", "r.duckdb")
    assert len(run("-m", "fixsql", "query", "r.duckdb", "--saved", "shares").split()) == 451
