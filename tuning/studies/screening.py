"""A first run of the default on every model, as soon as it has an optimum, to find the cases that are of use."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import product

from diversitree.presets import ModelClass
from tuning.config import TuningConfig
from tuning.instances import Instance
from tuning.runs.cases import Case, Seeds
from tuning.runs.events import Flow, any_of
from tuning.runs.runner import Runner
from tuning.runs.stages import Stage
from tuning.studies.objective import Objective

DEAR = 2.5
FEW_CASES = 6


@dataclass(frozen=True, eq=False)
class TunedClass:
    """Training models that share a study."""

    name: str
    members: list[Instance]
    cases: list[Case]
    """Those that tell settings apart, on one seed, cheapest first."""

    def described(self, preset: str) -> ModelClass:
        """Its entry in the presets file."""
        structure = None if self.members[0].label else self.name
        members = {member.name: member.features for member in self.members}
        return ModelClass(name=self.name, preset=preset, structure=structure, members=members)


class Screening:
    """Starts on creation, and tells what is known so far."""

    def __init__(self, runner: Runner, objective: Objective, config: TuningConfig, stage: Stage) -> None:
        self._runner, self._objective, self._stage = runner, objective, stage
        self._hurried = config.seconds is not None
        axes = list(product(config.gap, dict.fromkeys(config.pool or [0]), Seeds.TUNING.take(config.seed, 1)))
        self._cases = {instance: [Case(instance, *point) for point in axes] for instance in runner.instances}
        self._useful: dict[Instance, list[Case]] = {instance: [] for instance in self._cases}
        advance = runner.display.bar(stage.name, len(self._cases))
        self.done = {instance: runner.scheduler.start(self._screen(instance)).then(advance) for instance in self._cases}

    def members(self) -> dict[str, list[Instance]]:
        """The training models of each class, but for those found to have no optimum."""
        training = [instance for instance in self._runner.instances if instance.split == "train"]
        return {
            name: [i for i in training if i.class_name == name] for name in sorted({i.class_name for i in training})
        }

    def classes(self) -> list[TunedClass]:
        """The classes as they stand."""
        return [TunedClass(name, members, self.useful(members)) for name, members in self.members().items()]

    def useful(self, instances: Iterable[Instance]) -> list[Case]:
        """Their cases that are known to tell settings apart, on one seed, cheapest first."""
        cases = [case for instance in instances for case in self._useful[instance]]
        return sorted(cases, key=self._ticks)

    def affordable(self, among: list[Case]) -> Callable[[Case], bool]:
        """Under a time budget, a case that takes far more work than three quarters `among` these is not tuned on.

        About a quarter may go, and no more: settings that have met only a class's easy models fail on its hard ones.
        Where even the runs had to be cut short to fit the time, only a few cases are, so that trials get to their end.
        """
        if self._runner.fitted:
            few = among[:: -(-len(among) // FEW_CASES) or 1]
            return lambda case: any(replace(case, seed=own.seed) == own for own in few)
        works = sorted(map(self._ticks, among), reverse=True)
        most = DEAR * works[(len(works) + 1) // 4] if self._hurried and works else math.inf
        return lambda case: self._ticks(case) <= most

    def is_useful(self, case: Case) -> bool:
        """Whether this case is among them, on whatever seed."""
        return any((known.gap, known.pool) == (case.gap, case.pool) for known in self._useful[case.instance])

    def pending(self, instances: Iterable[Instance]) -> list[Case]:
        """Their cases of which that is not known yet."""
        return [case for instance in instances if not self.done[instance].done for case in self._cases[instance]]

    def await_most(self, instances: list[Instance]) -> Flow[None]:
        """Wait for all these models; or, once as many cases are useful as are pending, for room on the actors."""
        while pending := self.pending(instances):
            room = [self._runner.scheduler.room()] if len(self.useful(instances)) >= len(pending) else []
            yield [any_of([*room, *(self.done[case.instance] for case in pending)])]
            if room and room[0].done:
                return

    def _ticks(self, case: Case) -> int:
        """The default's, on the first seed."""
        return getattr(self._objective.baseline(replace(case, seed=self._cases[case.instance][0].seed)), "ticks", 0)

    def _screen(self, instance: Instance) -> Flow[None]:
        yield [self._runner.ready[instance]]
        if instance in self._runner.unsolved:
            return
        yield self._objective.evaluate(self._stage, [], self._cases[instance])
        causes = {case: self._objective.tells_nothing(case) for case in self._cases[instance]}
        self._useful[instance] = [case for case, cause in causes.items() if cause is None]
        if not self._useful[instance]:
            self._runner.skip(instance.name, str(next(iter(causes.values()))))
