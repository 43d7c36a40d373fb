"""The solver that improves the incumbent and the bound, a turn at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from diversitree.errors import ModelError, OptionError
from diversitree.model.window import Optimum, Window, clearly_less
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.proofs.recipes import follow_hint, recipe_for
from diversitree.search.state.regions import is_large
from diversitree.search.values import Prepared, Solution
from diversitree.solvers.background import Background
from diversitree.solvers.benders import by_slices
from diversitree.solvers.conflicts import conflicting_rows, describe_conflict
from diversitree.solvers.partition import partitions
from diversitree.solvers.proof import KEPT_POINTS, Ending, Recipe, minimise
from diversitree.solvers.relaxation import Completer
from diversitree.solvers.slices import linking_columns
from diversitree.solvers.ticks import cold_ticks, size
from diversitree.support.clock import Clock, Progress
from diversitree.support.waiting import Abandoned

CONFLICT_SECONDS = 3.0
FIRST_LOOK_TICKS = 1000.0
"""SCIP gets this long on a small model, in this process: most are done by then."""
SLICES_TICKS, SLICES_FACTOR = 1500.0, 4.0
"""Slices go first on an LP that would take longer whole, and get this many times that."""
HINT_SHARE = 0.4
"""The most of a time limit that goes to a preset's hint."""
WORTH_OFFERING = 0.1
"""A solution sets the solver on another path, so it is offered only if it saves this share of the gap."""


