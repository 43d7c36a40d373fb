"""One anytime search: while time is left, pick the next job, do a step of it, and take in what it found."""

from __future__ import annotations

import math
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace

from diversitree.methods.hull.questions import Helpers
from diversitree.model.window import Optimum
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.search.convex import search_lp
from diversitree.search.only_plan import only_plan
from diversitree.search.proofs.optimum import Proof, find_optimum
from diversitree.search.schedule.pace import Job, Pace
from diversitree.search.schedule.plan import Plan
from diversitree.search.state.board import Board
from diversitree.search.state.post import Post
from diversitree.search.values import Found, Prepared
from diversitree.support.clock import Clock
from diversitree.support.threads import one_thread
from diversitree.support.waiting import Abandoned

BOUND_SHARE = 0.2
"""Of the time, at effort `max`, for the bound on DBin."""


@dataclass(frozen=True)
class Brief:
    """What a search is told if it is one of many."""

    optimum: Optimum | None = None
    """Taken as it is, with no proof."""
    earlier: Found | None = None
    """To go on from."""
    ceiling: float = math.inf
    """On ticks. Unlike a budget, it changes nothing before it."""
    number: int = 0
    post: Post | None = field(default=None, compare=False)
    """Through which it trades with searches that run at the same time."""
    helpers: Helpers | None = field(default=None, compare=False)
    """Who solves the LPs of a pure LP's search, if not this process."""


ALONE = Brief()


def search(model: Prepared, options: Options, choice: Choice, clock: Clock, brief: Brief = ALONE) -> Found | None:
    """None if time ran out before any solution."""
    if not len(model.space.columns):
        return only_plan(model, options, choice, clock)
    if model.problem.pure_lp:
        with one_thread():
            optimum = brief.optimum or find_optimum(model, options, clock, choice)
            return search_lp(model, options, choice, clock, optimum, brief.helpers) if optimum else None
    with one_thread(), ExitStack() as solvers, ExitStack() as first_part:
        first_part.enter_context(clock.share(1 - BOUND_SHARE * (options.effort == "max")))
        start_cost = min((cost for own in model.starts if own.label for _, cost in own.solutions), default=math.inf)
        pace = Pace(clock, choice.settings, brief.number if brief.post else None, start_cost)
        proof = first_part.enter_context(closing(Proof(model, options, choice, clock, brief.number)))
        if (optimum := brief.optimum or _first_turn(proof, pace, brief.post, clock)) is None:
            return None
        started, board = clock.elapsed(), Board.opened(model, optimum, options, choice, clock, brief.earlier)
        plan = solvers.enter_context(closing(Plan(board, clock, brief.ceiling, brief.number)))
        with suppress(Abandoned):
            with first_part:
                _loop(board, None if brief.optimum else proof, plan, pace, brief.post, clock)
            if plan.bound_diversity():
                _loop(board, None, plan, pace, brief.post, clock)
        return replace(plan.found(), seconds=clock.elapsed() - started)


def _loop(board: Board, proof: Proof | None, plan: Plan, pace: Pace, post: Post | None, clock: Clock) -> None:
    while not clock.over():
        proving = proof is not None and not proof.finished
        doubt = board.doubt if proving else None
        plan.keep_margin(pace.margin(doubt))
        job = pace.next(doubt, set_is_empty=not board.store.pool, set_is_done=plan.done)
        if job is None:
            return
        with pace.timing(job, board):
            if job is Job.PROOF and proof:
                board.take_optimum(proof.advance(pace.turn()))
            elif job is Job.INCUMBENT:
                plan.improve_incumbent()
            else:
                plan.step(briefly=proving or post is not None)
            board.follow_incumbent()
        if post:
            post.trade(board)
        if proof:
            proof.hear(board.store.best, board.optimum)
        plan.follow_window()


def _first_turn(proof: Proof, pace: Pace, post: Post | None, clock: Clock) -> Optimum | None:
    """Nothing else can work before there is a solution, from the proof or from another search."""
    over = pace.turn()

    def pause() -> bool:
        if post and (heard := post.heard_best()):
            proof.hear(*heard)
        return over()

    return proof.advance(pause)
