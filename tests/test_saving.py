"""Saving and tuning remove or overwrite only what we wrote, and change nothing of a file but its content."""

import json
import os
import resource
import shutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from pyscipopt import Model

import diversitree
import tuning
from diversitree import DiversiTreeError, OptionError
from diversitree.reading.solutions import read_starts
from diversitree.support.destination import check_destination
from tests.support import KNAPSACK, ROOT, assert_one_line_error, run, write
from tuning.config import CompareConfig
from tuning.folder import claimed
from tuning.job import FILES
from tuning.paper.comparison import compare
from tuning.runs.progress import Display
from tuning.runs.records import RunLog

STORED = ROOT / "tests" / "stored"
RESULT = diversitree.Result.load(STORED / "version-2" / "result.json")
EARLIER = {
    "0.1": "objective value: 35.0\nx1 1\nflow a 0.25\n",
    "0.2 and 0.3": "objective value: -1e-05\n# sense: maximize\nx1 1\n",
}
USERS = {
    "scip": "objective value:                    9\na                    1 \t(obj:5)\n",
    "by hand": "objective value: 9\na 1\n",
    "with zeros": "objective value: 9.0\na 0\n",
    "with a remark": "objective value: 9.0\n# sense: maximize\n# agreed in 2026\na 1\n",
    "gurobi": "# Objective value = 9\na 1\n",
    "empty": "",
}


def of_size(size):
    return replace(RESULT, solutions=RESULT.solutions[:1] * size)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_smaller_set_replaces_a_larger_one(tmp_path):
    for size, names in ((101, 101), (3, 3), (0, 3), (1, 1)):
        of_size(size).save(tmp_path)
        assert len(contents(tmp_path)) == names
    assert list(contents(tmp_path)) == ["solution_01.sol"]


def test_a_saved_folder_serves_as_a_start(tmp_path):
    RESULT.save(tmp_path)
    assert read_starts(tmp_path)[0].solutions == [solution.values for solution in RESULT.solutions]


@pytest.mark.parametrize("release", EARLIER)
def test_a_set_of_an_earlier_release_is_ours_but_a_copy_from_it_is_not(tmp_path, release):
    for number in ("01", "02", "03", "001", "99", "20261230"):
        write(tmp_path / f"solution_{number}.sol", EARLIER[release])
    of_size(1).save(tmp_path)
    assert contents(tmp_path).keys() == {"solution_01.sol", "solution_99.sol", "solution_20261230.sol"}
    assert (tmp_path / "solution_01.sol").read_text() != EARLIER[release]


@pytest.mark.parametrize("kind", USERS)
def test_a_users_solution_stays(tmp_path, kind):
    theirs = write(tmp_path / "solution_03.sol", USERS[kind])
    of_size(2).save(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(OptionError, match=r"solution_03\.sol: would be overwritten"):
        RESULT.save(tmp_path)
    assert contents(tmp_path) == before and theirs.read_text() == USERS[kind]


def test_scips_own_file_stays(tmp_path):
    model = Model()
    model.hideOutput()
    model.readProblem(str(KNAPSACK))
    model.optimize()
    model.writeBestSol(str(tmp_path / "solution_01.sol"))
    with pytest.raises(OptionError, match="would be overwritten"):
        RESULT.save(tmp_path)


def test_our_file_is_the_users_once_edited_renamed_linked_or_protected(tmp_path):
    of_size(6).save(tmp_path / "elsewhere")
    of_size(5).save(folder := tmp_path / "plans")
    write(folder / "solution_02.sol", (folder / "solution_02.sol").read_text().replace(" 1\n", " 2\n", 1))
    shutil.copy(folder / "solution_01.sol", folder / "solution_03.sol")
    (folder / "solution_04.sol").chmod(0o444)
    (folder / "solution_06.sol").symlink_to(tmp_path / "elsewhere" / "solution_06.sol")
    before = contents(folder)
    of_size(1).save(folder)
    del before["solution_05.sol"]
    assert contents(folder) == before


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_what_is_no_file_is_neither_read_nor_removed(tmp_path, make):
    make(tmp_path / "solution_02.sol")
    of_size(1).save(tmp_path)
    with pytest.raises(OptionError, match="solution_02"):
        of_size(2).save(tmp_path)


@pytest.mark.parametrize("most", [1, 10, 99, 100, 120])
def test_only_the_names_that_a_set_may_need_are_refused(tmp_path, most):
    needed = {f"{number:0{max(len(str(size)), 2)}}" for size in range(most + 1) for number in range(1, size + 1)}
    refused = set()
    tried = {"1", "00", "01", "10", "11", "99", "001", "100", "120", "121", "0001"}
    for number in tried:
        write(tmp_path / number / f"solution_{number}.sol", "mine")
        try:
            check_destination(tmp_path / number, most)
        except OptionError:
            refused.add(number)
    assert refused == tried & needed


@pytest.mark.parametrize("flag", ["--count", "--best"])
def test_the_command_refuses_before_it_reads_the_model(tmp_path, flag):
    write(tmp_path / "solution_12.sol", "mine")
    assert_one_line_error(run("diversitree", "solve", "missing.lp", flag, 12, "--out", tmp_path), "solution_12.sol")


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.html", "solution_01.sol"])
@pytest.mark.parametrize("mode", [0o600, 0o666])
def test_a_file_keeps_its_mode_and_owner_and_gets_a_new_time(tmp_path, name, mode):
    file = write(tmp_path / name, EARLIER["0.1"])
    file.chmod(mode)
    os.utime(file, (0, 0))
    if os.geteuid() == 0:
        os.chown(file, 1234, 5678)
    before = file.stat()
    RESULT.save(tmp_path if name.endswith(".sol") else file)
    after = file.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, before.st_uid, before.st_gid)
    assert after.st_mtime > 0 and file.read_text() != EARLIER["0.1"]


