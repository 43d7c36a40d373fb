"""From `--lean` and `--max-share` to what a search must meet."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diversitree.diversity.shares import Shares
from diversitree.engine.values import Prepared
from diversitree.errors import OptionError
from diversitree.model.lean import Lean, never_needed
from diversitree.model.space import visible_matching
from diversitree.model.variant import Variant
from diversitree.options import Options
from diversitree.requests import Requirement


def without_needless(variant: Variant, base: Prepared) -> Variant:
    """With the binaries fixed that count, and that no lean plan has on. That leaves the optimum as it is."""
    problem = variant.problem
    if problem.native:
        raise OptionError("--lean cannot be met: this model has parts that only SCIP can evaluate")
    counts = np.isin(np.arange(len(problem.cost)), base.space.columns)
    return variant.with_bounds(problem.lower, np.where(never_needed(problem, counts), 0.0, problem.upper))


def with_lean(model: Prepared, options: Options) -> Prepared:
    """If it is asked for."""
    return replace(model, lean=Lean(model.problem, model.space.columns)) if options.lean else model


def shares_of(model: Prepared, options: Options) -> Shares | None:
    """Of several patterns that match a binary, the last holds."""
    if not options.max_share:
        return None
    problem = model.original
    counted = np.isin(np.arange(len(problem.cost)), model.space.columns) & problem.binary & problem.own
    shares = np.ones(len(problem.cost))
    for pattern, share in options.max_share.items():
        found = visible_matching(problem, pattern, "--max-share") & problem.binary & problem.own
        if not found.any():
            raise OptionError(f"--max-share {pattern!r} matches no binary")
        if (found & ~counted).any():
            name = problem.names[int(np.argmax(found & ~counted))]
            raise OptionError(f"--max-share {pattern!r} matches {name}, which does not count; add it with --vars")
        shares[found] = share
    columns = np.flatnonzero(shares < 1)
    return Shares(columns, shares[columns]) if len(columns) else None


def bans(model: Prepared, options: Options) -> list[Requirement]:
    """A share of less than one plan keeps a binary off in all, as a requirement does."""
    shares = shares_of(model, options)
    if shares is None or shares.most(options.count).all():
        return []
    names = [model.original.names[column] for column in shares.columns[shares.most(options.count) == 0]]
    ban = Requirement.of(dict.fromkeys(names, 1.0), 0, 0)
    return [ban._replace(text=f"{ban.text} (a --max-share of less than one plan in {options.count})")]
