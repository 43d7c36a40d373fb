"""From the engine's state to plain values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diversitree.answer import Status
from diversitree.diversity.metrics import dbin
from diversitree.engine.state import State
from diversitree.engine.values import Found, Prepared, Solution
from diversitree.model.window import Optimum, Window
from diversitree.options import Options


def optimum_of(state: State) -> Optimum | None:
    """As it stands, in the user's units; None if there is neither a solution nor a given value."""
    model = state.model
    seconds = state.proof_seconds
    best = state.incumbent if state.given else state.anchor
    points = best[0][None] if best else None
    objectives = np.array([model.objective(*best)]) if best else None
    if state.options.optimum is not None:
        return Optimum(state.options.optimum, "given", points, objectives, seconds)
    if best is None:
        return None
    if state.proved and not model.unprovable:
        return Optimum(model.objective(*best), "proved", points, objectives, seconds)
    return Optimum(model.objective(*best), "best-found", points, objectives, seconds, state.shown_bound)


def found_in(state: State, *, choose: bool = True) -> Found | None:
    """All that is known. If it may `choose`, the set gets a last look at the pool."""
    if (optimum := optimum_of(state)) is None:
        return None
    if choose:
        state.update_space()
        state.choose_set()
    pool = state.pool
    selection = state.selection
    out_of_reach = not pool and not state.given and (state.proved or state.window.clearly_misses(state.dual_bound))
    status = Status.EXHAUSTED if state.exhausted or out_of_reach else Status.LIMIT
    if state.exhausted and state.model.lean and state.model.has_spare_integers:
        # With other values of those, a binary that was needless might have had a use.
        status = Status.LIMIT
    if len(pool) >= state.settings.pool:
        status = Status.COMPLETE
    return Found(
        status=Status.INTERRUPTED if state.clock.interrupted else status,
        optimum=optimum,
        choice=state.choice,
        space=pool.space,
        points=pool.points(),
        costs=tuple(pool.costs),
        finders=tuple(state.credit.finders[row] for row in range(len(pool))),
        pool_size=min(len(pool), state.settings.pool),
        chosen=tuple(selection.rows),
        dbin=dbin(selection.scaled, pool.space.share),
        padded_dbin=selection.value,
        pool_dbin=pool.dbin(),
        work=round(state.tree_work),
        ticks=state.ticks,
        set_work=state.set_work,
        statistics=state.statistics,
        timed_out=state.clock.over() or state.cut_short,
    )


def window_around(model: Prepared, optimum: Optimum, options: Options) -> Window:
    """Where it can, it takes the cost from the best solution, which is exact."""
    window = Window.around(optimum.value, options.gap, options.abs_gap, model.scale, options.anchor)
    if optimum.basis == "given" or optimum.points is None or not len(optimum.points) or model.problem.native:
        return window
    return replace(window, optimum=model.problem.objective(optimum.points[0]), noise=0.0)


def overturned(model: Prepared, optimum: Optimum, better: Solution, window: Window) -> Optimum:
    """The optimum once a solution has beaten it, and has this window. The bound stays unless it is beaten too."""
    value, bound = model.objective(*better), optimum.bound
    bound = bound if bound is not None and window.bounded_by(bound) else None
    return Optimum(value, "best-found", better[0][None], np.array([value]), optimum.seconds, bound)
