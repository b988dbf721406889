"""A program as a model of PuLP, which passes it to CBC and writes it to files."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pulp

from podplan.mip.program import Limit, Program
from podplan.model.arrays import Floats, Ints

_SENSES = {"<": pulp.LpConstraintLE, "=": pulp.LpConstraintEQ, ">": pulp.LpConstraintGE}


class PulpModel:
    """Columns and rows that are given no names are numbered."""

    def __init__(
        self, program: Program, columns: Sequence[str] = (), rows: Sequence[str] = ()
    ) -> None:
        self._base = pulp.LpProblem("model")
        self.variables = [
            self._base.add_variable(
                columns[k] if columns else f"v{k}",
                cat=pulp.LpInteger if whole else pulp.LpContinuous,
            )
            for k, whole in enumerate(program.integer)
        ]
        senses, sides = program.senses()
        for row, (start, end) in enumerate(pairwise(program.row_starts())):
            left = self._sum(program.column[start:end], program.value[start:end])
            name = rows[row] if rows else None
            self._base += pulp.LpConstraint(left, _SENSES[senses[row]], name, sides[row])

    def posed(
        self,
        objective: Floats,
        lower: Floats,
        upper: Floats,
        limits: Iterable[tuple[str | None, Limit]],
    ) -> pulp.LpProblem:
        """One question about the program, with further rows and their names."""
        model = self._base.copy()
        for variable, least, most in zip(self.variables, lower, upper, strict=True):
            variable.bounds(least, most)
        # With its zeros, because PuLP leaves out a variable that is in no expression.
        model.setObjective(self._sum(np.arange(len(objective)), objective))
        for name, limit in limits:
            model += self._sum(limit.columns, limit.values) <= limit.upper, name
        return model

    def _sum(self, columns: Ints, values: Floats) -> pulp.LpAffineExpression:
        terms = zip(columns.tolist(), values.tolist(), strict=True)
        return pulp.LpAffineExpression([(self.variables[k], value) for k, value in terms])
