"""A tuning job on one page: baseline, trials, trimming, the test, and teams."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from diversitree.presets import ModelClass, Preset, PresetFile
from tuning.aggregation.publishing import Verdict, decide, name_of
from tuning.aggregation.rounds import Rounds
from tuning.aggregation.teams import SIZE, Team, oracle, try_rivals
from tuning.aggregation.trade_off import trade_off
from tuning.aggregation.trimming import Candidate, trim
from tuning.aggregation.validation import Validator
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.paper.grouping import merge
from tuning.paper.selector import HHL, planned_selectors, selector_space
from tuning.runs.cases import DEFAULT, MOST_SEEDS
from tuning.runs.events import Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.baseline import Baseline, TunedClass
from tuning.studies.goals import Goal, Speed, goal_of
from tuning.studies.journal import open_storage
from tuning.studies.memory import uses_memory
from tuning.studies.scores import REFERENCE, Scores
from tuning.studies.space import whole_space
from tuning.studies.starts import planned
from tuning.studies.study import Study, Subject

TEST_SHARES = 0.2, 0.5
"""Of the time after the baseline, the test gets what it needs for one seed, within these shares."""
TRIMMING_SHARE = 0.25
TEAM_SHARE = 0.4
FAMILY_TEAM_SHARE = 0.1
"""Of the time that the test leaves. Among unlike models a team gains more than any one setting; in a family, less."""


@dataclass
class Findings:
    """All that a job has learnt."""

    verdicts: list[Verdict] = field(default_factory=list)
    presets: list[Preset] = field(default_factory=list)
    classes: list[ModelClass] = field(default_factory=list)
    studies: list[Study] = field(default_factory=list)
    teams: dict[str, Team] = field(default_factory=dict)
    oracles: dict[str, float] = field(default_factory=dict)
    """By class, the score of the best trial on each model."""
    solve_seconds: float = 0.0
    """The default's, on average."""
    shortfall: str = ""


