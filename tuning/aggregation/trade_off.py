"""A class's trade-off between time and DBin. Its fast end is what effort `quick` takes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from diversitree.presets import TradeOff
from diversitree.settings import Settings
from diversitree.settings.lineup import LINEUP
from tuning.aggregation.rounds import Rounds
from tuning.runs.cases import DEFAULT, Case, Seeds
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies.goals import QUICK
from tuning.studies.knobs import MEMORY

FEWEST_RUNS = 8
STEP = 0.01
"""Each point has this much more DBin than the last."""
_SHORT = {"pool": 10, "cut_rounds": 15, "step_ticks": 20}
_FEW = {"flips": 1, "root_lp": 1, "splice": 2, "tree": 2, "rins": 0.5, "linked_priced": 0.5, "support_priced": 0.3}
_OTHERS = {name for name, member in LINEUP.items() if "spread" in member.goals} - {knob.name for knob in MEMORY}
BRIEF = (
    {**_SHORT, **dict.fromkeys(sorted(_OTHERS), 0), **_FEW, "patience": 0.18},
    {**_SHORT, "patience": 0.18},
    {**_SHORT, "pool": 30, "patience": 0.35},
)
"""Searches that give up some DBin. No study would keep them for long, so they are tried here."""


def trade_off(
    cases: Sequence[Case], preset: Settings, rounds: Rounds, stage: Stage, most: float
) -> Flow[list[TradeOff]]:
    """The searches, after the preset's proof, that no faster one matches. Only models count that meet no time limit.

    It begins with that which gives most DBin for its time. A run is cut at `most` times the default's.
    """
    scores = rounds.scores
    ending = [case for case in cases if not scores.meets_limit(case)]
    cases = rounds.on_seeds(ending, Seeds.TUNING)[: max(len(ending), FEWEST_RUNS)]
    brief = [replace(preset, set_work=DEFAULT.set_work).changed(changes) for changes in BRIEF]
    yield [rounds.start(stage, brief, cases, most, "quick")]
    common = [case for case in cases if all(scores.known(own, case, "quick") for own in brief)]
    points = scores.curve(preset, common or cases, QUICK)
    for settings in brief:
        points += scores.curve(settings, common, QUICK, "quick")
    points = [point for point in points if not QUICK.breach(point.ratio)]
    if not points:
        return []
    front = [max(points, key=lambda point: point.score)]
    for point in sorted(points, key=lambda point: (point.ratio.time, -point.ratio.dbin)):
        if point.ratio.dbin >= front[-1].ratio.dbin + STEP and point.ratio.time > front[-1].ratio.time:
            front.append(point)
    return [
        TradeOff.holding(settings, time=round(math.exp(ratio.time), 3), dbin=round(math.exp(ratio.dbin), 3))
        for settings, ratio, _ in front
    ]
