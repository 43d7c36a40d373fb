"""What the user asks of a search, checked once. Imports nothing heavy."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from diversitree.errors import OptionError
from diversitree.requests import Criterion, Requirement
from diversitree.rule import Rule
from diversitree.support.checks import check_number, check_whole, parse_gap

MAX_POOL = 1_000_000
MAX_COUNT = 100_000
MAX_SEED = 2**31 - 1
CONSTANT = ""
"""In a measure, the key of its constant."""
SENSES = ("minimize", "maximize")
EFFORTS = ("quick", "tree", "normal", "max")
SPREADS = ("auto", "mean", "nearest")
RULES = (
    "diversitree",
    "paper",
    "dbfs-a",
    "dbfs-ab",
    "dbfs-as",
    "dbfs-ad",
    "dbfs-abs",
    "dbfs-min",
    "dbfs-max",
    "dbfs-product",
    "best-first",
    "depth-first",
    "breadth-first",
    "uct",
    "hybrid-estimate",
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `diversitree.solve`, which documents them. Gaps are fractions here."""

    gap: float = 0.03
    abs_gap: float = 0.0
    count: int = 10
    best: int | None = None
    endless: bool = False
    """With `best` or `pareto`: no gap was given, so none holds."""
    count_is_given: bool = False
    anchor: float | None = None
    """In the search of a restricted model: the optimum of the whole, which the gap is relative to."""
    pool: int | None = None
    alpha: float | None = None
    beta: float | None = None
    s: float | None = None
    depth: int = 10
    preset: str | os.PathLike[str] = "auto"
    rule: str | Rule = "diversitree"
    effort: str = "normal"
    optimum: float | None = None
    mip_gap: float = 0.0
    time_limit: float | None = None
    work_limit: int | None = None
    budget: float | None = None
    seed: int = 0
    workers: int | None = None
    vars: Sequence[str] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    measures: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For each, the weights of names or patterns."""
    report: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    require: Sequence[Requirement] = ()
    prices: bool = False
    max_changes: int | None = None
    pareto: Sequence[Criterion] = ()
    max_share: Mapping[str, float] = field(default_factory=dict)
    lean: bool = False
    min_distance: int = 1
    spread: str = "auto"
    keep_best: bool = False
    up_to_symmetry: bool = False
    ranges: bool = False
    params: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    sense: str | None = None

    @classmethod
    def from_user(cls, **given: Any) -> Options:
        """Options as people give them: None for a default, "3%" for a gap, one pattern for `vars`."""
        if unknown := given.keys() - (cls.__dataclass_fields__.keys() - {"endless", "count_is_given", "anchor"}):
            raise OptionError(f"there is no option {min(unknown)!r}")
        given = {name: value for name, value in given.items() if value is not None}
        for name in given.keys() & {"gap", "mip_gap"}:
            given[name] = parse_gap(given[name], name.replace("_", "-"))
        if isinstance(given.get("vars"), str):
            given["vars"] = (given["vars"],)
        given["count_is_given"] = "count" in given
        if "pareto" in given:
            listed = given["pareto"] if isinstance(given["pareto"], list | tuple) else [given["pareto"]]
            given["pareto"] = tuple(map(Criterion.parse, listed))
        if "best" in given:
            check_whole("best", given["best"], 1, MAX_COUNT)
            given |= {"count": given["best"], "count_is_given": True}
        if "best" in given or given.get("pareto"):
            given["endless"] = "gap" not in given and not given.get("abs_gap")
            given.setdefault("gap", 0.0)
            given.pop("optimum", None)
        return cls(**given)

    def __post_init__(self) -> None:
        check_number("gap", self.gap, 0)
        check_number("mip-gap", self.mip_gap, 0)
        check_number("abs-gap", self.abs_gap, 0)
        check_whole("count", self.count, 1, MAX_COUNT)
        if self.pool is not None:
            check_whole("pool", self.pool, 1, MAX_POOL)
            if self.pool < self.count:
                raise OptionError(f"pool ({self.pool}) must be at least count ({self.count})")
        check_whole("seed", self.seed, 0, MAX_SEED)
        check_whole("depth", self.depth, 0)
        check_whole("min-distance", self.min_distance, 1)
        for name in ("keep_best", "up_to_symmetry", "ranges", "prices", "lean"):
            if getattr(self, name) not in (True, False):
                raise OptionError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.sense not in (None, *SENSES):
            raise OptionError(f"sense must be minimize or maximize, not {self.sense!r}")
        self._check_selector()
        self._check_limits()
        self._check_variables()
        self._check_questions()

    def _check_selector(self) -> None:
        for name in ("alpha", "beta", "s"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 0, 1)
        if (self.alpha or 0) + (self.beta or 0) > 1 + 1e-9:
            raise OptionError(f"alpha + beta must be at most 1, not {self.alpha} + {self.beta}")
        if self.rule not in RULES and not callable(getattr(self.rule, "score", None)):
            raise OptionError(f"rule must be one of {', '.join(RULES)}, not {self.rule!r}")
        if self.effort not in EFFORTS:
            raise OptionError(f"effort must be one of {', '.join(EFFORTS)}, not {self.effort!r}")
        if self.spread not in SPREADS:
            raise OptionError(f"spread must be one of {', '.join(SPREADS)}, not {self.spread!r}")
        if not isinstance(self.preset, str | os.PathLike):
            raise OptionError(f"preset must be a name or a path, not {self.preset!r}")

    def _check_limits(self) -> None:
        if self.optimum is not None:
            check_number("optimum", self.optimum)
        if self.time_limit is not None:
            check_number("time-limit", self.time_limit)
            if self.time_limit <= 0:
                raise OptionError(f"time-limit must be above 0, not {self.time_limit}")
        if self.work_limit is not None:
            check_whole("work-limit", self.work_limit, 1)
        if self.workers is not None:
            check_whole("workers", self.workers, 1)
        if self.budget is not None:
            check_number("budget", self.budget, 1)
        if not isinstance(self.params, Mapping):
            raise OptionError(f"params must map SCIP parameter names to values, not {self.params!r}")

    def _check_variables(self) -> None:
        if not isinstance(self.vars, Sequence) or not all(isinstance(p, str) for p in self.vars):
            raise OptionError(f"vars must be a list of name patterns, not {self.vars!r}")
        if not isinstance(self.weights, Mapping) or not all(isinstance(p, str) for p in self.weights):
            raise OptionError(f"weights must map name patterns to numbers, not {self.weights!r}")
        for name, weights in (*self.measures.items(), *self.report.items()):
            for key, weight in weights.items():
                check_number(f"in the sum {name}, the weight of {key}", weight)
        for pattern, weight in self.weights.items():
            check_number(f"the weight of {pattern}", weight)
            if weight <= 0:
                raise OptionError(f"the weight of {pattern} must be above 0, not {weight}")

    def _check_questions(self) -> None:
        if both := self.measures.keys() & self.report.keys():
            raise OptionError(f"{min(both)} is both a --measure and a --report; a measure is shown anyway")
        if self.max_changes is not None:
            check_whole("max-changes", self.max_changes, 0)
        if not isinstance(self.max_share, Mapping) or not all(isinstance(own, str) for own in self.max_share):
            raise OptionError(f"max-share must map name patterns to shares, not {self.max_share!r}")
        for pattern, share in self.max_share.items():
            check_number(f"the max-share of {pattern}", share, 0, 1)
        if len(self.pareto) > 2 or len({criterion.name for criterion in self.pareto}) < len(self.pareto):
            raise OptionError("--pareto takes one or two criteria, and each only once")
        if self.ranges and (self.best or self.endless):
            flag = "--best" if self.best else "--pareto with no --gap"
            raise OptionError(f"{flag} and --ranges exclude each other: ranges are over a gap")
        picking = {
            "best": self.best,
            "max-share": self.max_share,
            "lean": self.lean,
            "min-distance": self.min_distance > 1,
        }
        for flag in (flag for flag, given in picking.items() if given and self.pareto):
            raise OptionError(
                f"--pareto and --{flag} exclude each other: the criteria decide which plans are on a front"
            )
