"""Every gene's share from a stored result, against solving and checked by Ganak."""

import random

from fixsql._formats import read_model
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import csv_rows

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


SECTIONS = [shares]
