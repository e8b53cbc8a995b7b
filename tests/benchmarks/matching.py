"""Matching samples, beside solving the same model, each as a whole process."""

import csv
import random

import numpy as np

import fixsql
from tests.benchmarks.measure import check, command, report
from tests.helpers import csv_rows

LISTED_MODEL = "bbm/082.bnet"


def write_samples(result, path, size, genes=None):
    """Fixed points with a tenth of the values missing; every other one has a tenth flipped."""
    generator = random.Random(0)
    names = result.variables
    names = names if genes is None else generator.sample(names, genes)
    states = list(result.sample(size))

    def cell(level, noise):
        if genes is None and generator.random() < 0.1:
            return ""
        return level ^ (generator.random() < noise)

    rows = [[cell(states[i % len(states)][g], i % 2 / 10) for g in names] for i in range(size)]
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([["sample", *names], *([i, *r] for i, r in enumerate(rows))])
    return names, rows


def _timed(model, scratch, size, genes=None):
    solved = command("solve", model, "-o", scratch / "m.duckdb", "--force")
    result = fixsql.open(scratch / "m.duckdb")
    names, samples = write_samples(result, scratch / "samples.csv", size, genes)
    ran = command("match", model, scratch / "samples.csv")
    return (
        solved.seconds,
        ran.seconds,
        result,
        names,
        zip(samples, csv_rows(ran.out)[1:], strict=True),
    )


def many_samples(model, scratch):
    solving, seconds, result, names, pairs = _timed(model, scratch, 5000)
    states = np.array([column.to_numpy() for column in result.to_arrow().columns])
    for sample, row in list(pairs)[::125]:
        distances = sum(line != k for line, k in zip(states, sample, strict=True) if k != "")
        expected = [str((distances == 0).sum()), str(distances.min())]
        check(row[2:4] == expected, f"sample {row[0]} differs from a scan of the fixed points")
    label = f"5,000 samples of {len(names)} genes, {result.count():,} fixed points"
    report(label, f"{seconds:.1f} s", f"3 times solve plus 2 s = {3 * solving + 2:.1f} s")


def huge_set(model, scratch):
    solving, seconds, result, names, pairs = _timed(model, scratch, 10, genes=40)
    for sample, row in list(pairs)[:2]:
        count = result.count(dict(zip(names, sample, strict=True)))
        check(int(row[2]) == count, f"sample {row[0]} differs from a count")
    ratio = f"{seconds:.1f} s / {solving:.1f} s = {seconds / solving:.1f}"
    report("match against solve, 10 samples of 40 genes, BBM 243", ratio, "at most 5")


def matching(folder, scratch):
    if (model := folder / LISTED_MODEL).exists():
        many_samples(model, scratch)
    if (model := folder / "bbm/243.bnet").exists():
        huge_set(model, scratch)


SECTIONS = [matching]
