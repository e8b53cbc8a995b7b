"""The options that change a model as it is read, at the terminal and in Python."""

import json

import pytest

import fixsql
from tests.formats.support import CASES
from tests.helpers import plain

COMMAS = "x1: A\nx2: B\nx3: Cln1,2\nx4: R&D, 2nd\nx5: wg\nx6: WG\nf1 = x1"


def settings_in(database):
    return json.loads(plain(database, "SELECT settings FROM run")[0][0])


@pytest.fixture
def commas(tmp_path):
    (tmp_path / "m.poly").write_text(COMMAS)
    return tmp_path / "m.poly"


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("A=1,B=0", {"A": 1, "B": 0}),
        (" a = 1 , b=0,\n", {"A": 1, "B": 0}),
        ("A=0;B=1", {"A": 0, "B": 1}),
        ("A=1\nB=1", {"A": 1, "B": 1}),
        ("A=1 R&D, 2nd=0  B = 1", {"A": 1, "R&D, 2nd": 0, "B": 1}),
        ("a=1,A=1", {"A": 1}),
        ("Cln1,2=0", {"Cln1,2": 0}),
        ("R&D, 2nd=1,cln1,2=0", {"R&D, 2nd": 1, "Cln1,2": 0}),
        ('"Cln1,2"=0, "R&D, 2nd=1",WG=1', {"Cln1,2": 0, "R&D, 2nd": 1, "WG": 1}),
    ],
)
def test_set_takes_lists_and_records_true_names(cli, commas, tmp_path, text, levels):
    cli("solve", commas, "--set", text, "-o", "r.duckdb")
    assert settings_in(tmp_path / "r.duckdb")["set"] == levels
    assert fixsql.open(tmp_path / "r.duckdb").count() == 2 ** (6 - len(levels))


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("A=1,B", 2, "'B' is not NAME=LEVEL"),
        ("", 2, "is not NAME=LEVEL"),
        ("=1", 2, "is not NAME=LEVEL"),
        ("A=1,A=0", 2, "two different levels"),
        ("a=1,A=0", 1, "two different levels"),
        ("Wg=1", 1, "no variable is called 'Wg'"),
    ],
)
def test_bad_settings(cli, commas, text, status, cause):
    assert cause in cli("count", commas, "--set", text, status=status).err


def test_python_finds_names_in_the_same_way(commas):
    assert fixsql.count(commas, set={"a": 1, "b": 0}) == 16
    with pytest.raises(fixsql.FixsqlError, match="'A' is set to two different levels"):
        fixsql.count(commas, set={"a": 1, "A": 0})


def test_start_values_hold_only_when_asked_for(cli, tmp_path):
    (tmp_path / "m.txt").write_text("A = B = True\nB = False\nC = Random\nD = 0\nD* = A or E")
    assert "--inputs initial" in cli("solve", "m.txt", "-o", "free.duckdb").err
    ran = cli("solve", "m.txt", "--inputs", "initial", "--set", "B=1", "-o", "r.duckdb")
    assert "no start value to hold for C, E" in ran.err
    assert plain("r.duckdb", "SELECT A, B, D, count(*) FROM fixed_points GROUP BY ALL") == [
        (1, 1, 1, 4)
    ]
    assert settings_in("r.duckdb")["inputs"] == "initial"
    assert fixsql.count(CASES / "held_species.sbml") == 2
    assert fixsql.count(CASES / "held_species.sbml", inputs="initial") == 1


def test_a_result_keeps_its_configs(cli, tmp_path):
    texts = {"a.cfg": "$dose = 0; $clearance = 0;", "b.cfg": "$dose = $clearance + 1;"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    model = CASES / "dosed.bnd"
    assert fixsql.count(model, config=tmp_path / "a.cfg") == 2
    assert fixsql.count(model, config=list(texts)) == 1
    cli("solve", model, "--config", "a.cfg", "--config", "b.cfg", "-o", "r.duckdb")
    for name in texts:
        (tmp_path / name).unlink()
    assert settings_in("r.duckdb")["config"] == [{"name": n, "text": t} for n, t in texts.items()]
    assert cli("count", "r.duckdb", "--where", "Kill").out == "1\n"
    cli("verify", "r.duckdb")
    cli("solve", CASES / "exported.bnd", "-o", "own.duckdb")
    assert [config["name"] for config in settings_in("own.duckdb")["config"]] == [
        "exported.bnd.cfg"
    ]


def test_a_config_that_cannot_apply_is_refused(cli):
    assert "MaBoSS" in cli("count", CASES / "counting.bnet", "--config", "a.cfg", status=1).err
    assert "a.cfg: no such" in cli("count", CASES / "dosed.bnd", "--config", "a.cfg", status=1).err
    wrong = ("--config", CASES / "dosed.bnd")
    assert "'$name = value;'" in cli("count", CASES / "dosed.bnd", *wrong, status=1).err
    for config in ("a.cfg", 3):
        with pytest.raises(fixsql.FixsqlError, match="config is"):
            fixsql.count({"a": "a"}, config=config)


@pytest.mark.parametrize("options", [(), ("--config", "m.cfg")])
def test_no_output_replaces_a_config(cli, tmp_path, options):
    (tmp_path / "m.bnd").write_text("node a { rate_up = $k; }")
    (tmp_path / "m.cfg").write_text("$k = 0;")
    cli("solve", "m.bnd", *options, "-o", "m.cfg", "--force", status=1)
    assert (tmp_path / "m.cfg").read_text() == "$k = 0;"


@pytest.mark.parametrize("name", ["PIP(n=1,2)", '"A"', "a=b", "k=1 mM", '5"UTR'])
def test_set_takes_any_whole_name(cli, tmp_path, name):
    (tmp_path / "m.cnet").write_text(f".v 2\n.l 1 {name}\n.l 2 A\n.n 1 0\n.n 2 0")
    cli("solve", "m.cnet", "--set", f"{name}=0", "-o", "r.duckdb")
    assert settings_in(tmp_path / "r.duckdb")["set"] == {name: 0}


def test_set_does_not_make_outputs_of_a_held_gene_s_regulators(cli, tmp_path):
    (tmp_path / "m.bnet").write_text("p53, !Mdm2\nMdm2, Stress\nApoptosis, p53\nGrowth, !p53")
    solved = cli("solve", "m.bnet", "--set", "p53=1", "-o", "r.duckdb", at_terminal=True)
    for run in (solved, cli("show", "r.duckdb", at_terminal=True)):
        assert "Outputs: Apoptosis, Growth\n" in run.out
