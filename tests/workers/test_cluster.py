import signal
import socket
from itertools import product

import dask.dataframe
import duckdb
import numpy as np
import pyarrow.dataset
import pyarrow.parquet
import pytest
from distributed import Client

import fixsql
from fixsql._model.generate import generate_rules
from tests.helpers import (
    DATA,
    independent_inputs,
    start,
    wait_until,
    wide_join_clauses,
    write_bnet,
    write_cnf,
)
from tests.workers.dask_cluster import running_cluster


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask"), workers=2) as running:
        yield running


def rows_in(pattern):
    return duckdb.execute(f"FROM '{pattern}' ORDER BY ALL").fetchall()


@pytest.mark.parametrize(
    "command",
    [
        ["screen", DATA / "tlgl.poly", "--where", "Apoptosis", "--depth", "2"],
        ["screen", DATA / "p53.bnet", "--trap-spaces", "--mean", "Division", "--depth", "2"],
        ["count", DATA / "communities-450.bnet"],
        ["count", DATA / "cells-228.bnet", "--where", "a_CD28", "--by", "a_PKB,a_CD4"],
    ],
)
def test_same_answers(cli, cluster, command):
    assert cli(*command, "--scheduler", cluster.address).out == cli(*command).out


def test_export_and_resume(cli, cluster, tmp_path):
    command = ["export", DATA / "tcell.poly", "parts", "--scheduler", cluster.address]
    cli(*command)
    cli("export", DATA / "tcell.poly", "one.parquet")
    folder = tmp_path / "parts"
    parts = sorted(folder.glob("*.parquet"))
    assert {p.name for p in folder.iterdir()} - {p.name for p in parts} == {
        "_SUCCESS",
        "_plan.json",
    }
    assert rows_in("parts/*.parquet") == rows_in("one.parquet")
    assert (
        len(pyarrow.parquet.read_table(folder)) == len(dask.dataframe.read_parquet(folder)) == 4096
    )
    sizes = [pyarrow.parquet.read_metadata(part).num_rows for part in parts]
    assert len(sizes) > 2
    assert max(sizes) <= 1.5 * min(sizes)

    (folder / "_SUCCESS").unlink()
    parts[0].unlink()
    untouched = parts[1].stat().st_mtime_ns
    assert "--resume" in cli(*command, status=1).err
    assert "other settings" in cli(*command, "--resume", "--where", "CD4", status=1).err
    cli(*command, "--resume")
    assert parts[1].stat().st_mtime_ns == untouched
    assert (folder / "_SUCCESS").exists()
    assert rows_in("parts/*.parquet") == rows_in("one.parquet")
    cli(*command, "--force", "--where", "false")
    assert rows_in("parts/*.parquet") == []


def test_trap_spaces_in_parts(cli, cluster, tmp_path):
    """A pair of genes oscillates where its input is on."""
    rules = {}
    for i in range(5):
        rules |= {f"u{i}": f"u{i}", f"a{i}": f"u{i} & !b{i}", f"b{i}": f"a{i}"}
    model = write_bnet(tmp_path / "m.bnet", rules)
    cli("export", model, "parts", "--trap-spaces", "--scheduler", cluster.address)
    assert len(list(tmp_path.glob("parts/*.parquet"))) > 2
    cells = [(False, False, False), (True, None, None)]
    assert rows_in("parts/*.parquet") == [sum(row, ()) for row in product(cells, repeat=5)]
    assert pyarrow.parquet.read_table(tmp_path / "parts")["b3"].null_count == 16
    resumed = ["export", model, "parts", "--resume", "--scheduler", cluster.address]
    assert "other settings" in cli(*resumed, status=1).err


