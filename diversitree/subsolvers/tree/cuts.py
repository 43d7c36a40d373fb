"""Cutting at the root for as long as it pays, which the known optimum makes measurable."""

from __future__ import annotations

from typing import Any

from pyscipopt import SCIP_RESULT, Sepa

from diversitree.backends.scip.runner import Runner, guarded
from diversitree.model.window import Window
from diversitree.settings import parameters

LOOK_BACK = 3
CARRY_ON = {"result": SCIP_RESULT.DIDNOTRUN}


class CutStopper(Sepa):
    """Runs first in each round, and separates nothing."""

    def __init__(self, runner: Runner, window: Window, params: parameters.Tree) -> None:
        self.runner = runner
        self._window = window
        self._params = params
        self._slack: list[float] = []

    @guarded(lambda _: CARRY_ON)
    def sepaexeclp(self) -> dict[str, Any]:
        """Turn the separators off when further rounds would cost more than they save."""
        window, slack = self._window, self._slack
        slack.append(window.limit - self.model.getSolObjVal(None))
        tight = slack[-1] <= (1 + self._params.cuts_tight) * window.width
        stalled = len(slack) > LOOK_BACK and slack[-1] > (1 - self._params.cuts_worthwhile) * slack[-1 - LOOK_BACK]
        if tight or stalled:
            self.model.setParam("separating/maxcutsroot", 0)
        return CARRY_ON
