"""Each question, alone and with others, against all the solutions of small models."""

import itertools
import os

import numpy as np
import pytest

import diversitree
from tests.questions.brute import Brute, as_set

SEEDS = range(int(os.environ.get("QUESTION_SEEDS", "8")))
seeded = pytest.mark.parametrize("seed", SEEDS)
EVERY = {"vars": ["b*", "n"], "workers": 1}


def ask(brute, **options):
    return diversitree.solve(brute.model(), **{"gap": brute.gap, "report": brute.report, **EVERY, **options})


def possible_requirements(brute, seed):
    """None for every second seed."""
    while seed % 2:
        if len(brute.meeting(drawn := brute.requirements())):
            return drawn
    return {}


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_requirements_keep_the_gap_of_the_whole_model(seed):
    brute = Brute(seed, quadratic=seed % 6 == 5)
    requirements = brute.requirements()
    meeting = brute.meeting(requirements)
    if not len(meeting):
        with pytest.raises(diversitree.ModelError, match="requirement") as error:
            ask(brute, require=list(requirements))
        named = {text: test for text, test in requirements.items() if text in str(error.value).replace(",", "").split()}
        assert not len(brute.meeting(named))
        assert all(len(brute.meeting({k: v for k, v in named.items() if k != text})) for text in named)
        return
    result = ask(brute, require=list(requirements), count=2000, ranges=True)
    assert (result.optimum, result.required_optimum) == pytest.approx((brute.optimum, brute.best(meeting)))
    assert (result.optimum_basis, result.required_proved, result.status) == ("proved", True, "exhausted")
    assert result.reference.objective == pytest.approx(brute.optimum)
    plans = brute.plans(result)
    assert as_set(plans) == as_set(brute.within(meeting)) and len(plans) == len(as_set(plans))
    assert all(
        own.certified and own["co2"] == pytest.approx(brute.value(point, "co2"))
        for own, point in zip(result.solutions, plans, strict=True)
    )
    if len(plans):
        assert [(own["low"], own["high"]) for own in result.ranges.values()] == list(
            zip(plans.min(axis=0), plans.max(axis=0), strict=True)
        )
    else:
        assert f"{result.required_optimum:.10g}" in str(result).splitlines()[0]


@seeded
def test_the_best_that_meet_requirements(seed):
    brute = Brute(seed)
    requirements = possible_requirements(brute, 1)
    gap = brute.gap if seed % 2 else None
    meeting = brute.meeting(requirements)
    expected = np.sort(brute.sign * brute.objective(brute.within(meeting) if gap else meeting))[:6]
    result = ask(brute, require=list(requirements), best=6, gap=gap)
    assert brute.sign * brute.objective(brute.plans(result)) == pytest.approx(expected)
    assert (result.optimum, result.required_optimum) == pytest.approx((brute.optimum, brute.best(meeting)))


