"""From a finished search to the answer: the last check, and the user's names and units."""

from __future__ import annotations

import math
from contextlib import closing, suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from diversitree.answer import Answer, Decision, Range, Solution, Status
from diversitree.backends.highs.relaxation import Completer
from diversitree.backends.scip.fixed import FixedSolver
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.diversity.extents import WAYS, Extents
from diversitree.diversity.metrics import dall, dbin
from diversitree.diversity.plans import aligned
from diversitree.diversity.symmetry import Symmetry
from diversitree.engine.values import Found, Prepared
from diversitree.engine.values import Solution as Point
from diversitree.model.lean import Lean, unavoidable
from diversitree.model.space import Space
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.conclusion.finish import cheapest, pinned_members, with_shares_kept, without_twins
from diversitree.search.conclusion.naming import Namer
from diversitree.search.conclusion.needs import with_least_needed, with_unbounded
from diversitree.search.conclusion.notes import notes_on, on_starts
from diversitree.search.findings import overturned, window_around
from diversitree.search.stages import Search, find_optimum
from diversitree.support.clock import Clock
from diversitree.support.waiting import Abandoned

REFILLS = 5
"""A solution that replaces another is checked too, and may have to be replaced in turn."""


def conclude(model: Prepared, options: Options, found: Found, clock: Clock) -> Answer:
    """The answer for `found`."""
    found = without_twins(model, options, with_shares_kept(model, options, found), clock)
    found, window, members, reference = _after_last_check(model, options, found, clock)
    for row in found.chosen[: len(members)]:
        found.statistics.subsolvers[found.finders[row]]["plans"] += 1
    problem, space, optimum = model.original, found.space, found.optimum
    if model.symmetry and reference and not (model.demands.pinned or model.demands.shares):
        members, reference = _aligned(model.symmetry, space, members, reference, options)
    counted = np.array([point[space.columns] for point, _ in members]).reshape(len(members), len(space.columns))
    space = space.holding(counted)
    scaled = space.scale(counted)
    diversity = dbin(scaled, space.share)
    bounds = [certificate.bound(space.share, len(members)) for certificate in found.certificates]
    all_there_are = found.status is Status.EXHAUSTED and len(members) == len(found.costs) and not model.symmetry
    if bounds and all_there_are and space.integer.all():
        bounds.append(diversity)

    namer = Namer(problem, options)
    lean = None if problem.native else Lean(model.problem, space.columns)

    def solution(point: np.ndarray, cost: float) -> Solution:
        own = namer.solution(point * model.unit, model.objective(point, cost))
        needless = [problem.names[column] for column in lean.needless(point)] if lean and not clock.overdue() else []
        return replace(own, certified=certified(optimum, window, cost), needless=needless)

    answer = replace(
        nothing_found(model, found.choice, clock, optimum.seconds),
        status=Status.INTERRUPTED if clock.interrupted else found.status,
        optimum=optimum.value,
        optimum_basis=optimum.basis,
        optimum_bound=optimum.least,
        objective_limit=optimum.value + problem.sign * max(options.gap * abs(optimum.value), options.abs_gap),
        dbin=diversity,
        dall=None if space.all_binary else dall(scaled, space.share),
        dbin_bound=max(min(bounds), diversity) if bounds and min(bounds) > diversity - 1e-6 else None,
        pool_size=found.pool_size,
        best_proved=found.best_proved and len(members) == len(found.chosen),
        front_proved=found.front_proved and len(members) == len(found.chosen),
        unavoidable=None if clock.overdue() or options.endless or not problem.linear else unavoidable(problem),
        solutions=[solution(*member) for member in members],
        reference=reference and solution(*reference),
        ranges=_ranges(model, space, found.extents, members) if found.extents else None,
        decisions=_decisions(model, space),
        notes=[*problem.notes, *notes_on(model, found, window, options, members, clock), *on_starts(model, window)],
    )
    return with_unbounded(answer, model, options, window, [*members, *filter(None, [reference])], clock)


def nothing_found(model: Prepared, choice: Choice, clock: Clock, proof: float) -> Answer:
    """The answer when a limit or Ctrl-C came before any solution."""
    problem, total = model.original, clock.elapsed()
    return Answer(
        model=problem.name,
        status=Status.INTERRUPTED if clock.interrupted else Status.LIMIT,
        sense="maximize" if problem.maximize else "minimize",
        optimum=None,
        optimum_basis="none",
        objective_limit=None,
        dbin=0.0,
        dall=None,
        dbin_bound=None,
        pool_size=0,
        preset=choice.name,
        preset_reason=choice.reason,
        setting=choice.settings.selector,
        seconds={"optimum": proof, "search": max(total - proof, 0.0), "total": total},
        solutions=[],
        decisions=[],
        variables=list(compress(problem.names, problem.own)),
        notes=[*problem.notes, f"No feasible solution was found before {clock.cause()}.", *on_starts(model, None)],
    )


