"""The settings that a study chooses among, as a box of parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from diversitree.presets import PAPER
from diversitree.settings import FORMS, Setting, Settings
from tuning.config import TuningConfig
from tuning.studies.knobs import DEFAULT, PLUNGES, POOL, PORTFOLIO, STRATEGIES, TREE, TREE_SHARE, TREE_TICKS, Knob

SELECTOR = {"alpha": "alpha", "beta_share": "beta", "s": "s", "form": "the selector's form"}
"""Beta is drawn as a share of what alpha leaves, which keeps the space a box."""
EFFORT = ("pool", "patience")
"""The knobs that buy DBin with work on any model."""


class Space:
    """The selector's weights; and, unless the study is the paper's, the knobs that bear on the runs asked for."""

    def __init__(self, config: TuningConfig) -> None:
        self._config = config
        self.knobs = {} if config.on_papers_space else {knob.name: knob for knob in _knobs(config)}
        self.axes = ["alpha", "beta", "s", *self.knobs]
        """The coordinates of `place`."""
        self.distributions: dict[str, BaseDistribution] = dict.fromkeys(list(SELECTOR)[:3], FloatDistribution(0, 1))
        if config.tune_form:
            self.distributions["form"] = CategoricalDistribution(FORMS)
        for name, knob in self.knobs.items():
            kind: Any = IntDistribution if knob.whole else FloatDistribution
            self.distributions[name] = kind(knob.low, knob.high, log=knob.log)

    def settings_of(self, params: Mapping[str, Any]) -> Settings:
        """The selector's weights are rounded to hundredths."""
        alpha, form = round(params["alpha"], 2), params.get("form", "sum")
        beta = round(params["beta_share"] * (1 - alpha), 2) if form == "sum" else 0.0
        return self._turned(Settings(selector=Setting(alpha, beta, round(params["s"], 2), form)), params)

    def params_of(self, settings: Settings) -> dict[str, Any]:
        """The point of the box that is nearest to these settings."""
        own = settings.selector
        share = min(own.beta / (1 - own.alpha), 1.0) if own.alpha < 1 else 0.0
        params: dict[str, Any] = {"alpha": own.alpha, "beta_share": share, "s": own.s, "form": own.form}
        for name, knob in self.knobs.items():
            params[name] = (round if knob.whole else float)(min(max(knob.read(settings), knob.low), knob.high))
        return {name: params[name] for name in self.distributions}

    def planned(self) -> list[Settings]:
        """What is tried before the sampler is asked: the default, then the strategies or the paper's presets.

        For the grid sampler, the grid follows in a seeded order.
        """
        config, selectors = self._config, list(PAPER.values())
        if not config.on_papers_space:
            return list(dict.fromkeys([DEFAULT, *(self._turned(DEFAULT, strategy) for strategy in STRATEGIES)]))
        if config.sampler == "grid":
            grid = [Setting(a, b, s) for a, b, s in product(config.grid, repeat=3) if a + b <= 1 + 1e-9]
            selectors += [grid[place] for place in np.random.default_rng(config.seed).permutation(len(grid))]
        return list(dict.fromkeys([DEFAULT, *(Settings(selector=selector) for selector in selectors)]))

    def place(self, settings: Settings) -> list[float]:
        """Coordinates from 0 to 1."""
        own = settings.selector
        return [own.alpha, own.beta, own.s, *(knob.to_unit(knob.read(settings)) for knob in self.knobs.values())]

    def mean(self, settings: Sequence[Settings], weights: Sequence[float] | None = None) -> Settings:
        """The settings at the mean of the coordinates, with the first one's form."""
        centre = np.average([self.place(one) for one in settings], axis=0, weights=weights)
        return self.at(centre, settings[0].selector.form)

    def at(self, place: np.ndarray, form: str = "sum") -> Settings:
        """The settings at these coordinates."""
        alpha, beta, s = place[:3].round(2).tolist()
        selector = Setting(alpha, min(beta, round(1 - alpha, 2)), s, form)
        places = zip(self.knobs.values(), place[3:].tolist(), strict=True)
        return self._turned(Settings(selector=selector), {knob.name: knob.from_unit(at) for knob, at in places})

    def tempered(self, settings: Settings, *, raising: bool) -> Settings:
        """With the pool and the patience halfway to the default's, where they lie below it if `raising`, else above."""
        pairs = {name: (knob.read(settings), knob.read(DEFAULT)) for name, knob in self.knobs.items() if name in EFFORT}
        return self._turned(settings, {name: (a * b) ** 0.5 for name, (a, b) in pairs.items() if (a < b) == raising})

    def levels(self) -> list[np.ndarray]:
        """For each coordinate, values that settings can have, from end to end."""
        steps = np.linspace(0, 1, 41)
        own = ([knob.to_unit(knob.from_unit(step)) for step in steps] for knob in self.knobs.values())
        return [steps, steps, steps, *map(np.unique, own)]

    def words(self, name: str) -> str:
        """What a parameter is, for a reader."""
        return self.knobs[name].words if name in self.knobs else SELECTOR[name]

    def shown(self, name: str, settings: Settings) -> str:
        """Its value in these settings, for a reader."""
        if name in self.knobs:
            return self.knobs[name].shown(self.knobs[name].read(settings))
        return str(getattr(settings.selector, name.removesuffix("_share")))

    def describe(self, settings: Settings) -> str:
        """The selector, and the knobs that differ from the default."""
        turned = [name for name, knob in self.knobs.items() if knob.read(settings) != knob.read(DEFAULT)]
        return ", ".join([str(settings.selector), *(f"{name} {self.shown(name, settings)}" for name in turned)])

    def _turned(self, settings: Settings, values: Mapping[str, float]) -> Settings:
        for name, knob in self.knobs.items():
            if name in values:
                settings = settings.changed(knob.changes(min(max(values[name], knob.low), knob.high)))
        return settings


def _knobs(config: TuningConfig) -> list[Knob]:
    knobs = list(TREE)
    if not config.pool:
        knobs.append(replace(POOL, low=min(config.count, DEFAULT.pool), high=max(POOL.high, 4 * config.count)))
    if config.effort == "tree":
        return [*knobs, PLUNGES]
    return [*knobs, TREE_SHARE if config.budget else TREE_TICKS, *PORTFOLIO]
