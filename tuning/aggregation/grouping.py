"""From each class's trials to a few groups with a setting each, after section 4.3 of the paper.

Everything here runs on training models, and on seeds that the studies did not use.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage

from diversitree.settings import Settings
from tuning.config import TuningConfig
from tuning.runs.cases import Case, Seeds, on_seeds, seed_count
from tuning.runs.events import Event, Flow
from tuning.runs.runner import Runner
from tuning.runs.stages import Need, Stage, Stages
from tuning.studies.knobs import DEFAULT
from tuning.studies.objective import Objective, by_seed
from tuning.studies.sampling import FITTED_TRIALS, uses_surface
from tuning.studies.screening import TunedClass
from tuning.studies.space import Space
from tuning.studies.statistics import gain
from tuning.studies.study import Tried
from tuning.studies.surface import Surface

REMATCHES = 9
"""With the most `seeds` that a config allows, all rounds together just fit in `Seeds.SELECTION`."""


@dataclass(frozen=True)
class Group:
    """Classes that share a candidate setting."""

    classes: tuple[TunedClass, ...]
    settings: Settings


@dataclass(frozen=True)
class Aggregation:
    """The groups, and how they came about."""

    groups: list[Group]
    winners: dict[TunedClass, Settings]
    """Each class's own best setting."""


def tree_of(space: Space, settings: list[Settings]) -> np.ndarray:
    """Ward's hierarchical clustering of settings, as SciPy's linkage matrix."""
    return np.asarray(linkage([space.place(one) for one in settings], "ward"))


def candidates(space: Space, settings: list[Settings], weights: list[int]) -> list[Settings]:
    """The paper's two: the settings that most models chose, and the weighted mean."""
    votes: Counter[Settings] = Counter()
    for one, weight in zip(settings, weights, strict=True):
        votes[one] += weight
    ranked, counts = zip(*votes.most_common(), strict=True)
    return list(dict.fromkeys((ranked[0], space.mean(ranked, counts))))


