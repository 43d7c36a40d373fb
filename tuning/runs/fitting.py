"""Fits the length of a run to a time budget, from a first look at how long the default takes."""

from __future__ import annotations

import math

from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.runs.cases import Case, Run, Seeds
from tuning.runs.events import Flow, any_of
from tuning.runs.runner import Runner
from tuning.runs.stages import Stages

FEWEST_RUNS, USUAL_RUNS = 60, 300
"""If a job has no time for the first number of whole runs, they are cut short so that it has for the second."""
LEAST_TICKS = 1000
"""A shorter run of a model that needs a longer one says little."""
TICK_SECONDS = 0.0015
PILOTS = 2


def fit(runner: Runner, config: TuningConfig, stages: Stages) -> Flow[None]:
    """Give the runner a budget for each run, if it needs one. A folder keeps the choice that it began with."""
    if config.seconds is None or config.budget:
        return
    if earlier := [key.budget for key in runner.log.current() if key.budget or not key.ceiling]:
        runner.budget = earlier[0]
        return
    seconds = config.seconds * runner.actors
    ceiling = max(round(seconds / FEWEST_RUNS / TICK_SECONDS), 1)
    training = [instance for instance in runner.ready if instance.split == "train"]
    runs: list[Run] = []
    while len(runs) < PILOTS and training:
        yield [any_of(runner.ready[instance] for instance in training)]
        training.remove(instance := next(instance for instance in training if runner.ready[instance].done))
        if instance not in runner.unsolved:
            case = Case(instance, config.gap[0], next(iter(config.pool), 0), Seeds.TUNING.take(config.seed, 1)[0])
            runs.append(Run(case, Settings(), ceiling=ceiling))
            runner.request(stages.pilot, runs[-1])
    yield [runner.request(stages.pilot, run) for run in runs]
    known = [found for found in map(runner.known, runs) if found]
    if runs and any(found.ticks < ceiling for found in known):
        return
    tick = sum(found.seconds for found in known) / max(sum(found.ticks for found in known), 1) or TICK_SECONDS
    ticks = float(f"{seconds / USUAL_RUNS / tick:.2g}")
    if ticks < LEAST_TICKS or not known:
        enough = max(LEAST_TICKS * tick * USUAL_RUNS / runner.actors, 3 * config.seconds * (not known))
        runner.shortfall = (
            f"a time budget of {config.seconds:g} s is too small: give {10 * math.ceil(enough / 10)} s or more"
        )
        runner.display.warn(f"for these models, {runner.shortfall}")
    runner.budget = max(ticks, LEAST_TICKS)
    runner.display.say(f"whole runs take too long for this time budget, so each gets --budget {runner.budget:g}")
