"""The fixed points and variables that a picture is about."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fixsql._model.network import Variable
from fixsql._model.roles import inputs_of, outputs_of
from fixsql._plots.request import Picture
from fixsql._plots.wording import amount
from fixsql._query.marginals import level_counts
from fixsql._query.selection import Selection
from fixsql._runtime.errors import QueryError
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.ranks import rows_at
from fixsql._store.database import Database

MOST_NUMBERED = 200
"""The states picture has a column for each fixed point, up to this many."""


class Subject:
    def __init__(
        self, database: Database, workspace: Workspace, picture: Picture, condition: str | None
    ) -> None:
        self.database, self.workspace, self.picture = database, workspace, picture
        self.condition = condition
        """What filtered the database. It is the network's last constraint."""
        self.network = database.network
        self._selection = Selection.of_database(database, workspace)
        self.variables = list(self.network.variables)
        if picture.columns is not None:
            self.variables = self._selection.names.require_all(picture.columns)

    @cached_property
    def inputs(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in inputs_of(self.network)}

    @cached_property
    def outputs(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in outputs_of(self.network)}

    @cached_property
    def counts(self) -> dict[str, list[int]]:
        return level_counts(self._selection)

    @cached_property
    def numbered(self) -> dict[str, NDArray[np.int8]]:
        """Each variable's level in every fixed point, sorted by inputs, outputs and the rest."""
        points = Bitmaps.concatenate(list(self._selection.batches()))
        variables = self.inputs | self.outputs | self.network.by_name
        levels = np.array([points.levels(variable) for variable in variables.values()])
        order = sorted(range(points.rows), key=lambda point: levels[:, point].tobytes())
        return dict(zip(variables, levels[:, order], strict=True))

    def state(self, number: int) -> dict[str, int]:
        """As the states picture numbers them or, if they are too many for it, as a limit does."""
        count = self.database.count
        if number > count:
            raise QueryError(f"there is no state {number} among {amount(count, 'fixed point')}")
        if count <= MOST_NUMBERED:
            return {name: int(levels[number - 1]) for name, levels in self.numbered.items()}
        solution = self._selection.solution
        point = rows_at(solution.root, [number - 1], solution.circuit)
        return {v.name: int(point.levels(v)[0]) for v in self.network.variables}

    def undrawn_equations(self) -> list[str]:
        """A note if some equations have no target, and so no direction."""
        count = len(self.network.constraints) - (self.condition is not None)
        return [f"equations that are no variable's rule ({count:,}) give no edges"] if count else []
