"""Rules and presets against each other, on every instance, gap, pool and seed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from diversitree import OptionError
from diversitree.options import Options
from diversitree.presets import look_up
from diversitree.support import to_csv, write_atomically
from tuning.config import CompareConfig
from tuning.folder import claimed
from tuning.instances import gather, nothing_usable
from tuning.runs.cases import Case, Part, Run, Seeds
from tuning.runs.events import Flow
from tuning.runs.progress import Display, table
from tuning.runs.records import Measure
from tuning.runs.runner import Runner, open_runner
from tuning.runs.stages import Stage
from tuning.studies.statistics import by_model, by_seed, gain, log_cost_ratio, log_dbin_ratio

STAGE = Stage("compare")
COLUMNS = ("gap", "pool", "contender", "models", "ratio", "low", "high", "best_on", "work_ratio", "time_ratio")
Results = dict[Case, list[Measure]]


def contenders(config: CompareConfig) -> dict[str, tuple[str, str]]:
    """Each contender's name, with its rule and preset."""
    found = {}
    for name in config.rules:
        rule, _, preset = name.partition(":")
        found[name] = (str(Options(rule=rule).rule), preset or "default")
    found |= {name: ("diversitree", name) for name in config.presets}
    if not found:
        raise OptionError("there is nothing to compare: give --rules or --presets")
    return found


def compare(config: CompareConfig, display: Display) -> str:
    """Run what is not recorded yet, write `summary.csv`, and give the summary as text."""
    out, named = config.folder("-compare"), contenders(config)
    results: Results = {}
    with claimed(out, ("runs.csv", "summary.csv")):
        instances, unread = gather(config, out, display.say)
        instances = [instance for instance in instances if config.split in ("all", instance.split)]
        if not instances:
            raise OptionError(f"no model is in the {config.split} split")
        entries = {
            i: [(rule, look_up(preset, i.problem).settings) for rule, preset in named.values()] for i in instances
        }

        def run_case(runner: Runner, case: Case) -> Flow[None]:
            if (yield from runner.find_optimum(STAGE, case.instance)):
                runs = [Run(case, settings, Part.SEARCH, rule) for rule, settings in entries[case.instance]]
                yield [runner.request(STAGE, run) for run in runs]
                results[case] = [found for run in runs if (found := runner.known(run))]
                for cause in filter(None, map(Measure.fault, results[case])):
                    runner.skip(case.instance.name, cause)

        def run_all(runner: Runner) -> Flow[None]:
            yield display.track(STAGE.name, [runner.scheduler.start(run_case(runner, case)) for case in cases])

        # At effort `tree`, rules are compared on pools of one size.
        pools = config.pool or [max(config.count, 100) if config.effort == "tree" else 0]
        axes = (Seeds.COMPARISON.take(config.seed, config.seeds), config.gap, pools, instances)
        cases = [Case(instance, gap, pool, seed) for seed, gap, pool, instance in product(*axes)]
        with open_runner(config, out, unread, display) as runner:
            runner.scheduler.run(run_all(runner))
        if not runner.optima:
            raise nothing_usable(runner.skipped)
        rows = list(summary(results, list(named), config.metric, "work" if config.effort == "tree" else "ticks"))
        write_atomically(out / "summary.csv", to_csv([COLUMNS, *rows]))
    cells = [
        ["-" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value) for value in row]
        for row in rows
    ]
    heading = f"{config.metric} relative to {next(iter(named))}: geometric mean and 95% interval"
    return f"{heading}\n\n{table([list(COLUMNS), *cells])}\n\nWritten to {out}: runs.csv, summary.csv"


def summary(results: Results, names: list[str], metric: str, work_unit: str = "work") -> Iterator[tuple[Any, ...]]:
    """The rows of `summary.csv`. Intervals are over the models, or over the seeds if there is only one."""
    field = "padded_dbin" if metric == "dbin" else metric
    ratios: dict[str, Callable[[float, float], float]] = {
        field: log_dbin_ratio,
        work_unit: partial(log_cost_ratio, resolution=1),
        "seconds": partial(log_cost_ratio, resolution=0.001),
    }
    sound = {case: found for case, found in results.items() if all(not one.fault() for one in found)}
    for gap, pool in sorted({(case.gap, case.pool) for case in sound}):
        here = {case: found for case, found in sound.items() if (case.gap, case.pool) == (gap, pool)}
        totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(names)))
        for case, found in here.items():
            totals[case.instance.name] += [getattr(one, field) for one in found]
        units = by_model if len(totals) > 1 else by_seed
        for place, name in enumerate(names):
            ours, work, seconds = (
                gain(units({case: ratio(getattr(f[place], x), getattr(f[0], x)) for case, f in here.items()}))
                for x, ratio in ratios.items()
            )
            assert ours and work and seconds
            best_on = sum(bool(total[place] >= total.max() - 1e-12) for total in totals.values())
            yield (
                gap,
                pool or None,
                name,
                len(totals),
                ours.ratio,
                ours.low,
                ours.high,
                best_on,
                work.ratio,
                seconds.ratio,
            )
