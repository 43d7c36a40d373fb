"""Files written by released versions still open whole. Never regenerate them: add a folder for a new version."""

import json
import shutil

import pandas as pd
import pytest

import diversitree
import tuning
from diversitree.presets.file import PresetFile
from diversitree.presets.migration import VERSION
from tests.support import KNAPSACK, MODELS, ROOT, prepared, write
from tuning.cache import Lessons, OptimumCache
from tuning.folder import REVISION, check_resumable
from tuning.runs.records import RunLog
from tuning.studies.journal import open_storage

VERSION_1 = ROOT / "tests" / "stored" / "version-1"
VERSION_2 = VERSION_1.with_name("version-2")
VERSION_3 = VERSION_1.with_name("version-3")
VERSION_5 = VERSION_1.with_name("version-5")
"""Of the result. Its presets and run.json are of version 4, and the rest of version 3."""
FAMILY = VERSION_1.with_name("version-5-family")
"""Results of further questions; presets of version 5, lessons of version 1, and the rest of version 4."""
COMMANDS = {
    VERSION_1: {"gap": 0.2, "pool": 12, "count": 3, "seeds": 1, "validation_seeds": 2, "trials": 2},
    VERSION_2: {"gap": 0.6, "count": 3, "seeds": 1, "validation_seeds": 4, "trials": 3, "goal": "speed"},
    VERSION_3: {"gap": 0.6, "count": 3, "seeds": 1, "validation_seeds": 4, "trials": 3, "goal": "speed"},
}


def test_a_result():
    result = diversitree.Result.load(VERSION_1 / "result.json")
    assert (result.optimum, result.status, result.solutions[0].objective, len(result.solutions)) == (
        35,
        "exhausted",
        35,
        3,
    )
    assert result.distances().to_numpy().sum() / 6 == pytest.approx(result.dbin)


def test_presets():
    assert "distance 0.00" in diversitree.solve(KNAPSACK, preset=VERSION_1 / "presets.json").preset_reason


def test_a_result_and_presets_of_version_2():
    result = diversitree.Result.load(VERSION_2 / "result.json")
    assert (result.optimum_bound, result.reference.objective, len(result.variables)) == (35, 35, 8)
    assert result.ranges["x0"] == {"low": 0, "high": 1, "proved": True, "outer_low": 0, "outer_high": 1}
    (preset,) = PresetFile.read(VERSION_2 / "presets.json").presets
    assert preset.better and preset.work_over_default.high < 1
    assert diversitree.solve(KNAPSACK, 0.6, 3, preset=VERSION_2 / "presets.json").pool_size == preset.search["pool"]


def test_older_presets_still_say_whether_they_held_on_other_models(tmp_path):
    data = json.loads((VERSION_2 / "presets.json").read_text())
    assert not PresetFile.read(VERSION_2 / "presets.json").presets[0].held_out
    data["presets"][0]["evidence"] = "8 paired runs on 4 held-out models, fresh seeds; interval over models"
    assert PresetFile.read(write(tmp_path / "presets.json", json.dumps(data))).presets[0].held_out


def holds(new, old):
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items() if key != "version")
    return all(map(holds, new, old)) and len(new) == len(old) if isinstance(old, list) else new == old


@pytest.mark.parametrize("stored", sorted(VERSION_1.parent.glob("*/result*.json")), ids=lambda path: path.parent.name)
def test_a_result_opens_whole(stored):
    assert holds(json.loads(diversitree.Result.load(stored).to_json()), json.loads(stored.read_text()))


@pytest.mark.parametrize("stored", [*COMMANDS, VERSION_5, FAMILY], ids=lambda folder: folder.name)
def test_presets_open_whole(stored):
    opened = PresetFile.read(stored / "presets.json").model_dump()
    for preset in opened["presets"]:
        preset["search"] |= opened["tuned_on"].get(f"retired from preset {preset['name']}", {})
    assert holds(opened, without_hints(stored))


def without_hints(stored):
    written = json.loads((stored / "presets.json").read_text())
    for model_class in written["classes"]:
        assert not model_class.pop("hint", None)
    return written


def test_a_hint_of_version_3_becomes_a_memory(tmp_path):
    data = json.loads((VERSION_3 / "presets.json").read_text())
    data["classes"][0]["hint"] = {"x0": 1.0, "x1": 0.0, "gone": -3.0}
    data["presets"][0]["proof"]["hint_ticks"] = 500
    path = write(tmp_path / "presets.json", json.dumps(data))
    memory = PresetFile.read(path).classes[0].memory
    assert (memory.names, memory.best) == (["x0", "x1", "gone"], ["0 2:-3"])
    assert diversitree.solve(KNAPSACK, preset=path).statistics["hint"]["incumbents"]


def test_retired_settings_of_version_3_change_nothing(tmp_path):
    data = json.loads((VERSION_3 / "presets.json").read_text())
    data["presets"][0]["search"]["dive"] = 0.3
    data["classes"][0]["trade_off"][0]["search"]["price"] = 0.3
    opened = PresetFile.read(write(tmp_path / "presets.json", json.dumps(data)))
    plain = PresetFile.read(VERSION_3 / "presets.json")
    assert (opened.presets, opened.classes) == (plain.presets, plain.classes)


def test_presets_of_version_3():
    stored = PresetFile.read(VERSION_3 / "presets.json")
    assert stored.version == VERSION and not stored.presets[0].held_out
    quick = diversitree.solve(KNAPSACK, 0.6, 3, preset=VERSION_3, effort="quick")
    assert "fast end" in quick.preset_reason and quick.setting == stored.classes[0].trade_off[0].setting


