"""Random models with several levels or with plain equations, and their fixed points by trial."""

import itertools
import random
from dataclasses import dataclass

from tests import oracle

_PYTHON = {"not": "(1-{})", "and": "({}&{})", "xor": "({}^{})", "or": "({}|{})"}
_POLY = {"not": "({}+1)", "and": "({}*{})", "xor": "({}+{})", "or": "(({}+1)*({}+1)+1)"}


@dataclass
class Model:
    file: str
    text: str
    top: dict
    """Each gene's highest level."""
    rules: dict
    """Functions of a state, which is a dict. Genes with no rule are left out."""
    inputs: list
    equations: tuple = ()

    def write(self, folder):
        (folder / self.file).write_text(self.text)
        return folder / self.file

    def states(self):
        """Each state that satisfies the equations, with the genes that are not at rest in it."""
        for levels in itertools.product(*(range(top + 1) for top in self.top.values())):
            state = dict(zip(self.top, levels, strict=True))
            if all(equation(state) for equation in self.equations):
                yield state, {g for g, rule in self.rules.items() if rule(state) != state[g]}

    def fixed_points(self):
        return [state for state, restless in self.states() if not restless]


def _function(formula):
    code = compile(oracle._spell(formula, _PYTHON), "rule", "eval")
    return lambda state: eval(code, {}, state)


def boolean_model(seed, most, *, equations=0):
    names, rules = oracle.random_network(seed, most)
    generator = random.Random(seed + 1)
    formulas = [("or", *(oracle.random_formula(generator, names, 1) for _ in "ab"))] * equations
    lines = [oracle.as_poly(names, rules), *(f"{oracle._spell(f, _POLY)} = 1" for f in formulas)]
    functions = {name: _function(rule) for name, rule in rules.items()}
    model = Model("m.poly", "\n".join(lines), dict.fromkeys(names, 1), functions, [])
    model.inputs = [name for name in names if rules.get(name, name) == name]
    model.equations = tuple(map(_function, formulas))
    return model


def looping_model(seed, most):
    """Short rules, many of them negated, so that most of these oscillate somewhere."""
    generator = random.Random(seed)
    names = [f"x{i}" for i in range(1, generator.randint(most - 2, most) + 1)]
    ruled = names[generator.randrange(3) :]
    rules = {name: oracle.random_formula(generator, names, 2) for name in ruled}
    rules = {name: ("not", f) if generator.random() < 0.5 else f for name, f in rules.items()}
    functions = {name: _function(rule) for name, rule in rules.items()}
    inputs = [name for name in names if rules.get(name, name) == name]
    return Model("m.poly", oracle.as_poly(names, rules), dict.fromkeys(names, 1), functions, inputs)


def multivalued_model(seed, most):
    """Each rule is a random table over one or two other genes, and at times the gene itself."""
    generator = random.Random(seed)
    top = {f"g{i}": generator.choice([1, 2, 2, 3]) for i in range(generator.randint(3, most))}
    rules, transitions = {}, []
    for gene in top:
        if generator.random() < 0.25:
            continue
        others = [name for name in top if name != gene]
        read = generator.sample(others, generator.randint(1, 2))
        read += [gene] * (generator.random() < 0.3)
        cases = itertools.product(*(range(top[name] + 1) for name in read))
        table = {case: generator.randint(0, top[gene]) for case in cases}
        rules[gene] = lambda state, read=read, table=table: table[tuple(state[g] for g in read)]
        transitions.append(_transition(gene, read, table))
    species = "".join(
        f'<q:qualitativeSpecies q:id="{gene}" q:compartment="c" q:maxLevel="{level}" '
        'q:constant="false"/>'
        for gene, level in top.items()
    )
    text = (
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" '
        'xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1"><model>'
        f"<q:listOfQualitativeSpecies>{species}</q:listOfQualitativeSpecies>"
        f"<q:listOfTransitions>{''.join(transitions)}</q:listOfTransitions></model></sbml>"
    )
    return Model("m.sbml", text, top, rules, [gene for gene in top if gene not in rules])


