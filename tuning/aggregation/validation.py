"""Each candidate against the default, from file to answer, on models and seeds that played no part in choosing it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from statistics import fmean

from diversitree.presets import PAPER
from diversitree.settings import Settings
from tuning.aggregation.candidates import Candidate
from tuning.config import TuningConfig
from tuning.instances import ENOUGH_HELD_OUT, Instance
from tuning.runs.cases import DEFAULT, MOST_SEEDS, Case, Part, Seeds, on_seeds, seed_count
from tuning.runs.events import Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.baseline import Baseline
from tuning.studies.goals import Ratio
from tuning.studies.scores import Outcome, Scores
from tuning.studies.statistics import log_dbin_ratio

HHL = Settings(selector=PAPER["hhl"])
LEAST_SEEDS = 2
Pairs = dict[Case, tuple[Outcome, Outcome]]
"""A candidate's outcome, and the default's."""


@dataclass(frozen=True)
class Check:
    """What a candidate did. With no held-out model, the training models decide. With a few, they show the spread."""

    candidate: Candidate
    held_out: Pairs = field(default_factory=dict)
    training: Pairs = field(default_factory=dict)
    hhl: dict[Case, Outcome] = field(default_factory=dict)
    """In the paper's study."""
    fault: str = ""

    def ratio(self, tuned_share: float = 1 / 3) -> Ratio:
        """Over all the models that the candidate has run on, with this weight on those that it was tuned on."""
        pairs, curve = [*self.held_out.values(), *self.training.values()], self.candidate.curve
        dbin = fmean(log_dbin_ratio(ours.dbin, usual.dbin) for ours, usual in pairs)
        tested = Ratio(dbin, fmean(math.log(ours.seconds / usual.seconds) for ours, usual in pairs))
        tuned = curve.get(self.candidate.settings.patience, tested)
        return Ratio(*(new + tuned_share * (old - new) for new, old in zip(tested, tuned, strict=True)))


class Validator:
    """The two runs of a pair follow each other, so a machine's drift does not come between them."""

    def __init__(self, runner: Runner, scores: Scores, baseline: Baseline, config: TuningConfig) -> None:
        self._runner, self._scores, self._baseline, self._config = runner, scores, baseline, config

    def check(self, offers: list[Candidate], held_out: list[Instance], stage: Stage) -> Flow[list[Check]]:
        """Only the first needs runs of its own."""
        config, first = self._config, offers[0]
        if first.settings == DEFAULT:
            return [Check(first)]
        cases = self._baseline.cases(held_out)
        if len(held_out) < ENOUGH_HELD_OUT:
            cases += [case for tuned in first.classes for case in tuned.cases]
        count = config.validation_seeds or (MOST_SEEDS if config.open_ended else seed_count(len(cases), LEAST_SEEDS))
        cases, ran = on_seeds(cases, Seeds.VALIDATION, config.seed, count), self._as_run(first)
        yield [self._runner.scheduler.start_series(stage, (self._pair(stage, ran, case) for case in cases))]
        return [self._judged(candidate, cases) for candidate in offers]

    def _patiences(self, candidate: Candidate) -> tuple[float, float]:
        """The least and the most that it may end up with."""
        patience = candidate.settings.patience
        least, most = candidate.goal.milder(patience) if self._scores.reads_stops else (patience, patience)
        return least, 1.0 if candidate.nested else most

    def _as_run(self, candidate: Candidate) -> Settings:
        return replace(candidate.settings, patience=self._patiences(candidate)[1])

    def _judged(self, candidate: Candidate, cases: list[Case]) -> Check:
        """If the candidate breaks the goal's limit, its runs tell whether a milder patience would not."""
        scores, settings, ran = self._scores, candidate.settings, self._as_run(candidate)
        least, most = self._patiences(candidate)
        if fault := scores.fault(ran, cases, self._parts):
            return Check(candidate, fault=fault)
        ours, usual, hhl = (
            {case: scores.outcomes(own, case, self._parts) for case in cases} for own in (ran, DEFAULT, HHL)
        )
        cases = [case for case in cases if ours[case] and usual[case] and not self._tells_nothing(case)]

        def at(patience: float) -> Check:
            pairs = {case: (ours[case][patience], usual[case][1.0]) for case in cases}
            parts = (
                {case: pairs[case] for case in cases if case.instance.split == split} for split in ("test", "train")
            )
            own = replace(candidate, settings=replace(settings, patience=patience))
            return Check(own, next(parts), next(parts), {case: hhl[case][1.0] for case in cases if hhl[case]})

        levels = [own for case in cases[:1] for own in ours[case] if least <= own <= most]
        checks = [at(own) for own in sorted(levels, key=lambda own: abs(math.log(own / settings.patience)))]
        safe = (own for own in checks if not any(candidate.goal.breach(ratio) for ratio in (own.ratio(), own.ratio(0))))
        return next(safe, checks[-1] if checks else Check(candidate))

    @property
    def _parts(self) -> tuple[Part]:
        return (Part.SEARCH if self._config.on_papers_space else Part.WHOLE,)

    def _pair(self, stage: Stage, settings: Settings, case: Case) -> Flow[None]:
        runner, scores, (part,) = self._runner, self._scores, self._parts
        if case.instance.name in runner.skipped:
            return
        if (part is Part.SEARCH or runner.time_limit) and not (yield from runner.find_optimum(stage, case.instance)):
            return
        yield [runner.request(stage, scores.run_of(DEFAULT, case, part))]
        if (usual := runner.known(scores.run_of(DEFAULT, case, part))) and not self._tells_nothing(case):
            most = math.inf if runner.time_limit else 2 * self._config.work_factor * usual.seconds + 1
            rivals = [settings, *[HHL] * self._config.on_papers_space]
            yield [runner.request(stage, scores.run_of(own, case, part), most) for own in rivals]

    def _tells_nothing(self, case: Case) -> bool:
        """By the default's run alone. On the first seed, that skips a held-out model."""
        usual = self._runner.known(self._scores.run_of(DEFAULT, case, self._parts[0]))
        cause = usual and (usual.fault() or self._scores.why_no_choice(usual))
        alone = len(self._baseline.cases([case.instance])) == 1 and case.instance.split == "test"
        if cause and alone and case.seed in Seeds.VALIDATION.take(self._config.seed, 1):
            self._runner.skip(case.instance.name, cause)
        return bool(cause)
