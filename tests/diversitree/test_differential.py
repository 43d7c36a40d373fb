"""Models that mix all the constructs, against brute force: the optimum, the whole set, the n best and the ranges."""

import numpy as np
import pytest
from pyscipopt import Model

import diversitree
from diversitree.backends.scip.build import build
from diversitree.errors import ModelError
from diversitree.steps import load
from tests.diversitree.mixed_models import FAR, KINDS, SCIP_KINDS, Mixed
from tests.support import ROOT

HARD = ROOT / "tests" / "numerics"
ABS_GAP = 9.137
"""No plan lies on the edge of this gap."""
CLOSE = {"rel": 1e-5, "abs": 1e-4}


def handed_over(mixed, door, folder):
    if door == "live":
        return mixed.live()
    path = folder / f"mixed.{door}"
    if door == "cip":
        mixed.live().writeProblem(str(path), verbose=False)
    else:
        path.write_text(mixed.text())
    return path


def plans_of(result, counted):
    return {tuple(solution[name] for name in counted): solution.objective for solution in result.solutions}


def compare(seed, door, folder):
    """Gives the kind of model that it was."""
    mixed = Mixed(seed, KINDS if door == "lp" else SCIP_KINDS)
    model = handed_over(mixed, door, folder)
    counted = mixed.integers if seed % 2 else mixed.binaries
    plans = mixed.plans(mixed.corners(), counted)
    if not plans:
        with pytest.raises(ModelError, match="infeasible"):
            diversitree.solve(model)
        return "infeasible"
    optimum = next(iter(plans.values()))
    limit = optimum + mixed.sign * ABS_GAP
    corners = mixed.corners(limit)
    within = mixed.sign * (mixed.cost(corners) - limit) < 1e-6
    if max(np.abs(values[within]).max() for values in corners.values()) > FAR - 1:
        return "unbounded"

    result = diversitree.solve(model, 0, 1000, abs_gap=ABS_GAP, vars=counted, pool=1000)
    assert (result.optimum, result.optimum_basis) == (pytest.approx(optimum, **CLOSE), "proved")
    near = {plan: value for plan, value in plans.items() if mixed.sign * (value - limit) < 0}
    found = plans_of(result, counted)
    assert (result.status, found.keys()) == ("exhausted", near.keys())
    if door == "lp" or counted == mixed.integers:
        # In a model that only SCIP can express, integers that do not count are not made cheapest.
        assert found == pytest.approx(near, **CLOSE)

    result = diversitree.solve(model, best=5, vars=counted)
    assert result.best_proved
    assert [solution.objective for solution in result.solutions] == pytest.approx(list(plans.values())[:5], **CLOSE)
    assert all(plans[plan] == pytest.approx(value, **CLOSE) for plan, value in plans_of(result, counted).items())

    counted = counted + mixed.continuous[: seed % 3]
    result = diversitree.solve(model, 0, 2, abs_gap=ABS_GAP, vars=counted, pool=2, effort="quick", ranges=True)
    for name in counted:
        values, span = corners[name][within], result.ranges[name]
        room = 2e-3 * max(np.ptp(values), 1)
        assert span["proved"], name
        assert (span["low"], span["high"]) == pytest.approx((values.min(), values.max()), abs=room), name
    return "solved"


@pytest.mark.parametrize(
    ("door", "seeds"), [("lp", range(12)), ("live", (154, 157, 169, 184, 192, 256)), ("cip", range(266, 270))]
)
def test_every_claim_equals_brute_force(door, seeds, tmp_path):
    kinds = [compare(seed, door, tmp_path) for seed in seeds]
    assert kinds.count("solved") >= len(seeds) / 2


@pytest.mark.parametrize("options", [{"gap": 0.3, "effort": "quick"}, {"best": 3}], ids=["gap", "best"])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("sos1_abs", 207.944444),
        ("sos1_small_upper_bounds", 11.666667),
        ("sos2_error", -102.05),
        ("sos1_overlapping", 63.5),
    ],
)
def test_sets_that_scips_handlers_get_wrong(name, optimum, options):
    """The optima are Gurobi's."""
    result = diversitree.solve(HARD / f"{name}.lp", **options)
    assert (result.optimum, result.optimum_basis) == (pytest.approx(optimum), "proved")


def test_a_set_that_scip_has_read_is_restated_too():
    model = Model()
    model.hideOutput()
    model.readProblem(str(HARD / "sos1_small_upper_bounds.lp"))
    assert diversitree.solve(model, best=1).optimum == pytest.approx(11.666667)
    built, _ = build(load(model))
    assert "SOS1" not in {constraint.getConshdlrName() for constraint in built.getConss()}


def test_no_next_best_is_lost_beside_indicators():
    """The values are Gurobi's, from a solve for each vector of binaries."""
    result = diversitree.solve(HARD / "indicators_and_squares.lp", best=4, vars="b*")
    assert [own.objective for own in result.solutions] == pytest.approx([-65.825, -65.425, -62.725, -62.325])
