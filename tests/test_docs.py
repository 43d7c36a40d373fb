"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import diversitree
from diversitree.settings import Settings
from diversitree.settings.lineup import LINEUP
from tests.support import KNAPSACK, PLANNING, ROOT, run, write
from tuning.config import CompareConfig, TuningConfig
from tuning.studies.space import whole_space

DOCS = ROOT / "docs"


PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def execute(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    process = subprocess.run(command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return process.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs(tmp_path, page):
    folder = shutil.copytree(PLANNING, tmp_path / "planning")
    if python := blocks(page, "python"):
        execute([sys.executable, "-c", "\n".join(python)], folder)
    for code in blocks(page, "sh"):
        assert execute(["sh", "-ec", code], folder)
    for text in blocks(page, "json"):
        assert diversitree.solve(KNAPSACK, preset=write(tmp_path / "mine.json", text)).preset == "mine"
    before_deployment = page.read_text().partition("## Deployment")[0]
    assert not re.search(r"^```text\n(\$ )?(diversitree|python)", before_deployment, re.MULTILINE)


def test_every_flag_key_and_field_is_described():
    flags = set(re.findall(r"--[a-z-]+", run("diversitree", "solve", "--help").stdout))
    assert flags <= set(re.findall(r"--[a-z-]+", (DOCS / "commands.md").read_text()))
    space = whole_space(TuningConfig(instances="demo"), family=True, timed=True, may_stop_sooner=True)
    for names, pages in (
        (TuningConfig.model_fields, ["tuning.md"]),
        (CompareConfig.model_fields, ["tuning.md", "experiments.md"]),
        ([*vars(Settings()).keys() - {"selector"}, *LINEUP], ["method.md"]),
        (space.distributions, ["tuning.md", "method.md"]),
        (vars(diversitree.solve(KNAPSACK)), ["formats.md"]),
    ):
        assert set(names) <= {name for page in pages for name in re.findall(r"`(\w+)`", (DOCS / page).read_text())}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
