"""The plans of an earlier result, under today's data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress

import numpy as np

from diversitree.answer import Answer, Kept
from diversitree.backends.highs.relaxation import Completer
from diversitree.backends.mip import mip_solver
from diversitree.backends.scip.parameters import ScipOptions
from diversitree.backends.submip import MipSolver, SubMip
from diversitree.backends.ticks import size
from diversitree.engine.values import Prepared, Solution
from diversitree.errors import OptionError
from diversitree.model.window import clearly_less
from diversitree.options import Options
from diversitree.questions.posing import Poser
from diversitree.reading.solutions import Given, Values
from diversitree.subsolvers.repair import TICKS, Placed
from diversitree.support.numbers import objective
from diversitree.support.waiting import Abandoned

AT_ODDS = "at odds with what else was asked for"


def plans_to_keep(given: Sequence[Given], poser: Poser, options: Options) -> tuple[list[Values], int]:
    """And the size of the set, which has room for them."""
    plans = [plan for own in given for plan in own.plans]
    if given and options.pareto:
        raise OptionError("--pareto and --keep exclude each other: the criteria decide which plans are on a front")
    if len(plans) > options.count and options.count_is_given:
        raise OptionError(f"--keep has {len(plans)} plans, and the set has room for {options.count}: raise --count")
    return plans, max(options.count, len(plans))


def as_of_today(poser: Poser, model: Prepared, options: Options, plans: Sequence[Values]) -> list[Solution | None]:
    """Each with its decisions as they were, and the rest as cheap as a short solve makes it. None if it cannot hold."""
    found: list[Solution | None] = [None] * len(plans)
    solver = mip_solver(model.problem, poser.clock, ScipOptions.of(options), poser.choice.settings.highs_size)
    with closing(solver), suppress(Abandoned), poser.share("starts_share"):
        for number, plan in enumerate(plans):
            with poser.clock.share(2 / (len(plans) - number + 1)):
                found[number] = _solved(model, Placed(model, plan, sparse=True), solver, hurry=poser.clock.over())
    return found


def _solved(model: Prepared, placed: Placed, solver: MipSolver, *, hurry: bool) -> Solution | None:
    problem = model.problem
    point = placed.point
    held = np.isin(np.arange(len(point)), model.space.columns)
    if placed.moved[held].any():
        return None
    if placed.as_it_is and (hurry or (held | (problem.lower == problem.upper)).all()):
        return placed.as_it_is
    # An amount that was saved as text, or lay on a limit that has moved by a hair, may move by that hair.
    room = np.where(problem.integer, 0.0, 1e-7 * np.maximum(np.abs(point), 1)) * (placed.as_it_is is None)
    lower = np.where(held, np.maximum(point - room, problem.lower), problem.lower)
    upper = np.where(held, np.minimum(point + room, problem.upper), problem.upper)
    ticks = TICKS / 4 + size(problem.matrix)
    solved = solver.solve(SubMip(gain=0 * point, price=1.0, lower=lower, upper=upper, start=point, ticks=ticks))
    best = next(filter(None, (Completer(problem, model.space.columns).checked(*own) for own in solved.solutions)), None)
    if placed.as_it_is and not (best and clearly_less(best[1], placed.as_it_is[1])):
        return placed.as_it_is
    return best


def kept_field(model: Prepared, plans: Sequence[Solution | None], answer: Answer) -> list[Kept]:
    """Where each is in the set."""
    names = [model.original.names[column] for column in model.space.columns]
    unit = model.unit[model.space.columns]
    members = np.array([[own[name] for name in names] for own in answer.solutions]).reshape(-1, len(names)) / unit
    kept = []
    for plan in plans:
        same = np.flatnonzero(np.isclose(members, plan[0][model.space.columns]).all(axis=1)).tolist() if plan else None
        number = same[0] + 1 if same else None
        kept.append(Kept(objective=model.objective(*plan) if plan else None, plan=number))
    return kept


def notes_on_kept(kept: Sequence[Kept], answer: Answer, *, same_model: bool, restricted: bool) -> Iterator[str]:
    """What became of each, unless all is as it was."""
    if len(kept) == len(answer.solutions) and all(own["plan"] for own in kept):
        yield "The kept plans fill the set. For new ones beside them, raise --count."
    if not kept or (same_model and all(own["plan"] for own in kept)):
        return
    sign = -1 if answer.sense == "maximize" else 1
    fates: dict[str, list[str]] = {}
    for number, own in enumerate(kept, 1):
        cost = own["objective"]
        if cost is None:
            causes = ["no longer feasible"] * (not same_model or not restricted) + [AT_ODDS] * restricted
            fates.setdefault(", or ".join(causes), []).append(str(number))
        elif own["plan"]:
            fates.setdefault("still holding", []).append(f"{number} (now plan {own['plan']}, at {objective(cost)})")
        else:
            outside = answer.objective_limit is None or sign * (cost - answer.objective_limit) > 0
            fate = "outside the gap" if outside else AT_ODDS
            fates.setdefault(fate, []).append(f"{number} (at {objective(cost)})")
    yield "The plans to keep, by their earlier numbers. " + " ".join(
        f"{fate.capitalize()}: {', '.join(numbers)}." for fate, numbers in fates.items()
    )
