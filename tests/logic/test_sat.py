"""The SAT solver agrees with truth tables, and leaves the process's signals as it found them."""

import random
import subprocess
import sys

import pytest

from fixsql._logic.circuit import FALSE, TRUE, Circuit
from fixsql._logic.sat import SatSolver, to_cnf
from fixsql._logic.truth import all_ones, columns

WIDTH = 6


def grow(circuit, literals, generator, gates):
    for _ in range(gates):
        a, b = (generator.choice(literals[-12:]) ^ generator.getrandbits(1) for _ in range(2))
        literals.append(generator.choice([circuit.and_, circuit.and_, circuit.xor])(a, b))


def tables(circuit, literals):
    inputs = dict(enumerate(columns(WIDTH), 1))
    return circuit.evaluate(literals, inputs, all_ones(WIDTH))


def states_with(circuit, literals):
    states = all_ones(WIDTH)
    for table in tables(circuit, literals):
        states &= table
    return states


def test_a_growing_circuit():
    outcomes = set()
    for seed in range(200):
        generator, sat = random.Random(seed), SatSolver(None)
        circuit, required = sat.circuit, []
        literals = [TRUE, *(circuit.new_input() for _ in range(WIDTH))]
        for _ in range(4):
            grow(circuit, literals, generator, 6)
            some = [x ^ generator.getrandbits(1) for x in generator.sample(literals, 5)]
            if generator.getrandbits(1):
                sat.require_any(some[:3])
            else:
                sat.require_all([circuit.any_of(some[:3])])
            required.append(circuit.any_of(some[:3]))
            assumed = some[3:]
            allowed = states_with(circuit, required + assumed)
            assert sat.solve(assumed) == bool(allowed)
            outcomes.add(bool(allowed))
            if allowed:
                sat.require_any([FALSE, TRUE])
                state = sum(v << i for i, v in enumerate(sat.values(literals[1 : WIDTH + 1])))
                assert allowed >> state & 1
                expected = [table >> state & 1 for table in tables(circuit, literals)]
                assert [sat.values([x])[0] for x in literals] == expected
            else:
                assert not states_with(circuit, required + sat.conflicting(assumed))
    assert outcomes == {False, True}


def test_listing_under_a_switch_can_be_undone():
    for seed in range(30):
        generator, circuit = random.Random(seed), Circuit()
        literals = [circuit.new_input() for _ in range(WIDTH)]
        grow(circuit, literals, generator, 12)
        cnf = to_cnf(circuit, [literals[-1] ^ 1], range(1, WIDTH + 1))
        for sat in 2 * [SatSolver(None, cnf)] + [SatSolver(None, cnf)]:
            switch, listed = sat.new_switch(), 0
            while sat.solve([switch]):
                listed += states_with(circuit, sat.state())
                sat.forbid([switch, *sat.state()])
            assert listed == states_with(circuit, [literals[-1] ^ 1])


INTERRUPTED = """
import itertools, os, signal, sys, threading
from fixsql._logic.sat import SatSolver

def pigeons(searching):
    sat = SatSolver(None)
    nests = [[sat.circuit.new_input() for _ in range(13)] for _ in range(14)]
    for choices in nests:
        sat.require_any(choices)
    for hole in zip(*nests):
        for pair in itertools.combinations(hole, 2):
            sat.forbid(pair)
    sat.check = searching.set
    sat.solve()

def interrupt(searching):
    searching.wait()
    threading.Event().wait(0.02)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=pigeons, args=[threading.Event()], daemon=True).start()
for _ in range(3):
    searching = threading.Event()
    try:
        threading.Thread(target=interrupt, args=[searching]).start()
        pigeons(searching)
    except KeyboardInterrupt:
        print(signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, []), flush=True)
os._exit(0)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot interrupt itself there")
def test_every_interrupt_is_heard_while_another_thread_searches_too():
    command = [sys.executable, "-c", INTERRUPTED]
    assert subprocess.check_output(command, text=True, timeout=60).split() == ["False"] * 3
