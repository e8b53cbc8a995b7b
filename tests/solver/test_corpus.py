"""The published models. The slowest few are left to the benchmark."""

import pytest

from fixsql._query.selection import rows_of
from tests.helpers import CORPUS, expected_counts, needs_corpus, plain, selected, store

pytestmark = needs_corpus
LARGEST_FILE = 60_000


@pytest.mark.parametrize("folder", ["authors", "bbm", "selected"])
def test_counts_and_rows(folder):
    counts = {m: n for m, n in expected_counts().items() if m.startswith(folder)}
    assert counts
    for model, count in counts.items():
        if folder != "authors" and (CORPUS / model).stat().st_size > LARGEST_FILE:
            continue
        with selected(CORPUS / model) as selection:
            # A count takes another plan than the solution, unless that is there already.
            assert selection.count == selection.solution.count == count, model
            network = selection.network
            batches = list(selection.batches(sample=None if count <= 100_000 else 200))
            for batch in batches:
                bits = {node: batch.bits(node) for node in batch.planes}
                values = network.circuit.evaluate(network.equations(), bits, True)
                assert all(value is True or value.all() for value in values), model
            distinct = set(rows_of(batches, network.variables))
            assert len(distinct) == (count if count <= 100_000 else 200), model


def test_bbm_004_is_joined_from_several_tables(tmp_path):
    path = store(CORPUS / "bbm/004.bnet", tmp_path / "r.duckdb")
    assert plain(path, "SELECT count(*) FROM plan WHERE sql LIKE '%NATURAL JOIN%'")[0][0] >= 2
    assert plain(path, "FROM subsystems WHERE split_case NOT NULL OR method = 'SAT'") == []
    for (table,) in plain(path, "SELECT table_name FROM subsystems"):
        stray = f"FROM (FROM fixed_points LIMIT 1000) NATURAL ANTI JOIN {table}"
        assert plain(path, stray) == []