class Aggregator:
    """Re-runs the finalists, then merges classes bottom-up for as long as no class loses by it."""

    def __init__(self, runner: Runner, objective: Objective, config: TuningConfig, stages: Stages) -> None:
        self._space = Space(config)
        self._runner, self._objective, self._config, self._stages = runner, objective, config, stages

    def run_default_ahead(self, tuned: TunedClass) -> None:
        """The runs that any finalist is measured against."""
        self._objective.evaluate(self._stages.finalists.ahead(Need.LATER), [], self._cases(tuned))

    def winner(self, tuned: TunedClass, tried: list[Tried], studied: list[Case]) -> Flow[Settings | None]:
        """The best finalist, if anything but the default ran to the end.

        The response surface names one too. It then judges them all, by their runs on new seeds and all of the study's.
        """
        ranked = sorted((t for t in tried if t.complete and t.settings != DEFAULT), key=lambda t: -t.score)
        best, cases, objective = list(dict.fromkeys(t.settings for t in ranked)), self._cases(tuned), self._objective
        finalists = best[: self._config.finalists]
        if len(finalists) <= 1:
            return next(iter(finalists), None)
        if not uses_surface(self._config):
            yield objective.evaluate(self._stages.finalists, finalists, cases)
            return max(finalists, key=lambda settings: objective.score(settings, cases + studied))
        surface = Surface(self._space, objective)
        for settings in dict.fromkeys([*finalists, *(trial.settings for trial in tried[-FITTED_TRIALS:])]):
            surface.add(settings, studied)
        return (yield from self._contest(tuned, surface, finalists))

    def merge(self, classes: list[TunedClass], winners: dict[TunedClass, Settings]) -> Flow[Aggregation]:
        """Follow the tree of the winners. Every class ends in exactly one group."""
        winners = {tuned: winners[tuned] for tuned in classes if tuned in winners}
        groups = {node: Group((tuned,), settings) for node, (tuned, settings) in enumerate(winners.items())}
        members = [group.classes for group in groups.values()]
        settled = [Event(done=True) for _ in groups]

        def join(node: int, parts: list[int]) -> Flow[None]:
            own = {tuned: winners[tuned] for tuned in members[node]}
            offers = candidates(self._space, list(own.values()), [len(tuned.members) for tuned in own])
            self._evaluate(self._stages.groups.ahead(Need.PERHAPS), offers, own)
            yield [settled[part] for part in parts]
            # Above a merge that fails, none is tried.
            if all(part in groups for part in parts):
                yield self._evaluate(self._stages.groups, offers, own)
                if fair := [x for x in offers if all(self._costs_nothing(x, own[tuned], tuned) for tuned in own)]:
                    cases = [case for tuned in own for case in self._cases(tuned)]
                    groups[node] = Group(members[node], max(fair, key=lambda x: self._objective.score(x, cases)))
                    for part in parts:
                        del groups[part]

        merges = tree_of(self._space, list(winners.values()))[:, :2].astype(int).tolist() if len(winners) > 1 else []
        for parts in merges:
            settled.append(self._runner.scheduler.start(join(len(members), parts)))
            members.append(members[parts[0]] + members[parts[1]])
        yield self._runner.display.track(self._stages.groups.name, settled[len(winners) :])
        self._runner.scheduler.withdraw(self._stages.groups.ahead(Need.PERHAPS))
        untuned = [Group((tuned,), DEFAULT) for tuned in classes if tuned not in winners]
        return Aggregation([groups[node] for node in sorted(groups)] + untuned, winners)

    def _contest(self, tuned: TunedClass, surface: Surface, finalists: list[Settings]) -> Flow[Settings]:
        """One round, whose winner is trimmed. What a time budget leaves over goes to rematches.

        In each, the trimmed winner meets the surface's new best. In the end, only settings that have run can win.
        """
        rng, rematched = np.random.default_rng(self._config.seed), list[Settings]()
        finalists = [*finalists, surface.best(rng)]
        yield from self._round(self._stages.finalists, surface, finalists, self._cases(tuned))
        for turn in range(1, 1 + REMATCHES * bool(self._config.seconds)):
            if self._stages.rematch.over:
                break
            entrants = [surface.among(finalists + rematched), surface.best(rng)]
            rematched += yield from self._round(self._stages.rematch, surface, entrants, self._cases(tuned, turn))
        return surface.among(finalists + rematched, trim=not rematched)

    def _round(
        self, stage: Stage, surface: Surface, entrants: list[Settings], cases: list[Case]
    ) -> Flow[list[Settings]]:
        """Run them, and tell the surface. Returns those that got through a quarter of the cases in time."""
        yield self._objective.evaluate(stage, entrants, cases)
        for settings in entrants:
            surface.add(settings, cases, fresh=True)
        return [one for one in entrants if 4 * len(self._objective.log_ratios(one, DEFAULT, cases)) >= len(cases)]

    def _cases(self, tuned: TunedClass, turn: int = 0) -> list[Case]:
        """Each turn has seeds of its own."""
        count = self._config.seeds or seed_count(len(tuned.cases))
        cases = on_seeds(tuned.cases, Seeds.SELECTION, self._config.seed, count * (turn + 1))
        return cases[turn * count * len(tuned.cases) :]

    def _evaluate(self, stage: Stage, offers: list[Settings], winners: dict[TunedClass, Settings]) -> list[Event]:
        evaluate = self._objective.evaluate
        return [
            event for tuned, own in winners.items() for event in evaluate(stage, [*offers, own], self._cases(tuned))
        ]

    def _costs_nothing(self, offer: Settings, own: Settings, tuned: TunedClass) -> bool:
        """Whether the class keeps its goal's limit, and loses a negligible part of its score, within the noise."""
        objective, goal, cases = self._objective, self._objective.goal, self._cases(tuned)
        if goal.excess(*objective.means(offer, cases)):
            return False
        if offer == own:
            return True
        change = gain(by_seed(objective.log_ratios(offer, own, cases, goal.measure)))
        within_noise = change is not None and not goal.is_loss(change)
        return within_noise and objective.score(offer, cases) > objective.score(own, cases) - goal.negligible
