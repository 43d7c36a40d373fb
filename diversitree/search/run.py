"""One search, from a known optimum to a chosen set."""

from __future__ import annotations

import math
from contextlib import closing

from diversitree.answer import Status
from diversitree.diversity.metrics import dbin, padded_dbin
from diversitree.methods.job import Job
from diversitree.methods.polish import Polisher
from diversitree.methods.tree.rules import Diverse, make_rule
from diversitree.methods.tree.tree import Tree
from diversitree.presets import DEFAULT, Choice
from diversitree.search.bound import Certificate, certify
from diversitree.search.filling import fill
from diversitree.search.stages import Found

TREE_SHARE = {"tree": 1.0, "normal": 0.85, "max": 0.4}
"""The share of a time limit that the tree may use, once it has solutions, before polishing takes over."""
NORMAL_WORK = 1.2
"""At effort `normal`, polishing may do this much work for each unit that the tree did."""
NORMAL_WORK_RANGE = (6_000, 150_000)
MAX_PATIENCE = 40_000
"""At effort `max`, this much work without a gain is a stall."""
SECOND_TREE_WORK = 300_000


def search(job: Job, choice: Choice) -> Found:
    """Fill the pool, choose a set, and polish it as far as the effort asks."""
    options, clock, optimum = job.options, job.clock, job.optimum
    start = clock.elapsed()
    if optimum.points is not None and optimum.objectives is not None:
        for point, objective in zip(optimum.points, optimum.objectives, strict=True):
            if len(job.pool) < max(options.pool // 2, 1):
                job.offer(point, objective)
    rule = make_rule(options, choice.setting)
    certificates: list[Certificate] = []
    with closing(Polisher(job)) as polisher:
        status, work, timed_out = fill(job, rule, polisher, TREE_SHARE[options.effort])
        pool_size, job.capacity = len(job.pool), math.inf
        polisher.choose_again()
        if options.effort != "tree" and options.count > 1 and pool_size:
            if status is not Status.EXHAUSTED:
                certificates = _polish(job, polisher, work)
                timed_out |= clock.over()
            elif options.effort == "max":
                certificates = certify(job, len(polisher.chosen), pool_is_all=True)
    chosen = polisher.chosen
    scaled = job.scaled(chosen)
    return Found(
        status=Status.INTERRUPTED if clock.interrupted else status,
        optimum=optimum,
        choice=choice,
        points=job.pool.points(),
        objectives=tuple(job.pool.objectives),
        pool_size=pool_size,
        chosen=tuple(chosen),
        dbin=dbin(scaled, job.space.share),
        padded_dbin=padded_dbin(scaled, job.space.share, options.count),
        pool_dbin=job.pool.dbin(),
        certificates=tuple(certificates),
        work=work,
        seconds=clock.elapsed() - start,
        timed_out=timed_out,
    )


def _polish(job: Job, polisher: Polisher, tree_work: int) -> list[Certificate]:
    job.phase = "polish"
    if job.options.effort == "normal":
        low, high = NORMAL_WORK_RANGE
        work = min(max(NORMAL_WORK * tree_work, low), high)
        polisher.run(work, patience=max(work * 0.5, low))
        return []
    with job.clock.share(0.4):
        polisher.run(math.inf, MAX_PATIENCE)
    with job.clock.share(0.35):
        _second_tree(job)
    job.phase = "bound"
    with job.clock.share(0.3):
        certificates = certify(job, len(polisher.chosen), pool_is_all=False)
    job.phase = "polish"
    polisher.choose_again()
    for _ in range(2):
        polisher.step_work *= 2
        polisher.run(math.inf, MAX_PATIENCE + 10 * polisher.step_work)
    return certificates


def _second_tree(job: Job) -> None:
    """Where solutions are few and far apart, no neighbourhood leads from one to the next, but a tree does."""
    if job.clock.over():
        return
    job.capacity = len(job.pool) + job.options.pool
    with closing(Tree(job, Diverse(DEFAULT), relentless=True)) as tree:
        tree.branch_thoroughly()
        tree.grow(SECOND_TREE_WORK, MAX_PATIENCE)
    job.capacity = math.inf
