"""The constants of the search, as values that check themselves. Imports nothing heavy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, cast

from diversitree.errors import OptionError
from diversitree.support.checks import check_number, check_whole

FORMS = ("sum", "min", "max", "product")


@dataclass(frozen=True)
class Setting:
    """The selector's weights: `alpha` on distance, `beta` on depth, from `s` of the pool onward."""

    alpha: float
    beta: float
    s: float
    form: str = "sum"
    """How distance and depth combine. Except in `sum`, alpha weighs the combination and beta is unused."""

    def __post_init__(self) -> None:
        for name in ("alpha", "beta", "s"):
            check_number(name, getattr(self, name), 0, 1)
        if self.form not in FORMS:
            raise OptionError(f"form must be one of {', '.join(FORMS)}, not {self.form!r}")

    def __str__(self) -> str:
        return f"alpha {self.alpha:g}, beta {self.beta:g}, s {self.s:g}" + f", {self.form}" * (self.form != "sum")


def _within(default: float, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def _weight(default: float = 1.0) -> Any:
    return field(default=default, metadata={"range": (0, 100), "method": True})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every constant that steers a search. None of them can make an answer wrong. docs/method.md describes each."""

    selector: Setting = Setting(alpha=0.5, beta=0.15, s=0.0)

    # The tree.
    pool: int = _within(100, 1, 1_000_000)
    plunges_per_solution: float = _within(3.0, 0.1, 100)
    plunge_patience: int = _within(6, 0, 10_000)
    dry_nodes: int = _within(60, 0, 100_000)
    cut_rounds: int = _within(60, 0, 1000)
    tree_patience: int = _within(25_000, 1, 10**9)
    tree_ticks: float = _within(1800.0, 0, 1e9)
    tree_share: float = _within(0.5, 0.01, 1)

    # Each method's claim on the work. 0 switches it off.
    tree: float = _weight()
    rens: float = _weight()
    rins: float = _weight()
    dive: float = _weight()
    crossover: float = _weight()
    crossover_priced: float = _weight()
    linked: float = _weight()
    linked_priced: float = _weight()
    local: float = _weight()
    local_priced: float = _weight()
    support: float = _weight(0.5)
    support_priced: float = _weight()
    splice: float = _weight(5.0)
    splice_priced: float = _weight(5.0)
    weighting: float = _weight()
    whole: float = _weight()
    whole_priced: float = _weight()
    exploration: float = _within(0.3, 0.01, 1)

    # The steps.
    step_ticks: float = _within(60.0, 1, 1e6)
    step_growth: float = _within(1.1, 1, 4)
    first_size: int = _within(60, 2, 1_000_000)
    growth: float = _within(1.4, 1, 10)
    shrink: float = _within(0.7, 0.05, 1)
    tilt_use: float = _within(0.7, 0.02, 3)
    tilt_steps: float = _within(3.0, 0.1, 1000)
    dive_share: float = _within(0.1, 0.001, 1)
    splice_donors: int = _within(24, 1, 1000)
    weighting_steps: float = _within(1.5, 0.1, 1000)
    weighting_price: float = _within(10.0, 0.1, 100)
    weighting_memory: float = _within(0.99, 0, 1)
    whole_steps: float = _within(8.0, 0.1, 1000)
    whole_tolerance: float = _within(0.05, 0, 1)
    highs_size: float = _within(2500.0, 0, 1e12)
    walker_credit: float = _within(0.05, 0, 1)
    row_share: float = _within(0.5, 0, 1)
    tolerance: float = _within(0.001, 0, 1)
    price: float = _within(0.5, 0.01, 100)

    # When to stop.
    stall_gain: float = _within(0.013, 0, 1)
    stall_share: float = _within(0.31, 0.01, 0.9)
    stall_steps: float = _within(1.0, 0, 1000)
    stall_span: float = _within(20.0, 1, 1e6)
    packing_steps: float = _within(14.0, 1, 10_000)
    patient_size: float = _within(1700.0, 1, 1e12)

    # The optimum.
    large_size: float = _within(3000.0, 0, 1e12)
    proof_share: float = _within(0.78, 0.01, 1)
    incumbent_share: float = _within(0.06, 0, 0.9)

    def __post_init__(self) -> None:
        for entry in fields(self)[1:]:
            check = check_whole if entry.type == "int" else check_number
            check(entry.name, getattr(self, entry.name), *entry.metadata["range"])

    @classmethod
    def of(cls, selector: Setting, changes: Mapping[str, float]) -> Settings:
        """The default with this selector and these changes."""
        return cls(selector=selector).changed(changes)

    def changed(self, changes: Mapping[str, float]) -> Settings:
        """With these changes, by name."""
        if unknown := changes.keys() - {entry.name for entry in fields(self)[1:]}:
            raise OptionError(f"there is no search setting {min(unknown)!r}")
        return replace(self, **cast("dict[str, Any]", changes))

    def changes(self) -> dict[str, float]:
        """What differs from the default, but for the selector."""
        own = {entry.name: (getattr(self, entry.name), entry.default) for entry in fields(self)[1:]}
        return {name: value for name, (value, default) in own.items() if value != default}


METHODS = tuple(entry.name for entry in fields(Settings) if "method" in entry.metadata)
