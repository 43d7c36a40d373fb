"""`report.html`: one self-contained page per tuning run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from diversitree.presets import ModelClass
from diversitree.steps import render
from diversitree.support import write_atomically
from tuning.aggregation.publishing import gains
from tuning.job import Outcome
from tuning.pipeline import Findings
from tuning.report.charts import class_chart, dendrogram_chart
from tuning.report.summary import aim, fast_ends, outlook, overall, preset_rows
from tuning.studies.space import described
from tuning.studies.study import Study

MOST_IMPORTANT = 6


def write_report(outcome: Outcome, path: Path) -> None:
    """The answer first, then how it was reached."""
    presets = outcome.presets
    findings = outcome.findings
    studies = {study.tuned.name: study for study in findings.studies}
    winners = {name: study.leader.settings for name, study in studies.items() if study.leader}
    better = sum(preset.better for preset in presets.presets)
    page = render(
        "tuning.report",
        "report.html",
        title=f"Tuning report: {better} of {len(presets.presets)} presets beat the default",
        presets=presets,
        rows=preset_rows(presets),
        aim=aim(presets),
        overall=overall(presets),
        fast_ends=fast_ends(presets),
        outlook=outlook(outcome),
        classes=[_section(own, studies[own.name], findings) for own in presets.classes if own.name in winners],
        dendrogram=dendrogram_chart(winners) if len(winners) > 1 and outcome.config.on_papers_space else None,
        instances=list(_instance_rows(outcome)),
    )
    write_atomically(path, page)


def _section(model_class: ModelClass, study: Study, findings: Findings) -> dict[str, Any]:
    """Of one class. Its table says who wins where: a row per model, and a column per member of the team."""
    team = findings.teams.get(model_class.name)
    members = list(map(described, team.members)) if team else []
    rows = []
    for model, scores in zip(team.models, team.scores.T, strict=True) if team else ():
        cells = [(f"{math.exp(score):.2f}", place == np.argmax(scores)) for place, score in enumerate(scores)]
        rows.append((model, cells))
    important = [f"{name} {share:.0%}" for name, share in study.importances().items()][:MOST_IMPORTANT]
    chart = class_chart(model_class, study)
    return {"of": model_class, "chart": chart, "members": members, "rows": rows, "important": important}


def _instance_rows(outcome: Outcome) -> Iterator[tuple[str, ...]]:
    """Each model, and its results in the test if it took part."""
    for instance in outcome.instances:
        cells = ["", "", "", ""]
        for verdict in outcome.findings.verdicts:
            pairs = verdict.check.held_out | verdict.check.training
            pairs = {case: pair for case, pair in pairs.items() if case.instance is instance}
            if found := gains(pairs, {}):
                usual = sum(usual.dbin for _, usual in pairs.values()) / len(pairs)
                cells = [verdict.preset.name, f"{usual:.4f}", *map(str, found)]
        role = "held out" if instance.split == "test" else "training"
        yield instance.name, role, *cells, outcome.skipped.get(instance.name, "")
    known = {instance.name for instance in outcome.instances}
    yield from ((name, "", "", "", "", "", cause) for name, cause in outcome.skipped.items() if name not in known)
