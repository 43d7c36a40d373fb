"""Whole jobs on a stand-in for the actors: what is found, budgets, failures and resuming."""

import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

from diversitree import ModelError
from diversitree.options import Options
from diversitree.presets import choose
from diversitree.reading import load
from diversitree.settings import Settings
from tests.support import demo_model
from tests.tuning.simulated import Job, family, landscape, levers, luck, solved
from tuning.instances import miplib
from tuning.report import write_report
from tuning.report.summary import summarise
from tuning.runs.cases import Seeds
from tuning.runs.records import Measure, RunKey, to_text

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
    assert preset.settings == Settings(solver="highs", patience=preset.settings.patience).changed(
        {"whole": 0, "whole_priced": 0}
    )
    true_time = (2 + 4 * preset.settings.patience**0.5) / 12
    assert preset.work_over_default.ratio == pytest.approx(true_time, rel=0.03) and true_time < 0.35
    assert 0.97 <= preset.gain_over_default.ratio < 0.995
    assert preset.reason.startswith(f"{1 / preset.work_over_default.ratio:.1f}× faster: ")
    assert all(words in preset.reason for words in ("HiGHS (1.", "no whole-model steps (1.", "patience 0."))
    write_report(job.outcome, one_class / "report.html")
    assert preset.reason in (one_class / "report.html").read_text() and preset.reason in summarise(job.file, one_class)


