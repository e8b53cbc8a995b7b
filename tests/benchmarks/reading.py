"""Reading models, beside the first release."""

import json

from tests.benchmarks.measure import check, report, script
from tests.release import unpack_release

ROUNDS = 3
READ_ALL = """
import gc, json, time
from fixsql._formats import read_model
read_model(sys.argv[1])
gc.disable()
started = time.process_time()
sizes = [len(read_model(path).variables) for path in sys.argv[1:]]
print(json.dumps([time.process_time() - started, sizes]))
"""


def _typed_copies(models, scratch):
    """The same rules as BooleanNet and as MaBoSS write them."""
    for model in models:
        rows = [row.split(",") for row in model.read_text().splitlines()[1:] if row.strip()]
        starred = "".join(f"{target}* = {rule}\n" for target, rule in rows)
        for symbol, word in (("&", " and "), ("|", " or "), ("!", " not ")):
            starred = starred.replace(symbol, word)
        (scratch / f"{model.stem}.txt").write_text(starred)
        (scratch / f"{model.stem}.bnd").write_text(
            "".join(
                f"node {target} {{ logic = {rule}; "
                "rate_up = @logic ? 1.0 : 0; rate_down = @logic ? 0 : 1.0; }\n"
                for target, rule in rows
            )
        )


def reading(folder, scratch):
    release = unpack_release(scratch)
    tables = sorted(folder.glob("bbm/*.bnet"))
    _typed_copies(tables[:70], scratch)
    kinds = {
        ".bnet": tables,
        "BooleanNet": sorted(scratch.glob("*.txt")),
        "MaBoSS": sorted(scratch.glob("*.bnd")),
        "SBML-qual": sorted(folder.glob("authors/*.sbml")),
        "GINsim": sorted(folder.glob("authors/*.zginml")),
    }
    for kind, paths in kinds.items():
        if not paths:
            continue
        rounds = [
            [json.loads(script(READ_ALL, *paths, env=env).out) for env in (None, release)]
            for _ in range(ROUNDS)
        ]
        (now, sizes), (before, sizes_before) = map(min, zip(*rounds, strict=True))
        check(sizes == sizes_before, f"{kind} files have other variables than in the first release")
        ratio = f"{now:.2f} s / {before:.2f} s = {now / before:.2f}"
        report(f"reading {len(paths)} {kind} files, against the first release", ratio, "at most 1")


SECTIONS = [reading]
