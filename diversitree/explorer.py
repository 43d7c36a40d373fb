"""`diversitree.Explorer`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any, Self

from diversitree.engine.executor import WorkerProcess
from diversitree.engine.loop import Workers
from diversitree.errors import OptionError
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.output.progress import progress_line
from diversitree.questions.knowledge import Knowledge
from diversitree.questions.question import Plans, Question
from diversitree.reading import attach, load, load_in_time
from diversitree.reading.counting import by_name
from diversitree.reading.solutions import read_starts
from diversitree.result import Result, as_result
from diversitree.search.workers import local_workers
from diversitree.support.clock import Clock

WorkersFor = Callable[[Problem, Options, Clock], Workers]
_BESIDE_OPTIONS = ("start", "keep", "near", "progress")


class Explorer:
    """Puts one question after another to a model. It keeps the optimum, the solutions that it has met, and its workers.

    Use it in a `with` block, or call `close`.
    """

    def __init__(self, model: str | os.PathLike[str] | object, **options: Any) -> None:
        """The model is copied as it is now. The options are those of `solve`, and hold for every question."""
        _options_of(model, options)
        self._model = model
        self._options = options
        self._problem = load(model)
        self._knowledge: dict[bool, Knowledge] = {}
        """By whether the objective is maximised."""
        self._spare: list[WorkerProcess] | None = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def solve(self, **options: Any) -> Result:
        """As `diversitree.solve`. These options take the place of the explorer's, and None takes one back."""
        spare = self._spare
        if spare is None:
            raise OptionError("the explorer is closed")

        def knowledge_for(checked: Options, clock: Clock) -> Knowledge:
            problem = load(self._problem, checked.sense)
            return self._knowledge.setdefault(problem.maximize, Knowledge(problem, is_kept=True))

        def workers_for(problem: Problem, checked: Options, clock: Clock) -> Workers:
            return local_workers(problem, checked, spare=spare)

        return _ask(knowledge_for, workers_for, self._model, self._options | options)

    def close(self) -> None:
        """End its workers. Its results stay valid."""
        for process in self._spare or ():
            process.close()
        self._spare = None


def solve_on(workers_for: WorkersFor, model: object, given: Mapping[str, Any]) -> Result:
    """One question, with the keywords of `solve` that are `given`, on any kind of workers."""

    def knowledge_for(options: Options, clock: Clock) -> Knowledge:
        return Knowledge(load_in_time(model, options.sense, clock), is_kept=False)

    return _ask(knowledge_for, workers_for, model, given)


def _options_of(model: object, given: Mapping[str, Any]) -> Options:
    return Options.from_user(
        **by_name(model, {name: own for name, own in given.items() if name not in _BESIDE_OPTIONS})
    )


def _ask(
    knowledge_for: Callable[[Options, Clock], Knowledge],
    workers_for: WorkersFor,
    model: object,
    given: Mapping[str, Any],
) -> Result:
    options = _options_of(model, given)
    with progress_line(bool(given.get("progress"))) as report:
        clock = Clock.of_call(options.time_limit, report)
        starts, keep, near = (read_starts(given.get(name), model) for name in ("start", "keep", "near"))
        if len(near) > 1:
            raise OptionError("near takes one plan")
        knowledge = knowledge_for(options, clock)
        for plan in (*starts, *keep, *near):
            plan.check_title(knowledge.problem.names)
        workers = workers_for(knowledge.problem, options, clock)
        with clock.catching_interrupt():
            answer = Question(knowledge, options, Plans(starts, keep, next(iter(near), None)), clock, workers).answer()
    attach(answer, model)
    return as_result(answer)