def test_the_proof_and_the_search_are_tuned_apart_and_tested_together(one_class):
    job = Job(one_class, levers, goal="speed")
    assert job.rows.groupby("stage").part.agg(set).to_dict() == {
        **{stage: {"proof", "search"} for stage in ("baseline", "trials", "trimming")},
        "validation": {"whole"},
    }
    seeds = job.rows.groupby("stage").seed.agg(lambda own: set(own // 1000 * 1000))
    assert (seeds.trials, seeds.trimming, seeds.validation) == ({Seeds.TUNING}, {Seeds.SELECTION}, {Seeds.VALIDATION})
    held_out = job.rows.instance.isin([own.name for own in job.outcome.instances if own.split == "test"])
    assert (held_out == (job.rows.stage == "validation")).all() and not job.rows.duplicated(list(RunKey._fields)).any()
    searches = job.rows[(job.rows.stage == "trials") & (job.rows.part == "search")]
    assert searches.alpha.nunique() > 1 and "cut" in set(searches.status) and searches.seconds.max() < 8 * 1.5
    again = Job(one_class, levers, actors=1, goal="speed")
    assert not again.started and again.presets["any"].settings == job.presets["any"].settings


def test_effort_quick_takes_the_fast_end_of_the_trade_off(one_class):
    job = Job(one_class, levers, goal="speed")
    front, model = job.file.classes[0].trade_off, load(demo_model(one_class, seed=99))
    assert len(front) > 2 and all((np.diff([getattr(own, x) for own in front]) > 0).all() for x in ("time", "dbin"))
    assert front[0].dbin == pytest.approx((1 - 0.01 / front[0].settings.patience ** 0.5) / 0.99, abs=0.005)
    quick, normal = (choose(model, Options(preset=one_class / "out", effort=own)) for own in ("quick", "normal"))
    assert (quick.settings, normal.settings) == (front[0].settings, job.presets["any"].settings)
    assert quick.settings.solver == "highs" and front[0].dbin >= 0.88


def test_diversity_spends_what_it_saves_or_else_takes_it_as_time(one_class):
    def steep(clock, model, optimum, hint, key):
        proof = 1 if key.settings.solver == "highs" else 8
        return solved(model, key, proof, lambda patience: (0.3 * patience**0.05, 4 * patience**0.5))

    more = Job(one_class, steep, out=one_class / "steep").presets["any"]
    assert more.gain_over_default.low > 1.05 and more.work_over_default.ratio < 1.1 and "% DBin: " in more.reason
    faster = Job(one_class, levers).presets["any"]
    assert faster.gain_over_default.ratio >= 0.99 and faster.work_over_default.high < 0.6 and "faster" in faster.reason


def test_small_gains_that_add_up_do_not_keep_the_useless_changes(one_class):
    def crumbs(clock, model, optimum, hint, key):
        own = key.settings
        gains = 0.2 * (own.hedge > 0) + 0.022 * sum((own.solver == "highs", own.pool == 30, not own.value("whole")))
        return solved(model, key, 1, lambda _: (0.3 * math.exp(gains), 9))

    preset = Job(one_class, crumbs, time_limit=10).presets["any"]
    assert preset.settings.changes().keys() <= {"hedge", "solver", "pool", "whole", "whole_priced"}
    assert preset.gain_over_default.ratio == pytest.approx(math.exp(0.244), abs=1e-3)


def test_a_lucky_baseline_does_not_buy_the_usual_search_more_patience(one_class):
    def lucky(clock, model, optimum, hint, key):
        proof, usual = 1 if key.settings.solver == "highs" else 8, key.part != "whole" and key.seed < Seeds.SELECTION
        dbin = 0.3 * (1.02 if usual else 1)
        return solved(model, key, proof, lambda patience: (dbin * patience**0.01, 4 * patience**0.5))

    preset = Job(one_class, lucky).presets["any"]
    assert preset.better and preset.settings.patience < 1


def test_a_candidate_that_loses_too_much_on_held_out_models_gets_more_patience(one_class):
    def harder(clock, model, optimum, hint, key):
        loss = 0.018 if key.part == "whole" else 0.01
        return solved(model, key, 1, lambda patience: (0.3 * (1 - loss / patience**0.5), 8 * patience**0.5))

    eager, mild = (Job(one_class, own, goal="speed", out=one_class / own.__name__) for own in (levers, harder))
    assert mild.presets["any"].better and mild.presets["any"].gain_over_default.ratio > 0.96
    assert mild.presets["any"].settings.patience > eager.presets["any"].settings.patience


@pytest.mark.parametrize("fault", ["a false bound", "an error"])
def test_a_wrong_proof_fails_its_settings_and_not_its_model(one_class, fault):
    def wrong(clock, model, optimum, hint, key):
        found, optimum = levers(clock, model, optimum, hint, key)
        if key.settings.solver == "highs" and fault == "an error":
            raise ModelError("the model is infeasible")
        return replace(found, objective=2.0, bound=2.0) if key.settings.solver == "highs" else found, optimum

    job = Job(one_class, wrong, goal="speed")
    assert job.presets["any"].better and job.presets["any"].settings.solver != "highs" and not job.skipped


def test_under_a_time_limit_only_plans_truly_within_the_gap_count(one_class):
    def hasty(clock, model, optimum, hint, key):
        """With little proof the set is the more diverse, but around a poor incumbent, unless it keeps well inside."""
        found, optimum = solved(model, key, 20, lambda _: (0.3, 20))
        settings, dbin = key.settings, 0.3 + 0.1 * (1 - key.settings.proof_time)
        worst = (1 + 0.004 * (settings.proof_time < 1)) * (1 + 0.03 * (1 - settings.hedge))
        ladder = to_text([(1.004, 0), (worst, dbin * (1 - 0.1 * settings.hedge))])
        return replace(found, ladder=ladder, padded_dbin=dbin, bound=0.9), optimum

    job = Job(one_class, hasty, time_limit=10, trials=30)
    preset = job.presets["any"]
    assert preset.proof == {"proof_time": 0.1, "hedge": 0.15} and preset.gain_over_default.low > 1.2
    assert set(job.rows[job.rows.part == "whole"].time_limit) == {10} and "--time-limit 10" in summarise(
        job.file, one_class
    )


def test_a_hint_comes_from_the_other_training_models(tmp_path):
    family(tmp_path / "models", "any", "lot-sizing", range(6))

    def hinted(clock, model, optimum, hint, key):
        found, optimum = solved(model, key, 1 if hint else 9, lambda _: (0.3, 1))
        if optimum:
            optimum.points[0, int(model.original.name[-1])] = 1
        return found, optimum

    job = Job(tmp_path, hinted, goal="speed")
    training = {int(name[-1]) for name in job.file.classes[0].members}
    names, hints = (
        load(tmp_path / "models" / "any" / "any-0.lp").names[:24],
        {name: own for _, name, _, own in job.started if own},
    )
    assert len(hints) == 6 and all(
        set(names) - own.keys() == {names[j] for j in training - {int(name[-1])}} for name, own in hints.items()
    )
    choice = choose(load(demo_model(tmp_path, "lot-sizing", 9)), Options(preset=tmp_path / "out"))
    assert choice.settings.hint_ticks and choice.hint == {name: 0 for j, name in enumerate(names) if j not in training}


def test_a_later_job_starts_from_what_won_on_a_similar_family(one_class):
    Job(one_class, levers, goal="speed")
    family(one_class / "others", "other", "set-covering", range(20, 22))
    job = Job(one_class, levers, goal="speed", instances=one_class / "others", out=one_class / "later", trials=2)
    assert {"whole=0 whole_priced=0", "solver=highs"} <= set(job.rows[job.rows.stage == "trials"].search)


@pytest.mark.parametrize(("actors", "budget"), [(2, 700), (32, 250)])
def test_a_time_budget_is_kept_and_used(one_class, actors, budget):
    job = Job(one_class, levers, actors, goal="speed", trials=None, time_budget=budget)
    assert 0.85 * budget < job.pool.now < budget and job.presets["any"].better
    assert job.rows.seconds.sum() > 0.75 * actors * job.pool.now


def slow(seconds):
    def solver(clock, model, optimum, hint, key):
        rate = seconds if key.settings.value("whole") else seconds / 2.5
        proof = 3 if key.settings.solver == "highs" else 5
        return solved(model, key, proof, lambda patience: (0.3 * (1 - 0.02 / patience**0.5), rate * patience**0.5))

    return solver


def test_long_searches_are_compared_by_their_beginnings(one_class):
    job = Job(one_class, slow(170), 2, goal="speed", trials=None, time_budget=1800)
    assert job.rows[job.rows.stage == "trials"].seconds.max() < 40 and job.presets["any"].work_over_default.high < 0.5
    assert (
        job.presets["any"].settings.value("whole") == 0
        and job.rows[job.rows.stage == "baseline"].instance.nunique() == 4
    )
    assert set(job.rows[(job.rows.stage == "trimming") & (job.rows.part == "proof")].status) == {"proved"}


def test_where_the_winner_fails_its_test_the_defaults_runs_prove_less_patience(one_class):
    def misleading(clock, model, optimum, hint, key):
        """Without whole-model steps the search is quick, but not on held-out models. Plateaus differ by model."""
        rate = 170 if key.settings.value("whole") else 250 if key.part == "whole" else 80
        power = 1.5 if model.original.name.endswith(("1", "3", "5", "7")) else 0.1
        return solved(model, key, 5, lambda own: (0.3 * (1 - 0.02 / own), rate * own**power))

    job = Job(one_class, misleading, 2, goal="speed", trials=None, time_budget=1800)
    preset, tested = job.presets["any"], job.rows[job.rows.stage == "validation"]
    assert preset.better and preset.settings.changes() == {"patience": preset.settings.patience}
    assert preset.gain_over_default.ratio == pytest.approx((1 - 0.02 / preset.settings.patience) / 0.98, abs=1e-3)
    assert preset.gain_over_default.ratio >= 0.97 and preset.work_over_default.high < 1
    assert job.file.tuned_on["held_out"]["work_over_default"]["high"] < 1
    assert all("whole=0" in own for own in tested.search.dropna() if own)
    assert job.file.classes[0].trade_off[0].dbin >= 0.88 and job.file.classes[0].trade_off[-1].dbin > 0.98


def test_the_defaults_trade_off_is_of_all_the_models_that_it_ran_on(one_class):
    def power(name):
        return 0.1 + 0.02 * int(name.rpartition("-")[2])

    def solver(clock, model, optimum, hint, key):
        return solved(model, key, 5, lambda own: (0.3 * min(own, 1) ** power(model.original.name), 170 * own**0.5))

    job = Job(one_class, solver, 2, goal="speed", trials=None, time_budget=1800)
    ran, fast = set(job.rows[job.rows.stage == "baseline"].instance), job.file.classes[0].trade_off[0]
    assert len(job.outcome.findings.studies[0].cases) < len(ran)
    assert fast.dbin == pytest.approx(fast.settings.patience ** np.mean([power(name) for name in ran]), abs=6e-4)


def test_less_patience_is_not_published_where_it_costs_too_much(one_class):
    def steep(clock, model, optimum, hint, key):
        power = 0.3 if key.part == "whole" else 0.01
        return solved(model, key, 1, lambda own: (0.3 * own**power, 8 * own**0.5))

    job = Job(one_class, steep, goal="speed")
    assert not job.presets["any"].better and "No gain was proved on held-out models." in summarise(job.file, one_class)


def test_solves_that_are_too_long_get_a_time_limit_which_the_folder_keeps(one_class, capsys):
    job = Job(one_class, slow(1000), 2, goal="speed", trials=None, time_budget=600)
    assert "a time budget of 600 s is too small to tune whole solves, which needs 1800 s" in capsys.readouterr().err
    assert job.file.tuned_on["settings"]["time_limit"] == 7.9 and not job.skipped and job.pool.now > 450
    assert job.file.tuned_on["trials"]["any"] == 9 and min(at for at, _, key, _ in job.started if key.time_limit) < 110
    again = Job(one_class, slow(1000), 2, goal="speed", trials=1, time_budget=9000)
    assert set(again.rows[again.rows.part == "whole"].time_limit) == {7.9}


def test_under_a_time_limit_a_preset_may_use_more_of_it_than_the_default(one_class):
    def solver(clock, model, optimum, hint, key):
        dbin, seconds = (0.4, 8.0) if key.settings.solver == "highs" else (0.3, 3.0)
        return solved(model, key, 1.0, lambda _: (dbin * luck(key, 0.001), seconds))

    preset = Job(one_class, solver, time_limit=10, trials=8).presets["any"]
    assert preset.settings == Settings(solver="highs") and preset.work_over_default.ratio > 2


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

    def unlucky_at_first(clock, model, optimum, hint, key):
        """On the seeds of the trials and of trimming, so that another setting reaches the test whatever the draw."""
        unlucky = key.alpha == 0.5 and key.seed in (0, 1000)
        return solved(model, key, 1.0, lambda _: ((0.25 if unlucky else 0.3) * luck(key, 0.05), 1.0))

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
    def solver(clock, model, optimum, hint, key):
        if model.original.name == "near-0" and key.part == "search":
            return Measure("exhausted", pool_size=pool_size, cpu_seconds=1), None
        return landscape(clock, model, optimum, hint, key)

    job = Job(two_classes, solver, **PAPER)
    assert words in job.skipped["near-0"] and set(job.rows[job.rows.instance == "near-0"].stage) == {"baseline"}


@pytest.mark.parametrize("part", ["proof", "search"])
def test_a_failed_model_is_tried_again_only_on_request(tmp_path, part):
    family(tmp_path / "models", "near", "lot-sizing", range(3))

    def failing(clock, model, optimum, hint, key):
        if model.original.name == "near-0" and key.part == part:
            raise ModelError("out of luck")
        return landscape(clock, model, optimum, hint, key)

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
        job = Job(tmp_path, levers, instances="miplib", only=names, data_dir=data, goal="speed")
        assert list(job.skipped) == ([missing.stem] if missing else [])
        assert f"on {2 if missing else 3} models" in job.presets["mixed-binary"].evidence
        assert job.file.tuned_on["trials"]["mixed-binary"] == 12 and job.rows.seed.tolist()[: len(seeds)] == seeds
        seeds = job.rows.seed.tolist()


def test_what_the_user_solves_with_reaches_every_run(one_class):
    given = {"pool": 40, "budget": 900, "mip_gap": "0.5%", "spread": "nearest", "vars": "crew_1*"}
    job = Job(one_class, levers, goal="speed", **given)
    searches = job.rows[job.rows.part != "proof"]
    assert [set(searches[name]) for name in given] == [{40}, {900}, {0.005}, {"nearest"}, {"(crew_1*)"}]
    assert "pool=" not in " ".join(job.rows.search.dropna()) and len(job.outcome.instances[0].model.space.columns) == 11
    assert "--budget 900 --mip-gap 0.005 --spread nearest --vars 'crew_1*'" in summarise(job.file, one_class)
    assert math.isclose(job.file.tuned_on["settings"]["mip_gap"], 0.005)
