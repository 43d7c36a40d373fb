"""A tuning run in a few lines of text."""

from __future__ import annotations

from pathlib import Path

from diversitree.presets import Gain, Preset, PresetFile
from tuning.aggregation.publishing import NONE_HELD_OUT


def table(rows: list[list[str]]) -> str:
    """Left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def preset_rows(presets: PresetFile) -> list[list[str]]:
    """A row per preset, after the header."""
    return [["preset", "setting", "DBin over the default", "DBin over hhl"]] + [
        [
            preset.name,
            str(preset.setting),
            _over_default(preset),
            str(preset.gain_over_hhl or "not measured"),
        ]
        for preset in presets.presets
    ]


def _over_default(preset: Preset) -> str:
    if not preset.better:
        return "is the default"
    return f"{preset.gain_over_default}{' on its own models' * preset.evidence.startswith(NONE_HELD_OUT)}"


def overall(presets: PresetFile) -> str:
    """What the published presets gain on all held-out models together."""
    found = presets.tuned_on["held_out"]
    if not {"gain_over_default", "gain_over_hhl"} <= found.keys():
        return "No held-out model was measured, so nothing is known of unseen models."
    default, hhl = Gain(**found["gain_over_default"]), Gain(**found["gain_over_hhl"])
    models = f"{found['models']} held-out models together" if found["models"] > 1 else "one held-out model"
    return f"On {models}, with seeds that decided nothing: {default} over the default, {hhl} over hhl."


def summarise(presets: PresetFile, out: Path) -> str:
    """The table, the reasons, and where to go next."""
    lines = [
        table(preset_rows(presets)),
        "",
        "Gains are geometric means with 95% confidence intervals.",
        overall(presets),
        "",
    ]
    lines += [f"{preset.name}: {preset.reason} [{preset.evidence}]" for preset in presets.presets]
    lines += [f"skipped {name}: {cause}" for name, cause in presets.tuned_on["skipped"].items()]
    return "\n".join(
        [
            *lines,
            "",
            f"{presets.tuned_on['runs']:,} solver runs. In {out}: presets.json, report.html, runs.csv, optuna.log",
            f"Next: diversitree solve MODEL --preset {out / 'presets.json'}",
        ]
    )
