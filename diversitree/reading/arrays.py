"""A model as the arguments of `scipy.optimize.milp`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from diversitree.errors import ModelError, OptionError
from diversitree.model.problem import Problem
from diversitree.reading.draft import Draft
from diversitree.reading.sums import Expression
from diversitree.requests import Requirement
from diversitree.support.expressions import is_from

_OPTIONS = {"time_limit": "time_limit", "mip_rel_gap": "mip_gap", "disp": "progress", "presolve": None}


def from_arrays(c: Any, integrality: Any, bounds: Any, constraints: Any) -> Problem:
    """With SciPy's defaults: variables are continuous and not negative."""
    from scipy.optimize import Bounds, LinearConstraint

    draft, part = Draft(), "c"
    try:
        if (cost := np.atleast_1d(np.asarray(c, dtype=float))).ndim != 1:
            raise ValueError("it must have one dimension")
        part = "integrality"
        if not np.isin(kinds := np.broadcast_to(0 if integrality is None else integrality, cost.shape), range(4)).all():
            raise ValueError("each entry must be 0, 1, 2 or 3")
        part = "bounds"
        bounds = bounds if isinstance(bounds, Bounds) else Bounds(*((0, np.inf) if bounds is None else bounds))
        lower, upper = (np.broadcast_to(end, cost.shape).astype(float) for end in (bounds.lb, bounds.ub))
        draft.add_variables((f"x[{column}]" for column in range(len(cost))), lower, upper, kinds)
        part = "constraints"
        for number, rows in enumerate(_listed(constraints, LinearConstraint)):
            if (matrix := csr_array(rows.A)).shape[1] != len(cost):
                raise ValueError(f"a matrix has {matrix.shape[1]} columns, and c has {len(cost)}")
            names = (f"constraints[{number}].A[{row}]" for row in range(matrix.shape[0]))
            draft.add_rows(names, matrix, rows.lb, rows.ub)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{part} is not as scipy.optimize.milp takes it: {error}") from None
    draft.objective = Expression(list(range(len(cost))), cost.tolist())
    return draft.finish("arrays")


def _listed(constraints: Any, kind: Any) -> list[Any]:
    """One constraint or several, each maybe as a tuple. Three things may be one or three."""
    if constraints is None or isinstance(constraints, kind):
        return [constraints] * (constraints is not None)
    if len(constraints) == 3 and not any(isinstance(own, kind) for own in constraints):
        try:
            return [kind(*constraints)]
        except (TypeError, ValueError):
            pass
    return [own if isinstance(own, kind) else kind(*own) for own in constraints]


def for_arrays(problem: Problem, scipys: Mapping[str, Any], ours: Mapping[str, Any]) -> dict[str, Any]:
    """Options for `solve`, with names in place of indices."""
    if unknown := scipys.keys() - _OPTIONS.keys():
        raise OptionError(f"SciPy's option {min(unknown)!r} is not supported")
    found = {own: value for name, value in scipys.items() if (own := _OPTIONS[name])} | dict(ours)
    if _is_numeric(found.get("vars")):
        found["vars"] = _picked(problem.names, np.atleast_1d(found["vars"]))
    for option in ("measures", "report"):
        if isinstance(sums := found.get(option), Mapping):
            found[option] = {
                name: _named(problem.names, own, f"the sum {name}") if _is_numeric(own) else own
                for name, own in sums.items()
            }
    for option in ("start", "keep"):
        if _is_numeric(found.get(option)):
            found[option] = [_named(problem.names, own, f"a {option}") for own in np.atleast_2d(found[option])]
    if _is_numeric(found.get("near")):
        found["near"] = _named(problem.names, found["near"], "near")
    if found.get("require") is not None:
        listed = found["require"] if isinstance(found["require"], list | tuple) else [found["require"]]
        found["require"] = [one for own in listed for one in _requirements(problem.names, own)]
    return found


def _requirements(names: Sequence[str], given: Any) -> list[Any]:
    """One for each row of a `LinearConstraint`. Anything else is left as it is."""
    if not is_from(given, "scipy"):
        return [given]
    rows = (_named(names, row, "a requirement") for row in csr_array(given.A).toarray())
    weights = [{name: weight for name, weight in row.items() if weight} for row in rows]
    return list(map(Requirement.of, weights, given.lb.tolist(), given.ub.tolist()))


def _picked(names: Sequence[str], places: np.ndarray) -> list[str]:
    try:
        picked: list[str] = np.array(names)[places].ravel().tolist()
    except IndexError as error:
        raise OptionError(f"vars does not fit the {len(names)} variables: {error}") from None
    if len(set(picked)) < len(picked):
        raise OptionError("vars repeats an index. If it is meant as a mask, give True and False")
    return picked


def _named(names: Sequence[str], vector: Any, what: str) -> dict[str, float]:
    if np.shape(vector) != (len(names),):
        raise OptionError(f"{what} has the shape {np.shape(vector)}, and there are {len(names)} variables")
    return dict(zip(names, np.asarray(vector, dtype=float).tolist(), strict=True))


def _is_numeric(given: Any) -> bool:
    try:
        return np.asarray(given).dtype.kind in "biuf" and bool(np.size(given))
    except ValueError:
        return False
