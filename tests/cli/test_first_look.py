"""What solve and show say about inputs and outputs."""

import itertools
import shlex
import sys
from collections import Counter

import pytest
from hypothesis import given, settings

import fixsql
from fixsql._query.inputs_and_outputs import InputsAndOutputs
from tests import oracle
from tests.helpers import csv_rows, independent_inputs, selected, write_bnet, write_cnf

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
    assert "--trap-spaces" in solved.err
    assert cli("show", "stress.duckdb", at_terminal=True).out.endswith(solved.out.split("\n\n")[1])
    assert cli("query", "stress.duckdb", "--saved", "cycling").out == "Stress,Drug\n1,0\n"


def test_the_suggested_command_shows_what_oscillates(cli, model):
    suggested = cli("solve", model, "--set", "Growth=0").err.splitlines()[-1]
    solved = cli(*shlex.split(suggested)[1:], at_terminal=True)
    lines = solved.out.splitlines()
    assert lines[:3] == ["Minimal trap spaces: 4", "Fixed points: 3", "Oscillating: 1"]
    assert "Mutations: Growth=0" in lines
    assert lines[-6].split("  ")[-2:] == ["Outputs oscillating", "Minimal trap spaces"]
    assert lines[-3].split() == ["Stress", "(none)", "Apoptosis", "1"]
    assert "--trap-spaces" not in solved.err
    database = "stress-trap-spaces.duckdb"
    assert "*" in cli("show", database, at_terminal=True).out
    assert ["1", "0", "", "", "", "0"] in csv_rows(cli("show", database, "--format", "csv").out)


def test_with_no_fixed_point_the_option_is_named_unless_it_would_be_refused(cli, tmp_path):
    loop = write_bnet(tmp_path / "loop.bnet", {"A": "!A"})
    clauses = write_cnf(tmp_path / "none.cnf", 1, [[1], [-1]])
    for command in ("solve", "count"):
        assert "--trap-spaces" in cli(command, loop).err
        assert "--trap-spaces" not in cli(command, clauses).err
    assert "--trap-spaces" in cli("show", "loop.duckdb").err


def test_a_count_of_none_points_to_why(cli, model):
    asked = "count", model, "--where", "Stress AND NOT Drug", "--set", "Growth=0", "--threshold", 9
    assert "why" not in cli(*asked).err
    suggested = cli(*asked, at_terminal=True).err.splitlines()[-1]
    assert {row[0] for row in csv_rows(cli(*shlex.split(suggested)[1:]).out)[1:]} == {"p53", "Mdm2"}


def test_a_notebook_says_which_inputs_only_cycle():
    shown = fixsql.solve(STRESS).filter("Drug")._repr_html_()
    assert "1 of the 4 combinations of inputs only cycles" in shown
    assert "trap_spaces=True" in shown
    shown = fixsql.solve(STRESS, trap_spaces=True)._repr_html_()
    assert "<td>*</td>" in shown and "only cycle" not in shown


def test_show_puts_many_genes_down_the_side(cli, tmp_path):
    rules = STRESS | {f"Reporter_{i}": "Growth" for i in range(30)}
    cli("solve", write_bnet(tmp_path / "m.bnet", rules))
    lines = cli("show", "m.duckdb", at_terminal=True).out.splitlines()
    states = list(fixsql.open("m.duckdb"))
    for name in rules:
        assert [name, *(str(state[name]) for state in states)] in map(str.split, lines)
    assert max(map(len, lines)) <= 80


def test_notes_break_between_names(cli, tmp_path, monkeypatch):
    names = [f"Growth-factor_{i}" for i in range(20)]
    model = write_bnet(tmp_path / "m.bnet", {"Out": " | ".join(f'"{name}"' for name in names)})
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    noted = cli("count", model).err
    assert all(name in noted for name in names)
    assert max(map(len, noted.splitlines())) <= 80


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


@pytest.mark.parametrize("toggles", [0, 22], ids=["scanned", "too many to scan"])
@settings(max_examples=10)
@given(network=oracle.networks(9))
def test_against_brute_force(tmp_path, toggles, network):
    # Each toggle switch doubles the count, and has neither an input nor an output.
    padding = "".join(f"\nf{i} = x{i ^ 1} + 1" for i in range(100, 100 + 2 * toggles))
    (tmp_path / "m.poly").write_text(oracle.as_poly(*network) + padding)
    states = [dict(zip(network[0], row, strict=True)) for row in oracle.fixed_points(*network)]
    with selected(tmp_path / "m.poly") as selection:
        found = InputsAndOutputs(selection)
        both, by_outputs, cycling = found.by_both, found.by_outputs, found.cycling

    def groups(variables):
        counts = Counter(tuple(state[v.name] for v in variables) for state in states)
        return {levels: count << toggles for levels, count in counts.items()}

    assert dict(both) == groups(found.inputs + found.outputs)
    assert dict(by_outputs) == groups(found.outputs)
    assert cycling == (found.combinations - len(groups(found.inputs)) if states else 0)
    if found.inputs and not toggles:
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


def test_messages_call_things_what_they_are(cli, tmp_path, model):
    (tmp_path / "m.mnet").write_text("X:1 <- !Y\nX:2 <- X & !Y\nY <- X:2\nX_low <- !X\n")
    assert "is the column X_low_2" in cli("solve", "m.mnet", "--trap-spaces").err
    assert "the table is in p53-known.csv" in cli("example", "p53-known").err
    cli("screen", model, "-o", "s.duckdb")
    refusal = cli("query", "s.duckdb", "--saved", "hits", status=1).err
    assert refusal.startswith("error: this screen has no phenotype")
