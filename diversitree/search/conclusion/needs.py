"""Unbounded decisions in the answer: each plan gets no more of them than it needs, and their ranges have one end."""

from __future__ import annotations

import math
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from diversitree.answer import Answer, Decision, Range
from diversitree.backends.mip import mip_solver
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.backends.submip import MipSolver, SubMip
from diversitree.backends.ticks import cold_ticks, setup_ticks
from diversitree.diversity.extents import WAYS
from diversitree.engine.values import Prepared, Solution
from diversitree.model.problem import Problem
from diversitree.model.rays import Unbounded
from diversitree.model.window import Window, clearly_less
from diversitree.options import Options
from diversitree.settings import Settings
from diversitree.support.clock import GRACE, Clock
from diversitree.support.waiting import Abandoned

TICKS = 300.0
"""For one plan, beside what the model's size takes."""
RANGE_TICKS = 20_000.0
WHOLE_TICKS = 3000.0
"""A model whose LP takes longer is solved whole only if ranges were asked for."""


def with_least_needed(
    model: Prepared, options: Options, window: Window, plans: dict[int, Solution], clock: Clock
) -> dict[int, Solution]:
    """Each with its unbounded decisions as near to 0 as they go, with the other decisions kept and at no more cost."""
    if not (unbounded := model.unbounded):
        return plans
    problem = model.problem
    counts = np.isin(np.arange(len(problem.cost)), model.space.columns)
    # With only what lies on rays set free, a solve is quick at any size. The other variables may then lower the need.
    stages = [counts | ~unbounded.loose]
    if not problem.native and cold_ticks(problem.matrix) <= WHOLE_TICKS:
        stages.append(counts)
    plans = dict(plans)
    own = Clock(max(clock.until_limit() / 2, GRACE))
    with closing(_solver(problem, options, own)) as solver, suppress(Abandoned):
        for held in stages:
            for row, plan in plans.items():
                if plan[0][unbounded.columns].any() and not own.over():
                    plans[row] = _trimmed(problem, unbounded.columns, window, solver, plan, held)
            if clock.interrupted:
                break
    return plans


def with_unbounded(
    answer: Answer, model: Prepared, options: Options, window: Window, plans: list[Solution], clock: Clock
) -> Answer:
    """They are listed among the decisions, with a weight of 0."""
    if not (unbounded := model.unbounded) or not plans:
        return answer
    problem = model.original
    names = [problem.names[column] for column in unbounded.columns]
    unit = model.unit[unbounded.columns]
    values = np.array([point[unbounded.columns] for point, _ in plans])
    spreads = np.ptp(values, axis=0)
    spans = np.where(spreads > 1e-6, spreads, 1.0) * unit
    integer = problem.integer[unbounded.columns].tolist()
    added = [Decision(name, span, 0.0, whole) for name, span, whole in zip(names, spans.tolist(), integer, strict=True)]
    order = np.argsort(np.r_[model.space.columns, unbounded.columns])
    decisions = [*answer.decisions, *added]
    answer = replace(answer, decisions=[decisions[place] for place in order])
    if answer.ranges is None:
        return answer
    reached, possible = _extents(model, unbounded, options, window, values, clock)
    ends = (WAYS * np.array([reached, possible]) * unit + 0.0).reshape(4, -1).tolist()
    ranges = dict(answer.ranges)
    for name, low, high, below, above in zip(names, *ends, strict=True):
        ranges[name] = Range(low=low, high=high, proved=False, outer_low=_finite(below), outer_high=_finite(above))
    return replace(answer, ranges={decision.name: ranges[decision.name] for decision in answer.decisions})


def _solver(problem: Problem, options: Options, clock: Clock) -> MipSolver:
    return mip_solver(problem, clock, ScipOptions.of(options), Settings().highs_size)


def _trimmed(
    problem: Problem, columns: np.ndarray, window: Window, solver: MipSolver, plan: Solution, held: np.ndarray
) -> Solution:
    point, cost = plan
    lower = np.where(held, point, problem.lower)
    upper = np.where(held, point, problem.upper)
    # No value crosses 0, so its size is linear. One that is at 0 and could leave it both ways stays there.
    positive = (point[columns] > 0) | (problem.lower[columns] >= 0)
    negative = ~positive & ((point[columns] < 0) | (problem.upper[columns] <= 0))
    lower[columns] = np.where(negative, problem.lower[columns], np.maximum(problem.lower[columns], 0))
    upper[columns] = np.where(positive, problem.upper[columns], np.minimum(problem.upper[columns], 0))
    gain = np.bincount(columns, np.where(positive, -1.0, 1.0), len(point))
    ticks = TICKS + 3 * setup_ticks(problem.matrix)
    solved = solver.solve(SubMip(gain=gain, lower=lower, upper=upper, limit=cost, start=point, ticks=ticks))
    for found, found_cost in solved.solutions:
        other = problem.snap(np.where(held, point, found))
        other_cost = found_cost if problem.native else problem.objective(other)
        needs_less = clearly_less(np.abs(other[columns]).sum(), np.abs(point[columns]).sum())
        no_dearer = window.holds(other_cost) and not clearly_less(cost, other_cost)
        if needs_less and no_dearer and problem.satisfies(other):
            return other, other_cost
    return plan


def _extents(
    model: Prepared, unbounded: Unbounded, options: Options, window: Window, values: np.ndarray, clock: Clock
) -> tuple[np.ndarray, np.ndarray]:
    """As in `Extents`. On an endless side, what is reached is what the plans need."""
    problem = model.problem
    reached = np.array([-values.min(axis=0), values.max(axis=0)])
    possible = WAYS * np.array([problem.lower, problem.upper])[:, unbounded.columns]
    if not options.ranges and cold_ticks(problem.matrix) > WHOLE_TICKS:
        return reached, possible
    own = Clock(clock.until_limit())
    with closing(_solver(problem, options, own)) as solver, suppress(Abandoned):
        for way, place in np.argwhere(~unbounded.endless & (reached < possible)):
            if own.over() or clock.interrupted:
                break
            gain = WAYS[way] * (np.arange(len(problem.cost)) == unbounded.columns[place])
            solved = solver.solve(
                SubMip(
                    gain=gain,
                    lower=problem.lower,
                    upper=problem.upper,
                    limit=window.row_limit,
                    ticks=RANGE_TICKS,
                    thorough=True,
                )
            )
            for point, cost in solved.solutions:
                if problem.satisfies(point) and not window.clearly_misses(cost):
                    reached[way, place] = max(reached[way, place], gain @ point)
            if math.isfinite(solved.bound) and not model.unprovable:
                possible[way, place] = min(possible[way, place], solved.bound)
    whole = problem.integer[unbounded.columns]
    return reached, np.maximum(np.where(whole, np.floor(possible + 1e-4), possible), reached)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
