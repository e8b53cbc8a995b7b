"""Counting every model in a folder, beside the first release, Ganak, AEON.py and clingo."""

import math
import random
import re
from contextlib import ExitStack

import fixsql
from fixsql._runtime.settings import Settings
from fixsql._solver.factored import Branching
from tests.benchmarks import peers
from tests.benchmarks.measure import LIMIT, UNFINISHED, check, report, timed
from tests.benchmarks.timer import timer
from tests.helpers import CORPUS, expected_counts, selected, store
from tests.release import FIRST_RELEASE, unpack_release

HARD = [*(f"bbm/{number}" for number in (252, 256, 258, 261, 263)), "selected/yeast-pheromone"]
BEYOND_GANAK = "bbm/248"
BEYOND_EVERY_TOOL = "selected/cell-cycle"
"""In the corpus, waiting for these to time out would only add minutes."""


def counting(folder, scratch):
    _compare(folder, scratch, shuffle=False)


def shuffled(folder, scratch):
    _compare(folder, scratch, shuffle=True)


def _models(folder):
    """Each model's name, its path, and its count where that is known."""
    expected = expected_counts() if folder.resolve() == CORPUS.resolve() else {}
    for path in sorted(folder.rglob("*.bnet")):
        name = path.relative_to(folder).with_suffix("").as_posix()
        if path.parent.name != "paper" and name != BEYOND_EVERY_TOOL:
            yield name, path, expected.get(f"{name}.bnet")


def _shuffle(path, target):
    generator = random.Random(1)
    lines = [line.partition("#")[0] for line in path.read_text().splitlines()]
    rules = [line for line in lines if "," in line and not line.lower().startswith("targets")]
    generator.shuffle(rules)
    text = "\n".join(rules)
    names = sorted(set(re.findall(r"\w+", text)) - {"0", "1", "true", "false"})
    renamed = dict(zip(names, generator.sample(range(len(names)), len(names)), strict=True))
    target.write_text(
        re.sub(r"\w+", lambda m: f"n{renamed[m[0]]}" if m[0] in renamed else m[0], text)
    )
    return target


def _compare(folder, scratch, shuffle):
    table = {}
    with ExitStack() as stack:
        ours = stack.enter_context(timer("fixsql.count", scratch))
        release = stack.enter_context(timer("fixsql.count", scratch, unpack_release(scratch)))
        ganak = stack.enter_context(timer("tests.benchmarks.peers.ganak", scratch))
        _print_row("seconds", ["fixsql", FIRST_RELEASE, "ganak"])
        for name, original, expected in _models(folder):
            path = _shuffle(original, scratch / "shuffled.bnet") if shuffle else original
            runs = [ours(path), release(path), UNFINISHED if name == BEYOND_GANAK else ganak(path)]
            answers = {run.answer for run in runs} | {expected}
            check(len(answers - {None}) <= 1, f"answers differ on {name}: {runs}")
            table[name] = row = dict(zip(("now", "then", "ganak"), _seconds(runs), strict=True))
            row["slowdown"] = _slowdown(row["now"], row["then"])
            if 1 < row["slowdown"] < math.inf:
                # One run of milliseconds can be unlucky, so each side gets its best of four.
                again = [_seconds([ours(path), release(path)]) for _ in range(3)]
                row["slowdown"] = _slowdown(*map(min, (row["now"], row["then"]), *again))
            _print_row(name, _seconds(runs))
    _summarise(table)


def _seconds(runs):
    return [run.seconds for run in runs]


def _slowdown(now, then):
    return 0 if then == math.inf else now / (1.2 * then + 0.02)


def _print_row(name, cells):
    texts = [c if isinstance(c, str) else f"{c:.3f}" if c < math.inf else "-" for c in cells]
    print(f"  {name:<28}{''.join(f'{text:>9}' for text in texts)}", flush=True)


def _summarise(table):
    def ratio(label, names, peer, target=""):
        ours, theirs = (sum(table[name][tool] for name in names) for tool in ("now", peer))
        report(label, f"{ours:.1f} s / {theirs:.1f} s = {ours / theirs:.2f}", target)

    for tool, label in (("now", "fixsql"), ("then", FIRST_RELEASE), ("ganak", "Ganak")):
        finished = sum(row[tool] < math.inf for row in table.values())
        report(f"counted by {label} within {LIMIT} s", f"{finished} of {len(table)}")
    common = [name for name, row in table.items() if row["ganak"] < math.inf]
    ratio(f"total against Ganak, on its {len(common)}", common, "ganak", "at most 0.2")
    if hard := [name for name in HARD if name in common]:
        ratio(f"{len(hard)} of the six hard models against Ganak", hard, "ganak", "at most 0.2")
    ratio(f"total against {FIRST_RELEASE}, on Ganak's {len(common)}", common, "then")
    if BEYOND_GANAK in table:
        ratio(f"BBM 248 against {FIRST_RELEASE}", [BEYOND_GANAK], "then", "at most 0.33")
    slowdowns = {name: row["slowdown"] for name, row in table.items()}
    _report_worst(f"worst times / (1.2 x {FIRST_RELEASE} + 20 ms)", slowdowns)


def _report_worst(label, share):
    names = sorted(share, key=share.get, reverse=True)[:2]
    report(label, ", ".join(f"{share[name]:.2f} on {name}" for name in names), "at most 1")


def other_counters(folder, scratch):
    """AEON.py and clingo, which stop once they have lost, and the cost of storing a result."""
    database, cores = scratch / "result.duckdb", Settings().cores
    against_peer, against_count, needs, wins = {}, {}, [], 0
    _print_row("seconds", ["fixsql", "solve", "aeon", "clingo"])
    for name, path, expected in _models(folder):
        ours = timed(fixsql.count, path)
        if ours.answer is None:
            _print_row(name, [math.inf])
            continue
        limit = ours.seconds + 0.05
        aeon = timed(peers.aeon_count, peers.as_bnet(path), limit=limit)
        clingo = timed(peers.clingo_count, path, cores, limit=limit)
        solve = timed(store, path, database, limit=2 * LIMIT)
        runs = [ours, aeon, clingo, timed(fixsql.count, database)]
        answers = {run.answer for run in runs} | {expected}
        check(len(answers - {None}) == 1, f"answers differ on {name}: {runs}")
        _print_row(name, _seconds([ours, solve, aeon, clingo]))
        best = min(aeon.seconds, clingo.seconds)
        wins += best < ours.seconds
        against_peer[name] = ours.seconds / (3 * best + 0.5)
        against_count[name] = solve.seconds / (2 * ours.seconds + 1)
        needs.append(timed(_needs, path).answer)
    report("models on which AEON.py or clingo is faster", f"{wins} of {len(needs)}")
    _report_worst("worst times / (3 x the faster of the two + 0.5 s)", against_peer)
    _report_worst("worst solve / (2 x its count + 1 s)", against_count)
    report("models whose solve needed SAT", sum(sat for sat, _ in needs))
    report("models whose solve needed a split", sum(split for _, split in needs))


def _needs(path):
    with selected(path) as selection:
        parts = [part for part, _ in selection.solution.parts()]
    splits = [part for part in parts if isinstance(part, Branching)]
    listed = [p for p in parts if p not in splits and p.combination.subsystems[0].method == "SAT"]
    needed_sat = bool(listed) or any(split.method != "substitution" for split in splits)
    return needed_sat, any(split.variable for split in splits)


SECTIONS = [counting, shuffled, other_counters]
