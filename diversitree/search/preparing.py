"""From the user's model to the one that solvers see."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from diversitree.backends.highs.relaxation import Relaxation, has_linear_cost
from diversitree.backends.interface import Solution
from diversitree.backends.scip.parameters import check_params
from diversitree.diversity.symmetry import Symmetry, Undecided, find_symmetry
from diversitree.engine.values import Prepared, Start
from diversitree.errors import ModelError
from diversitree.model.measures import with_measures
from diversitree.model.problem import Problem
from diversitree.model.scaling import scaled
from diversitree.model.space import Space, choose_space
from diversitree.model.tightening import implied_bounds
from diversitree.model.units import LOOSE, conditioned
from diversitree.model.window import Window
from diversitree.options import Options
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread
from diversitree.support.waiting import Abandoned


def prepare(problem: Problem, options: Options, bounds: tuple[np.ndarray, np.ndarray] | None = None) -> Prepared:
    """The model, after every check of the options that needs no solving. See `conditioned` for the `bounds`."""
    check_params(options.params)
    problem = with_measures(problem, options.measures)
    with one_thread():
        users, ours = choose_space(problem, options), conditioned(problem, bounds)
    unit = ours.unit[users.columns]
    space = replace(users, lower=users.lower / unit, upper=users.upper / unit)
    symmetry = symmetry_of(ours.problem, space, options)
    solved, scale = scaled(ours.problem, ours.sizes)
    delicate = ours.problem is not problem or bool(problem.quadratic) or bool((ours.looseness > LOOSE).any())
    return Prepared(problem, solved, scale, space, ours.unit, ours.looseness, delicate, symmetry)


def symmetry_of(problem: Problem, space: Space, options: Options) -> Symmetry | None:
    """None unless relabelings are to count as one, and the model has any."""
    if not options.up_to_symmetry or not len(space.columns):
        return None
    try:
        return find_symmetry(problem, space)
    except Undecided as reason:
        raise ModelError(f"{problem.name}: --up-to-symmetry cannot be met: {reason}") from None


def within_gap_of(model: Prepared, known: Solution, options: Options, clock: Clock) -> Prepared:
    """The model with its big Ms cut down to what solutions within the gap of this one need, and with it as a start."""
    problem, scale = model.problem, model.scale
    # The optimum lies at or below the known cost, and with a gap of over 100% its window may end higher.
    if options.gap > 1 or problem.native or not (has_linear_cost(problem) or problem.convex):
        return model
    limit = Window(known[1], options.gap, options.abs_gap, scale).solver_limit
    lower, upper = implied_bounds(problem, limit)
    with suppress(Abandoned), clock.share(0.1):
        _narrow_by_lp(model, lower, upper, limit, clock)
    new = prepare(model.original, options, (lower * model.unit, upper * model.unit))

    def moved(solution: Solution) -> Solution:
        point = solution[0] * model.unit / new.unit
        return point, new.problem.objective(point)

    starts = (*model.starts, Start("", (known,)))
    return replace(new, starts=tuple(replace(own, solutions=tuple(map(moved, own.solutions))) for own in starts))


def _narrow_by_lp(model: Prepared, lower: np.ndarray, upper: np.ndarray, limit: float, clock: Clock) -> None:
    """For the variables beside a big M that propagation has left wide. The LP goes without those rows."""
    problem, loose = model.problem, model.looseness > LOOSE
    sound = np.flatnonzero(~loose)
    relaxed = replace(
        problem, matrix=problem.matrix[sound], lhs=problem.lhs[sound], rhs=problem.rhs[sound], quadratic=None
    )
    lp, beside = Relaxation(relaxed, clock), problem.matrix[np.flatnonzero(loose)]
    for column in np.unique(beside.indices[~problem.binary[beside.indices]]).tolist():
        for way, bounds in ((1, lower), (-1, upper)):
            objective = way * (np.arange(len(lower)) == column).astype(float)
            if abs(bounds[column]) > LOOSE and not clock.over() and (found := lp.solve(objective, limit=limit)):
                bounds[column] = way * max(way * bounds[column], found.value - 1e-4 * (1 + abs(found.value)))
