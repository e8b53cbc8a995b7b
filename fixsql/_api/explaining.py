"""The four steps on one model, in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Unpack

from fixsql._api.job import Job
from fixsql._api.public import SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._model.network import FIXED_POINTS
from fixsql._query.selection import Selection
from fixsql._runtime.text import counted, to_digits
from fixsql._solver.combine.packing import Join
from fixsql._solver.describe import case_text, formula
from fixsql._solver.factored import Branching, Case, Joined


@dataclass(frozen=True, repr=False)
class Explanation:
    """Prints as the four steps."""

    _text: str

    def __repr__(self) -> str:
        return self._text


@public
def explain(
    model: Model | Stored, *, sql: bool = False, **options: Unpack[SetOptions]
) -> Explanation:
    """Show the method's four steps on a model.

    Args:
        sql: Whether to give each join's statement too.

    Returns:
        A value that prints as the steps.

    Example:
        >>> fixsql.explain(fixsql.example("segments"))
        Step 1. Threshold: T = 21, ...
    """
    with job_for(model, None, options) as job:
        return explanation_of(job, with_sql=sql)


def explanation_of(job: Job, *, with_sql: bool) -> Explanation:
    return Explanation("\n".join(_lines(job.selection, with_sql)))


def _lines(selection: Selection, with_sql: bool) -> Iterator[str]:
    solution, label = selection.solver.solve(), selection.names.label
    root, parts = solution.root, list(solution.parts())
    threshold = selection.workspace.settings.threshold

    def substitutions(case: Case, indent: str) -> Iterator[str]:
        for node, literal in case.definitions:
            yield f"{indent}{label(node)} = {formula(solution.circuit, literal, label)}"

    network = selection.network
    variables = counted(len(network.variables), "variable")
    if network.kind != FIXED_POINTS:
        ranged = counted(sum(bool(column.upper) for column in network.columns), "variable")
        yield (
            f"The {network.kind.noun}s are the solutions of the equations below. The {ranged} that "
            "may oscillate each become two, the low and the high end of a range."
        )
        yield ""
    yield f"Step 1. Threshold: T = {threshold}, for {variables}"
    yield ""
    yield f"Step 2. Simplify: {counted(len(root.definitions), 'substitution')}"
    yield from substitutions(root, "  ")
    if not root.count and not parts:
        yield "  The equations contradict each other."
    for part, path in parts:
        if isinstance(part, Branching):
            wide = f"  {_in_case(case_text(path, label))}A component of {len(part.scope)} variables"
            if part.variable is None:
                [case] = part.cases
                means = "relations found by SAT" if part.method == "SAT" else "substituting rules"
                yield f"{wide} is narrowed for joining by {means}:"
                yield from substitutions(case, "    ")
            else:
                low, high = (counted(case.count, "solution") for case in part.cases)
                yield f"{wide} is split on {label(part.variable)}: {low} at 0, {high} at 1"

    joined = [
        (part, part.combination, case_text(path, label))
        for part, path in parts
        if isinstance(part, Joined) and part.combination
    ]
    subsystems = sum(len(combination.subsystems) for _, combination, _ in joined)
    yield ""
    yield (
        f"Step 3. Divide and enumerate: {counted(subsystems, 'subsystem')} "
        f"in {counted(len(joined), 'component')}"
    )
    for number, (_, combination, case_name) in enumerate(joined, 1):
        yield f"  Component {number}{f', in case {case_name}' if case_name else ''}"
        for s in combination.subsystems:
            sizes = counted(len(s.scope), "variable"), counted(len(s.equations), "equation")
            yield f"    {s.name}: {', '.join(sizes)}, {counted(s.rows, 'row')}, by {s.method}"

    joins = sum(len(combination.results) for _, combination, _ in joined)
    yield ""
    yield f"Step 4. Combine: {counted(joins, 'natural join')}"
    for number, (part, combination, _) in enumerate(joined, 1):
        yield f"  Component {number}: {counted(part.count, 'solution')}"
        for result in combination.results:
            join = result.made_from
            assert isinstance(join, Join)
            inputs = " and ".join(t.name.removesuffix("_packed") for t in (join.left, join.right))
            cost = f"{counted(result.rows, 'row')}, {join.seconds * 1000:.1f} ms"
            yield f"    {result.name} of {inputs}: {cost}"
            if with_sql:
                yield from (f"      {line}" for line in f"{join.sql};".splitlines())
    yield "  Components share no variable, so their counts multiply; the counts of cases add."
    yield ""
    yield f"{network.kind.noun.capitalize()}s: {to_digits(root.count)}"


def _in_case(name: str | None) -> str:
    return f"In case {name}: " if name else ""
