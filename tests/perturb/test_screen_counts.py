"""Every way of counting a screen, against brute force."""

import itertools
import pickle
import random
import subprocess
import sys
from collections import Counter

import pytest

import fixsql
from fixsql._model.generate import generate_rules
from fixsql._model.network import Variable
from fixsql._perturb.genes import KINDS, Candidates, spelled
from fixsql._perturb.screen.design import Design
from fixsql._perturb.screen.run import Screen, Sizes
from fixsql._perturb.screen.sets import Sets
from fixsql._runtime.settings import Budgets
from fixsql._workers.local import LocalPool
from tests import level_oracle
from tests.helpers import BUDGETS, selected, write_bnet

IN_BLOCKS = Sizes(fewest_in_block=1)
IN_BATCHES = Sizes(fewest_in_block=10**9)
ONE_BY_ONE = Sizes(fewest_in_block=10**9, selector_bits=0)
PATHS = {
    "one subsystem": {},
    "joins": {"threshold": 6},
    "small joins": {"threshold": 4, "budgets": BUDGETS["small subsystems"]},
    "abandoned joins": {"threshold": 4, "budgets": Budgets(join_rows=6)},
    "too wide": {"threshold": 4, "budgets": BUDGETS["sat"]},
}


class TallyingPool(LocalPool):
    """Tallies the cases that blocks and batches counted, as a worker would get them."""

    def __init__(self, workspace, ways):
        super().__init__(workspace)
        self.ways = ways

    def map(self, network, work, items, noun):
        network, work, items = pickle.loads(pickle.dumps((network, work, items)))
        for item, answer in super().map(network, work, items, noun):
            self.ways[noun.split()[0]] += len(answer)
            yield item, answer


@pytest.fixture
def ways():
    return Counter()


@pytest.fixture
def rows_of(ways):
    def rows(model, design, sizes=None, **settings):
        with selected(model, threads=1, **settings) as selection:
            pool = TallyingPool(selection.workspace, ways)
            return list(Screen(selection, design, sizes=sizes).run(pool).rows())

    return rows


def sets_of(model, genes, only, depth):
    def levels(gene):
        return {None: [0, model.top[gene]], KINDS[0]: [0], KINDS[1]: [model.top[gene]]}[only]

    for size in range(depth + 1):
        for some in itertools.combinations(genes, size):
            yield from itertools.product(*([(g, k) for k in levels(g)] for g in some))


def brute_force(model, sets, tests):
    states = list(model.states())
    for held in sets:
        genes = {gene for gene, _ in held}
        found = [s for s, restless in states if restless <= genes and held_in(s, held)]
        yield spelled(held), len(found), *(sum(map(test, found)) for test in tests)


def held_in(state, held):
    return all(state[gene] == level for gene, level in held)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("kind", level_oracle.KINDS)
def test_against_brute_force(tmp_path, rows_of, ways, kind, path):
    for seed in range(4):
        generator = random.Random(f"{kind} {path} {seed}")
        model = level_oracle.KINDS[kind](generator.getrandbits(32))
        sizes = Sizes(generator.choice([4, 64]), 1, generator.randint(2, 6))
        genes = generator.sample(list(model.top), min(len(model.top), generator.randint(3, 9)))
        only, depth = generator.choice([None, None, *KINDS]), 1 + seed % (3 if genes[5:] else 4)
        conditions = [level_oracle.random_condition(generator, model) for _ in range(seed % 4)]
        where, *named = [text for text, _, _ in conditions] or [None]
        candidates = Candidates(genes, genes[1:2], only)
        design = Design(where, candidates, depth, list(zip("PQ", named, strict=False)))
        sets = sets_of(model, [genes[0], *genes[2:]], only, depth)
        expected = list(brute_force(model, sets, [test for _, _, test in conditions]))
        assert rows_of(model.write(tmp_path), design, sizes, **PATHS[path]) == expected, seed
    if path == "one subsystem":
        assert ways["batches"] == 4, "only the unperturbed model is left to a batch"
    assert ways["batches"] > 4 if path in ("abandoned joins", "too wide") else ways["blocks"]


