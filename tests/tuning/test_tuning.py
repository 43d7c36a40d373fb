"""Whole tuning runs on real actors, sharing one Ray."""

import shutil

import optuna
import pandas as pd
import pytest

import diversitree
import tuning
from cluster.runtime.session import ray_session
from diversitree.presets import DEFAULT
from diversitree.presets.file import Preset, PresetFile
from diversitree.reading import load
from diversitree.steps import ready
from tests.cluster.waiting import HANG_SECONDS
from tests.support import KNAPSACK, MODELS, demo_model, market_split
from tests.tuning.simulated import family, instant_reading, landscape, split_start
from tuning.config import CompareConfig, TuningConfig
from tuning.job import run_job
from tuning.paper.comparison import compare
from tuning.report import write_report
from tuning.runs.progress import Display
from tuning.runs.records import RunKey, RunLog, from_text

SMALL = {"trials": 4, "budget": 80, "count": 4, "seeds": 2, "validation_seeds": 2}


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    with ray_session(None, 2):
        yield


def simulate(tmp_path, **settings):
    config = TuningConfig(instances=tmp_path / "models", out=tmp_path / "out", space="paper", **settings)
    write_report(outcome := run_job(config, Display(False), landscape), tmp_path / "out" / "report.html")
    return outcome, pd.read_csv(tmp_path / "out" / "runs.csv")


@pytest.fixture
def untimed(monkeypatch):
    """No run is cut for being slow, and a resumed job sees the times that the first one saw."""
    monkeypatch.setattr("tuning.studies.scores.LEAST_SECONDS", HANG_SECONDS)
    with instant_reading():
        yield


@pytest.mark.parametrize("limit", [1, 0.001], ids=["usual", "as-on-the-slowest-machine"])
def test_a_family_that_is_never_proved_is_tuned_under_its_time_limit(tmp_path, monkeypatch, limit):
    start = split_start(market_split(tmp_path / "hard.lp"))
    monkeypatch.setattr("tuning.instances.ready", lambda model, _, *others: ready(model, start, *others))
    settings = {"time_limit": limit, "trials": 2, "seeds": 1, "validation_seeds": 2, "count": 4, "gap": 0.1}
    runs = pd.read_csv(tuning.tune(tmp_path / "hard.lp", out=tmp_path / "out", **settings).runs)
    whole = runs[(runs.part == "whole") & runs.objective.notna()]
    assert set(runs.time_limit) == {limit, 4 * limit}
    assert set(whole.stage) >= {"baseline", "trials"} and not (whole.bound >= whole.objective).any()
    assert [from_text(text)[-1][1] for text in whole.ladder] == pytest.approx(list(whole.padded_dbin), abs=1e-6)


def test_a_users_folder_from_models_to_presets(tmp_path, untimed):
    models, odd = tmp_path / "models", "=<img src=x> $a^$"
    family(models, odd, "lot-sizing", (1, 2))
    for name in ("infeasible.lp", "unbounded.lp", "empty.lp", "utf16.lp"):
        shutil.copy(MODELS / name, models)
    result = tuning.tune(models, out=tmp_path / "out", gap=["2%", "3%"], **SMALL)

    causes = {"infeasible": "infeasible", "unbounded": "unbounded", "empty": "no model", "utf16": "fit in the pool"}
    assert result.skipped.keys() == causes.keys() and all(causes[name] in result.skipped[name] for name in causes)
    runs = pd.read_csv(result.runs)
    assert not runs.duplicated(list(RunKey._fields)).any()
    assert set(runs[runs.instance == "utf16"].stage) == {"baseline"} and f"'{odd}-1" in set(runs.instance)
    assert not set(runs[runs.stage == "trials"].seed) & set(runs[runs.stage == "validation"].seed)

    key, measure = next(
        (k, m)
        for k, m in RunLog(result.runs).measures.items()
        if k.search and not k.seed and m.status == "limit" and not k.hint and k.effort == "normal"
    )
    (path,) = (path for path in (models / odd).iterdir() if load(path).digest == key.digest)
    own = tmp_path / "own.json"
    PresetFile(presets=[Preset.holding(key.settings, name="own")]).write(own)
    again = diversitree.solve(path, key.gap, 4, preset=own, budget=80, spread=key.spread)
    assert again.dbin == pytest.approx(measure.dbin)

    storage = optuna.storages.JournalStorage(
        optuna.storages.journal.JournalFileBackend(str(tmp_path / "out" / "optuna.log"))
    )
    trials = optuna.load_study(study_name=odd, storage=storage).trials
    assert (trials[0].user_attrs["setting"], trials[0].user_attrs["search"]) == (vars(DEFAULT), {})
    assert len(trials) == 4

    assert (tmp_path / "out" / "lessons" / f"{key.digest}.json").exists() and "others" in set(runs.hint)
    assert f"--effort quick, class {odd}" in str(result)
    assert diversitree.solve(demo_model(tmp_path, "lot-sizing", 9), preset=result.presets).preset == odd
    page = result.report.read_text()
    assert (
        "<img src=x" not in page
        and "&lt;img src=x" in page
        and "unbounded" in page
        and "//" not in page.split("base64")[0]
    )

    tuning.tune(models, out=tmp_path / "out", gap=["2%", "3%"], **SMALL)
    assert pd.read_csv(result.runs).equals(runs)
    tuning.tune(models, out=tmp_path / "out", gap=["2%", "3%"], **SMALL | {"trials": 5})
    assert PresetFile.read(result.presets).tuned_on["trials"][odd] == 5


def test_a_poisonous_model_is_tried_once(tmp_path):
    family(tmp_path / "models", "flat", "lot-sizing", (1, 2))
    demo_model(tmp_path / "models" / "flat", seed=5).rename(tmp_path / "models" / "flat" / "poison.lp")
    findings, runs = simulate(tmp_path, trials=2, seeds=1)
    assert set(runs[runs.instance == "poison"].status) == {"proved", "failed"}
    assert "crashed" in findings.skipped["poison"] and "crashed" in (tmp_path / "out" / "report.html").read_text()


def test_a_time_budget_ends_an_endless_run_with_presets(tmp_path):
    family(tmp_path / "models", "near", "lot-sizing", (1, 2))
    findings, _ = simulate(tmp_path, trials=10**6, time_budget=14, sampler="random", tune_form=True)
    assert PresetFile.read(tmp_path / "out" / "presets.json") == findings.presets
    assert findings.presets.tuned_on["trials"].get("near", 0) < 10**6


def test_compare_resumes_and_widens(tmp_path):
    settings = {
        "instances": [demo_model(tmp_path), KNAPSACK],
        "out": tmp_path,
        "seeds": 2,
        "gap": "10%",
        "pool": [20, 40],
    }
    text = compare(CompareConfig(rules=["depth-first", "paper:hhl"], **settings), Display(False))
    first = pd.read_csv(tmp_path / "runs.csv")
    compare(CompareConfig(rules=["depth-first", "paper:hhl"], presets=["default"], **settings), Display(False))
    runs, summary = pd.read_csv(tmp_path / "runs.csv"), pd.read_csv(tmp_path / "summary.csv")
    assert ((first.part == "search").sum(), (runs.part == "search").sum()) == (
        16,
        24,
    ) and "relative to depth-first" in text
    by_rule = runs[runs.pool == 20].groupby("rule").padded_dbin.prod() ** (1 / 4)
    ours = summary[(summary.pool == 20) & (summary.contender == "default")].ratio.item()
    assert ours == pytest.approx(by_rule["diversitree"] / by_rule["depth-first"], abs=1e-4)
