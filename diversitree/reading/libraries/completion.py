"""Values for a library's helper variables. A result does not hold them, but the user's variables imply them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from diversitree.backends.scip.build import build
from diversitree.backends.scip.runner import Runner
from diversitree.backends.scip.strict import values_of
from diversitree.errors import ModelError
from diversitree.model.problem import Problem
from diversitree.support.clock import Clock

TOLERANCE = 1e-5
"""Wider than that of the search, so that each of its solutions passes."""


def with_helpers(problem: Problem, values: Sequence[float]) -> list[float]:
    """A value for every variable, from those of the user's. Where helpers have a choice, they take the best."""
    own = problem.own
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    lower[own] = upper[own] = values
    # Constraints without helpers are left out: the user may have changed them since.
    rows = np.flatnonzero(abs(problem.matrix) @ ~own)
    defining = replace(
        problem,
        lower=lower,
        upper=upper,
        matrix=problem.matrix[rows],
        lhs=problem.lhs[rows],
        rhs=problem.rhs[rows],
        constructs=tuple(construct for construct in problem.constructs if not own[list(construct.columns)].all()),
    )
    model, variables = build(defining)
    model.setParam("numerics/feastol", TOLERANCE)
    with closing(Runner(model, Clock())) as runner:
        if runner.solve() != "optimal":
            raise ModelError(
                f"{problem.name} is not the model that was solved: the solution does not fit its functions"
            )
        return list(defining.snap(values_of(model.getBestSol(), variables)).tolist())
