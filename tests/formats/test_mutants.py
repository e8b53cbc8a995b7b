"""The perturbations that a GINsim archive holds."""

import zipfile

import pytest

from fixsql._formats import read_model
from fixsql._formats.mutants import saved_mutants
from fixsql._runtime.errors import ModelError
from tests.formats.support import CASES, archive
from tests.helpers import CORPUS, needs_corpus

MUTANTS = """
<mutant name="A KO"><change target="A" min="0" max="0"/><annotation><comment/></annotation></mutant>
<mutant name="both"><change target="A" min="2" max="2"/><change target="B" min="0" max="0"/>
</mutant>
<mutant name="both"><change target="B" min="1" max="1"/></mutant>
<mutant name="range"><change target="A" min="0" max="1"/></mutant>
<mutant name="edge"><regulatorChange regulator="A" target="B" value="1"/></mutant>
<mutant name="sometimes"><change target="A" min="0" max="0" condition="B"/></mutant>
"""


def read_mutants(path):
    return saved_mutants(path.read_bytes(), str(path))


@pytest.mark.parametrize(
    ("entry", "layout"),
    [
        ("GINsim-data/mutant", "<c><listOfPerturbations>{}</listOfPerturbations></c>"),
        ("mutant", "<mutantList>{}</mutantList>"),
    ],
)
def test_fixed_levels_are_given_and_the_rest_is_named(tmp_path, entry, layout):
    with zipfile.ZipFile(tmp_path / "m.zginml", "w") as archive:
        archive.writestr(entry, layout.format(MUTANTS))
    mutants, warnings = read_mutants(tmp_path / "m.zginml")
    assert mutants == {"A KO": {"A": 0}, "both": {"A": 2, "B": 0}, "both_2": {"B": 1}}
    assert [warning.split("'")[1] for warning in warnings] == ["range", "edge", "sometimes"]


def test_an_archive_with_none_says_so():
    with pytest.raises(ModelError, match="no mutants"):
        read_mutants(CASES / "parameters.zginml")


def test_an_empty_entry_is_broken_xml(tmp_path):
    (tmp_path / "m.zginml").write_bytes(archive("", "mutant"))
    with pytest.raises(ModelError, match="broken XML"):
        read_mutants(tmp_path / "m.zginml")


@needs_corpus
def test_published_mutants_name_their_models_variables():
    path = CORPUS / "authors/008-ginsim.zginml"
    mutants, _ = read_mutants(path)
    assert mutants["CASP8 KO, CASP3 KO"] == {"CASP8": 0, "CASP3": 0}
    assert set().union(*mutants.values()) <= read_model(path).by_name.keys()
