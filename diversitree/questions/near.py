"""Today's plan, and the plan within the gap that is nearest to it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from diversitree.answer import Near
from diversitree.engine.regions import space_within
from diversitree.errors import OptionError
from diversitree.goals.nearest import Nearest
from diversitree.model.measures import Sums, sums_of
from diversitree.model.nearness import Nearness, nearness
from diversitree.model.variant import Variant
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.questions.demands import with_lean
from diversitree.questions.posing import Poser
from diversitree.questions.strangers import notes_on_strangers
from diversitree.reading.solutions import Given
from diversitree.search.conclusion.naming import Namer


@dataclass(frozen=True)
class Today:
    """What the user runs now. A variable that it leaves out is 0."""

    point: np.ndarray
    notes: list[str]

    @classmethod
    def of(cls, given: Given, poser: Poser, options: Options) -> Today:
        """From the first solution of a file."""
        problem = poser.problem
        where = f"--near {given.label}"
        if not given.solutions:
            raise OptionError(f"{where}: it holds no plan")
        values = given.solutions[0]
        notes = notes_on_strangers([values], where, problem, options)
        if len(given.plans) > 1:
            notes.append(f"Of the {len(given.plans):,} plans in {where}, the first is taken for today's.")
        point = np.array([values.get(name, 0.0) for name in problem.names])
        whole = np.where(problem.integer, np.rint(point), point)
        for column in np.flatnonzero(np.abs(whole - point) > 1e-4)[:1]:
            raise OptionError(f"{where}: {problem.names[column]} is {point[column]:g}, but the variable is an integer")
        return cls(whole, notes)


@dataclass(frozen=True)
class Neighbour:
    """The plan with the fewest changes that was found, as a solution of the model as it was read."""

    nearness: Nearness
    point: np.ndarray
    objective: float
    proved: bool

    def changes_of(self, point: np.ndarray) -> int:
        """From today's plan."""
        return round(float(self.nearness.changes.at(self.nearness.variant.extended(point))[0]))


def find_nearest(poser: Poser, variant: Variant, options: Options, optimum: Optimum, today: Today) -> Neighbour | None:
    """None if the variant, whose `optimum` this is, has no plan within the gap."""
    counting = _nearness(poser, variant, options, optimum, today)
    posed = poser.pose(counting.variant, replace(options, up_to_symmetry=False), optimum)
    posed.search.model = model = with_lean(posed.model, options)
    weights = np.zeros(len(model.unit))
    weights[: counting.changes.matrix.shape[1]] = counting.changes.matrix.toarray()[0]
    with poser.share("optimum_share"), posed.search.engine(posed.known) as engine:
        if not engine.state.pool and not options.endless:
            return None
        engine.run([goal := Nearest(engine.state, weights * model.unit, counting.changes.constants[0])])
    poser.knowledge.learn(model, [*goal.met, *filter(None, [engine.state.incumbent])])
    if goal.best is None:
        return None
    point = poser.knowledge.point_of(model, goal.best[0])
    return Neighbour(counting, point, model.objective(*goal.best), goal.proved and not model.unprovable)


def near_field(poser: Poser, options: Options, today: Today, fewest: int | None, proved: bool) -> Near:
    """For the answer."""
    plan = Namer(poser.problem, options).solution(today.point, 0.0)
    return Near(
        values=plan.values | plan.measures, max_changes=options.max_changes, fewest_changes=fewest, proved=proved
    )


def _nearness(poser: Poser, variant: Variant, options: Options, optimum: Optimum, today: Today) -> Nearness:
    base = poser.base
    space = base.space
    if not options.endless:
        window = Window.around(optimum.value, options.gap, options.abs_gap, base.scale)
        space = space_within(base, window, poser.clock)
    if not space.bounded.all():
        name = base.original.names[space.columns[np.argmin(space.bounded)]]
        raise OptionError(f"--near cannot count changes in {name}, which has no finite range; give it bounds")
    width = len(poser.problem.cost)
    measures = sums_of(poser.problem, options.measures, "--measure")
    every = csr_array(vstack((eye_array(width), measures.matrix), format="csr"))
    decisions = Sums(every[space.columns], np.append(np.zeros(width), measures.constants)[space.columns])
    unit = base.unit[space.columns]
    users = replace(
        space, lower=space.lower * unit, upper=space.upper * unit, binary=space.binary & (space.columns < width)
    )
    return nearness(variant, decisions, users, today.point)
