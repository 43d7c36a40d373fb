"""A class's trade-off between time and DBin, read from the runs of its studies."""

from __future__ import annotations

import math
from dataclasses import replace

from diversitree.presets import TradeOff
from diversitree.settings import Settings
from tuning.runs.cases import DEFAULT, Part
from tuning.studies.goals import QUICK
from tuning.studies.scores import Scores
from tuning.studies.study import Study

STEP = 0.01
"""Each point has this much more DBin than the last."""


def trade_off(studies: list[Study], proof: Settings, scores: Scores) -> list[TradeOff]:
    """The searches that no faster one matches, each after this proof: the default's, and those of complete trials."""
    if not scores.reads_stops:
        return []
    points = []
    for study in (study for study in studies if study.subject.part is Part.SEARCH):
        trials = {tried.settings: study.cases for tried in study.tried if tried.complete}
        for search, cases in (trials | {DEFAULT: study.subject.tuned.cases}).items():
            settings = search.with_proof_of(proof)
            curve = scores.curve(settings, cases) or scores.curve(search, cases)
            points += [(ratio.time, -ratio.dbin, replace(settings, patience=own)) for own, ratio in curve.items()]
    front, least = list[TradeOff](), math.log(QUICK.least_dbin) + QUICK.MARGIN
    for time, loss, settings in sorted(points, key=lambda point: point[:2]):
        if -loss >= least:
            front.append(TradeOff.holding(settings, time=round(math.exp(time), 3), dbin=round(math.exp(-loss), 3)))
            least = STEP - loss
    return front
