"""Screens, beside a loop over Ganak and beside the first release, which solved each row."""

import itertools
from pathlib import Path

from fixsql._formats import read_model
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import csv_rows
from tests.release import FIRST_RELEASE, unpack_release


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


AGAINST_THE_FIRST_RELEASE = [
    ("bbm/050.bnet",),
    ("bbm/004.bnet",),
    ("bbm/001.bnet", "--depth", 2),
    ("../sets/control/grieco-2013.bnet", "--depth", 2, "--where", "p"),
]


def screens_against_the_first_release(folder, scratch):
    if not all((folder / model).exists() for model, *_ in AGAINST_THE_FIRST_RELEASE):
        return
    release, seconds = unpack_release(scratch), []
    for model, *options in AGAINST_THE_FIRST_RELEASE:
        before = command("screen", folder / model, *options, env=release)
        now = command("screen", folder / model, *options)
        check(now.out == before.out, f"the screen of {model} differs from {FIRST_RELEASE}'s")
        seconds.append((before.seconds, now.seconds))
        label = (
            f"{FIRST_RELEASE} against now, {Path(model).stem}, {len(csv_rows(now.out)) - 1:,} rows"
        )
        report(label, _ratio(*seconds[-1]), "at least 1")
    report("the four screens together", _ratio(*map(sum, zip(*seconds, strict=True))), "at least 5")


def _ratio(peer, own):
    return f"{peer:.1f} s / {own:.1f} s = {peer / own:.1f}"


SECTIONS = [screens, screens_against_the_first_release]
