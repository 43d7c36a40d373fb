import functools
import hashlib
import http.server
import shutil
import threading

import pytest

from diversitree import ModelError
from tests.support import KNAPSACK, MODELS, assert_one_line_error, demo_model, run, write
from tuning.config import TuningConfig
from tuning.instances import gather
from tuning.instances.miplib import Entry, Library, table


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


def test_the_demo_has_three_families(tmp_path):
    instances, skipped = gathered(tmp_path, instances="demo")
    assert (len(instances), len({instance.label for instance in instances}), skipped) == (18, 3, {})


def test_the_papers_split_and_checksums(miplib, tmp_path):
    instances, _ = gathered(tmp_path, instances="miplib", data_dir=miplib("gen")[0].parent)
    assert [sum(i.split == split for i in instances) for split in ("train", "test")] == [27, 8]
    assert all(hashlib.sha256(miplib(entry.name)[0].read_bytes()).hexdigest() == entry.sha256 for entry in table())


@pytest.fixture
def server(monkeypatch):
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.command)

    with http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=MODELS)) as served:
        threading.Thread(target=served.serve_forever, daemon=True).start()
        monkeypatch.setenv("DIVERSITREE_MIRROR", f"http://127.0.0.1:{served.server_port}")
        yield asked
        served.shutdown()


def entry(file="knapsack.lp", sha256=None):
    return Entry("knapsack", "train", file, 35, sha256 or hashlib.sha256(KNAPSACK.read_bytes()).hexdigest(), "")


def test_a_download_is_cached_and_a_damaged_cache_is_replaced(server):
    path = Library().path(entry())
    assert Library().path(entry()) == path and server.count("GET") == 1
    path.write_text("damaged")
    assert Library().path(entry()).read_bytes() == KNAPSACK.read_bytes()
    assert Library(MODELS).path(entry()) == KNAPSACK and server.count("GET") == 2


@pytest.mark.parametrize(("wrong", "words"), [(entry(sha256="0" * 64), "checksum"), (entry(file="gone.lp"), "404")])
def test_a_bad_download_is_named(server, wrong, words):
    with pytest.raises(ModelError, match=words):
        Library().path(wrong)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--instances", "miplib"], ["no network", "--data-dir", "--instances demo"]),
        (["--instances", "miplib", "--data-dir", "nowhere"], ["no such folder"]),
        (["--instances", "mipleb"], ["no such file or folder"]),
        (["--instances", MODELS / "empty.lp", MODELS / "truncated.mps"], ["no usable model", "incomplete"]),
        (["--instances", "demo", "--gap", "1%", "3"], ["did you mean 3%"]),
        (["--trials", "5"], ["--instances"]),
    ],
)
def test_errors_before_any_run(tmp_path, arguments, words):
    assert_one_line_error(run("tuning.run", *arguments, "--out", tmp_path), *words)
