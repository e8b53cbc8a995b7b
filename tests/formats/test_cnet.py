"""What CNET truth tables mean, and what is refused."""

import random
import re
from itertools import product

import pytest

from tests.formats.support import fixed_points, names_of

STATES = ["".join(state) for state in product("01", repeat=4)]


def results_in(rows, inputs):
    return {result for row, result in rows if re.fullmatch(row.replace("-", "."), inputs)}


@pytest.mark.parametrize("cells", ["01", "01-"])
def test_random_tables_mean_what_their_rows_say(read, refusal, cells):
    rng, refused = random.Random(cells), 0
    for _ in range(150):
        order = rng.sample(range(4), rng.randint(1, 4))
        rows = [
            ("".join(rng.choices(cells, k=len(order))), rng.choice("0111"))
            for _ in range(rng.randint(0, 7))
        ]
        text = ".v 5\n.n 1 0\n.n 2 0\n.n 3 0\n.n 4 0\n"
        text += f".n 5 {len(order)} {' '.join(str(k + 1) for k in order)}\n"
        text += "".join(f"{row} {result}\n" for row, result in rows)
        results = [results_in(rows, "".join(state[k] for k in order)) for state in STATES]
        if {"0", "1"} in results:
            refused += 1
            lines = re.search(r"lines (\d+) and (\d+) contradict", refusal("cnet", text).cause)
            pair = [rows[int(line) - 7] for line in lines.groups()]
            assert {"0", "1"} in [results_in(pair, state[: len(order)]) for state in STATES]
        else:
            expected = [[*map(int, s), int("1" in r)] for s, r in zip(STATES, results, strict=True)]
            assert fixed_points(read("txt", text)) == expected, text
    assert 10 < refused < 100


def test_a_full_table_becomes_a_small_circuit(read):
    rows = "".join(f"{k:012b} {k.bit_count() % 2}\n" for k in range(2**12))
    network = read("cnet", f".v 12\n.n 1 12 {' '.join(map(str, range(1, 13)))}\n{rows}")
    assert len(network.circuit.gates) < 50


def test_constants_and_names_with_no_rule(read):
    network = read("cnet", ".v 3\n.n 1 0\n1\n.n 2 0\n0 # off\n.n 3 0\n.e End of file\nnotes")
    assert fixed_points(network) == [[1, 0, 0], [1, 0, 1]]
    assert fixed_points(network.with_inputs("0")) == [[1, 0, 0]]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (".l 2 Cln1,2 \n# 1 = A", ["x1", "Cln1,2"]),
        ("# 1 = Cell size\n# 2 = Cln3", ["Cell size", "Cln3"]),
        ("# 1 = active", ["x1", "x2"]),
        (".l 1 A\n.l 2 A", ["A_1", "A_2"]),
    ],
)
def test_names(read, labels, names):
    assert names_of(read("cnet", f".v 2\n{labels}\n.n 1 0\n.n 2 0")) == names


def test_a_node_that_is_left_out_gets_a_warning(read):
    assert "'x2'" in read("cnet", ".v 2\n.n 1 0").notes[0]


@pytest.mark.parametrize(
    ("text", "line", "word"),
    [
        (".n 1 0", 1, "'.v NODES'"),
        (".v two", 1, "'two'"),
        (".v 2\n.n 1 1 3", 2, "no node 3"),
        (".v 2\n.n 1 2 2", 2, "lists 1"),
        (".v 2\n.n 1 1 2\n10 1", 3, "'10 1'"),
        (".v 2\n.n 1 1 2\n1 2", 3, "'1 2'"),
        (".v 2\n.n 1 1 2\n1 -", 3, "'1 -'"),
        (".v 1\n.n 1 0\n0\n1", 4, "lines 3 and 4"),
        (".v 1\n.n 1 0\n.n 1 0", 3, "lines 2 and 3"),
        (".v 1\n.l 1 A\n.l 1 B", 3, "'B'"),
        (".v 1\n1 1", 2, "'1 1'"),
    ],
)
def test_refused_with_line_and_word(refusal, text, line, word):
    error = refusal("cnet", text)
    assert (error.line, word in error.cause) == (line, True), error
