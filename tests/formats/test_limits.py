"""Input past a limit is refused, and large input within the limits is read."""

import io
import sys
import tracemalloc
import zipfile

import pytest

from fixsql._formats import read_model, read_text
from fixsql._formats.building.builder import Limits
from fixsql._runtime.errors import ModelError
from tests.formats.support import CASES, ENTRY, archive, fixed_points, ginml


@pytest.mark.parametrize(
    ("extension", "text"),
    [
        ("cnf", "p cnf 2000000000 1\n1 0"),
        ("ginml", ginml('<node id="A" maxvalue="2000000000"/>')),
        ("ginml", ginml('<node id="A" maxvalue="128"/>')),
        ("bnet", "a, maj(" + ",".join(f"g{i}" for i in range(5000)) + ")"),
        ("bnet", "a, " + "(" * 100_001 + "a" + ")" * 100_001),
        ("bnet", "a, " + "b" * 1001),
        ("cnet", ".v 2000000000"),
        ("bnd", "a: " + "+".join(f"{2**i} * g{i}" for i in range(12)) + " > 7"),
        ("txt", "a = " + "not (" * 100_001 + "a" + ")" * 100_001),
    ],
    ids=["header", "levels", "tinyint", "counting", "nesting", "name", "cnet", "sum", "words"],
)
def test_refused_in_little_memory(refusal, extension, text):
    tracemalloc.start()
    try:
        error = refusal(extension, text)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "limit" in error.cause
    assert error.line
    assert peak < 20 * 2**20


@pytest.mark.parametrize(
    ("limit", "format", "text"),
    [
        ("variables", "bnet", "".join(f"g{i}, &\n" for i in range(51))),
        ("variables", "bnet", "a, " + "|".join(f"g{i}" for i in range(50))),
        ("variables", "poly", "+".join(f"x{i}" for i in range(51)) + " = 1"),
        ("variables", "ginml", ginml('<node id="A" maxvalue="51"/>')),
        ("gates", "aeon", "$a: " + "^".join(f"g{i}" for i in range(30))),
        ("variables", "booleannet", "".join(f"g{i}: &\n" for i in range(51))),
        ("variables", "booleannet", "".join(f"g{i} = &\n" for i in range(51))),
        ("name_characters", "cnet", ".v 1\n.l 1 " + "n" * 51),
        ("gates", "cnet", f".v 30\n.n 1 30 {' '.join(map(str, range(1, 31)))}\n{'1' * 30} 1"),
        ("gates", "maboss", "a: " + "+".join(f"g{i}" for i in range(9)) + " > 4"),
        ("gates", "cnf", "p cnf 2 20\n" + "1 2 0\n" * 20),
        ("rule_characters", "bnet", "a, a" + " & a" * 20),
        ("nesting", "bnet", "a, " + "!" * 600 + "a"),
        ("nesting", "ginml", ginml("<annotation>" * 51 + "</annotation>" * 51)),
        ("name_characters", "ginml", ginml(f'<a xmlns="{"n" * 51}"/>')),
        ("xml_elements", "ginml", ginml("<a/>" * 51)),
    ],
    ids=lambda value: str(value)[:20],
)
def test_each_limit_is_enforced(limit, format, text):
    with pytest.raises(ModelError, match="limit"):
        read_text(text, "model", format, [], limits=Limits(**{limit: 50}))


def test_a_large_file_is_refused_unread(tmp_path):
    path = tmp_path / "large.bnet"
    with path.open("wb") as sparse:
        sparse.truncate(2**27 + 1)
    with pytest.raises(ModelError, match="128 MiB"):
        read_model(path)


def test_endless_standard_input_is_refused(monkeypatch):
    class Endless(io.BytesIO):
        def read(self, size):
            return b"\n" * size

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Endless()))
    with pytest.raises(ModelError, match="limit"):
        read_model("-")


def test_an_archive_is_bounded_whatever_size_it_claims(refusal):
    def claiming(size, entry=ENTRY):
        return archive(" " * 70_000, entry).replace(
            *(x.to_bytes(4, "little") for x in (70_000, size))
        )

    for entry in (ENTRY, "xl/workbook.xml"):
        assert "more than the limit of 128 MiB" in refusal("zip", claiming(2**27 + 1, entry)).cause
    assert "cannot be unpacked" in refusal("zginml", claiming(100)).cause
    assert "deflate" in refusal("zginml", archive(" ", method=zipfile.ZIP_BZIP2)).cause


def test_another_kind_of_archive_is_refused(refusal):
    assert ENTRY in refusal("zip", archive("a, a", "model.bnet")).cause


def test_nesting_at_the_limit_is_read(read):
    depth = Limits().nesting
    network = read("bnet", "a, " + "!(" * depth + "b" + ")" * depth)
    assert fixed_points(network) == [[0, 0], [1, 1]]


def test_a_hundred_thousand_variables_are_read(read):
    network = read("bnet", "".join(f"g{i}, g{i // 2} & !in{i}\n" for i in range(50_000)))
    assert len(network.variables) == 100_000


def test_a_long_chain_of_polynomial_references_is_read(read):
    network = read("poly", "".join(f"f{i} = f{i + 1} + 1\n" for i in range(5000)) + "f5000 = 1")
    assert [variable.rule for variable in network.variables[:2]] == [(1,), (0,)]


@pytest.mark.parametrize(
    "name", ["counting.bnet", "truth_tables.cnet", "rates.bnd", "levels.ginml"]
)
def test_reading_looks_at_the_clock(name):
    def late():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        read_model(CASES / name, check_time=late)
