"""The variables that count for diversity and distinctness, and the distance over them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from diversitree.errors import ModelError, OptionError
from diversitree.model.families import families, list_families, selected
from diversitree.model.fixed import fixed_variables
from diversitree.model.problem import Problem
from diversitree.options import Options

GRID = 1024
"""Two values of a continuous decision are the same if they round to the same step of range / GRID."""
NOTICEABLE = 0.01
"""But it counts as one in which two solutions differ only if they are this share of its range apart."""


@dataclass(frozen=True)
class Space:
    """The decisions. The distance of two solutions is the weighted mean of `|a - b| / span` over them."""

    columns: np.ndarray
    weight: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    binary: np.ndarray

    @cached_property
    def bounded(self) -> np.ndarray:
        """Which decisions have a finite range."""
        return np.isfinite(self.lower) & np.isfinite(self.upper)

    @cached_property
    def origin(self) -> np.ndarray:
        """The value that scales to 0."""
        return np.where(self.binary | ~np.isfinite(self.lower), 0.0, self.lower)

    @cached_property
    def span(self) -> np.ndarray:
        """The range of each decision; 1 if it has none."""
        return np.where(self.bounded & (self.upper > self.lower), self.upper - self.lower, 1.0)

    @cached_property
    def share(self) -> np.ndarray:
        """The weights, scaled to sum to 1."""
        return self.weight / self.weight.sum()

    @cached_property
    def step(self) -> np.ndarray:
        """The least difference that makes two values distinct."""
        return np.where(self.integer, 1.0, self.span / GRID)

    @cached_property
    def noticeable(self) -> np.ndarray:
        """A decision differs if its values are more than this apart."""
        return np.where(self.integer, 0.5, NOTICEABLE * self.span)

    @cached_property
    def all_binary(self) -> bool:
        """Whether distance is plain Hamming distance, up to weights."""
        return bool(self.binary.all())

    @cached_property
    def mixed(self) -> bool:
        """Whether amounts count beside integers. Two solutions are then one plan unless they differ noticeably."""
        return bool(self.integer.any() and not self.integer.all())

    def only(self, kept: np.ndarray) -> Space:
        """With just these of the decisions."""
        return Space(*(getattr(self, field.name)[kept] for field in fields(self)))

    def holding(self, values: np.ndarray) -> Space:
        """Where a range is missing, or too narrow for these rows of values, theirs stands in for it."""
        if not len(values):
            return self
        least = values.min(axis=0)
        most = values.max(axis=0)
        # A spread that is only noise is no range.
        replaced = np.where(self.bounded, most - least > self.span * (1 + 1e-9), most - least > 1e-6)
        return replace(self, lower=np.where(replaced, least, self.lower), upper=np.where(replaced, most, self.upper))

    def scale(self, values: np.ndarray) -> np.ndarray:
        """Values of the decisions, mapped to the range 0 to 1."""
        return (values - self.origin) / self.span

    def key(self, values: np.ndarray) -> bytes:
        """Equal for two vectors of decisions exactly if they are not distinct."""
        if self.all_binary:
            return np.packbits(values > 0.5).tobytes()
        return np.rint(values / self.step).astype(np.int64).tobytes()

    def differences(self, scaled: np.ndarray, own: np.ndarray) -> np.ndarray:
        """In how many decisions each row of `scaled` differs from `own`."""
        return np.asarray((np.abs(scaled - own) > self.noticeable / self.span).sum(axis=1))

    def pull(self, mean: np.ndarray) -> np.ndarray:
        """How the mean distance to a set with these scaled column means grows with each variable.

        Exact for binaries. For other variables it points to the farther end of the range.
        """
        return np.where(self.bounded, self.share * (1 - 2 * mean) / self.span, 0.0)


def matching(names: Sequence[str], pattern: str, option: str) -> np.ndarray:
    """Which names match, if any does."""
    found = selected(names, pattern)
    if not found.any():
        labels = [family.label.replace("…", "*") for family in families(names)]
        nearest = ", ".join(get_close_matches(pattern, labels, 3, 0))
        raise OptionError(f"{option} {pattern!r} matches no variable; the nearest names here are {nearest}")
    return found


def visible_matching(problem: Problem, pattern: str, option: str) -> np.ndarray:
    """Which variables and measures match, if any does. A helper never matches, and is never suggested."""
    visible = np.flatnonzero(problem.own | problem.measuring)
    found = np.zeros(len(problem.names), dtype=bool)
    found[visible] = matching([problem.names[column] for column in visible], pattern, option)
    return found


def choose_space(problem: Problem, options: Options) -> Space:
    """The measures and the variables named by `vars`; else the binaries; else the general integers."""
    integer = problem.integer & problem.own
    if not integer.any() and not options.vars and not problem.measures and not options.best:
        raise ModelError(
            f"{_without_integers(problem)}, so say with --vars or --measure what counts: {list_families(problem)}"
        )
    if options.vars or problem.measures:
        patterns = set(options.vars)
        chosen = np.array([name in patterns for name in problem.names])
        for pattern in sorted(patterns.difference(problem.names)):
            chosen |= visible_matching(problem, pattern, "--vars")
        chosen = (chosen & problem.own) | problem.measuring
        if not chosen.any():
            raise OptionError(f"--vars names only helpers, which never count; choose from {list_families(problem)}")
    else:
        chosen = _default_decisions(problem)
    if options.best and (cause := _why_no_next_best(problem, chosen)):
        raise OptionError(f"--best needs integers to count, and {cause}")
    weight = np.ones(len(problem.names))
    for pattern, value in options.weights.items():
        found = visible_matching(problem, pattern, "--weight")
        if not (found & chosen).any():
            raise OptionError(f"--weight {pattern!r} matches no variable that counts; add it with --vars")
        weight[found] = value
    columns = np.flatnonzero(chosen)
    if options.min_distance > len(columns):
        raise OptionError(f"min-distance is {options.min_distance}, but only {len(columns)} variables count")
    parts = (weight, problem.lower, problem.upper, problem.integer, problem.binary)
    return Space(columns, *(part[columns] for part in parts))


def _default_decisions(problem: Problem) -> np.ndarray:
    """The binaries, unless there are none, or the model fixes them all and leaves a general integer free."""
    binary = problem.own & problem.binary
    general = problem.own & problem.integer & ~problem.binary
    if not binary.any() or not general.any():
        return np.asarray(binary | general)
    free = ~fixed_variables(problem)
    if (general & free).any() and not (binary & free).any():
        return np.asarray(general)
    return np.asarray(binary)


def _without_integers(problem: Problem) -> str:
    """Helpers and constructs can make a model more than an LP."""
    return "the model is a pure LP" if problem.pure_lp else "the model declares no integer variable"


def _why_no_next_best(problem: Problem, chosen: np.ndarray) -> str:
    if not (problem.integer & problem.own).any():
        return f"{_without_integers(problem)}: it has no next best solution"
    if not (continuous := chosen & ~problem.integer).any():
        return ""
    column = np.argmax(continuous)
    if problem.measuring[column]:
        return f"{problem.names[column]} is not a sum of integers with whole weights"
    return f"{problem.names[column]} is continuous: it has no next best value"
