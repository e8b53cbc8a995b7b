import csv
import itertools
import json
import math
import pickle
import random

import pytest

import fixsql
from fixsql import intervene
from fixsql._api.intervening import Aim, find_interventions
from fixsql._api.public import python_job
from fixsql._api.sources import Source
from fixsql._formats import read_model
from fixsql._perturb.genes import Candidates
from fixsql._runtime.settings import Budgets, Settings
from tests import level_oracle
from tests.formats.support import bma
from tests.helpers import CORPUS, DATA, csv_rows, needs_corpus, plain, start, write_bnet
from tests.perturb.test_attractors import published

CHAIN = {"In": "In", "A": "In", "B": "In", "Out": "A | B", "Unread": "A"}
CHAIN_ROWS = [["In=0", "1"], ["A=0 B=0", "2"]]
TRICK = {"In": "In", "Out": "In", "Gate": "0", "Clock": "!Clock & Gate & !Out"}
"""Gate=1 makes the states without Out oscillate."""
SMALL_DYNAMIC_KINDS = {
    "Boolean": lambda seed: level_oracle.boolean_model(seed, 5),
    "looping": lambda seed: level_oracle.looping_model(seed, 5),
    "multi-valued": lambda seed: level_oracle.multivalued_model(seed, 3),
}


def brute_force(model, count_if_forced, genes, only, size):
    """Try every set. The function gives the number of solutions, or 0 if it is no intervention."""
    found = []
    for count in range(size + 1):
        for chosen in itertools.combinations(genes, count):
            kinds = [{"knock-outs": [0], "over-expressions": [model.top[g]]} for g in chosen]
            choices = (k.get(only, [0, model.top[g]]) for g, k in zip(chosen, kinds, strict=True))
            for levels in itertools.product(*choices):
                held = dict(zip(chosen, levels, strict=True))
                is_minimal = not any(part.items() <= held.items() for part, _ in found)
                if is_minimal and (left := count_if_forced(held)):
                    found.append((held, left))
    return [
        {
            "intervention": " ".join(f"{gene}={level}" for gene, level in held.items()) or "none",
            "size": len(held),
            "count": count,
        }
        for held, count in found
    ]


def on_fixed_points(model, generator, every_input):
    text, named, holds = level_oracle.random_condition(generator, model)
    states = list(model.states())

    def count_if_forced(held):
        left = [
            s for s, restless in states if restless <= held.keys() and held.items() <= s.items()
        ]
        free = [gene for gene in model.inputs if gene not in held]
        served = len({tuple(state[gene] for gene in free) for state in left})
        needed = math.prod(model.top[gene] + 1 for gene in free) if every_input else 1
        return len(left) if served >= needed and all(map(holds, left)) else 0

    return text, named, count_if_forced


def on_trap_spaces(model, generator):
    plain_text, named, holds = level_oracle.random_condition(generator, model)
    gene = generator.choice(list(model.top))
    text, is_met = generator.choice(
        [
            *[("{0}", lambda everywhere, wide: everywhere)] * 3,
            ("({0}) or oscillates({1})", lambda everywhere, wide: everywhere or gene in wide),
            ("({0}) and not oscillates()", lambda everywhere, wide: everywhere and not wide),
            ("oscillates({1})", lambda everywhere, wide: gene in wide),
        ]
    )

    def satisfies(space):
        wide = [name for name, (low, high) in space.items() if low < high]
        return is_met(all(map(holds, level_oracle.states_in(space))), wide)

    def count_if_forced(held):
        spaces = level_oracle.minimal_trap_spaces(model, held)
        return len(spaces) if all(map(satisfies, spaces)) else 0

    named = named * ("{0}" in text) + [gene] * ("{1}" in text)
    return text.format(plain_text, gene), named, count_if_forced


