"""Brings the content of an earlier `presets.json` up to today's version. The file itself is left as it is.

To change the format or the settings, add a step at the end of `STEPS`. That raises `VERSION`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from diversitree.presets.memory import as_text

Json = dict[str, Any]

_WITHOUT_EFFECT_SINCE_3 = frozenset(
    """dive local support dry_nodes step_growth first_size growth shrink tilt_use tilt_steps dive_share splice_donors
    weighting_steps weighting_price weighting_memory whole_steps whole_tolerance walker_credit row_share tolerance price
    stall_span packing_steps patient_size proof_share incumbent_share""".split()  # noqa: SIM905
)


def _to_version_4(data: Json) -> None:
    for preset in _objects(data, "presets"):
        preset.setdefault("held_out", "held-out model" in str(preset.get("evidence")))
    _retire(data, _WITHOUT_EFFECT_SINCE_3)


def _to_version_5(data: Json) -> None:
    """A hint is what the best plans of a memory agree on, so it becomes a memory with one."""
    for model_class in _objects(data, "classes"):
        hint = model_class.get("hint")
        if isinstance(hint, dict) and all(isinstance(value, int | float) for value in hint.values()):
            del model_class["hint"]
            if hint:
                model_class["memory"] = {"names": list(hint), "best": [as_text(np.array(list(hint.values())))]}


STEPS: dict[int, Callable[[Json], None]] = {4: _to_version_4, 5: _to_version_5}
"""By the version that each leads to. Versions 2 and 3 only added fields that have defaults."""
VERSION = max(STEPS)


def migrate(data: Json) -> Json:
    """`data`, changed in place. What is malformed is passed over, for the validation to name."""
    for version, step in STEPS.items():
        if data["version"] < version:
            step(data)
    data["version"] = VERSION
    return data


def _retire(data: Json, names: frozenset[str]) -> None:
    """Move these settings to the record of how the file was tuned, so that none of its content is lost."""
    record = data.setdefault("tuned_on", {})
    for place, settings in _all_settings(data):
        for name in sorted(names & settings.keys()):
            value = settings.pop(name)
            if isinstance(record, dict):
                record.setdefault(f"retired from {place}", {})[name] = value


def _all_settings(data: Json) -> Iterator[tuple[str, Json]]:
    """Every table of settings, with words for where it is."""
    holders = [(f"preset {preset.get('name')}", preset) for preset in _objects(data, "presets")]
    for model_class in _objects(data, "classes"):
        for number, point in enumerate(_objects(model_class, "trade_off"), 1):
            holders.append((f"trade-off {number} of {model_class.get('name')}", point))
    for place, holder in holders:
        for part in ("proof", "search"):
            if isinstance(holder.get(part), dict):
                yield place, holder[part]


def _objects(parent: Json, key: str) -> list[Json]:
    if not isinstance(parent.get(key), list):
        return []
    return [entry for entry in parent[key] if isinstance(entry, dict)]
