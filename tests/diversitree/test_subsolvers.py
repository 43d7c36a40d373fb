"""The subsolvers, how they share the work, and what happens when the optimum is in doubt."""

import itertools
from dataclasses import fields
from operator import attrgetter
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, quicksum

import diversitree
from diversitree import OptionError
from diversitree.backends.highs.relaxation import Relaxation
from diversitree.engine.accounts import Accounts
from diversitree.engine.goal import Goal
from diversitree.engine.state import State
from diversitree.engine.statistics import Statistics
from diversitree.engine.task import Enumerated, Outcome, Request
from diversitree.engine.workspace import Setup, Workspace
from diversitree.options import Options
from diversitree.output.progress import progress_line
from diversitree.presets import Choice, choose
from diversitree.reading import load
from diversitree.search.conclusion.answer import conclude
from diversitree.settings import DESCRIPTIONS, Settings
from diversitree.settings.lineup import LINEUP
from diversitree.steps import Search, find_optimum, prepare
from diversitree.subsolvers.bound import certify_by_lp
from diversitree.subsolvers.lns import Neighbourhood
from diversitree.subsolvers.step import Step
from diversitree.support.clock import Clock, Progress
from tests.diversitree.random_models import gaps, models
from tests.support import KNAPSACK, assert_sound, demo_model, market_split, mean_hamming, preset, vectors

STEPS = [name for name, member in LINEUP.items() if "spread" in member.goals and member.weight]
STEPS = [name for name in STEPS if name not in ("root_lp", "flips")]


def searched(path, **given):
    options, clock = Options(**given), Clock()
    model = prepare(load(path), options)
    return Search(model, options, choose(model.original, options), clock).run()


def dense_model(folder, size=40):
    """Amounts that are zero or within a range, under rows that hold them all."""
    rng, model = np.random.default_rng(0), Model()
    amounts = [model.addVar(f"x{j}", obj=-rng.uniform(1, 2)) for j in range(size)]
    for j, amount in enumerate(amounts):
        on = model.addVar(f"on{j}", "B")
        model.addCons(amount <= 10 * on)
        model.addCons(amount >= on)
    for _ in range(2 * size):
        model.addCons(quicksum(rng.uniform(1, 9) * amount for amount in amounts) <= 20 * size)
    model.writeProblem(path := folder / "dense.lp", verbose=False)
    return path


@pytest.mark.parametrize("method", [name for name in STEPS if name != "whole_cpsat"])
def test_each_method_improves_a_set_on_its_own(tmp_path, method):
    family = "lot-sizing" if method.startswith("local") else "set-covering"
    path = dense_model(tmp_path) if method == "toggle" else demo_model(tmp_path, family)
    alone = preset(tmp_path, **{name: int(name == method) for name in STEPS}, stall_steps=3)
    before = diversitree.solve(path, 0.1, 4, pool=4, effort="tree", rule="depth-first")
    after = diversitree.solve(path, 0.1, 4, pool=4, preset=alone, budget=1500, rule="depth-first")
    assert after.dbin > before.dbin
    assert_sound(after, path, 0.1)


def test_a_large_model_goes_the_same_way_on_highs(tmp_path):
    path, large = demo_model(tmp_path, "lot-sizing"), preset(tmp_path, large_size=0, highs_size=0, pool=20)
    first, again = (diversitree.solve(path, count=4, preset=large) for _ in range(2))
    assert first.solutions == again.solutions and first.optimum == pytest.approx(diversitree.solve(path, 0).optimum)
    assert (first.status, first.optimum_basis, first.optimum_bound) == ("complete", "proved", first.optimum)
    assert_sound(first, path)


class Stand:
    """Stands in for a subsolver."""

    name, is_step = "", False

    def __init__(self, prior, ticks):
        self.weight, self.prior, self.expected_ticks = 1.0, prior, lambda: ticks


def spend(accounts, subsolver, ticks, gain):
    accounts.settle(subsolver, accounts.reserve(subsolver), ticks, gain, 0.0)


def test_work_goes_to_the_subsolver_that_gains_and_follows_a_change():
    team = [Stand(1.0, 10.0), Stand(1.0, 10.0)]
    accounts = Accounts(team, Settings(), {})
    for best in team:
        taken = []
        for _ in range(100):
            taken.append(accounts.choose(team))
            spend(accounts, taken[-1], 10.0, float(taken[-1] is best))
        assert 75 < taken.count(best) < 100


