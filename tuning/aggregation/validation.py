"""Each candidate against the default, from file to answer, on models and seeds that played no part in choosing it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from diversitree.settings import Settings
from tuning.aggregation.trimming import Candidate
from tuning.config import TuningConfig
from tuning.instances import ENOUGH_HELD_OUT, Instance
from tuning.runs.cases import DEFAULT, MOST_SEEDS, Case, Seeds, on_seeds, seed_count
from tuning.runs.events import Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.baseline import Baseline
from tuning.studies.goals import Ratio
from tuning.studies.scores import Outcome, Scores
from tuning.studies.statistics import log_dbin_ratio

LEAST_SEEDS = 2
FIRST_TRY = 0.8
RETRIES = 2
"""A candidate that breaks the goal's limit stops later, or sooner, and runs again. The first try gets this share."""
Pairs = dict[Case, tuple[Outcome, Outcome]]
"""A candidate's outcome, and the default's."""


@dataclass(frozen=True)
class Check:
    """What a candidate did. With no held-out model, the training models decide. With a few, they show the spread."""

    candidate: Candidate
    held_out: Pairs = field(default_factory=dict)
    training: Pairs = field(default_factory=dict)
    yardstick: dict[Case, Outcome] = field(default_factory=dict)
    """Of `hhl`, in the paper's study."""
    fault: str = ""
    repeat_unfinished: bool = False
    """Whether time ran out while the test was repeated with another `set_work`."""

    @property
    def breach(self) -> str:
        """How it breaks the goal's limit, over all the models that it ran on in the test."""
        pairs = [*self.held_out.values(), *self.training.values()]
        if not pairs:
            return ""
        dbin = fmean(log_dbin_ratio(ours.dbin, usual.dbin) for ours, usual in pairs)
        time = fmean(math.log(ours.seconds / usual.seconds) for ours, usual in pairs)
        return self.candidate.goal.breach(Ratio(dbin, time))


class Validator:
    """The two runs of a pair follow each other, so a machine's drift does not come between them."""

    def __init__(
        self, runner: Runner, scores: Scores, baseline: Baseline, config: TuningConfig, yardstick: Settings | None
    ) -> None:
        self._runner = runner
        self._scores = scores
        self._baseline = baseline
        self._config = config
        self._yardstick = yardstick

    def check(self, candidate: Candidate, held_out: list[Instance], stage: Stage, overtime: Stage) -> Flow[Check]:
        """Its runs are real ones: none is read from a trace. A repeat of the test may go on into `overtime`."""
        config = self._config
        if candidate.settings == DEFAULT:
            return Check(candidate)
        cases = self._baseline.cases(held_out)
        if len(held_out) < ENOUGH_HELD_OUT:
            cases += [case for tuned in candidate.classes for case in tuned.cases]
        count = config.validation_seeds or (MOST_SEEDS if config.open_ended else seed_count(len(cases), LEAST_SEEDS))
        cases = on_seeds(cases, Seeds.VALIDATION, config.seed, count)
        stops = candidate.settings.set_work != DEFAULT.set_work
        check = yield from self._check(candidate, cases, stage.first(FIRST_TRY) if stops else stage)
        for _ in range(RETRIES * stops):
            if not check.breach:
                break
            milder = check.candidate.settings.scaled({"set_work": candidate.goal.milder})
            tested = [*check.held_out, *check.training]
            again = yield from self._check(replace(candidate, settings=milder), tested, overtime)
            # On just the cases that end first, it might pass by luck.
            if 2 * len({*again.held_out, *again.training}) <= len(tested):
                return replace(check, repeat_unfinished=not again.fault)
            check = again
        return check

    def _check(self, candidate: Candidate, cases: Sequence[Case], stage: Stage) -> Flow[Check]:
        scores = self._scores
        rivals = [candidate.settings, *filter(None, [self._yardstick])]
        yield [self._runner.scheduler.start_series(stage, (self._pair(stage, rivals, case) for case in cases))]
        check = Check(candidate)
        for case in cases:
            usual, ours, *others = (self._runner.known(scores.run_of(own, case)) for own in (DEFAULT, *rivals))
            if fault := scores.fault(case.instance, ours):
                return Check(candidate, fault=fault)
            if usual and ours and not scores.tells_nothing(case):
                pairs = check.held_out if case.instance.split == "test" else check.training
                pairs[case] = (scores.outcome(case, ours), scores.outcome(case, usual))
                for other in filter(None, others):
                    check.yardstick[case] = scores.outcome(case, other)
        return check

    def _pair(self, stage: Stage, rivals: Sequence[Settings], case: Case) -> Flow[None]:
        runner = self._runner
        scores = self._scores
        instance = case.instance
        if instance.name in runner.skipped:
            return
        # Under a time limit they need no cut, so they do not wait for the default's long run on this model.
        early = [runner.request(stage, scores.run_of(own, case)) for own in rivals if runner.time_limit]
        yield from scores.run_default(stage, case, as_baseline=False)
        yield early
        if cause := scores.tells_nothing(case):
            first_seed = case.seed in Seeds.VALIDATION.take(self._config.seed, 1)
            if first_seed and instance.split == "test" and len(self._baseline.cases([instance])) == 1:
                runner.skip(instance.name, cause)
        elif not early and (usual := scores.default_run(case)):
            most = 2 * self._config.work_factor * usual.seconds + 1
            yield [runner.request(stage, scores.run_of(settings, case), most) for settings in rivals]
