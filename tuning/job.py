"""The main job: from the models and the output folder, through the pipeline, to presets."""

from __future__ import annotations

import math
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cluster.actors.worker import versions
from diversitree import DiversiTreeError
from diversitree.presets import Preset, PresetFile
from tuning.aggregation.publishing import overall
from tuning.config import TuningConfig
from tuning.folder import check_resumable, claimed, keep_copy
from tuning.instances import Instance, gather, nothing_usable
from tuning.pipeline import Findings, Pipeline
from tuning.runs.cases import DEFAULT
from tuning.runs.measuring import measure
from tuning.runs.progress import Display
from tuning.runs.runner import Runner, Solver, open_runner
from tuning.runs.stages import Stage
from tuning.studies.starts import remember

FILES = ("run.json", "runs.csv", "optuna.log", "presets.json", "report.html")
FIXED_ON_RESUME = {
    *("gap", "pool", "count", "seed", "sampler", "grid", "tune_form", "racing", "class_by", "seeds", "max_work"),
    *("work_factor", "effort", "budget", "goal", "space", "time_limit", "mip_gap", "vars", "spread"),
}
FLAGS = "goal effort budget time_limit mip_gap vars spread trials gap pool count seed sampler time_budget"


@dataclass(frozen=True)
class Outcome:
    """What a job has published, and from what."""

    presets: PresetFile
    instances: list[Instance]
    skipped: dict[str, str]
    findings: Findings
    config: TuningConfig
    actors: int


def run_job(config: TuningConfig, display: Display, solver: Solver = measure) -> Outcome:
    """Tune, or resume tuning, and publish."""
    out, job = config.folder(), Stage.of_job(config.seconds)
    with claimed(out, FILES):
        instances, unread = gather(config, out, display.say)
        if config.class_by != "structure":
            instances = [replace(own, label=own.name if config.class_by == "instance" else "all") for own in instances]
        models = {i.name: {"digest": i.problem.digest, "class": i.class_name, "split": str(i.split)} for i in instances}
        check_resumable(out, config.model_dump(mode="json", include=FIXED_ON_RESUME), models)
        with open_runner(config, out, unread, display, solver) as runner:
            findings = runner.scheduler.run(Pipeline(instances, runner, config).run(job))
            if not findings.classes and not config.seconds:
                raise nothing_usable(runner.skipped)
            presets = PresetFile(
                tuned_on=_provenance(config, runner, findings) | {"models": models},
                presets=findings.presets or [Preset.holding(DEFAULT, name="default", reason="nothing was tuned")],
                classes=findings.classes,
            )
            if _loses_a_gain(out / "presets.json", presets):
                copy = keep_copy(out / "presets.json", "previous")
                display.warn(f"a gain that was published here is not proved again; that preset stays in {copy}")
            presets.write(out / "presets.json")
            remember(presets)
            actors = runner.actors
    return Outcome(presets, instances, runner.skipped, findings, config, actors)


def _loses_a_gain(path: Path, new: PresetFile) -> bool:
    """Whether a preset in this file has beaten the default, and the new one of its name has not."""
    try:
        before = PresetFile.read(path)
    except DiversiTreeError:
        return False
    return bool({own.name for own in before.presets if own.better} - {own.name for own in new.presets if own.better})


def _provenance(config: TuningConfig, runner: Runner, findings: Findings) -> dict[str, Any]:
    """What decides the result. Paths and addresses are left out: presets get passed around."""
    local = {"instances", "data_dir", "out", "workers", "address", "retry_failed"}
    settings = config.model_dump(mode="json", exclude=local | ({"grid"} if config.sampler != "grid" else set()))
    command = ["python", "-m", "tuning.run", "--instances", *(Path(spec).absolute().name for spec in config.instances)]
    changed = config.model_dump(mode="json", exclude=local, exclude_defaults=True)
    for name in (name for name in FLAGS.split() if name in changed):
        values = value if isinstance(value := changed.pop(name), list) else [value]
        for text in values if name == "vars" else [",".join(map(str, values))]:
            command += [f"--{name.replace('_', '-')}", text]
    return {
        "command": shlex.join(command + ["--config", "SETTINGS"] * bool(changed)),
        "settings": settings | {"time_limit": runner.time_limit or None},
        "versions": versions(),
        "trials": {study.tuned.name: len(study.tried) for study in findings.studies},
        "oracle": {name: round(math.exp(score), 3) for name, score in findings.oracles.items()},
        "runs": len(runner.log.current()),
        "skipped": dict(sorted(runner.skipped.items())),
        "held_out": overall(findings.verdicts),
        **({"warning": findings.shortfall} if findings.shortfall else {}),
    }
