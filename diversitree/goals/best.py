"""The goal of the n best solutions, in order."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from diversitree.backends.interface import Solution
from diversitree.diversity.ranking import Ranking
from diversitree.diversity.shares import MOST_ROWS
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.task import Outcome
from diversitree.model.problem import Problem
from diversitree.subsolvers.tree.ranking import Rank
from diversitree.subsolvers.tree.tree import without_relabelings

LEAST_WIDTH = 0.1
NEAR = 8
"""With a least distance, this many times the solutions wanted are ranked at first."""


class Best(Goal):
    """A tree under a narrow limit is far smaller, so the limit widens by steps.

    With a least distance, each solution is the best of those that are that far from all the better ones. So it is
    with shares: each is the best that the better ones leave room for. Pinned solutions come before all.
    """

    name = "best"
    phase = "search"
    core = "ranking"

    def __init__(self, state: State) -> None:
        """It needs a solution."""
        super().__init__(state)
        assert state.incumbent is not None
        model = state.model
        options = state.options
        self.proved = False
        picky = options.min_distance > 1 or model.demands.shares is not None
        self.ranking = Ranking(model.space, model.symmetry, options.count * (NEAR if picky else 1), model.lean)
        self._params = state.settings.best
        self._settled: list[Solution] = []
        """Proved to be the first of the answer. Their surroundings are cut off the model."""
        self._passed_over: list[Solution] = []
        self._widenings = 0
        self._given_up = False
        self._patient_until = math.inf
        if not picky:
            # A tree that ranks is slower than the proof, so it has little hope where that has not ended.
            share = self._params.tree_share * (1 if state.proved else 0.3)
            self._patient_until = state.clock.elapsed() + share * state.clock.remaining()
        self.ranking.add(*state.incumbent)
        for row, cost in enumerate(state.pool.costs):
            self.ranking.add(state.pool.point(row), cost)

    @property
    def width(self) -> float:
        """How far above the optimum the limit lies."""
        first = max(self._params.first_width * abs(self.state.window.optimum), LEAST_WIDTH)
        return first * self._params.widening**self._widenings

    @property
    def has_too_few(self) -> bool:
        """Whether the ranking is not full below the limit."""
        return self.ranking.worst > self.state.window.optimum + self.width

    def resume(self) -> None:
        """Go on to the end of the time limit."""
        self._given_up = False
        self._patient_until = math.inf

    def claim(self) -> float:
        """See `Goal`."""
        return float(not self.proved and not self._given_up)

    def next_tree(self) -> Rank:
        """See `Widener`."""
        state = self.state
        problem = without_relabelings(self._without_settled(), state.model.symmetry)
        least = state.window.optimum if state.proved and not state.model.unprovable else -math.inf
        limit = state.window.optimum + self.width if self._widenings < self._params.widenings else math.inf
        patience = self._patient_until - state.clock.elapsed()
        return Rank(problem, self.ranking, least, min(limit, self._last_limit), patience)

    def take(self, task: Any, outcome: Outcome) -> float:
        """See `Goal`."""
        if outcome.detail is None:
            return 0.0
        self.ranking = ranking = outcome.detail
        if not outcome.finished:
            self._given_up = True
        elif task.limit < self._last_limit and ranking.worst >= task.limit - 1e-3:
            self._widenings += 1
        elif len(chosen := self.chosen()) == self.state.options.count or len(ranking) < ranking.size:
            self.proved = True
        elif len(chosen) == len(self._settled) and self.state.model.space.all_binary and not self.state.model.symmetry:
            # The model itself has a binary on whose share is used up.
            self.proved = True
        else:
            self._rank_more(chosen)
        return 0.0

    def chosen(self) -> list[Solution]:
        """The answer as it stands."""
        options = self.state.options
        best = self.ranking.solutions()
        window = replace(self.state.window, optimum=min([self.state.best_cost, *(cost for _, cost in best[:1])]))
        chosen = list(self._settled)
        for point, cost in (*self.state.model.demands.pinned, *best):
            if len(chosen) < options.count and (options.endless or window.holds(cost)) and self._fits(point, chosen):
                chosen.append((point, cost))
        return sorted(chosen, key=lambda solution: solution[1])

    def cheapest_set(self, others: list[Solution]) -> list[Solution]:
        """The largest set that keeps the shares at its own size, among all that it has ranked and these others."""
        state = self.state
        model = state.model
        assert model.demands.shares is not None
        ranking = Ranking(model.space, model.symmetry, MOST_ROWS, model.lean)
        ranked = [*self._settled, *self._passed_over, *self.ranking.solutions()]
        for point, cost in [*others, *ranked][:MOST_ROWS]:
            if state.options.endless or state.window.holds(cost):
                ranking.add(point, cost)
        pinned = model.demands.pinned
        solutions = [*pinned, *ranking.solutions()]
        if not solutions:
            return []
        points = csr_array(vstack([csr_array(point[None]) for point, _ in solutions]))
        values = points[:, model.space.columns].toarray()
        rows = model.demands.shares.among(points).largest_set(
            state.options.count,
            range(len(pinned)),
            lambda row: (values != values[row]).sum(axis=1) < state.options.min_distance,
            np.array([cost for _, cost in solutions]),
        )
        chosen: list[Solution] = []
        for row in rows:
            # Under a symmetry, two may be nearer than they look.
            if all(self._apart(solutions[row][0], own) >= state.options.min_distance for own, _ in chosen):
                chosen.append(solutions[row])
        return sorted(chosen, key=lambda solution: solution[1])

    def _fits(self, point: np.ndarray, chosen: list[Solution]) -> bool:
        options = self.state.options
        demands = self.state.model.demands
        if demands.shares and not demands.shares.hold([point, *(own for own, _ in chosen)], options.count):
            return False
        if options.min_distance == 1 and not demands.pinned and not self._settled:
            return True
        return all(self._apart(point, own) >= options.min_distance for own, _ in chosen)

    @property
    def _last_limit(self) -> float:
        return math.inf if self.state.options.endless else self.state.window.solver_limit

    def _rank_more(self, chosen: list[Solution]) -> None:
        """Among binaries a row keeps later solutions away from each so far. Otherwise more are ranked."""
        model = self.state.model
        if model.space.all_binary and not model.symmetry:
            self._settled = chosen
            self._passed_over += self.ranking.solutions() if model.demands.shares else []
            self.ranking = Ranking(model.space, None, self.ranking.size, model.lean)
        else:
            self.ranking.size *= 4

    def _without_settled(self) -> Problem:
        problem = self.state.model.problem
        columns = self.state.model.space.columns
        if shares := self.state.model.demands.shares:
            upper = problem.upper.copy()
            spent = shares.spent([point for point, _ in self._settled], self.state.options.count)
            upper[spent] = problem.lower[spent]
            problem = replace(problem, upper=upper)
        if not self._settled:
            return problem
        bits = np.array([point[columns] for point, _ in self._settled])
        rows = np.zeros((len(self._settled), len(problem.cost)))
        rows[:, columns] = 1 - 2 * bits
        return replace(
            problem,
            matrix=vstack((problem.matrix, csr_array(rows)), format="csr"),
            lhs=np.append(problem.lhs, self.state.options.min_distance - bits.sum(axis=1)),
            rhs=np.append(problem.rhs, np.full(len(rows), np.inf)),
            row_factor=None if problem.row_factor is None else np.append(problem.row_factor, np.ones(len(rows))),
        )

    def _apart(self, point: np.ndarray, other: np.ndarray) -> int:
        columns = self.state.model.space.columns
        symmetry = self.state.model.symmetry
        forms = [point, symmetry.align(point, other[columns])] if symmetry else [point]
        return min(int((form[columns] != other[columns]).sum()) for form in forms)
