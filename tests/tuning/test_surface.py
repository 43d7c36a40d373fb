"""The response surface, on runs whose true means are known."""

import math

import numpy as np
import pytest

from tuning.config import TuningConfig
from tuning.studies.goals import Speed, goal_of
from tuning.studies.knobs import DEFAULT
from tuning.studies.space import Space
from tuning.studies.surface import Surface

CONFIG = TuningConfig(instances="demo", goal="speed")
SPACE = Space(CONFIG)
CASES = range(8)


def truth(settings):
    """Log ratios of DBin and work. Patience buys DBin with work, and LP-guided steps give some for nothing."""
    work = 0.6 * math.log(settings.stall_steps / DEFAULT.stall_steps)
    return 0.06 * work + 0.01 * SPACE.knobs["guided"].read(settings), work


class Noisy:
    """As `Objective`. The default's luck on a case is in every ratio on that case."""

    goal = goal_of(CONFIG)

    def __init__(self, rng):
        self.rng, self.luck = rng, rng.normal(0, 0.01, len(CASES))

    def log_ratios(self, settings, reference, cases, of="dbin"):
        mean = truth(settings)[of == "work"]
        return {case: mean - self.luck[case] + self.rng.normal(0, 0.01) for case in cases}


def fitted(seed):
    rng = np.random.default_rng(seed)
    surface = Surface(SPACE, Noisy(rng))
    for _ in range(60):
        surface.add(SPACE.at(np.array([rng.choice(own) for own in SPACE.levels()])), CASES)
    return surface, rng


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_what_matters_and_spends_the_slack_on_speed(seed):
    surface, rng = fitted(seed)
    best = surface.best(rng)
    dbin, work = truth(best)
    assert SPACE.knobs["guided"].read(best) == 2
    assert Speed().least_dbin <= math.exp(dbin) < 1 and math.exp(work) < 0.7


def test_daring_proposals_differ():
    surface, rng = fitted(0)
    assert len({surface.best(rng, daring=True) for _ in range(4)}) == 4


def test_a_finalists_patience_is_trimmed_towards_the_limit():
    surface, _ = fitted(1)
    for patience, way in ((0.15, 1), (2, -1)):
        finalist = DEFAULT.changed(SPACE.knobs["patience"].changes(patience))
        winner = surface.among([finalist])
        assert np.sign(winner.stall_steps - finalist.stall_steps) == way
        assert winner.changes().keys() == finalist.changes().keys()


def test_fresh_runs_undo_the_luck_of_the_cases_that_the_trials_met():
    rng = np.random.default_rng(0)
    runs = Noisy(rng)
    runs.luck = np.r_[[-0.03] * len(CASES), [0] * len(CASES)]
    surface = Surface(SPACE, runs)
    for _ in range(60):
        surface.add(SPACE.at(np.array([rng.choice(own) for own in SPACE.levels()])), CASES)
    flattered = surface.best(rng)
    surface.add(flattered, range(len(CASES), 2 * len(CASES)), fresh=True)
    assert math.exp(truth(flattered)[0]) < Speed().least_dbin < math.exp(truth(surface.best(rng))[0])


def test_with_no_runs_it_keeps_the_default():
    surface = Surface(SPACE, Noisy(np.random.default_rng(0)))
    assert surface.best(np.random.default_rng(0)).changes().keys() <= {"stall_gain", "stall_share", "stall_steps"}
