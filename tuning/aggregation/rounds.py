"""Rival settings on training models, with seeds that the studies did not use."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.runs.cases import MOST_SEEDS, Case, Part, Seeds, on_seeds, seed_count
from tuning.runs.events import Event, Flow
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Stage
from tuning.studies.baseline import TunedClass
from tuning.studies.goals import Curve
from tuning.studies.scores import Scores


class Rounds:
    """Every rival runs on a case before any runs on the next, so a stage can end at any time."""

    def __init__(self, scheduler: Scheduler, scores: Scores, config: TuningConfig) -> None:
        self.scores, self._scheduler, self._config = scores, scheduler, config

    def cases(self, classes: Iterable[TunedClass]) -> list[Case]:
        """Seed by seed."""
        cases, config = [case for tuned in classes for case in tuned.cases], self._config
        count = config.seeds or (MOST_SEEDS if config.open_ended else seed_count(len(cases)))
        return on_seeds(cases, Seeds.SELECTION, config.seed, count)

    def start(self, stage: Stage, rivals: Sequence[Settings], cases: Sequence[Case], most: float = math.inf) -> Event:
        """A search is cut at `most` times the default's time, and any run at `work_factor` times it."""
        factor, scores = self._config.work_factor, self.scores
        cuts = {part: min(most, factor) if part is Part.SEARCH else factor for part in scores.parts}

        def on(case: Case, settings: Settings) -> Flow[None]:
            yield [run for part, cut in cuts.items() for run in scores.request(stage, settings, case, (part,), cut)]

        return self._scheduler.start_series(stage, (on(case, settings) for case in cases for settings in rivals))

    def curves(self, rivals: Sequence[Settings], cases: Sequence[Case], least: int = 1) -> list[Curve] | None:
        """Over the cases on which all have run; None if those are fewer than `least`."""
        common = self.scores.ran(rivals, cases)
        return [self.scores.curve(own, common) for own in rivals] if len(common) >= min(least, len(cases)) else None
