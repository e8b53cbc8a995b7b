import random
import re
import subprocess
import sys
from itertools import count, islice, product
from xml.etree import ElementTree

import duckdb
import pytest

import fixsql
from fixsql import _plots as plots
from fixsql._formats import read_model
from fixsql._logic.circuit import Circuit
from fixsql._model.influences import MOST_TABLE_BITS, influences
from fixsql._model.network import Network, Origin, Variable
from fixsql._plots.looks import AMBER
from fixsql._plots.subject import Picture, Subject
from fixsql._runtime.errors import FixsqlError
from fixsql._runtime.settings import Settings
from fixsql._runtime.workspace import Workspace
from fixsql._solver.solver import Solver
from fixsql._store.database import Database
from fixsql._store.write import write_database
from tests.helpers import DATA, ROOT, csv_rows, independent_inputs

networkx = pytest.importorskip("networkx")
matplotlib = pytest.importorskip("matplotlib")

SVG = "{http://www.w3.org/2000/svg}"
ORIGIN = Origin("made.bnet", "bnet", "")
SWITCH = "A, !B\nB, !A\nC, A & B\nD, A | (A & C)\nOn, 1\n"
PATHWAY = (
    "Brake, !Kinase\nGrowth, Relay & On\nKinase, Signal | !Brake\nNever, Brake & Relay\n"
    "On, 1\nRelay, Kinase\nSignal, Signal\n"
)
LOOP = "S, S\nA, S & !B\nB, A\n"
AWKWARD = ['say "hi"', "<b>&amp;", "$x^2$", "back\\", "=SUM(A1)", "it's;--"]


@pytest.fixture
def workspace():
    with Workspace(Settings(threads=1)) as opened:
        yield opened


@pytest.fixture
def model(tmp_path):
    def read(rules):
        path = tmp_path / "model.bnet"
        path.write_text(f"targets, factors\n{rules}")
        return read_model(path).with_inputs(None)

    return read


@pytest.fixture
def solve(tmp_path, model, workspace):
    numbers = count()

    def solved(network, then=None, threshold=21):
        network = model(network) if isinstance(network, str) else network
        path = tmp_path / f"{next(numbers)}.duckdb"
        with Workspace(Settings(threads=1, threshold=threshold)) as solving:
            write_database(path, network, Solver(network, solving).solve(), solving)
        if then:
            with duckdb.connect(path) as connection:
                connection.execute(then)
        return Database(path, workspace)

    return solved


@pytest.fixture
def draw(tmp_path, workspace):
    def drawn(database, kind, format="svg", **asked):
        path = tmp_path / "staged"
        subject = Subject(database, workspace, Picture(**asked), None)
        notes = plots.draw(subject, kind, path, format).notes
        return path.read_bytes(), notes

    return drawn


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def after(label, svg):
    found = texts(svg)
    return found[found.index(label) + 1]


def ring(size):
    """Too wide for one small subsystem, and no rule can be substituted away."""
    return "".join(
        f"x{i}, (x{i} & x{(i + 1) % size}) | (x{i} & x{(i + 2) % size})\n" for i in range(size)
    )


def random_network(seed):
    rng, circuit = random.Random(seed), Circuit()
    bits = [tuple(circuit.new_input() for _ in range(rng.choice([1, 1, 2, 3]))) for _ in range(4)]
    pool = [bit for own in bits for bit in own]
    for _ in range(14):
        gate = rng.choice([circuit.and_, circuit.or_, circuit.or_, circuit.xor])
        pool.append(gate(*(rng.choice(pool) ^ rng.getrandbits(1) for _ in range(2))))
    variables = []
    for position, own in enumerate(bits):
        conditions = rng.choices(pool[-8:], k=len(own))
        rule = tuple(circuit.any_of(conditions[k:]) for k in range(len(own)))
        variables.append(Variable(f"v{position}", own, rule))
    return Network(circuit, tuple(variables), (), ORIGIN)


