"""The constants of the search, as values that check themselves. Imports nothing heavy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields, is_dataclass, replace
from typing import Any

from diversitree.errors import OptionError
from diversitree.settings import parameters
from diversitree.settings.lineup import LINEUP
from diversitree.settings.parameters import within
from diversitree.support.checks import check_number, check_whole

FORMS = ("sum", "min", "max", "product")
EMPHASES = ("off", "fast", "default", "aggressive")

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


def _for_proof(default: float | str, **allowed: tuple[Any, ...]) -> Any:
    return field(default=default, metadata={**allowed, "proof": True})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every constant that steers a search. None of them can make an answer wrong. docs/method.md describes these."""

    selector: Setting = Setting(alpha=0.5, beta=0.15, s=0.0)

    # The proof of the optimum.
    solver: str = _for_proof("auto", words=("auto", "highs", "scip", "cpsat"))
    presolve: str = _for_proof("default", words=EMPHASES)
    cuts: str = _for_proof("default", words=EMPHASES)
    heuristics: str = _for_proof("default", words=EMPHASES)
    branching: str = _for_proof("default", words=("fast", "default"))
    hint_ticks: float = _for_proof(0.0, range=(0, 1e9))
    pseudocosts: int = _for_proof(0, range=(0, 100))
    proof_time: float = _for_proof(1.0, range=(0, 1))
    hedge: float = _for_proof(0.0, range=(0, 1))

    # The tree.
    pool: int = within(100, 1, 1_000_000)
    plunges_per_solution: float = within(3.0, 0.1, 100)
    plunge_patience: int = within(6, 0, 10_000)
    cut_rounds: int = within(60, 0, 1000)
    tree_patience: int = within(25_000, 1, 10**9)
    tree_ticks: float = within(1800.0, 0, 1e9)
    tree_share: float = within(0.5, 0.01, 1)

    # The steps, and when to stop.
    exploration: float = within(0.3, 0.01, 1)
    step_ticks: float = within(60.0, 1, 1e6)
    patience: float = within(1.0, 0.001, 1000)
    stall_gain: float = within(0.013, 0, 1)
    stall_share: float = within(0.31, 0.01, 0.9)
    stall_steps: float = within(1.0, 0, 1000)
    set_work: float = within(parameters.MANY_TICKS, 0, parameters.MANY_TICKS)

    # Which solver gets what.
    highs_size: float = within(2500.0, 0, 1e12)
    large_size: float = within(3000.0, 0, 1e12)

    scheduling: parameters.Scheduling = field(default_factory=parameters.Scheduling)
    stages: parameters.Stages = field(default_factory=parameters.Stages)
    proof: parameters.Proof = field(default_factory=parameters.Proof)
    enumeration: parameters.Tree = field(default_factory=parameters.Tree)
    spread: parameters.Spread = field(default_factory=parameters.Spread)
    lns: parameters.Lns = field(default_factory=parameters.Lns)
    guided: parameters.Guided = field(default_factory=parameters.Guided)
    whole_model: parameters.Whole = field(default_factory=parameters.Whole)
    local: parameters.Local = field(default_factory=parameters.Local)
    convex: parameters.Hull = field(default_factory=parameters.Hull)
    ranges: parameters.Ranges = field(default_factory=parameters.Ranges)
    exact: parameters.Exact = field(default_factory=parameters.Exact)
    certificates: parameters.Bound = field(default_factory=parameters.Bound)
    best: parameters.Best = field(default_factory=parameters.Best)

    lineup: tuple[tuple[str, float], ...] = ()
    """The weights that differ from those of `LINEUP`."""

    def __post_init__(self) -> None:
        for name in _OWN:
            _check(name, getattr(self, name))

    @classmethod
    def of(cls, selector: Setting, changes: Changes) -> Settings:
        """The default with this selector and these changes."""
        return cls(selector=selector).changed(changes)

    def value(self, name: str) -> Any:
        """A setting by its name in a preset."""
        group, _, own = name.partition(".")
        if name in LINEUP:
            return dict(self.lineup).get(name, DESCRIPTIONS[name].default)
        return getattr(getattr(self, group), own) if own else getattr(self, name)

    def changed(self, changes: Changes) -> Settings:
        """With these changes, by their names in a preset."""
        new: dict[str, Any] = {}
        lineup = dict(self.lineup)
        for name, given in changes.items():
            value = _check(name, given)
            group, _, own = name.partition(".")
            if name in LINEUP:
                lineup[name] = value
            elif own:
                new[group] = replace(new.get(group, getattr(self, group)), **{own: value})
            else:
                new[name] = value
        differing = sorted((name, value) for name, value in lineup.items() if value != DESCRIPTIONS[name].default)
        return replace(self, **new, lineup=tuple(differing))

    def scaled(self, factors: Mapping[str, float]) -> Settings:
        """With these settings multiplied, as far as their ranges allow."""
        changes = {}
        for name, factor in factors.items():
            low, high = DESCRIPTIONS[name].metadata["range"]
            value = min(max(factor * self.value(name), low), high)
            changes[name] = round(value) if isinstance(DESCRIPTIONS[name].default, int) else value
        return self.changed(changes)

    def with_proof_of(self, other: Settings) -> Settings:
        """This search, after the other's proof."""
        return self.changed({name: getattr(other, name) for name in PROOF})

    def changes(self) -> dict[str, float | str]:
        """What differs from the default, but for the selector."""
        names = list(_OWN)
        for group in _GROUPS:
            if getattr(self, group.name) != group.default_factory():  # type: ignore[operator]
                names += [name for name in DESCRIPTIONS if name.startswith(f"{group.name}.")]
        own = {name: self.value(name) for name in names if self.value(name) != DESCRIPTIONS[name].default}
        return own | dict(self.lineup)


def _descriptions() -> dict[str, Field[Any]]:
    found = {entry.name: entry for entry in fields(Settings) if entry.metadata}
    for group in _GROUPS:
        found |= {f"{group.name}.{entry.name}": entry for entry in fields(group.default_factory)}  # type: ignore[arg-type]
    for name, member in LINEUP.items():
        found[name] = within(member.weight, 0, 100)
    return found


def _check(name: str, value: Any) -> Any:
    """The value as it is to be stored."""
    if name not in DESCRIPTIONS:
        raise OptionError(f"there is no search setting {name!r}")
    entry = DESCRIPTIONS[name]
    if words := entry.metadata.get("words"):
        if value not in words:
            raise OptionError(f"{name} must be one of {', '.join(words)}, not {value!r}")
    elif isinstance(entry.default, int):
        # An editor or another program may write 40.0 for 40.
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        check_whole(name, value, *entry.metadata["range"])
    else:
        check_number(name, value, *entry.metadata["range"])
    return value


_OWN = tuple(entry.name for entry in fields(Settings) if entry.metadata)
_GROUPS = [entry for entry in fields(Settings)[1:] if is_dataclass(entry.default_factory)]
DESCRIPTIONS = _descriptions()
"""The default and the range of every setting, by its name in a preset."""
PROOF = tuple(entry.name for entry in fields(Settings) if "proof" in entry.metadata)
