"""Rules as papers print them: tables with any header, names with brackets, and workbooks."""

import subprocess
import sys

import pytest

import fixsql
from tests.formats.support import fixed_points, names_of, workbook

RULES = [["A", "!B"], ["B", "not A"]]
SWITCH = [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "Gene\tRule\nA\t!B\nB\tnot A",
        "NODE;Update rule\nA;!B\nB;not A",
        "node_name,BooleanFunction\nA,!B\nB,!A\nnode_name,BooleanFunction",
        "Target gene,Logic (& is AND),PMID\nA,!B,0.5\nB,!A,12",
        "targets, factors, p value\nA, !B, 0.01\nB, !A, 0.2",
        'No.,Node,Function,Boolean rule,Source\n1,A,"kinase, p = 1",!B,Li\n2,B,,"all(!A, 1)",',
        "ID\tFull name\tSymbol\tRule\n1\tAlpha one\tA\t!B\n2\tBeta\tB\t!A",
        "Node,Rule\nA,A* = not B\nB,B = not A",
        "\tNode\tRule\n0\tA\t!B\n1\tB\t!A",
        '"No";"Node";"Rule";"Rule source"\n1;"A";"!B";"Li;\nWu"\n2;"B";"!A";""',
        "Source,Rule,Node\nLi,!B,A\nWu,!A,B",
        "sep=;\nNode;Rule\nA;!B\nB;!A",
        "Node\tRule\nA* = not B\nB* = not A",
        ",,\n,Node,Source,Rule,Probability\n,A,x,!B,1\n,B,y,!A,1.0",
    ],
)
def test_a_header_in_plain_words(read, text):
    network = read("csv", text)
    assert (names_of(network), fixed_points(network), network.notes) == (["A", "B"], SWITCH, ())


@pytest.mark.parametrize(
    "top",
    [
        "Knoten,Logische Regel",
        "Wer,Wann,Quelle",
        "Node,Logic",
        "Table S1. Nodes, and their rules\nNode,Rule",
        "Model,EMT\nNode,Rule",
    ],
)
def test_a_row_that_is_skipped_is_named(read, top):
    network = read("csv", f"{top}\nA,!B\nB,!A")
    assert (fixed_points(network), len(network.notes)) == (SWITCH, 1)
    assert top.partition("\n")[0] in network.notes[0]


@pytest.mark.parametrize(
    "first",
    ["gene_a, factor_b", "gene_a, growth_factor and A", "gene, factor or (A)", "Node, Rule_1, 1"],
)
def test_a_rule_is_not_taken_for_a_header(read, first):
    assert names_of(read("csv", f"{first}\nA, !B\nB, !A"))[0] == first.partition(",")[0]


@pytest.mark.parametrize(
    ("text", "line", "word"),
    [
        ("Node,Rule,Prob\nA,!B,0.5", 2, "probability '0.5'"),
        ("Node,Rule,Source,probability\nA,!B,Li,0.5", 2, "probability '0.5'"),
        ("No,Node,Old rule,New rule\n1,A,B,!B", 1, "both 'Old rule' and 'New rule'"),
        ("Node,Old rule,New rule\nA,B,!B", 1, "both 'Old rule' and 'New rule'"),
        ("No,Node,Rule\n1,A,all(A, B)", 2, "more cells"),
        ("Death, Casp Bax\nCasp, Bax", 1, "'Bax'"),
        ("Node,Rule\nA,B\nB A and C", 3, "found 'B A and C'"),
        ("Node,Rule,Note\nA,B,\nB,,an input", 3, "give an input its own name"),
        ("A, B\nB, f(A)", 2, "'f' is not a known function"),
        ("A, B\nB, Ca(c)", 2, "if 'Ca(c)' is an input"),
        ("A(t+1) = B", 1, "cannot be a name"),
        ("g(A) = B\ng(B) = A", 1, "'g' is not a known function"),
    ],
)
def test_refused_with_line_and_word(refusal, text, line, word):
    error = refusal("csv", text)
    assert (error.line, word in error.cause) == (line, True), error


