"""--mean and --trap-spaces, against brute force and in all that is made of a screen."""

import itertools
import random
import re
from fractions import Fraction

import pytest

import fixsql
from fixsql._perturb.genes import KINDS, spelled
from tests import level_oracle
from tests.helpers import (
    CORPUS,
    DATA,
    csv_rows,
    independent_inputs,
    needs_corpus,
    plain,
    write_bnet,
)
from tests.perturb.test_screen_counts import sets_of

# While Drug is off, Clock oscillates and there is no fixed point.
CLOCK = {"Drug": "Drug", "Clock": "!Clock & !Drug", "Out": "Drug | Clock"}


def random_mean(generator, model):
    """Its text, and the same as a function of a trap space."""
    genes = generator.sample(list(model.top), min(len(model.top), generator.randint(1, 3)))
    factors = {gene: generator.choice(["1", "-1", "2", "0.5", "-1/3"]) for gene in genes}
    text = " + ".join(f"({factor}) * {gene}" for gene, factor in factors.items()) + " - 1"
    return text, lambda space: sum(Fraction(factors[g]) * sum(space[g]) / 2 for g in genes) - 1


def solutions(model, held, trap_spaces):
    if trap_spaces:
        return level_oracle.minimal_trap_spaces(model, dict(held))
    states = (s for s, restless in model.states() if restless <= dict(held).keys())
    return [{g: (k, k) for g, k in s.items()} for s in states if set(held) <= s.items()]


def expected_row(spaces, tests, means):
    matching = (sum(map(test, spaces)) for test in tests)
    averages = (float(sum(map(mean, spaces)) / len(spaces)) if spaces else None for mean in means)
    return len(spaces), *matching, *averages


@pytest.mark.parametrize("trap_spaces", [False, True], ids=["fixed points", "trap spaces"])
@pytest.mark.parametrize("kind", level_oracle.DYNAMIC_KINDS)
def test_against_brute_force(tmp_path, kind, trap_spaces):
    for seed in range(6):
        generator, model = random.Random(seed), level_oracle.DYNAMIC_KINDS[kind](seed)
        genes = generator.sample(list(model.top), min(len(model.top), 4))
        if seed % 3 == 2:
            some = (generator.sample(genes, generator.randint(1, len(genes))) for _ in range(5))
            sets = [tuple((g, generator.randint(0, model.top[g])) for g in x) for x in some]
            sets = list({frozenset(held): held for held in [(), *sets]}.values())
            options = {"mutants": list(map(dict, sets))}
        else:
            only, depth = (generator.choice(KINDS), 2) if seed % 3 else (None, 1)
            sets = list(sets_of(model, genes, only, depth))
            options = {"genes": genes, "only": only, "depth": depth}
        where, _, holds = level_oracle.random_condition(generator, model)
        tests, phenotypes = [lambda x, f=holds: all(map(f, level_oracle.states_in(x)))], {}
        if trap_spaces:
            phenotypes = {"cycles": "oscillates()"}
            tests.append(lambda space: any(low < high for low, high in space.values()))
        texts, means = zip(*(random_mean(generator, model) for _ in "xy"), strict=True)
        rows = fixsql.screen(
            model.write(tmp_path),
            where,
            phenotypes=phenotypes,
            mean=dict(zip("xy", texts, strict=True)),
            trap_spaces=trap_spaces,
            threshold=generator.choice([4, 21]),
            **options,
        )
        assert [tuple(row.values()) for row in rows] == [
            (spelled(held), *expected_row(solutions(model, held, trap_spaces), tests, means))
            for held in sets
        ], seed


