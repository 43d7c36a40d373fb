"""A front as a plot: the objective against each criterion."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from diversitree.answer import Answer
from diversitree.output.figures import figures
from diversitree.support.numbers import objective

WIDTH = 520
HEIGHT = 300


class Dot(NamedTuple):
    """A plan. With two criteria, its shade tells the one that is not on an axis."""

    plan: int
    x: float
    y: float
    shade: float
    title: str


class Plot(NamedTuple):
    """The ticks are places with their texts."""

    criterion: str
    other: str
    dots: list[Dot]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def front_plots(result: Answer) -> list[Plot]:
    """Empty unless it is a front."""
    if not result.solutions:
        return []
    costs = np.array([plan.objective for plan in result.solutions])
    values = {name: np.array([plan[name] for plan in result.solutions]) for name in result.criteria}
    texts = {name: figures(own.tolist()) for name, own in values.items()}
    titles = [
        ", ".join(
            [f"plan {row + 1}: objective {objective(cost)}", *(f"{name} {own[row]}" for name, own in texts.items())]
        )
        for row, cost in enumerate(costs.tolist())
    ]
    plots = []
    for name, own in values.items():
        other = next((another for another in values if another != name), "")
        shades = _shares(values[other], values[other]) if other else np.ones(len(own))
        xs = WIDTH * _shares(own, own)
        ys = HEIGHT * (1 - _shares(costs, costs))
        dots = list(
            map(
                Dot,
                range(1, len(own) + 1),
                xs.round(1).tolist(),
                ys.round(1).tolist(),
                shades.round(2).tolist(),
                titles,
            )
        )
        x_ticks = [(WIDTH * share, text) for share, text in _ticks(own)]
        y_ticks = [(HEIGHT * (1 - share), text) for share, text in _ticks(costs)]
        plots.append(Plot(name, other, dots, x_ticks, y_ticks))
    return plots


def _shares(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Of the way from the least of those to the greatest."""
    span = np.ptp(among)
    return np.asarray((values - among.min()) / span if span else np.full(len(values), 0.5))


def _ticks(values: np.ndarray) -> list[tuple[float, str]]:
    """At round numbers."""
    ticks = values[:1]
    if span := np.ptp(values):
        power = 10.0 ** np.floor(np.log10(span / 6))
        step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 6)
        ticks = step * np.arange(np.ceil(values.min() / step), np.floor(values.max() / step) + 1)
    return list(zip(_shares(ticks, values).tolist(), map(objective, ticks.tolist()), strict=True))
