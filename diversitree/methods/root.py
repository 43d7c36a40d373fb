"""The root LP, and what its reduced costs rule out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diversitree.model.region import Region
from diversitree.solvers.relaxation import LpSolution


def tightened(region: Region, root: LpSolution | None) -> Region:
    """`region` with each integer kept to where its reduced cost alone does not use up the window."""
    if root is None:
        return region
    problem, reduced = region.problem, root.reduced
    room = max(region.solver_limit - root.value, 0.0)
    priced = problem.integer & (np.abs(reduced) > 1e-6)
    reach = np.floor(room / np.where(priced, np.abs(reduced), 1.0) + 1e-3)
    upper = np.where(priced & (reduced > 0), np.ceil(root.point - 1e-6) + reach, np.inf)
    lower = np.where(priced & (reduced < 0), np.floor(root.point + 1e-6) - reach, -np.inf)
    return replace(region, lower=np.maximum(region.lower, lower), upper=np.minimum(region.upper, upper))