def test_a_new_file_gets_the_usual_mode_and_may_have_the_longest_name(tmp_path):
    RESULT.save(new := tmp_path / f"{'a' * 250}.json")
    assert new.stat().st_mode == write(tmp_path / "usual", "").stat().st_mode


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_is_written_through(tmp_path, link):
    link(target := write(tmp_path / "elsewhere" / "target", "old"), tmp_path / "link.json")
    RESULT.save(tmp_path / "link.json")
    assert target.samefile(tmp_path / "link.json") and diversitree.Result.load(target) == RESULT


@pytest.mark.parametrize(("name", "made"), [("link.json", "new/target"), ("link", "new/target/solution_01.sol")])
def test_a_dangling_link_gets_its_target(tmp_path, name, made):
    (tmp_path / name).symlink_to("new/target")
    RESULT.save(tmp_path / name)
    assert (tmp_path / name).is_symlink() and (tmp_path / made).is_file()


def test_a_circle_of_links_is_named(tmp_path):
    (tmp_path / "link.json").symlink_to("link.json")
    with pytest.raises(OptionError, match="symbolic links"):
        RESULT.save(tmp_path / "link.json")


def test_a_read_only_file_is_refused(tmp_path):
    (file := write(tmp_path / "a.csv", "old")).chmod(0o444)
    with pytest.raises(OptionError, match="read-only"):
        check_destination(file, 1)
    assert file.read_text() == "old"


def test_a_write_that_fails_leaves_the_old_content_and_nothing_else(tmp_path):
    file = write(tmp_path / "a.json", "old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(DiversiTreeError, match="too large"):
            RESULT.save(file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == {"a.json": b"old"}


def test_a_named_pipe_is_written_into(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.json")
    with ThreadPoolExecutor() as threads:
        received = threads.submit(pipe.read_text)
        RESULT.save(pipe)
    assert received.result() == RESULT.to_json() + "\n" and stat.S_ISFIFO(pipe.stat().st_mode)


def test_standard_output_is_added_to(tmp_path):
    (link := tmp_path / "stdout.json").symlink_to("/dev/stdout")
    with write(log := tmp_path / "log", "before\n").open("a") as stdout:
        command = [sys.executable, "-m", "diversitree", "solve", KNAPSACK, "--json", "--out", link]
        subprocess.run(command, stdout=stdout, check=True)
    before, saved, printed = log.read_text().splitlines()
    assert before == "before" and saved == printed and json.loads(saved)["optimum"] == 35


def test_a_stream_with_no_extension_is_refused():
    with pytest.raises(OptionError, match=r"/dev/stdout: output must end in \.json"):
        RESULT.save("/dev/stdout")


@pytest.mark.parametrize("name", [*FILES, "summary.csv"])
def test_tuning_refuses_a_folder_where_it_would_overwrite_a_users_file(tmp_path, name):
    write(tmp_path / name, "mine, with no line end")
    with pytest.raises(OptionError, match=f"{name}: would be overwritten"):
        if name == "summary.csv":
            compare(CompareConfig(instances=KNAPSACK, rules="depth-first", out=tmp_path), Display(False))
        else:
            tuning.tune("demo", out=tmp_path)
    assert contents(tmp_path) == {name: b"mine, with no line end"}


def test_presets_that_were_brought_from_another_job_are_the_users(tmp_path):
    shutil.copy(STORED / "version-3" / "presets.json", tmp_path)
    with pytest.raises(OptionError, match="would be overwritten"), claimed(tmp_path, FILES):
        pass


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_run_log_is_not_changed_by_opening_and_keeps_its_bytes_when_it_grows(tmp_path, version):
    stored = (STORED / f"version-{version}" / "runs.csv").read_bytes().replace(b"knapsack", "größe".encode("latin-1"))
    (path := tmp_path / "runs.csv").write_bytes(stored + b"3,torn")
    log = RunLog(path)
    assert path.read_bytes() == stored + b"3,torn" and len(log.measures) == stored.count(b"\n") - 1
    key, measure = next(iter(log.measures.items()))
    log.add("new", "trials", key._replace(seed=77), measure)
    assert path.read_bytes().splitlines()[1:-1] == stored.splitlines()[1:]
    assert RunLog(path).measures.keys() == log.measures.keys()
