"""A name that was probably not meant as one gets a warning, and ordinary names get none."""

import pytest

import fixsql
from fixsql._formats import read_model, read_rules
from tests.formats.support import CASES
from tests.helpers import CORPUS, needs_corpus

GENES = "Raf = Raf\nmTOR = mTOR\nch = Akt\nCD4 = Chk1\n"


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("notRaf", "'not Raf'"),
        ("NOT_mTOR", "'NOT mTOR'"),
        ("notAkt", "'not Akt'"),
        ("notChk1", "'not Chk1'"),
        ("mTORORRaf", "'mTOR OR Raf'"),
        ("RafandnotmTORorAkt", "'Raf and not mTOR or Akt'"),
        ("Raf+mTOR", "'Raf | mTOR'"),
        ("Egf+Fgf", "'Egf | Fgf'"),
        ("CD4+Raf", "'CD4 | Raf'"),
        ("Raf.Akt", "'Raf & Akt'"),
        ("1-Raf", "'!Raf'"),
        ("Raf:2", "level"),
        ("ON", "write 1"),
        ("off", "write 0"),
        ("None", "no gene"),
        ("2", "only 0 and 1"),
    ],
)
def test_a_stray_name_says_what_to_write(read, written, advice):
    [note] = read("txt", f"{GENES}out = {written}").notes
    assert note.startswith(f"'{written}' (line 5)")
    assert advice in note


@pytest.mark.parametrize(
    "name", ["Notch", "NO", "Na", "Ca2+", "Ca2+c", "H+ATPase", "Raf-1", "Raf/Mek", "RORgt", "Input"]
)
def test_an_ordinary_input_gets_no_warning(read, name):
    assert read("txt", f"{GENES}out = {name}").notes == ()


def test_a_name_with_a_rule_gets_no_warning(read):
    assert read("txt", "A = A\nnotA = not A\nOFF = notA\nB = OFF").notes == ()


def test_mistakes_of_one_kind_share_a_line(read):
    glued, constant = read("txt", "".join(f"g{i} = notg{i} or ON\n" for i in range(20))).notes
    assert ("'notg12'" in glued, "7 more" in glued, "'ON'" in constant) == (True, True, True)


@pytest.mark.parametrize(
    ("extension", "text"),
    [
        ("aeon", "$a: TRUE"),
        ("bnd", "node a { logic = NOTa; }"),
        ("net", "true -> a"),
        ("bnet", "a, a & not"),
    ],
)
def test_other_formats_warn_too(read, extension, text):
    assert len(read(extension, text).notes) == 1


def test_python_and_the_terminal_both_warn(cli):
    with pytest.warns(UserWarning, match="'not Repressor'"):
        fixsql.count(CASES / "glued_not.txt")
    assert "'not Repressor'" in cli("count", CASES / "glued_not.txt", "-q").err
    assert "'not a'" in read_rules({"a": "nota"}).notes[0]


@pytest.mark.parametrize("separator", [",", "\t", ";", " = ", ": "])
def test_a_first_row_of_strangers_may_be_a_header(read, separator):
    [note] = read("txt", "Protein,Wiring\nA,!B\nB,!A".replace(",", separator)).notes
    assert "header" in note
    assert not read("txt", "Leaf,Light\nRoot,!Leaf".replace(",", separator)).notes


@pytest.mark.parametrize(
    "text",
    [
        "Egf,Ras\nRas,Raf\nRaf,Erk",
        "from\tto\nEgf\tRas\nRas\tRaf",
        "Source node;Target node\nEgf;Ras\nRas;Raf",
        "Egf,Ras\nEgf,Raf\nRaf,Erk",
        "Egf,Ras,-1\nRas,Raf,1\nRaf,Erk,1",
        "source,interaction,target\nEgf,activates,Ras\nRas,inhibits,Raf",
    ],
)
def test_a_list_of_edges_is_called_one(read, text):
    try:
        [said] = read("csv", text).notes
    except fixsql.ModelError as error:
        said = error.cause
    assert "list of edges" in said


def test_a_chain_of_rules_is_no_list_of_edges(read):
    assert not read("bnet", "a, b\nb, c\nc, a").notes
    assert not read("csv", "targets, factors\na, b\nb, c\nc, a").notes
    assert not read("csv", "a, a\nb, b\nc, c\nd, 1").notes


@needs_corpus
def test_a_published_gene_family_gets_no_warning():
    assert read_model(CORPUS / "bbm/004.bnet").notes == ()


@pytest.mark.parametrize(
    ("written", "defined", "is_suspect"),
    [
        ("P53", "p53", True),
        ("Mmd2", "Mdm2", True),
        ("Erkk", "Erk", True),
        ("Apoptsis", "Apoptosis", True),
        ("Apoptosus", "Apoptosis", True),
        ("Notchh", "Notch", True),
        ("Cas_3", "Cas3", True),
        ("STAT1", "STAT3", False),
        ("EGF", "VEGF", False),
        ("CyclinE", "CyclinD", False),
        ("v_vegfa", "v_vegfc", False),
        ("SAT1", "STAT1", False),
        ("NADPH", "NADH", False),
        ("IL1O", "IL10", True),
        ("luxl", "luxI", True),
        ("\u044053", "p53", True),
        ("TGFb", "TGF\u03b2", True),
        ("NFkappaB", "NF\u03baB", True),
        ("Ca2+", "Ca2", True),
        ("TGFa", "TGF\u03b2", False),
        ("Cl", "C1", False),
        ("cAMP_PKA", "cAMP/PKA", True),
        ("NF\u2212kB", "NF-kB", True),
    ],
)
def test_typo_warning(read, written, defined, is_suspect):
    notes = read("bnet", f"{defined}, 1\nout, {written}").notes
    assert [f"'{written}' (line 2)" in note and f"'{defined}'" in note for note in notes] == (
        [True] * is_suspect
    )


@pytest.mark.parametrize("row", ["ID,Logic", "TF,Rule", "Gene,f"])
def test_a_header_may_have_a_short_word(read, row):
    [note] = read("txt", f"{row}\nA,!B\nB,!A").notes
    assert "header" in note


def test_a_rank_that_was_meant_as_part_of_a_name(read):
    [note] = read("txt", "20:FA = B\nB = 20:FA").notes
    assert "rank" in note
