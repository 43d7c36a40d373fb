"""Each group's candidate against the default and `hhl`, on models and seeds that played no part in choosing it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from diversitree.presets import DEFAULT, PAPER, Gain, Preset, PresetFile
from diversitree.settings import Setting
from tuning.aggregation.grouping import Group
from tuning.config import TuningConfig
from tuning.runs.runner import Runner
from tuning.runs.scheduler import Case
from tuning.studies.classes import on_seeds
from tuning.studies.objective import Objective, Seeds
from tuning.studies.statistics import MODELS_AS_UNITS, gain

HHL = PAPER["hhl"]
LEAST_HELD_OUT = 2
LEAST_SEEDS = 3


@dataclass(frozen=True)
class Verdict:
    """What was published for a group, and on what evidence."""

    group: Group
    cases: list[Case]
    preset: Preset


def name_of(group: Group) -> str:
    """A preset is named after its classes."""
    names = sorted(tuned.name for tuned in group.classes)
    return "+".join(names) if len(names) <= 3 else f"{names[0]}+{len(names) - 1}-more"


class Validator:
    """A candidate is published only if the whole confidence interval of its gain lies above 1."""

    def __init__(self, runner: Runner, objective: Objective, config: TuningConfig) -> None:
        self._runner, self._objective, self._config = runner, objective, config

    def validate(
        self, groups: list[Group], held_out: list[Case], end_by: float
    ) -> tuple[list[Verdict], dict[str, Any]]:
        """The verdicts, and the gains of what is published over all held-out models together."""
        matcher = presets_file([(group, Preset(name=name_of(group), **asdict(DEFAULT))) for group in groups], {})
        belongs = {case: (found := matcher.nearest(case.instance.features)) and found[0].preset for case in held_out}
        cases = [self._cases(group, [case for case in held_out if belongs[case] == name_of(group)]) for group in groups]
        unmatched = self._seeded([case for case in held_out if belongs[case] is None])
        wanted = [(group.setting, own) for group, own in zip(groups, cases, strict=True)] + [(DEFAULT, unmatched)]
        turns = sorted(((case, setting) for setting, own in wanted for case in own), key=lambda turn: turn[0].seed)
        self._runner.drive("validation", [self._objective.evaluate([x, HHL], [case]) for case, x in turns], end_by)
        verdicts = [Verdict(group, own, self._preset(group, own)) for group, own in zip(groups, cases, strict=True)]
        published = [(verdict.preset.setting, verdict.cases) for verdict in verdicts] + [(DEFAULT, unmatched)]
        return verdicts, self._overall([(x, [c for c in own if c.instance.split == "test"]) for x, own in published])

    def _seeded(self, cases: list[Case]) -> list[Case]:
        return on_seeds(cases, Seeds.VALIDATION, self._config.seed, self._config.validation_seeds, LEAST_SEEDS)

    def _cases(self, group: Group, held_out: list[Case]) -> list[Case]:
        enough = len({case.instance for case in held_out}) >= LEAST_HELD_OUT
        return self._seeded(held_out if enough else [case for c in group.classes for case in c.cases] + held_out)

    def _preset(self, group: Group, cases: list[Case]) -> Preset:
        unseen = bool(cases) and all(case.instance.split == "test" for case in cases)

        def over(reference: Setting, setting: Setting) -> Gain | None:
            return gain(self._objective.log_ratios(setting, reference, cases), across_models=unseen)

        found = over(DEFAULT, group.setting)
        better = found is not None and (found.low or 0) > 1
        setting = group.setting if better else DEFAULT
        if better:
            reason = "it beats the default"
        elif not any(tuned.cases for tuned in group.classes):
            reason = "keeps the default: none of its models can tell settings apart"
        elif group.setting == DEFAULT:
            reason = "keeps the default: no other setting ran to the end"
        elif found is None:
            reason = f"keeps the default: the best candidate ({group.setting}) could not be checked in time"
        else:
            reason = f"keeps the default: the best candidate ({group.setting}) gave {found}, no proven gain"
        return Preset(
            name=name_of(group),
            **asdict(setting),
            better=better,
            reason=reason,
            evidence=_evidence(list(self._objective.log_ratios(group.setting, DEFAULT, cases)), unseen),
            gain_over_default=over(DEFAULT, setting),
            gain_over_hhl=over(HHL, setting),
        )

    def _overall(self, published: list[tuple[Setting, list[Case]]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, reference in (("gain_over_default", DEFAULT), ("gain_over_hhl", HHL)):
            pairs = [pair for x, cases in published for pair in self._objective.log_ratios(x, reference, cases)]
            if total := gain(pairs, across_models=True):
                found |= {"models": len(dict(pairs)), name: total.model_dump()}
        return found


def _evidence(pairs: list[tuple[str, float]], unseen: bool) -> str:
    if not pairs:
        return "none"
    models = len(dict(pairs))
    runs = f"{len(pairs)} paired runs on {models} {'held-out ' * unseen}model{'s' * (models > 1)}"
    if not unseen:
        return f"fresh seeds only, too few models to hold out: {runs}"
    return f"{runs}, fresh seeds; interval over {'models' if models >= MODELS_AS_UNITS else 'runs'}"


def presets_file(published: Iterable[tuple[Group, Preset]], tuned_on: dict[str, Any]) -> PresetFile:
    """The file for these groups."""
    pairs = list(published)
    return PresetFile(
        tuned_on=tuned_on,
        presets=[preset for _, preset in pairs]
        or [Preset(name="default", **asdict(DEFAULT), reason="nothing was tuned")],
        classes=[tuned.described(preset.name) for group, preset in pairs for tuned in group.classes],
    )
