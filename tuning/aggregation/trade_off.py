"""A class's trade-off between time and DBin. Its fast end is what effort `quick` takes."""

from __future__ import annotations

import math
from dataclasses import replace

from diversitree.presets import TradeOff
from diversitree.settings import Settings
from diversitree.settings.lineup import LINEUP
from tuning.aggregation.rounds import Rounds
from tuning.runs.cases import DEFAULT, Seeds
from tuning.runs.events import Flow
from tuning.runs.stages import Stage
from tuning.studies.goals import QUICK
from tuning.studies.knobs import MEMORY
from tuning.studies.study import Study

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


def trade_off(study: Study, preset: Settings, rounds: Rounds, stage: Stage) -> Flow[list[TradeOff]]:
    """The searches, after the preset's proof, that no faster one matches. Only models count that meet no time limit."""
    scores = rounds.scores
    ending = [case for case in study.tuned.cases if not scores.meets_limit(case)]
    cases = rounds.on_seeds(ending, Seeds.TUNING)[: max(len(ending), 8)] if ending else []
    brief = [replace(preset, set_work=DEFAULT.set_work).changed(changes) for changes in BRIEF]
    yield [rounds.start(stage, brief, cases, study.longest_run(), "quick")]
    common = [case for case in cases if all(scores.known(own, case, "quick") for own in brief)]
    points = scores.curve(preset, common or cases, QUICK)
    for settings in brief:
        points += scores.curve(settings, common, QUICK, "quick")
    front = []
    least = math.log(QUICK.least_dbin)
    for settings, ratio, _ in sorted(points, key=lambda point: (point.ratio.time, -point.ratio.dbin)):
        if ratio.dbin >= least:
            time, dbin = (round(math.exp(own), 3) for own in (ratio.time, ratio.dbin))
            front.append(TradeOff.holding(settings, time=time, dbin=dbin))
            least = ratio.dbin + STEP
    return front