@pytest.mark.parametrize("stored", [VERSION_1, VERSION_2], ids=lambda folder: folder.name)
def test_a_stored_result_serves_as_a_start(stored):
    assert not diversitree.solve(KNAPSACK, 0.6, 3, start=stored / "result.json").notes


def test_an_optimum_cache_of_version_2():
    optimum = OptimumCache(VERSION_3 / "optima").get(
        prepared(ROOT / "tests" / "numerics" / "emissions_in_gt_per_wh.lp")
    )
    assert (optimum.value, optimum.basis) == (pytest.approx(53156097.560976), "proved") and len(optimum.points)


@pytest.mark.parametrize(("name", "trusted"), [("knapsack.lp", True), ("indicator.lp", False)])
def test_an_earlier_optimum_of_a_model_with_constructs_is_proved_again(tmp_path, name, trusted):
    model = prepared(MODELS / name)
    entry = {"format": "diversitree-optimum", "version": 2, "value": 1, "basis": "proved", "solutions": []}
    write(tmp_path / f"{model.original.digest}.json", json.dumps(entry))
    assert (OptimumCache(tmp_path).get(model) is not None) == trusted


def test_an_optimum_cache_of_version_1():
    assert OptimumCache(VERSION_2 / "optima").get(prepared(KNAPSACK)).value == 35


def studies(folder):
    storage = open_storage(folder / "optuna.log")
    return {study.study_name: storage.get_all_trials(study._study_id) for study in storage.get_all_studies()}


@pytest.mark.parametrize("stored", COMMANDS, ids=lambda folder: folder.name)
def test_a_tuning_folder_finishes_and_loses_nothing(tmp_path, stored):
    out = shutil.copytree(stored, tmp_path / "out")
    rows, trials = (stored / "runs.csv").read_text().partition("\n")[2], studies(out)
    result = tuning.tune(KNAPSACK, out=out, workers=1, **COMMANDS[stored])
    assert result.runs.read_text().partition("\n")[2].startswith(rows) and RunLog(result.runs).current()
    assert trials.items() <= studies(out).items()
    assert set(pd.read_csv(result.runs).revision.dropna()) >= {REVISION}
    assert "distance 0.00" in diversitree.solve(KNAPSACK, preset=result.presets).preset_reason
    assert len(studies(out)) == len(trials) + 1
    for name in ("presets.json", "run.json"):
        assert (out / f"{stored.name}.{name}").read_bytes() == (stored / name).read_bytes()
    assert {path.name for path in (stored / "optima").iterdir()} <= {path.name for path in (out / "optima").iterdir()}


def test_a_folder_of_version_5_finishes_and_loses_nothing(tmp_path):
    out = shutil.copytree(VERSION_5, tmp_path / "out")
    assert OptimumCache(out / "optima").get(prepared(KNAPSACK)).value == 35
    trials = studies(out)
    result = tuning.tune(KNAPSACK, out=out, workers=1, **COMMANDS[VERSION_3])
    assert (
        result.runs.read_text().partition("\n")[2].startswith((VERSION_5 / "runs.csv").read_text().partition("\n")[2])
    )
    assert trials.items() <= studies(out).items()


def test_a_family_goes_on_from_its_folder(tmp_path):
    out = shutil.copytree(FAMILY, tmp_path / "out")
    weeks = shutil.move(out / "weeks", tmp_path)
    assert Lessons(out / "lessons").get(prepared(FAMILY / "weeks" / "week1.lp")).best
    assert len(RunLog(out / "runs.csv").measures) == 26
    trials = studies(out)
    settings = {"gap": 0.4, "count": 3, "seeds": 1, "validation_seeds": 2, "trials": 3, "goal": "speed"}
    result = tuning.tune(weeks, out=out, workers=1, **settings)
    assert result.runs.read_text().startswith((FAMILY / "runs.csv").read_text())
    assert all(own == studies(out)[name][: len(own)] for name, own in trials.items())
    assert PresetFile.read(result.presets).classes[0].members.keys() == {"week1", "week2"}


def test_the_outcome_of_every_revision_is_kept(tmp_path, monkeypatch):
    write(tmp_path / "runs.csv", "")
    for number, revision in enumerate("abab"):
        monkeypatch.setattr("tuning.folder.REVISION", revision)
        check_resumable(tmp_path, {}, {"model": {"digest": revision}})
        write(tmp_path / "presets.json", str(number))
    kept = {path.name: path.read_text() for path in tmp_path.glob("*.presets.json")}
    assert kept == {"a.presets.json": "0", "b.presets.json": "1", "a.2.presets.json": "2"}


def test_a_run_of_version_1_that_gave_no_pool_resumes_with_none(tmp_path):
    shutil.copy(VERSION_1 / "runs.csv", tmp_path)
    stored = json.loads((VERSION_1 / "run.json").read_text())
    write(tmp_path / "run.json", json.dumps(stored))
    with pytest.raises(diversitree.OptionError, match=r"pool was \[12\], now \[\]"):
        check_resumable(tmp_path, {"pool": []}, stored["models"])
    write(tmp_path / "run.json", json.dumps(stored | {"settings": stored["settings"] | {"pool": [100]}}))
    for _ in range(2):
        check_resumable(tmp_path, {"pool": [], "goal": "speed"}, stored["models"])
    with pytest.raises(diversitree.OptionError, match="goal was speed"):
        check_resumable(tmp_path, {"pool": [], "goal": "diversity"}, stored["models"])
