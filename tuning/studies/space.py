"""The settings that a study chooses among."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution

from diversitree.settings import FORMS, Setting, Settings
from tuning.config import TuningConfig
from tuning.runs.cases import DEFAULT
from tuning.studies import knobs
from tuning.studies.knobs import Knob

SELECTOR = {"alpha": (0.5, 0.2, 0.85), "beta_share": (0.3, 0, 0.8), "s": (0, 0.3)}
"""Beta is drawn as a share of what alpha leaves."""


class Space:
    """The selector's weights, and some knobs."""

    def __init__(self, selector: Mapping[str, BaseDistribution], turned: Sequence[Knob], *, form: bool) -> None:
        self.knobs = {knob.name: knob for knob in turned}
        self.distributions = dict(selector)
        if form:
            self.distributions["form"] = CategoricalDistribution(FORMS)
        self.distributions |= {knob.name: CategoricalDistribution(knob.levels) for knob in turned}

    def settings_of(self, params: Mapping[str, Any], base: Settings = DEFAULT) -> Settings:
        """`base` with those of these parameters that are this space's. The selector's are rounded to hundredths."""
        if "alpha" in params:
            alpha = round(params["alpha"], 2)
            form = params.get("form", "sum")
            beta = round(params.get("beta_share", 0.3) * (1 - alpha), 2) if form == "sum" else 0.0
            base = replace(base, selector=Setting(alpha, beta, round(params.get("s", 0), 2), form))
        turned = (knob.changes(params[name]) for name, knob in self.knobs.items() if name in params)
        return base.changed({name: value for changes in turned for name, value in changes.items()})

    def params_of(self, settings: Settings) -> dict[str, Any]:
        """The point that is nearest to these settings."""
        own = settings.selector
        share = min(own.beta / (1 - own.alpha), 1.0) if own.alpha < 1 else 0.0
        params: dict[str, Any] = {"alpha": own.alpha, "beta_share": share, "s": own.s, "form": own.form}
        for name, levels in SELECTOR.items():
            if isinstance(self.distributions[name], CategoricalDistribution):
                params[name] = min(levels, key=lambda level: abs(level - params[name]))
        params |= {name: knob.read(settings) for name, knob in self.knobs.items()}
        return {name: params[name] for name in self.distributions}


def whole_space(config: TuningConfig, *, family: bool, timed: bool, may_stop_sooner: bool) -> Space:
    """All that bears on these solves."""
    turned = [*knobs.PROOF, *knobs.TREE]
    if family:
        turned += knobs.MEMORY
    if timed:
        turned += knobs.PACE
    if not config.pool:
        turned.append(knobs.POOL)
    if config.effort != "tree":
        turned += knobs.PORTFOLIO
        turned += [knobs.PATIENCE] * may_stop_sooner
    if config.effort == "quick":
        # That effort sets the search itself.
        turned = [knob for knob in turned if knob not in knobs.SEARCH]
    selector = {name: CategoricalDistribution(levels) for name, levels in SELECTOR.items()}
    return Space(selector, turned, form=config.tune_form)


def in_words(settings: Settings, among: Sequence[Knob] = knobs.ALL) -> list[str]:
    """How they differ from the default in these knobs."""
    return [knob.said(knob.read(settings)) for knob in among if knob.read(settings) != knob.read(DEFAULT)]


def described(settings: Settings) -> str:
    """All that they change."""
    selector = [str(settings.selector).replace(",", "")] * (settings.selector != DEFAULT.selector)
    stop = [f"stopping at set_work {settings.set_work:g}"] * (settings.set_work != DEFAULT.set_work)
    return ", ".join([*in_words(settings), *selector, *stop]) or "the default"
