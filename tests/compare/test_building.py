"""why, diff and check equal brute force, and tell a person what happened."""

import random
from dataclasses import replace

import pytest

from fixsql._api.comparing import check, diff, why
from fixsql._runtime.errors import FixsqlError, LimitError, QueryError
from tests import level_oracle as oracle
from tests.helpers import csv_rows, independent_inputs, write_bnet, write_cnf

pytestmark = pytest.mark.filterwarnings("ignore")
each_kind = pytest.mark.parametrize("kind", oracle.DYNAMIC_KINDS)
each_set = pytest.mark.parametrize("trap_spaces", [False, True], ids=["points", "spaces"])


def spaces_of(model, trap_spaces, held=None):
    found = oracle.minimal_trap_spaces(model, held)
    return [s for s in found if trap_spaces or all(low == high for low, high in s.values())]


def satisfying(spaces, test):
    return [space for space in spaces if all(map(test, oracle.states_in(space)))]


def random_mutant(generator, model):
    genes = generator.sample(list(model.top), min(len(model.top), generator.randrange(3)))
    return {gene: generator.randint(0, model.top[gene]) for gene in genes}


@each_kind
def test_a_reason_is_contradictory_and_has_no_spare_rule(tmp_path, kind):
    reasons = 0
    for seed in range(50):
        model, generator = oracle.DYNAMIC_KINDS[kind](seed), random.Random(seed)
        text, _, test = oracle.random_condition(generator, model)
        held = random_mutant(generator, model)
        found = why(model.write(tmp_path), text, set=held)
        mutant = replace(model, rules=model.rules | {g: lambda _, k=k: k for g, k in held.items()})
        restless = [genes for state, genes in mutant.states() if test(state)]
        blamed = {row["gene"] for row in found}
        if not all(restless) or not restless:
            assert not found, seed
            continue
        reasons += 1
        assert all(genes & blamed for genes in restless), seed
        for spared in blamed:
            assert not all(genes & blamed - {spared} for genes in restless), seed
            assert spared in found.explanation or "whatever" in found.explanation
    assert reasons > 8


def test_an_argument_goes_in_order_and_names_a_loop(cli, tmp_path):
    rules = {"Damage": "Damage", "p53": "Damage & !Mdm2", "Mdm2": "p53", "Other": "p53"}
    write_bnet(tmp_path / "m.bnet", rules)
    assert cli("why", "m.bnet", "--where", "p53", at_terminal=True).out.splitlines() == [
        "The condition needs p53 on.",
        "p53 is on, so its rule needs Mdm2 off (line 2: p53 = Damage & !Mdm2).",
        "But Mdm2 is off, and its rule needs it on when p53 is on (line 3: Mdm2 = p53).",
        "These rules form a negative feedback loop: p53 -> Mdm2 -| p53.",
    ]
    piped = csv_rows(cli("why", "m.bnet", "--set", "Damage=1").out)
    assert piped[0] == ["gene", "rule"]
    assert sorted(piped[1:]) == [["Damage", "1"], ["Mdm2", "p53"], ["p53", "Damage & !Mdm2"]]


@pytest.mark.parametrize(
    ("where", "note"), [("A", "a fixed point satisfies"), ("A & !A", "can never hold")]
)
def test_a_note_says_why_there_is_no_reason(cli, tmp_path, where, note):
    outcome = cli("why", write_bnet(tmp_path / "m.bnet", {"A": "A"}), "--where", where)
    assert outcome.out == "gene,rule\n"
    assert note in outcome.err


@pytest.mark.parametrize("option", ["--trap-spaces", "--where=oscillates(A)"])
def test_why_says_that_it_is_about_fixed_points(cli, tmp_path, option):
    outcome = cli("why", write_bnet(tmp_path / "m.bnet", {"A": "!A"}), option, status=2)
    assert "fixed points only" in outcome.err


def test_clauses_count_as_rules(tmp_path):
    found = why(write_cnf(tmp_path / "m.cnf", 3, [[1], [3, 2], [-1, 2], [-2]]))
    assert sorted(row["rule"] for row in found) == ["!x1 | x2", "!x2", "x1"]


