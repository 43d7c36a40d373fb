"""Stand-ins for a solve, for where a test needs to know the true answer."""

import zlib
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.virtual import VirtualPool
from diversitree.reading.solutions import read_starts
from diversitree.settings import PATIENCES
from diversitree.steps import Optimum, load
from tests.cluster.faults import segfault
from tests.support import demo_model
from tuning.config import TuningConfig
from tuning.job import run_job
from tuning.runs.progress import Display
from tuning.runs.records import Measure, from_text, to_text

BEST_ALPHA = {"near": 0.95, "twin": 0.95, "far": 0.05}


def family(folder, name, kind, seeds):
    for seed in seeds:
        demo_model(folder / name, kind, seed).rename(folder / name / f"{name}-{seed}.lp")


def luck(key, spread):
    return np.random.default_rng(zlib.crc32(repr(key._replace(revision="")).encode())).lognormal(0, spread)


def solved(model, key, proof, search):
    """From the proof's seconds, and the search's DBin and seconds as a function of the patience."""
    if key.part == "proof":
        found = Measure("proved", seconds=proof, cpu_seconds=proof, objective=1.0, bound=1.0)
        return found, Optimum(1.0, "proved", np.zeros((1, len(model.original.names))), np.ones(1))
    before, patience = proof * (key.part == "whole"), key.settings.patience
    stops = [(own, before + search(own)[1], search(own)[0]) for own in PATIENCES if own < patience]
    dbin, seconds = search(patience)[0], min(before + search(patience)[1], key.time_limit or np.inf)
    found = Measure(
        "complete", 10, 100, dbin, dbin, dbin, seconds=seconds, cpu_seconds=seconds, objective=1.0, bound=1.0
    )
    return replace(found, stops=to_text(stops), ladder=to_text([(1.0, dbin)])), None


def landscape(clock, model, optimum, hint, key):
    """A peak in alpha that depends on the model's name; models named flat-* give noise alone."""
    family = model.original.name.partition("-")[0]
    if family == "poison" and key.part != "proof":
        segfault(clock)
    miss = max(abs(key.alpha - BEST_ALPHA.get(family, key.alpha)) - 0.15, 0)
    dbin = 0.3 * (1 - 0.5 * miss) * luck(key, 0.002 if family in BEST_ALPHA else 0.05)
    return solved(model, key, 1.0, lambda _: (dbin, 1.0))


def levers(clock, model, optimum, hint, key):
    """HiGHS halves the proof, and whole-model steps double the search. Patience buys DBin, ever less."""
    settings = key.settings
    proof, rate = (
        (2 if settings.solver == "highs" else 4) * luck(key, 0.01),
        (8 if settings.value("whole") else 4) * luck(key, 0.01),
    )
    return solved(model, key, proof, lambda own: (0.3 * (1 - 0.01 / own**0.5) * luck(key, 0.001), rate * own**0.5))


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

        def run(clock, model, optimum, hint, key):
            self.started.append((self.pool.now, model.original.name, key, hint))
            (found, optimum), most = solver(clock, model, optimum, hint, key), clock.remaining()
            if found.seconds > most:
                stops = to_text(own for own in from_text(found.stops) if own[1] <= most)
                dbin = max([0.01, *(own[2] for own in from_text(stops))])
                found = replace(found, status="cut", seconds=most, cpu_seconds=most, stops=stops, padded_dbin=dbin)
            self.pool.sleep(found.seconds)
            return found, optimum

        usual = {"instances": folder / "models", "out": folder / "out", "trials": 12}
        with self.pool.installed(), instant_reading(), patch("benchmarks.virtual.Clock", stopped_clock):
            config = TuningConfig(**usual | settings)
            self.outcome = run_job(config, Display(False), run)
        self.rows, self.skipped, self.file = (
            pd.read_csv(config.out / "runs.csv"),
            self.outcome.skipped,
            self.outcome.presets,
        )
        self.presets = {preset.name: preset for preset in self.file.presets}
