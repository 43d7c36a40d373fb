"""A tuning run in a few lines of text."""

from __future__ import annotations

import shlex
from pathlib import Path

from diversitree.presets import Gain, Preset, PresetFile
from diversitree.support import cell


def table(rows: list[list[str]]) -> str:
    """Left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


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
    usual = {"effort": "normal", "budget": None, "time_limit": None, "mip_gap": 0, "spread": "auto"}
    given = [(name, asked[name]) for name, value in usual.items() if asked[name] != value]
    given += [("vars", shlex.quote(pattern)) for pattern in asked["vars"]]
    return "".join(f" --{name.replace('_', '-')} {cell(value)}" for name, value in given)


def summarise(presets: PresetFile, out: Path) -> str:
    """The table, the reasons, and where to go next."""
    lines = [
        table(preset_rows(presets)),
        "",
        f"{aim(presets)} Ratios are geometric means with 95% confidence intervals.",
        overall(presets),
        "",
    ]
    lines += [f"{preset.name}: {preset.reason} [{preset.evidence}]" for preset in presets.presets]
    lines += fast_ends(presets)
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
