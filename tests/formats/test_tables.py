"""Tables as people save them: workbooks, named columns, and lists of mutants."""

import zipfile

import pytest

import fixsql
from fixsql._formats.held import held_levels, pairs_in
from fixsql._formats.mutants import listed_mutants
from fixsql._formats.samples import read_samples
from fixsql._formats.tables import read_records
from tests.formats.support import archive, workbook
from tests.helpers import selected

RULES = {"A": "A", "B": "B", "Out": "A & !B"}
MUTANTS = [(), (("B", 0), ("A", 1)), (("A", 0),)]
CHECKS = [["Mutant", "expect"], ["A=0", "!Out | A IN (0, 1)"], ["", "B"]]


@pytest.fixture
def model():
    with selected(RULES) as selection:
        yield selection


@pytest.fixture
def saved(tmp_path):
    """Text, bytes, or a workbook's sheets by name."""

    def save(content):
        content = workbook(content) if isinstance(content, dict) else content
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "table"

    return save


@pytest.mark.parametrize(
    "text",
    ["B=0 A=1", "b = 0;a=1;", '"B=0","A=1",""', '"B=0, A=1"', '"B"=0\t"A"=1', "B=0\nA=1 B=0"],
)
def test_ways_to_list_levels(model, text):
    assert held_levels(text, model.names) == {"A": 1, "B": 0}


def test_a_name_may_look_like_a_list():
    names = {"k=1 mM", "PIP(n=1,2)", "A"}
    text = "k=1 mM=0 A=1 PIP(n=1,2)=2"
    assert [*pairs_in(text, names.__contains__)] == [("k=1 mM", 0), ("A", 1), ("PIP(n=1,2)", 2)]


@pytest.mark.parametrize(
    "content",
    [
        "B=0 A=1\nA=1 B=0\nA=0",
        "Table 2: mutants\n\nmutant\nB=0,A=1\nA=0",
        'name,Mutant,count\nwild type,,4\ndouble,"B=0,A=1",1\nsingle,A=0,2',
        "mutant;perturbation\nboth;B=0 A=1\none;A=0",
        {"About": [["Made in May"]], "Mutants": [["B=0", "A=1"], [], ["A=0"]]},
        {"S2": [["Table S2"], [None, "mutant", "PMID"], [None, "B=0\nA=1", 12], [None, "A=0"]]},
    ],
)
def test_ways_to_save_mutants(model, saved, content):
    assert listed_mutants(saved(content), model.names, model.workspace) == MUTANTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("B\nA=0", "line 1: 'B' is not NAME=LEVEL"),
        ("mutant,note\nA=0,B=1", "line 2: 'B=1' is beside the mutant"),
        ({"S": [["A=0"], [], ["C=0"]]}, "sheet 'S', row 3: no variable is called 'C'"),
        ({"a": [["A=0"]], "b": [["A=1"]], "c": [["x"]]}, "one of 'a', 'b' with --sheet"),
    ],
)
def test_bad_mutants(model, saved, content, message):
    with pytest.raises(fixsql.FixsqlError, match=message):
        listed_mutants(saved(content), model.names, model.workspace)


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (
            'Known, so far\n\nMutant,expect\nA=0,"!Out | A IN (0, 1)"\n# none\n,B,',
            "line 6, column 2",
        ),
        ("#Mutant;expect;\nA=0;!Out | A IN (0, 1);\n;;\n;B", "line 4, column 2"),
        ({"x": [["About"]], "y": [[], *([None, *row] for row in CHECKS)]}, "sheet 'y', cell C4"),
        ([dict(zip(CHECKS[0], row, strict=True)) for row in CHECKS[1:]], "row 2"),
    ],
)
def test_named_columns_keep_their_places(model, saved, content, place):
    source = content if isinstance(content, list) else saved(content)
    table = read_records(source, "expect", model.workspace)
    assert table.rows == CHECKS
    assert table.place(2, 1).endswith(place)


def test_a_single_column_is_not_split(model, saved):
    table = read_records(saved("expect\nA | B\nA IN (0, 1)"), "expect", model.workspace)
    assert table.rows == [["expect"], ["A | B"], ["A IN (0, 1)"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("mutant,wanted\nA=0,B", "no column is headed 'expect'"),
        ("mutant,expect\nA=0,B=0,Out", "line 2: this row has 3 cells"),
        ("expect,Expect\nA,B", "line 1, column 2: a second column"),
        (archive("<w/>", "word/document.xml"), "a Word document"),
        (archive("<w", "xl/workbook.xml"), "the workbook is damaged"),
        (archive(" ", "xl/workbook.xml", zipfile.ZIP_BZIP2), "deflate"),
        ({"empty": []}, "the workbook is empty"),
    ],
    ids=range(7),
)
def test_bad_tables(model, saved, content, message):
    with pytest.raises(fixsql.QueryError, match=message):
        read_records(saved(content), "expect", model.workspace)


def test_samples_in_a_workbook(model, saved):
    def read(book, **options):
        return read_samples(saved(book), model.network, model.workspace, **options)

    first, second = [["id", "A", "B"], ["s", True, 0.0]], [["id", "A", "B"], ["s", 0]]
    assert read({"About": [["Levels"]], "One": first}).levels.tolist() == [[1, 0]]
    assert read({"One": first, "Two": second}, sheets=["two"]).levels.tolist() == [[0, -1]]
    with pytest.raises(fixsql.QueryError, match="no sheet is called 'Six'; there are 'One'"):
        read({"One": first}, sheets=["Six"])
    with pytest.raises(fixsql.QueryError, match=r"cell B3: .*a formula with no saved value"):
        read({"One": [*first, ["t", "=1-B2", 1]]})


def test_a_formula_counts_as_its_saved_value(model, tmp_path):
    with pytest.importorskip("xlsxwriter").Workbook(tmp_path / "s.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["A", "B"])
        sheet.write_formula(1, 0, "=2-1", value=1)
        sheet.write(1, 1, 0)
    found = read_samples(tmp_path / "s.xlsx", model.network, model.workspace)
    assert found.levels.tolist() == [[1, 0]]


def test_far_cells_do_not_make_a_huge_table(model, saved):
    path = saved({"S": [{"XFD": "expect"}, *[["A"]] * 700]})
    with pytest.raises(fixsql.QueryError, match="more than the limit of 10,000,000 cells"):
        read_records(path, "expect", model.workspace)
