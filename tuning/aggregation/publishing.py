"""Whether a group's candidate is published, and what may be said of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from diversitree.presets import DEFAULT, PAPER, Gain, Preset, PresetFile
from diversitree.settings import Setting
from tuning.aggregation.grouping import Group
from tuning.runs.cases import Case
from tuning.studies.objective import Objective, by_model, by_seed
from tuning.studies.statistics import gain

HHL = PAPER["hhl"]
NONE_HELD_OUT = "fresh seeds only, too few models to hold out"


@dataclass(frozen=True)
class Check:
    """A group's candidate, and the cases that decide on it."""

    group: Group
    held_out: list[Case]
    training: list[Case]
    """With no held-out case, these decide. With a few, these only show how much the gain varies between models."""

    @property
    def deciding(self) -> list[Case]:
        """The cases over which the gain is the mean."""
        return self.held_out or self.training


@dataclass(frozen=True)
class Verdict:
    """What was published for a group, and on what evidence."""

    check: Check
    preset: Preset


def name_of(group: Group) -> str:
    """A preset is named after its classes."""
    names = sorted(tuned.name for tuned in group.classes)
    return "+".join(names) if len(names) <= 3 else f"{names[0]}+{len(names) - 1}-more"


def decide(check: Check, objective: Objective) -> Verdict:
    """A candidate is published only if the whole confidence interval of its gain lies above 1."""
    group = check.group

    def over(reference: Setting, setting: Setting) -> Gain | None:
        training = objective.log_ratios(setting, reference, check.training)
        if not check.held_out:
            return gain(by_seed(training))
        return gain(by_model(objective.log_ratios(setting, reference, check.held_out)), by_model(training))

    found = over(DEFAULT, group.setting)
    better = found is not None and (found.low or 0) > 1
    setting = group.setting if better else DEFAULT
    if better and check.held_out:
        reason = "it beats the default"
    elif better:
        reason = "it beats the default on the models it was tuned on; nothing is known of others"
    elif not any(tuned.cases for tuned in group.classes):
        reason = "keeps the default: none of its models can tell settings apart"
    elif group.setting == DEFAULT:
        reason = "keeps the default: no other setting ran to the end"
    elif found is None:
        reason = f"keeps the default: the best candidate ({group.setting}) could not be checked in time"
    else:
        reason = f"keeps the default: the best candidate ({group.setting}) gave {found}, no proven gain"
    preset = Preset(
        name=name_of(group),
        **asdict(setting),
        better=better,
        reason=reason,
        evidence=_evidence(check, objective),
        gain_over_default=over(DEFAULT, setting),
        gain_over_hhl=over(HHL, setting),
    )
    return Verdict(check, preset)


def _evidence(check: Check, objective: Objective) -> str:
    paired, training = (objective.log_ratios(check.group.setting, DEFAULT, x) for x in (check.deciding, check.training))
    if not paired:
        return "none"
    if not check.held_out:
        return f"{NONE_HELD_OUT}: {len(paired)} paired runs on {_models(paired, '')}"
    spread = f", their spread taken with {_models(training, 'training ')}" if training else ""
    return f"{len(paired)} paired runs on {_models(paired, 'held-out ')}, fresh seeds; interval over models{spread}"


def _models(cases: Iterable[Case], kind: str) -> str:
    models = len({case.instance for case in cases})
    return f"{models} {kind}model{'s' * (models > 1)}"


def presets_file(published: Iterable[tuple[Group, Preset]], tuned_on: dict[str, Any]) -> PresetFile:
    """The file for these groups."""
    pairs = list(published)
    return PresetFile(
        tuned_on=tuned_on,
        presets=[preset for _, preset in pairs]
        or [Preset(name="default", **asdict(DEFAULT), reason="nothing was tuned")],
        classes=[tuned.described(preset.name) for group, preset in pairs for tuned in group.classes],
    )
