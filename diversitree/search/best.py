"""The n best: the tree ranks them, and the search for diversity helps where that leaves the set short."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from diversitree.answer import Status
from diversitree.backends.interface import Solution
from diversitree.diversity.selection import NO_DEMANDS
from diversitree.engine.loop import Engine
from diversitree.engine.state import State
from diversitree.engine.values import Found
from diversitree.goals.best import Best
from diversitree.model.window import Optimum, clearly_less
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.efforts import team_for
from diversitree.search.findings import found_in, optimum_of

DiverseSearch = Callable[[Options, Choice, Optimum], Found | None]


def find_best(engine: Engine, search: DiverseSearch) -> tuple[Found | None, Options]:
    """After the optimum has been sought. The options that it gives have a gap that holds the set."""
    state = engine.state
    options = state.options
    optimum = optimum_of(state)
    if optimum is None or (not state.pool and not options.endless):
        return found_in(state), options
    best = Best(state)
    engine.run([best])
    if not best.proved and best.has_too_few and not state.clock.over():
        # Time runs short. The other search adds some, and the tree goes on with them.
        for solution in _diverse_solutions(state, search, optimum, best.width):
            best.ranking.add(*solution)
        best.resume()
        engine.run([best])
    chosen = best.chosen()
    if state.model.demands.shares and len(chosen) < options.count:
        chosen = _within_shares(best, search, optimum, chosen)
    if not chosen:
        return _nothing_ranked(best), options
    return _ranked(best, optimum, chosen)


def _diverse_solutions(state: State, search: DiverseSearch, optimum: Optimum, width: float) -> list[Solution]:
    """With no gap given, they may lie this far above the optimum."""
    options = replace(state.options, best=None, min_distance=1)
    if options.endless:
        options = replace(options, gap=state.settings.best.filling_gap, abs_gap=abs(state.model.scale.factor) * width)
    # A tree has just failed, so the steps start at once.
    settings = state.choice.settings.changed({"tree_ticks": 0, "enumeration.promise": 0.3})
    found = search(options, replace(state.choice, settings=settings), optimum)
    return list(found.solutions(range(len(found.costs)))) if found else []


def _within_shares(best: Best, search: DiverseSearch, optimum: Optimum, greedy: list[Solution]) -> list[Solution]:
    """The best plans have used up the shares before the set was full. Others may leave room for more."""
    state = best.state
    shares = state.model.demands.shares
    assert shares is not None
    width = max([best.width, *(cost - state.best_cost for _, cost in greedy)])
    chosen = best.cheapest_set(_diverse_solutions(state, search, optimum, state.settings.best.widening * width))
    if len(chosen) <= len(greedy) and shares.hold([point for point, _ in greedy], len(greedy)):
        return greedy
    best.proved = False
    return chosen


def _nothing_ranked(best: Best) -> Found:
    found = found_in(best.state)
    assert found is not None
    return replace(found, chosen=(), best_proved=best.proved, status=Status.EXHAUSTED if best.proved else Status.LIMIT)


def _ranked(best: Best, before: Optimum, chosen: list[Solution]) -> tuple[Found, Options]:
    """The ranking as a set."""
    searched = best.state
    model = searched.model
    proved = best.proved and not model.unprovable
    beaten = clearly_less(chosen[0][1], searched.window.optimum)
    least = min(chosen[0][1], searched.best_cost)
    state = _empty_state(searched, width=chosen[-1][1] - least)
    with state.crediting(best.core):
        if searched.incumbent and least < chosen[0][1]:
            # Shares have left the optimum out of the set.
            state.take([searched.incumbent])
        rows = state.take(chosen)
        state.selection.try_set(rows)
    state.dual_bound = searched.dual_bound
    state.proved = proved or (before.basis == "proved" and not beaten)
    state.proof_seconds = before.seconds
    found = found_in(state, choose=False)
    assert found is not None
    status = Status.LIMIT
    if proved and len(chosen) >= state.options.count:
        status = Status.COMPLETE
    elif proved and not model.demands.shares:
        status = Status.EXHAUSTED
    return replace(found, status=status, cheapest=proved, best_proved=proved), state.options


def _empty_state(like: State, width: float) -> State:
    """One that takes any set as it is. With no gap given, its window has this width."""
    model = replace(like.model, starts=(), demands=NO_DEMANDS)
    options = replace(like.options, spread="mean", min_distance=1, keep_best=False, pool=None, effort="normal")
    if options.endless:
        options = replace(options, abs_gap=abs(model.scale.factor) * width)
    team = team_for(like.choice, options, model.problem)
    return State(model, options, like.choice, team, like.clock, like.workers, like.statistics)
