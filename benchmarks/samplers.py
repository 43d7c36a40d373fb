"""TPE and random search against a grid, and what racing saves, on four quick training instances.

python -m benchmarks.samplers [--out DIR] [--tuner-seeds N] [--workers N]

All studies see the same cases, so they share one run log, and the benchmark resumes. Each study's
pick is its best complete trial. Picks are then scored on fresh seeds.
"""

import argparse
import math
from pathlib import Path

from optuna.storages import InMemoryStorage

from benchmarks.common import geometric_mean, print_table
from diversitree.presets import DEFAULT, PAPER
from diversitree.settings import Setting
from tuning.config import TuningConfig
from tuning.instances import gather
from tuning.runs.progress import Display
from tuning.runs.runner import Runner, open_runner
from tuning.studies import sampling
from tuning.studies.classes import TunedClass, on_seeds, screen
from tuning.studies.objective import Objective, Seeds
from tuning.studies.statistics import gain
from tuning.studies.study import ClassStudy

QUICKEST = ("bell5", "p0548", "stein27", "vpm1")
LEVELS = [0, 0.15, 0.3, 0.5, 0.7, 0.85, 1]
FRESH_SEEDS = 8


def study(
    runner: Runner, objective: Objective, tuned: TunedClass, config: TuningConfig, seed: int
) -> tuple[Setting, int]:
    """A study's pick, and the solver work that its trials stand for."""
    one = ClassStudy(tuned, InMemoryStorage(), objective, config)
    one.study.sampler = sampling.sampler(config, seed)
    runner.scheduler.drive("trials", one.flows())
    tried = one.tried()
    runs = {(trial.setting, case) for trial in tried for case in one.cases[: trial.cases]}
    best = max((trial for trial in tried if trial.complete), key=lambda trial: trial.score)
    return best.setting, sum(objective.measure(*run).work for run in runs)


def main() -> None:
    """Print a row per method."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out/samplers"))
    parser.add_argument("--tuner-seeds", type=int, default=3)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    base = TuningConfig(instances="miplib", only=QUICKEST, seeds=2, grid=LEVELS, workers=given.workers)
    given.out.mkdir(parents=True, exist_ok=True)
    methods = {
        "grid": ({"sampler": "grid", "racing": False}, 1),
        "grid, racing": ({"sampler": "grid"}, 1),
        "TPE, racing": ({"trials": 40}, given.tuner_seeds),
        "random, racing": ({"sampler": "random", "trials": 40}, given.tuner_seeds),
    }
    with open_runner(base, given.out, *gather(base, given.out), Display(True)) as runner:
        objective = Objective(runner.scheduler, base)
        classes, _ = screen(runner, objective, base, math.inf)
        cases = sorted((case for c in classes for case in c.cases), key=lambda case: objective.baseline(case).work)
        tuned = TunedClass("quick", runner.instances, cases)
        configs = {name: base.model_copy(update=changes) for name, (changes, _) in methods.items()}
        found = {
            name: [study(runner, objective, tuned, configs[name], seed) for seed in range(seeds)]
            for name, (_, seeds) in methods.items()
        }
        found |= {"default": [(DEFAULT, 0)], "hhl": [(PAPER["hhl"], 0)]}
        fresh = on_seeds(cases, Seeds.VALIDATION, 0, FRESH_SEEDS)
        picks = [pick for outcomes in found.values() for pick, _ in outcomes]
        runner.drive("validation", [objective.evaluate(picks, [case]) for case in fresh])
    reference = found["grid"][0][0]

    def row(name: str) -> list[object]:
        gains = [gain(objective.log_ratios(pick, reference, fresh), across_models=False) for pick, _ in found[name]]
        return [
            name,
            sampling.trial_count(configs[name]) if name in configs else "",
            f"{geometric_mean(found.ratio for found in gains):.3f}",
            ", ".join(f"{found.ratio:.3f} ± {(found.high - found.low) / 2:.3f}" for found in gains),
            f"{sum(work for _, work in found[name]) / len(gains) / 1e6:.1f}",
        ]

    print_table(["method", "trials", "DBin / grid's pick", "each tuner seed", "solver work, millions"], map(row, found))


if __name__ == "__main__":
    main()
