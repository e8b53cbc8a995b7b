"""A result outlives the object, and the process, that it was copied from."""

import copy
import gc
import multiprocessing
import os
import pickle
from concurrent.futures import ProcessPoolExecutor

import duckdb
import pytest

import fixsql

SWITCH = {"A": "!B", "B": "!A", "C": "A & Signal"}


def pickled(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy, pickled])
def test_a_copy_outlives_the_original_and_then_leaves_nothing(copier):
    original = fixsql.solve(SWITCH)
    whole, part = copier([original, original.filter("A")])
    folders = {original.path.parent, whole.path.parent}
    del original
    gc.collect()
    assert (whole.count(), part.count(), fixsql.count(whole, "C")) == (4, 2, 1)
    del whole, part
    gc.collect()
    assert not any(folder.exists() for folder in folders)


def test_a_result_comes_back_from_another_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(fixsql.solve, SWITCH).result()
        assert pool.submit(fixsql.count, result, "A").result() == 2
        with pytest.raises(fixsql.ModelError):
            pool.submit(fixsql.count, {"A": "B &"}).result()
    assert result.count() == 4


def test_a_named_file_is_neither_copied_nor_removed(tmp_path):
    assert pickled(fixsql.solve(SWITCH, tmp_path / "r.duckdb")).path == tmp_path / "r.duckdb"
    gc.collect()
    assert fixsql.open(tmp_path / "r.duckdb").count() == 4


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_process_leaves_its_parents_file():
    results = [fixsql.solve(SWITCH)]
    child = multiprocessing.get_context("fork").Process(target=results.clear)
    child.start()
    child.join()
    assert results[0].count() == 4


def test_a_temporary_result_notices_what_happens_to_its_file():
    result = fixsql.solve({"A": "!B", "B": "!A"})
    assert list(result) == list(fixsql.open(result.path))
    with duckdb.connect(result.path), pytest.raises(fixsql.FixsqlError, match="open for writing"):
        result.count()
    fixsql.solve({"A": "1"}, result.path, force=True)
    with pytest.raises(fixsql.FixsqlError, match="was replaced"):
        result.count()
