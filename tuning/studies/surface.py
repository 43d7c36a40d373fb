"""A response surface: DBin and work as functions of the parameters, fitted to all of a study's runs at once.

A trial has a few noisy runs, but each parameter has been turned in many. The fit is a Bayesian linear regression, whose
priors are in units of one run's noise.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from diversitree.settings import Settings
from diversitree.steps import one_thread
from tuning.runs.cases import Case
from tuning.studies.knobs import DEFAULT
from tuning.studies.objective import Objective
from tuning.studies.space import Space

RETURNS = 0.08
"""More work usually buys DBin at this power. The rest of DBin is the efficiency, which is fitted beside the work."""
DRIFT = 0.015
"""Before any run, turning a parameter through its whole range is expected to lose this much efficiency."""
EFFECT, PAIR, OWN, CASE = 0.6, 0.2, 0.2, 1.0
"""The priors on the effect of one parameter; of two together; of a setting, beyond its parameters; and of a case."""
LEAP = 0.6
"""The default's `OWN`. It has been tuned already, so all other settings may share a loss against it."""
FINALIST = 0.8
"""A finalist's `OWN`. It lies where the fit is most hopeful, so its own runs know better."""
LUCK = 1.0
"""The prior on how much better the settings look on the cases that they were chosen by than on fresh ones."""
LEVERS = {"patience": (2.0, 7.0), "pool": (1.5, 3.0)}
"""Factors on those priors, for efficiency and for work."""
WORST = -0.5
"""A run that fails badly must not bend the whole surface."""
DARING = 0.5
"""A trial is drawn from the fit's uncertainty, narrowed to this share."""
ROUNDS, PARENTS, MUTANTS, MUTATION = 12, 8, 120, 0.15
TRIM = 0.12
"""A finalist's patience may be moved by this share of its range."""


@dataclass(frozen=True)
class _Fit:
    """Weights for efficiency and for work, as two columns."""

    terms: np.ndarray
    own: dict[Settings, np.ndarray]


class Surface:
    """Takes in runs, and names the settings that it expects to score best."""

    def __init__(self, space: Space, objective: Objective) -> None:
        self._space, self._objective = space, objective
        self._origin = np.array(space.place(DEFAULT))
        self._pairs = np.triu_indices(len(self._origin))
        self._runs: dict[Settings, dict[Case, tuple[float, float]]] = {DEFAULT: {}}
        self._fresh: set[Case] = set()
        self._priors = {DEFAULT: LEAP}

    def add(self, settings: Settings, cases: Iterable[Case], *, fresh: bool = False) -> None:
        """Take in those of these runs that have been made. `fresh` cases, which no trial met, set the level."""
        works = self._objective.log_ratios(settings, DEFAULT, cases, "work")
        if fresh:
            self._fresh.update(works)
            self._priors.setdefault(settings, FINALIST)
        for case, dbin in self._objective.log_ratios(settings, DEFAULT, works).items():
            self._runs.setdefault(settings, {})[case] = (max(dbin, WORST) - RETURNS * works[case], works[case])
            self._runs[DEFAULT][case] = (0.0, 0.0)

    def best(self, rng: np.random.Generator, *, daring: bool = False) -> Settings:
        """Found by mutation. If `daring`, it is the best of a surface that the runs leave plausible."""
        places, levels = np.array([self._space.place(settings) for settings in self._runs]), self._space.levels()
        often = np.array([3 * MUTATION if name in LEVERS else MUTATION for name in self._space.axes])
        with one_thread():
            fit = self._fit(rng if daring else None)
            for _ in range(ROUNDS):
                parents = places[np.argsort(self._scores(fit, places))[-PARENTS:]]
                drawn = np.column_stack([rng.choice(own, MUTANTS) for own in levels])
                places = np.where(rng.random(drawn.shape) < often, drawn, rng.choice(parents, MUTANTS))
                places = np.vstack((parents, places[places[:, 0] + places[:, 1] <= 1]))
        return self._space.at(places[np.argmax(self._scores(fit, places))])

    def among(self, finalists: Sequence[Settings], *, trim: bool = True) -> Settings:
        """The best of these; with `trim`, its patience is moved so that it just meets the goal's limit."""
        fit, trims = self._fit(), np.zeros((9, len(self._origin)))
        if trim and "patience" in self._space.axes:
            trims[:, self._space.axes.index("patience")] = np.linspace(-TRIM, TRIM, len(trims))
        scores = {}
        for settings in finalists:
            places = np.clip(self._space.place(settings) + trims, 0, 1)
            for place, score in zip(places, self._scores(fit, places, settings), strict=True):
                scores[self._space.at(place)] = score
        return max(scores, key=scores.__getitem__)

    def _terms(self, places: np.ndarray) -> np.ndarray:
        """A slope on each side of the default, and products of two."""
        away = places - self._origin
        return np.hstack((away, np.abs(away), away[:, self._pairs[0]] * away[:, self._pairs[1]]))

    def _drift(self, places: np.ndarray) -> np.ndarray:
        return np.outer(((places - self._origin) ** 2).sum(axis=1), (-DRIFT, 0))

    def _fit(self, rng: np.random.Generator | None = None) -> _Fit:
        """The posterior's mean, or with `rng` a draw near it."""
        runs, cases = self._runs, {case: column for column, case in enumerate(self._runs[DEFAULT])}
        who = np.repeat(np.arange(len(runs)), [len(own) for own in runs.values()])
        where = [cases[case] for own in runs.values() for case in own]
        places = np.array([self._space.place(settings) for settings in runs])
        terms = self._terms(places)
        lucky = (who > 0) * np.array([case not in self._fresh for case in cases])[where] * bool(self._fresh)
        design = np.column_stack((terms[who], np.eye(len(runs))[who], np.eye(len(cases))[where], lucky))
        seen = np.reshape([pair for own in runs.values() for pair in own.values()], (-1, 2)) - self._drift(places)[who]
        gram, own, columns = design.T @ design, [self._priors.get(x, OWN) for x in runs], []
        for levers, values in zip(np.array([LEVERS.get(x, (1, 1)) for x in self._space.axes]).T, seen.T, strict=True):
            pairs = PAIR * levers[self._pairs[0]] * levers[self._pairs[1]]
            prior = np.r_[EFFECT * levers, EFFECT * levers / 2, pairs, own, [CASE] * len(cases), LUCK]
            factor = cholesky(gram + np.diag(prior**-2.0))
            weights = cho_solve((factor, False), design.T @ values)
            if rng is not None:
                noise = np.sqrt(max(values @ (values - design @ weights), 0) / max(len(values), 1))
                weights += DARING * noise * solve_triangular(factor, rng.normal(size=len(weights)))
            columns.append(weights)
        of_terms, of_settings = np.split(np.column_stack(columns), [terms.shape[1]])
        return _Fit(of_terms, dict(zip(runs, of_settings, strict=False)))

    def _scores(self, fit: _Fit, places: np.ndarray, near: Settings | None = None) -> list[float]:
        """Places `near` a setting that has run share what is peculiar to it."""
        own = (fit.own.get(near, 0) if near else 0) - fit.own[DEFAULT]
        expected = self._terms(places) @ fit.terms + self._drift(places) + own
        return [self._objective.goal.score(rest + RETURNS * work, work) for rest, work in expected.tolist()]
