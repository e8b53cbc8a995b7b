"""why, diff and check, against solve and count. Times are whole processes, the best of three."""

import csv
import random
import subprocess
import sys
import time

import fixsql
from fixsql._formats import read_model
from tests.benchmarks import peers
from tests.benchmarks.measure import check, report


def _best(*arguments, statuses=(0,)):
    times = []
    for _ in range(3):
        started = time.perf_counter()
        command = [sys.executable, "-m", "fixsql", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True)
        times.append(time.perf_counter() - started)
        check(done.returncode in statuses, done.stderr)
    return min(times), list(csv.reader(done.stdout.splitlines()))[1:]


def _impossible(result):
    """Two genes that each vary, and are never on together."""
    rows, generator = list(result.sample(2000)), random.Random(0)
    genes = [gene for gene in result.variables if 100 < sum(row[gene] for row in rows) < 1900]
    while True:
        a, b = generator.sample(genes, 2)
        if not any(row[a] and row[b] for row in rows) and not result.count({a: 1, b: 1}):
            return f'"{a}" AND "{b}"'


def building(folder, scratch):
    database = scratch / "solved.duckdb"
    for path in filter(lambda p: p.exists(), (folder / f"bbm/{n}.bnet" for n in ("004", 122, 243))):
        solve, _ = _best("solve", path, "-o", database, "--force")
        why, rules = _best("why", path, "--where", _impossible(fixsql.open(database)))
        check(rules, f"no reason for {path}")
        report(f"{path.name}: why ({len(rules)} rules) / solve", f"{why / solve:.2f}", "1")

        lines = peers.as_bnet(path).splitlines()
        old, new = scratch / "old.bnet", scratch / "new.bnet"
        old.write_text("\n".join(lines))
        edited = random.Random(0).choice([i for i, line in enumerate(lines) if "&" in line])
        lines[edited] = lines[edited].replace("&", "|", 1)
        new.write_text("\n".join(lines))
        (count, _), (diff, rows) = _best("count", old), _best("diff", old, new)
        kept, lost, gained = (int(number) for _, number in rows)
        check((kept + lost, kept + gained) == (fixsql.count(old), fixsql.count(new)), path)
        report(f"{path.name}: diff after one edit / count", f"{diff / count:.2f}", "4")

    if (path := folder.parent / "sets/control/cohen-2015.bnet").exists():
        genes, generator = list(read_model(path).by_name), random.Random(0)
        draws = (generator.sample(genes, 4) for _ in range(100))
        rows = [f"{a}=0 {b}=1,{c},{d},some" for a, b, c, d in draws]
        (scratch / "t.csv").write_text("\n".join(["mutant,given,expect,holds", *rows]))
        solve, _ = _best("solve", path, "-o", database, "--force")
        checking, rows = _best("check", path, scratch / "t.csv", statuses=(0, 1))
        check(len(rows) == 100, "check lost rows")
        report("cohen-2015: check of 100 rows / solve", f"{checking / solve:.2f}", "5")


SECTIONS = [building]
