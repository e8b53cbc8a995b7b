"""Screens, beside a loop over Ganak."""

import itertools

from fixsql._formats import read_model
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import csv_rows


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
    ratio = f"{loop.seconds:.1f} s / {ran.seconds:.1f} s = {loop.seconds / ran.seconds:.1f}"
    report(f"a Ganak loop against screen, BBM 001, {len(found)} cases", ratio, "at least 5")


SECTIONS = [screens]
