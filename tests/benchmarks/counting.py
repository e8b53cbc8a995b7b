"""Counting beside Ganak, AEON.py and clingo: published models, ensembles, and two cores."""

import math
import random
import re
import time
from functools import cache
from itertools import pairwise
from statistics import fmean

import fixsql
from fixsql._model.generate import generate_rules
from fixsql._runtime.settings import Settings
from fixsql._solver.branching.branch import Branches
from fixsql._solver.factored import Branching
from fixsql._solver.solve import Steps
from tests.benchmarks import peers
from tests.benchmarks.measure import LIMIT, UNFINISHED, check, command, report, timed
from tests.benchmarks.timer import timer
from tests.helpers import CORPUS, expected_counts, selected, store, write_bnet

HARD = [*(f"bbm/{number}" for number in (252, 256, 258, 261, 263)), "selected/yeast-pheromone"]
BEYOND_GANAK = "bbm/248"
BEYOND_EVERY_TOOL = "selected/cell-cycle"
"""In the corpus, waiting for these to time out would only add minutes."""
ENSEMBLE = 200
LONG_COUNT = {"nodes": 135, "seed": 1}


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
    """Each model is a process's first count. Then one process counts them all, as a script does."""
    ours, theirs, paths = {}, {}, {}
    with (
        timer("fixsql.count", scratch) as count,
        timer("tests.benchmarks.peers.ganak", scratch) as ganak,
    ):
        _print_row("seconds", ["fixsql", "ganak"])
        for name, path, expected in _models(folder):
            paths[name] = path = _shuffle(path, scratch / f"{len(paths)}.bnet") if shuffle else path
            runs = [count(path), UNFINISHED if name == BEYOND_GANAK else ganak(path)]
            answers = {run.answer for run in runs} | {expected}
            check(len(answers - {None}) <= 1, f"answers differ on {name}: {runs}")
            ours[name], theirs[name] = (run.seconds for run in runs)
            _print_row(name, [ours[name], theirs[name]])

    def speed(label, seconds, names):
        peer = sum(theirs[name] for name in names)
        report(label, f"{peer:.1f} s / {seconds:.1f} s = {peer / seconds:.1f}", "at least 10")

    for label, times in ("fixsql", ours), ("Ganak", theirs):
        finished = sum(seconds < math.inf for seconds in times.values())
        report(f"counted by {label} within {LIMIT} s", f"{finished} of {len(times)}")
    common = [name for name in ours if theirs[name] < math.inf]
    speed(f"times Ganak's speed on its {len(common)}", sum(map(ours.get, common)), common)
    each = timed(_seconds_each, [paths[name] for name in common], limit=10 * LIMIT).answer
    speed("the same, with fixsql's counts in one process", sum(each), common)
    if hard := [name for name in HARD if name in common]:
        speed(f"on {len(hard)} of the six hard models", sum(map(ours.get, hard)), hard)
    for label, times in ("", ours), (", in one process", dict(zip(common, each, strict=True))):
        behind = {name: times[name] - theirs[name] for name in common}
        slow = sorted((x for x in common if behind[x] > 0.02), key=behind.get, reverse=True)
        worst = "".join(f", {name} by {1000 * behind[name]:.0f} ms" for name in slow[:3])
        report(f"models over Ganak's time plus 20 ms{label}", f"{len(slow)}{worst}", "none")


def _seconds_each(paths):
    times = [time.perf_counter()]
    for path in paths:
        fixsql.count(path)
        times.append(time.perf_counter())
    return [end - start for start, end in pairwise(times)]


def _each(function, items):
    return [function(item) for item in items]


def _print_row(name, cells):
    texts = [c if isinstance(c, str) else f"{c:.3f}" if c < math.inf else "-" for c in cells]
    print(f"  {name:<28}{''.join(f'{text:>9}' for text in texts)}", flush=True)


def ensembles(folder, scratch):
    """From file to count, in one process for each tool. A peer stops once it has clearly lost."""
    for in_degree in 2, 3:
        totals = []
        for nodes in 20, 50, 100:
            paths = [
                write_bnet(
                    scratch / f"{seed}.bnet", generate_rules("random", nodes, seed, in_degree)
                )
                for seed in range(ENSEMBLE)
            ]
            ours = timed(_each, fixsql.count, paths)
            clingo = timed(_each, peers.clingo_count, paths)
            aeon = timed(_each, peers.aeon_file, paths, limit=min(LIMIT, clingo.seconds))
            for peer in clingo, aeon:
                check(peer.answer in (None, ours.answer), f"the counts of {nodes} nodes differ")
            totals.append((ours.seconds, min(clingo.seconds, aeon.seconds)))
            faster = "AEON.py" if aeon.seconds < clingo.seconds else "clingo"
            label = f"{ENSEMBLE} of {nodes} nodes with {in_degree} regulators, against {faster}"
            report(label, _ratio(*totals[-1]), "at most 1")
        report("all three sizes", _ratio(*map(sum, zip(*totals, strict=True))), "at most 1")


