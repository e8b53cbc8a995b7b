"""Screens, beside loops over Ganak and mpbn, and beside the last release."""

import itertools
import random
import time
from pathlib import Path

import mpbn

import fixsql
from fixsql._formats import read_model
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import csv_rows
from tests.release import LAST_RELEASE, unpack_release

MPBN_SECONDS = 15
"""Rows are drawn at random for this long, and stand for the whole loop."""


def _ganak_screen(model, phenotype):
    network = read_model(model)
    cases = [{}, *({v.name: k} for v, k in itertools.product(network.variables, (0, 1)))]
    matches = network.variable(phenotype).bits[0]
    variants = map(network.with_levels, cases)
    return [[peers.ganak_on(v), peers.ganak_on(v.requiring(matches))] for v in variants]


def screens(folder, scratch):
    if not (model := folder / "bbm/001.bnet").exists():
        return
    phenotype = "v_Apoptosis"
    ran, loop = (
        command("screen", model, "--where", phenotype),
        timed(_ganak_screen, model, phenotype, limit=600),
    )
    found = [list(map(int, row[1:])) for row in csv_rows(ran.out)[1:]]
    check(found == loop.answer, "the screen differs from Ganak's")
    ratio = _ratio(loop.seconds, ran.seconds)
    report(f"a Ganak loop against screen, BBM 001, {len(found)} cases", ratio, "at least 5")


def _trap_space_screen(model):
    return {row["perturbation"]: row["count"] for row in fixsql.screen(model, trap_spaces=True)}


def _mpbn_rows(text, labels):
    """The counts of as many of the perturbations as there is time for, and the seconds taken."""
    network, counts, started = mpbn.MPBooleanNetwork(text), {}, time.perf_counter()
    for label in labels:
        gene, level = label.split("=")
        rule, network[gene] = network[gene], int(level)
        counts[label] = network.count_attractors()
        network[gene] = rule
        if time.perf_counter() > started + MPBN_SECONDS:
            break
    return counts, time.perf_counter() - started


def trap_space_screens(folder, scratch):
    targets = {"bbm/009": 20, "bbm/082": 20, "../sets/control/grieco-2013": 1}
    if not all((folder / f"{name}.bnet").exists() for name in targets):
        return
    _trap_space_screen({"A": "!A"})
    for name, target in targets.items():
        model = folder / f"{name}.bnet"
        ours = timed(_trap_space_screen, model)
        labels = random.Random(0).sample(list(ours.answer)[1:], len(ours.answer) - 1)
        counts, seconds = timed(_mpbn_rows, peers.as_bnet(model), labels, limit=600).answer
        check(counts.items() <= ours.answer.items(), f"the screen of {name} differs from mpbn's")
        label = f"an mpbn loop against screen, {model.stem}, from {len(counts)} of {len(labels)}"
        loop = seconds * len(labels) / len(counts)
        report(label, _ratio(loop, ours.seconds), f"at least {target}")
    model = folder / "bbm/050.bnet"
    one = timed(lambda: fixsql.count(model, trap_spaces=True))
    ours = timed(_trap_space_screen, model)
    check(ours.answer["none"] == one.answer, "the screen of BBM 050 differs from its count")
    report("screen against one count, 050", _ratio(ours.seconds, one.seconds), "at most 50")


def _against_the_release(folder, scratch, target, screens):
    if not all((folder / model).exists() for model, *_ in screens):
        return
    release = unpack_release(scratch, LAST_RELEASE)
    for model, *options in screens:
        before = command("screen", folder / model, *options, env=release)
        now = command("screen", folder / model, *options)
        check(now.out == before.out, f"the screen of {model} differs from {LAST_RELEASE}'s")
        rows = len(csv_rows(now.out)) - 1
        label = f"{LAST_RELEASE} against now, {Path(model).stem}, {rows:,} rows"
        report(label, _ratio(before.seconds, now.seconds), target)


def narrow_screens(folder, scratch):
    screens = [
        ("bbm/050.bnet",),
        ("bbm/004.bnet",),
        ("bbm/001.bnet", "--depth", 2),
        ("../sets/control/grieco-2013.bnet", "--depth", 2, "--where", "p"),
    ]
    _against_the_release(folder, scratch, "at least 1", screens)


def wide_screens(folder, scratch):
    _against_the_release(folder, scratch, "at least 4", [("bbm/078.bnet",), ("bbm/122.bnet",)])
    if (model := folder / "bbm/243.bnet").exists():
        ran = command("screen", model)
        report(f"BBM 243, {len(csv_rows(ran.out)) - 1:,} rows", f"{ran.seconds:.1f} s")


def _ratio(peer, own):
    return f"{peer:.2f} s / {own:.2f} s = {peer / own:.1f}"


SECTIONS = [screens, trap_space_screens, narrow_screens, wide_screens]
