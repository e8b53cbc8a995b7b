"""First rows and estimates, on networks that nobody can count, and whether intervals are honest."""

import csv
import random
import time
from fractions import Fraction

import numpy as np
import pyapproxmc

from fixsql._api.sources import Source
from fixsql._approximate.by_inputs import Pilot, ProposalLearner
from fixsql._approximate.by_states import ByStates
from fixsql._approximate.samplers import Sampler, choose_sampler
from fixsql._formats import read_model
from fixsql._logic.sat import to_cnf
from fixsql._model.network import nodes_of
from fixsql._query.estimate import Estimator
from fixsql._query.selection import Selection, rows_of
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace
from fixsql._workers import open_pool
from tests.benchmarks.counting import _shuffle
from tests.benchmarks.measure import LIMIT, check, command, report, script, timed

ROWS = 1000
HONESTY_SECONDS = 4
"""A run that is cut short must give an honest interval too."""

# It lists the fixed points and writes none, which favours clingo.
CLINGO = """
import clingo
from fixsql._formats import read_model
from fixsql._logic.sat import to_cnf
from fixsql._model.network import nodes_of
network = read_model(sys.argv[1]).with_inputs(None)
cnf = to_cnf(network.circuit, network.equations(), nodes_of(network.variables))
control = clingo.Control([sys.argv[2]])
with control.backend() as backend:
    atoms = [0, *(backend.add_atom() for _ in range(cnf.variable_count))]
    backend.add_rule(atoms[1:], choice=True)
    for clause in cnf.clauses:
        backend.add_rule([], [-atoms[x] if x > 0 else atoms[-x] for x in clause])
control.solve()
print(int(control.statistics["summary"]["models"]["enumerated"]))
"""


def _dense(folder, scratch=None):
    """Each network and its row of estimates.tsv; given a scratch folder, a shuffled copy too."""
    dense = folder.parent / "sets" / "dense"
    if not (dense / "estimates.tsv").exists():
        report("skipped", f"there is no {dense}")
        return
    with open(dense / "estimates.tsv") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            path = dense / row["model"]
            yield path.stem, path, row
            if scratch:
                yield f"{path.stem}, shuffled", _shuffle(path, scratch / "shuffled.bnet"), row


def _are_fixed_points(path, text):
    network = read_model(path).with_inputs(None)
    names, *lines = text.splitlines()
    levels = np.array([line.split(",") for line in lines]) == "1"
    columns = dict(zip(names.split(","), levels.T, strict=True))
    values = {variable.bits[0] >> 1: columns[variable.name] for variable in network.variables}
    holds = network.circuit.evaluate(network.equations(), values, np.ones(len(lines), bool))
    return len(set(lines)) == len(lines) == ROWS and np.all(holds)


def first_rows(folder, scratch):
    for name, path, _ in _dense(folder, scratch):
        ours, peer = command("export", path, "-", "--limit", ROWS), script(CLINGO, path, ROWS)
        check(int(peer.out) == ROWS and _are_fixed_points(path, ours.out), f"the rows of {name}")
        share = ours.seconds / (2 * peer.seconds + 1)
        label = f"{name}: {ours.seconds:.2f} s / (2 x clingo's {peer.seconds:.2f} s + 1 s)"
        report(label, f"{share:.2f}", "at most 1")


def _estimate(path):
    ran = command("count", path, "--estimate", "--timeout", LIMIT)
    return ran.seconds, *map(int, ran.out.splitlines()[1].split(","))


def estimates(folder, scratch):
    for name, path, row in _dense(folder, scratch):
        seconds, estimate, low, high, _ = _estimate(path)
        mean, margin = (Fraction(row[key]) * 2 ** int(row["inputs"]) for key in ("mean", "margin"))
        verdict = "agrees" if low <= mean + margin and mean - margin <= high else "DISAGREES"
        arm = max(high - estimate, estimate - low) / estimate
        label = f"{name}: {float(estimate / mean):.2f} of the reference, {verdict}"
        report(label, f"within {arm:.1%} in {seconds:.0f} s", f"10% in {LIMIT} s")
    if (path := folder / "selected" / "cell-cycle.bnet").exists():
        seconds, estimate, low, high, _ = _estimate(path)
        report(f"cell-cycle, in {seconds:.0f} s", f"{estimate:.2e} ({low:.2e} to {high:.2e})")


