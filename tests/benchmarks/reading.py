"""Reading models, beside the last release, and BioModelAnalyzer's from file to count."""

import csv
import json
import random
from itertools import product

import numpy as np

from tests.benchmarks.measure import check, command, report, script
from tests.release import LAST_RELEASE, unpack_release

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
    release = unpack_release(scratch, LAST_RELEASE)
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
        check(sizes == sizes_before, f"{kind} files have other variables than in the last release")
        ratio = f"{now:.2f} s / {before:.2f} s = {now / before:.2f}"
        report(f"reading {len(paths)} {kind} files, against the last release", ratio, "at most 1")


def _wide_rules(path, seed):
    """Each of 12 genes with three levels reads the 11 others, by the default rule or a formula.

    Gives the number of fixed points, from trying every state.
    """
    rng, genes = random.Random(seed), range(12)
    states = np.array(list(product(range(3), repeat=len(genes))), np.int8)
    variables, edges, at_rest = [], [], np.ones(len(states), bool)
    for gene in genes:
        others = rng.sample([other for other in genes if other != gene], 11)
        up, down = others[:8], others[8:]
        for kind, sources in (("Activator", up), ("Inhibitor", down)):
            edges += [{"FromVariable": x, "ToVariable": gene, "Type": kind} for x in sources]
        on, off = ("+".join(f"var({x})" for x in sources) for sources in (up, down))
        formula, divisors = (f"({on})/4 - ({off})/5", (4, 5)) if seed % 2 else ("", (8, 3))
        variables.append({"Id": gene, "RangeFrom": 0, "RangeTo": 2, "Formula": formula})
        (a, b), sums = divisors, [states[:, sources].sum(axis=1) for sources in (up, down)]
        target = (2 * (b * sums[0] - a * sums[1]) + a * b) // (2 * a * b)
        at_rest &= target.clip(0, 2) == states[:, gene]
    path.write_text(json.dumps({"Model": {"Variables": variables, "Relationships": edges}}))
    return int(at_rest.sum())


def analyzer(folder, scratch):
    published = folder.parent / "sets" / "bma"
    with open(published / "expected.tsv") as file:
        rows = csv.DictReader(file, delimiter="\t")
        models = {published / row["model"]: int(row["fixed_points"]) for row in rows}
    wide = {path: _wide_rules(path, i) for i in (0, 1) for path in [scratch / f"wide-{i}.json"]}
    for label, expected in (
        (f"{len(models)} BioModelAnalyzer models", models),
        ("rules of 11 regulators with three levels", wide),
    ):
        runs = {path: command("count", path) for path in expected}
        for path, ran in runs.items():
            check(int(ran.out) == expected[path], f"{path.name} has {ran.out.strip()} fixed points")
        seconds, megabytes = map(max, zip(*(ran[:2] for ran in runs.values()), strict=True))
        report(f"{label}, the most for one", f"{seconds:.1f} s, {megabytes:.0f} MB", "5 s, 500 MB")
    runs = [command("count", path, "--trap-spaces") for path in models]
    report("the same published models' trap spaces", f"{max(ran.seconds for ran in runs):.1f} s")


SECTIONS = [reading, analyzer]
