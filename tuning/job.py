"""The main job: survey, studies, aggregation, validation, publication."""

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
from tuning.aggregator import Aggregation, Aggregator
from tuning.bench import Bench, open_bench, then
from tuning.classes import TunedClass, survey
from tuning.config import TuningConfig
from tuning.console import Display
from tuning.folder import check_resumable, locked
from tuning.instances import Instance, gather, nothing_usable
from tuning.measuring import measure
from tuning.objective import Objective
from tuning.publishing import Publisher, Verdict, presets_file
from tuning.records import Measure
from tuning.study import ClassStudy, Tried, open_storage

FIXED_ON_RESUME = {
    *("gap", "pool", "count", "seed", "sampler", "grid", "tune_form", "racing"),
    *("class_by", "seeds", "max_work", "work_factor"),
}
STAGE_ENDS = {"optima": 0.35, "baseline": 0.45, "trials": 0.65, "selection": 0.8, "validation": 1.0}
"""By which share of a time budget each stage must be over."""
WINDING_UP = 6.0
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
    ends = {stage: start + share * max(budget - WINDING_UP, budget / 2) for stage, share in STAGE_ENDS.items()}
    with locked(out):
        instances, unread = gather(config, out)
        if config.class_by == "instance":
            instances = [replace(instance, label=instance.name) for instance in instances]
        models = {i.name: {"digest": i.problem.digest, "class": i.class_name, "split": str(i.split)} for i in instances}
        check_resumable(out, config.model_dump(mode="json", include=FIXED_ON_RESUME), models)
        with open_bench(config, out, instances, unread, display, end_by=ends["optima"], task=task) as bench:
            objective = Objective(bench.scheduler, config)
            classes, held_out = survey(bench, objective, config, ends["baseline"])
            if bench.instances and all(i.problem.digest in bench.scheduler.failures for i in bench.instances):
                raise nothing_usable(bench.skipped)
            trials = _run_studies(bench, objective, config, classes, ends["trials"])
            aggregation = Aggregator(bench, objective, config, ends["selection"]).aggregate(trials)
            verdicts, overall = Publisher(bench, objective, config).judge(
                aggregation.groups, held_out, ends["validation"]
            )
            tuned_on = _provenance(config, bench, trials) | {"models": models, "held_out": overall}
            presets = presets_file(((verdict.group, verdict.preset) for verdict in verdicts), tuned_on)
            presets.write(out / "presets.json")
        findings = Findings(presets, instances, bench.skipped, trials, aggregation, verdicts, objective)
        write_report(findings, out / "report.html")
    return findings


def _run_studies(
    bench: Bench, objective: Objective, config: TuningConfig, classes: list[TunedClass], end_by: float
) -> dict[TunedClass, list[Tried]]:
    """The studies take turns, so that all keep the actors busy and all advance within a time budget."""
    storage = open_storage(config.folder() / "optuna.log")
    studies = [ClassStudy(tuned, storage, objective, config) for tuned in classes if tuned.cases]
    queues = []
    for study in studies:
        advance = bench.display.bar(f"trials, {study.tuned.name}", study.total, study.done)
        queues.append(map(then, study.flows(), repeat(advance)))
    bench.scheduler.drive("trials", filter(None, chain.from_iterable(zip_longest(*queues))), end_by)
    bench.note_failures()
    return {tuned: [] for tuned in classes} | {study.tuned: study.tried() for study in studies}


def _provenance(config: TuningConfig, bench: Bench, trials: dict[TunedClass, list[Tried]]) -> dict[str, Any]:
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
        "runs": len(bench.scheduler.log.measures),
        "skipped": bench.skipped,
    }