def brute_force_influences(network):
    variables = network.variables

    def next_level(target, levels):
        inputs = {
            bit >> 1: int(k < level)
            for variable, level in zip(variables, levels, strict=True)
            for k, bit in enumerate(variable.bits)
        }
        return sum(network.circuit.evaluate(target.rule, inputs, 1))

    signs = {(True,): "activation", (False,): "inhibition", (False, True): "both"}
    found = set()
    for target in variables:
        states = product(*(range(v.max_level + 1) for v in variables))
        level = {state: next_level(target, state) for state in states}
        for i, source in enumerate(variables):
            steps = ((s, (*s[:i], s[i] + 1, *s[i + 1 :])) for s in level if s[i] < source.max_level)
            rises = {level[high] > level[low] for low, high in steps if level[high] != level[low]}
            if rises:
                found.add((source.name, target.name, signs[tuple(sorted(rises))]))
    return found


def widened(network):
    """The same rules, which also name so many idle variables that no truth table is made."""
    circuit = network.circuit
    idle = [circuit.new_input() for _ in range(MOST_TABLE_BITS)]
    always = circuit.equal(circuit.all_of(idle), circuit.all_of(reversed(idle)))
    assert len(circuit.support([always])) == len(idle)
    variables = [
        Variable(v.name, v.bits, tuple(circuit.and_(bit, always) for bit in v.rule))
        for v in network.variables
    ]
    variables += [Variable(f"idle{bit}", (bit,), None) for bit in idle]
    return Network(circuit, tuple(variables), (), ORIGIN)


def test_edges_and_signs_match_brute_force(workspace):
    signs = set()
    for seed in range(40):
        network = random_network(seed)
        expected = brute_force_influences(network)
        for variant in (network, widened(network)):
            assert sorted(influences(variant, workspace)) == sorted(expected), seed
        signs |= {sign for _, _, sign in expected}
    assert signs == {"activation", "inhibition", "both"}


def test_a_wide_rule_keeps_rare_influences_and_drops_idle_ones(model, workspace):
    inputs = [f"a{i}" for i in range(200)]
    rule = f"{' & '.join(inputs)} & !brake & ((p & !q) | (!p & q)) & (a0 | idle)"
    found = {source: sign for source, _, sign in influences(model(f"out, {rule}\n"), workspace)}
    others = {"brake": "inhibition", "p": "both", "q": "both"}
    assert found == dict.fromkeys(inputs, "activation") | others


def test_graphml_holds_signs_and_the_stored_subsystems(solve, draw):
    database = solve(ring(8) + "copy, !x0\n", threshold=4)
    graph = networkx.parse_graphml(draw(database, "graph", "graphml")[0])
    graph = networkx.relabel_nodes(graph, dict(graph.nodes(data="name")))
    assert graph.number_of_edges() == 25
    assert graph.edges["x0", "copy"]["sign"] == "inhibition"
    assert graph.edges["x1", "x0"]["sign"] == "activation"
    assert graph.nodes["copy"]["role"] == "removed"
    tables = [row["table_name"] for row in database.records("FROM subsystems")]
    assert len(tables) > 1
    for table in tables:
        members = {n for n, held in graph.nodes(data="subsystems") if table in (held or "").split()}
        assert members == {row["column_name"] for row in database.records(f"DESCRIBE {table}")}


def test_awkward_names_stay_text(solve, draw):
    circuit = Circuit()
    bits = [(circuit.new_input(),) for _ in AWKWARD]
    variables = tuple(map(Variable, AWKWARD, bits, bits))
    database = solve(Network(circuit, variables, (), ORIGIN))
    for kind in ("states", "graph"):
        assert set(AWKWARD) <= set(texts(draw(database, kind)[0]))
    for kind in ("states", "graph", "plan"):
        assert texts(draw(database, kind, title=" ".join(AWKWARD))[0])[0] == " ".join(AWKWARD)
    assert ", ".join(AWKWARD) in texts(draw(database, "plan")[0])
    graph = networkx.parse_graphml(draw(database, "graph", "graphml")[0])
    assert [name for _, name in graph.nodes(data="name")] == AWKWARD
    dot = draw(database, "graph", "dot")[0].decode()
    loops = re.findall(r'^  "((?:[^"\\]|\\.)*)" -> "\1" \[sign="activation"', dot, re.MULTILINE)
    assert [re.sub(r"\\(.)", r"\1", name) for name in loops] == AWKWARD
    assert 'label="<b>&amp;amp;"' in dot


def test_images_have_their_format_and_ignore_the_users_settings(solve, draw):
    database = solve(SWITCH)
    assert draw(database, "states", "png")[0].startswith(b"\x89PNG\r\n\x1a\n")
    assert draw(database, "plan", "pdf")[0].startswith(b"%PDF-")
    plain, _ = draw(database, "graph")
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        assert draw(database, "graph")[0] == plain
        assert matplotlib.rcParams["text.usetex"]


