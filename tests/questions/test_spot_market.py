"""Questions on models with an amount that does not count, which a solver may leave higher than it has to be."""

import itertools

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import diversitree
from tests.questions.brute import as_set
from tests.questions.test_brute_force import SEEDS

NAMES = [f"b{j}" for j in range(7)]
PRICE, MOST_BOUGHT = 3.5, 6
seeded = pytest.mark.parametrize("seed", range(2 * len(SEEDS)))


class Suppliers:
    """What they leave of the demand is bought on the spot market, in whole units for every fourth seed."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.cost = rng.integers(5, 20, len(NAMES))
        self.size = rng.integers(2, 10, len(NAMES))
        self.demand = int(self.size.sum() // 2)
        self.kind = "I" if seed % 4 == 3 else "C"
        self.gap = [0.03, 0.1, 0.3][seed % 3]
        points = np.array(list(itertools.product((0, 1), repeat=len(NAMES))))
        points = points[points @ self.size + MOST_BOUGHT >= self.demand]
        optimum = self.objective(points).min()
        self.within = points[self.objective(points) <= optimum + self.gap * abs(optimum)]
        # With the amount as it is, a supplier can go only if the others have enough to spare.
        spare = np.maximum(self.within @ self.size - self.demand, 0)
        self.lean = self.within[~((self.within == 1) & (self.size <= spare[:, None])).any(axis=1)]

    def objective(self, points):
        return points @ self.cost + PRICE * np.maximum(self.demand - points @ self.size, 0) - 200

    def ask(self, **options):
        model = Model()
        used = [model.addVar(name, "B", obj=int(cost)) for name, cost in zip(NAMES, self.cost, strict=True)]
        bought = model.addVar("bought", self.kind, ub=MOST_BOUGHT, obj=PRICE)
        model.addCons(quicksum(int(size) * x for size, x in zip(self.size, used, strict=True)) + bought >= self.demand)
        model.addObjoffset(-200)
        result = diversitree.solve(model, self.gap, workers=1, **options)
        plans = np.array([[own[name] for name in NAMES] for own in result.solutions])
        assert [own.objective for own in result.solutions] == pytest.approx(self.objective(plans))
        return result, plans


@seeded
def test_no_lean_plan_is_lost(seed):
    suppliers = Suppliers(seed)
    result, plans = suppliers.ask(lean=True, count=200)
    assert as_set(plans) <= as_set(suppliers.lean)
    if suppliers.kind == "C":
        assert as_set(plans) == as_set(suppliers.lean) and result.status == "exhausted"
    else:
        assert result.status == "limit"


@seeded
@pytest.mark.parametrize("lean", [False, True])
def test_the_nearest_plan_is_found_and_proved(seed, lean):
    suppliers = Suppliers(seed)
    today = suppliers.rng.integers(0, 2, len(NAMES))
    fewest = ((suppliers.lean if lean else suppliers.within) != today).sum(axis=1).min()
    result, plans = suppliers.ask(near=dict(zip(NAMES, today, strict=True)), max_changes=0, lean=lean)
    assert (plans != today).sum(axis=1).tolist() == [fewest]
    assert (result.near["fewest_changes"], result.near["proved"]) == (fewest, True)


@seeded
def test_a_front_reaches_the_edge_of_the_gap(seed):
    suppliers = Suppliers(seed)
    result, plans = suppliers.ask(report={"used": "b?"}, pareto="max:used")
    used, cost = suppliers.within.sum(axis=1), suppliers.objective(suppliers.within)
    front = {count for count in used if cost[used == count].min() < cost[used > count].min(initial=np.inf)}
    assert sorted(plans.sum(axis=1)) == sorted(front) and result.front_proved
