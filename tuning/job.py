"""The main job: from the models and the output folder, through the pipeline, to presets and a report."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cluster.actors.worker import versions
from diversitree.presets import PresetFile
from tuning.aggregation.grouping import Aggregation
from tuning.aggregation.publishing import Verdict, presets_file
from tuning.config import TuningConfig
from tuning.folder import check_resumable, locked
from tuning.instances import Instance, gather, miplib_entries, nothing_usable
from tuning.pipeline import Pipeline
from tuning.runs.fitting import fit
from tuning.runs.progress import Display
from tuning.runs.runner import Runner, Solver, open_runner
from tuning.runs.stages import Stages
from tuning.studies.objective import Objective
from tuning.studies.screening import TunedClass
from tuning.studies.space import Space
from tuning.studies.study import Tried

FIXED_ON_RESUME = {
    *("gap", "pool", "count", "seed", "sampler", "grid", "tune_form", "racing"),
    *("class_by", "seeds", "max_work", "work_factor", "effort", "budget", "goal", "space"),
}


@dataclass(frozen=True)
class Findings:
    """All that a run has learnt."""

    presets: PresetFile
    instances: list[Instance]
    skipped: dict[str, str]
    trials: dict[TunedClass, list[Tried]]
    aggregation: Aggregation
    verdicts: list[Verdict]
    objective: Objective
    space: Space


def run_job(
    config: TuningConfig,
    display: Display,
    write_report: Callable[[Findings, Path], None],
    solver: Solver | None = None,
) -> Findings:
    """Tune, or resume tuning, and publish."""
    out, stages = config.folder(), Stages(config.seconds)
    with locked(out):
        instances, unread = gather(config, out, display.say)
        if config.class_by == "instance":
            instances = [replace(instance, label=instance.name) for instance in instances]
        models = {i.name: {"digest": i.problem.digest, "class": i.class_name, "split": str(i.split)} for i in instances}
        fetched = {entry.name for entry in miplib_entries(config)}
        check_resumable(out, config.model_dump(mode="json", include=FIXED_ON_RESUME), models, optional=fetched)
        with open_runner(config, out, instances, unread, display, stages, solver) as runner:
            runner.scheduler.run(fit(runner, config, stages))
            config = config.model_copy(update={"budget": runner.budget or None})
            job = Pipeline(runner, config, stages)
            runner.scheduler.run(job.flow())
            if all(map(runner.failed, runner.instances)) and (runner.instances or not config.seconds):
                raise nothing_usable(runner.skipped)
            tuned_on = _provenance(config, runner, job.trials) | {"models": models, "held_out": job.overall}
            presets = presets_file(((verdict.check.group, verdict.preset) for verdict in job.verdicts), tuned_on)
            presets.write(out / "presets.json")
        findings = Findings(
            presets, instances, runner.skipped, job.trials, job.aggregation, job.verdicts, job.objective, Space(config)
        )
        write_report(findings, out / "report.html")
    return findings


def _provenance(config: TuningConfig, runner: Runner, trials: dict[TunedClass, list[Tried]]) -> dict[str, Any]:
    """What decides the result. Paths and addresses are left out: presets get passed around."""
    local = {"instances", "data_dir", "out", "workers", "address", "retry_failed"}
    settings = config.model_dump(mode="json", exclude=local | ({"grid"} if config.sampler != "grid" else set()))
    command = ["python", "-m", "tuning.run", "--instances", *(Path(spec).absolute().name for spec in config.instances)]
    changed = config.model_dump(mode="json", exclude=local, exclude_defaults=True)
    for name in ("goal", "effort", "budget", "trials", "gap", "pool", "count", "seed", "sampler", "time_budget"):
        if (value := changed.pop(name, None)) is not None:
            command += [
                f"--{name.replace('_', '-')}",
                ",".join(map(str, value if isinstance(value, list) else [value])),
            ]
    return {
        "command": shlex.join(command + ["--config", "SETTINGS"] * bool(changed)),
        "settings": settings,
        "versions": versions(),
        "trials": {tuned.name: len(tried) for tuned, tried in trials.items()},
        "runs": len(runner.log.current()),
        "skipped": dict(sorted(runner.skipped.items())),
        **({"warning": runner.shortfall} if runner.shortfall else {}),
    }
