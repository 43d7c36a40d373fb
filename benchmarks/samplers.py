"""TPE, with the response surface's trials, against random search at equal solver work, on one of the demo's families.

python -m benchmarks.samplers [--family NAME] [--goal GOAL] [--ticks N] [--tuner-seeds N] [--out DIR] [--cold]

All studies see the same cases, so they share one run log, and the benchmark resumes. A study ends once its trials stand
for `--ticks` of work. Its pick is its best complete trial, which is then scored on other models and fresh seeds.
With `--cold`, a study starts from the default alone, without the strategies.
"""

import argparse
import math
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from unittest.mock import patch

import numpy as np
from optuna.storages import InMemoryStorage

from benchmarks.common import print_table
from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.instances import Instance, gather
from tuning.instances.demo import FAMILIES
from tuning.runs.cases import Seeds, on_seeds
from tuning.runs.events import Event
from tuning.runs.progress import Display
from tuning.runs.runner import Runner, open_runner
from tuning.runs.stages import Stages
from tuning.studies import sampling
from tuning.studies.knobs import STRATEGIES
from tuning.studies.objective import Objective
from tuning.studies.screening import Screening
from tuning.studies.study import ClassStudy

TUNED, UNSEEN, FRESH_SEEDS = 8, 8, 2
STAGES = Stages()


def wait_for(runner: Runner, events: Iterable[Event]) -> None:
    """Run the scheduler until these have happened."""
    runner.scheduler.run(step for step in [events])


def study(
    runner: Runner, screening: Screening, models: list[Instance], config: TuningConfig, seed: int, ticks: float
) -> tuple[Settings, int, int]:
    """A study's pick, its trials, and the solver work that they stand for."""
    objective = Objective(runner, config)
    one = ClassStudy("family", models, screening, InMemoryStorage(), objective, config)
    one.study.sampler = sampling.sampler(config, seed)

    def work() -> int:
        runs = {(trial.settings, case) for trial in one.tried() for case in one.cases(trial.cases)}
        return sum(objective.measure(*run).ticks for run in runs)

    flows = takewhile(lambda _: work() < ticks, one.flows(runner.scheduler, STAGES.trials, lambda: None))
    wait_for(runner, [runner.scheduler.start_series(flows)])
    best = max((trial for trial in one.tried() if trial.complete), key=lambda trial: trial.score)
    return best.settings, len(one.tried()), work()


def main() -> None:
    """Print a row per sampler."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, default="set-covering")
    parser.add_argument("--goal", default="speed")
    parser.add_argument("--ticks", type=float, default=80_000)
    parser.add_argument("--tuner-seeds", type=int, default=5)
    parser.add_argument("--out", type=Path, default=Path("out/samplers"))
    parser.add_argument("--cold", action="store_true")
    given = parser.parse_args()
    paths = [given.out / "models" / f"{given.family}-{seed}.lp" for seed in range(TUNED + UNSEEN)]
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    for seed, path in enumerate(paths):
        path.write_text(FAMILIES[given.family](np.random.default_rng(100 + seed)))
    base = TuningConfig(instances=paths, goal=given.goal, seeds=1, trials=10**6)
    instances, unread = gather(base, given.out)
    with (
        open_runner(base, given.out, instances, unread, Display(False), STAGES) as runner,
        patch("tuning.studies.space.STRATEGIES", () if given.cold else STRATEGIES),
    ):
        objective = Objective(runner, base)
        screening = Screening(runner, objective, base, STAGES.baseline)
        wait_for(runner, screening.done.values())
        found = {
            name: [
                study(
                    runner, screening, instances[:TUNED], base.model_copy(update={"sampler": name}), seed, given.ticks
                )
                for seed in range(given.tuner_seeds)
            ]
            for name in ("tpe", "random")
        }
        fresh = on_seeds(screening.useful(instances[TUNED:]), Seeds.VALIDATION, 0, FRESH_SEEDS)
        wait_for(
            runner, objective.evaluate(STAGES.validation, [one[0] for own in found.values() for one in own], fresh)
        )

    def row(name: str) -> list[object]:
        picks, trials, ticks = zip(*found[name], strict=True)
        dbin, work = np.exp(np.mean([objective.means(pick, fresh) for pick in picks], axis=0))
        scores = [objective.score(pick, fresh) for pick in picks]
        each = ", ".join(f"{math.exp(score):.3f}" for score in scores)
        figures = (f"{value:.3f}" for value in (dbin, work, math.exp(np.mean(scores))))
        return [name, f"{np.mean(trials):.0f}", f"{np.mean(ticks):,.0f}", *figures, each]

    print_table(["sampler", "trials", "ticks", "DBin", "work", "score", "by tuner seed"], map(row, found))


if __name__ == "__main__":
    main()
