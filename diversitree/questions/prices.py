"""What it costs to have each binary the other way."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from diversitree.answer import Price, Solution
from diversitree.goals.prices import Prices
from diversitree.model.variant import Variant
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.questions.posing import Poser


@dataclass(frozen=True)
class PriceList:
    """Both ways for each binary, since the optimal plan may yet change."""

    names: list[str]
    prices: list[tuple[Price, Price]]

    def against(self, optimal: Solution) -> dict[str, Price]:
        """Those of the other way than in this plan."""
        return {name: both[not optimal.values.get(name)] for name, both in zip(self.names, self.prices, strict=True)}


def priced_columns(poser: Poser) -> np.ndarray:
    """The binaries that count."""
    space = poser.base.space
    return np.asarray(space.columns[space.binary & poser.base.original.own[space.columns]])


def find_prices(poser: Poser, variant: Variant, options: Options, optimum: Optimum) -> PriceList:
    """Among the solutions of the variant, whose `optimum` this is. They may lie beyond any gap."""
    best = poser.knowledge.optimum
    assert best is not None and best.points is not None
    columns = priced_columns(poser)
    posed = poser.pose(variant, replace(options, endless=True, ranges=False, anchor=None, optimum=None), optimum)
    model = posed.model
    with poser.share("prices_share"), posed.search.engine(posed.known) as engine:
        engine.run([goal := Prices(engine.state, columns, best.points[0][columns])])
    poser.knowledge.learn(model, goal.met)

    def price(cost: float, bound: float, proved: bool) -> Price:
        if model.unprovable:
            proved = False
            bound = -math.inf
        bound = cost if proved else min(bound, cost)
        found, least = (
            float(f"{model.scale.objective(own):.13g}") if math.isfinite(own) else None for own in (cost, bound)
        )
        return Price(objective=found, bound=least, proved=proved)

    proved = goal.proved()
    off, on = (map(price, goal.costs[way].tolist(), goal.bounds[way].tolist(), proved[way].tolist()) for way in (0, 1))
    return PriceList([model.original.names[column] for column in columns], list(zip(off, on, strict=True)))
