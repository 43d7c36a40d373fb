"""From a finished search to the user's `Answer`: the last check, and what to say."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from diversitree.answer import Answer, Decision, Solution, Status
from diversitree.diversity.metrics import dall, dbin
from diversitree.errors import OptionError
from diversitree.methods.fixed import FixedSolver
from diversitree.methods.job import Job, near_optimum
from diversitree.model.problem import Problem
from diversitree.presets import Choice
from diversitree.search.optimum import prove
from diversitree.search.stages import Found
from diversitree.support.clock import Clock


def conclude(job: Job, found: Found) -> Answer:
    """The result for `found`, whose solutions are in `job`'s pool."""
    problem, space, optimum = job.problem, job.space, job.optimum
    if optimum.basis == "given" and found.status is Status.EXHAUSTED:
        _check_given_optimum(job)
    checked = sorted(_checked(job, found.chosen), key=lambda item: problem.sign * item[1])
    scaled = space.scale(np.array([point[space.columns] for point, _ in checked]).reshape(-1, len(space.columns)))
    diversity = dbin(scaled, space.share)
    bounds = [certificate.bound(space.share, len(checked)) for certificate in found.certificates]
    if bounds and found.status is Status.EXHAUSTED and len(checked) == len(job.pool) and space.integer.all():
        bounds.append(diversity)
    return replace(
        nothing_found(problem, found.choice, job.clock, optimum.seconds),
        status=found.status,
        optimum=optimum.value,
        optimum_basis=optimum.basis,
        objective_limit=job.window.limit,
        dbin=diversity,
        dall=None if space.all_binary else dall(scaled, space.share),
        dbin_bound=max(min(bounds), diversity) if bounds else None,
        pool_size=found.pool_size,
        solutions=[
            Solution(objective, {problem.names[j]: float(point[j]) for j in np.flatnonzero(point)})
            for point, objective in checked
        ],
        decisions=[
            Decision(problem.names[j], float(span), float(weight))
            for j, span, weight in zip(space.columns, space.span, space.weight, strict=True)
        ],
        notes=[*job.problem.notes, *_notes(job, found, len(checked))],
    )


def nothing_found(problem: Problem, choice: Choice, clock: Clock, proof: float) -> Answer:
    """The result when time or Ctrl-C came before any solution."""
    total = clock.elapsed()
    cause = "Ctrl-C" if clock.interrupted else "the time limit"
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
        setting=choice.setting,
        seconds={"optimum": proof, "search": max(total - proof, 0.0), "total": total},
        solutions=[],
        decisions=[],
        notes=[*problem.notes, f"No feasible solution was found before {cause}."],
    )


def _checked(job: Job, rows: tuple[int, ...]) -> Iterator[tuple[np.ndarray, float]]:
    """Each solution with the best continuous values that go with it, if the original model accepts it."""
    problem = job.problem
    if not problem.linear:
        with closing(FixedSolver(job, job.completer.held)) as solver:
            solved = (solver.solve(job.pool.point(row)) for row in rows)
            yield from (item for item in solved if item is not None and job.window.holds(item[1]))
        return
    for row in rows:
        completed = None if job.clock.overdue() else job.completer.complete(job.pool.point(row))
        if completed is not None:
            job.offer(completed)
        point = job.pool.point(row)
        if problem.satisfies(point) and job.window.holds(problem.objective(point)):
            yield point, problem.objective(point)


def _check_given_optimum(job: Job) -> None:
    """With every near-optimal solution known, one of them should reach the optimum that the user gave."""
    if len(job.pool) and near_optimum(job.pool.objectives[job.pool.best()], job.optimum.value):
        return
    true = prove(job.problem, job.options, job.clock)
    if true is not None and true.basis == "proved" and not near_optimum(true.value, job.optimum.value):
        raise OptionError(f"--optimum {job.optimum.value:.12g} is wrong: the best solution has {true.value:.12g}")


def _notes(job: Job, found: Found, size: int) -> Iterator[str]:
    options, optimum = job.options, job.optimum
    if optimum.basis == "best-found":
        yield (
            f"The optimum was not proved in time: the gap is relative to {optimum.value:.12g}, the best solution "
            "found, and better ones may exist."
        )
    if abs(optimum.value) < 1e-9 and options.gap > 0 and not options.abs_gap:
        yield "The optimum is 0, so a relative gap admits optimal solutions only. Widen it with --abs-gap."
    if not job.space.bounded.all():
        yield "Some variables that count have no finite range: they count unscaled, and DBin has no bound."
    if size >= options.count:
        return
    if size < min(len(job.pool), options.count) and options.min_distance > 1:
        yield (
            f"Only {size} of the {len(job.pool)} solutions found could be kept {options.min_distance} variables "
            f"apart, fewer than the {options.count} asked for."
        )
    elif size < len(found.chosen):
        yield f"{len(found.chosen) - size} of the solutions failed the last check against the model and were dropped."
    elif found.status is Status.EXHAUSTED:
        yield f"The gap admits only {size} of the {options.count} solutions asked for; a wider one may admit more."
    else:
        cause = "Ctrl-C" if found.status is Status.INTERRUPTED else "the limit"
        yield f"{size or 'None'} of the {options.count} solutions asked for came before {cause}."
        if not size and optimum.basis == "given":
            yield "If --optimum is better than the model allows, there is nothing to find."
