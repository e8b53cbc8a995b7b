"""The files in cases/, by extension and by content."""

import csv
import io
import subprocess
import sys

import pytest

from fixsql._formats import read_model
from fixsql._runtime.errors import ModelError
from tests.formats.support import CASES, EXPECTED, archive, fixed_points, names_of, sbml
from tests.helpers import CORPUS

TYPED = CORPUS.parent / "sets" / "typed"
READABLE = [
    name for name, case in EXPECTED.items() if "variables" in case and "options" not in case
]
REFUSED = [name for name, case in EXPECTED.items() if "error" in case]


@pytest.mark.parametrize("name", READABLE)
def test_case_has_its_fixed_points(name):
    network = read_model(CASES / name)
    assert sorted(names_of(network)) == EXPECTED[name]["variables"]
    assert fixed_points(network) == EXPECTED[name]["fixed_points"]
    has_rule = [variable.rule is not None for variable in network.variables]
    assert has_rule == sorted(has_rule, reverse=True)
    assert all(v.line and (v.rule is None or v.rule_text) for v in network.variables)


@pytest.mark.parametrize("name", REFUSED)
def test_case_is_refused(name):
    with pytest.raises(ModelError) as caught:
        read_model(CASES / name)
    assert caught.value.file == str(CASES / name)
    for word in EXPECTED[name]["error"]:
        assert word in f"line {caught.value.line}: {caught.value.cause}"


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - READABLE - set(REFUSED)))
def test_case_at_the_terminal(cli, name):
    case = EXPECTED[name]
    options = [CASES / word if word.endswith(".cfg") else word for word in case.get("options", ())]
    ran = cli("export", CASES / name, "rows.csv", "-q", *options)
    for word in case.get("warning", ()):
        assert word in ran.err
    if "variables" in case:
        with open("rows.csv") as file:
            rows = [[int(row[v]) for v in case["variables"]] for row in csv.DictReader(file)]
        assert sorted(rows) == case["fixed_points"]


def typed_models():
    if not (TYPED / "expected.tsv").exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason="no published models"))]
    with open(TYPED / "expected.tsv") as file:
        return [pytest.param(row, id=row["model"]) for row in csv.DictReader(file, delimiter="\t")]


@pytest.mark.parametrize("row", typed_models())
def test_published_files_as_people_typed_them(cli, row):
    options = [TYPED / word if word.endswith(".cfg") else word for word in row["options"].split()]
    assert cli("count", TYPED / row["model"], *options).out.strip() == row["fixed_points"]


@pytest.mark.parametrize("name", [name for name in READABLE if name != "exported.bnd"])
def test_standard_input_is_told_by_its_content(name, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((CASES / name).read_bytes())))
    network = read_model("-")
    assert network.origin.format == read_model(CASES / name).origin.format
    assert fixed_points(network) == EXPECTED[name]["fixed_points"]


def test_a_named_format_overrules_the_extension(read):
    assert fixed_points(read("bnet", "$a: a ^ true ^ true", "aeon")) == [[0], [1]]
    with pytest.raises(ModelError, match="'xlsx' is not a format"):
        read("bnet", "a, a", "xlsx")


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("# a -> b, x = 1\na, b", "bnet"),
        ("Model: a -> b\ntargets, factors\na, b", "bnet"),
        ("x1*x2 = 1", "poly"),
        ("x1 = x2 and x3", "booleannet"),
        ("Bax1 = Pax6", "booleannet"),
        ("f1 = x2 and a\nx2 = not f1", "booleannet"),
        ("/* a -> b */ Node a\n{ }", "maboss"),
    ],
)
def test_content_decides_for_txt(read, text, format):
    assert read("txt", text).origin.format == format


def test_a_mistyped_polynomial_is_not_read_as_booleannet(refusal):
    assert "'y2'" in refusal("txt", "f1 = x1+y2").cause
    assert "'!'" in refusal("txt", "f1 = !x2\nf2 = x1").cause


@pytest.mark.parametrize(
    ("extensions", "text", "kind"),
    [
        ("bnet", (CASES / "analyzer.json").read_text(), "--from bma"),
        ("bnet", "A <- !B\nB <- A", "--from mnet"),
        ("xml sbml", "<AnalysisInput><Variable><RangeFrom>0</RangeFrom>", "BioModelAnalyzer"),
        ("xml", '<Model BioCheckVersion="3"></Model>', "BioModelAnalyzer"),
        ("sif txt bnet", "Salt\t1\tand1\nLone\nHeat\t-1\tand1", "SIF"),
        ("sif txt", "Egf activates Ras Raf", "SIF"),
        ("sif", "Egf -> Ras", "SIF"),
        ("xml sbml", '<sbml xmlns:c="http://www.sbml.org/2001/ns/celldesigner"/>', "CaSQ"),
        ("graphml", "<graphml/>", "GraphML"),
        ("dot", "digraph G {\n a -> b;\n}", "Graphviz"),
        ("bnet sbml", "<!DOCTYPE html>\n<html></html>", "web page"),
        ("json", '{"a": "b"}', "JSON"),
        ("txt rtf", "{\\rtf1\\ansi\nA = B}", "RTF"),
        ("net", '*Vertices 1\n1 "A"', "Pajek"),
        ("txt csv", "A\tB\tA\n0\t0\t1\n0\t1\t0\n", "table of 0s and 1s"),
        ("cfg", "max_time = 5;\nA.istate = 0;", "--config"),
        ("net", "targets, factors\nA, A", "--from bnet"),
        ("txt", b"\x80\x04\x95\x00", "pickle"),
        ("xls", b"\xd0\xcf\x11\xe0\x00", "Excel"),
        ("gz bnet", b"\x1f\x8b\x08\x00", "gzip"),
        ("pdf bnet", b"%PDF-1.4\n", "PDF"),
        ("ods", archive("<x/>", "content.xml"), "OpenDocument"),
    ],
)
def test_a_kind_that_is_not_read_is_named(refusal, extensions, text, kind):
    for extension in extensions.split():
        assert kind in refusal(extension, text).cause


def test_a_fault_in_a_model_made_from_a_map_is_still_located(refusal):
    text = sbml({"T": 'xmlns:c="http://www.sbml.org/2001/ns/celldesigner" q:maxLevel="x"'})
    assert "'maxLevel'" in refusal("sbml", text).cause


def test_unreadable_paths_are_model_errors(tmp_path, refusal):
    with pytest.raises(ModelError, match="no such file"):
        read_model(tmp_path / "absent.bnet")
    with pytest.raises(ModelError, match="folder"):
        read_model(tmp_path)
    assert "empty" in refusal("bnet", " \n").cause
    assert "no variables" in refusal("bnet", "targets, factors\n").cause
    assert "--from" in refusal("txt", "Dear colleague").cause


def test_the_common_formats_import_nothing_heavy():
    script = (
        "import sys; import fixsql; before = set(sys.modules)\n"
        "from fixsql._formats import read_model\n"
        "for path in sys.argv[1:]: read_model(path)\n"
        "print(*set(sys.modules) - before)"
    )
    models = [CASES / "name_without_rule.bnet", CASES / "paper_style.poly"]
    output = subprocess.check_output([sys.executable, "-c", script, *models], text=True)
    assert "fixsql._formats.readers.poly" in output.split()
    assert not {"numpy", "xml", "zipfile", "difflib", "pysat"} & set(output.split())
