"""Optuna's samplers and pruners at equal budget, on recorded runs.

python -m benchmarks.samplers FOLDER [--runs N] [--budgets SOLVES ...] [--repeats N]

Random searches are run on the folder's models and recorded there; a rerun reads them. A forest fitted to them, with
its own errors as noise, then stands in for the solver. This needs `pip install scikit-learn`.
"""

import argparse
import json
import math
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import optuna
from optuna.pruners import NopPruner, WilcoxonPruner
from optuna.samplers import NSGAIISampler, RandomSampler

from benchmarks.common import print_table
from diversitree.options import Options
from diversitree.presets import Choice
from diversitree.steps import Search, load, prepare
from diversitree.support import Clock, cpu_seconds
from tuning.config import TuningConfig
from tuning.runs.cases import DEFAULT
from tuning.studies import sampling
from tuning.studies.goals import Ratio, Speed
from tuning.studies.space import whole_space
from tuning.studies.starts import FOR_ALL

CONFIG = TuningConfig(instances="demo", goal="speed")
SPACE = whole_space(CONFIG, family=False, timed=False, may_stop_sooner=True)
GOAL = Speed()
CASES = 8
DEFAULT_RUNS = 3
"""On each model, before any other settings."""
CUT = 3
"""As in tuning, a run is cut, here at this multiple of the default's time. Some settings take hours."""


def record(folder: Path, runs: int) -> list[dict]:
    """For each run: its parameters, its model, and its DBin and seconds."""
    path, rng = folder / "samplers.jsonl", np.random.default_rng(0)
    rows = list(map(json.loads, path.read_text().splitlines())) if path.exists() else []
    files = sorted(set(folder.iterdir()) - {path})[:CASES] if len(rows) < runs else []
    models = [prepare(load(file), Options()) for file in files]
    baseline = DEFAULT_RUNS * len(models)
    for number in range(len(rows), runs):
        case, params, rate = number % len(models), SPACE.params_of(DEFAULT), rng.uniform(0.1, 0.7)
        for name, distribution in SPACE.distributions.items() if number >= baseline else ():
            if rng.random() < rate:
                params[name] = distribution.choices[rng.integers(len(distribution.choices))]
        usual = [row["outcome"][1] for row in rows[:baseline] if row["case"] == case]
        clock = Clock(CUT * np.mean(usual)) if number >= baseline else Clock()
        choice, started = Choice(settings=SPACE.settings_of(params)), cpu_seconds()
        found = Search(models[case], Options(seed=number, mip_gap=0.005), choice, clock).run()
        rows.append({"params": params, "case": case, "outcome": (found.padded_dbin, cpu_seconds() - started)})
        with path.open("a") as file:
            print(json.dumps(rows[-1]), file=file)
    return rows


class StandIn:
    """Logarithms of DBin and time over the default's."""

    def __init__(self, rows: list[dict]) -> None:
        from sklearn.ensemble import ExtraTreesRegressor

        cases, outcomes = np.array([row["case"] for row in rows]), np.log([row["outcome"] for row in rows])
        usual = [row["params"] == SPACE.params_of(DEFAULT) for row in rows]
        means = np.array([outcomes[(cases == case) & usual].mean(axis=0) for case in range(cases.max() + 1)])
        ratios = np.maximum(outcomes - means[cases], (-0.5, -9)) * (10, 1)
        self._forest = ExtraTreesRegressor(60, min_samples_leaf=3, bootstrap=True, oob_score=True, random_state=0)
        self._forest.fit([self.place(row["params"]) for row in rows], ratios)
        self._errors = (ratios - self._forest.oob_prediction_) / (10, 1)

    @staticmethod
    def place(params: dict) -> list[bool]:
        """The forest's input."""
        return [params[name] == level for name, own in SPACE.distributions.items() for level in own.choices]

    def mean(self, params: dict) -> np.ndarray:
        """What it takes to be true."""
        place = np.array([self.place(params)], dtype=np.float32)
        return np.mean([tree.tree_.predict(place) for tree in self._forest], axis=0).ravel() / (10, 1)

    def noise(self, rng: np.random.Generator) -> np.ndarray:
        """Of one run."""
        return rng.choice(self._errors)


def tune(stand_in: StandIn, sampler: Callable, pruner: Callable, budget: float, seed: int) -> float:
    """The true score of the leader, after this many of the default's solves."""
    rng = np.random.default_rng(seed)
    study = optuna.create_study(sampler=sampler(seed), pruner=pruner(), direction="maximize")
    for settings in (DEFAULT, *map(SPACE.settings_of, FOR_ALL)):
        study.enqueue_trial(SPACE.params_of(settings))
    leader, by_case = (0, 0.0, 0.0), isinstance(study.pruner, WilcoxonPruner)
    while budget > 0:
        trial, runs = study.ask(SPACE.distributions), []
        truth = stand_in.mean(trial.params)
        while len(runs) < CASES and not trial.should_prune():
            runs.append(truth + stand_in.noise(rng))
            budget -= min(math.exp(runs[-1][1]), 1)
            score = GOAL.score(Ratio(*np.mean(runs, axis=0)))
            trial.report(GOAL.score(Ratio(*runs[-1])) if by_case else score, len(runs))
        leader = max(leader, (len(runs), score, GOAL.score(Ratio(*truth))))
        told = by_case or len(runs) == CASES
        study.tell(trial, score if told else None, None if told else optuna.trial.TrialState.PRUNED)
    return leader[2]


SAMPLERS = {
    "ours": lambda seed: sampling.sampler(CONFIG, SPACE.distributions, seed),
    "TPE": lambda seed: sampling.sampler(CONFIG.model_copy(update={"sampler": "tpe"}), SPACE.distributions, seed),
    "NSGA-II": lambda seed: NSGAIISampler(population_size=7, seed=seed),
    "random": RandomSampler,
}
PRUNERS = {
    "halving": partial(sampling.pruner, CONFIG),
    "Wilcoxon": partial(WilcoxonPruner, p_threshold=0.25),
    "none": NopPruner,
}


def main() -> None:
    """Print the mean score of each pair, and its standard error."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--budgets", type=float, nargs="+", default=[30, 120])
    parser.add_argument("--repeats", type=int, default=30)
    given = parser.parse_args()
    stand_in = StandIn(record(given.folder, given.runs))
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")

    def cell(sampler: str, pruner: str, budget: float) -> str:
        found = [tune(stand_in, SAMPLERS[sampler], PRUNERS[pruner], budget, seed) for seed in range(given.repeats)]
        return f"{np.mean(found):.2f} ± {np.std(found) / len(found) ** 0.5:.2f}"

    pairs = [*((name, "halving") for name in SAMPLERS), *product(("ours", "TPE"), list(PRUNERS)[1:])]
    rows = ([*pair, *(cell(*pair, budget) for budget in given.budgets)] for pair in pairs)
    print_table(["sampler", "pruner", *(f"{budget:g} solves" for budget in given.budgets)], rows)


if __name__ == "__main__":
    main()
