"""Counting minimal trap spaces, from the file to the count in one process."""

import csv
import math
import os
import resource

import biodivine_aeon
import mpbn

import fixsql
from tests.benchmarks import peers
from tests.benchmarks.counting import _shuffle
from tests.benchmarks.measure import check, report, timed

LIMIT = 30
PEER_LIMIT = float(os.environ.get("FIXSQL_PEER_SECONDS", 10))
MPBN_ROWS = 100_000
"""It lists them one by one, so it is not tried on more."""


def _known(folder):
    """Each model, its count if anyone has one, and whether AEON.py has been seen to finish."""
    table = folder / "trap_spaces.tsv"
    if not table.exists():
        return [(path, None, True) for path in sorted(folder.glob("*.bnet"))]
    with open(table) as file:
        return [
            (folder / r["model"], int(r["trap_spaces"] or 0) or None, bool(r["aeon_seconds"]))
            for r in csv.DictReader(file, delimiter="\t")
        ]


def _ours(path):
    count = fixsql.count(path, trap_spaces=True)
    return count, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def _aeon(text):
    network = biodivine_aeon.BooleanNetwork.from_bnet(text, repair_graph=True)
    context = biodivine_aeon.SymbolicSpaceContext(network)
    graph = biodivine_aeon.AsynchronousGraph(network, context)
    return biodivine_aeon.TrapSpaces.minimal_symbolic(context, graph).cardinality()


def _mpbn(text):
    return mpbn.MPBooleanNetwork(text).count_attractors()


def _count_all(models):
    runs = {}
    for label, path, known in models:
        if (run := timed(_ours, path, limit=LIMIT)).answer:
            check(known in (None, run.answer[0]), f"{label} has {known}, not {run.answer[0]}")
            runs[label] = run
        if run.seconds > 3:
            report(label, f"{run.seconds:.1f} s, {run.answer and run.answer[0]}")
    report(f"counted within {LIMIT} s, of {len(models)}", len(runs), "294 of 297")
    report("seconds for those", f"{sum(run.seconds for run in runs.values()):.1f}")
    report("most memory", f"{max(run.answer[1] for run in runs.values()):.0f} MB", "2,000")


def trap_spaces(folder, scratch):
    _count_all([(path.name, path, known) for path, known, _ in _known(folder)])


def trap_spaces_shuffled(folder, scratch):
    """Where some counts are known, waiting again for the others would only add minutes."""
    models = _known(folder)
    models = [row for row in models if row[1]] or models
    _count_all([(p.name, _shuffle(p, scratch / p.name), known) for p, known, _ in models])


def trap_space_peers(folder, scratch):
    totals = {"AEON.py": [], "mpbn": []}
    for path, known, suits_aeon in _known(folder):
        tried = {"AEON.py": _aeon} if suits_aeon else {}
        tried |= {"mpbn": _mpbn} if known and known <= MPBN_ROWS else {}
        if not tried:
            continue
        text, ours = peers.as_bnet(path), timed(_ours, path)
        for name, peer in tried.items():
            if (theirs := timed(peer, text, limit=PEER_LIMIT)).seconds < math.inf:
                check(theirs.answer == ours.answer[0], f"{name} differs on {path}")
                totals[name].append((ours.seconds, theirs.seconds))
    for name, runs in totals.items():
        ours, theirs = (sum(side) for side in zip(*runs, strict=True))
        label = f"{name} / fixsql, on the {len(runs)} that it counts in {PEER_LIMIT:g} s"
        report(
            label, f"{theirs:.1f} s / {ours:.1f} s = {theirs / ours:.1f}", "10" * (name != "mpbn")
        )


SECTIONS = [trap_spaces, trap_spaces_shuffled, trap_space_peers]