def test_workers_that_ask_at_once_get_different_tasks():
    team = [Stand(1.0, 10.0), Stand(1.0, 10.0), Stand(1.0, 5000.0)]
    accounts, taken = Accounts(team, Settings(), {}), []
    for _ in range(16):
        taken.append(accounts.choose(team))
        accounts.reserve(taken[-1])
    assert taken.count(team[2]) <= 1 and abs(taken.count(team[0]) - taken.count(team[1])) <= 1


def test_quick_gives_a_full_set_for_less_work(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    quick, normal = (searched(path, effort=effort) for effort in ("quick", "normal"))
    assert len(quick.chosen) == 10 and quick.ticks < normal.ticks / 2 and 0.8 * normal.dbin < quick.dbin <= normal.dbin


def test_a_budget_is_kept_and_repeatable(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    free, (first, again) = searched(path), (searched(path, budget=300) for _ in range(2))
    assert first.ticks < 400 < free.ticks and len(first.chosen) == 10
    assert (first.dbin, first.ticks) == (again.dbin, again.ticks)


def test_an_unproved_optimum_has_a_bound_and_a_worst_case(tmp_path):
    result = diversitree.solve(market_split(tmp_path / "hard.lp"), time_limit=2)
    worst = result.solutions[-1].objective - result.optimum_bound
    assert 999.999 <= result.optimum_bound < result.optimum
    assert f"at worst these solutions are {worst:.6g} ({worst / result.optimum_bound:.2%})" in result.notes[0]


def test_progress_shows_the_proof_and_then_how_to_end_it(tmp_path, capsys):
    seen = []
    clock, options = Clock(2, seen.append), Options()
    find_optimum(prepare(load(market_split(tmp_path / "hard.lp")), options), options, clock)
    assert seen[-1].phase == "optimum" and 999.999 <= seen[-1].bound < seen[-1].incumbent
    with progress_line(True) as report:
        for seconds in (1, 2, 3, 12):
            report(Progress("optimum", seconds=seconds, incumbent=200, bound=190))
    assert capsys.readouterr().err.splitlines() == [
        "2 s: proving the optimum, incumbent 200, bound 190, gap 5.00%",
        "12 s: proving the optimum, incumbent 200, bound 190, gap 5.00% (--time-limit or Ctrl-C cuts this short)",
    ]


@settings(max_examples=60)
@given(models, gaps, st.integers(2, 3))
def test_the_lp_bound_alone_holds_against_brute_force(small, gap, count):
    everything = small.near_optimal(*gap)[1]
    if not count <= len(everything) <= 30:
        return
    options, clock = Options(gap=gap[0], abs_gap=gap[1], vars=("b*",), count=count), Clock()
    model = prepare(load(small.build()), options)
    state = State(model, options, Choice(), (Settings(),), clock, 1, Statistics())
    state.take_optimum(find_optimum(model, options, clock))
    found = certify_by_lp(state.region, state.pool, Relaxation(model.problem, clock), count, clock, 60)
    best = max(mean_hamming(subset) for subset in itertools.combinations(everything, count))
    assert best <= min(certificate.bound(model.space.share, count) for certificate in found) + 1e-9


@settings(max_examples=6)
@given(models, gaps, st.integers(0, 2**32))
def test_no_setting_makes_an_answer_wrong(small, gap, seed):
    rng, changes = np.random.default_rng(seed), {}
    for name, entry in DESCRIPTIONS.items():
        if words := entry.metadata.get("words"):
            changes[name] = words[rng.integers(len(words))]
            continue
        low, high = entry.metadata["range"]
        value = [low, entry.default, min(high, 3 * entry.default)][rng.integers(3)]
        changes[name] = max(value, 4) if name == "pool" else value
    options, clock = Options(gap=gap[0], abs_gap=gap[1], vars=("b*",), count=3), Clock()
    model, choice = prepare(load(small.build()), options), Choice("", Settings().changed(changes), "")
    answer = conclude(model, options, Search(model, options, choice, clock).run(), clock)
    best, expected = small.near_optimal(*gap)
    assert answer.optimum == pytest.approx(best)
    assert len(set(vectors(answer)) & expected) == len(answer.solutions) == min(3, len(expected))


@pytest.mark.parametrize(
    ("search", "words"),
    [({"pol": 3}, "no search setting 'pol'"), ({"pool": 2.5}, "pool must be a whole"), ({"rens": -1}, "rens must be")],
)
def test_a_wrong_setting_is_named(tmp_path, search, words):
    with pytest.raises(OptionError, match=words):
        diversitree.solve(KNAPSACK, preset=preset(tmp_path, **search))


def test_a_whole_number_may_have_a_point(tmp_path):
    result = diversitree.solve(KNAPSACK, 0.5, preset=preset(tmp_path, pool=40.0))
    assert result.pool_size == 40 and result.solutions == diversitree.solve(KNAPSACK, 0.5, pool=40).solutions


def test_a_promising_subsolver_is_tried_soon_though_quick_ones_have_much_credit():
    slow, _, _, quicker = team = [Stand(1.6, 500), Stand(0.8, 0), Stand(0.8, 0), Stand(1.4, 150)]
    accounts = Accounts(team, Settings(), {})
    spend(accounts, slow, 3000.0, 0.0)
    assert accounts.choose(team) is quicker


def test_a_subsolver_does_not_live_long_on_a_gain_that_is_over():
    quick, slow = team = [Stand(1.0, 30), Stand(1.0, 5000)]
    accounts = Accounts(team, Settings(), {})
    spend(accounts, quick, 30.0, 200.0)
    spend(accounts, slow, 10_000.0, 1000.0)
    account = accounts._account(quick)
    assert account.credit > 5000
    for _ in range(60):
        spend(accounts, quick, 30.0, 0.0)
    assert account.credit < 3000
    accounts.clamp_credits()
    assert account.credit <= 31 and accounts._account(slow).credit >= 0


def test_a_preset_sets_any_constant_and_the_line_up(tmp_path):
    changes = {"lns.growth": 2.0, "splice": 0, "linked": 0}
    assert Settings().changed(changes).changes() == changes
    path = demo_model(tmp_path, "lot-sizing")
    usual, own = (diversitree.solve(path, workers=1, preset=own) for own in ("default", preset(tmp_path, **changes)))
    assert usual.statistics.keys() - own.statistics.keys() >= {"splice", "linked"}


def test_a_step_can_neither_prove_anything_nor_return_what_is_infeasible():
    model = prepare(load(KNAPSACK), Options())
    everything = np.ones(len(model.problem.cost))

    class Boastful(Step):
        def search(self, workspace):
            solutions = [(everything, model.problem.objective(everything))]
            return Outcome(solutions=solutions, optimal=True, dual_bound=0, enumerated=Enumerated(1, exhausted=True))

    request = Request(gain=everything, price=1, start=0 * everything, cost=0, limit=0, tolerance=0)
    workspace = Workspace(Setup(model, Options(), (Settings(),)), 0, Clock())
    assert Boastful(request).run(workspace) == Outcome()


@pytest.mark.parametrize("shared", ["problem.lower", "problem.cost", "region.upper", "request.start"])
def test_a_step_cannot_change_what_it_shares_with_the_loop(tmp_path, monkeypatch, shared):
    def careless(step, workspace):
        seen = SimpleNamespace(problem=workspace.problem, region=workspace.region, request=step.request)
        attrgetter(shared)(seen)[0] = 1

    monkeypatch.setattr(Neighbourhood, "search", careless)
    alone = preset(tmp_path, **{name: int(name == "linked") for name in STEPS})
    with pytest.raises(ValueError, match="read-only"):
        diversitree.solve(demo_model(tmp_path, "set-covering"), 0.1, 4, pool=4, preset=alone, workers=1)


def test_the_lineup_names_goals_that_exist_and_hides_no_setting():
    kinds = [kind for direct in Goal.__subclasses__() for kind in (direct, *direct.__subclasses__())]
    goals = {vars(kind).get("name") for kind in kinds}
    assert {name for member in LINEUP.values() for name in member.goals} <= goals
    assert not LINEUP.keys() & {own.name for own in fields(Settings) if own.metadata}
