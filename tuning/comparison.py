"""Rules and presets against each other, on every instance, gap, pool and seed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from diversitree import OptionError
from diversitree.options import Options
from diversitree.presets import look_up
from diversitree.support import to_csv, write_atomically
from tuning.config import CompareConfig
from tuning.instances import gather
from tuning.report.summary import table
from tuning.runs.folder import locked
from tuning.runs.progress import Display
from tuning.runs.records import FAILED, Measure
from tuning.runs.runner import open_runner
from tuning.runs.scheduler import Case, Flow, Run
from tuning.studies.objective import Seeds
from tuning.studies.statistics import gain, log_ratio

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
    with locked(out):
        instances, unread = gather(config, out, display.say)
        instances = [instance for instance in instances if config.split in ("all", instance.split)]
        if not instances:
            raise OptionError(f"no model is in the {config.split} split")
        entries = {
            i: [(rule, look_up(preset, i.problem).setting) for rule, preset in named.values()] for i in instances
        }

        def flow(case: Case) -> Flow:
            results[case] = yield [
                Run(case, setting, config.max_work, rule) for rule, setting in entries[case.instance]
            ]

        with open_runner(config, out, instances, unread, display) as runner:
            axes = (Seeds.COMPARISON.take(config.seed, config.seeds), config.gap, config.pool, runner.instances)
            runner.drive("compare", [flow(Case(i, gap, pool, seed)) for seed, gap, pool, i in product(*axes)])
        rows = list(_summary(results, list(named), config.metric))
        write_atomically(out / "summary.csv", to_csv([COLUMNS, *rows]))
    cells = [
        ["-" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value) for value in row]
        for row in rows
    ]
    heading = f"{config.metric} relative to {next(iter(named))}: geometric mean and 95% interval"
    return f"{heading}\n\n{table([list(COLUMNS), *cells])}\n\nWritten to {out}: runs.csv, summary.csv"


def _summary(results: Results, names: list[str], metric: str) -> Iterator[tuple[Any, ...]]:
    field = "padded_dbin" if metric == "dbin" else metric
    sound = {case: found for case, found in results.items() if all(one.status != FAILED for one in found)}
    for gap, pool in sorted({(case.gap, case.pool) for case in sound}):
        here = [(case.instance.name, found) for case, found in sound.items() if (case.gap, case.pool) == (gap, pool)]
        totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(names)))
        for model, found in here:
            totals[model] += [getattr(one, field) for one in found]
        for place, name in enumerate(names):
            ours, work, seconds = (
                gain(((m, log_ratio(getattr(f[place], x), getattr(f[0], x))) for m, f in here), across_models=True)
                for x in (field, "work", "seconds")
            )
            assert ours and work and seconds
            best_on = sum(bool(total[place] >= total.max() - 1e-12) for total in totals.values())
            yield (gap, pool, name, len(totals), ours.ratio, ours.low, ours.high, best_on, work.ratio, seconds.ratio)
