"""A screen's hits and largest effects: in saved queries and at a terminal."""

import random
import shutil
from fractions import Fraction

import duckdb
import pytest

import fixsql
from tests import level_oracle
from tests.helpers import CORPUS, ROOT, csv_rows, independent_inputs, needs_corpus, write_bnet

RULES = {"A": "A", "B": "B", "Clock": "!Clock & Stress", "Stress": "0", "Out": "A & B"}


def parts_of(label):
    return frozenset(label.split()) - {"none"}


def naive_hits(rows, column, own):
    for effect, has in (("forces", lambda r: r["count"]), ("prevents", lambda r: 0)):
        sets = {
            parts_of(row["perturbation"]): row["perturbation"]
            for row in rows
            if row["count"] and row[column] == has(row)
        }
        sets = {s: x for s, x in sets.items() if not {p.split("=")[0] for p in s} & set(own)}
        yield from ((x, column, effect) for s, x in sets.items() if not any(t < s for t in sets))


def naive_effects(rows, column, own):
    alive = [row for row in rows if row["count"]]
    start = Fraction(rows[0][column], rows[0]["count"] or 1)
    moves = {r["perturbation"]: Fraction(r[column], r["count"]) - start for r in alive}
    for label, move in moves.items():
        held = parts_of(label)
        parts = [m for x, m in moves.items() if parts_of(x) < held]
        is_matched = any(0 < move <= m or m <= move < 0 or m == move for m in parts)
        if held and not is_matched and not {p.split("=")[0] for p in held} & set(own):
            yield label, column, float(move)


@pytest.mark.parametrize("kind", ["Boolean", "multi-valued"])
def test_saved_queries_against_their_definitions(tmp_path, kind):
    hits = 0
    for seed in range(1, 7):
        generator, model = random.Random(seed), level_oracle.KINDS[kind](seed)
        named = {name: level_oracle.random_condition(generator, model) for name in ("P", "q r")}
        rows = fixsql.screen(
            model.write(tmp_path),
            phenotypes={name: text for name, (text, _, _) in named.items()},
            genes=list(model.top)[:5],
            depth=3,
            output=tmp_path / f"{seed}.duckdb",
        )
        stored = fixsql.open(tmp_path / f"{seed}.duckdb")
        for name, last, naive in (
            ("hits", "effect", naive_hits),
            ("effects", "change", naive_effects),
        ):
            found = [(r["perturbation"], r["phenotype"], r[last]) for r in stored.query(saved=name)]
            expected = [x for p, (_, own, _) in named.items() for x in naive(rows, p, own)]
            assert sorted(found) == sorted(expected), (seed, name)
            hits += len(found)
    assert hits > 30


def test_hits_are_exact_beyond_a_float(tmp_path):
    """With u0 on, all but one of 2^139 fixed points have the phenotype."""
    rules = independent_inputs(140)
    rules |= {"Most": " | ".join(f"u{i}" for i in range(1, 140)), "Out": "u0 & Most"}
    fixsql.screen(rules, "Out", genes=["u0", "u1"], depth=2, output=tmp_path / "s.duckdb")
    stored = fixsql.open(tmp_path / "s.duckdb")
    found = [(r["perturbation"], r["effect"], r["count"]) for r in stored.query(saved="hits")]
    assert found == [("u0=1 u1=1", "forces", 2**138), ("u0=0", "prevents", 2**139)]
    assert stored.query(saved="effects")[0]["change"] == 0.5


def test_a_screen_of_the_first_release_answers_the_same(tmp_path):
    fixtures = ROOT / "tests/fixtures"
    old = fixsql.open(shutil.copy(fixtures / "format-1.duckdb", tmp_path))
    fixsql.screen(
        fixtures / "format-1.bnet", "Out", genes=["wg", "x1"], output=tmp_path / "s.duckdb"
    )
    new = fixsql.open(tmp_path / "s.duckdb")
    for asked in ({"saved": "hits"}, {"saved": "effects"}, {"sql": "FROM screen_genes"}):
        assert old.query(**asked) == new.query(**asked)
    assert len(old.query(saved="effects")) > 1
    assert [row["gene"] for row in old.query("FROM screen_genes")] == ["wg", "wg", "x1", "x1"]


