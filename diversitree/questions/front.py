"""The plans that trade the objective against other criteria."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from diversitree.answer import Answer, Status
from diversitree.errors import ModelError
from diversitree.goals.front import FullFront
from diversitree.model.criteria import criteria_of
from diversitree.model.problem import Problem
from diversitree.model.requirements import Names
from diversitree.model.variant import Variant
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.questions.posing import Poser
from diversitree.search.conclusion.answer import conclude
from diversitree.search.findings import found_in
from diversitree.search.stages import seek_optimum

HELPER = "the criterion {}"


def counting_criteria(problem: Problem, options: Options, names: Names) -> Options:
    """With the criteria's full names. Where nothing else would count, as in an LP, they do."""
    pareto = [own._replace(name=names.resolved(own.name, "--pareto")) for own in options.pareto]
    options = replace(options, pareto=pareto)
    if not pareto or options.vars or options.measures or (problem.integer & problem.own).any():
        return options
    sums = {own.name: options.report[own.name] for own in pareto if own.name in options.report}
    report = {name: weights for name, weights in options.report.items() if name not in sums}
    return replace(options, vars=[own.name for own in pareto if own.name not in sums], measures=sums, report=report)


def find_front(poser: Poser, variant: Variant, options: Options, wider: Optimum | None, names: Names) -> Answer | None:
    """None if time ran out before any solution."""
    for name, _ in options.pareto:
        if name in options.report:
            variant = variant.with_sums([HELPER.format(name)], names.function(name))
    posed = poser.pose(variant, replace(options, up_to_symmetry=False), wider)
    model = posed.model
    columns = [
        model.original.names.index(HELPER.format(name) if name in options.report else name)
        for name, _ in options.pareto
    ]
    ways = [1.0 if sense == "minimize" else -1.0 for _, sense in options.pareto]
    with posed.search.engine(posed.known) as engine:
        state = engine.state
        seek_optimum(engine, state.settings.stages.optimum_share * poser.clock.remaining())
        if state.incumbent is None:
            return None
        goal = FullFront(state, criteria_of(model.original, model.problem, model.unit, columns, ways))
        if goal.front.solutions:
            engine.run([goal])
        found = found_in(state)
    assert found is not None
    poser.knowledge.learn(model, goal.front.solutions)
    for number in goal.endless:
        raise ModelError(
            f"{model.original.name}: {options.pareto[number].name} can improve without end; bound it, or give a --gap"
        )
    rows = _chosen(goal)
    members = [goal.front.solutions[row] for row in rows]
    proved = (
        goal.complete and len(rows) == len(goal.front.solutions) and not goal.is_continuous and not model.unprovable
    )
    found = replace(
        found,
        status=Status.EXHAUSTED if proved else Status.LIMIT if len(rows) < (goal.count or np.inf) else Status.COMPLETE,
        points=csr_array(np.array([point for point, _ in members]).reshape(len(members), len(model.unit))),
        costs=tuple(cost for _, cost in members),
        finders=(goal.core,) * len(members),
        pool_size=len(goal.front.solutions),
        chosen=tuple(range(len(members))),
        cheapest=True,
        front_proved=proved,
    )
    options = replace(posed.search.options, count=max(len(members), 1), spread="mean")
    if options.endless:
        options = replace(options, abs_gap=abs(model.scale.factor) * (max(found.costs) - state.window.optimum))
    answer = conclude(model, options, found, poser.clock)
    notes = [*answer.notes, *filter(None, [_note(goal, len(members), proved, poser)])]
    return replace(answer, criteria=dict(options.pareto), notes=notes)


def _chosen(goal: FullFront) -> list[int]:
    """A spread is chosen among the points that are proved, where there are enough of those."""
    front = goal.front
    if goal.count is None:
        return list(range(len(front.solutions)))
    proved = goal.undominated()
    among = proved if len(proved) >= goal.count and not goal.complete else list(range(len(front.solutions)))
    return front.well_spread(goal.count, among)


def _note(goal: FullFront, size: int, proved: bool, poser: Poser) -> str:
    if proved or not size:
        return ""
    if poser.clock.over():
        return f"The front was not proved before {poser.clock.cause()}: missing points may beat some of these."
    if goal.is_continuous:
        return f"The front is continuous, at least in part, so these {size} plans are spread along it."
    if goal.count:
        return f"These {size} plans are spread along the front. Without --count, you get all its points."
    return "The front is not proved: a solver could not settle a part of it."
