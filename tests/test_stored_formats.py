"""Files written by released versions still open whole. Never regenerate them: add a folder for a new version."""

import shutil

import pytest

import diversitree
import tuning
from diversitree.presets.file import PresetFile
from tests.support import KNAPSACK, ROOT
from tuning.runs.records import RunLog

VERSION_1 = ROOT / "tests" / "stored" / "version-1"
SETTINGS = {"gap": 0.2, "pool": 12, "count": 3, "seeds": 1, "validation_seeds": 2}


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


def test_a_tuning_run_resumes_without_running_anything(tmp_path):
    out = shutil.copytree(VERSION_1, tmp_path / "out")
    result = tuning.tune(KNAPSACK, out=out, trials=2, workers=1, **SETTINGS)
    assert RunLog(result.runs).measures == RunLog(VERSION_1 / "runs.csv").measures != {}
    assert PresetFile.read(result.presets).presets == PresetFile.read(VERSION_1 / "presets.json").presets
