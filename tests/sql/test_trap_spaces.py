"""SQL on minimal trap spaces that are too many to scan, and the saved queries by brute force."""

from collections import Counter

import pytest

import fixsql
from tests import level_oracle as oracle
from tests.helpers import independent_inputs

CLOCKS = 60
TOTAL = 2**140


@pytest.fixture(scope="module")
def huge():
    """Each clock oscillates if its input is on, and is otherwise off."""
    clocks = {f"c{i}": f"u{i} & !c{i}" for i in range(CLOCKS)}
    rules = {**independent_inputs(140), **clocks, "Held": "u0 | c1", "HELD": "!c1"}
    return fixsql.solve(rules, trap_spaces=True)


def values(rows):
    return [list(row.values()) for row in rows]


def every_clock(template, joint):
    return joint.join(template.format(f"c{i}") for i in range(CLOCKS))


HALF, QUARTER, ONE_CASE = TOTAL // 2, TOTAL // 4, TOTAL >> CLOCKS


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("count(*), count(c0), count(Held) @", [[TOTAL, HALF, 3 * QUARTER]]),
        ("count(*) @ WHERE NOT Held", [[QUARTER]]),
        ("count(*) @ WHERE Held OR NOT Held", [[3 * QUARTER]]),
        ("count(*) @ WHERE u0 NOT IN (0, c1)", [[QUARTER]]),
        ("count(*) @ WHERE Held IS DISTINCT FROM 1", [[HALF]]),
        ("sum(Held), avg(Held), min(Held), sum(c0) @", [[HALF, 2 / 3, 0, 0]]),
        ("sum(c0), avg(c0), max(c0), count(c0) @ WHERE u0", [[None, None, None, 0]]),
        ("Held, count(*) @ GROUP BY 1 ORDER BY 1", [[0, QUARTER], [1, HALF], [None, QUARTER]]),
        ("Held, HELD @ ORDER BY Held NULLS FIRST LIMIT 1", [[None, None]]),
        ("Held, HELD @ ORDER BY Held DESC, HELD DESC LIMIT 1", [[1, 1]]),
        ("avg(COLUMNS('^(c[1-5]|Held)$')) @ WHERE u1", [[None, 0, 0, 0, 0, 1]]),
        (f"count(*) @ WHERE {every_clock('{} IS NULL', ' AND ')}", [[ONE_CASE]]),
        (f"count(*) @ WHERE {every_clock('({} IS NULL)::INT', ' + ')} = 1", [[CLOCKS * ONE_CASE]]),
        (f"count(*) @ WHERE coalesce({every_clock('{}', ', ')}, 7) = 7", [[ONE_CASE]]),
        (f"count(*) @ WHERE {every_clock('{}', ' + ')} = 0", [[ONE_CASE]]),
        (
            f"count(*) @ WHERE CASE {every_clock('WHEN {} = 0 THEN 0', ' ')} END IS NULL",
            [[ONE_CASE]],
        ),
        ("count(*) @ JOIN (VALUES (0), (NULL)) t(c0) USING (c0)", [[HALF]]),
        ("count(*) @ JOIN (VALUES (NULL)) t(x) ON x IS NOT DISTINCT FROM c0", [[HALF]]),
        ("count(*), max(u0), avg(u99) FROM fixed_points", [[ONE_CASE, 0, 0.5]]),
        ("count(*) @ JOIN fixed_points USING (c0)", [[HALF * ONE_CASE]]),
        ("c0, Held, HELD FROM fixed_points LIMIT 1", [[0, 0, 1]]),
    ],
)
def test_exact_at_any_size(huge, sql, expected):
    assert values(huge.query("SELECT " + sql.replace("@", "FROM trap_spaces"))) == expected


@pytest.mark.parametrize(
    ("sql", "reason"),
    [
        ("FROM trap_spaces", f"{TOTAL} minimal trap spaces.*FROM trap_spaces GROUP BY"),
        ("FROM fixed_points", f"{ONE_CASE} fixed points.*FROM fixed_points GROUP BY"),
        ("SUMMARIZE trap_spaces", "would scan"),
        ("SELECT count(*) FROM trap_spaces WHERE oscillates(c0)", "A IS NULL"),
        ("SELECT count(*) FROM trap_spaces WHERE Hel", "did you mean 'Held'"),
    ],
)
def test_refusals(huge, sql, reason):
    with pytest.raises(fixsql.FixsqlError, match=reason):
        huge.query(sql)


def test_a_result_of_fixed_points_says_how_to_get_trap_spaces():
    with pytest.raises(fixsql.QueryError, match=r"solve.*trap.spaces"):
        fixsql.solve({"A": "A"}).query("FROM trap_spaces")


def test_shares_of_a_large_set(huge):
    shares = {name: rest for name, *rest in values(huge.query(saved="shares"))}
    assert shares["Held"] == [HALF, 0.5, QUARTER, 0.25, QUARTER, 0.25]
    assert shares["u99"] == [HALF, 0.5, HALF, 0.5, 0, 0]


@pytest.mark.parametrize("kind", ["looping", "multi-valued"])
@pytest.mark.parametrize("seed", [9, 11])
def test_saved_queries(tmp_path, kind, seed):
    model = oracle.DYNAMIC_KINDS[kind](seed)
    rows = [oracle.trap_space_row(model, space) for space in oracle.minimal_trap_spaces(model)]
    result = fixsql.solve(model.write(tmp_path), trap_spaces=True)
    shares = {row["name"]: row for row in result.query(saved="shares")}
    assert shares.keys() == model.top.keys()
    assert any(row["oscillating_count"] for row in shares.values())
    for gene, found in shares.items():
        seen = Counter({None: "oscillating_", 0: "off_"}.get(row[gene], "") for row in rows)
        for state in ("", "off_", "oscillating_"):
            assert found[f"{state}count"] == seen[state]
            assert found[f"{state}share"] == pytest.approx(seen[state] / len(rows))

    steady = {g: rows[0][g] for g in model.top if all(row[g] == rows[0][g] for row in rows)}
    constants = dict(values(result.query(saved="constants")))
    assert constants == {gene: level for gene, level in steady.items() if level is not None}

    by_inputs = result.query(saved="inputs")
    *inputs, _ = by_inputs.columns
    groups = Counter(tuple(row[name] for name in inputs) for row in rows)
    assert values(by_inputs) == sorted([*key, n] for key, n in groups.items())
    if inputs:
        resting = {tuple(state[name] for name in inputs) for state in model.fixed_points()}
        cycling = values(result.query(saved="cycling"))
        assert list(map(tuple, cycling)) == sorted(groups.keys() - resting)


@pytest.mark.parametrize("test", ["= '*'", "IN ('1', '*')", "<> '*'"])
def test_comparing_with_the_star_of_a_printed_table_is_warned_of(huge, test):
    sql = f"SELECT count(*) FROM trap_spaces WHERE c0 {test}"
    with pytest.warns(UserWarning, match="IS NULL"), pytest.raises(fixsql.QueryError):
        huge.query(sql)
    with pytest.warns(UserWarning, match="IS NULL"):
        fixsql.solve({"c0": "!c0"}, trap_spaces=True).query(sql)