def _approxmc_count(path):
    network = read_model(path).with_inputs(None)
    nodes = nodes_of(network.variables)
    cnf = to_cnf(network.circuit, network.equations(), nodes)
    # It leaves out of its count each variable that it finds to be free. A clause over all the
    # inputs hides that from it, and removes only one of their 2^240 or more combinations.
    inputs = [number for number, variable in enumerate(network.variables, 1) if variable.is_input]
    counter = pyapproxmc.Counter()
    counter.add_clauses([*cnf.clauses, inputs])
    cells, hashes = counter.count(list(range(1, len(nodes) + 1)))
    return cells << hashes


def approxmc(folder, scratch):
    """At its default tolerance, which is a factor of 1.8."""
    for name, path, row in _dense(folder):
        seconds, count = timed(_approxmc_count, path)
        if count is None:
            report(name, f"over {LIMIT} s")
        else:
            ratio = count / 2 ** int(row["inputs"]) / float(row["mean"])
            report(name, f"{seconds:.1f} s, {ratio:.2f} of the reference")


ROUTES = {
    "as users get it": (20, choose_sampler),
    "with mini-buckets of 6 variables": (
        2,
        lambda solver, _: Sampler(ByStates.of(solver, 6), solver),
    ),
    "by inputs alone": (
        2,
        lambda solver, pilot: Sampler(ProposalLearner(solver, pilot).plan(), solver),
    ),
}
"""How many seeds, and how to draw. A model that is easy to count has a perfect proposal, so the
last two put the same models through the noise that a hard one meets."""
QUESTIONS = [
    ("selected/alzheimer", 0, True),
    ("selected/alzheimer", 40, True),
    ("selected/yeast-pheromone", 0, False),
    ("selected/yeast-pheromone", 25, False),
    ("selected/cholecystokinin", 40, True),
    ("bbm/004", 30, True),
    ("bbm/122", 0, True),
    ("bbm/243", 0, True),
    ("bbm/243", 40, True),
    ("bbm/263", 0, False),
]
"""A model, the genes in its phenotype, and whether its inputs leave few enough to draw by them."""


def _phenotype(selection, genes):
    """The levels of some genes in one fixed point, which few others share."""
    variables = selection.network.variables
    [row] = rows_of(selection.batches(sample=1, seed=1), variables)
    ruled = [(v.name, level) for v, level in zip(variables, row, strict=True) if not v.is_input]
    return dict(random.Random(1).sample(ruled, genes))


def honesty(folder, scratch):
    """The exact shortcut is off. Every other model has its names and rule order shuffled."""
    outcomes = {route: [] for route in ROUTES}
    for number, (model, genes, has_inputs) in enumerate(QUESTIONS):
        path, started = folder / f"{model}.bnet", time.process_time()
        path = _shuffle(path, scratch / "shuffled.bnet") if number % 2 else path
        with Workspace(Settings(threads=1)) as workspace:
            whole = Source(path).open(workspace)
            selection = whole.where(_phenotype(whole, genes)) if genes else whole
            count, tallies = selection.count, []
            for route, (seeds, choose) in ROUTES.items():
                if has_inputs or route != "by inputs alone":
                    held = _intervals_hold(selection, choose, seeds, count)
                    outcomes[route] += held
                    tallies.append(f"{sum(held)} of {seeds}")
            label = f"{model}, a share of {count / whole.count:.0e}"
        report(label, f"{', '.join(tallies)} ({time.process_time() - started:.0f} s)")
    for route, held in outcomes.items():
        label = f"of {len(held)} intervals {route}, those that hold the count"
        report(label, f"{sum(held) / max(1, len(held)):.1%}", "at least 92%")


def _intervals_hold(selection, choose, seeds, count):
    """The plan does not depend on the seed, so it is made once."""
    plan, held = choose(selection.solver, Pilot(0)).plan, []
    for seed in range(seeds):
        settings = Settings(threads=1, timeout=HONESTY_SECONDS)
        with Workspace(settings) as workspace, open_pool(None, workspace) as pool:
            estimator = Estimator(Selection(selection.network, workspace), pool, seed)
            found = estimator.run(may_count=False, choose=lambda solver, _: Sampler(plan, solver))
        check(found.draws, "a run made no draw")
        held.append(found.low <= count <= found.high)
    return held


SECTIONS = [first_rows, estimates, approxmc, honesty]
