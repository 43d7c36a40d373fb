"""`report.html`: one self-contained page per tuning run."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from diversitree.steps import render
from diversitree.support import write_atomically
from tuning.aggregation.publishing import gains
from tuning.job import Outcome
from tuning.report.charts import class_chart, dendrogram_chart
from tuning.report.summary import aim, fast_ends, overall, preset_rows


def write_report(outcome: Outcome, path: Path) -> None:
    """The answer first, then how it was reached."""
    presets, findings = outcome.presets, outcome.findings
    studies = {own.name: [s for s in findings.studies if s.subject.tuned.name == own.name] for own in presets.classes}
    winners = {name: own[0].leader.settings for name, own in studies.items() if own and own[0].leader}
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
        classes=[(own, class_chart(own, studies[own.name])) for own in presets.classes if own.name in winners],
        dendrogram=dendrogram_chart(findings.space, winners) if len(winners) > 1 else None,
        instances=list(_instance_rows(outcome)),
    )
    write_atomically(path, page)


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
