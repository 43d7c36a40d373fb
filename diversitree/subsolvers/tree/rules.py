"""Node selection rules: which open node the next plunge starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diversitree.backends.scip.parameters import MAX_PLUNGE_DEPTH, MIN_PLUNGE_DEPTH
from diversitree.options import Options
from diversitree.rule import OpenNodes, Rule
from diversitree.settings import Setting

_COMBINE: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum, "product": np.multiply}


@dataclass(frozen=True)
class ScipRule:
    """One of SCIP's own node selectors, by its parameter name."""

    selector: str


def spread(values: np.ndarray) -> np.ndarray:
    """`values` stretched to run from 0 to 1."""
    low, high = values.min(), values.max()
    return (values - low) / (high - low) if high - low > 1e-12 else np.zeros(len(values))


@dataclass(frozen=True)
class Diverse:
    """The D-BFS family, with the sign that takes far nodes first."""

    setting: Setting
    min_depth: int = 0
    """Nodes shallower than this get no credit for distance."""

    def steers(self, found: int, pool: int) -> bool:
        """Whether diversity counts yet."""
        return self.setting.alpha > 0 and found >= self.setting.s * pool

    def score(self, nodes: OpenNodes) -> np.ndarray:
        """`(1 - alpha - beta) L + alpha (1 - D) + beta H`, or `L` until the pool reaches `s`."""
        if nodes.found < self.setting.s * nodes.pool:
            return nodes.bound
        alpha, beta = self.setting.alpha, self.setting.beta
        near, depth = self._terms(nodes)
        if self.setting.form != "sum":
            near, beta = _COMBINE[self.setting.form](near, depth), 0.0
        return max(1 - alpha - beta, 0) * nodes.bound + alpha * near + beta * depth

    def _terms(self, nodes: OpenNodes) -> tuple[np.ndarray, np.ndarray]:
        return np.where(nodes.depth >= self.min_depth, 1 - nodes.distance, 1), spread(nodes.depth)


class AsPrinted(Diverse):
    """The paper's formula to the letter: near nodes first, on the unscaled distance of the fixed variables."""

    def steers(self, found: int, pool: int) -> bool:
        """Never: its plunges are SCIP's."""
        return False

    def _terms(self, nodes: OpenNodes) -> tuple[np.ndarray, np.ndarray]:
        return nodes.distance, (nodes.depth - MIN_PLUNGE_DEPTH) / (MAX_PLUNGE_DEPTH - MIN_PLUNGE_DEPTH)


def make_rule(options: Options, setting: Setting) -> Rule | ScipRule:
    """The rule that `options` name. Each takes from `setting` only the weights it has."""
    if not isinstance(options.rule, str):
        return options.rule
    summed = replace(setting, form="sum")
    no_beta = replace(summed, beta=0.0)
    alpha_only = replace(no_beta, s=0.0)
    rules: dict[str, Rule | ScipRule] = {
        "diversitree": Diverse(setting),
        "paper": AsPrinted(summed),
        "dbfs-a": Diverse(alpha_only),
        "dbfs-ab": Diverse(replace(summed, s=0.0)),
        "dbfs-as": Diverse(no_beta),
        "dbfs-ad": Diverse(alpha_only, min_depth=options.depth),
        "dbfs-abs": Diverse(summed),
        "dbfs-min": Diverse(replace(setting, form="min")),
        "dbfs-max": Diverse(replace(setting, form="max")),
        "dbfs-product": Diverse(replace(setting, form="product")),
        "best-first": ScipRule("bfs"),
        "depth-first": ScipRule("dfs"),
        "breadth-first": ScipRule("breadthfirst"),
        "uct": ScipRule("uct"),
        "hybrid-estimate": ScipRule("hybridestim"),
    }
    return rules[options.rule]
