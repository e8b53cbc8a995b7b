"""A DuckDB whose parse trees or plans differ gets a refusal, never another answer."""

import json
import re

import duckdb
import pytest

import fixsql
from fixsql._runtime.errors import QueryError
from fixsql._sql.routes import Cutoffs
from fixsql._sql.run import Statement
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.grammar import grammar
from tests.helpers import independent_inputs, selected

SERIALIZERS = {
    "tree": "json_serialize_sql(s)",
    "plan": "json_serialize_plan(s, optimize := false)",
}
SIZE = 2**130
ANSWERS = {
    "WITH c(u1, u0) AS (SELECT u0, Out FROM fixed_points) SELECT avg(u0) FROM c": [(0.25,)],
    "SELECT count(*) + 1 FROM fixed_points f(a) WHERE a BETWEEN 1 AND 2": [(SIZE // 2 + 1,)],
    "SELECT CASE WHEN Out THEN 1 END::INT FROM fixed_points ORDER BY Out DESC LIMIT 1": [(1,)],
    "SELECT count(*) FROM (FROM fixed_points USING SAMPLE 2) JOIN (VALUES (1)) ON true": [(2,)],
    "SELECT Out FROM fixed_points WHERE u1 UNION SELECT 0": [(0,)],
    "SELECT count(*) * 2 FROM fixed_points": "rounding",
}
VARIED = [
    "WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT n + 1 FROM r) FROM r LIMIT 1% OFFSET 1",
    "SELECT DISTINCT ON (a) * EXCLUDE (t.b) REPLACE (1 AS a) RENAME (c AS d), #1 FROM t",
    "SELECT sum(a) OVER (ORDER BY a RANGE BETWEEN 1 PRECEDING AND b FOLLOWING), rank() OVER () "
    "FROM t WHERE a IN (SELECT 1) AND a::TEXT COLLATE nocase NOT IN ('x') ORDER BY a NULLS FIRST",
    "SELECT unnest([x + a FOR x IN [1.5]]), {'a': try(a)}, list(a ORDER BY b) FROM t GROUP BY a",
    "FROM t PIVOT (sum(a) FOR b IN (1, x) GROUP BY c) ASOF JOIN range(2) ON c > range",
    "FROM (UNPIVOT t ON a, b) POSITIONAL JOIN (DESCRIBE t), (VALUES (1)) TABLESAMPLE 10%",
]
OPTIONAL = {"function_data", "positional_arguments", "named_arguments", "is_legacy_function_call"}
OPTIONAL_IN_WINDOWS = {*OPTIONAL, "qname", "arguments", "has_serialize"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return fixsql.solve(independent_inputs(130), tmp_path_factory.mktemp("db") / "r.duckdb").path


def answer(path, sql, part="tree", old="", new=""):
    """Ask a DuckDB that writes, and reads, ``new`` for ``old`` in its trees or its plans."""
    call = SERIALIZERS[part]
    with selected(path, threads=1) as selection:
        selection.stored.connection.execute(
            f"CREATE TEMP MACRO {call.partition('(')[0]}(s, optimize := false) AS "
            f"replace(system.main.{call}, '{old}', '{new}'); "
            "CREATE TEMP MACRO json_deserialize_sql(s) AS "
            f"system.main.json_deserialize_sql(replace(s, '{new}', '{old}'))"
        )
        try:
            return list(Statement(sql, selection.stored, selection, Cutoffs()).run()[1])
        except QueryError as error:
            return re.search("rounding|does not know|$", str(error))[0]


def serialized(part, sql):
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.execute("CREATE TABLE t (a INT, b INT, c INT)")
        call = SERIALIZERS[part].replace("(s", "(?")
        return connection.execute(f"SELECT {call}", [sql]).fetchone()[0]


def test_the_imitation_changes_nothing_by_itself(path):
    assert {sql: answer(path, sql) for sql in ANSWERS} == ANSWERS


def test_each_key_of_a_tree_renamed(path):
    having = {key: sql for sql in ANSWERS for key in re.findall(r'"\w+":', serialized("tree", sql))}
    assert '"aliases":' in having
    for key, sql in having.items():
        assert answer(path, sql, "tree", key, f'"new_{key[1:]}') == "does not know", key


def test_each_key_and_word_of_a_plan_renamed(path):
    plan = serialized("plan", "SELECT a::BIGNUM * 2 FROM (VALUES (2)) t(a)")
    names = set(re.findall(r'"\w+":|"[A-Z_]+"|"__cast"', plan))
    assert {'"qname":', '"BIGNUM"', '"OPERATOR_CAST"', '"__cast"'} <= names
    sql = "SELECT count(*) * 2 FROM fixed_points"
    for name in names:
        found = answer(path, sql, "plan", name, f'"new_{name[1:]}')
        assert found in ("rounding", "does not know"), name


@pytest.mark.parametrize("part", SERIALIZERS)
@pytest.mark.parametrize("sql", VARIED)
def test_a_missing_key_a_new_key_and_a_new_kind(part, sql):
    document = json.loads(serialized(part, sql))
    grammar(part).check(document)
    tags = {"class", "cte_map", "sample"} if part == "tree" else {"expression_class"}
    nodes = {tuple(n): n for n in tree.walk(document) if n.keys() & tags}
    assert len(nodes) > 1
    for node in nodes.values():
        original = dict(node)
        is_window = node.get("expression_class") == "BOUND_WINDOW"
        needed = node.keys() - (OPTIONAL_IN_WINDOWS if is_window else OPTIONAL)
        changes = [{k: v for k, v in node.items() if k != key} for key in needed]
        for changed in (*changes, {**node, "new": None}, {**node, "type": "NEW"}):
            node.clear()
            node.update(changed)
            with pytest.raises(QueryError, match="does not know"):
                grammar(part).check(document)
        node.clear()
        node.update(original)