@pytest.mark.parametrize("separator", [", ", "\t", "* = ", ": ", " <- "])
def test_brackets_in_names(read, separator):
    text = "Sox2(+)@not(PI(4,5)P2)&Tf(-)\nPI(4,5)P2@!Sox2(+)".replace("@", separator)
    if separator == " <- ":
        text = text.replace("4,5", "45")
    network = read("txt", text)
    assert [name.replace("45", "4,5") for name in names_of(network)] == [
        *("Sox2(+)", "PI(4,5)P2", "Tf(-)")
    ]
    assert fixed_points(network, names_of(network)) == [[0, 1, 0], [0, 1, 1], [1, 0, 1]]


def test_a_name_with_brackets_in_a_condition():
    assert fixsql.count({"Sox2(+)": "Sox2(+)", "B": "B"}, "Sox2(+) & !B") == 1


@pytest.mark.parametrize(
    "sheets",
    [
        {"S": RULES},
        {
            "About": [["Author", "Li"]],
            "S": [[], [None, "Node", "Rule"], *([None, *r] for r in RULES)],
        },
        {"Nodes": [["Node", "Function"], ["A", "a kinase"]], "S": RULES},
        {"S": [["A* = not B"], ["B* = not\nA"]]},
        {"S": [["A <- !B"], ["B <- !A"]]},
        {"S": [["Gene", "Rule", "Year"], ["A", "!B", 2004], ["B", "!A", 0.5]]},
    ],
)
def test_the_sheet_that_holds_rules(read, sheets):
    assert fixed_points(read("xlsx", workbook(sheets))) == SWITCH


def test_a_footnote_is_skipped_with_a_warning(read):
    network = read("xlsx", workbook({"S": [["Node", "Rule"], *RULES, ["* After Li and Wu, 2004"]]}))
    assert fixed_points(network) == SWITCH
    assert network.notes == ("line 4 is skipped as a remark: '* After Li and Wu, 2004'",)


def test_a_missing_library_is_named_with_its_command(tmp_path):
    (tmp_path / "m.xlsx").write_bytes(workbook({"S": RULES}))
    code = "import sys; sys.modules['openpyxl'] = None\nimport fixsql; fixsql.count(sys.argv[1])"
    command = [sys.executable, "-c", code, tmp_path / "m.xlsx"]
    failed = subprocess.run(command, capture_output=True, text=True)
    assert 'pip install "fixsql[excel]"' in failed.stderr.splitlines()[-1]


def test_a_cell_may_be_a_number_or_a_truth(read):
    rows = [["A", True], ["B", 0], ["C", 1.0], ["D", False]]
    assert fixed_points(read("xlsx", workbook({"S": rows}))) == [[1, 0, 1, 0]]


def test_one_of_several_sheets(cli, tmp_path):
    bad = [["Node", "Rule"], [], ["A", "B &"]]
    (tmp_path / "s.xlsx").write_bytes(workbook({"WT": RULES, "KO": [["A", "!A"]], "New": bad}))
    assert "one of 'WT', 'KO' with --sheet" in cli("count", "s.xlsx", status=1).err
    assert cli("count", "s.xlsx", "--sheet", "wt").out == "2\n"
    said = cli("count", "s.xlsx", "--sheet", "New", status=1).err
    assert "s.xlsx, sheet 'New', row 3: the rule stops after '&'" in said


def test_a_sheet_is_named_for_each_workbook(cli, tmp_path):
    samples = [["id", "A", "B"], ["s", 1, 0]]
    (tmp_path / "m.xlsx").write_bytes(workbook({"Rules": RULES}))
    (tmp_path / "s.xlsx").write_bytes(workbook({"Day 1": samples, "Day 2": samples[:1]}))
    (tmp_path / "both.xlsx").write_bytes(workbook({"Rules": RULES, "Day 1": samples}))
    assert "s,2,1,0" in cli("match", "both.xlsx", "both.xlsx").out
    cli("solve", "m.xlsx", "-o", "r.duckdb")
    cli("verify", "r.duckdb")
    assert "s,2,1,0" in cli("match", "r.duckdb", "s.xlsx", "--sheet", "Day 1").out
    assert "s,2,1,0" in cli("match", "m.xlsx", "s.xlsx", "--sheet=Day 1", "--sheet=Rules").out
