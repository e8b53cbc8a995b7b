"""Random networks and a naive solver for them, sharing no code with fixsql."""

import itertools
import random

from hypothesis import strategies as st


def random_formula(generator, names, depth):
    """A nested tuple: a name, a constant, or an operator with its operands."""
    if depth == 0 or generator.random() < 0.15:
        return generator.choice(names) if generator.random() < 0.97 else generator.randrange(2)
    operator = generator.choice(["and", "and", "or", "or", "xor", "not"])
    arity = 1 if operator == "not" else 2
    return (operator, *(random_formula(generator, names, depth - 1) for _ in range(arity)))


def random_network(seed, most=14):
    """Names, and rules for most of them, with every kind of rule that simplification treats."""
    generator = random.Random(seed)
    names = [f"x{i}" for i in range(1, generator.randint(max(1, most - 8), most) + 1)]
    if seed % 7 == 0:
        names = names[: generator.randint(1, 4)]
    tangle = generator.choice([0.3, 0.7, 0.9])
    rules = {}
    for name in names:
        other = generator.choice(names)
        if generator.random() < tangle:
            formula = random_formula(generator, names, generator.randint(1, 5))
            sticky = (generator.choice(["or", "and"]), name, formula)
            rules[name] = sticky if generator.random() < 0.5 else formula
        else:
            simple = [name, other, ("not", other), generator.randrange(2), None, None]
            if (rule := generator.choice(simple)) is not None:
                rules[name] = rule
    return names, rules


def networks(most=14):
    return st.integers(0, 2**32).map(lambda seed: random_network(seed, most))


def _spell(formula, operators):
    if not isinstance(formula, tuple):
        return str(formula)
    return operators[formula[0]].format(*(_spell(part, operators) for part in formula[1:]))


def as_poly(names, rules):
    operators = {"not": "({}+1)", "and": "({}*{})", "xor": "({}+{})", "or": "(({}+1)*({}+1)+1)"}
    legend = [f"{name}: {name}" for name in names]
    return "\n".join(legend + [f"f{n[1:]} = {_spell(f, operators)}" for n, f in rules.items()])


def fixed_points(names, rules):
    """Try every state."""
    operators = {"not": "(1-{})", "and": "({}&{})", "xor": "({}^{})", "or": "({}|{})"}
    test = " and ".join(f"{name}=={_spell(f, operators)}" for name, f in rules.items()) or "True"
    is_fixed = eval(f"lambda {','.join(names)}: {test}")
    return [state for state in itertools.product((0, 1), repeat=len(names)) if is_fixed(*state)]