def _after_last_check(
    model: Prepared, options: Options, found: Found, clock: Clock
) -> tuple[Found, Window, list[Point], Point | None]:
    """`found` less the claims that do not hold up, its window, the members best first, and the best solution."""
    optimum, window = found.optimum, window_around(model, found.optimum, options)
    if optimum.basis == "given" and found.status is Status.EXHAUSTED:
        _check_given_optimum(model, options, found, window, clock)
    for refills in range(REFILLS + 1):
        window = window_around(model, found.optimum, options)
        best = [int(np.argmin(found.costs))] if found.costs else []
        # What was pinned stays as it is. So does a point of a front, where the cheapest is not the best.
        final = pinned_members(model, found)
        if found.front_proved is not None:
            final = dict(enumerate(found.solutions(range(len(found.costs)))))
        checked = _checked(
            model, options, found, window, clock, [row for row in (*found.chosen, *best) if row not in final]
        )
        checked = with_least_needed(model, options, window, checked, clock) | final
        if model.lean:
            checked = {row: solution for row, solution in checked.items() if model.lean.admits(solution[0])}
        reference = min(checked.values(), key=lambda member: member[1], default=None)
        moved = False
        if reference and optimum.basis != "given" and window.beaten_by(reference[1]):
            # Made cheapest, a solution can beat an optimum that was not proved. The gap then ends before some members.
            moved = True
            window = replace(window, optimum=reference[1])
            found = replace(found, optimum=overturned(model, found.optimum, reference, window))
        members = [checked[row] for row in found.chosen if row in checked and window.holds(checked[row][1])]
        intact = len(members) == len(found.chosen) and not (moved and options.ranges)
        if intact or found.best_proved is not None or found.front_proved is not None or refills == REFILLS:
            break
        found = Search(model, options, found.choice, clock, statistics=found.statistics).refill(
            found, checked, moved=moved
        )
    shares = model.demands.shares
    while shares and not shares.hold([point for point, _ in members], len(members)):
        members.pop()
        found = replace(found, chosen=found.chosen[:-1])
    if len(members) < options.count and found.status is Status.COMPLETE:
        found = replace(found, status=Status.LIMIT)
    if model.unprovable or len(members) < len(found.chosen):
        found = replace(
            found, status=Status.LIMIT if found.status is Status.EXHAUSTED else found.status, certificates=()
        )
    return found, window, sorted(members, key=lambda member: member[1]), reference


def _decisions(model: Prepared, space: Space) -> list[Decision]:
    names = [model.original.names[column] for column in space.columns.tolist()]
    spans = space.span * model.unit[space.columns]
    return list(map(Decision, names, spans.tolist(), space.weight.tolist(), space.integer.tolist()))


def certified(optimum: Optimum, window: Window, cost: float) -> bool:
    """Whether this cost is within the gap wherever the true optimum lies, from the bound to the incumbent."""
    if optimum.basis == "proved" or optimum.bound is None:
        return optimum.basis == "proved"
    bound, scale = window.scale.cost(optimum.bound), window.scale
    # A gap over 100% gives the lowest limit where the absolute gap takes over.
    turn = -(scale.offset / scale.factor + window.abs_gap / abs(scale.factor) / (window.gap or 1))
    return all(replace(window, optimum=best).holds(cost) for best in (bound, min(max(turn, bound), window.optimum)))


def _aligned(
    symmetry: Symmetry, space: Space, members: list[Point], reference: Point, options: Options
) -> tuple[list[Point], Point]:
    """Labelled alike, so that what is shown as a difference is no mere renaming."""
    points = aligned(symmetry, space, [point for point, _ in members], options.min_distance)
    moved = [(point, cost) for point, (_, cost) in zip(points, members, strict=True)]
    if members and members[0][1] <= reference[1]:
        return moved, moved[0]
    centre = np.mean(points or [reference[0]], axis=0)[space.columns]
    return moved, (symmetry.align(reference[0], centre), reference[1])


def _ranges(model: Prepared, space: Space, extents: Extents, members: list[Point]) -> dict[str, Range]:
    reached = np.max([extents.reached, *(WAYS * point[space.columns] for point, _ in members)], axis=0)
    beaten = reached > extents.possible + extents.room(space)
    proved = ~(extents.open(space) | beaten).any(axis=0) & (not model.unprovable)
    possible = np.where(extents.open(space), extents.possible, reached)
    possible[beaten | bool(model.unprovable)] = np.inf
    ends = (WAYS * np.array([reached, possible]) * model.unit[space.columns] + 0.0).reshape(4, -1).tolist()
    return {
        model.original.names[j]: Range(
            low=low, high=high, proved=sure, outer_low=_finite(below), outer_high=_finite(above)
        )
        for j, low, high, below, above, sure in zip(space.columns, *ends, proved.tolist(), strict=True)
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _checked(
    model: Prepared, options: Options, found: Found, window: Window, clock: Clock, rows: list[int]
) -> dict[int, Point]:
    """These solutions with the best continuous values that go with them, if the model accepts them."""
    problem, completer = model.problem, Completer(model.problem, found.space.columns)
    points = cheapest(model, options, found, rows, clock)
    solved: dict[int, Point | None] = {}
    if problem.linear:
        for row, point in points.items():
            completed = None if clock.overdue() or found.cheapest else completer.complete(point)
            best = min([point] if completed is None else [completed, point], key=problem.objective)
            solved[row] = (best, problem.objective(best)) if problem.satisfies(best) else None
    else:
        held, scip = np.flatnonzero(completer.held), ScipOptions.of(options)
        # Only SCIP can check what only SCIP can express. Any other has been checked, and can only get better.
        solved = {} if problem.native else {row: (point, problem.objective(point)) for row, point in points.items()}
        with suppress(Abandoned), closing(FixedSolver(problem, held, window.solver_limit, scip, clock)) as solver:
            for row, point in points.items():
                again = None if row in solved and clock.overdue() else solver.solve(point)
                solved[row] = min(filter(None, [again, solved.get(row)]), key=lambda own: own[1], default=None)
    return {row: solution for row, solution in solved.items() if solution and window.holds(solution[1])}


def _check_given_optimum(model: Prepared, options: Options, found: Found, window: Window, clock: Clock) -> None:
    """With every near-optimal solution known, one of them should reach the optimum that the user gave."""
    if found.costs and window.borne_out_by(min(found.costs)):
        return
    # With `keep_best`, the proof ends at a solution that reaches it, and raises an error if there is none.
    with suppress(Abandoned):
        find_optimum(model, replace(options, keep_best=True), clock, found.choice)
