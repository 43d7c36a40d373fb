"""PyPSA's networks, against the values of its own `optimize`, `statistics` and `optimize_mga` with a slack of 5%."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import diversitree
from diversitree import ModelError

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

WIND = "Generator-p_nom[wind]"


def small_network(periods=()):
    """Coal exists and cannot be extended; gas exists and can."""
    n = pypsa.Network(snapshots=range(4))
    if periods:
        n.investment_periods = list(periods)
    wind = pd.Series(0.4 + 0.3 * np.sin(np.arange(len(n.snapshots)) * 1.3), n.snapshots)
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=100)
    n.add("Generator", "wind", bus="town", p_nom_extendable=True, capital_cost=70, p_max_pu=wind)
    n.add("Generator", "gas", bus="town", p_nom_extendable=True, capital_cost=90, marginal_cost=60, p_nom=40)
    n.add("Generator", "coal", bus="town", capital_cost=200, marginal_cost=75, p_nom=30, build_year=2000, lifetime=35)
    n.add("Generator", "closed", bus="town", capital_cost=500, p_nom=30, active=False)
    return n


def total_cost(n):
    return n.statistics.capex().sum().sum() + n.statistics.opex().sum().sum()


def test_there_and_back():
    n = small_network()
    n.add("Bus", ["hill", "works"])
    n.add("Load", "steel", bus="works", p_set=20)
    n.add("Line", "grid", bus0="hill", bus1="town", x=0.1, s_nom=5, s_nom_extendable=True, capital_cost=5)
    n.add("Link", "cable", bus0="town", bus1="works", p_nom=40, capital_cost=11, efficiency=0.9)
    n.add("StorageUnit", "lake", bus="hill", p_nom=10, capital_cost=30, marginal_cost=1, efficiency_store=0.8)
    n.buses_t.marginal_price["town"] = 60.0
    result = diversitree.solve(n, 0.05, 2, vars=WIND, ranges=True)
    assert result.optimum == pytest.approx(32528.034)
    assert result.ranges[WIND]["high"] == pytest.approx(311.87461, rel=1e-5)
    least = min(range(2), key=lambda at: result.solutions[at][WIND])
    result.load_into(n, least)
    plan = result.solutions[least]
    assert n.generators.p_nom_opt["wind"] == plan[WIND] and n.generators_t.p["gas"][2] == plan["Generator-p[2,gas]"]
    assert total_cost(n) == pytest.approx(plan.objective) == n.objective + 10365
    assert n.buses_t.p["hill"].to_numpy() == pytest.approx(n.lines_t.p0["grid"].to_numpy())
    assert not n.buses_t.marginal_price.to_numpy().any() and n.model is None


def test_investment_periods():
    n = small_network((2030, 2040))
    before = n.copy()
    result = diversitree.solve(n, 0.05, 2, vars=WIND, ranges=True)
    assert n.equals(before) and n.model is None
    assert result.optimum == pytest.approx(56591.289)
    assert result.ranges[WIND]["high"] == pytest.approx(241.99486, rel=1e-5)


def test_constraints_of_the_users_own_are_never_dropped():
    n = small_network()
    model = n.optimize.create_model()
    wind = model.variables["Generator-p_nom"].loc["wind"]
    model.add_constraints(wind <= 50, name="land")
    result = diversitree.solve(n, 0.05, 2, measures={"wind": wind})
    result.load_into(n, 1)
    assert n.generators.p_nom_opt["wind"] == pytest.approx(result.solutions[1][wind]) and n.model is model
    n.optimize.solve_model(log_to_console=False)
    assert result.optimum == pytest.approx(total_cost(n))
    with pytest.raises(ModelError, match="last solved with the constraint 'land'"):
        diversitree.solve(n, vars=WIND)
