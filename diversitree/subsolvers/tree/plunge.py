"""How a plunge behaves, and what becomes of the solutions it meets."""

from __future__ import annotations

import numpy as np

from diversitree.engine.store import Store
from diversitree.rule import Rule
from diversitree.settings import Settings
from diversitree.subsolvers.tree.plateau import Plateau
from diversitree.subsolvers.tree.rules import Diverse, ScipRule


class Plunge:
    """A plain plunge hands over its first new solution and ends.

    A steering plunge runs on through solutions while they get farther from the pool, then hands over
    a few. One passed over is not lost: it lies in a node that is still open. Once steering has
    stopped paying, plunges only fill the pool: they take every solution and stay where solutions are.
    """

    def __init__(self, store: Store, rule: Rule | ScipRule, count: int, settings: Settings) -> None:
        self.count, self.pool = count, settings.pool
        self.quota = self.pool
        """How many solutions one plunge may hand over."""
        if not isinstance(rule, ScipRule):
            self.quota = max(int(self.pool / (settings.plunges_per_solution * count)), 1)
        self.nodes = 0
        self.filling = False
        self._store, self._rule, self._settings, self._space = store, rule, settings, store.region.space
        self._plateau = Plateau(count, self.pool, self._space.share, settings.enumeration)
        self._held: dict[bytes, tuple[float, np.ndarray, float]] = {}
        self._seen = self._seen_at = 0
        self._aim: np.ndarray | None = None
        self.pull = self._space.pull(store.pool.mean())
        self.restart()

    def aim(self, pull: np.ndarray | None) -> None:
        """Steer along `pull`, whatever that costs; or, with None, away from the pool again."""
        self._aim = pull
        self.pull = self._space.pull(self._store.pool.mean()) if pull is None else pull

    def restart(self) -> None:
        """Hand over what is held, and aim the next plunge."""
        store, rule = self._store, self._rule
        self._hand_over()
        self._farthest, self._gained_at, self._repeats = -np.inf, 0, 0
        self.over = False
        self._follow_pool()
        self.wanted = not isinstance(rule, ScipRule) and (
            rule.steers(len(store.pool), self.pool) if isinstance(rule, Diverse) else True
        )
        """Whether the rule asks for diversity by now."""
        if not self.wanted:
            self._plateau.postpone(self.nodes)
        self.filling = self._aim is None and (self.filling or self._plateau.reached(self.nodes))
        self.steering = self.wanted and len(store.pool) > 0 and not self.filling

    def _hand_over(self) -> None:
        store, held = self._store, list(self._held.values())
        self._held = {}
        if not store.flipper:
            for _, point, cost in sorted(held, key=lambda item: -item[0])[: self.quota]:
                store.offer(point, cost)
        elif held:
            # Early solutions have the most cost to spare for flips; late ones are the farthest already.
            for place in np.linspace(len(held) - 1, 0, min(self.quota, 3 * len(held))).round().astype(int):
                if not store.full():
                    store.offer_stretched(
                        *held[place][1:], self._aim if self._aim is not None else self._space.pull(store.pool.mean())
                    )

    def _follow_pool(self) -> None:
        pool, space = self._store.pool, self._space
        if self._seen == len(pool):
            return
        if not self.filling and self._aim is None:
            for row in range(self._seen, len(pool)):
                self._plateau.add(space.scale(pool.point(row)[space.columns]), self.nodes)
        self._seen, self._seen_at = len(pool), self.nodes
        self.aim(self._aim)

    def advance(self, nodes: int) -> None:
        """Note how many nodes are solved."""
        self.nodes = nodes
        if self.filling:
            self._follow_pool()
        self.over |= bool(self._held) and nodes - self._gained_at > self._settings.plunge_patience

    @property
    def cautious(self) -> bool:
        """Whether to head for likely solutions instead of far ones."""
        dry = self.wanted and self._aim is None and self.nodes - self._seen_at > self._settings.enumeration.dry_nodes
        return self.filling or dry

    @property
    def backs_up(self) -> bool:
        """Whether a dead end is left for the nearest open node instead of ending the plunge."""
        return bool(self._held) or (
            self.filling and self.nodes - self._seen_at < self._settings.enumeration.filling_nodes
        )

    def wants(self, key: bytes, distance: float) -> bool:
        """Whether a solution that the pool lacks is worth holding."""
        return key not in self._held and (distance > self._farthest + 1e-12 or len(self._held) < self.quota)

    def hold(self, key: bytes, distance: float, point: np.ndarray, cost: float) -> None:
        """Keep a solution until the plunge ends."""
        self._held[key] = (distance, point, cost)
        self._farthest, self._gained_at = max(self._farthest, distance), self.nodes

    def take(self, point: np.ndarray, cost: float) -> bool:
        """Hand a solution over at once. Says whether it was sound."""
        if not self._store.offer(point, cost):
            return False
        if self.filling and self._store.flipper:
            self._store.offer_stretched(point, cost, self.pull)
        self.over |= not self._held and not self.filling
        return True

    def met_known(self) -> None:
        """Note a solution that the pool has already."""
        self._repeats += 1
        self.over |= self.steering and not self._held and self._repeats > self._settings.enumeration.repeats

    def cannot_gain(self) -> None:
        """Note that no branching here leads farther from the pool."""
        self.over |= len(self._held) >= self.quota
