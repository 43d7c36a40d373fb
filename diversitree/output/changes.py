"""How a result's plans differ from each other and from the reference, by family of names."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from diversitree.answer import Answer, Decision, Range
from diversitree.model.families import families, without_serials
from diversitree.model.space import NOTICEABLE
from diversitree.output.comparison import Comparison

MAX_PLANS = 50
"""This many are shown, and compared pair by pair."""
MAX_FAMILIES = 24

Numbers = np.ndarray | float


class Freedom(StrEnum):
    """What its range says of a decision."""

    MUST = "must"
    NEVER = "never"
    FREE = "free to choose"
    UNSETTLED = "unsettled"


@dataclass(frozen=True)
class Group:
    """The decisions of one family, or its variables that do not count."""

    label: str
    columns: np.ndarray
    counts: bool
    differing: int


def differ(values: Numbers, others: Numbers, noticeable: Numbers = 0.0, span: Numbers = 1.0) -> np.ndarray:
    """Where the difference is more than `noticeable`, and than a solver's noise, which is less in a tiny `span`."""
    noise = np.clip(1e-6 * np.maximum(np.abs(values), np.abs(others)), 1e-6 * np.minimum(span, 1), 0.5)
    return np.asarray(np.abs(values - others) > np.maximum(noise, noticeable))


def is_unbounded(decision: Decision) -> bool:
    """No other decision has a weight of 0."""
    return decision.weight == 0


def freedom(decision: Decision, span: Range) -> Freedom:
    """Two values are a choice, proved or not. One value is forced only if that is proved."""
    if is_unbounded(decision) or differ(span["low"], span["high"], span=decision.span):
        return Freedom.FREE
    if not span["proved"]:
        return Freedom.UNSETTLED
    return Freedom.MUST if differ(span["low"], 0.0, span=decision.span) else Freedom.NEVER


class Changes:
    """Arrays have a column per name, the `decisions` first, and a row per plan shown."""

    def __init__(self, result: Answer) -> None:
        self.result, self.comparison = result, Comparison(result)
        reference = result.reference or next(iter(result.solutions), None)
        held = reference.values | reference.measures if reference else {}
        if result.near:
            held = result.near["values"]
        self.names = list(dict.fromkeys([*self.comparison.names, *held]))
        self.labels = without_serials(self.names)
        self.decisions = len(result.decisions)
        measures = reference.measures if reference else {}
        amounts = [decision.integer is False or decision.name in measures for decision in result.decisions]
        self.quantities = 2 * sum(amounts) >= len(amounts) > 0
        """Whether most decisions are amounts, which are shown by their values."""
        self.shown_beside = [name for name in dict.fromkeys([*result.criteria, *measures]) if self._is_beside(name)]
        """The criteria of a front, and the sums that are reported. They have columns beside the objective's."""
        self._noticeable = np.zeros(len(self.names))
        self._noticeable[: self.decisions] = [
            NOTICEABLE * own.span * (own.integer is False) for own in result.decisions
        ]
        self.spans = np.ones(len(self.names))
        """The range of each decision; 1 for the other variables."""
        self.spans[: self.decisions] = [decision.span for decision in result.decisions]
        self.reference = np.array([held.get(name, 0.0) for name in self.names])
        self.reference_objective = reference.objective if reference and not result.near else math.nan
        known = self.comparison.values if result.solutions else self.reference[None]
        extra = len(self.names) - known.shape[1]
        self.least, self.most = np.pad([known.min(axis=0), known.max(axis=0)], [(0, 0), (0, extra)])
        self.values = np.pad(known[: min(len(result.solutions), MAX_PLANS)], [(0, 0), (0, extra)])
        self.varies = differ(self.least, self.most, self._noticeable, self.spans)
        """Not the same in all plans, whether shown or not."""
        self.changed = differ(self.values, self.reference, self._noticeable, self.spans)
        self.moved = differ(self.values, self.reference, span=self.spans)
        """Not the reference's value, even if too near it to count as a change."""
        self.switch = np.asarray(np.isin(np.vstack([self.values, self.reference]), (0, 1)).all(axis=0))
        """Taken for a yes or no: 0 or 1 wherever it is seen, and a decision's range is 1."""
        self.switch[: self.decisions] &= np.array(
            [own.span == 1 and not is_unbounded(own) for own in result.decisions], dtype=bool
        )
        self._live = np.flatnonzero(self.varies[: self.decisions])
        live = self.values[:, self._live]
        self.apart = np.array([self._differing(live, row) for row in live]).reshape(len(live), len(live))
        """In how many decisions two plans differ."""
        ranges = result.ranges or {}
        self.freedom = {
            j: freedom(own, ranges[own.name]) for j, own in enumerate(result.decisions) if own.name in ranges
        }
        self.groups = self._groups()

    @property
    def reference_name(self) -> str:
        """What the plans are compared with."""
        return "today's plan" if self.result.near else self.best_name

    @property
    def best_name(self) -> str:
        """Of the result's reference."""
        result = self.result
        if result.reference is None:
            return "plan 1"
        reached = result.optimum is not None and not differ(result.reference.objective, result.optimum)
        return "the optimal plan" if reached and result.optimum_basis != "best-found" else "the best plan found"

    def nearest(self, row: int) -> int | None:
        """The fewest decisions in which a plan differs from another, whether that is shown or not."""
        live = self.comparison.values[:, self._live]
        return int(np.delete(self._differing(live, live[row]), row).min()) if len(live) > 1 else None

    def _is_beside(self, name: str) -> bool:
        return name in self.result.criteria or all(decision.name != name for decision in self.result.decisions)

    def _differing(self, live: np.ndarray, own: np.ndarray) -> np.ndarray:
        return np.asarray(differ(live, own, self._noticeable[self._live], self.spans[self._live]).sum(axis=1))

    def _groups(self) -> list[Group]:
        """Decisions before other variables, and small families, which are mostly the design, before large ones."""
        listed_apart = np.array([name in self.shown_beside for name in self.names], dtype=bool)
        listed_apart[: self.decisions] = False
        found = [replace(own, columns=own.columns[~listed_apart[own.columns]]) for own in families(self.labels)]
        groups = []
        for counts in (True, False):
            parts = [(f.label, f.columns[(f.columns < self.decisions) == counts], len(f.columns)) for f in found]
            parts = sorted((part for part in parts if len(part[1])), key=lambda part: (part[2] == 1, -len(part[1])))
            named = min(sum(size > 1 for *_, size in parts), MAX_FAMILIES)
            named += named == len(parts) - 1
            listed = sorted(((label, columns) for label, columns, _ in parts[:named]), key=lambda part: len(part[1]))
            if parts[named:]:
                rest = np.sort(np.concatenate([columns for _, columns, _ in parts[named:]]))
                listed.append(("others" if listed else "decisions" if counts else "quantities", rest))
            groups += [Group(label, columns, counts, int(self.varies[columns].sum())) for label, columns in listed]
        return groups
