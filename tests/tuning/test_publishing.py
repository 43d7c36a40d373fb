"""How often a candidate with no true gain is published, by simulation."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from diversitree.presets import PresetFile
from diversitree.settings import Setting, Settings
from tuning.aggregation.publishing import decide, name_of
from tuning.aggregation.trimming import Candidate
from tuning.aggregation.validation import Check
from tuning.instances import ENOUGH_HELD_OUT
from tuning.report.summary import preset_rows
from tuning.runs.cases import Case
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import Diversity, Speed
from tuning.studies.scores import Outcome

CANDIDATE = Settings(selector=Setting(0.9, 0.1, 0))
DIVERSITY = Diversity(1.0)
ROUNDS = 1000
MOST = stats.binom.ppf(0.999, ROUNDS, 0.025)
"""A true rate of 2.5% exceeds this once in a thousand."""


def verdict(held_out, training, noise, rng, pools=(100,), goal=DIVERSITY, other=1.0):
    """Each model has a true log gain in what the goal asks for. The luck of a seed is shared by its pools."""

    def outcome(gain):
        return Outcome(other, math.exp(-gain)) if isinstance(goal, Speed) else Outcome(math.exp(gain), other)

    parts = []
    for split, effects in (("test", held_out), ("train", training)):
        luck = rng.normal(0, noise, (len(effects), 3)).tolist()
        parts.append(
            {
                Case((split, model), 0.03, pool, seed): (outcome(effect + luck[model][seed]), Outcome(1, 1))
                for model, effect in enumerate(effects)
                for seed in range(3)
                for pool in pools
            }
        )
    return decide(Check(Candidate((TunedClass("class", [], [None]),), CANDIDATE, goal), *parts), "class").preset


def published(held_out, mean, rng, rounds=ROUNDS, goal=DIVERSITY):
    """The candidate is the best of ten on four training models, on which it therefore looks better than it is."""
    count = 0
    for _ in range(rounds):
        tried = rng.normal(mean, 0.05, (10, 4))
        training = tried[tried.mean(axis=1).argmax()] if held_out < ENOUGH_HELD_OUT else []
        count += verdict(rng.normal(mean, 0.05, held_out), training, 0.02, rng, goal=goal).better
    return count


@pytest.mark.parametrize("held_out", [1, 2, 3, 4, 8])
def test_no_mean_gain_is_published_once_in_forty(held_out):
    assert published(held_out, 0, np.random.default_rng(held_out)) <= MOST


@pytest.mark.parametrize("held_out", [2, 4])
def test_no_saving_is_published_once_in_forty(held_out):
    assert published(held_out, 0, np.random.default_rng(held_out), goal=Speed()) <= MOST


@pytest.mark.parametrize(
    ("goal", "within", "beyond", "words"),
    [(DIVERSITY, 1.05, 1.15, "too much time"), (Speed(), 0.975, 0.965, "too little DBin")],
)
def test_a_gain_that_breaks_the_goals_limit_is_not_published(goal, within, beyond, words):
    kept, refused = (
        verdict([0.5] * 4, [], 0.01, np.random.default_rng(0), goal=goal, other=x) for x in (within, beyond)
    )
    assert kept.better and kept.settings == CANDIDATE
    assert not refused.better and refused.settings == Settings() and words in refused.reason


def test_two_held_out_models_can_show_a_real_gain():
    assert published(2, 0.15, np.random.default_rng(0), 200) > 150


@pytest.mark.parametrize("effects", [[0], [0, 0, 0], [0.05, -0.05]])
def test_with_none_held_out_no_gain_on_these_models_is_published_once_in_forty(effects):
    rng = np.random.default_rng(len(effects))
    assert sum(verdict([], effects, 0.02, rng, pools=(50, 100)).better for _ in range(ROUNDS)) <= MOST


def test_with_none_held_out_nothing_is_claimed_of_other_models():
    preset = verdict([], [0.1, 0.12], 0.01, np.random.default_rng(0))
    assert preset.better and "nothing is known of others" in preset.reason and "fresh seeds only" in preset.evidence
    assert preset_rows(PresetFile(presets=[preset]))[1][1].endswith("on its own models")


def test_a_preset_is_named_after_its_classes():
    a, b, c = (SimpleNamespace(name=name, members=[0] * size) for name, size in (("a", 1), ("b", 3), ("c", 1)))
    names = [name_of(*own) for own in (([a], 3), ([a, b], 3), ([a, b, c], 3), ([a, b, c], 4))]
    assert names == ["a", "b and a", "all classes", "b and similar classes"]
