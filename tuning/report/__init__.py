"""`report.html`: one self-contained page per tuning run."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from diversitree.settings import Settings
from diversitree.steps import render
from diversitree.support import write_atomically
from tuning.job import Findings
from tuning.report.charts import dendrogram_chart, study_chart
from tuning.report.importance import importance, in_words
from tuning.report.summary import aim, overall, preset_rows
from tuning.studies.knobs import DEFAULT
from tuning.studies.objective import by_seed
from tuning.studies.screening import TunedClass
from tuning.studies.statistics import gain

BEST_TRIALS = 8


def write_report(findings: Findings, path: Path) -> None:
    """The answer first, then how it was reached."""
    presets = findings.presets
    clustered, of_classes = _clustered(findings)
    page = render(
        "tuning.report",
        "report.html",
        title=f"Tuning report: {sum(preset.better for preset in presets.presets)} of {len(presets.presets)} presets "
        "beat the default",
        presets=presets,
        rows=preset_rows(presets),
        aim=aim(presets),
        overall=overall(presets),
        studies=[(tuned, tried, *_study(findings, tuned)) for tuned, tried in findings.trials.items() if tried],
        dendrogram=dendrogram_chart(findings.space, clustered) if len(clustered) > 1 else None,
        of_classes=of_classes,
        instances=list(_instance_rows(findings)),
    )
    write_atomically(path, page)


def _study(findings: Findings, tuned: TunedClass) -> tuple[str, str]:
    """Its chart, and what mattered in it."""
    space, tried, winner = findings.space, findings.trials[tuned], findings.aggregation.winners.get(tuned)
    shares = importance(space, tried)
    return study_chart(tried, shares, findings.objective.goal, winner), in_words(space, shares, winner)


def _clustered(findings: Findings) -> tuple[dict[str, Settings], bool]:
    """The classes' winners; with one class there is nothing to merge, so its best trials."""
    winners = findings.aggregation.winners
    if len(winners) > 1:
        return {tuned.name: setting for tuned, setting in winners.items()}, True
    trials = sorted((t for tried in findings.trials.values() for t in tried), key=lambda t: (not t.complete, -t.score))
    return {f"trial {trial.number}": trial.settings for trial in trials[:BEST_TRIALS]}, False


def _instance_rows(findings: Findings) -> Iterator[tuple[str, ...]]:
    """Each model's results with its group's candidate: on validation seeds if it ran there, else in the study."""
    objective, known = findings.objective, set()
    for instance in findings.instances:
        known.add(instance.name)
        cells = ["", "", "", ""]
        for verdict in findings.verdicts:
            check = verdict.check
            checked = [case for case in check.held_out + check.training if case.instance is instance]
            tuned = [case for c in check.group.classes for case in c.cases if case.instance is instance]
            if cases := checked or tuned:
                baselines = [found.padded_dbin for case in cases if (found := objective.baseline(case))]
                pairs = (objective.log_ratios(check.group.settings, DEFAULT, cases, of) for of in ("dbin", "work"))
                gains = [gain(by_seed(pair)) for pair in pairs]
                cells = [verdict.preset.name, f"{sum(baselines) / len(baselines):.4f}" if baselines else ""]
                cells += [f"{found.ratio - 1:+.1%}" if found else "" for found in gains]
        split = "held out" if instance.split == "test" else "training"
        yield instance.name, split, *cells, findings.skipped.get(instance.name, "")
    yield from ((name, "", "", "", "", "", cause) for name, cause in findings.skipped.items() if name not in known)
