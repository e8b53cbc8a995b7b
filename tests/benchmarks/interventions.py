"""Minimal interventions on published models, beside BoNesis, each as a whole process."""

import csv
import json
import subprocess
import sys
import time
from importlib.util import find_spec

from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report
from tests.helpers import csv_rows

BONESIS_LIMIT = 120
_BONESIS = """
import json, sys
import bonesis
from bonesis.reprogramming import marker_reprogramming_fixpoints

model, marker, exclude, size = sys.argv[1:]
network = bonesis.BooleanNetwork(model)
sets = marker_reprogramming_fixpoints(network, {marker: 1}, int(size), exclude=exclude.split(","))
print(json.dumps(list(sets)))
"""


def _bonesis(model, row, scratch):
    """Its seconds, and its sets if it finished."""
    with_inputs = scratch / model.name
    with_inputs.write_text(peers.as_bnet(model))
    arguments = [with_inputs, row["where"], row["exclude"], row["size"]]
    started = time.perf_counter()
    try:
        done = subprocess.run(
            [sys.executable, "-c", _BONESIS, *arguments],
            capture_output=True,
            text=True,
            timeout=BONESIS_LIMIT,
        )
    except subprocess.TimeoutExpired:
        return BONESIS_LIMIT, None
    seconds = time.perf_counter() - started
    check(done.returncode == 0, done.stderr)
    sets = json.loads(done.stdout.splitlines()[-1])
    return seconds, {frozenset(f"{g}={int(k)}" for g, k in held.items()) for held in sets}


def compare(model, row, scratch):
    """Our seconds, and BoNesis's where it is run."""
    options = [part for key in ("where", "exclude", "size") for part in (f"--{key}", row[key])]
    ran = command("intervene", model, *options)
    sets = {frozenset(spelled.split()) - {"none"} for spelled, _ in csv_rows(ran.out)[1:]}
    check(len(sets) == int(row["interventions"]), f"{model.name} has {len(sets)} interventions")
    label = f"{model.stem}, size {row['size']}, {len(sets):,} sets"
    if row["size"] != "4" or not find_spec("bonesis"):
        report(label, f"{ran.seconds:.1f} s", "30 s")
        return None
    seconds, theirs = _bonesis(model, row, scratch)
    check(theirs is None or theirs == sets, f"BoNesis gives other sets for {model.name}")
    verdict = "unfinished" if theirs is None else "the same sets"
    report(label, f"{ran.seconds:.1f} s; BoNesis {seconds:.1f} s, {verdict}", "30 s")
    return ran.seconds, seconds


def interventions(folder, scratch):
    control = folder.parent / "sets" / "control"
    if not control.exists():
        return
    with open(control / "expected.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    pairs = [pair for row in rows if (pair := compare(control / row["model"], row, scratch))]
    if not pairs:
        report("BoNesis against intervene", "skipped: pip install bonesis")
        return
    ours, theirs = map(sum, zip(*pairs, strict=True))
    ratio = f"{theirs:.1f} s / {ours:.1f} s = {theirs / ours:.1f}"
    report(f"BoNesis against intervene, {len(pairs)} models at size 4", ratio, "at least 10")


SECTIONS = [interventions]