def compare(folder, model, seed, *, trap_spaces):
    """Both by SAT alone and with simulation, under random options."""
    generator, path = random.Random(seed), model.write(folder)
    network = read_model(path)
    names = list(network.by_name)
    # A rule such as "x & x" may be seen to be the gene itself.
    assert set(model.inputs) <= {v.name for v in network.variables if v.is_input}
    model.inputs = [v.name for v in network.variables if v.is_input]
    every_input = not trap_spaces and generator.random() < 0.5
    text, named, count_if_forced = (
        on_trap_spaces(model, generator)
        if trap_spaces
        else on_fixed_points(model, generator, every_input)
    )
    given = generator.choice([None, None, generator.sample(names, len(names))[:6]])
    exclude = generator.sample(names, generator.choice([0, 0, 1]))
    only = generator.choice([None, None, "knock-outs", "over-expressions"])
    size = generator.choice([1, 3, 3, 4])
    genes = [x for x in given or names if x not in exclude and (given or x not in named)]
    expected = brute_force(model, count_if_forced, genes, only, size)

    options = {"genes": given, "exclude": exclude, "only": only, "every_input": every_input}
    rows = intervene(path, text, size=size, counts=True, trap_spaces=trap_spaces, **options)
    assert rows == expected, (seed, text, options)
    aim = Aim(text, Candidates(given, exclude, only), size, False, every_input)
    simulating = Settings(budgets=Budgets(simulating_from=0, simulated_sets=10 + seed % 2 * 1000))
    with python_job(Source(path, trap_spaces=trap_spaces), simulating, {}) as job:
        rows = find_interventions(job, aim, None, force=False)
    assert [row["intervention"] for row in rows] == [row["intervention"] for row in expected], seed
    return {row["size"] for row in expected}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", level_oracle.KINDS)
def test_against_brute_force(tmp_path, kind):
    models = enumerate(map(level_oracle.KINDS[kind], range(120)))
    sizes = [compare(tmp_path, model, seed, trap_spaces=False) for seed, model in models]
    assert set().union(*sizes) >= {0, 1, 2, 3}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", SMALL_DYNAMIC_KINDS)
def test_trap_spaces_against_brute_force(tmp_path, kind):
    models = enumerate(map(SMALL_DYNAMIC_KINDS[kind], range(60)))
    sizes = [compare(tmp_path, model, seed, trap_spaces=True) for seed, model in models]
    assert set().union(*sizes) >= {0, 1, 2}


def spellings(*arguments, **options):
    return [row["intervention"] for row in intervene(*arguments, **options)]


def test_a_loop_downstream_of_the_phenotype_can_remove_the_bad_states():
    assert spellings(TRICK, "Out") == ["In=1", "Gate=1"]
    assert spellings(TRICK, "Out", every_input=True) == ["In=1"]
    assert spellings(TRICK, "Out", trap_spaces=True) == ["In=1"]


def test_trap_spaces_need_no_fixed_point():
    rules = {"Clock": "!Clock", "Drug": "0", "Out": "Drug | Clock"}
    assert spellings(rules, "Out", exclude="Clock") == []
    assert spellings(rules, "Out", exclude="Clock", trap_spaces=True) == ["Drug=1"]
    assert spellings(rules, "NOT oscillates()", trap_spaces=True) == ["Clock=0", "Clock=1"]


def test_a_person_is_warned_and_a_pipe_is_not(cli, tmp_path):
    command = "intervene", write_bnet(tmp_path / "m.bnet", TRICK), "--where", "Out"
    ran = cli(*command, at_terminal=True)
    lines = [line.split(None, 2) for line in ran.out.splitlines()]
    assert lines[0] == ["intervention", "size", "caution"]
    assert lines[2:] == [["In=1", "1"], ["Gate=1", "1", "may oscillate"]]
    assert "--trap-spaces" in ran.err
    assert cli(*command).out == "intervention,size\nIn=1,1\nGate=1,1\n"
    assert "caution" not in cli(*command, "--format", "csv", at_terminal=True).out
    assert "caution" not in cli(*command, "--trap-spaces", at_terminal=True).out


def test_a_notebook_warns_too(tmp_path):
    rows = pickle.loads(pickle.dumps(intervene(TRICK, {"Out": 1})))
    assert rows.columns == ["intervention", "size"]
    assert "<td>Gate=1</td><td>1</td><td>may oscillate</td>" in rows[1:]._repr_html_()
    assert "trap_spaces=True" in rows._repr_html_()
    assert "oscillate" not in rows[:1]._repr_html_()
    (tmp_path / "m.poly").write_text("f1 = x2\nx2 + x3 = 0\n")
    assert "<td>not checked</td>" in intervene(tmp_path / "m.poly", "x1")._repr_html_()


