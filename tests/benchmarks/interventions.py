"""Minimal interventions on published models, beside BoNesis and the last release.

Start-up is left out on every side. FIXSQL_BONESIS_SECONDS is BoNesis's limit for one model.
"""

import csv
import os
from importlib import import_module
from importlib.util import find_spec

import fixsql
from tests.benchmarks import peers
from tests.benchmarks.measure import UNFINISHED, check, report, script, timed
from tests.release import LAST_RELEASE, unpack_release

BONESIS_LIMIT = float(os.environ.get("FIXSQL_BONESIS_SECONDS", 20))
_AT_SIZE_2 = """
import time, warnings
from fixsql import intervene
warnings.simplefilter("ignore")
intervene({"A": "B"}, "A")
started = time.perf_counter()
rows = intervene(sys.argv[1], sys.argv[2], size=2)
print(time.perf_counter() - started, list(rows))
"""


def _ours(model, problem, size, trap_spaces):
    options = {"exclude": problem["exclude"].split(","), "trap_spaces": trap_spaces}
    rows = fixsql.intervene(model, problem["where"], size=size, **options)
    return {frozenset(row["intervention"].split()) - {"none"} for row in rows}


def _bonesis(model, problem, size, trap_spaces):
    bonesis, calls = import_module("bonesis"), import_module("bonesis.reprogramming")
    call = calls.marker_reprogramming if trap_spaces else calls.marker_reprogramming_fixpoints
    network, marker = bonesis.BooleanNetwork(str(model)), {problem["where"]: 1}
    sets = call(network, marker, size, exclude=problem["exclude"].split(","))
    return {frozenset(f"{gene}={int(k)}" for gene, k in held.items()) for held in sets}


def _table(folder, name):
    path = folder.parent / "sets" / "control" / name
    if not path.exists():
        report(name, f"skipped: no {path}")
        return {}
    with open(path) as file:
        return {path.with_name(row["model"]): row for row in csv.DictReader(file, delimiter="\t")}


def _compare(problems, size, scratch, target="", *, trap_spaces=False):
    """``problems`` are a model, its row and its number of sets, if that is known."""
    fixsql.intervene({"A": "B"}, "A")
    has_peer = find_spec("bonesis") and import_module("bonesis.reprogramming")
    finished = []
    for model, problem, expected in problems:
        question = problem, size, trap_spaces
        ours = timed(_ours, model, *question)
        check(ours != UNFINISHED, f"{model.name} was not finished")
        check(expected in (None, len(ours.answer)), f"{model.name} has {len(ours.answer)} sets")
        verdict = ""
        if has_peer and problem["where"].isidentifier():
            (scratch / model.name).write_text(peers.as_bnet(model))
            theirs = timed(_bonesis, scratch / model.name, *question, limit=BONESIS_LIMIT)
            verdict = f"; BoNesis unfinished after {BONESIS_LIMIT:g} s"
            if theirs != UNFINISHED:
                check(theirs.answer == ours.answer, f"BoNesis gives other sets for {model.name}")
                verdict = f"; BoNesis {theirs.seconds:.2f} s, the same sets"
                finished.append((ours.seconds, theirs.seconds))
        label = f"{model.stem}, size {size}, {len(ours.answer):,} sets"
        report(label, f"{ours.seconds:.2f} s{verdict}")
    if finished:
        ours, theirs = map(sum, zip(*finished, strict=True))
        label = f"BoNesis against intervene, on the {len(finished)} that it finished at size {size}"
        report(label, f"{theirs:.1f} s / {ours:.2f} s = {theirs / ours:.1f}", target)
    elif not has_peer:
        report("BoNesis against intervene", "skipped: pip install bonesis")


def interventions(folder, scratch):
    problems = _table(folder, "expected.tsv").items()
    for size in (3, 4):
        sized = [(m, x, int(x["interventions"])) for m, x in problems if int(x["size"]) == size]
        _compare(sized, size, scratch)


def trap_space_interventions(folder, scratch):
    problems, answers = _table(folder, "expected.tsv"), _table(folder, "trap_spaces.tsv")
    known = [
        (model, problems[model], int(row["for_trap_spaces"])) for model, row in answers.items()
    ]
    _compare(known, 3, scratch, "at least 5", trap_spaces=True)
    _compare([(model, problems[model], None) for model in answers], 4, scratch, trap_spaces=True)


def large_interventions(folder, scratch):
    """The pairs among BBM 004's 247 genes, for the two read-outs that took longest."""
    model = folder / "bbm" / "004.bnet"
    if not model.exists():
        report("BBM 004", f"skipped: no {model}")
        return
    release = unpack_release(scratch, LAST_RELEASE)
    for gene in ("v_ErbB2_Y1196", "v_ASK1"):
        runs = (script(_AT_SIZE_2, model, gene, env=env).out for env in (None, release))
        (now, rows), (then, old_rows) = (out.split(" ", 1) for out in runs)
        check(rows == old_rows, f"{LAST_RELEASE} gives other rows for {gene}")
        ratio = f"{float(then):.1f} s / {float(now):.2f} s = {float(then) / float(now):.1f}"
        report(f"{LAST_RELEASE} against intervene, BBM 004, {gene}, size 2", ratio, "at least 4")


SECTIONS = [interventions, trap_space_interventions, large_interventions]