def matrix_in(svg):
    """Rows of 0, 1 and 2 for oscillation, read from the cells that the picture fills."""
    root = ElementTree.fromstring(svg)
    levels = (g for g in root.iter(f"{SVG}g") if g.get("id", "").startswith("PolyCollection"))
    runs = []
    for level, group in enumerate(levels):
        for path in group.iter(f"{SVG}path"):
            left, top, right = map(float, re.findall(r"[\d.]+", path.get("d"))[:3])
            runs.append((top, left, right, level))
    xs = sorted({left for _, left, _, _ in runs})
    return [
        [next(n for y, a, b, n in runs if y == top and a <= x < b - 0.1) for x in xs]
        for top in sorted({run[0] for run in runs})
    ]


def words(svg):
    return [text for text in texts(svg) if not text.isdigit()]


def test_the_matrix_leads_with_inputs_and_outputs_and_sets_constants_aside(solve, draw):
    svg, notes = draw(solve(PATHWAY), "states")
    assert words(svg)[-10:] == [
        *("Inputs", "Signal", "Outputs", "Growth", "Never"),
        *("Other variables", "Kinase, Relay", "Brake", "Always 1 (1)", "On"),
    ]
    assert matrix_in(svg) == [[0, 0, 1], [0, 1, 1], [0, 0, 0], [0, 1, 1], [1, 0, 0]]
    assert not notes


def test_chosen_columns_keep_their_order_and_the_numbers_of_the_states(solve, draw):
    svg, _ = draw(solve(PATHWAY), "states", columns=["brake,On", "Signal"])
    assert words(svg)[-3:] == ["Brake", "On", "Signal"]
    assert matrix_in(svg) == [[1, 0, 0], [1, 1, 1], [0, 0, 1]]


def test_shares_are_exact_at_any_size(solve, draw):
    rules = "".join(f"i{k}, i{k}\n" for k in range(70)) + "both, i0 & i1\n"
    rare = " & ".join(f"i{k}" for k in range(70))
    rules += f"rare, {rare}\nnever, both & !i0\nout, never | both | i2\n"
    svg, notes = draw(solve(rules), "states")
    assert [after(share, svg) for share in ("25%", "<1%", "62%")] == ["both", "rare", "out"]
    assert after("Always 0 (1)", svg) == "never"
    assert after("Inputs", svg) == "On in 50%, to the nearest 1% (70)"
    assert not notes


def fills_in(graphml, attribute="fillcolor"):
    nodes = networkx.parse_graphml(graphml).nodes.values()
    return {node["name"]: node[attribute] for node in nodes}


def test_the_graph_runs_from_inputs_to_outputs(solve, draw):
    svg, notes = draw(solve(PATHWAY), "graph")
    y = {t.text: float(t.get("y")) for t in ElementTree.fromstring(svg).iter(f"{SVG}text")}
    assert y["Signal"] < y["Kinase"] < y["Relay"] < y["Growth"] == y["Never"]
    assert {"on in all", "free input", "output", "feedback"} <= set(y)
    assert not notes


def test_the_graph_is_coloured_by_shares_or_by_the_numbered_state(solve, draw):
    database = solve(PATHWAY)
    graphml, _ = draw(database, "graph", "graphml", colour="shares")
    shares, fills = fills_in(graphml, "share"), fills_in(graphml)
    assert [3 * shares[name] for name in ("Never", "Brake", "Growth", "On")] == [0, 1, 2, 3]
    assert fills["Never"] > fills["Brake"] > fills["Growth"] > fills["On"], "darker is more"
    assert all(fill.encode() in draw(database, "graph")[0] for fill in set(fills.values()))
    names = ["Signal", "Growth", "Never", "Kinase", "Brake"]
    svg, _ = draw(database, "states")
    numbers = [int(text) for text in texts(svg) if text.isdigit()][:3]
    for number, column in zip(numbers, zip(*matrix_in(svg), strict=True), strict=True):
        state = fills_in(draw(database, "graph", "graphml", state=number)[0])
        assert tuple(int(state[name] == fills["On"]) for name in names) == column
    with pytest.raises(FixsqlError, match="no state 4 among 3 fixed points"):
        draw(database, "graph", state=4)


