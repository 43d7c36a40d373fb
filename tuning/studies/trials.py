"""All the studies of a job, on the same actors."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from statistics import fmean

from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.runs.cases import DEFAULT, Part
from tuning.runs.events import Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.baseline import TunedClass
from tuning.studies.design import Subject
from tuning.studies.goals import QUICK, Goal, Speed
from tuning.studies.journal import open_storage
from tuning.studies.scores import Scores
from tuning.studies.study import Study

QUICK_SHARE = 0.25
"""Of the search's share of the time, for its fast end."""


class Trials:
    """A class has a study for each part of the solve. Each gets time by its class's size and its part's length."""

    def __init__(
        self, classes: list[TunedClass], goal: Goal, runner: Runner, scores: Scores, config: TuningConfig, stage: Stage
    ) -> None:
        self._runner, self._stage = runner, stage
        storage, seconds = open_storage(config.folder() / "optuna.log"), stage.remaining * runner.actors
        asked = [(tuned, *own) for tuned in classes if tuned.cases for own in _subjects(tuned, goal, scores)]
        total = sum(len(tuned.members) * share for tuned, *_, share in asked)
        self._shares: dict[Study, float] = {}
        for tuned, name, part, aim, share in asked:
            subject = Subject(name, tuned, part, aim, seconds * len(tuned.members) * share / total)
            self._shares[Study(subject, storage, scores, config)] = len(tuned.members) * share

    def of(self, tuned: TunedClass) -> list[Study]:
        """The class's studies, its main one first."""
        return [study for study in self._shares if study.subject.tuned is tuned]

    def winner(self, tuned: TunedClass) -> Settings:
        """The main study's leader, with the proof of the proof's."""
        main, *others = self.of(tuned)
        settings = main.leader.settings if main.leader else DEFAULT
        for leader in (study.leader for study in others if study.subject.part is Part.PROOF and study.leader):
            settings = settings.with_proof_of(leader.settings)
        return settings

    def run(self) -> Flow[None]:
        """A trial starts whenever an actor needs work, and waits for nothing but its own runs."""
        yield [self._runner.scheduler.start_series(self._stage, self._flows())]

    def _flows(self) -> Iterator[Flow[None]]:
        planned = sum(study.left for study in self._shares)
        advance = self._runner.display.bar("trials", int(planned)) if planned < float("inf") else self._count().__next__
        while studies := [study for study in self._shares if study.left > 0]:
            yield min(studies, key=lambda study: study.spent / self._shares[study]).next_trial(self._stage)
            advance()

    def _count(self) -> Iterator[None]:
        for number in count(1):
            if number >= 10 and not int(str(number)[1:]):
                self._runner.display.say(f"trials: {number:,}, with {self._stage.remaining:.0f} s to go")
            yield


def _subjects(tuned: TunedClass, goal: Goal, scores: Scores) -> Iterator[tuple[str, Part, Goal, float]]:
    """Names, parts, goals and shares."""
    if len(scores.parts) == 1:
        yield tuned.name, scores.parts[0], goal, 1.0
        return
    proof = fmean(scores.usual_seconds(case, (Part.PROOF,)) / scores.usual_seconds(case) for case in tuned.cases)
    proof = min(max(proof, 0.1), 0.6)
    yield tuned.name, Part.SEARCH, goal, 1 - proof
    yield f"{tuned.name}, proof", Part.PROOF, Speed(), proof
    if scores.reads_stops:
        yield f"{tuned.name}, quick", Part.SEARCH, QUICK, QUICK_SHARE * (1 - proof)
