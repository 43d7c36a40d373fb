"""Whole jobs on a stand-in for the actors, whose clock is its own: order, budgets, failures and resuming."""

import shutil
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.virtual import VirtualPool
from cluster.actors.tasks import Task
from diversitree import ModelError
from diversitree.settings import Settings
from diversitree.steps import Optimum
from tests.support import demo_model
from tests.tuning.simulated import diminishing, family, landscape
from tuning.config import TuningConfig
from tuning.instances import miplib
from tuning.job import run_job
from tuning.report import write_report
from tuning.runs.cases import Seeds
from tuning.runs.progress import Display
from tuning.runs.records import Measure, RunKey
from tuning.runs.runner import Solver
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Need, Stage


class Job:
    """Proofs and runs take a second, unless `proofs` or `runs` say otherwise of a model."""

    def __init__(self, folder, actors=4, proofs=None, runs=None, measure=landscape, report=None, **settings):
        self.pool, self.started = VirtualPool(actors), []

        def prove(clock, model, options, proof_settings, patience):
            self.patience = patience
            self.pool.sleep((proofs or {}).get(model.original.name, 1))
            return Optimum(1.0, "proved", np.zeros((0, len(model.original.names))), np.zeros(0))

        def run(clock, model, optimum, key):
            self.pool.sleep((runs or {}).get(model.original.name, 1))
            self.started.append((self.pool.now, model.original.name, key.seed))
            found = measure(clock, model, optimum, key)
            self.pool.sleep(max(found.seconds - 1, 0))
            return found

        settings = {
            "instances": folder / "models",
            "out": folder / "out",
            "trials": 12,
            "sampler": "random",
            "space": "paper",
        } | settings
        with self.pool.installed():
            config = TuningConfig(**settings)
            self.found = run_job(config, Display(False), report or (lambda *_: None), Solver(run, prove))
        self.rows = pd.read_csv(config.out / "runs.csv")
        self.presets = {preset.name: preset for preset in self.found.presets.presets}

    def times(self, prefix, seeds):
        return [at for at, name, seed in self.started if name.startswith(prefix) and seeds <= seed < seeds + 1000]


