"""Benchmarks, for Linux: python -m tests.benchmarks FOLDER [--only SECTION ...]."""

import argparse
import gc
import tempfile
import warnings
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import fixsql
import tests.benchmarks

MODULES = [
    import_module(f"tests.benchmarks.{module.name}")
    for module in iter_modules(tests.benchmarks.__path__)
    if module.name != "__main__"
]
SECTIONS = {s.__name__: s for module in MODULES for s in getattr(module, "SECTIONS", ())}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="a folder of .bnet models")
parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
arguments = parser.parse_args()

# Imports are left out of the timings on every side.
with tempfile.TemporaryDirectory() as scratch:
    model = Path(scratch, "warm.bnet")
    model.write_text("A, !B & C\nB, A\nC, C\n")
    fixsql.solve(model, trap_spaces=True).count("C")
    fixsql.why(model, "C")
warnings.simplefilter("ignore")
gc.freeze()
for name in arguments.only:
    print(f"\n{name}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        SECTIONS[name](arguments.folder, Path(scratch))
