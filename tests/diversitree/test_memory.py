"""A family's memory guides the search, and never changes what is true. Teams give each worker its own settings."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diversitree
from diversitree.engine.state import State
from diversitree.engine.statistics import Statistics
from diversitree.engine.workspace import Setup, Workspace
from diversitree.goals.optimum import Proof
from diversitree.options import Options
from diversitree.presets import Choice, Memory, ModelClass, Preset, PresetFile, TeamMember, as_text, choose, features
from diversitree.search.efforts import team_for
from diversitree.settings import Setting, Settings
from diversitree.settings.lineup import LINEUP
from diversitree.steps import Search, conclude, lesson_of, load, prepare
from diversitree.support import Clock
from tests.diversitree.random_models import gaps, models
from tests.support import KNAPSACK, assert_sound, demo_model, market_split, prepared, vectors, write
from tuning.studies.memory import merged

ALL = Settings(solver="scip", hint_ticks=100, pseudocosts=3).changed({"recall": 1, "recombine": 4, "core": 4})


def lesson(path):
    model = prepared(path)
    return lesson_of(model, Search(model, Options(budget=300), Choice(), Clock()).run(), Clock(5))


def presets_with(folder, path, memory, own=ALL, team=()):
    preset = Preset.holding(own, name="family", team=[TeamMember.holding(member) for member in team])
    model_class = ModelClass(name="family", preset="family", members={"seen": features(load(path))}, memory=memory)
    PresetFile(presets=[preset], classes=[model_class]).write(folder / "presets.json")
    return folder / "presets.json"


@settings(max_examples=25)
@given(models, gaps, st.integers(0, 99))
def test_any_memory_leaves_the_answer_exact(spec, gap, seed):
    problem, rng = load(spec.build()), np.random.default_rng(seed)
    names = [*rng.permutation(problem.names)[1:].tolist(), "gone"]
    plans = [as_text(rng.integers(-1, 3, len(names))) for _ in range(6)]
    memory = Memory(names=names, best=plans[:2], plans=plans[2:5], core=plans[5], scores=[(0, 5.0, 1e9)])
    options = Options(gap=gap[0], abs_gap=gap[1], count=1000, workers=1)
    answers = []
    for choice in (Choice(), Choice(settings=ALL.changed({"tree_ticks": 0}), memory=memory)):
        try:
            model = prepare(problem, options)
            answers.append(conclude(model, options, Search(model, options, choice, Clock()).run(), Clock()))
        except diversitree.ModelError:
            answers.append(None)
    plain, guided = answers
    assert (plain is None) == (guided is None)
    if plain:
        assert (guided.optimum, guided.status) == (pytest.approx(plain.optimum), "exhausted")
        assert sorted(vectors(guided)) == sorted(vectors(plain))


def test_remembered_plans_come_back_at_once_under_new_names_too(tmp_path):
    path = demo_model(tmp_path, "lot-sizing")
    memory = merged([lesson(path)])
    renamed = write(tmp_path / "renamed.lp", path.read_text().replace("setup_2_7", "brand_new"))
    result = diversitree.solve(renamed, preset=presets_with(tmp_path, path, memory), budget=1)
    assert result.statistics["recall"]["plans"] >= 7 and result.dbin > 0.95 * diversitree.solve(path, budget=300).dbin
    assert_sound(result, renamed)


@pytest.mark.parametrize("name", ["recombine", "core"])
def test_each_step_from_memory_improves_a_set_on_its_own(tmp_path, name):
    path = demo_model(tmp_path, "lot-sizing", 1)
    memory = merged([lesson(demo_model(tmp_path, "lot-sizing", seed)) for seed in (2, 3)])
    steps = {own: 0 for own, member in LINEUP.items() if "spread" in member.goals}
    alone = presets_with(tmp_path, path, memory, Settings().changed(steps | {name: 1}))
    result = diversitree.solve(path, 0.1, 4, pool=4, preset=alone, budget=600, rule="depth-first")
    assert result.statistics[name]["dbin_gained"] > 0
    assert_sound(result, path, 0.1)


def test_branching_scores_are_learnt_and_steer_scip(tmp_path):
    path = market_split(tmp_path / "split.lp", 2, 16)
    memory = lesson(path)
    assert len(memory.scores) > 4
    model, solved = prepared(path), []
    for trust in (0, 50):
        skewed = memory.model_copy(update={"scores": [(place, place**3, place**3) for place in range(16)]})
        search = Search(model, Options(), Choice(settings=Settings(pseudocosts=trust), memory=skewed), Clock())
        with search.engine(None) as engine:
            search._for_one_plan(engine, True)
            solved.append((engine.state.best_cost, engine.state.proof_ticks))
    assert solved[0][0] == pytest.approx(solved[1][0], abs=1e-6) and solved[0][1] != solved[1][1]


def test_a_memory_is_varied_and_fits_its_bytes():
    rng, names = np.random.default_rng(0), [f"x{j}" for j in range(2000)]
    plans = [[as_text(rng.random(2000) < 0.3) for _ in range(10)] for _ in range(20)]
    lessons = [Memory(names=names, best=own[:1], plans=[*own, *own], core="1", scores=[(1, 2, 0)]) for own in plans]
    whole = merged(lessons)
    assert whole.best[0] == plans[-1][0] and len({*whole.best, *whole.plans}) == 52 and whole.scores == [(1, 2, 0)]
    for most in (100_000, 40_000):
        assert most / 3 < len(merged(lessons, most).model_dump_json(indent=1)) < most
    assert merged(lessons, 1000) is None


@pytest.mark.parametrize("damage", [{"plans": ["99"]}, {"best": ["1:x"]}, {"scores": [[-1, 1, 1]]}, {"core": 3}])
def test_a_damaged_memory_is_named(tmp_path, damage):
    path = presets_with(tmp_path, KNAPSACK, Memory(names=["x0", "x1"]))
    data = json.loads(path.read_text())
    data["classes"][0]["memory"] |= damage
    with pytest.raises(diversitree.OptionError, match=r"classes\.0\.memory"):
        diversitree.solve(KNAPSACK, preset=write(path, json.dumps(data)))


def test_worker_k_is_member_k(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    second = Settings(selector=Setting(0.9, 0, 0), solver="scip")
    presets = presets_with(tmp_path, path, None, Settings(), [second, Settings(solver="cpsat")])
    options = Options(preset=presets)
    setup = Setup(prepared(path), options, team_for(choose(load(path), options), options, load(path)))
    assert [Workspace(setup, number, Clock()).settings.selector.alpha for number in range(3)] == [0.5, 0.9, 0.5]
    for workers, provers in ((1, ["highs", "cpsat"]), (2, ["highs", "cpsat", "scip"]), (3, ["highs", "scip", "cpsat"])):
        state = State(setup.model, options, Choice(), setup.team, Clock(), workers, Statistics())
        assert [own.name for own in Proof(state).subsolvers] == provers


def test_further_workers_bring_other_solvers_and_keep_the_users_weights():
    for options in ({"preset": "hhl"}, {"alpha": 0.9}, {"alpha": 0.9, "effort": "quick"}):
        choice = choose(load(KNAPSACK), Options(**options))
        assert {member.selector for member in choice.others} == {choice.settings.selector}
        assert {"cpsat", "scip"} <= {member.solver for member in choice.others}
