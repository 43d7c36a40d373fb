"""TPE and random search against a grid, and what racing saves, on four quick training instances.

python -m benchmarks.samplers [--out DIR] [--tuner-seeds N] [--workers N]

All studies see the same cases, so they share one run log, and the benchmark resumes. Each study's
pick is its best complete trial. Picks are then scored on fresh seeds.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

from optuna.storages import InMemoryStorage

from benchmarks.common import geometric_mean, print_table
from diversitree.presets import DEFAULT, PAPER
from diversitree.settings import Setting
from tuning.config import TuningConfig
from tuning.instances import gather
from tuning.runs.cases import Seeds, on_seeds
from tuning.runs.events import Event
from tuning.runs.progress import Display
from tuning.runs.runner import Runner, open_runner
from tuning.runs.stages import Stages
from tuning.studies import sampling
from tuning.studies.objective import Objective, by_seed
from tuning.studies.screening import Screening
from tuning.studies.statistics import gain
from tuning.studies.study import ClassStudy

QUICKEST = ("bell5", "p0548", "stein27", "vpm1")
LEVELS = [0, 0.15, 0.3, 0.5, 0.7, 0.85, 1]
FRESH_SEEDS = 8
STAGES = Stages()


def wait_for(runner: Runner, events: Iterable[Event]) -> None:
    """Run the scheduler until these have happened."""
    runner.scheduler.run(step for step in [events])


def study(
    runner: Runner, objective: Objective, screening: Screening, config: TuningConfig, seed: int
) -> tuple[Setting, int]:
    """A study's pick, and the solver work that its trials stand for."""
    one = ClassStudy("quick", runner.instances, screening, InMemoryStorage(), objective, config)
    one.study.sampler = sampling.sampler(config, seed)
    wait_for(runner, [runner.scheduler.start_series(one.flows(runner.scheduler, STAGES.trials, lambda: None))])
    tried = one.tried()
    runs = {(trial.setting, case) for trial in tried for case in one.cases(trial.cases)}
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
    with open_runner(base, given.out, *gather(base, given.out), Display(True), STAGES) as runner:
        objective = Objective(runner, base)
        screening = Screening(runner, objective, base, STAGES.baseline)
        wait_for(runner, screening.done.values())
        configs = {name: base.model_copy(update=changes) for name, (changes, _) in methods.items()}
        found = {
            name: [study(runner, objective, screening, configs[name], seed) for seed in range(seeds)]
            for name, (_, seeds) in methods.items()
        }
        found |= {"default": [(DEFAULT, 0)], "hhl": [(PAPER["hhl"], 0)]}
        fresh = on_seeds(screening.useful(runner.instances), Seeds.VALIDATION, 0, FRESH_SEEDS)
        picks = [pick for outcomes in found.values() for pick, _ in outcomes]
        wait_for(runner, objective.evaluate(STAGES.validation, picks, fresh))
    reference = found["grid"][0][0]

    def row(name: str) -> list[object]:
        gains = [gain(by_seed(objective.log_ratios(pick, reference, fresh))) for pick, _ in found[name]]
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
