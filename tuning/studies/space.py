"""The settings that a study chooses among."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from diversitree.settings import FORMS, Setting, Settings
from tuning.config import TuningConfig
from tuning.runs.cases import DEFAULT, Part
from tuning.studies import knobs
from tuning.studies.knobs import Knob

SELECTOR = {"alpha": (0.5, 0.2, 0.85), "beta_share": (0.3, 0, 0.8), "s": (0, 0.3)}
"""Beta is drawn as a share of what alpha leaves. The paper's study takes any value from 0 to 1."""


class Space:
    """The knobs that bear on one part of a solve; and unless that is the proof, the selector's weights."""

    def __init__(self, config: TuningConfig, part: Part, *, hint: bool = True, patience: bool = True) -> None:
        self.knobs = {knob.name: knob for knob in _knobs(config, part, hint, patience)}
        self.distributions: dict[str, BaseDistribution] = {}
        for name, levels in SELECTOR.items() if part is not Part.PROOF else ():
            self.distributions[name] = (
                FloatDistribution(0, 1) if config.on_papers_space else CategoricalDistribution(levels)
            )
        if config.tune_form and part is not Part.PROOF:
            self.distributions["form"] = CategoricalDistribution(FORMS)
        self.distributions |= {name: CategoricalDistribution(knob.levels) for name, knob in self.knobs.items()}

    def settings_of(self, params: Mapping[str, Any], base: Settings = DEFAULT) -> Settings:
        """`base` with those of these parameters that are this space's. The selector's are rounded to hundredths."""
        if "alpha" in params and "alpha" in self.distributions:
            alpha, form = round(params["alpha"], 2), params.get("form", "sum")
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
            if isinstance(self.distributions.get(name), CategoricalDistribution):
                params[name] = min(levels, key=lambda level: abs(level - params[name]))
        params |= {name: knob.read(settings) for name, knob in self.knobs.items()}
        return {name: params[name] for name in self.distributions}

    def changes(self, settings: Settings) -> dict[str, Settings]:
        """Each change from the default in words, and the settings with it put back."""
        found = {
            knob.said(knob.read(settings)): settings.changed(knob.changes(knob.read(DEFAULT)))
            for knob in self.knobs.values()
            if knob.read(settings) != knob.read(DEFAULT)
        }
        if settings.selector != DEFAULT.selector:
            found[str(settings.selector).replace(",", "")] = replace(settings, selector=DEFAULT.selector)
        return found

    def place(self, settings: Settings) -> list[float]:
        """Coordinates from 0 to 1, for clustering."""
        own, others = settings.selector, []
        for knob in self.knobs.values():
            levels = sorted(knob.levels, key=lambda level: isinstance(level, str) or level)
            others.append(levels.index(knob.read(settings)) / max(len(levels) - 1, 1))
        return [own.alpha, own.beta, own.s, *others]


def _knobs(config: TuningConfig, part: Part, hint: bool, patience: bool) -> list[Knob]:
    if config.on_papers_space:
        return []
    proof = [*knobs.PROOF, *[knobs.HINT] * hint]
    search = [*[knobs.POOL] * (not config.pool), *knobs.TREE]
    if config.effort != "tree":
        search += [*knobs.PORTFOLIO, *[knobs.PATIENCE] * patience]
    return {Part.PROOF: proof, Part.SEARCH: search, Part.WHOLE: [*proof, *knobs.PACE, *search]}[part]
