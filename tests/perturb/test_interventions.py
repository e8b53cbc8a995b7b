import csv
import itertools
import json
import math
import random
import warnings

import pytest

import fixsql
from fixsql import intervene
from fixsql._formats import read_model
from tests import level_oracle
from tests.helpers import CORPUS, DATA, csv_rows, needs_corpus, plain, start, write_bnet

CHAIN = {"In": "In", "A": "In", "B": "In", "Out": "A | B", "Unread": "A"}
CHAIN_ROWS = [["In=0", "1"], ["A=0 B=0", "2"]]


def brute_force(model, holds, genes, only, size, every_input):
    """Try every set against every state."""
    states = list(model.states())
    found = []
    for count in range(size + 1):
        for chosen in itertools.combinations(genes, count):
            relevant = [state for state, restless in states if restless <= set(chosen)]
            kinds = [{"knock-outs": [0], "over-expressions": [model.top[g]]} for g in chosen]
            choices = (k.get(only, [0, model.top[g]]) for g, k in zip(chosen, kinds, strict=True))
            for levels in itertools.product(*choices):
                held = dict(zip(chosen, levels, strict=True))
                left = [state for state in relevant if held.items() <= state.items()]
                free = [gene for gene in model.inputs if gene not in held]
                served = len({tuple(state[gene] for gene in free) for state in left})
                needed = math.prod(model.top[gene] + 1 for gene in free) if every_input else 1
                is_minimal = not any(part.items() <= held.items() for part, _ in found)
                if served >= needed and all(map(holds, left)) and is_minimal:
                    found.append((held, len(left)))
    return [
        {
            "intervention": " ".join(f"{gene}={level}" for gene, level in held.items()) or "none",
            "size": len(held),
            "count": count,
        }
        for held, count in found
    ]


def compare(folder, kind, seed):
    model, generator = level_oracle.KINDS[kind](seed), random.Random(seed)
    path = model.write(folder)
    text, named, holds = level_oracle.random_condition(generator, model)
    with warnings.catch_warnings(action="ignore"):
        network = read_model(path)
    names = list(network.by_name)
    # A rule such as "x & x" may be seen to be the gene itself.
    assert set(model.inputs) <= {v.name for v in network.variables if v.is_input}
    model.inputs = [v.name for v in network.variables if v.is_input]
    options = {
        "genes": generator.choice([None, None, generator.sample(names, len(names))[:6]]),
        "exclude": generator.sample(names, generator.choice([0, 0, 1])),
        "only": generator.choice([None, None, "knock-outs", "over-expressions"]),
        "size": generator.choice([1, 3, 3, 4]),
        "every_input": generator.random() < 0.5,
    }
    genes = options["genes"] or [name for name in names if name not in named]
    genes = [name for name in genes if name not in options["exclude"]]
    rest = options["only"], options["size"], options["every_input"]
    expected = brute_force(model, holds, genes, *rest)
    with warnings.catch_warnings(action="ignore"):
        assert intervene(path, text, counts=True, **options) == expected, (seed, text, options)
    return expected


@pytest.mark.parametrize("kind", level_oracle.KINDS)
def test_against_brute_force(tmp_path, kind):
    sizes = {row["size"] for seed in range(120) for row in compare(tmp_path, kind, seed)}
    assert sizes >= {0, 1, 2, 3}


def spellings(*arguments, **options):
    return [row["intervention"] for row in intervene(*arguments, **options)]


def test_a_loop_downstream_of_the_phenotype_can_remove_the_bad_states():
    rules = {"In": "In", "Out": "In", "Gate": "0", "Clock": "!Clock & Gate & !Out"}
    assert spellings(rules, "Out") == ["In=1", "Gate=1"]
    assert spellings(rules, "Out", every_input=True) == ["In=1"]


def test_a_set_may_be_minimal_only_with_every_input():
    rules = {"In": "In", "A": "0", "Out": "A", "Clock": "!Clock & In"}
    assert spellings(rules, "Out") == ["A=1"]
    assert spellings(rules, "Out", every_input=True) == ["In=0 A=1", "A=1 Clock=0", "A=1 Clock=1"]


def test_the_conditions_genes_are_held_only_when_named():
    assert spellings(CHAIN, {"Out": 0}) == ["In=0", "A=0 B=0"]
    assert spellings(CHAIN, "!Out & (In | !In)") == ["A=0 B=0"]
    assert spellings(CHAIN, "!Out", genes=["Out", "B", "A"]) == ["Out=0", "B=0 A=0"]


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
