"""What the models of a family have taught, by variable name. It only guides a search: no proof rests on it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import filterfalse
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator
from scipy.sparse import csr_array

from diversitree.model.problem import Problem

_ENTRY = re.compile(r"\d{1,9}(:-?\d{1,16})?", re.ASCII)
Sparse = str
"""Whole values by their places in `Memory.names`, with the zeros left out: `3 17:2` is 1 in place 3 and 2 in 17."""


def as_text(values: np.ndarray) -> str:
    """See `Sparse`."""
    places = np.flatnonzero(values)
    pairs = zip(places.tolist(), values[places].tolist(), strict=True)
    return " ".join(str(place) if value == 1 else f"{place}:{value:.0f}" for place, value in pairs)


def as_rows(texts: list[str], width: int) -> csr_array:
    """The reverse, with a row for each."""
    entries = [(row, *word.partition(":")[::2]) for row, text in enumerate(texts) for word in text.split()]
    rows = [row for row, _, _ in entries]
    places = [int(place) for _, place, _ in entries]
    if max(places, default=-1) >= width:
        raise ValueError(f"place {max(places)} is beyond its {width} names")
    values = [float(value or 1) for _, _, value in entries]
    return csr_array((values, (rows, places)), (len(texts), width))


@dataclass(frozen=True)
class Placed:
    """A memory over the columns of one model."""

    known: np.ndarray
    """Which of them are integers that it has met. It says nothing of the others."""
    best: csr_array
    plans: csr_array
    core: np.ndarray | None
    scores: np.ndarray | None
    """A row for branching down, and one for up."""


class Memory(BaseModel):
    """Of integer variables only: the others follow from them by an LP."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    names: list[str]
    best: list[Sparse] = []
    """The best plan of each model."""
    plans: list[Sparse] = []
    """Further good plans."""
    core: Sparse | None = None
    """The variables that any good plan has used."""
    scores: list[tuple[int, float, float]] = []
    """A variable's place, and how much branching it down and up has worsened the objective, per unit."""

    @model_validator(mode="after")
    def _places_exist(self) -> Self:
        texts = [*self.best, *self.plans, self.core or ""]
        for word in filterfalse(_ENTRY.fullmatch, " ".join(texts).split()):
            raise ValueError(f"a plan must hold places and values such as `3 17:2`, not {word!r:.40}")
        if len(set(self.names)) < len(self.names):
            raise ValueError("a name comes twice")
        as_rows(texts, len(self.names))
        if not all(0 <= place < len(self.names) and min(costs) >= 0 for place, *costs in self.scores):
            raise ValueError("a score must have the place of a name, and two costs of 0 or more")
        return self

    def placed(self, problem: Problem) -> Placed | None:
        """None if the model has none of its variables."""
        place_of = {name: place for place, name in enumerate(self.names)}
        places = np.array([place_of.get(name, -1) for name in problem.names])
        known = problem.integer & (places >= 0)
        if not known.any():
            return None
        width = len(self.names)
        to_columns = csr_array((np.ones(known.sum()), (places[known], np.flatnonzero(known))), (width, len(known)))
        scores = np.zeros((2, width))
        for place, *costs in self.scores:
            scores[:, place] = costs
        return Placed(
            known=known,
            best=as_rows(self.best, width) @ to_columns,
            plans=as_rows(self.plans, width) @ to_columns,
            core=None if self.core is None else (as_rows([self.core], width) @ to_columns).toarray()[0] != 0,
            scores=scores @ to_columns if self.scores else None,
        )
