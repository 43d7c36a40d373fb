"""A tuning job on one page: baseline, trials, trimming and the test."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import fmean

from diversitree.presets import ModelClass, Preset, PresetFile
from tuning.aggregation.candidates import Candidate, offers
from tuning.aggregation.grouping import Group, merge
from tuning.aggregation.publishing import Verdict, first_proved, name_of
from tuning.aggregation.rounds import Rounds
from tuning.aggregation.trade_off import trade_off
from tuning.aggregation.trimming import trim
from tuning.aggregation.validation import Validator
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.cases import DEFAULT, MOST_SEEDS, Part
from tuning.runs.events import Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.baseline import Baseline, TunedClass
from tuning.studies.goals import goal_of
from tuning.studies.scores import Scores
from tuning.studies.space import Space
from tuning.studies.study import Study
from tuning.studies.trials import Trials

TEST_SHARES = 0.22, 0.5
"""Of the time after the baseline, the test gets what it needs for one seed, within these shares."""
TRIALS_SHARE = 0.7
"""Of the time between the baseline and the test."""


@dataclass
class Findings:
    """All that a job has learnt."""

    space: Space
    verdicts: list[Verdict] = field(default_factory=list)
    classes: list[ModelClass] = field(default_factory=list)
    studies: list[Study] = field(default_factory=list)
    shortfall: str = ""


def tune(instances: list[Instance], runner: Runner, config: TuningConfig, job: Stage) -> Flow[Findings]:
    """The whole job."""
    scores, say = Scores(runner, config), _announcer(runner)
    baseline, rounds = Baseline(instances, runner, scores, config), Rounds(runner.scheduler, scores, config)
    classes = yield from baseline.run(job)
    goal = goal_of(config, timed=bool(runner.time_limit))
    held_out, space = _matched(instances, classes), Space(config, Part.WHOLE, patience=not scores.reads_stops)
    testing = _seconds_for_test(classes, sum(map(len, held_out.values())), runner, scores, config, job)
    training = job.leaving(testing, "trimming")

    stage = training.leaving(min((1 - TRIALS_SHARE) * training.remaining, testing), "trials")
    trials = Trials(classes, goal, runner, scores, config, say(stage))
    yield from trials.run()

    winners = {tuned: trials.winner(tuned) for tuned in classes if tuned.cases}
    groups = yield from merge(winners, space, goal, rounds, say(training).first(0.3, "groups"))
    candidates = yield from runner.scheduler.together(
        trim(group, space, goal, rounds, training, _cut_at(group, trials)) for group in groups
    )
    candidates += [Candidate((tuned,), DEFAULT, goal) for tuned in classes if tuned not in winners]

    validator, stage = Validator(runner, scores, baseline, config), say(job.leaving(0, "validation"))
    for tuned in classes:
        for instance in held_out[tuned]:
            scores.hints.give(instance, tuned.hint)
    checks = yield from runner.scheduler.together(
        validator.check(offers(own, scores), [one for tuned in own.classes for one in held_out[tuned]], stage)
        for own in candidates
    )

    findings = Findings(space, shortfall=baseline.shortfall)
    for candidate, own in zip(candidates, checks, strict=True):
        findings.verdicts.append(verdict := first_proved(own, name_of(candidate.classes, len(classes))))
        for tuned in candidate.classes:
            findings.studies += trials.of(tuned)
            front = trade_off(trials.of(tuned), verdict.preset.settings, scores)
            hint = tuned.hint if verdict.preset.settings.hint_ticks else {}
            findings.classes.append(
                tuned.described(verdict.preset.name).model_copy(update={"hint": hint, "trade_off": front})
            )
    return findings


def _announcer(runner: Runner) -> Callable[[Stage], Stage]:
    def say(stage: Stage) -> Stage:
        runner.display.say(stage.name + (f": for up to {stage.remaining:.0f} s" if stage.remaining < math.inf else ""))
        return stage

    return say


def _cut_at(group: Group, trials: Trials) -> float:
    return min(trials.of(tuned)[0].design.cut_at for tuned in group.classes)


def _matched(instances: list[Instance], classes: list[TunedClass]) -> dict[TunedClass, list[Instance]]:
    """The held-out models that `solve` would put in each class."""
    named = {tuned.name: tuned for tuned in classes}
    matcher = PresetFile(presets=[Preset.holding(DEFAULT, name="")], classes=[tuned.described("") for tuned in classes])
    found: dict[TunedClass, list[Instance]] = {tuned: [] for tuned in classes}
    for instance in instances:
        if instance.split == "test" and (nearest := matcher.nearest(instance.features)):
            found[named[nearest[0].name]].append(instance)
    return found


def _seconds_for_test(
    classes: list[TunedClass], models: int, runner: Runner, scores: Scores, config: TuningConfig, job: Stage
) -> float:
    """With many actors, no more than all its seeds take."""
    solves = [scores.usual_seconds(case) for tuned in classes for case in tuned.cases] or [0.0]
    one_seed = 2 * fmean(solves) * max(models, len(classes)) * len(config.gap) / runner.actors
    least, most = (share * job.remaining for share in TEST_SHARES)
    return min(max(one_seed, least), most, MOST_SEEDS * one_seed + 3 * max(solves) + 5)
