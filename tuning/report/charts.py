"""The report's charts, each as a data URL."""

from __future__ import annotations

import base64
import io
import warnings

import numpy as np
import optuna
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import dendrogram

from diversitree.settings import Setting
from tuning.aggregation.grouping import tree_of
from tuning.studies.study import Tried

WEIGHTS = ("alpha", "beta", "s")
IMPORTANCE_FROM = 8
BLUE, GREY = "#1f6fb5", "#a9b2be"


def _url(figure: Figure) -> str:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A name may hold glyphs that the font lacks.
        figure.savefig(buffer, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def importance(trials: list[Tried]) -> dict[str, float]:
    """Optuna's PED-ANOVA on the first rung's scores, which every trial has. Empty if there are too few."""
    if len(trials) < IMPORTANCE_FROM or len({trial.first_score for trial in trials}) < 2:
        return {}
    space = dict.fromkeys(WEIGHTS, optuna.distributions.FloatDistribution(0, 1))
    study = optuna.create_study(direction="maximize")
    for trial in trials:
        params = {name: getattr(trial.setting, name) for name in WEIGHTS}
        study.add_trial(optuna.trial.create_trial(params=params, distributions={**space}, value=trial.first_score))
    with warnings.catch_warnings(action="ignore"):
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
        return optuna.importance.get_param_importances(study, evaluator=evaluator)


def study_chart(trials: list[Tried]) -> str:
    """Progress, the landscape from two sides, and the importance of each weight."""
    figure = Figure((12, 3))
    figure.subplots_adjust(0.06, 0.17, 0.99, 0.89, wspace=0.42)
    progress, plane, side, bars = figure.subplots(1, 4, width_ratios=(4, 3, 3.6, 2))
    for complete, label, colour in ((False, "dropped early", GREY), (True, "ran on all", BLUE)):
        own = [trial for trial in trials if trial.complete == complete]
        progress.scatter([t.number for t in own], [t.score for t in own], s=14, c=colour, label=label)
    finished = [trial for trial in trials if trial.complete]
    best = np.maximum.accumulate([trial.score for trial in finished])
    progress.step([trial.number for trial in finished], best, where="post", c=BLUE, lw=1)
    progress.axhline(1, c="black", lw=0.6)
    progress.set(title="Progress", xlabel="trial", ylabel="DBin over the default")
    progress.legend(fontsize=8)
    alpha, scores = [trial.setting.alpha for trial in trials], [trial.first_score for trial in trials]
    for axes, name in ((plane, "beta"), (side, "s")):
        dots = axes.scatter(alpha, [getattr(trial.setting, name) for trial in trials], c=scores, s=28)
        axes.set(title=f"Landscape: alpha, {name}", xlabel="alpha", ylabel=name, xlim=(-0.05, 1.05), ylim=(-0.05, 1.05))
    figure.colorbar(dots, ax=side)
    shares = importance(trials)
    bars.bar(WEIGHTS, [shares.get(name, 0) for name in WEIGHTS], color=BLUE)
    bars.set(title="Importance" if shares else "Too few trials", ylim=(0, 1))
    return _url(figure)


def dendrogram_chart(settings: dict[str, Setting]) -> str:
    """The tree of two or more named settings."""
    figure = Figure((9, 1 + 0.3 * len(settings)), layout="constrained")
    axes = figure.subplots()
    labels = [f"{name[:40]} ({setting})".replace("$", r"\$") for name, setting in settings.items()]
    with warnings.catch_warnings(action="ignore"):  # Equal settings make a tree of no height.
        tree = tree_of(list(settings.values()))
        dendrogram(tree, labels=labels, orientation="right", ax=axes, leaf_font_size=9, link_color_func=lambda _: BLUE)
    axes.set_xlabel("distance between settings (Ward)")
    return _url(figure)
