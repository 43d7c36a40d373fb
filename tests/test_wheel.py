import json
import os
import shutil
import subprocess
import sys

from tests.support import ROOT, run, write


def test_the_wheel_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "out", "build", "*.egg-info", "__pycache__"))
    offline = ["--no-deps", "--no-index", "--quiet"]
    assert run("pip", "wheel", *offline, "--no-build-isolation", "-w", tmp_path, source).returncode == 0
    assert run("pip", "install", *offline, "--target", site, *tmp_path.glob("*.whl")).returncode == 0
    shutil.rmtree(source)
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    code = "import tuning.instances.miplib as m; print(m.__file__, len(m.table()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, **outside).split() == [
        str(site / "tuning" / "instances" / "miplib.py"),
        "84",
    ]

    few = 'only = ["lot-sizing-1", "lot-sizing-2", "set-covering-1"]'
    config = write(tmp_path / "small.toml", f"{few}\ntrials = 2\nseeds = 1\nvalidation_seeds = 2\nbudget = 15")
    tuned = run("tuning.run", "--instances", "demo", "--config", config, **outside)
    assert tuned.returncode == 0 and (tmp_path / "out" / "demo" / "report.html").exists(), tuned.stderr
    model = "out/demo/models/lot-sizing/lot-sizing-1.lp"
    for preset, reason in (("auto", "class mixed-binary"), ("out/demo/presets.json", "class lot-sizing")):
        solved = run("diversitree", "solve", model, "--preset", preset, "--json", "--out", "plans.html", **outside)
        assert reason in json.loads(solved.stdout)["preset_reason"]
