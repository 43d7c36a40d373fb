"""The report's charts, each as a data URL."""

from __future__ import annotations

import base64
import io
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import dendrogram

from diversitree.settings import Settings
from tuning.aggregation.grouping import tree_of
from tuning.studies.goals import Goal, Speed
from tuning.studies.space import Space
from tuning.studies.study import Tried

MOST_BARS = 10
BLUE, GREY, RED = "#1f6fb5", "#a9b2be", "#c2412d"


def _url(figure: Figure) -> str:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A name may hold glyphs that the font lacks.
        figure.savefig(buffer, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def study_chart(trials: list[Tried], shares: dict[str, float], goal: Goal, winner: Settings | None) -> str:
    """The trade-off between DBin and work, the progress, and the importance of each parameter."""
    figure = Figure((12, 3.6))
    figure.subplots_adjust(0.06, 0.15, 0.99, 0.91, wspace=0.42)
    trade_off, progress, bars = figure.subplots(1, 3, width_ratios=(5, 4, 3))
    for complete, label, colour in ((False, "dropped early", GREY), (True, "ran on all", BLUE)):
        own = [trial for trial in trials if trial.complete == complete]
        trade_off.scatter([t.work for t in own], [t.dbin for t in own], s=16, c=colour, label=label)
        progress.scatter([t.number for t in own], [t.score for t in own], s=14, c=colour)
    finished = [trial for trial in trials if trial.complete]
    _mark_trade_off(trade_off, finished, goal, winner)
    best = np.maximum.accumulate([trial.score for trial in finished])
    progress.step([trial.number for trial in finished], best, where="post", c=BLUE, lw=1)
    progress.axhline(1, c="black", lw=0.6)
    progress.set(title="Progress", xlabel="trial", ylabel="score; the default's is 1")
    shown = list(shares)[:MOST_BARS][::-1]
    bars.barh(shown, [shares[name] for name in shown], color=BLUE)
    bars.tick_params(axis="y", labelsize=8)
    bars.set(title="Importance", visible=bool(shares))
    return _url(figure)


def _mark_trade_off(axes: Axes, finished: list[Tried], goal: Goal, winner: Settings | None) -> None:
    by_work = sorted(finished, key=lambda trial: trial.work)
    frontier = np.maximum.accumulate([trial.dbin for trial in by_work])
    axes.step([trial.work for trial in by_work], frontier, where="post", c=BLUE, lw=1)
    axes.scatter([1], [1], s=70, c="black", marker="+", label="default")
    for trial in [trial for trial in finished if trial.settings == winner][:1]:
        axes.scatter([trial.work], [trial.dbin], s=110, facecolors="none", edgecolors=RED, label="winner")
    draw, limit = (axes.axhline, goal.least_dbin) if isinstance(goal, Speed) else (axes.axvline, goal.most_work)
    draw(limit, c=RED, lw=0.8, ls="--", label="the goal's limit")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(title="Trade-off", xlabel="work over the default's", ylabel="DBin over the default's")
    axes.legend(fontsize=8)


def dendrogram_chart(space: Space, settings: dict[str, Settings]) -> str:
    """The tree of two or more named settings."""
    figure = Figure((9, 1 + 0.3 * len(settings)), layout="constrained")
    axes = figure.subplots()
    labels = [f"{name[:40]} ({one.selector})".replace("$", r"\$") for name, one in settings.items()]
    with warnings.catch_warnings(action="ignore"):  # Equal settings make a tree of no height.
        tree = tree_of(space, list(settings.values()))
        dendrogram(tree, labels=labels, orientation="right", ax=axes, leaf_font_size=9, link_color_func=lambda _: BLUE)
    axes.set_xlabel("distance between settings (Ward)")
    return _url(figure)