def test_a_mean_is_empty_where_nothing_is_counted(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", CLOCK)
    command = "screen", model, "--genes", "Drug", "--mean", "m=Out - Drug", "--mean", "Out"
    assert csv_rows(cli(*command).out) == [
        ["perturbation", "count", "m", "Out"],
        ["none", "1", "0.0", "1.0"],
        ["Drug=0", "0", "", ""],
        ["Drug=1", "1", "0.0", "1.0"],
    ]
    assert csv_rows(cli(*command, "--trap-spaces").out)[1:3] == [
        ["none", "2", "0.25", "0.75"],
        ["Drug=0", "1", "0.5", "0.5"],
    ]
    assert fixsql.screen(model, means="m=Out") == fixsql.screen(model, mean={"m": "Out"})


@pytest.mark.parametrize(
    ("options", "status", "said"),
    [
        (["--mean", "m=Out & Drug"], 1, "sum"),
        (["--mean", "m=Out * Drug"], 1, "sum"),
        (["--mean", "m=Ouz"], 1, "did you mean 'Out'"),
        (["--mean", f"m={'9' * 90} * {'9' * 90} * Out"], 1, "too large"),
        (["--mean", "m="], 2, "NAME=EXPR"),
        (["--mean", "m=Out", "--phenotype", "M=Out"], 2, "two columns"),
        (["--where", "oscillates()"], 1, "--trap-spaces"),
    ],
)
def test_wrong_readouts(cli, tmp_path, options, status, said):
    model = write_bnet(tmp_path / "m.bnet", CLOCK)
    assert said in cli("screen", model, *options, status=status).err


@pytest.mark.parametrize("kind", [[], ["--trap-spaces"]])
def test_stored_and_resumed(cli, tmp_path, kind):
    model = write_bnet(tmp_path / "m.bnet", CLOCK)
    common = "screen", model, "--where", "Out", "-o", "s.duckdb"
    command = *common, "--mean", 'x"y=Out/3 - Clock', *kind
    first = cli(*command).out
    assert cli(*command, "--resume").out == first == cli("query", "s.duckdb", "FROM screen").out
    assert plain("s.duckdb", "SELECT format_version FROM run") == [(3,)]
    hits = [row[:3] for row in csv_rows(cli("query", "s.duckdb", "--saved", "hits").out)[1:]]
    forcing = ["Clock=1", "Drug=1"] if kind else ["none"]
    assert [row for row in hits if row[2] == "forces"] == [
        [x, "matching", "forces"] for x in forcing
    ]
    cli("verify", "s.duckdb")
    other_kind = [] if kind else ["--trap-spaces"]
    for other in (['x"y=Out/2 - Clock', *kind], ['x"y=Out/3 - Clock', *other_kind]):
        assert "other settings" in cli(*common, "--mean", *other, "--resume", status=1).err
    cli(*common, "--force")
    assert plain("s.duckdb", "SELECT format_version FROM run") == [(2,)]


def test_an_interrupted_screen_of_trap_spaces_goes_on(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", CLOCK | {f"g{i}": f"!g{i} | Out" for i in range(3)})
    command = "screen", model, "--trap-spaces", "--mean", "Out", "--depth", 2
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fixsql._perturb.screen.stored.write_screen", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            fixsql.screen(model, mean="Out", depth=2, trap_spaces=True, output="s.duckdb")
    journal = tmp_path / "s.duckdb.resume"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:21]))
    resumed = cli(*command, "-o", "s.duckdb", "--resume")
    assert "with 20 cases already solved" in resumed.err
    assert resumed.out == cli(*command).out


def test_a_database_of_trap_spaces_needs_no_option(tmp_path):
    stored = fixsql.solve(CLOCK, output=tmp_path / "t.duckdb", trap_spaces=True)
    assert fixsql.screen(stored, "Out") == fixsql.screen(CLOCK, "Out", trap_spaces=True)


def test_stored_means_are_ranked_exactly(tmp_path):
    """Holding u1 moves the mean by 2^-79, which a double cannot show beside 1."""
    rules = independent_inputs(80) | {"Out": " | ".join(f"u{i}" for i in range(80))}
    rows = fixsql.screen(rules, mean="Out", genes=["u1"], output=tmp_path / "s.duckdb")
    assert {row["Out"] for row in rows} == {1.0}
    effects = fixsql.open(tmp_path / "s.duckdb").query(saved="effects")
    assert [(x["perturbation"], x["change"]) for x in effects] == [
        ("u1=1", 2**-80),
        ("u1=0", -(2**-80)),
    ]


