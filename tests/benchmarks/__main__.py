"""Benchmarks, for Linux: python -m tests.benchmarks FOLDER [--only SECTION ...]."""

import argparse
import gc
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

from tests.benchmarks import counting, listing, questions, resources

SECTIONS = {
    section.__name__: section
    for section in (
        *(counting.counting, counting.shuffled, listing.listing),
        *(resources.startup, resources.growth, resources.spilling),
        *(questions.queries, questions.screens, questions.cluster),
    )
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="a folder of .bnet models")
parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
arguments = parser.parse_args()

# Imports are left out of the timings on every side.
for module in (
    "fixsql._api.results",
    "fixsql._api.counting",
    "fixsql._formats.readers.bnet",
    "pysat.solvers",
    "concurrent.futures.thread",
):
    import_module(module)
warnings.simplefilter("ignore")
gc.freeze()
for name in arguments.only:
    print(f"\n{name}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        SECTIONS[name](arguments.folder, Path(scratch))
