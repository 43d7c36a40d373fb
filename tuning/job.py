"""The main job: screening, studies, aggregation, validation, publication."""

from __future__ import annotations

import math
import shlex
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, repeat, zip_longest
from pathlib import Path
from typing import Any

from cluster.worker import versions
from diversitree.presets import PresetFile
from tuning.aggregation.grouping import Aggregation, Aggregator
from tuning.aggregation.validation import Validator, Verdict, presets_file
from tuning.config import TuningConfig
from tuning.instances import Instance, gather, miplib_entries, nothing_usable
from tuning.runs.folder import check_resumable, locked
from tuning.runs.measuring import measure
from tuning.runs.progress import Display
from tuning.runs.records import Measure
from tuning.runs.runner import Runner, open_runner, then
from tuning.studies.classes import TunedClass, screen
from tuning.studies.objective import Objective
from tuning.studies.study import ClassStudy, Tried, open_storage

FIXED_ON_RESUME = {
    *("gap", "pool", "count", "seed", "sampler", "grid", "tune_form", "racing"),
    *("class_by", "seeds", "max_work", "work_factor"),
}
STAGE_ENDS = {"optima": 0.35, "baseline": 0.45, "trials": 0.65, "selection": 0.8, "validation": 1.0}
"""By which share of a time budget each stage must be over."""
SHUTDOWN_SECONDS = 6.0
"""Seconds of a time budget that are kept for stopping Ray and writing the report."""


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


def run_job(
    config: TuningConfig,
    display: Display,
    write_report: Callable[[Findings, Path], None],
    task: Callable[..., Measure] = measure,
) -> Findings:
    """Tune, or resume tuning, and publish."""
    out, start = config.folder(), time.monotonic()
    budget = config.time_budget or math.inf
    ends = {stage: start + share * max(budget - SHUTDOWN_SECONDS, budget / 2) for stage, share in STAGE_ENDS.items()}
    with locked(out):
        instances, unread = gather(config, out, display.say)
        if config.class_by == "instance":
            instances = [replace(instance, label=instance.name) for instance in instances]
        models = {i.name: {"digest": i.problem.digest, "class": i.class_name, "split": str(i.split)} for i in instances}
        fetched = {entry.name for entry in miplib_entries(config)}
        check_resumable(out, config.model_dump(mode="json", include=FIXED_ON_RESUME), models, optional=fetched)
        with open_runner(config, out, instances, unread, display, end_by=ends["optima"], task=task) as runner:
            objective = Objective(runner.scheduler, config)
            classes, held_out = screen(runner, objective, config, ends["baseline"])
            if runner.instances and all(i.problem.digest in runner.scheduler.failures for i in runner.instances):
                raise nothing_usable(runner.skipped)
            trials = _run_studies(runner, objective, config, classes, ends["trials"])
            aggregation = Aggregator(runner, objective, config, ends["selection"]).aggregate(trials)
            verdicts, overall = Validator(runner, objective, config).validate(
                aggregation.groups, held_out, ends["validation"]
            )
            tuned_on = _provenance(config, runner, trials) | {"models": models, "held_out": overall}
            presets = presets_file(((verdict.group, verdict.preset) for verdict in verdicts), tuned_on)
            presets.write(out / "presets.json")
        findings = Findings(presets, instances, runner.skipped, trials, aggregation, verdicts, objective)
        write_report(findings, out / "report.html")
    return findings


def _run_studies(
    runner: Runner, objective: Objective, config: TuningConfig, classes: list[TunedClass], end_by: float
) -> dict[TunedClass, list[Tried]]:
    """The studies take turns, so that all keep the actors busy and all advance within a time budget."""
    storage = open_storage(config.folder() / "optuna.log")
    studies = [ClassStudy(tuned, storage, objective, config) for tuned in classes if tuned.cases]
    queues = []
    for study in studies:
        advance = runner.display.bar(f"trials, {study.tuned.name}", study.total, study.done)
        queues.append(map(then, study.flows(), repeat(advance)))
    runner.scheduler.drive("trials", filter(None, chain.from_iterable(zip_longest(*queues))), end_by)
    runner.note_failures()
    return {tuned: [] for tuned in classes} | {study.tuned: study.tried() for study in studies}


def _provenance(config: TuningConfig, runner: Runner, trials: dict[TunedClass, list[Tried]]) -> dict[str, Any]:
    """What decides the result. Paths and addresses are left out: presets get passed around."""
    local = {"instances", "data_dir", "out", "workers", "address"}
    settings = config.model_dump(mode="json", exclude=local | ({"grid"} if config.sampler != "grid" else set()))
    command = ["python", "-m", "tuning.run", "--instances", *(Path(spec).absolute().name for spec in config.instances)]
    changed = config.model_dump(mode="json", exclude=local, exclude_defaults=True)
    for name in ("trials", "gap", "pool", "count", "seed", "sampler", "time_budget"):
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
        "runs": len(runner.scheduler.log.measures),
        "skipped": runner.skipped,
    }
