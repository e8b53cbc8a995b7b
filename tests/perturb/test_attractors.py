import csv
import random
import warnings

import pytest

import fixsql
from fixsql._formats import read_model
from fixsql._perturb.attractors import NOT_CHECKED, OSCILLATES, cautions
from fixsql._runtime.settings import Settings
from tests import level_oracle
from tests.helpers import CORPUS, needs_corpus


@pytest.mark.parametrize("kind", level_oracle.DYNAMIC_KINDS)
def test_marks_against_brute_force(tmp_path, kind):
    seen = set()
    for seed in range(25):
        model, generator = level_oracle.DYNAMIC_KINDS[kind](seed), random.Random(seed)
        text, _, holds = level_oracle.random_condition(generator, model)
        genes = (generator.sample(list(model.top), min(k, len(model.top))) for k in (0, 1, 1, 2))
        mutants = [tuple((g, generator.randint(0, model.top[g])) for g in some) for some in genes]
        expected = []
        for held in mutants:
            spaces = level_oracle.minimal_trap_spaces(model, dict(held))
            states = (state for space in spaces for state in level_oracle.states_in(space))
            expected.append("" if all(map(holds, states)) else OSCILLATES)
        with warnings.catch_warnings(action="ignore"):
            network = read_model(model.write(tmp_path))
        assert cautions(network, text, mutants, Settings(), 60) == expected, (seed, text)
        seen.update(expected)
    assert seen == {"", OSCILLATES}


def test_what_is_not_found_out_is_marked_so(tmp_path):
    (tmp_path / "m.bnet").write_text("A, !A\n")
    network, mutants = read_model(tmp_path / "m.bnet"), [(), (("A", 1),)]
    assert cautions(network, "A", mutants, Settings(), 60) == [OSCILLATES, ""]
    assert cautions(network, "A", mutants, Settings(), 1e-9) == [NOT_CHECKED] * 2
    (tmp_path / "m.poly").write_text("f1 = x1\nx1 + x2 = 0\n")
    assert cautions(read_model(tmp_path / "m.poly"), "x1", [()], Settings()) == [NOT_CHECKED]


def published():
    """The control problems, each with its row of answers for trap spaces."""
    folder = CORPUS.parent / "sets" / "control"
    with open(folder / "expected.tsv") as file, open(folder / "trap_spaces.tsv") as answers:
        problems = {row["model"]: row for row in csv.DictReader(file, delimiter="\t")}
        for row in csv.DictReader(answers, delimiter="\t"):
            problem = problems[row["model"]]
            options = {"exclude": problem["exclude"].split(","), "size": int(row["size"])}
            yield folder / row["model"], problem["where"], options, row


@needs_corpus
@pytest.mark.filterwarnings("ignore")
def test_published_marks():
    for path, where, options, row in published():
        found = [x["intervention"].split() for x in fixsql.intervene(path, where, **options)]
        mutants = [tuple((x[:-2], int(x[-1])) for x in held if x != "none") for held in found]
        marks = cautions(read_model(path), where, mutants, Settings(), 60)
        assert len(marks) == int(row["for_fixed_points"])
        assert marks.count(OSCILLATES) == int(row["of_those_leave_an_attractor"]), path
