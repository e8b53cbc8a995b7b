"""Every gene's share from a stored result, against solving and checked by Ganak."""

import random

from fixsql._formats import read_model
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import csv_rows, selected

CHECKED_GENES = 4


def shares(folder, scratch):
    for model in (folder / f"bbm/{name}.bnet" for name in ("004", "122", "243")):
        if not model.exists():
            continue
        database = scratch / "r.duckdb"
        solving = command("solve", model, "-o", database, "--force").seconds
        ran = command("query", database, "--saved", "shares")
        rows = csv_rows(ran.out)[1:]
        found = {name: int(count) for name, count, _ in rows}
        network = read_model(model).with_inputs(None)
        differing = [name for name, _, share in rows if 0 < float(share) < 1]
        regulated = [name for name in differing if not network.by_name[name].is_input]
        for name in random.Random(0).sample(regulated, CHECKED_GENES):
            on = network.requiring(network.by_name[name].bits[0])
            check(timed(peers.ganak_on, on).answer == found[name], f"{model}: share of {name}")
        ratio = f"{ran.seconds:.2f} s / {solving:.2f} s = {ran.seconds / solving:.2f}"
        report(f"shares of {len(rows):,} genes against solve, on {model.stem}", ratio, "at most 3")


def trap_space_shares(folder, scratch):
    model, database = folder / "bbm/004.bnet", scratch / "r.duckdb"
    if not model.exists():
        return
    solving = command("solve", model, "--trap-spaces", "-o", database, "--force").seconds
    ran = command("query", database, "--saved", "shares")
    found = {name: list(map(int, cells[::2])) for name, *cells in csv_rows(ran.out)[1:]}
    with selected(database) as selection:
        network, total = selection.network, selection.count
    check(all(sum(counts) == total for counts in found.values()), f"{model}: sums of shares")
    gene = random.Random(0).choice([v for v in network.columns if all(found[v.name])])
    for literal, count in zip((gene.bits[0], gene.upper[0] ^ 1), found[gene.name], strict=False):
        counted = timed(peers.ganak_on, network.requiring(literal)).answer
        check(counted == count, f"{model}: shares of {gene.name}")
    ratio = f"{ran.seconds:.2f} s / {solving:.2f} s = {ran.seconds / solving:.2f}"
    report("shares in the trap spaces against solve, on 004", ratio, "at most 2")


SECTIONS = [shares, trap_space_shares]
