"""A live `cvxpy.Problem`, by way of the cone program that CVXPY makes of it. An element is named `x[row,column]`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from diversitree.answer import element_names
from diversitree.errors import ModelError
from diversitree.options import CONSTANT
from diversitree.reading.draft import Draft
from diversitree.reading.sums import Expression


class _Capable(ConicSolver):
    """Tells CVXPY what it may leave in the program. It is never asked to solve."""

    MIP_CAPABLE = BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, cp.SOC]  # noqa: RUF012

    def name(self) -> str:
        return "DIVERSITREE"

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self, *_: Any, **__: Any) -> Any:
        return None

    cite = solve_via_data = import_solver


class LiveModel:
    """See `Adapter`."""

    name = "CVXPY problem"

    def __init__(self, model: Any) -> None:
        self._model = model

    def read(self) -> Draft:
        draft, (data, offset) = Draft(), self._program()
        program, sign = data[cp.settings.PARAM_PROB], -1 if isinstance(self._model.objective, cp.Maximize) else 1
        names, width = self._names(program), len(data["c"])
        ends = (
            np.full(width, end) if data[key] is None else data[key]
            for key, end in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        integer = np.isin(np.arange(width), [own[0] for own in program.x.integer_idx])
        draft.add_variables(
            (names.get(column, f"helper {column}") for column in range(width)), next(ends), next(ends), integer
        )
        draft.binary.update(int(own[0]) for own in program.x.boolean_idx)
        draft.hidden = [column for column in range(width) if column not in names]
        draft.maximize, draft.objective = (
            sign < 0,
            Expression(list(range(width)), list(sign * data["c"]), [], sign * offset),
        )
        if "P" in data:
            square = coo_array(data["P"])
            draft.objective.products = list(
                zip(square.row.tolist(), square.col.tolist(), sign * square.data / 2, strict=True)
            )
        _add_rows(draft, csr_array(data["A"]), data["b"], data["dims"])
        return draft

    def variables(self) -> dict[str, bool]:
        return {name: True for own in self._model.variables() for name in element_names(own.name(), own.shape).flat}

    def terms(self, expression: Any) -> Iterator[tuple[str, float]]:
        """An array is summed."""
        if not expression.is_affine():
            raise TypeError
        draft = LiveModel(cp.Problem(cp.Minimize(cp.sum(expression)))).read()
        yield CONSTANT, draft.objective.constant
        yield from (
            (name, weight) for name, weight in zip(draft.columns, draft.objective.values, strict=True) if weight
        )

    def write(self, values: Mapping[str, float], objective: float) -> None:
        for own in self._model.variables():
            own.save_value(
                np.vectorize(lambda name: values.get(name, 0.0), [float])(element_names(own.name(), own.shape))
            )
        self._model._value, self._model._status = objective, cp.OPTIMAL_INACCURATE

    def _program(self) -> tuple[dict[str, Any], float]:
        """Of a copy, since a problem keeps its last program."""
        model = self._model
        for own in model.variables():
            if kinds := [
                kind
                for kind in ("complex", "imag", "hermitian", "symmetric", "diag", "PSD", "NSD", "sparsity")
                if own.attributes.get(kind)
            ]:
                raise ModelError(f"the variable {own.name()} is {kinds[0]}, which is not supported")
        for own in model.parameters():
            if own.value is None:
                raise ModelError(f"the parameter {own.name()} has no value")
        for part in (model.objective, *model.constraints):
            if not part.is_dcp():
                raise ModelError(f"{part} does not follow CVXPY's rules of convexity")
        try:
            data, _, inverse = cp.Problem(model.objective, model.constraints).get_problem_data(
                _Capable(), ignore_dpp=True
            )
        except cp.SolverError:
            kinds = sorted(
                {kind.__name__ for kind in model.atoms() if not issubclass(kind, cp.atoms.affine.affine_atom.AffAtom)}
            )
            listed = ", ".join(
                kinds + sorted({type(own).__name__ for own in model.constraints} - {"Equality", "Inequality"})
            )
            raise ModelError(f"it is neither linear nor quadratic: it holds {listed or 'no variable'}") from None
        return data, float(inverse[-1][cp.settings.OFFSET])

    def _names(self, program: Any) -> dict[int, str]:
        """By column. CVXPY's stand-in for a variable with attributes has the same name."""
        starts, names = {own.name(): program.var_id_to_col[own.id] for own in program.variables}, dict[int, str]()
        for own in self._model.variables():
            if own.name() not in starts:
                raise ModelError(f"two variables are named {own.name()!r}, so their values could not be told apart")
            names |= enumerate(element_names(own.name(), own.shape).ravel("F"), starts.pop(own.name()))
        return names


def _add_rows(draft: Draft, matrix: csr_array, side: np.ndarray, sizes: Any) -> None:
    """`side - matrix @ x` is 0, then at least 0, then in cones, for which it gets variables of its own."""
    plain, width = sizes.zero + sizes.nonneg, matrix.shape[1]
    slack = eye_array(len(side), len(side) - plain, k=-plain)
    draft.hidden += [
        draft.add_variable(f"helper {width + at}", -math.inf, math.inf, False) for at in range(len(side) - plain)
    ]
    lhs = np.where((np.arange(len(side)) < sizes.zero) | (np.arange(len(side)) >= plain), side, -np.inf)
    draft.add_rows((f"row {number}" for number in range(len(side))), csr_array(hstack((matrix, slack))), lhs, side)
    for size in sizes.soc:
        draft.lower[width] = 0.0
        squares = [(column, column, 1.0 if column > width else -1.0) for column in range(width, width + size)]
        draft.add_row("cone", Expression(products=squares), -math.inf, 0.0)
        width += size