@pytest.mark.parametrize("where", [[], ["--where", "Apoptosis | !PDGF"]])
def test_a_states_number_is_its_row_in_an_export(cli, tmp_path, where):
    names, *rows = csv_rows(cli("export", DATA / "tlgl.poly", "-", *where).out)
    cli("plot", DATA / "tlgl.poly", "p.svg", "--columns", ",".join(names), *where)
    svg = (tmp_path / "p.svg").read_bytes()
    numbers = [int(text) for text in texts(svg) if text.isdigit()][: len(rows)]
    assert sorted(numbers) == list(range(1, len(rows) + 1))
    drawn = [[str(level) for level in column] for column in zip(*matrix_in(svg), strict=True)]
    assert drawn == [rows[number - 1] for number in numbers]


@pytest.mark.parametrize("model", ["tcell.poly", "segments.bnet", "communities-450.bnet"])
def test_the_graph_of_a_numbered_state_is_that_row(model, tmp_path):
    result = fixsql.solve(DATA / model)
    number = min(1234, result.count() - 1)
    result.plot(tmp_path / "p.graphml", state=number)
    fills = fills_in((tmp_path / "p.graphml").read_bytes())
    assert {name: int(fill != "#ffffff") for name, fill in fills.items()} == next(
        islice(result, number - 1, None)
    )


def test_inputs_that_only_cycle_are_mentioned(cli, tmp_path):
    (tmp_path / "m.bnet").write_text(LOOP)
    for kind in ("states", "graph"):
        assert "--trap-spaces" in cli("plot", "m.bnet", "p.svg", "--kind", kind, "--force").err
        drawn = " ".join(texts((tmp_path / "p.svg").read_bytes()))
        assert "1 of the 2 combinations of inputs only cycles" in drawn


def test_oscillation_has_its_own_colour(tmp_path):
    (tmp_path / "m.bnet").write_text(LOOP + "Clock, !Clock\n")
    result = fixsql.solve(tmp_path / "m.bnet", trap_spaces=True)

    def drawn(target, subject=result, **asked):
        subject.plot(tmp_path / target, force=True, **asked)
        return (tmp_path / target).read_bytes()

    svg = drawn("p.svg", columns=["S", "A", "Clock"])
    assert matrix_in(svg) == [[0, 1], [0, 2], [2, 2]]
    assert "oscillates" in texts(svg) and "only cycle" not in " ".join(texts(svg))
    graph = drawn("p.graphml", colour="shares")
    assert fills_in(graph, "oscillating") == {"S": 0, "A": 0.5, "B": 0.5, "Clock": 1}
    assert fills_in(graph, "share") == {"S": 0.5, "A": 0, "B": 0, "Clock": 0}
    assert [name for name, fill in fills_in(graph).items() if fill == AMBER] == ["Clock"]
    state = fills_in(drawn("p.graphml", where="S", state=1))
    assert [name for name, fill in state.items() if fill == AMBER] == ["A", "B", "Clock"]
    assert "minimal trap spaces" in texts(drawn("p.svg", kind="plan"))
    many = fixsql.solve(independent_inputs(8) | {"A": "u0 & !A"}, trap_spaces=True)
    assert AMBER.encode() in drawn("p.svg", many)


def test_a_state_of_a_large_set_is_a_fixed_point(solve, draw):
    database = solve("".join(f"i{k}, i{k}\n" for k in range(70)) + "out, !i0\n")
    states = [fills_in(draw(database, "graph", "graphml", state=n)[0]) for n in (1, 2**70)]
    assert all(state["out"] != state["i0"] for state in states)
    assert states[0] != states[1]


def test_where_columns_and_title_reach_every_picture(cli, tmp_path):
    (tmp_path / "m.bnet").write_text(PATHWAY)
    asked = "--where", "Growth", "--columns", "Signal,Kinase", "--title", "Growing", "--force"
    for kind in ("states", "graph"):
        assert "no edges" not in cli("plot", "m.bnet", "p.svg", "--kind", kind, *asked).err
        found = texts((tmp_path / "p.svg").read_bytes())
        assert found[:2] == ["Growing", "Where Growth"]
        assert "2 fixed points" in " ".join(found)
        assert {"Signal", "Kinase"} <= set(found) and "Relay" not in found
    cli("plot", "m.bnet", "p.graphml", *asked)
    assert fills_in((tmp_path / "p.graphml").read_bytes(), "share") == {"Signal": 0.5, "Kinase": 1}


