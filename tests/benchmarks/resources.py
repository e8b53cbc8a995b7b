"""Start-up, the paper's examples, growth and spilling."""

import re
import statistics

from fixsql._formats import read_model
from tests.benchmarks.measure import check, command, report, script, timed
from tests.helpers import DATA, ROOT, peak_bytes_in, wide_join_clauses, wide_join_count, write_cnf
from tests.release import LAST_RELEASE, unpack_release

_JOIN_WITHOUT_SPLITS = """
sys.path.insert(0, sys.argv[1])
from tests.helpers import Budgets, selected
budgets = Budgets(planned_rows=float("inf"), join_rows=float("inf"))
with selected(sys.argv[2], temp_dir=sys.argv[3], memory_limit=sys.argv[4], budgets=budgets) as s:
    joins = [r.made_from for part, _ in s.solution.parts() for r in part.combination.results]
    # Where both sides hold every state of their variables, so does their join.
    full = [j for j in joins if all(t.rows == 1 << len(t.variables) for t in (j.left, j.right))]
    print(s.count, max(1 << len(j.left.variables | j.right.variables) for j in full))
"""


def startup(folder, scratch):
    pairs = [
        (
            command("count", DATA / "tcell.poly").seconds,
            script("import duckdb, numpy, click").seconds,
        )
        for _ in range(9)
    ]
    ours, imports = map(statistics.median, zip(*pairs, strict=True))
    ratio = f"{ours:.2f} s / {imports:.2f} s = {ours / imports:.2f}"
    report(
        "count on the T-cell model, against importing duckdb, numpy, click", ratio, "at most 1.5"
    )
    for model in sorted([*DATA.glob("*.poly"), *DATA.glob("*.bnet")]):
        runs = [command("solve", model, "-o", scratch / "r.duckdb", "--force") for _ in range(3)]
        report(
            f"solve {model.name}", f"{statistics.median(r.seconds for r in runs):.2f} s", "under 1"
        )


_FRAME = """
import statistics, time, fixsql
def seconds():
    started = time.perf_counter()
    fixsql.solve(sys.argv[1]).to_pandas()
    return time.perf_counter() - started
print(statistics.median([seconds() for _ in range(21)]))
"""


def small_frames(folder, scratch):
    model, release = scratch / "small.bnet", unpack_release(scratch, LAST_RELEASE)
    command("generate", model, "--nodes", 20, "--kind", "communities")
    before, now = (float(script(_FRAME, model, env=env).out) for env in (release, None))
    ratio = f"{1000 * now:.0f} ms / {1000 * before:.0f} ms = {now / before:.2f}"
    report(f"solve(...).to_pandas() on 20 nodes, against {LAST_RELEASE}", ratio, "at most 0.5")


def growth(folder, scratch):
    def solve(kind, nodes, *options):
        model = scratch / "generated.bnet"
        command(
            "generate", model, "--kind", kind, "--nodes", nodes, "--seed", 1, "--force", *options
        )
        ran = command("solve", model, "-o", scratch / "r.duckdb", "--force")
        report(f"solve {kind}, {nodes:,} nodes {' '.join(options)}", _cost(ran))
        return ran

    small, large = solve("communities", 450), solve("communities", 4500)
    ratios = f"{large.seconds / small.seconds:.1f} and {large.megabytes / small.megabytes:.1f}"
    report("time and memory for ten times the communities", ratios, "at most 15")
    solve("chain", 100_000)

    if (model := folder / "bbm/079.bnet").exists():
        rules = model.read_text().partition("\n")[2]
        copies = (re.sub(r"\bv_", f"copy{i}_", rules) for i in range(10))
        (scratch / "ten.bnet").write_text("\n".join(copies))
        one, ten = (timed(_variables, path) for path in (model, scratch / "ten.bnet"))
        check(ten.answer == 10 * one.answer, "the copies of BBM 079 are not distinct")
        ratio = f"{ten.seconds:.2f} s / {one.seconds:.2f} s = {ten.seconds / one.seconds:.1f}"
        report("reading ten times BBM 079", ratio, "about 10")


def spilling(folder, scratch):
    spill = scratch / "spill"

    def watched(label, run, *arguments):
        with peak_bytes_in(spill) as peak:
            ran = run(*arguments)
        check(not any(spill.iterdir()), f"{label} left files behind")
        report(label, f"{_cost(ran)}, {peak[0] / 1e6:,.0f} MB spilled")
        return ran.out.split()

    def limited(size):
        return "--memory-limit", size, "--temp-dir", spill

    if (model := folder / "bbm/261.bnet").exists():
        watched("count BBM 261 in 256MB", command, "count", model, *limited("256MB"))

    model = write_cnf(scratch / "wide.cnf", *wide_join_clauses(26))
    for size in ("16GB", "300MB"):
        label = f"a wide join, splitting off, in {size}"
        count, rows = watched(label, script, _JOIN_WITHOUT_SPLITS, ROOT, model, spill, size)
        check(int(count) == wide_join_count(26), "the wide join's count is wrong")
    report(
        "  rows of its largest join, before they are summed",
        f"{int(rows):,}",
        "at least 20 million",
    )

    database = scratch / "cells.duckdb"
    solve = "solve", DATA / "cells-228.bnet", "--materialize", "-o", database, "--force"
    watched("solve --materialize cells-228 in 1GB", command, *solve, *limited("1GB"))
    columns = ", ".join(v.name for v in read_model(DATA / "cells-228.bnet").variables[::4])
    numbered = f"SELECT row_number() OVER (ORDER BY {columns}) AS n FROM fixed_points"
    query = "query", database, f"SELECT max(n) FROM ({numbered})"
    out = watched("sort its 25,165,824 rows in 1GB", command, *query, *limited("1GB"))
    check(out[-1] == "25165824", "the sort lost rows")


def _variables(path):
    return len(read_model(path).variables)


def _cost(ran):
    return f"{ran.seconds:.2f} s, {ran.megabytes:.0f} MB"


SECTIONS = [startup, small_frames, growth, spilling]
