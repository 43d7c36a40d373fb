"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import diversitree
from diversitree.settings import Settings
from tests.support import KNAPSACK, ROOT, run, write
from tuning.config import CompareConfig, TuningConfig
from tuning.runs.cases import Part
from tuning.studies.space import Space

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"^```({language})\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)


def execute(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    process = subprocess.run(command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return process.stdout


def test_tutorial(tmp_path):
    for language, code in blocks("tutorial.md", "sh|python"):
        output = execute(["sh" if language == "sh" else sys.executable, "-c", code], tmp_path)
    assert "most like week" in output and (tmp_path / "plans.html").exists()


def test_python_examples(tmp_path):
    output = execute([sys.executable, "-c", "\n".join(code for _, code in blocks("api.md", "python"))], tmp_path)
    assert "most like packing" in output


def test_from_a_pypsa_network_and_back(tmp_path):
    ((_, code),) = blocks("planning.md", "python")
    assert "10 plans within 3%" in execute([sys.executable, "-c", code], tmp_path)


def test_the_least_presets_file(tmp_path):
    ((_, text),) = blocks("formats.md", "json")
    assert diversitree.solve(KNAPSACK, preset=write(tmp_path / "mine.json", text)).preset == "mine"


def test_every_flag_key_and_field_is_described():
    flags = set(re.findall(r"--[a-z-]+", run("diversitree", "solve", "--help").stdout))
    assert flags <= set(re.findall(r"--[a-z-]+", (DOCS / "commands.md").read_text()))
    for names, pages in (
        (TuningConfig.model_fields, ["tuning.md"]),
        (CompareConfig.model_fields, ["tuning.md", "experiments.md"]),
        (
            vars(Settings()).keys() - {"selector", "crossover_priced", "linked_priced"},
            ["method.md"],
        ),
        (Space(TuningConfig(instances="demo"), Part.WHOLE).distributions, ["tuning.md", "method.md"]),
        (vars(diversitree.solve(KNAPSACK)), ["formats.md"]),
    ):
        assert set(names) <= {name for page in pages for name in re.findall(r"`(\w+)`", (DOCS / page).read_text())}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
