"""--phenotype and --mutants."""

import pytest

import fixsql
from tests.helpers import CORPUS, csv_rows, needs_corpus, plain, write_bnet

RULES = {"A": "A", "B": "B", "Out": "A & !B"}
TABLE = [
    ["perturbation", "count", "on", "both off"],
    ["none", "4", "1", "1"],
    ["B=0 A=1", "1", "1", "0"],
    ["A=0", "2", "0", "1"],
]
PHENOTYPES = "--phenotype", "on=Out = 1", "--phenotype", "both off = !A & !B"


@pytest.fixture
def model(tmp_path):
    return write_bnet(tmp_path / "m.bnet", RULES)


@pytest.mark.parametrize(
    "content",
    [
        b"B=0 A=1\nA=0",
        b"# mine\r\n\r\nnone\r\n b = 0 ,a=1  # the pair\r\nA=0\r\nA=0\r\n",
        "B=0\tA=1\nA=0\t\n".encode("utf-16"),
        b'\xef\xbb\xbf"B=0, A=1";\n;\nA=0;\n',
        b'"B=0","A=1"\n"A=0",""\n',
        b'"B"=0 "A"=1\nA=0\n',
    ],
)
def test_the_table_of_mutants_and_phenotypes(cli, tmp_path, model, content):
    (tmp_path / "mutants.txt").write_bytes(content)
    assert csv_rows(cli("screen", model, "--mutants", "mutants.txt", *PHENOTYPES).out) == TABLE


def test_python_gives_the_same_table(model):
    phenotypes = {"on": "Out", "both off": {"A": 0, "B": 0}}
    rows = fixsql.screen(model, phenotypes=phenotypes, mutants=[{"B": 0, "A": 1}, "A=0"])
    assert [rows.columns, *([str(x) for x in row.values()] for row in rows)] == TABLE


def test_a_terminal_shows_every_mutant(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", {f"g{i}": "1" for i in range(51)})
    mutants = [f"g{i}={level}" for i in range(51) for level in (1, 0)]
    (tmp_path / "mutants.txt").write_text("\n".join(mutants))
    shown = cli("screen", model, "--mutants", "mutants.txt", "--where", "g0", at_terminal=True)
    assert [line.split()[0] for line in shown.out.splitlines()[2:]] == ["none", *mutants]
    assert "not probabilities" in " ".join(shown.err.split())


def test_a_phenotype_with_no_name_is_called_as_it_is_written(cli, model):
    table = csv_rows(cli("screen", model, "--phenotype", "Out", "--phenotype", "A | B").out)
    assert table[:2] == [["perturbation", "count", "Out", "A | B"], ["none", "4", "1", "3"]]
    assert fixsql.screen(model, phenotypes=["Out", "A | B"]).columns == table[0]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("A=0\n\nOuz=1", "mutants.txt, line 3: no variable is called 'Ouz'; did you mean 'Out'"),
        ("A=2", "line 1: 'A' has levels 0 to 1, not 2"),
        ("A=0 a=1", "line 1: 'A' is held at two different levels"),
        ("A=0 B", "line 1: 'B' is not NAME=LEVEL"),
        ("A=0.5", "line 1: 'A=0.5' is not NAME=LEVEL"),
        ("B A=0", "line 1: no variable is called 'B A'"),
        ("# nothing", "mutants.txt: there is no mutant"),
    ],
)
def test_bad_mutants(cli, tmp_path, model, content, said):
    (tmp_path / "mutants.txt").write_text(content)
    assert said in cli("screen", model, "--mutants", "mutants.txt", status=1).err


@pytest.mark.parametrize(
    "options",
    [
        *(["--phenotype", text] for text in ("", "=A", "x=", "A=1", "A>=1", "A==B", "A=1 & B")),
        ["--phenotype", "Count=A"],
        ["--phenotype", "x=A", "--phenotype", "X=B"],
        ["--phenotype", "matching=A", "--where", "B"],
        ["--mutants", "m.txt", "--depth", "2"],
        ["--mutants", "m.txt", "--exclude", "A"],
    ],
)
def test_wrong_calls(cli, model, options):
    assert not cli("screen", model, *options, status=2).out


def test_wrong_python_calls(model):
    for wrong in ({"mutants": {"A": 0}}, {"mutants": [3]}, {"mutants": []}, {"phenotypes": 3}):
        with pytest.raises(fixsql.FixsqlError):
            fixsql.screen(model, **wrong)


def test_stored_and_resumed(cli, tmp_path, model):
    (tmp_path / "mutants.txt").write_text("B=0 A=1\nA=0")
    name = 'x"; DROP TABLE run; --'
    command = "screen", model, "--mutants", "mutants.txt", "--phenotype", f"{name}=Out", "-o"
    first = cli(*command, "s.duckdb").out
    assert (
        cli(*command, "s.duckdb", "--resume").out
        == first
        == cli("query", "s.duckdb", "FROM screen").out
    )
    genes = [("B=0 A=1", "B", 0), ("B=0 A=1", "A", 1), ("A=0", "A", 0)]
    assert plain("s.duckdb", "FROM screen_genes") == genes
    assert plain("s.duckdb", "FROM screen_phenotypes") == [(name, "Out", '["Out"]')]
    cli("verify", "s.duckdb")
    cli(*command, "mutants.txt", "--force", status=1)
    (tmp_path / "mutants.txt").write_text("B=0 A=1\nA=1")
    assert "other settings" in cli(*command, "s.duckdb", "--resume", status=1).err


@needs_corpus
def test_the_mutants_of_a_ginsim_archive():
    archive = CORPUS / "authors/008-ginsim.zginml"
    rows = fixsql.screen(archive, mutants=archive)
    assert {
        "perturbation": "CASP8=0 CASP3=0",
        "count": fixsql.count(archive, set={"CASP8": 0, "CASP3": 0}),
    } in list(rows)
