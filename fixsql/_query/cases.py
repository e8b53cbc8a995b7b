"""Count on a pool, by sharing out the cases of a network that needs much branching."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from fixsql._logic.truth import Equation, Scope
from fixsql._model.network import Variable, nodes_of
from fixsql._query.selection import Group, Selection, decode_groups
from fixsql._runtime.interpreter import collecting_rarely
from fixsql._solver.branching.backbone import Backbone
from fixsql._solver.factored import Path
from fixsql._solver.question import Component, Question, Solved
from fixsql._solver.simplify.system import CoreNetwork
from fixsql._solver.solve import Steps, count_as_one_subsystem
from fixsql._solver.solver import Solver
from fixsql._workers.pool import Pool

_Task = tuple[int, list[Equation], Path]


@collecting_rarely()
def count_in_cases(selection: Selection, by: Sequence[Variable], pool: Pool) -> list[Group]:
    """The first branchings are made here, as they would be anyway. Most counts end with those."""
    selection.refuse_too_many_groups(by)
    solver, nodes = selection.solver, nodes_of(by)
    core, question = solver.core(by=nodes), solver.question(nodes)
    if (tallies := count_as_one_subsystem(core, question)) is None:
        system, steps = core.simplified(question), Steps(core, question, solver.cache)
        if system and any(part.partition.is_too_wide for part in system.components):
            wanted = solver.workspace.settings.budgets.cases_per_worker * pool.size
            if cases := steps.brancher.branch_ahead(system, wanted):
                _share(cases, core, question, steps, pool)
        tallies, _ = steps.solve(system)
    return decode_groups(tallies, by)


def _share(
    cases: Sequence[Component], core: CoreNetwork, question: Question, steps: Steps, pool: Pool
) -> None:
    network = replace(core.network, constraints=tuple(core.literals))
    work = partial(_count_case, core.variables, list(question.bit_of))
    tasks = [(number, case.equations, case.path) for number, case in enumerate(cases)]
    workspace, pace = question.workspace, steps.brancher.pace
    workspace.on_report = pace.check
    try:
        for (number, _, path), solved in pool.map(network, work, tasks, "cases"):
            steps.solved_elsewhere[cases[number]] = solved
            pace.finish_case(path, is_empty=not (solved and solved[0]))
    finally:
        workspace.on_report = None


@collecting_rarely()
def _count_case(variables: Scope, by: Sequence[int], solver: Solver, task: _Task) -> Solved | None:
    """The network's constraints are the whole system, with its Tseitin variables."""
    network, question, (_, equations, path) = solver.network, solver.question(by), task
    if solver.prepared is None:
        solver.prepared = Backbone(
            network.circuit, network.constraints, variables, solver.workspace
        )
    steps = Steps(solver.prepared, question, solver.cache)
    steps.brancher.pace.keep_quiet()
    return steps.solve_component(Component(equations, question, "split", path))
