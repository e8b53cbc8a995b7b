"""What solve and show say about inputs and outputs."""

import itertools
from collections import Counter

import pytest
from hypothesis import given, settings

import fixsql
from fixsql._query import inputs_and_outputs as fates
from tests import oracle
from tests.helpers import csv_rows, independent_inputs, selected, write_bnet

# With stress and no drug, p53 and Mdm2 chase each other.
STRESS = {
    "Stress": "Stress",
    "Drug": "Drug",
    "p53": "Stress & !Mdm2",
    "Mdm2": "p53 & !Drug",
    "Apoptosis": "p53",
    "Growth": "!p53 & !Drug",
}


@pytest.fixture
def model(tmp_path):
    return write_bnet(tmp_path / "stress.bnet", STRESS)


def test_inputs_and_outputs_lead(cli, model):
    solved = cli("solve", model, at_terminal=True)
    assert solved.out.splitlines()[2:] == [
        "Free inputs: Stress, Drug",
        "Outputs: Apoptosis, Growth",
        "Input combinations with no fixed point: 1 of 4; these only cycle",
        "Database: stress.duckdb",
        "",
        "How inputs and outputs go together:",
        "Inputs on     Outputs on  Fixed points",
        "------------  ----------  ------------",
        "(none)        Growth                 1",
        "Drug          (none)                 1",
        "Stress, Drug  Apoptosis              1",
    ]
    assert "--by Apoptosis,Growth" in solved.err
    assert "--saved cycling" in solved.err
    assert cli("show", "stress.duckdb", at_terminal=True).out.endswith(solved.out.split("\n\n")[1])
    assert cli("query", "stress.duckdb", "--saved", "cycling").out == "Stress,Drug\n1,0\n"


def test_a_pipe_gets_the_rows_and_standard_error_the_overview(cli, model):
    solved = cli("solve", model, "--set", "Mdm2=0")
    assert "Mutations: Mdm2=0" in solved.err
    assert csv_rows(solved.out)[6] == list(STRESS)
    assert "Mutations: Mdm2=0" in cli("show", "stress.duckdb", at_terminal=True).out


def test_many_inputs_are_summed_up_by_outcome(cli, tmp_path):
    rules = independent_inputs(8) | {"Other": "u0 & u1"}
    out = cli("solve", write_bnet(tmp_path / "m.bnet", rules), at_terminal=True).out
    assert [line.split("  ")[0] for line in out.splitlines()[-3:]] == ["(none)", "Other", "Out"]
    assert out.split()[-3:] == ["u0=1,", "u1=0", "64"]


def test_cycling_on_a_set_too_large_to_scan():
    switches = {f"s{i}": f"s{i} & Drug | s{i} & !Drug & !Stress" for i in range(40)}
    assert fixsql.solve(STRESS | switches).query(saved="cycling") == [{"Stress": 1, "Drug": 0}]


@pytest.mark.parametrize("scanned_rows", [0, 10**6])
@settings(max_examples=25)
@given(network=oracle.networks(9))
def test_against_brute_force(tmp_path, monkeypatch, scanned_rows, network):
    monkeypatch.setattr(fates, "_SCANNED_ROWS", scanned_rows)
    (tmp_path / "m.poly").write_text(oracle.as_poly(*network))
    states = [dict(zip(network[0], row, strict=True)) for row in oracle.fixed_points(*network)]
    with selected(tmp_path / "m.poly") as selection:
        found = fates.fates_of(selection)

    def groups(variables):
        return Counter(tuple(state[v.name] for v in variables) for state in states)

    assert dict(found.by_inputs_and_outputs) == groups(found.inputs + found.outputs)
    assert dict(found.by_outputs) == groups(found.outputs)
    assert found.stable_combinations == len(groups(found.inputs))
    if found.inputs and scanned_rows:
        everything = itertools.product((0, 1), repeat=len(found.inputs))
        cycling = fixsql.solve(tmp_path / "m.poly").query(saved="cycling")
        expected = [levels for levels in everything if levels not in groups(found.inputs)]
        assert [tuple(row.values()) for row in cycling] == expected


def test_show_names_what_else_is_stored(cli, model):
    cli("intervene", model, "--where", "Growth", "-o", "i.duckdb")
    cli("screen", model, "--phenotype", "dead=Apoptosis", "-o", "s.duckdb")
    assert "in the table interventions, phenotype Growth" in cli("show", "i.duckdb").out
    assert "13 rows in the table screen, phenotype dead = Apoptosis" in cli("show", "s.duckdb").out
    assert "`fixsql screen -o`" in cli("query", "i.duckdb", "--saved", "hits", status=1).err


def test_a_config_is_named_and_never_replaced(cli, tmp_path):
    (tmp_path / "m.bnd").write_text("node A { rate_up = $up; rate_down = 0; }")
    (tmp_path / "rates.cfg").write_text("$up = 1;")
    solve = "solve", "m.bnd", "--config", "rates.cfg"
    assert "is the input" in cli(*solve, "-o", "rates.cfg", "--force", status=1).err
    cli(*solve)
    assert "config rates.cfg\n" in cli("show", "m.duckdb").out
