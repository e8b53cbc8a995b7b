"""Time a counter from the file to the count, without imports, as a process's first count.

Each counter has a process that imports what it needs, and forks for each model.
"""

import gc
import json
import subprocess
import sys
import warnings
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from tests.benchmarks.measure import Timed, check, timed

ROOT = Path(__file__).parent.parent.parent
_FOR_LARGE_MODELS = ["duckdb", "pysolvers", "concurrent.futures.thread", "multiprocessing"]


@contextmanager
def timer(function, scratch):
    """``function`` is a dotted name."""
    (scratch / "first.bnet").write_text("A, !B\nB, !A\n")
    command = [sys.executable, "-m", __name__, function, scratch / "first.bnet"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as process:

        def time(path):
            print(path.resolve(), file=process.stdin, flush=True)
            answer = process.stdout.readline()
            check(answer, f"{function} stopped on {path}")
            seconds, count = json.loads(answer)
            return Timed(seconds, count and int(count, 16))

        yield time


def _serve(dotted_name, first_model):
    module, _, name = dotted_name.rpartition(".")
    function = getattr(import_module(module), name)
    warnings.simplefilter("ignore")

    def imports_of(path):
        function(path)
        return list(sys.modules)

    for needed in [*_FOR_LARGE_MODELS, *timed(imports_of, Path(first_model)).answer]:
        import_module(needed)
    gc.freeze()
    for line in sys.stdin:
        seconds, count = timed(function, Path(line.rstrip("\n")))
        print(json.dumps([seconds, None if count is None else hex(count)]), flush=True)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
