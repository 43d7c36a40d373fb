"""The n best solutions, in order."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.answer import Status
from diversitree.diversity.ranking import Ranking
from diversitree.methods.tree.ranker import rank
from diversitree.methods.tree.tree import without_relabelings
from diversitree.model.problem import Problem
from diversitree.model.window import Optimum, clearly_less
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.loop import Brief, search
from diversitree.search.proofs.optimum import find_optimum
from diversitree.search.state.board import Board
from diversitree.search.state.regions import window_around
from diversitree.search.values import Found, Prepared, Solution
from diversitree.solvers.parameters import ScipOptions
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread
from diversitree.support.waiting import Abandoned

PROOF_SHARE, TREE_SHARE = 0.5, 0.7
"""Of a time limit, for the optimum; and of the rest, for the tree, if it then has too few."""
FILLING_GAP = 0.01
FIRST_WIDTH, LEAST_WIDTH, WIDER, WIDENINGS = 5e-4, 0.1, 16.0, 4
NEAR = 8
"""With a least distance, this many times the solutions wanted are ranked at first."""


def search_best(model: Prepared, options: Options, choice: Choice, clock: Clock) -> tuple[Found, Options] | None:
    """The outcome, and options whose gap just holds it. None if time ran out before any solution."""
    with one_thread():
        optimum = find_optimum(model, replace(options, optimum=None), clock, choice, PROOF_SHARE * clock.remaining())
        if optimum is None:
            return None
        ranker = _Ranker(model, options, choice, clock, optimum)
        with suppress(Abandoned):
            ranker.run()
        return ranker.found()


class _Ranker:
    def __init__(self, model: Prepared, options: Options, choice: Choice, clock: Clock, optimum: Optimum) -> None:
        self._model, self._options, self._choice, self._clock, self._optimum = model, options, choice, clock, optimum
        self._window = window_around(model, optimum, options)
        self._ranking = Ranking(model.space, model.symmetry, options.count * (NEAR if options.min_distance > 1 else 1))
        self._settled: list[Solution] = []
        """Proved to be the first of the answer. Their surroundings are cut off the model."""
        self._proved, self._widenings = False, 0
        assert optimum.points is not None and optimum.objectives is not None
        for point, objective in zip(optimum.points, optimum.objectives, strict=True):
            self._ranking.add(
                point, model.scale.cost(objective) if model.problem.native else model.problem.objective(point)
            )

    def run(self) -> None:
        """If time runs short and the tree has too few, the usual search adds some, and the tree goes on with them."""
        clock = self._clock
        until = clock.elapsed() + TREE_SHARE * clock.remaining() if self._options.min_distance == 1 else math.inf
        self._proved = self._prove(lambda: clock.elapsed() > until and self._too_few())
        if not self._proved and self._too_few() and not clock.over():
            self._fill()
            self._proved = not clock.over() and self._prove(lambda: False)

    def found(self) -> tuple[Found, Options]:
        model, options, optimum, chosen = self._model, self._options, self._optimum, self._chosen()
        value, proved = model.objective(*chosen[0]), self._proved and not model.unprovable
        beaten = clearly_less(chosen[0][1], model.scale.cost(optimum.value))
        basis = "proved" if proved else "best-found" if beaten else optimum.basis
        optimum = Optimum(
            value, basis, chosen[0][0][None], np.array([value]), optimum.seconds, None if proved else optimum.bound
        )
        if options.endless:
            options = replace(options, abs_gap=abs(model.scale.factor) * (chosen[-1][1] - chosen[0][1]))
        options = replace(options, spread="mean", min_distance=1, keep_best=False, pool=None)
        board = Board(replace(model, starts=()), optimum, options, self._choice, self._clock)
        board.selection.try_set(board.take(chosen))
        status = Status.LIMIT if not proved else Status.EXHAUSTED if len(chosen) < options.count else Status.COMPLETE
        found = board.found()
        return replace(found, status=status, cheapest=proved, timed_out=self._clock.over(), best_proved=proved), options

    def _prove(self, leave: Callable[[], bool]) -> bool:
        """With a least distance, each is the best of those that are that far from all the better ones."""
        while self._rank(leave):
            chosen, ranking = self._chosen(), self._ranking
            if len(chosen) == self._options.count or len(ranking) < ranking.size:
                return True
            self._rank_more(chosen)
        return False

    def _rank(self, leave: Callable[[], bool]) -> bool:
        """Says whether the ranking is proved. A tree under a narrow limit is far smaller, so that widens by steps."""
        model, ranking, scip = self._model, self._ranking, ScipOptions.of(self._options)
        problem = without_relabelings(self._without_settled(), model.symmetry)
        least = self._window.optimum if self._optimum.basis == "proved" else -math.inf
        last = math.inf if self._options.endless else self._window.solver_limit
        while True:
            limit = min(self._window.optimum + self._width() if self._widenings < WIDENINGS else math.inf, last)
            if not rank(problem, model.space, ranking, (least, limit), scip, self._clock, leave):
                return False
            if limit == last or ranking.worst < limit - 1e-3:
                return True
            self._widenings += 1

    def _width(self) -> float:
        return max(FIRST_WIDTH * abs(self._window.optimum), LEAST_WIDTH) * WIDER**self._widenings

    def _too_few(self) -> bool:
        return self._ranking.worst > self._window.optimum + self._width()

    def _fill(self) -> None:
        model, near = self._model, replace(self._options, best=None, min_distance=1)
        if self._options.endless:
            near = replace(near, gap=FILLING_GAP, abs_gap=abs(model.scale.factor) * self._width())
        found = search(model, near, self._choice, self._clock, Brief(self._optimum))
        for solution in found.solutions(range(len(found.costs))) if found else ():
            self._ranking.add(*solution)

    def _rank_more(self, chosen: list[Solution]) -> None:
        """Among binaries a row keeps later solutions away from each so far. Otherwise more are ranked."""
        model = self._model
        if model.space.all_binary and not model.symmetry:
            self._settled, self._ranking = chosen, Ranking(model.space, None, self._ranking.size)
        else:
            self._ranking.size *= 4

    def _without_settled(self) -> Problem:
        problem, columns = self._model.problem, self._model.space.columns
        if not self._settled:
            return problem
        bits, rows = (
            np.array([point[columns] for point, _ in self._settled]),
            np.zeros((len(self._settled), len(problem.cost))),
        )
        rows[:, columns] = 1 - 2 * bits
        return replace(
            problem,
            matrix=vstack((problem.matrix, csr_array(rows)), format="csr"),
            lhs=np.append(problem.lhs, self._options.min_distance - bits.sum(axis=1)),
            rhs=np.append(problem.rhs, np.full(len(rows), np.inf)),
            row_factor=None if problem.row_factor is None else np.append(problem.row_factor, np.ones(len(rows))),
        )

    def _chosen(self) -> list[Solution]:
        options, chosen = self._options, list(self._settled)
        for point, cost in self._ranking.solutions():
            apart = options.min_distance == 1 or all(
                self._apart(point, other) >= options.min_distance for other, _ in chosen
            )
            if apart and len(chosen) < options.count:
                chosen.append((point, cost))
        window = replace(self._window, optimum=chosen[0][1])
        return [own for own in chosen if options.endless or window.holds(own[1])]

    def _apart(self, point: np.ndarray, other: np.ndarray) -> int:
        columns, symmetry = self._model.space.columns, self._model.symmetry
        forms = [point, symmetry.align(point, other[columns])] if symmetry else [point]
        return min(int((form[columns] != other[columns]).sum()) for form in forms)
