"""A result as one self-contained web page."""

from __future__ import annotations

import numpy as np

from diversitree.answer import Answer
from diversitree.output.comparison import Comparison
from diversitree.output.html import render
from diversitree.output.text import facts, headline, rows

MAX_SOLUTIONS = 50
MAX_DECISIONS = 2000


def render_result(result: Answer) -> str:
    """The table, a heat map of the decisions that differ, the distances, and the decisions that never change."""
    comparison = Comparison(result)
    shown = min(len(result.solutions), MAX_SOLUTIONS)
    differing = []
    for j in np.flatnonzero(comparison.varies)[:MAX_DECISIONS]:
        values = comparison.values[:, j]
        shades = (values - values.min()) / np.ptp(values)
        differing.append((comparison.names[j], list(zip(values[:shown], shades, strict=False))))
    constant: dict[float, list[str]] = {}
    for j in np.flatnonzero(~comparison.varies) if shown else ():
        constant.setdefault(float(comparison.values[0, j]), []).append(comparison.names[j])
    distances = [comparison.distances(row)[:shown] for row in range(shown)]
    return render(
        "diversitree.output",
        "result.html",
        title=headline(result),
        facts=facts(result, comparison),
        table=rows(comparison, shown),
        shown=shown,
        solutions=len(result.solutions),
        differing=differing,
        differing_total=int(comparison.varies.sum()),
        distances=distances,
        farthest=max([1e-300, *(row.max() for row in distances)]),
        constant=sorted(constant.items(), reverse=True),
    )
