"""The report's charts, each as a data URL."""

from __future__ import annotations

import base64
import io
import warnings

from matplotlib.figure import Figure
from scipy.cluster.hierarchy import dendrogram

from diversitree.presets import ModelClass
from diversitree.settings import Settings
from tuning.paper.grouping import tree_of
from tuning.studies.study import Study

BLUE, GREY, RED = "#1f6fb5", "#a9b2be", "#c2412d"


def _url(figure: Figure) -> str:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A name may hold glyphs that the font lacks.
        figure.savefig(buffer, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def class_chart(model_class: ModelClass, study: Study) -> str:
    """The study's trials, and the class's trade-off between time and DBin."""
    figure = Figure((4 * (panels := 1 + bool(model_class.trade_off)), 3.4), layout="constrained")
    every = iter(figure.subplots(1, panels, squeeze=False)[0])
    if front := model_class.trade_off:
        axes = next(every)
        axes.plot([own.time for own in front], [own.dbin for own in front], "o-", c=BLUE, ms=4, lw=1)
        axes.scatter([1], [1], s=70, c="black", marker="+", label="default")
        axes.scatter([front[0].time], [front[0].dbin], s=110, facecolors="none", edgecolors=RED, label="--effort quick")
        axes.set(title="Trade-off", xlabel="time over the default's", ylabel="DBin over the default's", xlim=0)
        axes.legend(fontsize=8)
    axes = next(every)
    for complete, label, colour in ((False, "dropped early", GREY), (True, "ran on all", BLUE)):
        own = [trial for trial in study.tried if trial.complete == complete]
        axes.scatter([trial.number for trial in own], [trial.score for trial in own], s=14, c=colour, label=label)
    axes.set(title="Trials", xlabel="trial", ylabel="score; higher is better")
    axes.legend(fontsize=8)
    return _url(figure)


def dendrogram_chart(settings: dict[str, Settings]) -> str:
    """The tree of two or more named settings."""
    figure = Figure((9, 1 + 0.3 * len(settings)), layout="constrained")
    axes = figure.subplots()
    labels = [f"{name[:40]} ({one.selector})".replace("$", r"\$") for name, one in settings.items()]
    with warnings.catch_warnings(action="ignore"):  # Equal settings make a tree of no height.
        tree = tree_of(list(settings.values()))
        dendrogram(tree, labels=labels, orientation="right", ax=axes, leaf_font_size=9, link_color_func=lambda _: BLUE)
    axes.set_xlabel("distance between settings (Ward)")
    return _url(figure)
