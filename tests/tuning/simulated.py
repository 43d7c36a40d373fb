"""Stand-ins for a search, for where a test needs to know the true answer."""

import zlib

import numpy as np

from tests.cluster.faults import segfault
from tests.support import demo_model
from tuning.runs.records import Measure

BEST_ALPHA = {"near": 0.95, "twin": 0.95, "far": 0.05}


def family(folder, name, kind, seeds):
    for seed in seeds:
        demo_model(folder / name, kind, seed).rename(folder / name / f"{name}-{seed}.lp")


def landscape(clock, model, optimum, key):
    """A peak in alpha that depends on the model's name; models named flat-* give noise alone."""
    family = model.original.name.partition("-")[0]
    if family == "poison":
        segfault(clock)
    noise = np.random.default_rng(zlib.crc32(repr(key).encode())).lognormal(0, 0.002 if family in BEST_ALPHA else 0.05)
    miss = max(abs(key.alpha - BEST_ALPHA.get(family, key.alpha)) - 0.15, 0)
    dbin = 0.3 * (1 - 0.5 * miss) * noise
    return Measure("complete", 10, 100, dbin, dbin, dbin, ticks=1000)


def diminishing(clock, model, optimum, key):
    """Work grows with the pool and the patience. DBin grows with the pool, ever less; patience is a waste."""
    rng, settings = np.random.default_rng(zlib.crc32(repr(key).encode())), key.settings
    dbin = 0.3 * (1 - 1 / settings.pool) * rng.lognormal(0, 0.002)
    ticks = (10 * settings.pool + 1000 * settings.stall_steps) * rng.lognormal(0, 0.05)
    return Measure("complete", 10, settings.pool, dbin, dbin, dbin, ticks=round(ticks))