def test_names_with_spaces_in_an_older_screen(tmp_path):
    path = tmp_path / "s.duckdb"
    (tmp_path / "m.ginml").write_text(
        '<gxl><graph class="regulatory"><node id="a=1 b" maxvalue="1" input="true"/>'
        '<node id="c d" maxvalue="2" input="true"/></graph></gxl>'
    )
    fixsql.screen(tmp_path / "m.ginml", depth=2, output=path)
    stored = fixsql.open(path).query("FROM screen_genes")
    with duckdb.connect(path) as connection:
        connection.execute("DROP TABLE screen_genes")
    assert fixsql.open(path).query("FROM screen_genes") == stored
    assert list(stored[-1].values()) == ["a=1 b=1 c d=2", "c d", 2]


def test_saved_queries_say_what_they_need(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", RULES)
    cli("screen", model, "--genes", "A,Stress", "-o", "s.duckdb")
    assert "no phenotype" in cli("query", "s.duckdb", "--saved", "hits", status=1).err
    effects = csv_rows(cli("query", "s.duckdb", "--saved", "effects").out)
    assert effects[1:] == [["A=0", "", "2", "", "-1.0"], ["A=1", "", "2", "", "-1.0"]]


def shown_rows(text):
    table = text.split("\n\n")[0].splitlines()[3:]
    return [(cells[0], cells[-1].strip()) for cells in (line.split("  ") for line in table)]


def test_a_terminal_shows_the_largest_effects_and_a_pipe_every_row(cli, tmp_path):
    command = "screen", write_bnet(tmp_path / "m.bnet", RULES), "--where", "Out", "--depth", 2
    shown = cli(*command, at_terminal=True).out
    assert shown_rows(shown) == [
        ("A=1 B=1", "up 75 points"),
        ("A=1", "up 25 points"),
        ("B=1", "up 25 points"),
        ("A=0", "down 25 points"),
        ("B=0", "down 25 points"),
    ]
    assert "no fixed point (7): Stress=1, A=0 Stress=1," in shown
    assert "holds a gene of the phenotype (16): Out=0, Out=1," in shown
    assert max(map(len, shown.splitlines())) <= 80
    assert cli(*command, "--format", "csv", at_terminal=True).out == cli(*command).out
    assert len(cli(*command, "--format", "table").out.splitlines()) == 2 + 51


def test_many_large_rises_do_not_hide_a_small_fall(cli, tmp_path):
    rules = {"Out": " | ".join(["A & B & C", *(f"g{i}" for i in range(40))])}
    model = write_bnet(tmp_path / "m.bnet", rules | {f"g{i}": "0" for i in range(40)})
    shown = cli("screen", model, "--where", "Out", at_terminal=True).out
    assert shown_rows(shown)[26:] == [
        ("g26=1", "up 87.5 points"),
        *((f"{gene}=0", "down 12.5 points") for gene in "ABC"),
    ]
    assert "Only 30 of 46 changes" in shown
    assert "13 of the rest" in " ".join(shown.split())


def test_huge_counts_leave_room_for_the_change(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", independent_inputs(200))
    shown = cli("screen", model, "--where", "Out", "--genes", "u0", at_terminal=True).out
    assert shown.splitlines()[3].split() == [
        "u0=1",
        "8.035e+59",
        "4.017e+59",
        "50%",
        "up",
        "25",
        "points",
    ]


@needs_corpus
def test_the_pair_that_the_invasion_model_was_published_for(cli):
    if not (model := CORPUS.parent / "sets/control/cohen-2015.bnet").exists():
        pytest.skip("no models for interventions")
    shown = cli("screen", model, "--where", "Metastasis", "--depth", 2, at_terminal=True).out
    labels = [label for label, _ in shown_rows(shown)]
    assert "NICD=1 p53=0" in labels
    assert [x for x in labels if "Migration=1" in x or "Metastasis" in x] == ["Migration=1"]