def test_a_users_folder_is_never_replaced(cli, cluster, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "part-1.parquet").write_text("precious")
    command = ["export", DATA / "tlgl.poly", "mine", "--force", "--scheduler", cluster.address]
    assert "not a folder that fixsql exported" in cli(*command, status=1).err
    (tmp_path / "mine" / "_plan.json").write_text('{"steps": []}')
    assert "not a folder that fixsql exported" in cli(*command, status=1).err
    assert (tmp_path / "mine" / "part-1.parquet").read_text() == "precious"


def test_python_client(cluster, tmp_path):
    model = DATA / "drosophila.poly"
    with Client(cluster.address, set_as_default=False) as client:
        assert fixsql.count(model, "wg", client=client) == fixsql.count(model, "wg")
        assert fixsql.screen(model, "wg", client=client) == fixsql.screen(model, "wg")
        result = fixsql.solve(model)
        assert result.export(tmp_path / "some", sample=10, client=client) == 10
        assert len(rows_in(f"{tmp_path}/some/*.parquet")) == 10


def test_workers_that_cannot_see_the_folder(cli, cluster, tmp_path):
    def pretend(is_elsewhere):
        """Give the workers' paths another root, as another machine's disk would."""
        import pathlib

        from fixsql._export import parts

        parts.Path = (lambda path: pathlib.Path(f"/absent{path}")) if is_elsewhere else pathlib.Path

    with Client(cluster.address, set_as_default=False) as client:
        client.run(pretend, True)
        try:
            command = ["export", DATA / "tcell.poly", "parts", "--scheduler", cluster.address]
            assert "shared storage" in cli(*command, status=1).err
        finally:
            client.run(pretend, False)
    assert not (tmp_path / "parts" / "_SUCCESS").exists()


def kill_a_worker_during(cluster, process, is_under_way):
    wait_until(is_under_way)
    assert process.poll() is None
    victim = next(worker for worker in cluster.workers if worker.poll() is None)
    victim.kill()
    victim.wait()
    out, error = process.communicate(timeout=120)
    cluster.add_workers(1)
    assert process.returncode == 0, error
    return out


def test_a_killed_worker_in_a_screen(cli, cluster, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", generate_rules("random", 24, seed=2, in_degree=2))
    command = ["screen", model, "--depth", "3", "--where", "x1"]
    process = start(*command, "-o", "s.duckdb", "--scheduler", cluster.address)
    journal = tmp_path / "s.duckdb.resume"
    out = kill_a_worker_during(
        cluster, process, lambda: journal.exists() and journal.read_text().count("\n") > 20
    )
    assert out == cli(*command).out


def test_a_killed_worker_in_an_export(cli, cluster, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", independent_inputs(25))
    process = start("export", model, "parts", "--scheduler", cluster.address)
    kill_a_worker_during(cluster, process, lambda: any(tmp_path.glob("parts/.part-*")))
    seen, rows = np.zeros(2**25, dtype=bool), 0
    for batch in pyarrow.dataset.dataset(tmp_path / "parts").to_batches():
        bits = (np.asarray(batch[f"u{i}"]).astype(np.int32) << i for i in range(25))
        seen[sum(bits)] = True
        rows += len(batch)
    assert (rows, seen.sum()) == (2**25, 2**25)
    assert not list(tmp_path.glob("parts/.*"))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_job_frees_its_workers(cluster, tmp_path, stop):
    endless = write_cnf(tmp_path / "m.cnf", *wide_join_clauses(50))

    def tasks(dask_worker):
        return {key for key in dask_worker.active_keys if key.startswith("fixsql-batch")}

    with Client(cluster.address, set_as_default=False) as client:
        process = start("count", endless, "--scheduler", cluster.address)
        try:
            wait_until(lambda: all(client.run(tasks).values()))
        finally:
            process.send_signal(stop)
            process.communicate(timeout=30)
        wait_until(lambda: not any(client.run(tasks).values()), seconds=20)


def test_an_unreachable_scheduler(cli):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        error = cli("count", DATA / "tlgl.poly", "--scheduler", address, status=1).err
    assert f"cannot reach a Dask scheduler at {address}" in error
