"""`tuning.tune`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cluster.runtime.platforms import check_platform
from tuning.config import TuningConfig
from tuning.job import run_job
from tuning.report import write_report
from tuning.report.summary import summarise
from tuning.runs.progress import Display

AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class TuningResult:
    """Where a run's files are. Printing it gives the summary."""

    presets: Path
    """Pass this to `diversitree.solve` as `preset`."""
    runs: Path
    report: Path
    skipped: dict[str, str]
    """The instances that took no part, and why."""
    _summary: str = field(repr=False)

    def __str__(self) -> str:
        return self._summary


def tune(
    instances: AnyPath | Sequence[AnyPath] | None = None,
    *,
    config: AnyPath | None = None,
    cut: bool = False,
    progress: bool = False,
    **settings: Any,
) -> TuningResult:
    """Do what `python -m tuning.run` does.

    Args:
        instances: "miplib", "miplib-paper", "demo", a folder, or model files.
        config: A TOML file of settings.
        cut: Apply the file's `[cut]` table.
        progress: Show progress and warnings on standard error.
        settings: Any key of a config file, such as `out`, `trials` or `workers`. These override the file.
    """
    check_platform()
    checked = TuningConfig.gather(config, {"instances": instances, **settings}, cut=cut)
    outcome, out = run_job(checked, Display(progress)), checked.folder()
    write_report(outcome, out / "report.html")
    summary = summarise(outcome, out)
    return TuningResult(out / "presets.json", out / "runs.csv", out / "report.html", outcome.skipped, summary)
