"""Networks that are too dense to count, and a naive check of their rows."""

import random
import re


def dense_rules(nodes=1100, inputs=200, seed=1):
    """Nested rules over random regulators, like those of fASP's benchmark."""
    generator = random.Random(seed)
    names = [f"u{i}" for i in range(inputs)] + [f"x{i}" for i in range(nodes - inputs)]
    rules = {name: name for name in names[:inputs]}
    for name in names[inputs:]:
        rule, *others = generator.sample(names, generator.randint(2, 12))
        for other in others:
            rule = f"({rule} {generator.choice('&|')} {'!' * (generator.random() < 0.2)}{other})"
        rules[name] = rule
    return rules


def are_distinct_fixed_points(rules, rows):
    """Each column is one integer, with a bit for each row."""
    columns = {name: int("".join(str(row[name]) for row in rows), 2) for name in rules}
    ones = (1 << len(rows)) - 1
    return len({tuple(row.values()) for row in rows}) == len(rows) and all(
        eval(re.sub("!", "~", rule), {}, columns) & ones == columns[name]
        for name, rule in rules.items()
    )
