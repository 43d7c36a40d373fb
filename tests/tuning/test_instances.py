import hashlib
import shutil

import pytest

from tests.support import MODELS, assert_one_line_error, demo_model, run, write
from tuning.config import TuningConfig
from tuning.folder import check_resumable
from tuning.instances import gather
from tuning.instances.miplib import table


def gathered(out, **settings):
    return gather(TuningConfig(**settings), out)


def test_folders_name_the_classes_and_bad_files_are_skipped(tmp_path):
    models = tmp_path / "models"
    for seed in range(8):
        demo_model(models / "crews", seed=seed)
    demo_model(models / "plans" / "2026", "lot-sizing").rename(models / "plans" / "2026" / "set-covering-1.lp")
    for name in ("truncated.mps", "knapsack.lp", "bom_crlf.lp", "expected.csv"):
        shutil.copy(MODELS / name, models)
    write(models / ".hidden.lp", "")
    demo_model(models / "out", seed=99)
    instances, skipped = gathered(models / "out", instances=models)
    assert {i.class_name for i in instances} == {"crews", "plans", "knapsack"}
    assert len({i.name for i in instances}) == len(instances) == 10
    assert "incomplete" in skipped.pop("truncated") and skipped == {"knapsack": "it is the same model as bom_crlf"}

    def held_out(seed):
        return [i.name for i in gathered(models / "out", instances=models, seed=seed)[0] if i.split == "test"]

    assert len(held_out(0)) == 2 and held_out(0) == held_out(0) != held_out(1)


def test_ten_models_hold_out_four_and_a_folder_keeps_the_split_it_began_with(tmp_path):
    for seed in range(10):
        demo_model(tmp_path / "models", seed=seed)

    def held_out():
        return {i.name for i in gathered(tmp_path, instances=tmp_path / "models")[0] if i.split == "test"}

    assert len(held_out()) == 4
    names = sorted(path.stem for path in (tmp_path / "models").iterdir())
    check_resumable(tmp_path, {}, {name: {"split": "test" if name in names[:2] else "train"} for name in names})
    write(tmp_path / "runs.csv", "")
    assert held_out() == set(names[:2])


def test_the_demo_has_three_families(tmp_path):
    instances, skipped = gathered(tmp_path, instances="demo")
    assert (len(instances), len({instance.label for instance in instances}), skipped) == (18, 3, {})


def test_miplibs_splits_and_checksums(miplib, tmp_path):
    assert [sum(entry.split == split for entry in table()) for split in ("train", "test")] == [59, 24]
    instances, _ = gathered(tmp_path, instances="miplib-paper", data_dir=miplib("gen")[0].parent)
    assert [sum(i.split == split for i in instances) for split in ("train", "test")] == [27, 8]
    assert all(hashlib.sha256(miplib(entry.name)[0].read_bytes()).hexdigest() == entry.sha256 for entry in table())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--instances", "miplib", "--data-dir", "nowhere"], ["no such folder"]),
        (["--instances", "mipleb"], ["no such file or folder"]),
        (["--instances", MODELS / "empty.lp", MODELS / "truncated.mps"], ["no usable model", "incomplete"]),
        (["--instances", "demo", "--gap", "1%", "3"], ["did you mean 3%"]),
        (["--trials", "5"], ["--instances"]),
    ],
)
def test_errors_before_any_run(tmp_path, arguments, words):
    assert_one_line_error(run("tuning.run", *arguments, "--out", tmp_path), *words)
