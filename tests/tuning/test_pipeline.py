"""Whole jobs on a stand-in for the actors: what is found, budgets, failures and resuming."""

import math
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from diversitree import ModelError, OptionError
from diversitree.options import Options
from diversitree.presets import TradeOff, as_rows, choose
from diversitree.reading import load
from diversitree.settings import Settings
from tests.support import demo_model
from tests.tuning.simulated import Job, family, flat, landscape, levers, luck, rising, solved
from tuning.aggregation.teams import Team
from tuning.cache import user_cache
from tuning.instances import miplib
from tuning.report import write_report
from tuning.runs.cases import Seeds
from tuning.runs.records import Measure, RunKey, to_text
from tuning.studies.memory import uses_memory

PAPER = {"space": "paper", "sampler": "random"}


@pytest.fixture
def one_class(tmp_path):
    family(tmp_path / "models", "any", "set-covering", range(12))
    return tmp_path


@pytest.fixture
def two_classes(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", range(3))
    family(tmp_path / "models", "far", "set-covering", range(6))
    return tmp_path


def test_speed_combines_the_levers_keeps_no_other_and_says_why(one_class):
    job = Job(one_class, levers, goal="speed")
    preset = job.presets["any"]
    assert (preset.settings.solver, preset.settings.value("whole"), job.file.classes[0].memory is None) == (
        "highs",
        0,
        False,
    )
    assert not uses_memory(preset.settings)
    true_time = (2 + preset.settings.set_work / 100) / 12
    assert preset.work_over_default.ratio == pytest.approx(true_time, rel=0.03) and true_time < 0.3
    assert 0.97 <= preset.gain_over_default.ratio < 0.995
    assert preset.reason.startswith(f"{1 / preset.work_over_default.ratio:.2f}× faster: ")
    assert preset.factors.keys() == {"proof", "search", "stopping sooner"} and "HiGHS" in preset.reason
    assert math.prod(preset.factors.values()) == pytest.approx(1 / preset.work_over_default.ratio, rel=0.003)
    write_report(job.outcome, one_class / "report.html")
    assert preset.reason in (one_class / "report.html").read_text() and preset.reason in job.summary


def test_a_class_has_one_study_and_only_the_test_meets_held_out_models(one_class):
    job = Job(one_class, levers, goal="speed")
    assert job.file.tuned_on["trials"] == {"any": 12} and set(job.rows.part) == {"whole"}
    seeds = job.rows.groupby("stage").seed.agg(lambda own: set(own // 1000 * 1000))
    assert (seeds.trials, seeds.trimming, seeds.validation) == ({Seeds.TUNING}, {Seeds.SELECTION}, {Seeds.VALIDATION})
    held_out = job.rows.instance.isin([own.name for own in job.outcome.instances if own.split == "test"])
    assert (held_out == (job.rows.stage == "validation")).all() and not job.rows.duplicated(list(RunKey._fields)).any()
    trials = job.rows[job.rows.stage == "trials"]
    assert trials.alpha.nunique() > 1 and "cut" in set(trials.status) and trials.seconds.max() < 12.5
    assert set(job.rows[job.rows.search.str.contains("set_work", na=False)].stage) == {"validation"}
    again = Job(one_class, levers, actors=1, goal="speed")
    assert not again.started and again.presets["any"] == job.presets["any"]


def test_effort_quick_takes_the_fast_end_of_the_trade_off(one_class):
    job = Job(one_class, levers, goal="speed")
    front, model = job.file.classes[0].trade_off, load(demo_model(one_class, seed=99))
    assert len(front) > 2 and all((np.diff([getattr(own, x) for own in front]) > 0).all() for x in ("time", "dbin"))
    assert 0.85 <= front[0].dbin <= rising(4)[0](front[0].settings.set_work / 100) / 0.297 + 0.005
    quick, normal = (choose(model, Options(preset=one_class / "out", effort=own)) for own in ("quick", "normal"))
    assert (quick.settings, normal.settings) == (front[0].settings, job.presets["any"].settings)
    assert quick.settings.solver == "highs"


def test_a_job_at_effort_quick_runs_the_settings_that_solve_takes(one_class):
    job = Job(one_class, levers, goal="speed", effort="quick")
    model = load(demo_model(one_class, seed=99))
    default, tuned = (choose(model, Options(preset=own, effort="quick")) for own in ("default", one_class / "out"))
    tested = {key.settings for _, _, key, _ in job.started if key.seed // 1000 * 1000 == Seeds.VALIDATION}
    assert tuned.settings.solver == "highs" and tuned.settings.pool == 10
    assert {default.settings, tuned.settings} <= tested


def test_effort_quick_keeps_the_presets_proof_with_a_shared_trade_off(one_class):
    presets = Job(one_class, levers, goal="speed").file
    shared = TradeOff.holding(Settings(pool=12), time=0.5, dbin=0.9)
    presets.model_copy(update={"classes": [presets.classes[0].model_copy(update={"trade_off": [shared]})]}).write(
        one_class / "shared.json"
    )
    quick = choose(load(demo_model(one_class, seed=99)), Options(preset=one_class / "shared.json", effort="quick"))
    assert (quick.settings.solver, quick.settings.pool) == ("highs", 12)


def test_diversity_spends_what_it_saves_or_else_takes_it_as_time(one_class):
    def steep(clock, model, optimum, memory, key, teaches):
        proof = 1 if key.settings.solver == "highs" else 8
        return solved(model, key, proof, (lambda own: 0.3 * own**0.1, 4 * key.settings.patience**0.5), teaches)

    more = Job(one_class, steep, out=one_class / "steep", trials=30).presets["any"]
    assert more.gain_over_default.low > 1.05 and more.work_over_default.ratio < 1.1 and "× the DBin: " in more.reason
    faster = Job(one_class, levers).presets["any"]
    assert faster.gain_over_default.ratio >= 0.99 and faster.work_over_default.high < 0.6 and "faster" in faster.reason


def harder(clock, model, optimum, memory, key, teaches, proof=1):
    """In the test, stopping sooner costs more than it did in the trials."""
    return solved(model, key, proof, rising(8, 0.024 if key.seed >= Seeds.VALIDATION else 0.01), teaches)


def test_a_short_time_budget_leaves_room_to_repeat_the_test(one_class):
    job = Job(one_class, partial(harder, proof=4), 2, goal="speed", trials=None, time_budget=250)
    preset = job.presets["any"]
    assert preset.better and preset.gain_over_default.ratio >= 0.97 and preset.team and job.pool.now < 250


def test_a_candidate_that_loses_too_much_on_held_out_models_stops_later(one_class):
    def usual(clock, model, optimum, memory, key, teaches):
        return solved(model, key, 1, rising(8), teaches)

    eager, mild = (Job(one_class, own, goal="speed", out=one_class / own.__name__) for own in (usual, harder))
    assert mild.presets["any"].better and mild.presets["any"].gain_over_default.ratio >= 0.97
    assert mild.presets["any"].settings.set_work > eager.presets["any"].settings.set_work


def test_stopping_sooner_is_not_published_where_it_costs_too_much(one_class):
    def steep(clock, model, optimum, memory, key, teaches):
        return solved(model, key, 1, flat(0.3, 8) if key.seed >= Seeds.VALIDATION else rising(8, 0.002), teaches)

    job = Job(one_class, steep, goal="speed")
    assert not job.presets["any"].better and "No gain was proved on held-out models." in job.summary


@pytest.mark.parametrize("fault", ["a false bound", "an error"])
def test_a_wrong_proof_fails_its_settings_and_not_its_model(one_class, fault):
    def wrong(clock, model, optimum, memory, key, teaches):
        found, lesson = levers(clock, model, optimum, memory, key, teaches)
        if key.settings.solver == "highs" and fault == "an error":
            raise ModelError("the model is infeasible")
        return replace(found, objective=2.0, bound=2.0) if key.settings.solver == "highs" else found, lesson

    job = Job(one_class, wrong, goal="speed")
    preset = job.presets["any"]
    assert preset.better and all(own.settings.solver != "highs" for own in (preset, *preset.team)) and not job.skipped


def test_under_a_time_limit_only_plans_truly_within_the_gap_count(one_class):
    def hasty(clock, model, optimum, memory, key, teaches):
        """With little proof the set is the more diverse, but around a poor incumbent, unless it keeps well inside."""
        found, lesson = solved(model, key, 1, flat(0.3, 50), teaches)
        settings, dbin = key.settings, 0.3 + 0.1 * (1 - key.settings.proof_time)
        worst = (1 + 0.004 * (settings.proof_time < 1)) * (1 + 0.03 * (1 - settings.hedge))
        ladder = to_text([(1.004, 0), (worst, dbin * (1 - 0.1 * settings.hedge))])
        return replace(found, ladder=ladder, padded_dbin=dbin, bound=0.9, trace=""), lesson

    job = Job(one_class, hasty, time_limit=10, trials=30)
    preset = job.presets["any"]
    assert preset.settings.proof_time < 1 and preset.settings.hedge >= 0.15 and preset.gain_over_default.low > 1.15
    assert job.rows.groupby("time_limit").size()[40] == 12 and "--time-limit 10" in job.summary


def test_a_family_with_poor_incumbents_soon_tries_plans_that_keep_near_the_bound(one_class):
    def stuck(clock, model, optimum, memory, key, teaches):
        """Only a long run finds the optimum. The others end two thirds of the gap above it."""
        found, lesson = solved(model, key, 1, flat(0.3, 50), teaches)
        incumbent, hedge = 1 if key.time_limit > 10 else 1.02, key.settings.hedge
        ladder = to_text([(incumbent, 0), (1.025, 0.05), (incumbent * (1 + 0.03 * (1 - min(hedge, 0.7))), 0.2)])
        return replace(found, objective=incumbent, ladder=ladder, padded_dbin=0.2, bound=0.999, trace=""), lesson

    preset = Job(one_class, stuck, time_limit=10, trials=6).presets["any"]
    assert preset.settings.hedge == 0.9 and preset.gain_over_default.ratio == pytest.approx(4)


def test_a_trial_with_no_near_optimal_set_is_scored_by_its_incumbent(one_class):
    def far(clock, model, optimum, memory, key, teaches):
        found, lesson = solved(model, key, 1, flat(0.3, 50), teaches)
        objective = 1.0 if key.time_limit > 10 else {"cpsat": 1.1, "scip": math.nan}.get(key.settings.solver, 1.5)
        return replace(found, objective=objective, bound=0.5, ladder=to_text([(objective, 0.3)]), trace=""), lesson

    job = Job(one_class, far, time_limit=10, racing=False)
    scores = {tried.settings.solver: tried.score for tried in job.outcome.findings.studies[0].tried}
    assert scores["cpsat"] > 0.3 > scores["auto"] == 0 > scores["scip"]
    assert not job.presets["any"].better and job.presets["any"].team[0].settings.solver == "cpsat"


def remembering(clock, model, optimum, memory, key, teaches):
    """Plans cut the proof to a quarter, and the core halves the search."""
    settings = key.settings
    proof = 2 if memory and settings.value("recall") else 8
    return solved(model, key, proof * luck(key, 0.01), flat(0.3, 2 if memory and settings.hint_ticks else 4), teaches)


def teachers(memory):
    return set(as_rows(memory.best, len(memory.names)).indices.tolist())


def number(name):
    return int(name.rpartition("-")[2])


def test_no_model_is_solved_with_its_own_lesson_and_the_factors_agree_with_the_gain(one_class):
    job = Job(one_class, remembering, goal="speed")
    training = set(map(number, job.file.classes[0].members))
    given = [(number(name), teachers(memory)) for _, name, _, memory in job.started if memory]
    assert len(dict(given)) == 12 and all(taught_by == training - {own} for own, taught_by in given)
    preset = job.presets["any"]
    assert preset.work_over_default.ratio == pytest.approx(1 / 3, rel=0.02) and list(preset.factors) == [
        "plans",
        "core",
    ]
    assert math.prod(preset.factors.values()) == pytest.approx(3, rel=0.02)
    assert f"plans {preset.factors['plans']:.2f}×" in job.summary and "parts of your solutions" in job.summary
    assert teachers(choose(load(demo_model(one_class, seed=99)), Options(preset=one_class / "out")).memory) == training
    assert all('"memory": null' in path.read_text() for path in (user_cache() / "presets").iterdir())


@pytest.mark.parametrize("limits", [{}, {"trials": None, "time_budget": 600}], ids=["trials", "time"])
def test_a_family_that_grows_goes_on_from_its_study_and_its_memory(one_class, limits):
    first = Job(one_class, remembering, goal="speed", **limits)
    taught_by = teachers(first.file.classes[0].memory)
    family(one_class / "models", "any", "set-covering", [12])
    (one_class / "models" / "any" / f"any-{min(taught_by)}.lp").unlink()
    grown = Job(one_class, remembering, goal="speed", **limits)
    assert teachers(grown.file.classes[0].memory) - taught_by >= {12} and grown.presets["any"].better
    assert min(taught_by) not in teachers(grown.file.classes[0].memory)
    assert grown.file.tuned_on["trials"]["any"] > first.file.tuned_on["trials"]["any"]
    assert (
        grown.rows.seed.tolist()[: len(first.rows)] == first.rows.seed.tolist()
        and not grown.rows.duplicated(list(RunKey._fields)).any()
    )
    new_trials = [own for own in grown.outcome.findings.studies[0].tried if own.generation]
    carried_over = min(new_trials, key=lambda own: own.number)
    assert carried_over.settings in [own.settings for own in first.outcome.findings.studies[0].ranked()[:3]]
    splits = [{own.name: own.split for own in job.outcome.instances} for job in (first, grown)]
    assert all(splits[0].get(name, "train") == split for name, split in splits[1].items())


def test_a_team_covers_the_failures_of_its_first_member(one_class):
    def specialists(clock, model, optimum, memory, key, teaches):
        """CP-SAT is twice as good on a third of the models, and SCIP a bit better on another; each fails elsewhere."""
        kind = number(model.original.name) % 3
        factor = {"cpsat": 2.0 if kind == 0 else 0.3, "scip": 1.2 if kind == 1 else 0.5}.get(key.settings.solver, 1.0)
        return solved(model, key, 1, flat(0.3 * factor, 9), teaches)

    job = Job(one_class, specialists, time_limit=10)
    preset = job.presets["any"]
    training = job.file.classes[0].members
    assert not preset.better and [own.settings.solver for own in preset.team[:2]] == ["cpsat", "scip"]
    for member, kind, factor in zip(preset.team, (0, 1), (2, 1.2), strict=False):
        assert set(member.wins) == {name for name in training if number(name) % 3 == kind}
        assert member.adds == pytest.approx(math.log(factor) * len(member.wins) / len(training), abs=1e-3)
    choice = choose(load(demo_model(one_class, seed=99)), Options(preset=one_class / "out"))
    assert choice.others[: len(preset.team)] == tuple(own.settings for own in preset.team)
    write_report(job.outcome, one_class / "report.html")
    page = (one_class / "report.html").read_text()
    assert "who wins where" in page and "worker 2: CP-SAT" in job.summary
    assert f"chosen afterwards, scores {job.file.tuned_on['oracle']['any']:.2f}." in page


def test_a_solver_that_other_classes_need_comes_before_a_slight_gain_in_this_one():
    members = [Settings(), Settings(solver="scip"), Settings(solver="cpsat", pool=30), Settings(solver="cpsat")]
    ours = Team(members, ["a", "b"], np.array([[0, 0], [0.1, 0], [0, 0.05], [0, 0]]))
    theirs = Team([members[0], members[1], members[3]], ["c"], np.array([[0], [0], [1.0]]))
    assert ours.in_order().members == members
    assert ours.in_order([theirs]).members == [members[row] for row in (0, 2, 1, 3)]


def test_a_later_job_starts_from_what_won_on_a_similar_family(one_class):
    won = Job(one_class, levers, goal="speed").presets["any"].settings
    family(one_class / "others", "other", "set-covering", range(20, 22))
    job = Job(one_class, levers, goal="speed", instances=one_class / "others", out=one_class / "later", trials=2)
    assert replace(won, set_work=Settings().set_work) in [own.settings for own in job.outcome.findings.studies[0].tried]


@pytest.mark.parametrize(("actors", "budget"), [(2, 900), (32, 250)])
def test_a_time_budget_is_kept_and_used(one_class, actors, budget):
    job = Job(one_class, levers, actors, goal="speed", trials=None, time_budget=budget)
    assert 0.8 * budget < job.pool.now < budget and job.presets["any"].better
    assert job.rows.seconds.sum() > 0.75 * actors * job.pool.now and "A longer job would" in job.summary


def slow(seconds):
    def solver(clock, model, optimum, memory, key, teaches):
        proof = 3 if key.settings.solver == "highs" else 5
        return solved(model, key, proof, rising(seconds if key.settings.value("whole") else seconds / 2.5), teaches)

    return solver


def test_long_searches_are_compared_by_their_beginnings(one_class):
    job = Job(one_class, slow(170), 2, goal="speed", trials=None, time_budget=1800)
    assert job.rows[job.rows.stage == "trials"].seconds.max() < 100 and job.presets["any"].work_over_default.high < 0.2
    assert job.presets["any"].settings.value("whole") == 0
    assert job.rows[job.rows.stage == "baseline"].instance.nunique() == 4


def test_solves_that_are_too_long_get_a_time_limit_which_the_folder_keeps(one_class, capsys):
    job = Job(one_class, slow(1000), 2, goal="speed", trials=None, time_budget=600)
    assert "a time budget of 600 s is too small to tune whole solves, which needs 1800 s" in capsys.readouterr().err
    assert job.file.tuned_on["settings"]["time_limit"] == 7.9 and not job.skipped and job.pool.now > 450
    assert job.file.tuned_on["trials"]["any"] > 4 and min(at for at, _, key, _ in job.started if key.time_limit) < 110
    again = Job(one_class, slow(1000), 2, goal="speed", trials=1, time_budget=9000)
    assert set(again.rows.time_limit) == {0, 7.9, 4 * 7.9}


def test_under_a_time_limit_a_preset_may_use_more_of_it_than_the_default(one_class):
    def solver(clock, model, optimum, memory, key, teaches):
        dbin, seconds = (0.4, 8.0) if key.settings.solver == "highs" else (0.3, 3.0)
        return solved(model, key, 1.0, flat(dbin * luck(key, 0.001), seconds), teaches)

    preset = Job(one_class, solver, time_limit=10, trials=8).presets["any"]
    assert (
        preset.settings.solver == "highs" and preset.factors.keys() == {"proof"} and preset.work_over_default.ratio > 2
    )


def test_real_gains_are_published_and_only_alike_classes_merge(two_classes):
    family(two_classes / "models", "twin", "lot-sizing", (3, 4))
    job = Job(two_classes, trials=16, **PAPER)
    far, near = job.presets["far"], job.presets["near and twin"]
    assert far.better and far.held_out and far.alpha <= 0.2 and "2 held-out models" in far.evidence
    assert near.better and near.alpha >= 0.8 and "fresh seeds only" in near.evidence
    assert near.gain_over_default.ratio == pytest.approx(1 / (1 - 0.5 * 0.3), abs=0.005)
    assert near.gain_over_hhl.ratio == pytest.approx(1, abs=0.005)
    assert job.file.tuned_on["held_out"]["gain_over_default"]["ratio"] == far.gain_over_default.ratio
    for study in job.outcome.findings.studies:
        assert len(study.tried) == 16 and not all(trial.complete for trial in study.tried)
    write_report(job.outcome, two_classes / "report.html")
    assert "Dendrogram" in (two_classes / "report.html").read_text()


def test_noise_keeps_the_default(tmp_path):
    family(tmp_path / "models", "flat", "lot-sizing", (1, 2))

    def unlucky_at_first(clock, model, optimum, memory, key, teaches):
        """On the seeds of the trials and of trimming, so that another setting reaches the test whatever the draw."""
        unlucky = key.alpha == 0.5 and key.seed in (0, 1000)
        return solved(model, key, 1.0, flat((0.25 if unlucky else 0.3) * luck(key, 0.05), 1.0))

    job = Job(tmp_path, unlucky_at_first, trials=12, seeds=1, racing=False, **PAPER)
    preset, tested = job.presets["flat"], job.rows[job.rows.stage == "validation"].groupby("alpha").seed.agg(set)
    assert (preset.better, preset.settings) == (False, Settings()) and "no proven gain" in preset.reason
    assert len(tested) > 1 and all(seeds == tested[0.5] for seeds in tested)


def test_a_grid_gives_the_same_on_any_number_of_actors(two_classes):
    settings = {"sampler": "grid", "grid": [0, 0.5, 1], "racing": False, "trials": None, "seeds": 2}
    one, many = (Job(two_classes, actors=own, out=two_classes / str(own), **settings) for own in (1, 64))
    assert [own.settings for own in one.file.presets] == [own.settings for own in many.file.presets]
    assert set(one.file.tuned_on["trials"].values()) == {5 + 6 * 3}


@pytest.mark.parametrize(("pool_size", "words"), [(0, "cached optimum"), (7, "all its 7 near-optimal solutions")])
def test_a_model_that_tells_nothing_gets_no_trials(two_classes, pool_size, words):
    def solver(clock, model, optimum, memory, key, teaches):
        if model.original.name == "near-0" and key.part == "search":
            return Measure("exhausted", pool_size=pool_size, cpu_seconds=1), None
        return landscape(clock, model, optimum, memory, key, teaches)

    job = Job(two_classes, solver, **PAPER)
    assert words in job.skipped["near-0"] and set(job.rows[job.rows.instance == "near-0"].stage) == {"baseline"}


@pytest.mark.parametrize("part", ["proof", "search"])
def test_a_failed_model_is_tried_again_only_on_request(tmp_path, part):
    family(tmp_path / "models", "near", "lot-sizing", range(3))

    def failing(clock, model, optimum, memory, key, teaches):
        if model.original.name == "near-0" and key.part == part:
            raise ModelError("out of luck")
        return landscape(clock, model, optimum, memory, key, teaches)

    runs, settings = tmp_path / "out" / "runs.csv", PAPER | {"seeds": 1}
    assert "out of luck" in Job(tmp_path, failing, **settings).skipped["near-0"]
    first, left_alone = runs.read_text(), Job(tmp_path, **settings)
    assert not left_alone.started and "near-0" in left_alone.skipped
    still_failing = Job(tmp_path, failing, retry_failed=True, **settings)
    assert len(still_failing.started) == 1 and "near-0" in still_failing.skipped
    retried = Job(tmp_path, retry_failed=True, **settings)
    assert not retried.skipped and "on 3 models" in retried.presets["near"].evidence
    assert runs.read_text().startswith(first) and retried.rows.status.tolist().count("failed") == 2
    later = Job(tmp_path, **settings)
    assert not later.started and not later.skipped


def test_miplib_resumes_as_files_come_and_go(tmp_path):
    names = [entry.name for entry in miplib.table()[:3]]
    files = [demo_model(tmp_path, "lot-sizing", seed).rename(tmp_path / f"{n}.lp") for seed, n in enumerate(names)]
    seeds = []
    for missing in (files[0], None, files[1], None):
        shutil.rmtree(data := tmp_path / "data", ignore_errors=True)
        data.mkdir()
        for file in set(files) - {missing}:
            shutil.copy(file, data)
        job = Job(tmp_path, levers, instances="miplib-paper", only=names, data_dir=data, goal="speed")
        assert list(job.skipped) == ([missing.stem] if missing else [])
        assert f"on {2 if missing else 3} models" in job.presets["mixed-binary"].evidence
        assert job.file.tuned_on["trials"]["mixed-binary"] >= 12 and job.rows.seed.tolist()[: len(seeds)] == seeds
        seeds = job.rows.seed.tolist()


def test_what_the_user_solves_with_reaches_every_run(one_class):
    given = {"pool": 40, "budget": 900, "mip_gap": "0.5%", "spread": "nearest", "vars": "crew_1*"}
    job = Job(one_class, levers, goal="speed", **given)
    searches = job.rows[job.rows.part != "proof"]
    assert [set(searches[name]) for name in given] == [{40}, {900}, {0.005}, {"nearest"}, {"(crew_1*)"}]
    assert (
        "pool=" not in " ".join(job.rows[job.rows.stage == "trials"].search.dropna())
        and len(job.outcome.instances[0].model.space.columns) == 11
    )
    assert "--budget 900 --mip-gap 0.005 --spread nearest --vars 'crew_1*'" in job.summary
    assert math.isclose(job.file.tuned_on["settings"]["mip_gap"], 0.005)


def test_a_gain_that_is_not_proved_again_is_kept_beside_the_new_presets(one_class, monkeypatch):
    assert Job(one_class, levers, goal="speed").presets["any"].better
    published = (one_class / "out" / "presets.json").read_bytes()
    monkeypatch.setattr("tuning.studies.goals.Speed.is_gain", lambda *_: False)
    assert not Job(one_class, levers, goal="speed").presets["any"].better
    assert (one_class / "out" / "previous.presets.json").read_bytes() == published


@pytest.mark.parametrize(("goal", "skipped"), [("speed", 0), ("diversity", 8)])
def test_models_whose_solutions_all_fit_in_the_pool_can_still_be_solved_faster(one_class, goal, skipped):
    def exhausting(*arguments):
        found, *others = levers(*arguments)
        return replace(found, status="cut" if found.status == "cut" else "exhausted", pool_size=50), *others

    job = Job(one_class, exhausting, goal=goal)
    assert len(job.outcome.skipped) == skipped and job.presets["any"].better == (goal == "speed")


def test_one_class_has_one_interval(two_classes):
    shutil.rmtree(two_classes / "models" / "near")
    job = Job(two_classes, levers, goal="speed")
    assert job.file.tuned_on["held_out"]["work_over_default"] == job.presets["far"].work_over_default.model_dump()


def test_a_damaged_lesson_is_named(one_class):
    Job(one_class, remembering, goal="speed")
    lesson = next((one_class / "out" / "lessons").iterdir())
    lesson.write_text(lesson.read_text().replace('"best": ["', '"best": ["x '))
    with pytest.raises(OptionError, match=f"{lesson.name}.*not 'x'. Delete the file"):
        Job(one_class, remembering, goal="speed")
    lesson.unlink()
    assert Job(one_class, remembering, goal="speed").presets["any"].better


def test_a_short_job_under_a_time_limit_has_time_for_its_test(one_class):
    def slow(clock, model, optimum, memory, key, teaches):
        return solved(
            model, key, 1.0, (lambda _: (0.3 if key.settings.value("recall") else 0.1) * luck(key, 0.01), 99), teaches
        )

    job = Job(one_class, slow, actors=2, trials=None, time_limit=10, time_budget=400)
    assert job.presets["any"].better and job.file.tuned_on["held_out"]["models"] == 4
