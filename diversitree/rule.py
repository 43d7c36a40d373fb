"""What a node selection rule of the user's own sees and gives. Imports nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class OpenNodes:
    """What a rule sees. The arrays have an entry per open node."""

    bound: np.ndarray
    """The dual bound, from 0 for the best open node to 1 for the worst."""
    distance: np.ndarray
    """Mean distance to the pool, from 0 for the nearest open node to 1 for the farthest."""
    depth: np.ndarray
    """Depth in the tree; the root has 0."""
    found: int
    """Solutions in the pool so far."""
    pool: int
    """The size the pool is to reach."""


class Rule(Protocol):
    """Anything with this method can be passed as `rule`. No rule can lose a solution."""

    def score(self, nodes: OpenNodes) -> np.ndarray:
        """A number per open node. The lowest is taken next."""
        ...
