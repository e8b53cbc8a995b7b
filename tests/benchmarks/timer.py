"""Time ``fixsql.count`` in any version of fixsql, from the file to the count, without imports.

Each version has a process that imports what counting needs, and forks for each model.
"""

import gc
import json
import subprocess
import sys
import warnings
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from tests.benchmarks.measure import Timed, check, timed

ROOT = Path(__file__).parent.parent.parent
_FOR_LARGE_MODELS = ["duckdb", "pysolvers", "concurrent.futures.thread"]
_START = (
    "import sys; sys.path.insert(1, sys.argv[1]); from tests.benchmarks.timer import serve; serve()"
)


@contextmanager
def timer(function, scratch, env=None):
    """``function`` is a dotted name. In ``env``, the fixsql on PYTHONPATH comes before this one."""
    (scratch / "first.bnet").write_text("A, !B\nB, !A\n")
    command = [sys.executable, "-c", _START, ROOT, function, scratch / "first.bnet"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=scratch, env=env, text=True, **pipes) as process:

        def time(path):
            print(path.resolve(), file=process.stdin, flush=True)
            answer = process.stdout.readline()
            check(answer, f"{function} stopped on {path}")
            seconds, count = json.loads(answer)
            return Timed(seconds, count and int(count, 16))

        yield time


def serve():
    module, _, name = sys.argv[2].rpartition(".")
    function = getattr(import_module(module), name)
    warnings.simplefilter("ignore")

    def imports_of(path):
        function(path)
        return list(sys.modules)

    for needed in [*_FOR_LARGE_MODELS, *timed(imports_of, Path(sys.argv[3])).answer]:
        with suppress(ImportError):
            import_module(needed)
    gc.freeze()
    for line in sys.stdin:
        seconds, count = timed(function, Path(line.rstrip("\n")))
        print(json.dumps([seconds, None if count is None else hex(count)]), flush=True)
