"""What a search knows: the best optimum so far, the solutions within its window, and the set."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.metrics import dbin
from diversitree.diversity.plans import selection_of
from diversitree.methods.store import Store
from diversitree.model.space import Space
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.regions import region_of, window_around
from diversitree.search.stages import Found, Prepared


class Board:
    """`store` and `selection` are replaced when a better solution moves the window."""

    def __init__(
        self,
        model: Prepared,
        optimum: Optimum,
        space: Space,
        options: Options,
        rng: np.random.Generator,
        hurry: Callable[[], bool],
    ) -> None:
        self.model, self.optimum, self.options = model, optimum, options
        self._space, self._rng, self._hurry = space, rng, hurry
        self._open(window_around(model, optimum, options))

    @property
    def window(self) -> Window:
        """That of the optimum."""
        return self.store.region.window

    def take_points_of(self, optimum: Optimum, most: float) -> None:
        """Take the solutions that a proof met, until the pool has `most`."""
        if optimum.points is not None and optimum.objectives is not None:
            for point, objective in zip(optimum.points, optimum.objectives, strict=True):
                if len(self.store.pool) < most:
                    self.store.offer(point, self.model.scale.cost(objective))

    def take_proof(self, proof: Optimum) -> None:
        """Take the outcome of a proof that ran beside the search."""
        self.take_points_of(proof, np.inf)
        self.follow_incumbent()
        if proof.basis == "proved" and not self.window.beaten_by(self.model.scale.cost(proof.value)):
            self.optimum = replace(self.optimum, basis="proved", bound=None, seconds=proof.seconds)
            return
        bounds = [bound for bound in (proof.bound, self.optimum.bound) if bound is not None and self._bounds(bound)]
        bound = max(bounds, key=self.model.scale.cost, default=None)
        self.optimum = replace(self.optimum, bound=bound, seconds=proof.seconds)

    def take(self, found: Found, rows: Iterable[int]) -> list[int]:
        """Store these of another search's solutions. Gives the rows here of those that are within the window."""
        stored = (self.store.add(found.point(row), found.costs[row]) for row in rows)
        return list(dict.fromkeys(row for row in stored if row is not None))

    def follow_incumbent(self) -> bool:
        """If a solution beats an optimum that was not given, move the window to it, and say so."""
        old, window, optimum = self.store, self.window, self.optimum
        if optimum.basis == "given" or old.best is None or not window.beaten_by(old.best[1]):
            return False
        point, cost = old.best
        members = [old.pool.point(row) for row in self.selection.rows]
        self._open(replace(window, optimum=cost))
        value = self.model.objective(point, cost)
        bound = optimum.bound if optimum.bound is not None and self._bounds(optimum.bound) else None
        self.optimum = Optimum(value, "best-found", point[None], np.array([value]), optimum.seconds, bound)
        self.store.add(point, cost)
        for row, known in enumerate(old.pool.costs):
            if self.window.holds(known):
                self.store.add(old.pool.point(row), known)
        staying = (self.store.pool.find(member) for member in members)
        self.selection.choose([row for row in staying if row is not None])
        return True

    def found(self, status: Status, choice: Choice, pool_size: int) -> Found:
        """All that is known, as plain values."""
        selection, pool = self.selection, self.store.pool
        return Found(
            status=status,
            optimum=self.optimum,
            choice=choice,
            space=pool.space,
            points=pool.points(),
            costs=tuple(pool.costs),
            pool_size=min(len(pool), pool_size),
            chosen=tuple(selection.rows),
            dbin=dbin(selection.scaled, pool.space.share),
            padded_dbin=selection.value,
            pool_dbin=pool.dbin(),
        )

    def _bounds(self, bound: float) -> bool:
        """Whether a bound is still to be believed."""
        return self.model.scale.cost(bound) <= self.window.optimum

    def _open(self, window: Window) -> None:
        model, options, given = self.model, self.options, self.optimum.basis == "given"
        region = region_of(model, window, self._space)
        self.store = Store(region, model.symmetry, self._rng, given=given, strict=options.effort == "tree")
        self.selection = selection_of(self.store.pool, options, self._hurry)
