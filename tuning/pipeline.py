"""The order of a tuning job. A step waits only for what it reads, so each class and model keeps its own pace."""

from __future__ import annotations

from typing import Any

from diversitree.settings import Settings
from tuning.aggregation.grouping import Aggregation, Aggregator
from tuning.aggregation.publishing import Verdict
from tuning.aggregation.validation import Validator
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.events import Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Stages
from tuning.studies.journal import open_storage
from tuning.studies.objective import Objective
from tuning.studies.screening import Screening, TunedClass
from tuning.studies.study import ClassStudy, Tried


class Pipeline:
    """Per model: optimum, baseline. Per class: trials, finalists. Then groups, validation and confirmation."""

    def __init__(self, runner: Runner, config: TuningConfig, stages: Stages) -> None:
        self.objective = Objective(runner, config)
        self.trials: dict[TunedClass, list[Tried]] = {}
        self.aggregation = Aggregation([], {})
        self.verdicts: list[Verdict] = []
        self.overall: dict[str, Any] = {}
        """The gains over all held-out models together."""
        self._runner, self._config, self._stages = runner, config, stages
        self._storage = open_storage(config.folder() / "optuna.log")
        self._screening = Screening(runner, self.objective, config, stages.baseline)
        self._aggregator = Aggregator(runner, self.objective, config, stages)
        self._validator = Validator(runner, self.objective, self._screening, config, stages)
        self._winners: dict[TunedClass, Settings] = {}

    def flow(self) -> Flow[None]:
        """The whole job."""
        start = self._runner.scheduler.start
        start(self._validator.run_references_ahead())
        classes = [start(self._tune(name, members)) for name, members in self._screening.members().items()]
        yield self._runner.display.track("classes", classes)
        self.trials = dict(sorted(self.trials.items(), key=lambda item: item[0].name))
        self.aggregation = yield from self._aggregator.merge(list(self.trials), self._winners)
        self.verdicts, self.overall = yield from self._validator.validate(self.aggregation.groups)

    def _tune(self, name: str, members: list[Instance]) -> Flow[None]:
        runner, screening, study = self._runner, self._screening, None
        yield from screening.await_most(members)
        trials = []
        if screening.useful(members):
            study = ClassStudy(name, members, screening, self._storage, self.objective, self._config)
            advance = runner.display.bar(f"trials, {name}", study.total, study.done)
            trials = [runner.scheduler.start_series(study.flows(runner.scheduler, self._stages.trials, advance))]
        yield [screening.done[member] for member in members]
        solved = [member for member in members if member not in runner.unsolved]
        if not solved:
            return
        useful = screening.useful(solved)
        tuned = TunedClass(name, solved, list(filter(screening.affordable(useful), useful)))
        self._aggregator.run_default_ahead(tuned)
        yield trials
        self.trials[tuned] = study.tried() if study else []
        if winner := (yield from self._aggregator.winner(tuned, self.trials[tuned], study.cases() if study else [])):
            self._winners[tuned] = winner
            runner.scheduler.start(self._validator.run_ahead(tuned, winner))