def _ratio(ours, theirs):
    return f"{ours:.2f} s / {theirs:.2f} s = {ours / theirs:.2f}"


def _with_memory(nodes, seed):
    """A random network in which an input can freeze each of half the genes. It needs branching."""
    rules = generate_rules("random", nodes, seed, in_degree=3)
    for number, gene in enumerate(list(rules)[: nodes // 2]):
        rules[gene] = f"({rules[gene]}) & u{number} | {gene} & !u{number}"
    return rules


def both_cores(folder, scratch):
    runs = []
    for threads in 1, 2:
        started = time.perf_counter()
        count = fixsql.count(_with_memory(**LONG_COUNT), threads=threads)
        runs.append((time.perf_counter() - started, count))
    (alone, count), (shared, again) = runs
    check(count == again, "two cores gave another count than one")
    report("a long count, on one core against two", _ratio(alone, shared), "at least 1.6")


def growth_of_counts(folder, scratch):
    before = None
    for nodes in 450, 4500, 45_000:
        model = write_bnet(scratch / "communities.bnet", generate_rules("communities", nodes, 1))
        seconds, megabytes = timed(fixsql.count, model).seconds, command("count", model).megabytes
        growth = f", {seconds / before:.1f} times the last" if before else ""
        report(
            f"count communities, {nodes:,} nodes", f"{seconds:.2f} s, {megabytes:.0f} MB{growth}"
        )
        before = seconds


def cell_cycle(folder, scratch):
    if (path := folder / f"{BEYOND_EVERY_TOOL}.bnet").exists():
        seconds = _predicted_seconds(path, LIMIT)
        spread = f"{min(seconds):.0e} to {max(seconds):.0e} s in {len(seconds)} descents"
        report("cell-cycle would take, on one core", f"{fmean(seconds):.0e} s ({spread})")


def _predicted_seconds(model, patience):
    """Knuth's estimates: follow one case of each branching, and let it stand for both.

    Their mean is the time of a count with no cache, but a few are more often too low than too high.
    """
    generator, estimates, ends = random.Random(1), [], time.process_time() + patience
    with selected(model, threads=1) as selection:
        core, question = selection.solver.core(), selection.solver.question()
        steps = Steps(core, question, selection.solver.cache)

        @cache
        def step(component):
            started, parts = time.process_time(), None
            if component.partition.is_too_wide:
                parts = steps.brancher.take_apart(component)
            else:
                steps.solve_component(component)
            cases = parts.cases if isinstance(parts, Branches) else []
            return time.process_time() - started, [case for case in cases if case]

        def descend(system):
            taken = map(step, system.components)
            return sum(s + (len(c) and len(c) * descend(generator.choice(c))) for s, c in taken)

        system = core.simplified(question)
        while time.process_time() < ends and len(estimates) < 100:
            estimates.append(descend(system))
    return estimates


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
        _print_row(name, [run.seconds for run in (ours, solve, aeon, clingo)])
        best = min(aeon.seconds, clingo.seconds)
        wins += best < ours.seconds
        against_peer[name] = ours.seconds / (3 * best + 0.5)
        against_count[name] = solve.seconds / (2 * ours.seconds + 1)
        needs.append(timed(_needs, path).answer)
    report("models on which AEON.py or clingo is faster", f"{wins} of {len(needs)}")
    _report_worst("worst times / (3 x the faster of the two + 0.5 s)", against_peer)
    _report_worst("worst solve / (2 x its count + 1 s)", against_count)
    report("models whose solve needed SAT", sum(sat for sat, _ in needs))
    report("models whose solve needed branching", sum(branched for _, branched in needs))


def _report_worst(label, share):
    names = sorted(share, key=share.get, reverse=True)[:2]
    report(label, ", ".join(f"{share[name]:.2f} on {name}" for name in names), "at most 1")


def _needs(path):
    with selected(path) as selection:
        parts = [part for part, _ in selection.solution.parts()]
    wide = [part for part in parts if isinstance(part, Branching)]
    listed = [p for p in parts if p not in wide and p.combination.subsystems[0].method == "SAT"]
    needed_sat = bool(listed) or any(part.method != "substitution" for part in wide)
    return needed_sat, any(part.variable for part in wide)


SECTIONS = [counting, shuffled, ensembles, both_cores, growth_of_counts, cell_cycle, other_counters]