class Pipeline:
    """One job."""

    def __init__(self, instances: list[Instance], runner: Runner, config: TuningConfig) -> None:
        self._instances = instances
        self._runner = runner
        self._config = config
        self._scores = Scores(runner, config)
        self._baseline = Baseline(instances, runner, self._scores, config)
        self._rounds = Rounds(runner.scheduler, self._scores, config)

    def run(self, job: Stage) -> Flow[Findings]:
        """Each stage ends early enough for those after it."""
        classes = yield from self._baseline.run(job)
        goal = goal_of(self._config, timed=bool(self._runner.time_limit))
        held_out = self._held_out(classes)
        trimming, testing, teaming = self._seconds_after_trials(held_out, job)

        stage = self._announced(job.leaving(trimming + testing + teaming, "trials"))
        studies = self._studies([tuned for tuned in classes if tuned.cases], goal, stage)
        yield [self._runner.scheduler.start_series(stage, self._trials(studies, stage))]

        candidates = yield from self._candidates(
            studies, goal, self._announced(job.leaving(testing + teaming, "trimming"))
        )
        candidates += [Candidate((tuned,), DEFAULT, goal) for tuned in classes if not tuned.cases]

        stage = self._announced(job.leaving(teaming, "validation"))
        # A gain that only needs a repeat of its test is worth more than a well-chosen team.
        overtime = job.leaving(teaming / 2, stage.name)
        yardstick = HHL if self._config.on_papers_space else None
        validator = Validator(self._runner, self._scores, self._baseline, self._config, yardstick)
        checks = yield from self._runner.scheduler.together(
            validator.check(own, [one for tuned in own.classes for one in held_out[tuned]], stage, overtime)
            for own in candidates
        )

        findings = Findings(
            studies=studies, solve_seconds=fmean(self._lengths(classes)), shortfall=self._baseline.shortfall
        )
        findings.verdicts = [decide(check, name_of(check.candidate.classes, len(classes))) for check in checks]
        stage = self._announced(job.leaving(0, "teams"))
        if self._config.on_papers_space:
            findings.presets = [verdict.preset for verdict in findings.verdicts]
            findings.classes = [
                tuned.described(verdict.preset.name)
                for verdict in findings.verdicts
                for tuned in verdict.check.candidate.classes
            ]
        else:
            yield from self._add_teams_and_trade_offs(findings, stage)
        return findings

    def _studies(self, classes: list[TunedClass], goal: Goal, stage: Stage) -> list[Study]:
        """Each gets time by its class's size."""
        config = self._config
        storage = open_storage(config.folder() / "optuna.log")
        timed = bool(self._runner.time_limit)
        studies = []
        for tuned in classes:
            seconds = stage.remaining * self._runner.actors * len(tuned.cases) / sum(len(own.cases) for own in classes)
            if config.on_papers_space:
                subject = Subject(tuned, goal, selector_space(config), planned_selectors(config), seconds)
            else:
                # Under a time limit, stopping sooner can only cost DBin.
                sooner = isinstance(goal, Speed) or not timed
                space = whole_space(config, family=bool(tuned.memory), timed=timed, may_stop_sooner=sooner)
                subject = Subject(tuned, goal, space, planned(space, tuned), seconds)
            studies.append(Study(subject, storage, self._scores, config))
        return studies

    def _trials(self, studies: list[Study], stage: Stage) -> Iterator[Flow[None]]:
        """A trial starts whenever an actor needs work, and waits for nothing but its own runs."""
        advance = self._runner.display.counter("trials", sum(study.left for study in studies))
        while waiting := [study for study in studies if study.left > 0]:
            yield min(waiting, key=lambda study: study.spent / len(study.tuned.cases)).next_trial(stage)
            advance()

    def _candidates(self, studies: list[Study], goal: Goal, stage: Stage) -> Flow[list[Candidate]]:
        if self._config.on_papers_space:
            winners = {study.tuned: study.leader.settings if study.leader else DEFAULT for study in studies}
            return (yield from merge(winners, goal, self._rounds, stage))
        return (yield from self._runner.scheduler.together(trim(study, self._rounds, stage) for study in studies))

    def _add_teams_and_trade_offs(self, findings: Findings, stage: Stage) -> Flow[None]:
        """Classes that are no family share a trade-off, the default's: each alone has too few models that end soon."""
        rounds = self._rounds
        presets = {verdict.check.candidate.classes[0]: verdict.preset for verdict in findings.verdicts}
        flows: dict[Any, Flow[Any]] = {}
        for study in findings.studies:
            flows[study] = try_rivals(study, presets[study.tuned].settings, rounds, stage)
            if study.tuned.memory and self._config.effort == "normal":
                flows[study.tuned] = trade_off(
                    study.tuned.cases, presets[study.tuned].settings, rounds, stage, study.longest_run()
                )
        if self._config.effort == "normal":
            mixed = [case for tuned in presets if not tuned.memory for case in tuned.cases]
            flows["shared"] = trade_off(mixed, DEFAULT, rounds, stage, 1.5)
        found = dict(zip(flows, (yield from self._runner.scheduler.together(flows.values())), strict=True))
        for study in findings.studies:
            # A family is of a kind of its own.
            akin = [
                own for own in findings.studies if own is not study and not (own.tuned.memory or study.tuned.memory)
            ]
            findings.teams[study.tuned.name] = found[study].in_order([found[own] for own in akin])
            findings.oracles[study.tuned.name] = oracle(study, self._scores)
        for tuned, preset in presets.items():
            team = findings.teams.get(tuned.name)
            learnt = {
                "memory": tuned.memory if team and any(map(uses_memory, team.members)) else None,
                "trade_off": found.get(tuned if tuned.memory else "shared", []),
            }
            findings.presets.append(preset.model_copy(update={"team": team.others() if team else []}))
            findings.classes.append(tuned.described(preset.name).model_copy(update=learnt))

    def _held_out(self, classes: list[TunedClass]) -> dict[TunedClass, list[Instance]]:
        """The held-out models that `solve` would put in each class. They get its memory."""
        named = {tuned.name: tuned for tuned in classes}
        matcher = PresetFile(presets=[Preset.holding(DEFAULT, name="")], classes=[own.described("") for own in classes])
        found: dict[TunedClass, list[Instance]] = {tuned: [] for tuned in classes}
        for instance in self._instances:
            if instance.split == "test" and (match := matcher.nearest(instance.features)) and match.belongs:
                tuned = named[match.model_class.name]
                found[tuned].append(instance)
                if tuned.memory:
                    self._scores.memories.give(instance, tuned.memory)
        return found

    def _seconds_after_trials(
        self, held_out: dict[TunedClass, list[Instance]], job: Stage
    ) -> tuple[float, float, float]:
        """For trimming, the test and teams. With many actors, none gets more than all its seeds take."""
        if job.remaining == math.inf:
            return 0.0, 0.0, 0.0
        classes = list(held_out)
        lengths = self._lengths(classes)
        each = fmean(lengths) / self._runner.actors

        def at_most(seconds: float, runs: int) -> float:
            return min(seconds, MOST_SEEDS * runs * each + 2 * max(lengths) + 2)

        runs = 2 * max(sum(map(len, held_out.values())), len(classes)) * len(self._config.gap)
        for tuned, instances in held_out.items():
            if any(map(self._scores.meets_limit, tuned.cases)):
                runs += round(REFERENCE) * sum(own.best_known is None for own in instances)
        least, most = (share * job.remaining for share in TEST_SHARES)
        testing = at_most(min(max(runs * each, least), most), runs)
        rest = job.remaining - testing
        team_share = FAMILY_TEAM_SHARE if any(tuned.memory for tuned in classes) else TEAM_SHARE
        teaming = 0.0 if self._config.on_papers_space else at_most(team_share * rest, (SIZE - 1) * len(lengths))
        return at_most(TRIMMING_SHARE * (rest - teaming), 2 * len(lengths)), testing, teaming

    def _lengths(self, classes: list[TunedClass]) -> list[float]:
        return [self._scores.usual_seconds(case) for tuned in classes for case in tuned.cases] or [0.0]

    def _announced(self, stage: Stage) -> Stage:
        seconds = f": for up to {stage.remaining:.0f} s" if stage.remaining < math.inf else ""
        self._runner.display.say(stage.name + seconds)
        return stage
