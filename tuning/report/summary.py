"""A tuning run in a few lines of text."""

from __future__ import annotations

import shlex
from pathlib import Path

from diversitree.presets import Gain, Preset, PresetFile
from diversitree.support import cell
from tuning.job import Outcome
from tuning.runs.progress import table
from tuning.studies.space import described

THOROUGH_RUNS = 25
"""With about this many runs for each model, a job tries all its strategies and rivals on all of them."""


def preset_rows(presets: PresetFile) -> list[list[str]]:
    """A row per preset, after the header."""
    hhl = any(preset.gain_over_hhl for preset in presets.presets)
    return [["preset", "DBin over the default", "time over the default", *["DBin over hhl"] * hhl]] + [
        [preset.name, *_over_default(preset), *[str(preset.gain_over_hhl or "")] * hhl] for preset in presets.presets
    ]


def _over_default(preset: Preset) -> tuple[str, str]:
    if not preset.better:
        return "keeps the default", ""
    own = " on its own models" * (not preset.held_out)
    return f"{preset.gain_over_default}{own}", str(preset.work_over_default)


def aim(presets: PresetFile) -> str:
    """What was asked for."""
    flags = _solve_flags(presets)
    return f"Goal: {presets.tuned_on['settings']['goal']}{f', with{flags}' * bool(flags)}."


def fast_ends(presets: PresetFile) -> list[str]:
    """What `--effort quick` does in each class."""
    return [
        f"--effort quick, class {own.name}: {own.trade_off[0].time:.0%} of the default's time for "
        f"{own.trade_off[0].dbin:.0%} of its DBin, on the models it was tuned on"
        for own in presets.classes
        if own.trade_off
    ]


def teams(presets: PresetFile) -> list[str]:
    """A line for each second worker. The report has the others."""
    lines = []
    for preset in presets.presets:
        if preset.team:
            second, *others = preset.team
            more = f"; report.html has {len(others)} more" if others else ""
            lines.append(f"{preset.name}, worker 2: {described(second.settings)}{more}")
    return lines


def outlook(outcome: Outcome) -> str:
    """What a longer job would add; empty if no time budget ended this one."""
    findings = outcome.findings
    budget = outcome.config.seconds
    if not budget or not findings.studies:
        return ""
    models = [own for own in outcome.instances if own.name not in outcome.skipped]
    training = sum(own.split == "train" for own in models)
    tried = len({case.instance for study in findings.studies for case in study.design.cases})
    teamed = sum(len(team.models) for team in findings.teams.values())
    tested = len({case.instance for verdict in findings.verdicts for case in verdict.check.held_out})
    trials = sum(len(study.tried) for study in findings.studies)
    text = (
        f"So far, {trials:,} settings were tried on {tried} of {training} training models. "
        f"Further workers were chosen on {teamed}, and the test used {tested} of {len(models) - training} "
        "held-out models. A longer job would"
    )
    enough = float(f"{THOROUGH_RUNS * len(models) * findings.solve_seconds / outcome.actors:.2g}")
    if enough < 1.5 * budget:
        return f"{text} add trials and seeds."
    return f"{text} use them all, and narrow the intervals: about --time-budget {enough:.0f}."


def overall(presets: PresetFile) -> str:
    """What the published presets gain on all held-out models together."""
    found = presets.tuned_on["held_out"]
    if "gain_over_default" not in found:
        return "No held-out model was tested."
    if not any(preset.better and preset.held_out for preset in presets.presets):
        return "No gain was proved on held-out models."
    dbin, work = Gain(**found["gain_over_default"]), Gain(**found["work_over_default"])
    hhl = f"; DBin {Gain(**found['gain_over_hhl'])} over hhl" if "gain_over_hhl" in found else ""
    models = f"{found['models']} held-out models together" if found["models"] > 1 else "one held-out model"
    return f"On {models}, what is published gave DBin {dbin} and time {work} over the default{hhl}."


def _solve_flags(presets: PresetFile) -> str:
    asked = presets.tuned_on["settings"]
    # Of several gaps, none is the one to solve with.
    asked = asked | {"gap": asked["gap"][0] if len(asked["gap"]) == 1 else 0.03}
    usual = {
        "gap": 0.03,
        "count": 10,
        "effort": "normal",
        "budget": None,
        "time_limit": None,
        "mip_gap": 0,
        "spread": "auto",
    }
    given = [(name, asked[name]) for name, value in usual.items() if asked[name] != value]
    given = [(name, f"{100 * value:g}%" if name == "gap" else value) for name, value in given]
    given += [("vars", shlex.quote(pattern)) for pattern in asked["vars"]]
    return "".join(f" --{name.replace('_', '-')} {cell(value)}" for name, value in given)


def summarise(outcome: Outcome, out: Path) -> str:
    """The table, the reasons, and where to go next."""
    presets = outcome.presets
    lines = [
        table(preset_rows(presets)),
        "",
        f"{aim(presets)} Ratios are geometric means with 95% confidence intervals.",
        overall(presets),
        f"A solve with the default takes about {outcome.findings.solve_seconds:.2f} CPU s, without Python's start.",
        "",
    ]
    for preset in presets.presets:
        lines.append(f"{preset.name}: {preset.reason}" + f" [{preset.evidence}]" * (preset.evidence != "none"))
    lines += [*teams(presets), *fast_ends(presets), *filter(None, [outlook(outcome)])]
    if any(own.memory for own in presets.classes):
        lines.append("presets.json and lessons/ hold your variables' names and parts of your solutions.")
    lines += [f"For these models, {warning}." for warning in filter(None, [presets.tuned_on.get("warning")])]
    lines += [f"skipped {name}: {cause}" for name, cause in presets.tuned_on["skipped"].items()]
    return "\n".join(
        [
            *lines,
            "",
            f"Solver runs: {presets.tuned_on['runs']:,}. In {out}: presets.json, report.html, runs.csv, optuna.log",
            f"Next: diversitree solve MODEL --preset {out / 'presets.json'}{_solve_flags(presets)}",
        ]
    )
