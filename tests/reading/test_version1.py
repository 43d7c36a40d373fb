"""Records of release 0.1 are found under its digests, unless it misread the file. The digests are its own."""

import json
import shutil

import pytest

from cluster.solving.optima import OptimumCache
from diversitree import OptionError
from diversitree.reading import load
from diversitree.reading.version1 import former
from tests.support import KNAPSACK, MODELS, ROOT, prepared, write
from tuning.config import TuningConfig
from tuning.instances import gather

VERSION_1 = ROOT / "tests" / "stored" / "version-1"
READ_RIGHTLY = {
    "UPPER CASE.MPS": "1d649db557c9c9d5a8747a4fcdea2931aa525682f81e9b8e23c1e8eb0d12b383",
    "indicator.lp": "6d8e48e118dcd78e165d799d39a5da6cdbbb489a9e253a9284b11ee2049c2267",
    "quadratic.lp": "c75bfd538d7630f70bb8547696d06e4cb298145ef482494f4644c7c41fb61d97",
    "latin1.lp": "93b36fbb26883b9c21e419ff4bf0641e8632c00f35abd266d2d5606ef30178ae",
    "objective_constant.lp": "f7b082bc9af407b02602ff9d9360fe63de8179281ef08ca81ec47d147a30a60f",
}
MISREAD = {
    "faults/upper_before_lower.mps": "a744a02b77b8a9439b75fd68af72ae10e49f5a93e0c082933b5b45368cf5ded2",
    "faults/sos_named_s1.mps": "88056537239dc2bd278d22fca5aa42eb39e09a6b5b0482f6efd2715f9247014d",
    "faults/double_sign.lp": "694b8cb5c9059910dcd67348c272f1e8563114172348a38f9b40fab83caaee28",
    "faults/tiny_objective.lp": "096c9db69b6bac0c031bfcc1b0ced2f1ab6b5a846f8a4896c7e45eb50c18a82f",
}


@pytest.mark.parametrize(("name", "digest"), [*READ_RIGHTLY.items(), *MISREAD.items()])
def test_digests(name, digest):
    old = former(load(MODELS / name))
    assert (old.digest, old.is_faithful()) == (digest, name in READ_RIGHTLY)


def test_a_cached_optimum_is_found_for_its_own_sense_only(tmp_path):
    cache = OptimumCache(shutil.copytree(VERSION_1 / "optima", tmp_path / "optima"))
    assert cache.get(prepared(KNAPSACK)).value == 35
    assert cache.get(prepared(KNAPSACK, "minimize")) is None


def test_the_optimum_of_a_misread_file_is_not_believed(tmp_path):
    for name, digest in MISREAD.items():
        stored = {"format": "diversitree-optimum", "version": 1, "value": -10, "basis": "proved", "solutions": []}
        write(tmp_path / f"{digest}.json", json.dumps(stored))
        assert OptimumCache(tmp_path).get(prepared(MODELS / name)) is None


def test_dust_that_scip_drops_is_no_misreading(tmp_path):
    text = KNAPSACK.read_text().replace("Binaries", " dust: x0 + 1e-17 x1 >= -3e-14\nBinaries")
    assert former(load(write(tmp_path / "dust.lp", text))).is_faithful()


def begun(out, digests):
    models = {name: {"digest": digest, "split": "train"} for name, digest in digests.items()}
    write(out / "run.json", json.dumps({"format": "diversitree-run", "version": 1, "models": models}))
    write(out / "runs.csv", "")
    return out


def test_a_folder_keeps_its_digests_and_its_models(tmp_path):
    files = [str(MODELS / name) for name in (*READ_RIGHTLY, "faults/gurobi_or.lp")]
    instances, skipped = gather(TuningConfig(instances=files), begun(tmp_path, READ_RIGHTLY))
    assert [instance.problem.digest for instance in instances] == list(READ_RIGHTLY.values())
    assert list(skipped) == ["gurobi_or"]


def test_runs_on_a_misread_file_are_not_resumed(tmp_path):
    with pytest.raises(OptionError, match=r"misread .*double_sign"):
        gather(TuningConfig(instances=[str(MODELS / "faults" / "double_sign.lp")]), begun(tmp_path, MISREAD))