def _transition(gene, read, table):
    def test(case):
        pairs = zip(read, case, strict=True)
        parts = (f'<apply><eq/><ci>{g}</ci><cn type="integer">{k}</cn></apply>' for g, k in pairs)
        return f"<apply><and/>{''.join(parts)}<true/></apply>"

    terms = "".join(
        f'<q:functionTerm q:resultLevel="{level}"><math xmlns="http://www.w3.org/1998/Math/MathML">'
        f"{test(case)}</math></q:functionTerm>"
        for case, level in table.items()
        if level
    )
    inputs = "".join(f'<q:input q:qualitativeSpecies="{name}"/>' for name in read)
    return (
        f"<q:transition><q:listOfInputs>{inputs}</q:listOfInputs><q:listOfOutputs>"
        f'<q:output q:qualitativeSpecies="{gene}"/></q:listOfOutputs><q:listOfFunctionTerms>'
        f'<q:defaultTerm q:resultLevel="0"/>{terms}</q:listOfFunctionTerms></q:transition>'
    )


KINDS = {
    "Boolean": lambda seed: boolean_model(seed, 9),
    "equations": lambda seed: boolean_model(seed, 8, equations=1),
    "multi-valued": lambda seed: multivalued_model(seed, 5),
}


def random_condition(generator, model):
    """The text of a condition, the genes that it names, and the same as a function."""
    genes = generator.sample(list(model.top), min(len(model.top), generator.randint(1, 2)))
    tests = [
        (gene, generator.choice(["=", ">=", "<"]), generator.randint(1, model.top[gene]))
        for gene in genes
    ]
    text = generator.choice([" and ", " or "]).join(f"{g} {op} {k}" for g, op, k in tests)
    code = compile(text.replace(" = ", " == "), "condition", "eval")
    return text, genes, lambda state: eval(code, {}, state)


def minimal_trap_spaces(model, held=None):
    """Each as a dict of ranges (low, high). Every subspace is tried, from the smallest up."""
    genes = list(model.top)
    rules = model.rules | {gene: lambda _, k=level: k for gene, level in (held or {}).items()}
    steps = {}
    for levels in itertools.product(*(range(top + 1) for top in model.top.values())):
        state = dict(zip(genes, levels, strict=True))
        targets = [rules[gene](state) if gene in rules else state[gene] for gene in genes]
        steps[levels] = [k + (t > k) - (t < k) for k, t in zip(levels, targets, strict=True)]
    spans = [
        itertools.combinations_with_replacement(range(top + 1), 2) for top in model.top.values()
    ]
    found = []
    for space in sorted(itertools.product(*spans), key=lambda s: sum(b - a for a, b in s)):
        is_closed = all(
            a <= k <= b
            for levels in itertools.product(*(range(a, b + 1) for a, b in space))
            for k, (a, b) in zip(steps[levels], space, strict=True)
        )
        if is_closed and not any(_is_inside(other, space) for other in found):
            found.append(space)
    return [dict(zip(genes, space, strict=True)) for space in found]


def _is_inside(inner, outer):
    return all(a <= c and d <= b for (c, d), (a, b) in zip(inner, outer, strict=True))


def states_in(space):
    spans = (range(low, high + 1) for low, high in space.values())
    return [dict(zip(space, levels, strict=True)) for levels in itertools.product(*spans)]


def trap_space_row(model, space):
    """As the view ``trap_spaces`` has it, by column name."""
    row = {gene: low if low == high else None for gene, (low, high) in space.items()}
    for gene, (low, high) in space.items():
        if model.top[gene] > 1:
            row |= {f"{gene}_low": low, f"{gene}_high": high}
    return row


DYNAMIC_KINDS = {
    "Boolean": lambda seed: boolean_model(seed, 7),
    "looping": lambda seed: looping_model(seed, 6),
    "multi-valued": lambda seed: multivalued_model(seed, 4),
}
"""Small enough for ``minimal_trap_spaces``."""
