"""Cutting at the root for as long as it pays, which the known optimum makes measurable."""

from __future__ import annotations

from typing import Any

from pyscipopt import SCIP_RESULT, Sepa

from diversitree.model.window import Window
from diversitree.solvers.scip import Runner, guarded

TIGHT_ENOUGH = 0.3
"""Stop once the LP bound is this close to the optimum, as a share of the gap."""
WORTHWHILE = 0.03
LOOK_BACK = 3
"""Stop once this many rounds closed less than `WORTHWHILE` of what lay between the bound and the limit."""
CARRY_ON = {"result": SCIP_RESULT.DIDNOTRUN}


class CutStopper(Sepa):
    """Runs first in each round, and separates nothing."""

    def __init__(self, runner: Runner, window: Window) -> None:
        self.runner = runner
        self._window = window
        self._slack: list[float] = []

    @guarded(lambda _: CARRY_ON)
    def sepaexeclp(self) -> dict[str, Any]:
        """Turn the separators off when further rounds would cost more than they save."""
        window, slack = self._window, self._slack
        slack.append(window.limit - self.model.getSolObjVal(None))
        tight = slack[-1] <= (1 + TIGHT_ENOUGH) * window.width
        stalled = len(slack) > LOOK_BACK and slack[-1] > (1 - WORTHWHILE) * slack[-1 - LOOK_BACK]
        if tight or stalled:
            self.model.setParam("separating/maxcutsroot", 0)
        return CARRY_ON
