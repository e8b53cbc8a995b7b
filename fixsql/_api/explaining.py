"""The four steps on one model, in words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Unpack

from fixsql._api.job import Job
from fixsql._api.public import SetOptions, Stored, job_for, public
from fixsql._api.reading import Model
from fixsql._model.network import FIXED_POINTS
from fixsql._query.selection import Selection
from fixsql._runtime.text import counted, to_digits
from fixsql._solver.combine.join import Combination
from fixsql._solver.combine.packing import Join
from fixsql._solver.describe import case_text, formula
from fixsql._solver.factored import Branching, Case, Joined, Solution

_Component = tuple[int, Combination, str | None]
"""Its number of solutions, how it was joined, and the case that it is in."""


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
    return Explanation("\n\n".join(map("\n".join, _paragraphs(job.selection, with_sql))))


def _paragraphs(selection: Selection, with_sql: bool) -> Iterator[Iterable[str]]:
    network, label, solution = selection.network, selection.names.label, selection.solver.solve()
    if network.kind != FIXED_POINTS:
        ranged = counted(sum(bool(column.upper) for column in network.columns), "variable")
        yield [
            f"The {network.kind.noun}s are the solutions of the equations below. The {ranged} that "
            "may oscillate each become two, the low and the high end of a range."
        ]
    components = [
        (part.count, part.combination, case_text(path, label))
        for part, path in solution.parts()
        if isinstance(part, Joined) and part.combination
    ]
    threshold = selection.workspace.settings.threshold
    yield [f"Step 1. Threshold: T = {threshold}, for {counted(len(network.variables), 'variable')}"]
    yield _simplify(solution, label)
    yield _divide(components)
    yield _combine(components, with_sql)
    yield [f"{network.kind.noun.capitalize()}s: {to_digits(solution.root.count)}"]


def _simplify(solution: Solution, label: Callable[[int], str]) -> Iterator[str]:
    def substitutions(case: Case, indent: str) -> Iterator[str]:
        for node, literal in case.definitions:
            yield f"{indent}{label(node)} = {formula(solution.circuit, literal, label)}"

    root, parts = solution.root, list(solution.parts())
    yield f"Step 2. Simplify: {counted(len(root.definitions), 'substitution')}"
    yield from substitutions(root, "  ")
    if not root.count and not parts:
        yield "  The equations contradict each other."
    for part, path in parts:
        if not isinstance(part, Branching):
            continue
        wide = f"A component of {len(part.scope)} variables"
        if case_name := case_text(path, label):
            wide = f"In case {case_name}: {wide}"
        if part.variable is None:
            means = "relations found by SAT" if part.method == "SAT" else "substituting rules"
            yield f"  {wide} is narrowed for joining by {means}:"
            yield from substitutions(part.cases[0], "    ")
        else:
            low, high = (counted(case.count, "solution") for case in part.cases)
            yield f"  {wide} is split on {label(part.variable)}: {low} at 0, {high} at 1"


def _divide(components: Sequence[_Component]) -> Iterator[str]:
    subsystems = sum(len(combination.subsystems) for _, combination, _ in components)
    yield (
        f"Step 3. Divide and enumerate: {counted(subsystems, 'subsystem')} "
        f"in {counted(len(components), 'component')}"
    )
    for number, (_, combination, case_name) in enumerate(components, 1):
        yield f"  Component {number}{f', in case {case_name}' if case_name else ''}"
        for s in combination.subsystems:
            sizes = counted(len(s.scope), "variable"), counted(len(s.equations), "equation")
            yield f"    {s.name}: {', '.join(sizes)}, {counted(s.rows, 'row')}, by {s.method}"


def _combine(components: Sequence[_Component], with_sql: bool) -> Iterator[str]:
    joins = sum(len(combination.results) for _, combination, _ in components)
    yield f"Step 4. Combine: {counted(joins, 'natural join')}"
    for number, (count, combination, _) in enumerate(components, 1):
        yield f"  Component {number}: {counted(count, 'solution')}"
        for result in combination.results:
            join = result.made_from
            assert isinstance(join, Join)
            inputs = " and ".join(t.name.removesuffix("_packed") for t in (join.left, join.right))
            cost = f"{counted(result.rows, 'row')}, {join.seconds * 1000:.1f} ms"
            yield f"    {result.name} of {inputs}: {cost}"
            if with_sql:
                yield from (f"      {line}" for line in f"{join.sql};".splitlines())
    yield "  Components share no variable, so their counts multiply; the counts of cases add."
