"""The optimum: proved, or under a time limit only as far as that pays."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from diversitree.errors import ModelError, OptionError
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.search.regions import is_large
from diversitree.search.stages import Prepared
from diversitree.settings import Settings
from diversitree.solvers.conflicts import conflicting_rows, describe_conflict
from diversitree.solvers.parameters import ScipOptions
from diversitree.solvers.proof import Proof, prove_with_highs, prove_with_scip
from diversitree.support.clock import Clock, Progress

CONFLICT_SECONDS = 3.0
FIRST_LOOK_TICKS, FIRST_LOOK_SHARE = 2000.0, 0.04
LEAST_SHARE = 0.4
"""Of the time that the proof may take, it gets this much whatever its progress."""
SMALL_GAP = 0.1
"""A proof that is this near its end, as a share of the user's gap, is not worth finishing."""
PROGRESS = 0.9
"""One within the user's gap has stalled if the later half of its time has not cut its own to this share."""


class _Patience:
    """Decides when a proof has gone on for long enough, and reports where it stands."""

    def __init__(
        self, model: Prepared, options: Options, seconds: float, clock: Clock, good_enough: float, most_ticks: float
    ) -> None:
        self.ticks = 0.0
        self._model, self._options, self._seconds, self._clock = model, options, seconds, clock
        self._good_enough, self._most_ticks = good_enough, most_ticks
        self._start = clock.elapsed()
        self._best, self._bound = math.inf, -math.inf
        self._mark, self._marked_at = math.inf, 0.0
        clock.status = self._progress

    def __call__(self, best: float, bound: float, ticks: float) -> bool:
        self._best, self._bound = best, bound
        if best == math.inf:
            return False
        self.ticks = max(self.ticks, ticks)
        spent, gap = self._clock.elapsed() - self._start, best - bound
        if gap < PROGRESS * self._mark:
            self._mark, self._marked_at = gap, spent
        if best <= self._good_enough or spent > self._seconds or ticks > self._most_ticks:
            return True
        if spent < LEAST_SHARE * self._seconds:
            return False
        width = Window(best, self._options.gap, self._options.abs_gap, self._model.scale).width
        return gap < SMALL_GAP * width or (gap < width and spent > 2 * self._marked_at + LEAST_SHARE * self._seconds)

    def _progress(self) -> Progress:
        best, bound = (self._model.scale.objective(x) if math.isfinite(x) else None for x in (self._best, self._bound))
        return Progress("optimum", incumbent=best, bound=bound)


def find_optimum(model: Prepared, options: Options, clock: Clock, settings: Settings | None = None) -> Optimum | None:
    """The optimum, proved or taken on trust; None if time ran out before any solution."""
    settings = settings or Settings()
    if options.optimum is None:
        return prove(model, options, settings, clock)
    window = Window.around(options.optimum, options.gap, options.abs_gap, model.scale)
    # On a large model or an LP, the tree is no way to a first solution.
    needs_start = is_large(model.problem, settings.large_size) or not model.problem.integer.any()
    if not options.keep_best and not needs_start:
        return Optimum(options.optimum, "given")
    reached = prove(
        model, options, settings, clock, window.optimum + (window.tolerance if options.keep_best else window.width)
    )
    if reached is None:
        return Optimum(options.optimum, "given", seconds=clock.elapsed())
    check_given(window, reached)
    return replace(reached, value=options.optimum, basis="given", bound=None)


def first_look(model: Prepared, options: Options, clock: Clock, settings: Settings) -> Optimum | None:
    """The start of the proof, for searches to begin with while it goes on. See `took_long`."""
    return prove(model, options, replace(settings, proof_share=FIRST_LOOK_SHARE), clock, ticks=FIRST_LOOK_TICKS)


def took_long(optimum: Optimum) -> bool:
    """Whether a proof went beyond its first look. With no time limit, it and its first look agree on that."""
    return optimum.ticks > FIRST_LOOK_TICKS


def check_given(window: Window, reached: Optimum) -> None:
    """Refuse a given optimum that a finished proof contradicts."""
    if reached.basis == "proved" and not window.borne_out_by(window.scale.cost(reached.value)):
        given = window.scale.objective(window.optimum)
        raise OptionError(f"--optimum {given:.12g} is wrong: the best solution has {reached.value:.12g}")


def prove(
    model: Prepared,
    options: Options,
    settings: Settings,
    clock: Clock,
    good_enough: float = -math.inf,
    ticks: float = math.inf,
) -> Optimum | None:
    """The optimum and the solutions met on the way; None if time ran out before any.

    The solve ends at the first solution whose cost is `good_enough`, or at any once it has taken these `ticks`.
    """
    start, problem, scip = clock.elapsed(), model.problem, ScipOptions.of(options)
    share = settings.proof_share if good_enough == -math.inf else 0.9
    enough = _Patience(model, options, share * clock.remaining(), clock, good_enough, ticks)
    proof = Proof("unsound", [], -math.inf)
    if is_large(problem, settings.large_size) and not options.params:
        proof = prove_with_highs(problem, enough, options.seed, clock, share * clock.remaining())
    for strict in (False, True):
        if proof.status == "unsound" or (proof.status == "stopped" and not proof.solutions and not clock.over()):
            proof = prove_with_scip(problem, enough, scip, clock, strict=strict)
    if proof.status in ("infeasible", "unbounded", "inforunbd"):
        raise ModelError(f"{problem.name}: the model is {_diagnose(model, proof.status, scip, clock)}")
    if proof.status == "unsound":
        raise ModelError(f"{problem.name}: SCIP's optimum breaks a constraint; rescale the model's largest numbers")
    if not proof.solutions:
        return None
    objectives = np.array([model.objective(*solution) for solution in proof.solutions])
    bound = min(proof.bound, proof.solutions[0][1])
    return Optimum(
        value=float(objectives[0]),
        basis="proved" if proof.status == "optimal" else "best-found",
        points=np.array([point for point, _ in proof.solutions]),
        objectives=objectives,
        seconds=clock.elapsed() - start,
        bound=model.scale.objective(bound) if proof.status != "optimal" and math.isfinite(bound) else None,
        ticks=enough.ticks,
    )


def _diagnose(model: Prepared, status: str, options: ScipOptions, clock: Clock) -> str:
    """SCIP may say "infeasible or unbounded": a solve without the objective tells which."""
    if status == "inforunbd":
        status = prove_with_scip(
            model.problem.with_objective_times(0), lambda *_: False, options, clock, strict=False
        ).status
    if status == "infeasible":
        conflict = conflicting_rows(model.original, min(CONFLICT_SECONDS, clock.remaining()))
        return f"infeasible: no solution meets all its constraints{describe_conflict(conflict)}"
    return (
        "unbounded: its objective can improve without end"
        if status in ("unbounded", "optimal")
        else "infeasible or unbounded"
    )
