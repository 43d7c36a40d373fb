"""Whether a group's candidate is published, and what may be said of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from diversitree.presets import PAPER, Gain, Preset, PresetFile
from diversitree.settings import Settings
from tuning.aggregation.grouping import Group
from tuning.runs.cases import Case
from tuning.studies.knobs import DEFAULT
from tuning.studies.objective import Objective, by_model, by_seed
from tuning.studies.space import Space
from tuning.studies.statistics import gain

HHL = Settings(selector=PAPER["hhl"])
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
    overshot: bool = False
    """Whether the gain was proved, but beyond the goal's limit."""


def name_of(group: Group) -> str:
    """A preset is named after its classes."""
    names = sorted(tuned.name for tuned in group.classes)
    return "+".join(names) if len(names) <= 3 else f"{names[0]}+{len(names) - 1}-more"


def decide(check: Check, objective: Objective, space: Space) -> Verdict:
    """A candidate is published if the whole interval of its gain lies beyond the default, within the goal's limit."""
    group, goal = check.group, objective.goal

    def over(reference: Settings, settings: Settings, of: str = "dbin") -> Gain | None:
        training = objective.log_ratios(settings, reference, check.training, of)
        if not check.held_out:
            return gain(by_seed(training))
        return gain(by_model(objective.log_ratios(settings, reference, check.held_out, of)), by_model(training))

    dbin, work, better = over(DEFAULT, group.settings), over(DEFAULT, group.settings, "work"), False
    breach = ""
    candidate = f"keeps the default: the best candidate ({space.describe(group.settings)})"
    if not any(tuned.cases for tuned in group.classes):
        reason = "keeps the default: all its models were skipped"
    elif group.settings == DEFAULT:
        reason = "keeps the default: no other setting ran to the end"
    elif dbin is None or work is None:
        reason = f"{candidate} could not be checked in time"
    elif not goal.is_gain(dbin, work):
        reason = f"{candidate} gave DBin {dbin} and work {work}, no proven gain"
    elif breach := goal.breach(dbin, work, objective.means(group.settings, check.held_out + check.training)):
        reason = f"{candidate} gave DBin {dbin} and work {work}: {breach} over all the models checked"
    else:
        better, reason = True, f"it beats the default, with {space.describe(group.settings)}"
        reason += "" if check.held_out else "; that is on the models it was tuned on, and nothing is known of others"
    settings = group.settings if better else DEFAULT
    preset = Preset.of(
        name_of(group),
        settings,
        better=better,
        reason=reason,
        evidence=_evidence(check, objective),
        gain_over_default=over(DEFAULT, settings),
        work_over_default=over(DEFAULT, settings, "work"),
        gain_over_hhl=over(HHL, settings),
    )
    return Verdict(check, preset, overshot=bool(breach))


def _evidence(check: Check, objective: Objective) -> str:
    paired, training = (
        objective.log_ratios(check.group.settings, DEFAULT, x) for x in (check.deciding, check.training)
    )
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
        presets=[preset for _, preset in pairs] or [Preset.of("default", DEFAULT, reason="nothing was tuned")],
        classes=[tuned.described(preset.name) for group, preset in pairs for tuned in group.classes],
    )