class Proof:
    """It is the solver's `Watcher`. With a given optimum, it ends at the first solution that the search can use."""

    def __init__(self, model: Prepared, options: Options, choice: Choice, clock: Clock, racer: int = 0) -> None:
        problem, scale, settings = model.problem, model.scale, choice.settings
        self._model, self._options, self._clock, self._completer = model, options, clock, Completer(problem)
        self._choice, self._recipe = choice, recipe_for(model, options, settings, racer)
        self._looked = False
        self._background: Background | None = None
        self._met: list[Solution] = sorted(model.start_solutions, key=lambda solution: solution[1])[:1]
        self._bound, self._proved, self._ended = -math.inf, False, False
        self._offered, self._most_ticks, self._seconds = math.inf, math.inf, 0.0
        self._given = (
            None if options.optimum is None else Window.around(options.optimum, options.gap, options.abs_gap, scale)
        )
        self._good_enough = -math.inf
        if (given := self._given) and not problem.pure_lp:
            # On a large model, or with no integers, the tree is no way to a first solution.
            needs_start = is_large(problem, settings.large_size) or not problem.integer.any()
            within = given.limit if needs_start else math.inf
            self._good_enough = given.optimum + given.tolerance if options.keep_best else within

    @property
    def finished(self) -> bool:
        """Whether it has nothing more to do."""
        return self._ended or self._best <= self._good_enough or self._recipe.closes(self._best, self._bound)

    def advance(self, pause: Callable[[], bool] = lambda: False) -> Optimum | None:
        """Go on until it is finished, the clock is over, or there is a solution and `pause` is true.

        Gives the optimum as it stands, with the solutions met since the last call; None if there is none yet.
        """
        clock, started = self._clock, self._clock.elapsed()
        clock.status = self._progress

        def paused() -> bool:
            return pause() and bool(self._met)

        if not self._looked and not self.finished:
            self._looked = True
            with suppress(Abandoned):
                self._look_first()
        if not self.finished and not clock.over() and not paused():
            if self._background is None:
                self._offered = math.inf
                self._background = Background(self._model.problem, self._recipe, self)
            self._end(self._background.run(clock, paused))
        self._seconds += clock.elapsed() - started
        if self.finished:
            self.close()
        optimum, self._met = self._optimum(), self._met[:1]
        return optimum

    def hear(self, best: Solution | None, optimum: Optimum) -> None:
        """Take in what the rest of the search knows."""
        if best and best[1] < self._best:
            self._met.insert(0, best)
        if optimum.bound is not None:
            self._bound = max(self._bound, self._model.scale.cost(optimum.bound))
        self._ended |= optimum.basis == "proved"
        if self.finished:
            self.close()

    def close(self) -> None:
        """End the solver."""
        if self._background:
            self._background.close()
            self._background = None

    def found(self, point: np.ndarray, cost: float) -> None:
        """See `Watcher`."""
        if (len(self._met) < KEPT_POINTS or cost < self._met[-1][1]) and (new := self._completer.checked(point, cost)):
            self._met = sorted([*self._met, new], key=lambda solution: solution[1])[:KEPT_POINTS]

    def offer(self, best: float) -> np.ndarray | None:
        """See `Watcher`."""
        options, scale = self._options, self._model.scale
        if not self._met or self._best >= self._offered:
            return None
        if self._best >= best - 1e-6 - WORTH_OFFERING * Window(self._best, options.gap, options.abs_gap, scale).width:
            return None
        self._offered = self._best
        return self._met[0][0]

    def enough(self, best: float, bound: float, ticks: float) -> bool:
        """See `Watcher`."""
        self._bound = max(self._bound, bound)
        return self.finished or ticks > self._most_ticks

    @property
    def _best(self) -> float:
        return self._met[0][1] if self._met else math.inf

    def _look_first(self) -> None:
        """Try what is quick with a hint, on a small model, on one of partitioning, or on an LP with slices."""
        problem, clock, settings = self._model.problem, self._clock, self._choice.settings
        if settings.hint_ticks:
            with clock.share(HINT_SHARE):
                follow_hint(self._model, self._choice.hint, self._recipe, settings.hint_ticks, self.found, clock)
        if problem.pure_lp and (ticks := cold_ticks(problem.matrix)) > SLICES_TICKS:
            if (columns := linking_columns(problem, np.zeros(0, dtype=int))) is not None:
                self._end(by_slices(problem, columns, SLICES_FACTOR * ticks, clock))
            return
        scip_first = settings.solver == "auto" or not self._recipe.highs
        if size(problem.matrix) <= settings.large_size and scip_first and not self.finished:
            # If SCIP is to prove it anyway, and need not pause, it goes on to the end.
            endless = self._options.time_limit is None and not self._recipe.highs
            self._most_ticks = math.inf if endless else FIRST_LOOK_TICKS
            with clock.at_most(max(clock.remaining() / 10, 1)):
                self._end(minimise(problem, replace(self._recipe, highs=False), self, clock))
            self._most_ticks = math.inf
        if not self.finished and (solved := partitions(problem, self._best, KEPT_POINTS, clock, improving=True)):
            self._end(
                Ending("optimal" if solved.finished and solved.solutions else "stopped", solved.solutions, -math.inf)
            )

    def _end(self, ending: Ending | None) -> None:
        if ending is None:
            return
        problem, status = self._model.problem, ending.status
        self._clock.out_of_memory |= status == "memlimit"
        if status in ("stopped", "memlimit", "optimal"):
            self._met = sorted([*ending.solutions, *self._met], key=lambda solution: solution[1])[:KEPT_POINTS]
            self._proved = status == "optimal" and not clearly_less(self._best, ending.solutions[0][1])
            self._bound = max(self._bound, ending.bound)
            self._ended = status != "stopped" or self._background is not None
        elif self._met and status in ("crashed", "infeasible"):
            self._bound, self._ended = self._bound if status == "crashed" else -math.inf, True
        elif status == "crashed":
            raise ModelError(f"{problem.name}: the solver's process died before any solution; is memory short?")
        elif status == "unsound":
            raise ModelError(f"{problem.name}: SCIP's optimum breaks a constraint; rescale the model's largest numbers")
        else:
            raise ModelError(f"{problem.name}: the model is {self._diagnose(status)}")

    def _optimum(self) -> Optimum | None:
        model, given = self._model, self._options.optimum
        if not self._met:
            return None if given is None else Optimum(given, "given", seconds=self._seconds)
        objectives = np.array([model.objective(*solution) for solution in self._met])
        proved = self._proved and not model.unprovable
        known = (
            math.isfinite(self._bound)
            and not (self._proved or model.unprovable)
            and not clearly_less(self._best, self._bound)
        )
        reached = Optimum(
            value=float(objectives[0]),
            basis="proved" if proved else "best-found",
            points=np.array([point for point, _ in self._met]),
            objectives=objectives,
            seconds=self._seconds,
            bound=model.scale.objective(min(self._bound, self._best)) if known else None,
        )
        if given is None or self._given is None:
            return reached
        check_given(self._given, reached)
        return replace(reached, value=given, basis="given", bound=None)

    def _progress(self) -> Progress:
        best, bound = (self._model.scale.objective(x) if math.isfinite(x) else None for x in (self._best, self._bound))
        return Progress("optimum", incumbent=best, bound=bound)

    def _diagnose(self, status: str) -> str:
        """SCIP may say "infeasible or unbounded": a solve without the objective tells which."""
        model, clock = self._model, self._clock
        if status == "inforunbd":
            self._met, self._most_ticks, self._good_enough = [], math.inf, -math.inf
            with suppress(Abandoned):
                status = minimise(
                    model.problem.with_objective_times(0), Recipe(scip=self._recipe.scip), self, clock
                ).status
        if status == "infeasible":
            conflict = conflicting_rows(
                model.problem if model.delicate else model.original, min(CONFLICT_SECONDS, clock.remaining())
            )
            return f"infeasible: no solution meets all its constraints{describe_conflict(conflict)}"
        if status in ("unbounded", "optimal"):
            return "unbounded: its objective can improve without end"
        return "infeasible or unbounded"


def find_optimum(
    model: Prepared, options: Options, clock: Clock, choice: Choice | None = None, patience: float = math.inf
) -> Optimum | None:
    """The proof alone, in one turn. After `patience` seconds it ends as soon as it has a solution."""
    until = clock.elapsed() + patience
    with closing(Proof(model, options, choice or Choice(), clock)) as proof:
        return proof.advance(lambda: clock.elapsed() > until)


def check_given(window: Window, reached: Optimum) -> None:
    """Refuse a given optimum that a finished proof contradicts."""
    if reached.basis == "proved" and not window.borne_out_by(window.scale.cost(reached.value)):
        given = window.scale.objective(window.optimum)
        raise OptionError(f"--optimum {given:.12g} is wrong: the best solution has {reached.value:.12g}")
