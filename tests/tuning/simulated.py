"""Stand-ins for a solve, for where a test needs to know the true answer."""

import zlib
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.virtual import VirtualPool
from diversitree.presets import Memory
from diversitree.reading.solutions import read_starts
from diversitree.steps import Optimum, load
from tests.cluster.faults import segfault
from tests.support import demo_model
from tuning.config import TuningConfig
from tuning.job import run_job
from tuning.report.summary import summarise
from tuning.runs.progress import Display
from tuning.runs.records import Measure, from_text, to_text

BEST_ALPHA = {"near": 0.95, "twin": 0.95, "far": 0.05}


def family(folder, name, kind, seeds):
    for seed in seeds:
        demo_model(folder / name, kind, seed).rename(folder / name / f"{name}-{seed}.lp")


def luck(key, spread):
    return np.random.default_rng(zlib.crc32(repr(key._replace(revision="")).encode())).lognormal(0, spread)


def solved(model, key, proof, search, teaches=False):
    """`search` gives DBin after some seconds on the set; without a limit it stalls after its `seconds`.

    A unit of `set_work` takes a hundredth of a second. A lesson's plan has the model's number switched on.
    """
    if key.part == "proof":
        found = Measure("proved", seconds=proof, cpu_seconds=proof, objective=1.0, bound=1.0)
        return found, Optimum(1.0, "proved", np.zeros((1, len(model.original.names))), np.ones(1))
    dbin_after, seconds = search
    before = proof * (key.part == "whole")
    seconds = min(seconds, key.settings.set_work / 100, (key.time_limit or np.inf) - before)
    dbin = dbin_after(seconds)
    trace = [(100 * own, before + own, dbin_after(own)) for own in np.geomspace(seconds / 300, seconds, 40)]
    total = before + seconds
    found = Measure("complete", 10, 100, dbin, dbin, dbin, seconds=total, cpu_seconds=total, objective=1.0, bound=1.0)
    lesson = None
    if teaches:
        number = model.original.name.rpartition("-")[2]
        lesson = Memory(names=list(model.original.names), best=[number], core=number)
    return replace(found, trace=to_text(trace), ladder=to_text([(1.0, dbin)])), lesson


def flat(dbin, seconds):
    """A set that is as good as it gets only at the end."""
    return lambda own: dbin * own / seconds, seconds


def rising(seconds, loss=0.01):
    """A set that has most of its DBin early. The default stalls after these seconds."""
    return lambda own: 0.3 * max(1 - loss * (seconds / own) ** 0.5, 0.01), seconds


def landscape(clock, model, optimum, memory, key, teaches):
    """A peak in alpha that depends on the model's name; models named flat-* give noise alone."""
    family = model.original.name.partition("-")[0]
    if family == "poison" and key.part != "proof":
        segfault(clock)
    miss = max(abs(key.alpha - BEST_ALPHA.get(family, key.alpha)) - 0.15, 0)
    dbin = 0.3 * (1 - 0.5 * miss) * luck(key, 0.002 if family in BEST_ALPHA else 0.05)
    return solved(model, key, 1.0, flat(dbin, 1.0), teaches)


def levers(clock, model, optimum, memory, key, teaches):
    """HiGHS halves the proof, and whole-model steps double the search, which gains ever less."""
    settings = key.settings
    proof = (2 if settings.solver == "highs" else 4) * luck(key, 0.01)
    return solved(model, key, proof, rising((8 if settings.value("whole") else 4) * luck(key, 0.01)), teaches)


def instant_reading():
    """The time that reading a model takes is part of every score."""
    return patch("tuning.instances.cpu_seconds", lambda: 0.0)


def stopped_clock(limit):
    return SimpleNamespace(remaining=lambda: limit)


def split_start(path):
    """A solution of `market_split` in which the slack meets every row. With it, no run ends with nothing to show."""
    problem = load(path)
    slack = {f"under{row}": target for row, target in enumerate(problem.rhs)}
    return read_starts(dict.fromkeys(problem.names, 0) | slack | {"one": 1})


class Job:
    """A whole job on actors whose clock is their own."""

    def __init__(self, folder, solver=landscape, actors=4, **settings):
        self.pool, self.started = VirtualPool(actors), []

        def run(clock, model, optimum, memory, key, teaches):
            self.started.append((self.pool.now, model.original.name, key, memory))
            found, learnt = solver(clock, model, optimum, memory, key, teaches)
            most = clock.remaining()
            if found.seconds > most:
                trace = [point for point in from_text(found.trace) if point[1] <= most]
                dbin = trace[-1][2] if trace else 0.01
                found = replace(found, status="cut", seconds=most, cpu_seconds=most, padded_dbin=dbin)
                found = replace(found, trace=to_text(trace))
            self.pool.sleep(found.seconds)
            return found, learnt

        usual = {"instances": folder / "models", "out": folder / "out", "trials": 12}
        with self.pool.installed(), instant_reading(), patch("benchmarks.virtual.Clock", stopped_clock):
            config = TuningConfig(**usual | settings)
            self.outcome = run_job(config, Display(False), run)
        self.rows, self.skipped, self.file = (
            pd.read_csv(config.out / "runs.csv"),
            self.outcome.skipped,
            self.outcome.presets,
        )
        self.summary = summarise(self.outcome, config.out)
        self.presets = {preset.name: preset for preset in self.file.presets}
