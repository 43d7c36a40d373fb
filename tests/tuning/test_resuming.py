"""A driver that is stopped, killed, and started again."""

import json
import shutil
import signal

import optuna
import pandas as pd
import psutil

from diversitree.presets.migration import VERSION
from tests.cluster.waiting import HANG_SECONDS, wait_until
from tests.support import as_background_job, assert_one_line_error, demo_model, run, start, write
from tuning.runs.records import RunKey
from tuning.studies.journal import open_storage


def trials(journal):
    return optuna.load_study(study_name="mixed-binary", storage=open_storage(journal)).trials


def test_no_finished_run_is_lost_or_repeated(tmp_path):
    out, models = tmp_path / "out", [demo_model(tmp_path, "lot-sizing", seed) for seed in (1, 2)]
    config = write(tmp_path / "small.toml", 'seeds = 2\nvalidation_seeds = 2\npool = 20\neffort = "tree"')
    command = ["tuning.run", "--instances", *models, "--out", out, "--config", config, "--quiet"]
    runs = out / "runs.csv"

    def recorded():
        return runs.read_text().splitlines() if runs.exists() else []

    kept = []
    for stop in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        setting = as_background_job if stop == signal.SIGTERM else None
        # With no end to its trials, it cannot finish before it is stopped.
        driver = start(*command, "--trials", 10**6, preexec_fn=setting)
        enough = len(kept) + 8
        wait_until(lambda enough=enough: len(recorded()) > enough)
        children = psutil.Process(driver.pid).children(recursive=True)
        if stop == signal.SIGKILL:
            driver.send_signal(signal.SIGSTOP)
            assert_one_line_error(run(*command), "another run is using")
        driver.send_signal(stop)
        _, error = driver.communicate(timeout=HANG_SECONDS)
        if stop != signal.SIGKILL:
            assert driver.returncode == 130 and "the same command resumes" in error and "Traceback" not in error
        wait_until(lambda children=children: not any(c.is_running() and c.status() != "zombie" for c in children))
        assert recorded()[: len(kept)] == kept and not (out / "presets.json").exists()
        kept = recorded()
        for path, torn in ((runs, "1,lot-sizing-1,tri"), (out / "optuna.log", '{"op_code":4,"wor')):
            with path.open("a") as file:
                file.write(torn)

    assert_one_line_error(run(*command, "--count", 5), "count was 10, now 5")
    begun = trials(shutil.copy(out / "optuna.log", tmp_path / "copy.log"))
    wanted = sum("search" in trial.user_attrs for trial in begun) + 2
    assert run(*command, "--trials", wanted, "--retry-failed").returncode == 0
    table = pd.read_csv(runs)
    assert recorded()[: len(kept)] == kept
    assert not table.duplicated(list(RunKey._fields)).any()
    assert set(table.status) <= {"complete", "limit", "proved", "cut"}
    states = [trial.state.name for trial in trials(out / "optuna.log")]
    assert "RUNNING" not in states and states.count("COMPLETE") + states.count("PRUNED") == wanted
    assert json.loads((out / "presets.json").read_text())["version"] == VERSION