@pytest.fixture
def two_classes(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", range(3))
    family(tmp_path / "models", "far", "set-covering", range(6))
    return tmp_path


@pytest.mark.parametrize(("time_budget", "seconds"), [(None, np.inf), (1006, 0.45 * 0.35 * 1000 * 2 / 4)])
def test_under_a_time_budget_the_models_share_the_time_for_proofs(tmp_path, time_budget, seconds):
    family(tmp_path / "models", "near", "lot-sizing", range(4))
    assert Job(tmp_path, actors=2, trials=2, time_budget=time_budget).patience == pytest.approx(seconds, rel=0.01)


def endless(clock, model, optimum, key):
    """A search that takes a minute, unless it is cut short."""
    ticks = round(min(40_000, key.budget or np.inf, key.ceiling or np.inf))
    return replace(landscape(clock, model, optimum, key), ticks=ticks, seconds=ticks * 0.0015)


def test_runs_that_are_too_long_for_the_time_budget_get_a_budget_which_the_folder_keeps(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", range(12))
    job = Job(tmp_path, actors=2, measure=endless, time_budget=600)
    assert job.found.presets.tuned_on["settings"]["budget"] == 2700 and not job.found.skipped
    assert job.found.presets.tuned_on["trials"]["near"] >= 10 and job.presets["near"].better
    assert job.rows[job.rows.stage == "trials"].instance.nunique() <= 6 and job.pool.now > 500
    again = Job(tmp_path, actors=2, measure=endless, time_budget=2000, trials=14)
    assert set(again.rows[again.rows.stage != "pilot"].budget) == {2700}


def test_a_time_budget_that_is_too_small_is_named_with_one_that_would_do(tmp_path, capsys):
    family(tmp_path / "models", "near", "lot-sizing", range(12))
    Job(tmp_path, actors=2, measure=endless, time_budget=60)
    assert "a time budget of 60 s is too small: give 230 s or more" in capsys.readouterr().err
    Job(tmp_path, actors=2, measure=endless, time_budget=230, out=tmp_path / "longer")
    assert "too small" not in capsys.readouterr().err


def test_a_slow_proof_holds_up_only_what_needs_its_model(two_classes):
    job = Job(two_classes, proofs={"near-0": 500})
    assert max(job.times("far", Seeds.TUNING)) < 500
    assert max(job.times("near-1", Seeds.TUNING) + job.times("near-2", Seeds.TUNING)) < 500
    before = job.rows.iloc[: job.rows.instance.tolist().index("near-0")]
    assert job.presets["far"].alpha in set(before[before.stage == "validation"].alpha)
    tried = [trial for tuned, own in job.found.trials.items() if tuned.name == "near" for trial in own]
    assert {trial.cases for trial in tried if trial.complete} == {12} and min(job.times("near-0", 0)) >= 500
    assert job.presets["far"].better and job.presets["near"].better


def test_a_class_is_validated_while_another_is_in_its_trials(two_classes):
    job = Job(two_classes, actors=16, runs={"near-0": 30})
    rows = job.rows.reset_index()
    candidate = rows[(rows.stage == "validation") & (rows.alpha == job.presets["far"].alpha)]
    assert candidate.index.max() < rows[rows.stage == "trials"].index.max()


def test_each_stage_keeps_to_its_seeds_and_models_and_a_rerun_adds_nothing(two_classes):
    job = Job(two_classes, actors=16, runs={"near-0": 30}, report=write_report)
    assert job.rows.groupby("stage").seed.agg(lambda seeds: set(seeds // 1000 * 1000)).to_dict() == {
        "baseline": {Seeds.TUNING},
        "trials": {Seeds.TUNING},
        "finalists": {Seeds.SELECTION},
        "groups": {Seeds.SELECTION},
        "validation": {Seeds.VALIDATION},
        "confirmation": {Seeds.CONFIRMATION},
    }
    held_out = job.rows[job.rows.instance.isin([i.name for i in job.found.instances if i.split == "test"])]
    assert set(held_out.stage) == {"baseline", "validation", "confirmation"}
    assert not job.rows.duplicated(list(RunKey._fields)).any()
    again = Job(two_classes, actors=1)
    assert not again.started and again.presets == job.presets


def test_what_runs_ahead_changes_no_outcome(two_classes):
    settings = {"sampler": "grid", "grid": [0, 0.5, 1], "racing": False, "trials": None}
    one, many = (Job(two_classes, actors, out=two_classes / str(actors), **settings) for actors in (1, 64))
    assert (
        one.presets == many.presets
        and one.found.presets.tuned_on["held_out"] == many.found.presets.tuned_on["held_out"]
    )


def test_a_late_model_that_tells_nothing_does_not_water_down_the_scores(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", range(3))

    def measure(clock, model, optimum, key):
        return Measure("exhausted") if model.original.name == "near-0" else landscape(clock, model, optimum, key)

    job = Job(tmp_path, proofs={"near-0": 100}, measure=measure)
    (tried,) = job.found.trials.values()
    assert max(trial.score for trial in tried if trial.complete) == pytest.approx(1 / 0.85, abs=0.005)
    assert job.rows[job.rows.instance == "near-0"].stage.tolist() == ["baseline"]


def test_a_cached_optimum_that_nothing_reaches_is_named(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", range(1))
    job = Job(tmp_path, measure=lambda *_: Measure("exhausted", 0, 0, 0, 0, 0, ticks=5))
    assert "cached optimum" in job.found.skipped["near-0"]


def test_a_time_budget_is_kept_and_the_same_command_goes_on(two_classes):
    settings = {"trials": 10**6, "time_budget": 106, "proofs": {"near-0": 500}, "runs": {"near-1": 3}}
    job = Job(two_classes, **settings)
    assert job.pool.now <= 100.1 and "before a solution was found" in job.found.skipped["near-0"]
    assert max(job.times("", Seeds.TUNING)) <= 58 and job.presets["far"].better and job.presets["near"].better
    assert job.found.presets.tuned_on["held_out"]["models"] == 2 and job.times("near-2", Seeds.TUNING)[5] < 35
    again = Job(two_classes, trials=1)
    assert not again.found.skipped and again.times("near-0", Seeds.TUNING) and again.presets["near"].better
    assert again.rows[: len(job.rows)].equals(job.rows) and not again.rows.duplicated(list(RunKey._fields)).any()


def test_the_overall_gain_is_measured_afresh_and_can_be_a_loss(tmp_path):
    family(tmp_path / "models", "far", "set-covering", range(6))

    def luck_runs_out(clock, model, optimum, key):
        dbin = landscape(clock, model, optimum, key).dbin
        dbin = 0.09 / dbin if key.seed >= Seeds.CONFIRMATION else dbin
        return Measure("complete", 10, 100, dbin, dbin, dbin, ticks=1000)

    job = Job(tmp_path, measure=luck_runs_out)
    overall = job.found.presets.tuned_on["held_out"]["gain_over_default"]
    assert job.presets["far"].better and overall["high"] < 1
    assert overall["ratio"] == pytest.approx(1 / job.presets["far"].gain_over_default.ratio, abs=0.005)


@pytest.mark.parametrize("fails_from", [1, 6], ids=["baseline", "trials"])
def test_a_failed_model_is_tried_again_only_on_request(tmp_path, fails_from):
    family(tmp_path / "models", "near", "lot-sizing", range(3))
    calls = defaultdict(int)

    def failing(clock, model, optimum, key):
        calls[model.original.name] += 1
        if model.original.name == "near-0" and calls["near-0"] >= fails_from:
            raise ModelError("out of luck")
        return landscape(clock, model, optimum, key)

    runs = tmp_path / "out" / "runs.csv"
    assert "out of luck (--retry-failed" in Job(tmp_path, measure=failing).found.skipped["near-0"]
    first, left_alone = runs.read_text(), Job(tmp_path)
    assert not left_alone.started and "near-0" in left_alone.found.skipped
    still_failing = Job(tmp_path, measure=failing, retry_failed=True)
    assert len(still_failing.started) == 1 and "near-0" in still_failing.found.skipped
    retried = Job(tmp_path, retry_failed=True)
    assert not retried.found.skipped and "on 3 models" in retried.presets["near"].evidence
    assert runs.read_text().startswith(first) and retried.rows.status.tolist().count("failed") == 2
    later = Job(tmp_path)
    assert not later.started and not later.found.skipped and later.presets == retried.presets


def test_miplib_resumes_as_files_come_and_go(tmp_path):
    names = [entry.name for entry in miplib.table()[:3]]
    files = [demo_model(tmp_path, "lot-sizing", seed).rename(tmp_path / f"{n}.lp") for seed, n in enumerate(names)]
    rows = pd.DataFrame()
    for missing in (files[0], None, files[1], None):
        data = tmp_path / "data"
        shutil.rmtree(data, ignore_errors=True)
        data.mkdir()
        for file in set(files) - {missing}:
            shutil.copy(file, data)
        job = Job(tmp_path, instances="miplib", only=names, data_dir=data, report=write_report)
        assert list(job.found.skipped) == ([missing.stem] if missing else [])
        (preset,) = job.presets.values()
        assert f"on {2 if missing else 3} models" in preset.evidence
        assert list(job.found.presets.tuned_on["trials"].values()) == [12]
        assert job.rows.seed.tolist()[: len(rows)] == list(rows.get("seed", []))
        rows = job.rows


def test_a_resumed_study_keeps_its_late_cases_last(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", range(3))
    Job(tmp_path, proofs={"near-0": 500}, trials=2)
    job = Job(tmp_path, actors=1, trials=3)
    (tried,) = job.found.trials.values()
    assert [trial.cases for trial in tried] == [12, 12, 12] and tried[0].score == 1
    new = job.rows[(job.rows.stage == "trials") & (job.rows.alpha == tried[2].settings.selector.alpha)]
    assert len(new) == 12 and "near-0" not in set(new.instance[:6])


@pytest.mark.parametrize("goal", ["speed", "diversity"])
def test_each_goal_finds_its_end_of_the_trade_off(tmp_path, goal):
    family(tmp_path / "models", "any", "set-covering", range(6))
    job = Job(tmp_path, measure=diminishing, report=write_report, goal=goal, space="search", sampler="tpe", trials=50)
    preset = job.presets["any"]
    dbin, work, true_dbin = preset.gain_over_default, preset.work_over_default, (1 - 1 / preset.settings.pool) / 0.99
    assert dbin.low <= true_dbin <= dbin.high
    if goal == "speed":
        assert preset.better and work.high < 0.4 and 0.97 <= true_dbin < 0.995
        assert preset.search.keys() == vars(Settings()).keys() - {"selector"}
    else:
        assert work.ratio < 1.1 and true_dbin >= 1
    assert job.found.presets.tuned_on["held_out"]["work_over_default"]["ratio"] == pytest.approx(work.ratio, rel=0.15)
    assert "What mattered most was" in (tmp_path / "out" / "report.html").read_text()
    assert set(job.rows[job.rows.ceiling > 0].stage) == {"trials"}


@pytest.mark.parametrize(("kept", "names"), [(0.99, {"near+twin"}), (0.96, {"near", "twin"})])
def test_a_class_that_breaks_the_goals_limit_is_not_hidden_in_a_merge(tmp_path, kept, names):
    family(tmp_path / "models", "near", "lot-sizing", (1, 2))
    family(tmp_path / "models", "twin", "lot-sizing", (3, 4))

    def measure(clock, model, optimum, key):
        if key.settings == Settings():
            return Measure("complete", 10, 100, 0.3, 0.3, 0.3, ticks=1000)
        dbin = 0.3 * (kept if model.original.name.startswith("twin") else 1)
        return Measure("complete", 10, 100, dbin, dbin, dbin, ticks=300)

    presets = Job(tmp_path, measure=measure, goal="speed", trials=2).presets
    assert presets.keys() == names
    assert [name for name, preset in presets.items() if not preset.better] == ["twin"] * (kept < 0.97)


def test_a_pool_that_is_given_is_not_tuned_and_a_budget_reaches_every_run(tmp_path):
    family(tmp_path / "models", "any", "set-covering", range(2))
    job = Job(tmp_path, measure=diminishing, goal="speed", space="search", pool=40, budget=900)
    assert set(job.rows.pool) == {40} and set(job.rows.budget) == {900} and set(job.rows.effort) == {"normal"}
    changed = " ".join(job.rows.search.dropna())
    assert "pool=" not in changed and "tree_share=" in changed and job.presets["any"].better


def test_under_a_time_budget_a_far_dearer_model_is_not_tuned_on(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", range(3))

    def measure(clock, model, optimum, key):
        return replace(landscape(clock, model, optimum, key), ticks=9000 if model.original.name == "near-0" else 1000)

    rows = Job(tmp_path, measure=measure, time_budget=1000).rows
    assert rows[rows.instance == "near-0"].stage.tolist() == ["pilot", "baseline"]


def test_nothing_is_run_ahead_once_it_can_be_of_no_use():
    pool, ran = VirtualPool(2), []
    scheduler, now = Scheduler(pool), Stage("now")
    ahead = now.ahead(Need.PERHAPS)

    def request(stage, name, seconds):
        return scheduler.request(stage, Task(lambda _: (ran.append(name), pool.sleep(seconds)), tag=name), (), id)

    def flow():
        for name in "abcd":
            request(ahead, name, 2)
        yield [request(now, "first", 3)]
        scheduler.withdraw(ahead)
        yield [request(now, "second", 9), request(now, "d", 2)]

    scheduler.run(flow())
    assert ran == ["first", "a", "b", "second", "d"]


@pytest.mark.parametrize(
    ("works", "left_out"), [((1, 1, 1, 9, 9), set()), ((1, 1, 1, 1, 9), {4}), ((1, 1, 1, 9, 99), {4})]
)
def test_a_time_budget_drops_a_dear_model_but_never_a_classes_hard_half(tmp_path, works, left_out):
    def measure(clock, model, optimum, key):
        return replace(landscape(clock, model, optimum, key), ticks=1000 * works[int(model.original.name[-1])])

    family(tmp_path / "models", "near", "lot-sizing", range(5))
    rows = Job(tmp_path, actors=8, measure=measure, time_budget=10_000).rows
    for stage in ("trials", "finalists"):
        assert set(rows[rows.stage == stage].instance) == {f"near-{n}" for n in set(range(5)) - left_out}


@pytest.mark.parametrize(("time_budget", "rounds", "seeds"), [(None, 1, 2), (10_000, 10, 8)])
def test_spare_time_goes_to_more_rounds_of_finalists_and_more_seeds_of_validation(tmp_path, time_budget, rounds, seeds):
    family(tmp_path / "models", "near", "lot-sizing", range(5))
    rows = Job(tmp_path, measure=diminishing, space="search", goal="speed", seeds=2, time_budget=time_budget).rows
    assert set(rows[rows.stage == "finalists"].seed) == set(Seeds.SELECTION.take(0, 2 * rounds))
    assert set(rows[rows.stage == "validation"].seed) == set(Seeds.VALIDATION.take(0, seeds))


@pytest.mark.parametrize("time_budget", [76, 80, 84])
def test_after_a_round_that_time_cuts_short_the_winner_is_one_that_has_run(tmp_path, time_budget):
    ran = set()

    def measure(clock, model, optimum, key):
        ran.add(key.settings if Seeds.SELECTION.holds(key.seed) else None)
        return diminishing(clock, model, optimum, key)

    family(tmp_path / "models", "near", "lot-sizing", range(5))
    job = Job(tmp_path, measure=measure, space="search", goal="speed", seeds=4, time_budget=time_budget)
    assert 4 < job.rows[job.rows.stage == "finalists"].seed.nunique() <= 8
    assert set(job.found.aggregation.winners.values()) <= ran


def test_a_candidate_that_overshoots_on_held_out_models_is_published_in_a_milder_form(tmp_path):
    def measure(clock, model, optimum, key):
        found = diminishing(clock, model, optimum, key)
        harder = key.seed >= Seeds.VALIDATION
        return replace(found, padded_dbin=found.padded_dbin * (1 - 2 * harder / key.settings.pool))

    family(tmp_path / "models", "any", "set-covering", range(6))
    job = Job(tmp_path, measure=measure, report=write_report, goal="speed", space="search", sampler="tpe", trials=50)
    preset, (winner,) = job.presets["any"], job.found.aggregation.winners.values()
    assert preset.better and winner.pool < 45 < preset.settings.pool < 100
    assert preset.gain_over_default.ratio >= 0.97 and preset.work_over_default.high < 1