@seeded
def test_prices(seed):
    brute = Brute(seed, quadratic=seed % 6 == 4)
    requirements = possible_requirements(brute, seed)
    result = ask(brute, prices=True, require=list(requirements), count=3)
    meeting = brute.meeting(requirements)
    assert list(result.prices) == brute.names[:-1] and result.reference.objective == pytest.approx(brute.optimum)
    for name, price in result.prices.items():
        expected = brute.best(meeting[brute.value(meeting, name) != result.reference[name]])
        assert price == pytest.approx({"objective": expected, "bound": expected, "proved": True})


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_near_todays_plan(seed):
    brute = Brute(seed, quadratic=seed % 8 == 4)
    requirements = possible_requirements(brute, seed)
    lean = seed % 3 == 0 and not brute.square
    today = brute.rng.integers(0, 2, brute.size + 1)
    counted = brute.size + (not lean)
    allowed = brute.within(brute.meeting(requirements))
    allowed = allowed[[not (lean and brute.needless(point, requirements)) for point in allowed]]
    changes = (allowed != today)[:, :counted].sum(axis=1)
    most = [None, 1, 3, 4][seed // 2 % 4]
    options = {"near": dict(zip(brute.names, today, strict=True)), "max_changes": most, "require": list(requirements)}
    if lean:
        # With `n` held, the binaries are all there is to a plan.
        requirements = requirements | {f"n={today[-1]}": lambda points: points[:, -1] == today[-1]}
        options |= {"require": list(requirements), "vars": "b*", "lean": True}
        changes, allowed = changes[allowed[:, -1] == today[-1]], allowed[allowed[:, -1] == today[-1]]
        if not len(brute.meeting(requirements)):
            return
    few, every = (ask(brute, count=count, **options) for count in (3, 2000))
    if not len(allowed):
        assert not few.solutions and few.near["fewest_changes"] is None
        return
    for result in (few, every):
        found = (brute.plans(result) != today)[:, :counted].sum(axis=1)
        assert found.min() == changes.min() == result.near["fewest_changes"] and result.near["proved"]
        assert np.sort(found)[1:].max(initial=0) <= (99 if most is None else most)
    if most is None or changes.min() <= most:
        assert as_set(brute.plans(every)) == as_set(allowed[changes <= (99 if most is None else most)])


@seeded
def test_kept_plans_stay_if_they_still_hold(seed):
    brute = Brute(seed)
    first = ask(brute, count=4)
    earlier = brute.plans(first)
    if seed % 2:
        brute.cost = brute.cost + brute.rng.integers(-2, 3, len(brute.cost))
        brute.high = np.maximum(brute.high - 1, (earlier[0] @ brute.matrix.T))
        brute.points = brute.points[brute.feasible(brute.points)]
        brute.optimum = brute.best(brute.points)
        brute.limit = brute.sign * brute.optimum + brute.gap * abs(brute.optimum) + 1e-9
    result = ask(brute, keep=first, **({"best": 7} if seed % 3 == 0 else {"count": 7}))
    plans, within = brute.plans(result), as_set(brute.within(brute.points))
    assert len(as_set(plans)) == len(plans) == min(7, len(within)) and as_set(plans) <= within
    for point, kept in zip(earlier, result.kept, strict=True):
        assert kept["objective"] == (pytest.approx(brute.objective(point)) if brute.feasible(point) else None)
        assert bool(kept["plan"]) == (tuple(point) in within)
        assert not kept["plan"] or (plans[kept["plan"] - 1] == point).all()


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_fronts(seed):
    brute = Brute(seed, quadratic=seed % 8 == 6)
    requirements = possible_requirements(brute, seed)
    criteria = [["min:co2"], ["max:jobs"], ["max:co2", "min:jobs"], ["max:n", "max:jobs"], ["max:b0"]][seed % 5]
    gap = brute.gap if seed % 3 == 0 else None
    meeting = brute.meeting(requirements)
    expected = brute.front(brute.within(meeting) if gap else meeting, criteria)
    options = {"pareto": criteria, "gap": gap, "require": list(requirements), "vars": None}
    if seed % 4 == 1:
        options |= {"measures": {"co2": brute.report["co2"]}, "report": {"jobs": brute.report["jobs"]}}
    result = ask(brute, **options)
    values = brute.values(brute.plans(result), criteria)
    assert as_set(values) == expected and len(values) == len(expected) and result.front_proved
    assert result.optimum == pytest.approx(brute.optimum)
    some = ask(brute, count=3, **options)
    values = brute.values(brute.plans(some), criteria)
    assert as_set(values) <= expected and len(as_set(values)) == min(3, len(expected))
    assert some.front_proved == (len(expected) <= 3)


@seeded
def test_shares(seed):
    brute = Brute(seed)
    share, count = [0.5, 0.75, 0.4][seed % 3], 4
    capped = brute.rng.permutation(brute.size)[:3]
    caps = {brute.names[j]: share for j in capped}
    within = brute.within(brute.points)
    plans = brute.plans(ask(brute, count=count, max_share=caps))
    assert as_set(plans) <= as_set(within) and (plans[:, capped].sum(axis=0) <= share * len(plans)).all()
    patterns, times = np.unique(within[:, capped], axis=0, return_counts=True)
    patterns = patterns.repeat(np.minimum(times, count), axis=0)
    sets = (np.array(own) for size in range(1, count + 1) for own in itertools.combinations(patterns, size))
    assert len(plans) == max((len(own) for own in sets if (own.sum(axis=0) <= share * len(own)).all()), default=0)


@seeded
def test_the_best_within_shares(seed):
    brute = Brute(seed)
    brute.cost = brute.cost + brute.rng.random(len(brute.cost)).round(4)
    capped = brute.rng.permutation(brute.size)[:3]
    expected = []
    for point in brute.points[np.argsort(brute.sign * brute.objective(brute.points))]:
        is_new = all((own != point)[: brute.size + seed % 2].any() for own in expected)
        if len(expected) < 6 and is_new and (sum(expected, point)[capped] <= 3).all():
            expected.append(point)
    while expected and (sum(expected)[capped] > len(expected) / 2).any():
        expected.pop()
    options = {"best": 6, "gap": None, "vars": ["b*", "n"][: 1 + seed % 2]}
    result = ask(brute, max_share={brute.names[j]: 0.5 for j in capped}, **options)
    assert brute.objective(brute.plans(result)) == pytest.approx([brute.objective(own) for own in expected])


@seeded
def test_lean_plans(seed):
    brute = Brute(seed)
    requirements = possible_requirements(brute, seed)
    within = brute.within(brute.meeting(requirements))
    lean = within[[not brute.needless(point, requirements) for point in within]]
    usual = ask(brute, require=list(requirements))
    assert [own.needless for own in usual.solutions] == [
        brute.needless(own, requirements) for own in brute.plans(usual)
    ]
    result = ask(brute, lean=True, count=2000, require=list(requirements), ranges=True)
    assert as_set(brute.plans(result)) == as_set(lean) and result.status == "exhausted"
    assert not len(within) or [own["high"] for own in result.ranges.values()] == within.max(axis=0).tolist()
    best = brute.plans(ask(brute, lean=True, best=4, require=list(requirements)))
    assert brute.sign * brute.objective(best) == pytest.approx(np.sort(brute.sign * brute.objective(lean))[:4])


@seeded
def test_an_explorer_answers_as_a_fresh_solve_does(seed):
    brute = Brute(seed)
    with diversitree.Explorer(brute.model(), gap=brute.gap, report=brute.report, count=2000, **EVERY) as explorer:
        for turn in range(5):
            requirements = possible_requirements(brute, turn + seed)
            result = explorer.solve(require=list(requirements), prices=turn == 2)
            assert as_set(brute.plans(result)) == as_set(brute.within(brute.meeting(requirements)))
            assert result.optimum == pytest.approx(brute.optimum) and result.optimum_basis == "proved"
            assert requirements or not turn or not result.statistics.keys() & {"first_look", "highs"}
