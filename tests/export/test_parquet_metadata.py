"""What lets a reader type the columns and skip row groups."""

import duckdb
import polars
import pyarrow.dataset
import pyarrow.parquet
import pytest

import fixsql
from fixsql._export import export_file
from fixsql._export.request import Request
from fixsql._runtime.settings import Budgets
from tests.helpers import DATA, ROOT, independent_inputs, selected

LEVELS = ROOT / "tests" / "formats" / "cases" / "levels.ginml"


def test_levels_have_a_logical_type(tmp_path):
    fixsql.solve(LEVELS).export(tmp_path / "out.parquet")
    # PyArrow would make one up from the converted type; DuckDB shows what is stored.
    sql = f"SELECT logical_type FROM parquet_schema('{tmp_path}/out.parquet') WHERE type = 'INT32'"
    assert set(duckdb.execute(sql).fetchall()) == {("IntType(bitWidth=\b, isSigned=1)",)}


@pytest.mark.parametrize("rows", [1, 3, 8, 21, 64])
@pytest.mark.parametrize("model", [LEVELS, DATA / "drosophila.poly"], ids=lambda path: path.stem)
def test_statistics_are_those_of_the_rows(tmp_path, model, rows):
    with selected(model, budgets=Budgets(batch_rows=rows)) as selection:
        export_file(selection, tmp_path / "out.parquet", Request(limit=130), force=False, inputs=[])
    file = pyarrow.parquet.ParquetFile(tmp_path / "out.parquet")
    assert file.num_row_groups == (1 if model == LEVELS else -(-130 // rows))
    for group in range(file.num_row_groups):
        for i, values in enumerate(file.read_row_group(group).to_pydict().values()):
            stated = file.metadata.row_group(group).column(i).statistics
            assert (stated.min, stated.max, stated.null_count) == (min(values), max(values), 0)


def test_readers_skip_row_groups_and_lose_no_row(tmp_path):
    path = tmp_path / "out.parquet"
    fixsql.solve(independent_inputs(22)).export(path)
    [fragment] = pyarrow.dataset.dataset(path).get_fragments()
    kept = set()
    for name in (f"u{i}" for i in range(22)):
        is_on = pyarrow.dataset.field(name) == pyarrow.scalar(True)
        kept.add(fragment.subset(is_on).num_row_groups)
        assert fragment.count_rows(filter=is_on) == 2**21
        assert duckdb.execute(f"SELECT count(*) FROM '{path}' WHERE {name}").fetchone() == (2**21,)
        assert polars.scan_parquet(path).filter(name).select(polars.len()).collect().item() == 2**21
    assert kept == {2, 4}