@pytest.mark.parametrize(
    ("command", "subject"), [("screen", "perturbations"), ("intervene", "minimal intervention")]
)
def test_a_stored_search_is_drawn_unless_fixed_points_are_chosen(cli, tmp_path, command, subject):
    def drawn(*asked):
        cli("plot", "r.duckdb", "p.svg", "--force", *asked)
        return " ".join(texts((tmp_path / "p.svg").read_bytes()))

    (tmp_path / "m.bnet").write_text(PATHWAY)
    cli(command, "m.bnet", "--where", "Growth", "-o", "r.duckdb")
    assert re.match(f"Mine m.bnet: .*{subject}", drawn("--title", "Mine"))
    assert drawn("--columns", "Growth").startswith("m.bnet: 3 fixed points")
    assert drawn("--where", "Growth").startswith("m.bnet: 2 fixed points")


@pytest.mark.parametrize(
    "asked",
    [
        {"kind": "plan", "columns": ["A"]},
        {"kind": "states", "state": 1},
        {"colour": "shares", "state": 1},
        {"colour": "red"},
        {"state": 0},
        {"columns": []},
    ],
)
def test_options_that_would_be_ignored_are_refused(asked):
    with pytest.raises(FixsqlError, match="--"):
        Picture(**asked)


def test_a_label_gives_the_levels_that_the_file_allows(solve, draw):
    network = read_model(ROOT / "tests" / "formats" / "cases" / "scaled_ranges.json")
    svg, _ = draw(solve(network.with_inputs(None)), "states", columns=["Growth"])
    assert "Growth (1\N{EN DASH}3)" in texts(svg)


def test_no_fixed_point(solve, draw):
    database = solve("A, !B\nB, A\n")
    assert "model.bnet: no fixed point" in texts(draw(database, "states")[0])
    assert {"A", "B"} <= set(texts(draw(database, "graph")[0]))
    assert "in no subsystem" in texts(draw(database, "graph", colour="subsystems")[0])
    assert after("0", draw(database, "plan")[0]) == "fixed points"


def test_the_plan_shows_every_join_with_its_rows(solve, draw):
    database = solve(ring(10), threshold=4)
    svg, notes = draw(database, "plan")
    joins = database.records("FROM plan")
    assert len(joins) > 1 and not notes
    for join in joins:
        assert after(f"join {join['step']}", svg).split()[0] == str(join["row_count"])
    assert after("component 1", svg) == f"{database.count} solutions"


def test_what_does_not_fit_is_reported(solve, draw):
    database = solve(ring(10) + "tail, x0\n", threshold=4)
    svg, [note] = draw(database, "graph", most_nodes=4)
    assert "only the 4 best-connected" in note
    assert "x0" in texts(svg) and "tail" not in texts(svg)
    assert "folded" in draw(solve(ring(40), threshold=3), "plan")[1][0]


def test_the_extension_must_suit_the_kind():
    assert plots.format_of("a.b/figure.SVG", "plan") == "svg"
    assert plots.format_of("net.graphml", "graph") == "graphml"
    with pytest.raises(FixsqlError, match="--kind graph"):
        plots.format_of("net.dot", "states")
    with pytest.raises(FixsqlError, match=r"use \.svg, \.png or \.pdf"):
        plots.format_of("figure.jpg", "plan")


def test_a_missing_library_names_the_extra():
    code = (
        "import sys; sys.modules.update(matplotlib=None, networkx=None)\n"
        "from fixsql._plots import format_of; format_of('a.png', 'states')"
    )
    failed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'needs matplotlib; run pip install ".[plot]"' in failed.stderr.splitlines()[-1]


def test_an_oscillating_cell_says_between_which_levels(tmp_path):
    (tmp_path / "m.mnet").write_text("S <- S\nX:1 <- S\nX:2 <- S & !Y\nY <- X:2\n")
    fixsql.solve(tmp_path / "m.mnet", trap_spaces=True).plot(tmp_path / "p.svg")
    drawn = texts((tmp_path / "p.svg").read_bytes())
    assert drawn.count("1\N{EN DASH}2") == 1
    assert "X (0\N{EN DASH}2)" in drawn
