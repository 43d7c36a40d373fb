"""How a plunge behaves, and what becomes of the solutions it meets."""

from __future__ import annotations

import numpy as np

from diversitree.methods.job import Job
from diversitree.methods.tree.plateau import Plateau
from diversitree.methods.tree.rules import Diverse, ScipRule
from diversitree.rule import Rule

PLUNGES_PER_SOLUTION = 3
"""The pool is to come from at least this many plunges per solution asked for."""
PATIENCE = 20
"""A steering plunge ends this many nodes after it last gained."""
REPEATS = 3
"""A steering plunge that has met only known solutions ends after this many."""
DRY_NODES = 60
"""After this many nodes with no new solution, finding one matters more than where it lies."""
COASTING_NODES = 10


class Plunge:
    """A plain plunge hands over its first new solution and ends.

    A steering plunge runs on through solutions while they get farther from the pool, then hands over
    a few. One passed over is not lost: it lies in a node that is still open. Once steering has
    stopped paying, plunges coast: they take every solution and stay where solutions are.
    """

    def __init__(self, job: Job, rule: Rule | ScipRule, relentless: bool) -> None:
        """A `relentless` plunge always steers, whatever that costs."""
        options = job.options
        self.quota = options.pool
        """How many solutions one plunge may hand over."""
        if not isinstance(rule, ScipRule):
            self.quota = max(options.pool // (PLUNGES_PER_SOLUTION * options.count), 1)
        self.nodes = 0
        self.coasting = False
        self._job, self._rule, self._relentless = job, rule, relentless
        self._plateau = Plateau(options.count, options.pool, job.space.share)
        self._held: dict[bytes, tuple[float, np.ndarray, float]] = {}
        self._seen = self._seen_at = 0
        self.pull = job.space.pull(job.pool.mean())
        self.restart()

    def restart(self) -> None:
        """Hand over what is held, and aim the next plunge."""
        job, rule = self._job, self._rule
        self._hand_over()
        self._farthest, self._gained_at, self._repeats = -np.inf, 0, 0
        self.over = False
        self._follow_pool()
        self.wanted = not isinstance(rule, ScipRule) and (
            rule.steers(len(job.pool), job.options.pool) if isinstance(rule, Diverse) else True
        )
        """Whether the rule asks for diversity by now."""
        if not self.wanted:
            self._plateau.postpone(self.nodes)
        self.coasting |= not self._relentless and self._plateau.reached(self.nodes)
        self.steering = self.wanted and len(job.pool) > 0 and not self.coasting

    def _hand_over(self) -> None:
        job, held = self._job, list(self._held.values())
        self._held = {}
        if not job.flipper:
            for _, point, objective in sorted(held, key=lambda item: -item[0])[: self.quota]:
                job.offer(point, objective)
        elif held:
            # Early solutions have the most cost to spare for flips; late ones are the farthest already.
            for place in np.linspace(len(held) - 1, 0, min(self.quota, 3 * len(held))).round().astype(int):
                if not job.full():
                    job.offer_stretched(*held[place][1:])

    def _follow_pool(self) -> None:
        pool, space = self._job.pool, self._job.space
        if self._seen == len(pool):
            return
        if not self.coasting:
            for row in range(self._seen, len(pool)):
                self._plateau.add(space.scale(pool.point(row)[space.columns]), self.nodes)
        self._seen, self._seen_at = len(pool), self.nodes
        self.pull = space.pull(pool.mean())

    def advance(self, nodes: int) -> None:
        """Note how many nodes are solved."""
        self.nodes = nodes
        if self.coasting:
            self._follow_pool()
        self.over |= bool(self._held) and nodes - self._gained_at > PATIENCE

    @property
    def cautious(self) -> bool:
        """Whether to head for likely solutions instead of far ones."""
        dry = self.wanted and not self._relentless and self.nodes - self._seen_at > DRY_NODES
        return self.coasting or dry

    @property
    def backs_up(self) -> bool:
        """Whether a dead end is left for the nearest open node instead of ending the plunge."""
        return bool(self._held) or (self.coasting and self.nodes - self._seen_at < COASTING_NODES)

    def wants(self, key: bytes, distance: float) -> bool:
        """Whether a solution that the pool lacks is worth holding."""
        return key not in self._held and (distance > self._farthest + 1e-12 or len(self._held) < self.quota)

    def hold(self, key: bytes, distance: float, point: np.ndarray, objective: float) -> None:
        """Keep a solution until the plunge ends."""
        self._held[key] = (distance, point, objective)
        self._farthest, self._gained_at = max(self._farthest, distance), self.nodes

    def take(self, point: np.ndarray, objective: float) -> bool:
        """Hand a solution over at once. Says whether it was sound."""
        if not self._job.offer(point, objective):
            return False
        if self.coasting and self._job.flipper:
            self._job.offer_stretched(point, objective)
        self.over |= not self._held and not self.coasting
        return True

    def met_known(self) -> None:
        """Note a solution that the pool has already."""
        self._repeats += 1
        self.over |= self.steering and not self._held and self._repeats > REPEATS

    def cannot_gain(self) -> None:
        """Note that no branching here leads farther from the pool."""
        self.over |= len(self._held) >= self.quota
