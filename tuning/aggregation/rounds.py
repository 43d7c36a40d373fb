"""Rival settings on training models."""

from __future__ import annotations

import math
from collections.abc import Sequence

from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.runs.cases import MOST_SEEDS, Case, Seeds, on_seeds, seed_count
from tuning.runs.events import Event, Flow
from tuning.runs.scheduler import Scheduler
from tuning.runs.stages import Stage
from tuning.studies.scores import Scores


class Rounds:
    """Every rival runs on a case before any runs on the next, so a stage can end at any time."""

    def __init__(self, scheduler: Scheduler, scores: Scores, config: TuningConfig) -> None:
        self.scores = scores
        self._scheduler = scheduler
        self._config = config

    def on_seeds(self, cases: Sequence[Case], seeds: Seeds = Seeds.SELECTION) -> list[Case]:
        """Seed by seed; by default on those that the studies did not use."""
        config = self._config
        count = config.seeds or (MOST_SEEDS if config.open_ended else seed_count(len(cases)))
        return on_seeds(cases, seeds, config.seed, count)

    def start(
        self, stage: Stage, rivals: Sequence[Settings], cases: Sequence[Case], most: float = math.inf, effort: str = ""
    ) -> Event:
        """A run is cut at `most` times the default's time."""

        def on(case: Case, settings: Settings) -> Flow[None]:
            yield [self.scores.request(stage, settings, case, min(most, self._config.work_factor), effort)]

        return self._scheduler.start_series(stage, (on(case, settings) for case in cases for settings in rivals))
