"""A condition holds for a trap space if it does in every state of it."""

import random
from collections import Counter

import pytest

import fixsql
from fixsql._query.conditions import genes_in, text_of
from fixsql._query.selection import rows_of
from tests import level_oracle as oracle
from tests.helpers import selected

CLOCK = {"Sig": "Sig", "A": "Sig & !A", "oscillates": "!Sig"}


def random_condition(rng, model, depth):
    """Its text, and its value as a function of a state and the trap space around it."""
    g, h = rng.choices(list(model.top), k=2)
    k = rng.randint(0, model.top[g])
    if not depth:
        ends = [(f"{g}_high > {k}", lambda _, space: space[g][1] > k)] * (model.top[g] > 1)
        return rng.choice(
            [
                (f"{g} = {k}", lambda state, _: state[g] == k),
                (f"{g} >= {h}", lambda state, _: state[g] >= state[h]),
                (f"{g} + {h} != 1", lambda state, _: state[g] + state[h] != 1),
                (f"oscillates({g}, {h})", lambda _, s: any(s[x][0] < s[x][1] for x in (g, h))),
                ("OSCILLATES()", lambda _, space: any(low < high for low, high in space.values())),
                *ends,
            ]
        )
    (a, p), (b, q) = (random_condition(rng, model, rng.randrange(depth)) for _ in "ab")
    return rng.choice(
        [
            (f"!({a})", lambda *at: not p(*at)),
            (f"({a}) & ({b})", lambda *at: p(*at) and q(*at)),
            (f"({a}) | ({b})", lambda *at: p(*at) or q(*at)),
            (f"({a}) ^ ({b})", lambda *at: p(*at) != q(*at)),
        ]
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", oracle.DYNAMIC_KINDS)
def test_against_brute_force(tmp_path, kind):
    partial = 0
    for seed in range(30):
        model, rng = oracle.DYNAMIC_KINDS[kind](seed), random.Random(seed)
        spaces = oracle.minimal_trap_spaces(model)
        with selected(model.write(tmp_path)) as whole:
            found = whole.trap_spaces()
            columns = found.network.columns
            for depth in (0, 1, 2, 3):
                text, holds = random_condition(rng, model, depth)
                truths = [{holds(state, s) for state in oracle.states_in(s)} for s in spaces]
                partial += {False, True} in truths
                kept = (s for s, truth in zip(spaces, truths, strict=True) if all(truth))
                rows = (oracle.trap_space_row(model, space) for space in kept)
                expected = Counter(tuple(row[column.name] for column in columns) for row in rows)
                assert Counter(rows_of(found.where(text).batches(), columns)) == expected, text
    assert partial > 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("A", 0),
        ("!A", 1),
        ({"A": 0}, 1),
        ("!A | oscillates(a)", 2),
        ("oscillates & !oscillates()", 1),
        ("oscillates(oscillates) | oscillates(Sig)", 0),
    ],
)
def test_a_clock(condition, count):
    with selected(CLOCK) as whole:
        assert whole.trap_spaces().where(condition).count == count


def test_the_genes_that_are_named():
    with selected(CLOCK) as whole:
        assert genes_in("oscillates(A) | Sig", whole.network, whole.workspace) == ["A", "Sig"]


def test_on_fixed_points_only_a_gene_of_that_name_is_read():
    assert fixsql.count(CLOCK, "oscillates") == 1
    for condition, message in [
        ("oscillates(A)", "nothing oscillates in a fixed point.*trap.spaces"),
        ("!oscillates()", "nothing oscillates"),
        ("oscillates(!A)", "takes names of genes, not !A"),
        ("A & oscillates", r"write oscillates\(A\)"),
    ]:
        with pytest.raises(fixsql.QueryError, match=message):
            fixsql.count({"A": "A"}, condition)


def test_null_means_oscillation_as_it_does_in_sql_and_in_rows(tmp_path):
    result = fixsql.solve(CLOCK, trap_spaces=True)
    for test in ("A IS NULL", "A IS NOT NULL", "Sig IS NULL", "NOT A IS NULL AND Sig = 0"):
        [row] = result.query(f"SELECT count(*) AS n FROM trap_spaces WHERE {test}")
        assert result.count(test) == row["n"], test
    assert result.count("A IS NULL AND Sig") == result.count("A=* & Sig") == 1
    for row in result:
        assert list(result.filter(row)) == list(result.filter(text_of(row))) == [row]
    for test in ("A + Sig IS NULL", "A IS NOT TRUE", "A IS DISTINCT FROM 1", "coalesce(A, 0) = 0"):
        with pytest.raises(fixsql.QueryError, match="oscillat"):
            result.count(test)
    for test in ("A = *", {"A": None}):
        with pytest.raises(fixsql.QueryError, match="nothing oscillates"):
            fixsql.count(CLOCK, test)