def test_synergies_against_their_definition(tmp_path):
    found = 0
    for seed in (1, 3, 5):
        model, path = level_oracle.boolean_model(seed, 9), tmp_path / f"{seed}.duckdb"
        text = " + ".join(model.top).replace("+", "-", 1)
        rows = fixsql.screen(model.write(tmp_path), mean={"m": text}, depth=2, output=path)
        value = {row["perturbation"]: row["m"] for row in rows if row["count"]}
        expected = set()
        for a, b in itertools.permutations([x for x in value if x.count("=") == 1], 2):
            others = value[a], value[b], value.get("none", 0)
            if not min(others) <= value.get(f"{a} {b}", value[a]) <= max(others):
                expected.add((f"{a} {b}", value[f"{a} {b}"]))
        listed = fixsql.open(path).query(saved="synergies")
        assert {(row["perturbation"], row["value"]) for row in listed} == expected
        found += len(listed)
    assert found > 10


@pytest.mark.parametrize("kind", level_oracle.DYNAMIC_KINDS)
def test_hits_among_trap_spaces_hold_in_every_state(tmp_path, kind):
    for seed in range(3):
        model, path = level_oracle.DYNAMIC_KINDS[kind](seed), tmp_path / f"{seed}.duckdb"
        where, own, holds = level_oracle.random_condition(random.Random(seed), model)
        options = {"mean": own[0], "exclude": own, "output": path, "trap_spaces": True}
        fixsql.screen(model.write(tmp_path), where, **options)
        expected = {}
        for held in sets_of(model, [gene for gene in model.top if gene not in own], None, 1):
            spaces = solutions(model, held, trap_spaces=True)
            truths = {bool(holds(s)) for space in spaces for s in level_oracle.states_in(space)}
            effect = "forces" if truths == {True} else "prevents"
            if len(truths) == 1 and expected.get("none") != effect:
                expected[spelled(held)] = effect
        hits = fixsql.open(path).query(saved="hits")
        assert {row["perturbation"]: row["effect"] for row in hits} == expected, seed


def test_a_phenotype_that_comes_and_goes_is_not_prevented(cli):
    command = "screen", DATA / "p53.bnet", "--where", "Apoptosis", "--trap-spaces", "-o", "s.duckdb"
    shown = cli(*command, at_terminal=True).out
    assert cli(*command, "--resume", at_terminal=True).out == shown
    hits = csv_rows(cli("query", "s.duckdb", "--saved", "hits").out)
    prevents = {row[0] for row in hits if row[2] == "prevents"}
    assert {"p53=0", "Bcl2=1"} <= prevents
    assert "none" not in prevents
    always, at_times = shown.split("matching at times")
    assert not re.search("no change.*p53=0", always)
    assert re.search("(?m)^p53=0 .* 0% +down 50 points", at_times)
    assert cli(*command, "--resume").out.startswith("perturbation,count,matching\nnone,4,0\n")


def test_synergies_need_pairs(cli, tmp_path):
    cli("screen", write_bnet(tmp_path / "m.bnet", CLOCK), "--mean", "Out", "-o", "s.duckdb")
    assert "--depth 2" in cli("query", "s.duckdb", "--saved", "synergies", status=1).err


@needs_corpus
def test_the_drug_synergies_of_the_gastric_cancer_model(cli):
    """Flobak and others (2015) predicted these five."""
    model = CORPUS / "authors/148-ginsim.zginml"
    drugs = "--genes", "MEK,TAK1,PI3K,AKT,GSK3,betacatenin,p38alpha", "--only", "knock-outs"
    mean = "--trap-spaces", "--mean", "growth=Prosurvival-Antisurvival"
    shown = cli("screen", model, *drugs, "--depth", 2, *mean, "-o", "s.duckdb", at_terminal=True)
    pairs = {f"MEK=0 {x}=0" for x in ("PI3K", "AKT", "p38alpha")}
    pairs |= {f"TAK1=0 {x}=0" for x in ("PI3K", "AKT")}
    synergies = csv_rows(cli("query", "s.duckdb", "--saved", "synergies").out)[1:]
    assert {row[0] for row in synergies} == pairs
    labels = [line.split("  ")[0] for line in shown.out.split("\n\n")[0].splitlines()]
    assert {label for label in labels if label.count("=") == 2} == pairs
