"""Filtered counts, checked against Ganak, and screens on a cluster."""

import random
import time

from distributed import Client

from fixsql._formats import read_model
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import csv_rows, selected
from tests.workers.dask_cluster import running_cluster


def queries(folder, scratch):
    for model in (folder / f"bbm/{name}.bnet" for name in ("004", "050", "122", "243")):
        if not model.exists():
            continue
        database = scratch / "r.duckdb"
        solving = command("solve", model, "-o", database, "--force").seconds
        network, times = read_model(model), []
        regulated = [variable for variable in network.variables if not variable.is_input]
        for seed in range(3):
            a, b, c = random.Random(seed).sample(regulated, 3)
            where = f"{a.name} OR NOT {b.name}"
            sql = f"SELECT {c.name}, count(*) FROM fixed_points WHERE {where} GROUP BY 1"
            ran = command("query", database, sql)
            found = {int(level): int(count) for level, count in csv_rows(ran.out)[1:]}
            condition = network.circuit.or_(a.bits[0], b.bits[0] ^ 1)
            for level in (0, 1):
                group = network.requiring(condition, network.has_level(c, level))
                check(timed(peers.ganak_on, group).answer == found.get(level, 0), f"{model}: {sql}")
            times.append(ran.seconds)
        cost = f"{max(times):.2f} s, solve {solving:.2f} s"
        report(
            f"slowest of 3 filtered groupings on {model.stem}", cost, f"{2 * solving + 0.5:.2f} s"
        )


def trap_space_queries(folder, scratch):
    model, database = folder / "bbm/004.bnet", scratch / "r.duckdb"
    if not model.exists():
        return
    solving = command("solve", model, "--trap-spaces", "-o", database, "--force").seconds
    with selected(database) as selection:
        network = selection.network.copy()
    circuit, times = network.circuit, []
    for seed in range(3):
        a, b, c = random.Random(seed).sample([v for v in network.columns if v.upper], 3)
        where = f"{a.name} IS NULL OR NOT {b.name}"
        sql = f"SELECT {c.name}, count(*) FROM trap_spaces WHERE {where} GROUP BY 1"
        ran = command("query", database, sql)
        found = dict(csv_rows(ran.out)[1:])
        condition = circuit.or_(network.oscillates([a]), b.upper[0] ^ 1)
        group = network.requiring(condition, network.oscillates([c]))
        check(timed(peers.ganak_on, group).answer == int(found.get("", 0)), f"{model}: {sql}")
        times.append(ran.seconds)
    ratio = f"{max(times):.2f} s / {solving:.2f} s = {max(times) / solving:.2f}"
    report("slowest of 3 groupings of trap spaces against solve, on 004", ratio, "at most 2")


def cluster(folder, scratch):
    model = scratch / "generated.bnet"
    command("generate", model, "--kind", "communities", "--nodes", 150, "--seed", 1, "--force")
    genes = ",".join(f"x{i}" for i in range(1, 151, 4))
    screen = "screen", model, "--depth", 3, "--genes", genes, "--where", "x150", "--scheduler"
    with running_cluster(scratch, workers=1) as running:
        one = command(*screen, running.address)
        running.add_workers(1)
        two = command(*screen, running.address)
        overhead = timed(_seconds_per_task, running.address).answer
    check(one.out == two.out, "two workers gave other rows")
    ratio = f"{one.seconds:.1f} s / {two.seconds:.1f} s = {one.seconds / two.seconds:.2f}"
    report(f"one worker against two, {len(csv_rows(one.out)) - 1:,} cases", ratio, "at least 1.6")
    report("a task that does nothing, through the scheduler", f"{overhead * 1000:.1f} ms")


def _seconds_per_task(address):
    with Client(address) as client:
        started = time.perf_counter()
        client.gather([client.submit(abs, i) for i in range(1000)])
        return (time.perf_counter() - started) / 1000


SECTIONS = [queries, trap_space_queries, cluster]
