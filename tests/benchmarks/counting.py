"""Counting every model in a folder, beside the peers."""

import math
import random
import re

import fixsql
from fixsql._runtime.settings import Settings
from fixsql._solver.factored import Split
from tests.benchmarks import peers
from tests.benchmarks.measure import LIMIT, UNFINISHED, check, report, timed
from tests.helpers import CORPUS, expected_counts, selected, store

HARD = ["bbm/004", "bbm/122", "bbm/146", "bbm/243", "bbm/251", "bbm/252", "selected/alzheimer"]


def counting(folder, scratch):
    _compare(folder, scratch, shuffle=False)


def shuffled(folder, scratch):
    _compare(folder, scratch, shuffle=True)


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


def _needs(path):
    with selected(path) as selection:
        parts = [part for part, _ in selection.solution.parts()]
    splits = [part for part in parts if isinstance(part, Split)]
    listed = [p for p in parts if p not in splits and p.combination.subsystems[0].method == "SAT"]
    return any(split.variable for split in splits), bool(listed) or any(
        split.method != "substitution" for split in splits
    )


def _compare(folder, scratch, shuffle):
    has_references = folder.resolve() == CORPUS.resolve()
    expected = expected_counts() if has_references else {}
    paths = [path for path in sorted(folder.rglob("*.bnet")) if path.parent.name != "paper"]
    columns = ["fixsql", "solve", "ganak", "aeon", "clingo"]
    print(f"  {'seconds':<28}{''.join(f'{column:>9}' for column in columns)}")
    table, needs = {}, []
    for original in paths:
        name = original.relative_to(folder).with_suffix("").as_posix()
        path = _shuffle(original, scratch / "shuffled.bnet") if shuffle else original
        row = dict.fromkeys(columns, UNFINISHED)
        row["fixsql"], row["ganak"] = timed(fixsql.count, path), timed(peers.ganak, path)
        # Only the fastest peer matters, so the others stop once they have lost.
        limit = min(row["ganak"].seconds, LIMIT / 6) + 0.1
        row["aeon"] = timed(peers.aeon_count, peers.as_bnet(path), limit=limit)
        row["clingo"] = timed(peers.clingo_count, path, Settings().cores, limit=limit)
        answers = {result.answer for result in row.values()} | {expected.get(f"{name}.bnet")}
        if row["fixsql"].answer is not None and not shuffle:
            row["solve"] = timed(store, path, scratch / "result.duckdb", limit=2 * LIMIT)
            answers.add(timed(fixsql.count, scratch / "result.duckdb").answer)
            needs.append(timed(_needs, path).answer)
        check(len(answers - {None}) <= 1, f"answers differ on {name}: {row}")
        table[name] = {column: result.seconds for column, result in row.items()}
        cells = (f"{s:9.3f}" if s < math.inf else f"{'-':>9}" for s in table[name].values())
        print(f"  {name:<28}{''.join(cells)}", flush=True)
    _summarise(table, needs)


def _summarise(table, needs):
    def against_ganak(label, names):
        ours, theirs = (sum(table[n][tool] for n in names) for tool in ("fixsql", "ganak"))
        report(label, f"{ours:.1f} s / {theirs:.1f} s = {ours / theirs:.2f}", "at most 0.5")

    def worst(label, share):
        names = sorted(share, key=share.get, reverse=True)[:2]
        report(label, ", ".join(f"{share[name]:.2f} on {name}" for name in names), "at most 1")

    for tool in ("fixsql", "ganak"):
        finished = sum(row[tool] < math.inf for row in table.values())
        report(f"counted by {tool} within {LIMIT} s", f"{finished} of {len(table)}")
    common = [name for name, row in table.items() if row["ganak"] < math.inf]
    against_ganak("total against Ganak, where it finishes", common)
    if set(HARD) <= set(common):
        against_ganak("the seven hard models against Ganak", HARD)
    best = {n: min(row[peer] for peer in ("ganak", "aeon", "clingo")) for n, row in table.items()}
    best = {name: seconds for name, seconds in best.items() if seconds < math.inf}
    report("models on which a peer is faster", sum(best[n] < table[n]["fixsql"] for n in best))
    worst(
        "worst times / (3 x the fastest peer + 0.5 s)",
        {name: table[name]["fixsql"] / (3 * best[name] + 0.5) for name in best},
    )
    if needs:
        worst(
            "worst solve / (2 x its count + 1 s)",
            {
                n: r["solve"] / (2 * r["fixsql"] + 1)
                for n, r in table.items()
                if r["fixsql"] < math.inf
            },
        )
        report("models that needed SAT", sum(sat for _, sat in needs))
        report("models that needed a split", sum(split for split, _ in needs))


SECTIONS = [counting, shuffled]