def test_what_makes_no_sense_on_trap_spaces(cli, chain, tmp_path):
    ran = cli("intervene", chain, "--where", "Out", "--trap-spaces", "--every-input", status=2)
    assert "--every-input is for fixed points" in ran.err
    assert "--trap-spaces" in cli("intervene", chain, "--where", "oscillates(A)", status=1).err
    (tmp_path / "m.poly").write_text("f1 = x2\nx2 + x3 = 0\n")
    ran = cli("intervene", "m.poly", "--where", "x1", "--trap-spaces", status=1)
    assert "no trap spaces" in ran.err


def test_a_database_remembers_the_trap_spaces(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", TRICK)
    options = "--where", "Out", "--counts"
    ran = cli("intervene", model, *options, "--set", "Gate=1", "--trap-spaces", "-o", "i.duckdb")
    assert plain("i.duckdb", "SELECT format_version FROM run") == [(3,)]
    assert plain("i.duckdb", "SELECT Out, Clock FROM trap_spaces ORDER BY 1") == [(0, None), (1, 0)]
    assert plain("i.duckdb", "FROM interventions") == [("In=1", 1, 1)]
    assert fixsql.open("i.duckdb").verify().passed
    assert cli("intervene", "i.duckdb", *options).out == ran.out


def test_a_set_may_be_minimal_only_with_every_input():
    rules = {"In": "In", "A": "0", "Out": "A", "Clock": "!Clock & In"}
    assert spellings(rules, "Out") == ["A=1"]
    assert spellings(rules, "Out", every_input=True) == ["In=0 A=1", "A=1 Clock=0", "A=1 Clock=1"]


@pytest.mark.filterwarnings("ignore:.*always holds")
def test_the_conditions_genes_are_held_only_when_named():
    assert spellings(CHAIN, {"Out": 0}) == ["In=0", "A=0 B=0"]
    assert spellings(CHAIN, "!Out & (In | !In)") == ["A=0 B=0"]
    assert spellings(CHAIN, "!Out", genes=["Out", "B", "A"]) == ["Out=0", "B=0 A=0"]


@pytest.mark.parametrize("trap_spaces", [False, True])
def test_a_knock_out_holds_the_lowest_level_that_a_gene_has(tmp_path, trap_spaces):
    variables = [("A", 1, 3, "2"), ("Idle", 0, 0, "0"), ("Out", 1, 3, "var(1)")]
    (model := tmp_path / "m.json").write_text(bma(variables, [(1, 3, "Activator")]))
    assert spellings(model, "Out != 2", trap_spaces=trap_spaces) == ["A=1", "A=3"]


@pytest.fixture
def chain(tmp_path):
    return write_bnet(tmp_path / "chain.bnet", CHAIN)


def test_the_command_prints_one_document(cli, chain):
    ran = cli("intervene", chain, "--where", "!Out")
    assert csv_rows(ran.out) == [["intervention", "size"], *CHAIN_ROWS]
    assert "--every-input" in ran.err
    ran = cli("intervene", chain, "--where", "!Out", "--counts", "--format", "json")
    assert json.loads(ran.out)[1] == {"intervention": "A=0 B=0", "size": 2, "count": 2}
    ran = cli("intervene", chain, "--where", "!Out", "--set", "In=0")
    assert csv_rows(ran.out)[1:] == [["none", "0"]]


def test_finding_none_says_what_to_try(cli, chain):
    ran = cli("intervene", chain, "--where", "!Out", "--exclude", "In", "--size", 1)
    assert ran.out == "intervention,size\n"
    assert "--size 2" in ran.err
    ran = cli("intervene", chain, "--where", "!Out", "--only", "over-expressions", "--size", 10**9)
    assert "a larger --size would find none" in ran.err


def test_a_note_says_that_a_mutation_was_undone(cli, tmp_path):
    (tmp_path / "m.bnet").write_text("p53, Damage\nApoptosis, p53\n")
    command = "intervene", "m.bnet", "--where", "Apoptosis"
    assert "override --set for p53" in cli(*command, "--set", "p53=0").err
    assert "override" not in cli(*command).err


def test_wrong_calls(cli, chain):
    assert "--where" in cli("intervene", chain, status=2).err
    assert "'Out'" in cli("intervene", chain, "--where", "Outt", status=1).err
    with pytest.raises(fixsql.FixsqlError, match="whole number"):
        intervene(chain, "Out", size=-1)


def test_the_stored_tables(cli, chain):
    cli("intervene", chain, "--where", "!Out", "--counts", "-o", "i.duckdb")
    assert plain("i.duckdb", "FROM interventions") == [("In=0", 1, 1), ("A=0 B=0", 2, 2)]
    members = [("In=0", "In", 0), ("A=0 B=0", "A", 0), ("A=0 B=0", "B", 0)]
    assert plain("i.duckdb", "FROM intervention_genes") == members
    assert plain("i.duckdb", "SELECT size, complete_size FROM intervention_run") == [(3, 3)]
    targets = csv_rows(cli("query", "i.duckdb", "--saved", "targets").out)
    assert targets[1:] == [["In", "0", "1", "1"], ["A", "0", "2", "1"], ["B", "0", "2", "1"]]
    assert fixsql.open("i.duckdb").verify().passed
    assert csv_rows(cli("intervene", "i.duckdb", "--where", "!Out").out)[1:] == CHAIN_ROWS
    refused = cli("intervene", chain, "--where", "Out", "-o", "i.duckdb", status=1)
    assert (refused.out, "already exists" in refused.err) == ("", True)


def test_the_database_is_written_though_the_reader_leaves(chain, tmp_path):
    with start("intervene", chain, "--where", "!Out", "-o", tmp_path / "i.duckdb") as process:
        process.stdout.close()
        assert process.wait() == 0
    assert len(plain(tmp_path / "i.duckdb", "FROM interventions")) == 2


def endless_at_size_2():
    """That G=1 H=1 forces Out means that 14 pigeons never fit into 13 holes."""
    seats = [[f"p{pigeon}_{hole}" for hole in range(13)] for pigeon in range(14)]
    homeless = [f"!({' | '.join(row)})" for row in seats]
    holes = zip(*seats, strict=True)
    crowded = [f"({a} & {b})" for hole in holes for a, b in itertools.combinations(hole, 2)]
    return {"G": "0", "H": "0", "Out": f"In | G & H & ({' | '.join(homeless + crowded)})"}


def test_a_timeout_keeps_the_finished_sizes(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", endless_at_size_2())
    options = "--where", "Out", "--genes", "In,G,H", "--timeout", 3, "-o", "i.duckdb"
    ran = cli("intervene", model, *options, status=1)
    assert ran.out == "intervention,size\nIn=1,1\n"
    assert "timed out" in ran.err
    assert "Sizes 0 to 1 are complete" in ran.err
    assert plain("i.duckdb", "FROM interventions") == [("In=1", 1)]
    assert plain("i.duckdb", "SELECT size, complete_size FROM intervention_run") == [(3, 1)]


def test_each_size_is_printed_when_it_is_finished(tmp_path):
    model = write_bnet(tmp_path / "m.bnet", endless_at_size_2())
    with start("intervene", model, "--where", "Out", "--genes", "In,G,H") as process:
        lines = [process.stdout.readline() for _ in range(2)]
        process.terminate()
    assert lines == ["intervention,size\n", "In=1,1\n"]


def test_a_timeout_keeps_them_in_python():
    with pytest.raises(fixsql.LimitError) as caught:
        intervene(endless_at_size_2(), "Out", genes=["In", "G", "H"], timeout=1)
    assert caught.value.rows == [{"intervention": "In=1", "size": 1}]
    assert caught.value.complete_size == 1


def test_the_memory_limit_stops_the_search():
    with pytest.raises(fixsql.LimitError, match="memory_limit"):
        intervene(DATA / "tcell.poly", "NFAT", memory_limit="50kB")


@needs_corpus
@pytest.mark.parametrize("name", ["singh-2012", "cohen-2015", "calzone-2010", "alzheimer"])
def test_published_answers(name):
    folder = CORPUS.parent / "sets" / "control"
    with open(folder / "expected.tsv") as file:
        [row] = (r for r in csv.DictReader(file, delimiter="\t") if r["model"] == f"{name}.bnet")
    options = {"exclude": row["exclude"].split(","), "size": int(row["size"])}
    found = intervene(folder / row["model"], row["where"], **options)
    assert len(found) == int(row["interventions"])


@needs_corpus
@pytest.mark.filterwarnings("ignore")
def test_published_answers_on_trap_spaces():
    for path, where, options, row in published():
        found = intervene(path, where, trap_spaces=True, **options)
        assert len(found) == int(row["for_trap_spaces"]), path
