"""Each group's candidate against the default and `hhl`, on models and seeds that played no part in choosing it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from diversitree.presets import Preset
from diversitree.settings import Settings
from tuning.aggregation.grouping import Group
from tuning.aggregation.publishing import HHL, Check, Verdict, decide, name_of, presets_file
from tuning.config import TuningConfig
from tuning.instances import ENOUGH_HELD_OUT, Instance
from tuning.runs.cases import Case, Seeds, on_seeds, seed_count
from tuning.runs.events import Event, Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Need, Stage, Stages
from tuning.studies.knobs import DEFAULT
from tuning.studies.objective import Objective, by_model
from tuning.studies.screening import Screening, TunedClass
from tuning.studies.space import Space
from tuning.studies.statistics import gain

LEAST_SEEDS = 2
RETREATS = 2
WIDEST = 4
"""The most that spare time multiplies the validation's seeds by."""


class Validator:
    """Validation decides what is published. Confirmation then measures that, on seeds which decided nothing.

    Runs that are made ahead are only recorded: nothing that chooses a candidate reads these stages' seeds.
    """

    def __init__(
        self, runner: Runner, objective: Objective, screening: Screening, config: TuningConfig, stages: Stages
    ) -> None:
        self._runner, self._objective, self._screening = runner, objective, screening
        self._config, self._stages, self._space = config, stages, Space(config)
        self._held_out = [instance for instance in runner.instances if instance.split == "test"]
        self._matches: dict[int, dict[Instance, str]] = {}

    def run_references_ahead(self) -> Flow[None]:
        """The default and `hhl` on the held-out models, which any outcome needs."""
        yield [self._screening.done[instance] for instance in self._held_out]
        cases, classes = self._screening.useful(self._held_out), self._classes_of_held_out()
        matched = [case for case in cases if case.instance in classes]
        self._with_references(self._stages.validation.ahead(Need.LATER), self._seeded(matched), {})
        self._with_references(self._stages.confirmation.ahead(Need.LATER), self._confirming(), {})

    def run_ahead(self, tuned: TunedClass, winner: Settings) -> Flow[None]:
        """Validate a class's winner without waiting to know whether the class merges with others."""
        classes = self._classes_of_held_out()
        yield [self._screening.done[instance] for instance, name in classes.items() if name == tuned.name]
        check = self._check(Group((tuned,), winner), self._classes_of_held_out())
        self._evaluate(self._stages.validation.ahead(Need.PERHAPS), check)

    def validate(self, groups: list[Group]) -> Flow[tuple[list[Verdict], dict[str, Any]]]:
        """The verdicts, and the gains of what is published over all held-out models together."""
        yield self._screening.done.values()
        classes, stages, confirming = self._classes_of_held_out(), self._stages, self._confirming()
        self._runner.scheduler.withdraw(stages.validation.ahead(Need.PERHAPS))
        checks = [self._check(group, classes) for group in groups]
        events = [event for check in checks for event in self._evaluate(stages.validation, check)]
        candidates = {case.instance: check.group.settings for check in checks for case in check.held_out}
        self._with_references(stages.confirmation.ahead(Need.PERHAPS), confirming, candidates)
        yield self._runner.display.track(stages.validation.name, events)
        self._runner.scheduler.withdraw(stages.confirmation.ahead(Need.PERHAPS))
        if self._config.seconds and not self._config.validation_seeds:
            checks = yield from self._widen(checks)
        verdicts = [decide(check, self._objective, self._space) for check in checks]
        for _ in range(RETREATS):
            verdicts = yield from self._retreat(verdicts)
        published = {case.instance: verdict.preset.settings for verdict in verdicts for case in verdict.check.held_out}
        yield self._runner.display.track(
            stages.confirmation.name, self._with_references(stages.confirmation, confirming, published)
        )
        return verdicts, self._overall(confirming, published)

    def _widen(self, checks: list[Check]) -> Flow[list[Check]]:
        """Spend what a time budget leaves over on more seeds. The clock decides how many, never the outcome."""
        classes = self._classes_of_held_out()
        wider = [
            check if check.group.settings == DEFAULT else self._check(check.group, classes, WIDEST) for check in checks
        ]
        yield [event for check in wider for event in self._evaluate(self._stages.more_seeds, check)]
        return [self._on_reached_seeds(check) for check in wider]

    def _on_reached_seeds(self, check: Check) -> Check:
        """Without the seeds that the candidate did not get to, unless it got to none."""
        seeds = {case.seed for case in check.deciding if self._objective.measure(check.group.settings, case)}
        if not seeds:
            return check
        held_out, training = ([case for case in own if case.seed in seeds] for own in (check.held_out, check.training))
        return Check(check.group, held_out, training)

    def _retreat(self, verdicts: list[Verdict]) -> Flow[list[Verdict]]:
        """Check a milder form of each candidate that overshot. Only a proved gain gets this second chance."""
        stage, raising, milder = self._stages.validation, self._objective.goal.measure == "work", {}
        for place, verdict in enumerate(verdicts):
            if verdict.overshot and not stage.over:
                group = verdict.check.group
                settings = self._space.tempered(group.settings, raising=raising)
                milder[place] = replace(verdict.check, group=replace(group, settings=settings))
        yield [event for check in milder.values() for event in self._evaluate(stage, check)]
        return [
            decide(milder[place], self._objective, self._space) if place in milder else verdict
            for place, verdict in enumerate(verdicts)
        ]

    def _classes_of_held_out(self) -> dict[Instance, str]:
        """The class that `solve` would put each in, if any. That changes only as models turn out unsolved."""
        if (unsolved := len(self._runner.unsolved)) not in self._matches:
            alone = [Group((tuned,), DEFAULT) for tuned in self._screening.classes()]
            matcher = presets_file([(group, Preset.of(name_of(group), DEFAULT)) for group in alone], {})
            nearest = {instance: matcher.nearest(instance.features) for instance in self._held_out}
            self._matches = {unsolved: {instance: found[0].name for instance, found in nearest.items() if found}}
        return self._matches[unsolved]

    def _seeded(self, cases: list[Case], seeds: Seeds = Seeds.VALIDATION, times: int = 1) -> list[Case]:
        count = self._config.validation_seeds or seed_count(len(cases), LEAST_SEEDS)
        return on_seeds(cases, seeds, self._config.seed, times * count)

    def _confirming(self) -> list[Case]:
        return self._seeded(self._screening.useful(self._held_out), Seeds.CONFIRMATION)

    def _check(self, group: Group, classes: dict[Instance, str], times: int = 1) -> Check:
        names = {tuned.name for tuned in group.classes}
        cases = self._screening.useful(instance for instance, name in classes.items() if name in names)
        if len({case.instance for case in cases}) < ENOUGH_HELD_OUT:
            cases += [case for tuned in group.classes for case in tuned.cases]
        cases = self._seeded(cases, times=times)
        return Check(group, *([case for case in cases if case.instance.split == split] for split in ("test", "train")))

    def _evaluate(self, stage: Stage, check: Check) -> list[Event]:
        settings = check.group.settings
        events = self._with_references(stage, check.deciding, {case.instance: settings for case in check.deciding})
        if check.held_out and settings != DEFAULT:
            events += self._objective.evaluate(stage, [settings], check.training)
        return events

    def _with_references(self, stage: Stage, cases: list[Case], settings: dict[Instance, Settings]) -> list[Event]:
        """The default and each model's own. `hhl` decides nothing, so it gets one seed but in the paper's study."""
        first, events = min((case.seed for case in cases), default=0), []
        for case in cases:
            others = [HHL] * (self._config.on_papers_space or case.seed == first)
            events += self._objective.evaluate(stage, [settings.get(case.instance, DEFAULT), *others], [case])
        return events

    def _overall(self, cases: list[Case], published: dict[Instance, Settings]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, reference, of in (
            ("gain_over_hhl", HHL, "dbin"),
            ("work_over_default", DEFAULT, "work"),
            ("gain_over_default", DEFAULT, "dbin"),
        ):
            ratios: dict[Case, float] = {}
            for case in cases:
                ratios |= self._objective.log_ratios(published.get(case.instance, DEFAULT), reference, [case], of)
            if total := gain(by_model(ratios)):
                found |= {"models": len({case.instance for case in ratios}), name: total.model_dump()}
        return found
