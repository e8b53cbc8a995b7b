import duckdb
import pytest

from tests.helpers import DATA, independent_inputs, write_bnet


def outcomes(text):
    return {line.split()[0]: line[14:].partition(":")[0] for line in text.splitlines()}


def test_a_sound_result(cli):
    cli("solve", DATA / "communities-450.bnet", "-o", "r.duckdb")
    assert outcomes(cli("verify", "r.duckdb").out) == {
        "checksums": "passed",
        "rules": "passed",
        "count": "passed",
        "distinctness": "passed",
        "completeness": "not checked",
    }


@pytest.mark.parametrize(
    ("damage", "failed"),
    [
        ("UPDATE fixed_points SET Apoptosis = 1 - Apoptosis", {"rules"}),
        ("UPDATE fixed_points SET IL15 = 2 * IL15", {"rules"}),
        ("UPDATE fixed_points SET RAS = NULL", {"rules"}),
        ("DELETE FROM fixed_points WHERE Apoptosis", {"count"}),
        ("INSERT INTO fixed_points FROM fixed_points LIMIT 1", {"count", "distinctness"}),
        ("UPDATE run SET fixed_point_count = '7'", {"count"}),
        ("ALTER TABLE fixed_points DROP COLUMN RAS", {"rules"}),
        ("DELETE FROM subsystem_1", set()),
        ("DROP TABLE subsystem_1", set()),
        ("UPDATE variables SET rule = '1'", set()),
        ("DELETE FROM checksums", set()),
    ],
)
def test_damage_is_found(cli, damage, failed):
    cli("solve", DATA / "tlgl.poly", "-o", "r.duckdb")
    duckdb.connect("r.duckdb").execute(damage).close()
    found = outcomes(cli("verify", "r.duckdb", status=1).out)
    assert {check for check in found if found[check] == "FAILED"} == {"checksums", *failed}


def test_a_large_result_is_sampled_from_its_stored_tables(cli, tmp_path):
    rules = {**independent_inputs(60), "Lock": "Lock & u4 & u5"}
    cli("solve", write_bnet(tmp_path / "m.bnet", rules))
    report = cli("verify", "m.duckdb").out
    assert f"a uniform sample of 100000 of the {5 * 2**58} rows" in report
    assert outcomes(report)["count"] == "not checked"
    duckdb.connect("m.duckdb").execute("UPDATE subsystem_1 SET Lock = 1").close()
    assert "the rule of 'Lock' does not hold" in cli("verify", "m.duckdb", status=1).out