@each_set
@each_kind
def test_diff_of_models_with_other_genes_and_levels(tmp_path, kind, trap_spaces):
    (tmp_path / "new").mkdir()
    kept = 0
    for seed in range(18):
        old, new = (oracle.DYNAMIC_KINDS[kind](seed + step) for step in (0, 100))
        shared = [gene for gene in old.top if gene in new.top]
        lowest = {gene: min(old.top[gene], new.top[gene]) for gene in shared}
        text, _, test = oracle.random_condition(random.Random(seed), replace(old, top=lowest))
        if seed % 3:
            text, test = None, bool
        before, after = (
            {tuple(s[gene] for gene in shared) for s in satisfying(spaces_of(m, trap_spaces), test)}
            for m in (old, new)
        )
        expected = {"kept": before & after, "lost": before - after, "gained": after - before}
        files = old.write(tmp_path), new.write(tmp_path / "new")
        found = diff(*files, text, trap_spaces=trap_spaces)
        assert {r["change"]: r["count"] for r in found} == {k: len(v) for k, v in expected.items()}
        assert ("Some lost states" in found.explanation) == bool(expected["lost"])
        change = list(expected)[seed // 3 % 3]
        rows = diff(*files, text, trap_spaces=trap_spaces, list=change)
        assert len(rows) == len(expected[change])
        assert {tuple(range_in(row, g) for g in shared) for row in rows} == expected[change], seed
        kept += bool(expected["kept"])
    assert kept


def range_in(row, gene):
    if f"{gene}_low" in row:
        return row[f"{gene}_low"], row[f"{gene}_high"]
    return (0, 1) if row[gene] is None else (row[gene], row[gene])


def test_order_and_spelling_change_nothing():
    found = diff({"A": "!(B | C)", "B": "!A", "C": "C"}, {"C": "C", "B": "!A", "A": "!C & !B"})
    assert [row["count"] for row in found] == [3, 0, 0]
    assert found.explanation == "No shared rule differs in meaning."


def test_huge_sets_with_hidden_inputs_are_exact():
    old = independent_inputs(100)
    new = old | {f"y{i}": f"u{i} & hidden{i}" for i in range(50)} | {"Out": "u0 & !u1 | extra & u2"}
    assert [row["count"] for row in diff(old, new)] == [2**100, 0, 3 * 2**97]
    with pytest.raises(LimitError, match="too many to list"):
        diff(old, new, list="gained")
    assert len(diff(old, new, list="gained", limit=5)) == 5


def test_a_terminal_sees_the_edit_and_what_it_breaks(cli, tmp_path):
    write_bnet(tmp_path / "old.bnet", {"A": "A", "B": "A", "Gone": "B"})
    write_bnet(tmp_path / "new.bnet", {"B": "0", "A": "A"})
    cli("solve", "old.bnet")
    assert cli("diff", "old.duckdb", "new.bnet").out == "change,count\nkept,1\nlost,1\ngained,1\n"
    assert cli("diff", "old.duckdb", "new.bnet", at_terminal=True).out.splitlines()[6:] == [
        "Genes that only one model has: Gone (removed)",
        "Rules that differ in meaning:",
        "  was line 2: B = A",
        "  now line 1: B = 0",
        "Some lost states, by the genes that matter:",
        "  B=1 breaks the new rule (line 1: B = 0)",
        "Some gained states, by the genes that matter:",
        "  A=1 B=0 breaks the old rule (line 2: B = A)",
    ]
    assert "in new.bnet" in cli("diff", "old.bnet", "new.bnet", "--where", "Gone", status=1).err


def test_a_pipe_is_warned_of_genes_that_are_left_out(cli, tmp_path):
    write_bnet(tmp_path / "old.bnet", {"A": "A", "Out": "A"})
    write_bnet(tmp_path / "new.bnet", {"A": "A", "out": "!A"})
    outcome = cli("diff", "old.bnet", "new.bnet")
    assert "Out (removed); out (added); some of these differ only in letter case" in outcome.err


def test_an_added_gene_that_never_rests():
    found = diff({"A": "1"}, {"A": "1", "D": "!D"})
    assert "  A=1 breaks the new rule (line 2: D = !D)" in found.explanation.splitlines()


def test_models_with_no_gene_in_common():
    with pytest.raises(FixsqlError, match="no gene in common"):
        diff({"A": "A"}, {"v_A": "v_A"})


@each_set
@each_kind
def test_check(tmp_path, kind, trap_spaces):
    for seed in range(8):
        model, generator = oracle.DYNAMIC_KINDS[kind](seed), random.Random(seed)
        table, expected = [], []
        for holds in ("", "all", "some", "None"):
            held = random_mutant(generator, model)
            (given, _, applies), (expect, _, test) = (
                oracle.random_condition(generator, model) for _ in "ab"
            )
            spaces = satisfying(spaces_of(model, trap_spaces, held), applies if holds else bool)
            count, matching = len(spaces), len(satisfying(spaces, test))
            passed = {"some": matching > 0, "None": not matching}.get(holds, 0 < count == matching)
            mutant = " ".join(f"{gene}={level}" for gene, level in held.items())
            row = {"mutant": mutant, "given": holds and given, "expect": expect, "holds": holds}
            table.append(row)
            expected.append(row | {"count": count, "matching": matching, "passed": passed})
        found = check(model.write(tmp_path), table, trap_spaces=trap_spaces)
        assert found == expected, seed
        assert len(found.explanation.splitlines()) == sum(not row["passed"] for row in expected)


def test_a_failing_row_sets_the_status_and_gets_a_reason(cli, tmp_path):
    write_bnet(tmp_path / "m.bnet", {"In": "In", "A": "In & !B", "B": "A", "Out": "!In"})
    lines = ["Known mutants", "count;Mutant;Given;Expect", "7;none;!In;Out", "8;;In;A", "9;B=0;;A"]
    (tmp_path / "t.csv").write_text("\r\n".join(lines))
    outcome = cli("check", "m.bnet", "t.csv", status=1)
    assert csv_rows(outcome.out) == [
        ["count_2", "Mutant", "Given", "Expect", "count", "matching", "passed"],
        ["7", "none", "!In", "Out", "1", "1", "true"],
        ["8", "", "In", "A", "0", "0", "false"],
        ["9", "B=0", "", "A", "2", "1", "false"],
    ]
    assert (
        "line 4: there is no fixed point that satisfies `given`; the rules of A, B" in outcome.err
    )
    assert (
        "line 5: 1 of 2 fixed points fail `expect`, such as A=0 with the inputs off" in outcome.err
    )
    assert "2 of 3 rows failed" in outcome.err


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Q=0,A,all", "column 1: no variable is called 'Q'"),
        ("A=2,A,all", "column 1: 'A' has levels 0 to 1"),
        ("none,Q,all", "column 2: .*no variable is called 'Q'"),
        ("none,,all", "column 2: nothing is expected"),
        ("none,A,most", "column 3: 'most' is not all, some or none"),
        ("none,oscillates(),", "column 2: .*trap spaces"),
    ],
)
def test_a_bad_cell_names_its_line(tmp_path, row, cause):
    (tmp_path / "t.csv").write_text(f"mutant,expect,holds\nnone,A,some\n\n{row}\n")
    with pytest.raises(QueryError, match=rf"(?s)t\.csv, line 4, {cause}"):
        check({"A": "A"}, tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("label", "cell", "meant"),
    [
        ("Mutation", "", "mutant"),
        ("KO", "A=0", "mutant"),
        ("hold", "some", "holds"),
        ("inputs", "A", "given"),
    ],
)
def test_a_label_that_looks_like_a_heading_gets_a_warning(cli, tmp_path, label, cell, meant):
    (tmp_path / "t.csv").write_text(f"{label},finding,expect\n{cell},x,A\n")
    [warning] = cli("check", write_bnet(tmp_path / "m.bnet", {"A": "1"}), "t.csv").err.splitlines()
    assert f"'{label}' is only a label" in warning
    assert f"head the column '{meant}'" in warning


@pytest.mark.parametrize("blank", ["NA", float("nan"), None])
def test_missing_values_are_empty_cells(blank):
    table = [{"mutant": blank, "given": blank, "expect": "A", "holds": blank}]
    assert [(row["count"], row["passed"]) for row in check({"A": "1"}, table)] == [(1, True)]


def test_a_hollow_pass_gets_a_note(cli, tmp_path):
    write_bnet(tmp_path / "m.bnet", {"A": "!A", "B": "0"})
    (tmp_path / "t.csv").write_text("expect,holds\nA,none\nB,none\n")
    assert (
        "line 2: it passes only because there is no fixed point"
        in cli("check", "m.bnet", "t.csv").err
    )
    [note] = cli("check", "m.bnet", "t.csv", "--trap-spaces").err.splitlines()
    assert "line 2: it passes, but `expect` comes and goes in 1 of 1" in note