@pytest.mark.parametrize("kind", level_oracle.KINDS)
def test_mutants_against_brute_force(tmp_path, rows_of, kind):
    for seed in range(8):
        generator, model = random.Random(seed), level_oracle.KINDS[kind](seed + 1)
        sizes = [generator.randint(1, len(model.top)) for _ in range(6)]
        some = (generator.sample(list(model.top), size) for size in sizes)
        mutants = [tuple((g, generator.randint(0, model.top[g])) for g in genes) for genes in some]
        mutants = list({frozenset(held): held for held in mutants}.values())
        (tmp_path / "mutants.txt").write_text("\n".join(map(spelled, mutants)))
        (p, _, has_p), (q, _, has_q) = (
            level_oracle.random_condition(generator, model) for _ in "pq"
        )
        design = Design(phenotypes=[("P", p), ("Q", q)], mutants=tmp_path / "mutants.txt")
        expected = list(brute_force(model, dict.fromkeys([(), *mutants]), [has_p, has_q]))
        assert rows_of(model.write(tmp_path), design) == expected


def test_blocks_and_batches_agree_with_a_solve_for_each_set(rows_of, ways):
    rules = generate_rules("random", 26, seed=5, in_degree=3)
    design = Design("x1 & !x7", Candidates([f"x{i}" for i in range(1, 27, 2)]), 2)
    together = rows_of(rules, design, IN_BLOCKS, threshold=8)
    assert ways["batches"] == 1
    assert rows_of(rules, design, IN_BATCHES, threshold=8) == together
    assert rows_of(rules, design, ONE_BY_ONE) == together
    assert len({row[1:] for row in together}) > 5


@pytest.mark.parametrize("kind", level_oracle.KINDS)
def test_inputs_are_counted_from_one_solve(tmp_path, rows_of, ways, kind):
    inputs = 0
    for seed in range(1, 9):
        model = level_oracle.KINDS[kind](seed)
        where, _, test = level_oracle.random_condition(random.Random(seed), model)
        design = Design(where, Candidates(model.inputs))
        expected = list(brute_force(model, sets_of(model, model.inputs, None, 1), [test]))
        assert rows_of(model.write(tmp_path), design, ONE_BY_ONE, threshold=4) == expected
        inputs += len(model.inputs)
    assert inputs > 3
    assert ways["batches"] == 8, "only the unperturbed model is left to a batch"


def test_weights_beyond_64_bits(rows_of, ways):
    """In one component, so that the joins carry them."""
    rules = {f"a{i}": f"a{i} & (a{(i + 1) % 70} | u{i} | v{i})" for i in range(70)}
    design = Design("a3 & u4", Candidates(["a0", "u1", "a35"]), 2, [("P", "!a36")])
    together = rows_of(rules, design, IN_BLOCKS)
    assert together[0][1] > 2**140
    assert ways["batches"] == 1
    assert rows_of(rules, design, IN_BATCHES) == together


@pytest.mark.parametrize("only", [None, "knock-outs"])
def test_sets_are_numbered_in_order(only):
    genes = [Variable(name, (2,)) for name in "abcdef"]
    every, fewer = (Sets(some, Candidates(only=only), 4) for some in (genes, genes[1::2]))
    assert [every[number] for number in range(every.total)] == list(every)
    without = [tuple(change for change in held if change[0] in "bdf") for held in every]
    assert [fewer[number] for number in every.numbers_in(fewer)] == without
    numbers = [n for block in every.blocks(4) for n, _, _ in block.members(every)]
    assert sorted(numbers) == list(range(1, every.total))


def test_millions_of_rows_are_not_listed_first(tmp_path):
    """The deadline is met while counting, long before 3.6 million sets could have been listed."""
    model = write_bnet(tmp_path / "m.bnet", {f"g{i}": f"g{(i + 1) % 140}" for i in range(140)})
    code = "import sys; from fixsql._cli import main; main(sys.argv[1:]); "
    code += "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    limits = "--depth", "3", "--timeout", "1", "--memory-limit", "200MB", "--threads", "1"
    done = subprocess.run(
        [sys.executable, "-c", code, "screen", model, *limits], capture_output=True, text=True
    )
    assert "timed out after 1 s" in done.stderr
    assert int(done.stdout) < 200_000
    with pytest.raises(fixsql.LimitError, match="outgrew `memory_limit`"):
        fixsql.screen(model, depth=3, memory_limit="20MB")
