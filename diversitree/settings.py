"""The constants of the search, as values that check themselves. Imports nothing heavy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, cast

from diversitree.errors import OptionError
from diversitree.support.checks import check_number, check_whole

FORMS = ("sum", "min", "max", "product")
EMPHASES = ("off", "fast", "default", "aggressive")
PATIENCES = tuple(float(f"{2 ** (step / 4):.2g}") for step in range(-16, 17))
"""A search notes where it would have ended with each of these that is below its own `patience`."""

Changes = Mapping[str, float | str]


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


def _for_proof(default: float | str, **allowed: tuple[Any, ...]) -> Any:
    return field(default=default, metadata={**allowed, "proof": True})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every constant that steers a search. None of them can make an answer wrong. docs/method.md describes each."""

    selector: Setting = Setting(alpha=0.5, beta=0.15, s=0.0)

    # The proof of the optimum.
    solver: str = _for_proof("auto", words=("auto", "highs", "scip"))
    presolve: str = _for_proof("default", words=EMPHASES)
    cuts: str = _for_proof("default", words=EMPHASES)
    heuristics: str = _for_proof("default", words=EMPHASES)
    branching: str = _for_proof("default", words=("fast", "default"))
    hint_ticks: float = _for_proof(0.0, range=(0, 1e9))
    proof_time: float = _for_proof(1.0, range=(0, 1))
    hedge: float = _for_proof(0.0, range=(0, 1))

    # The tree.
    pool: int = _within(100, 1, 1_000_000)
    plunges_per_solution: float = _within(3.0, 0.1, 100)
    plunge_patience: int = _within(6, 0, 10_000)
    cut_rounds: int = _within(60, 0, 1000)
    tree_patience: int = _within(25_000, 1, 10**9)
    tree_ticks: float = _within(1800.0, 0, 1e9)
    tree_share: float = _within(0.5, 0.01, 1)

    # Each method's claim on the work. 0 switches it off.
    tree: float = _weight()
    rens: float = _weight()
    rins: float = _weight()
    crossover: float = _weight()
    crossover_priced: float = _weight()
    linked: float = _weight()
    linked_priced: float = _weight()
    local_priced: float = _weight()
    support_priced: float = _weight()
    splice: float = _weight(5.0)
    splice_priced: float = _weight(5.0)
    toggle: float = _weight()
    weighting: float = _weight()
    whole: float = _weight()
    whole_priced: float = _weight()
    exploration: float = _within(0.3, 0.01, 1)

    # The steps, and when to stop.
    step_ticks: float = _within(60.0, 1, 1e6)
    patience: float = _within(1.0, 0.001, 1000)
    stall_gain: float = _within(0.013, 0, 1)
    stall_share: float = _within(0.31, 0.01, 0.9)
    stall_steps: float = _within(1.0, 0, 1000)

    # Which solver gets what.
    highs_size: float = _within(2500.0, 0, 1e12)
    large_size: float = _within(3000.0, 0, 1e12)

    def __post_init__(self) -> None:
        for entry in fields(self)[1:]:
            value, words = getattr(self, entry.name), entry.metadata.get("words")
            if words is None:
                (check_whole if entry.type == "int" else check_number)(entry.name, value, *entry.metadata["range"])
            elif value not in words:
                raise OptionError(f"{entry.name} must be one of {', '.join(words)}, not {value!r}")

    @classmethod
    def of(cls, selector: Setting, changes: Changes) -> Settings:
        """The default with this selector and these changes."""
        return cls(selector=selector).changed(changes)

    def changed(self, changes: Changes) -> Settings:
        """With these changes, by name."""
        kinds = {entry.name: entry.type for entry in fields(self)[1:]}
        if unknown := changes.keys() - kinds.keys():
            raise OptionError(f"there is no search setting {min(unknown)!r}")
        # An editor or another program may write 40.0 for 40.
        whole = {
            name: int(x)
            for name, x in changes.items()
            if kinds.get(name) == "int" and isinstance(x, float) and x.is_integer()
        }
        return replace(self, **cast("dict[str, Any]", {**changes, **whole}))

    def with_proof_of(self, other: Settings) -> Settings:
        """This search, after the other's proof."""
        return self.changed({name: getattr(other, name) for name in PROOF})

    def changes(self) -> dict[str, float | str]:
        """What differs from the default, but for the selector."""
        own = {entry.name: (getattr(self, entry.name), entry.default) for entry in fields(self)[1:]}
        return {name: value for name, (value, default) in own.items() if value != default}


METHODS = tuple(entry.name for entry in fields(Settings) if "method" in entry.metadata)
PROOF = tuple(entry.name for entry in fields(Settings) if "proof" in entry.metadata)
