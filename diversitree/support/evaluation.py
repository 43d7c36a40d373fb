"""The value of a modelling library's variables and expressions, in the shape in which they are given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from diversitree.support.expressions import element_names, is_from, names_by_label


@dataclass(frozen=True)
class Evaluator:
    """Takes arrays and collections apart, and leaves their elements to its two functions."""

    of_name: Callable[[str], float]
    of_linear: Callable[[Any], float]
    """For one variable or linear expression."""

    def value(self, given: Any) -> Any:
        """A number for one variable or expression, and for several, numbers in the same arrangement."""
        if isinstance(given, str):
            return self.of_name(given)
        if is_from(given, "cvxpy"):
            return self._of_cvxpy(given)
        if is_from(given, "linopy"):
            return self._of_linopy(given)
        if is_from(given, "pyomo"):
            return self._of_pyomo(given)
        if is_from(given, "pandas"):
            return given.map(self.value)
        if is_from(given, "gurobipy") and hasattr(given, "shape"):
            return self._each(given.shape, lambda index: given[index].item())
        if isinstance(given, np.ndarray):
            return self._each(given.shape, given.__getitem__)
        if isinstance(given, list | tuple):
            return [self.value(own) for own in given]
        # PuLP's expressions are dicts themselves.
        if isinstance(given, dict) and not is_from(given, "pulp"):
            return {key: self.value(own) for key, own in given.items()}
        return self.of_linear(given)

    def _each(self, shape: tuple[int, ...], element: Callable[[tuple[int, ...]], Any]) -> Any:
        values = [self._of_element(element(index)) for index in np.ndindex(shape)]
        return np.array(values, dtype=float).reshape(shape)[()]

    def _of_element(self, element: Any) -> Any:
        """An array may hold numbers among its expressions."""
        if isinstance(element, int | float | np.number):
            return element
        return self.value(element)

    def _of_cvxpy(self, expression: Any) -> Any:
        """By way of a copy with constants in it, so that the variables keep the values that they have."""
        import cvxpy as cp

        constants = {}
        for own in expression.variables():
            values = np.vectorize(self.of_name, [float])(element_names(own.name(), own.shape))
            constants[id(own)] = cp.Constant(values)
        value = expression.tree_copy(id_objects=constants).value
        if value is None:
            raise TypeError
        return np.array(value, dtype=float)[()]

    def _of_linopy(self, expression: Any) -> Any:
        import linopy

        if isinstance(expression, linopy.QuadraticExpression):
            raise TypeError
        total = expression.to_linexpr() if hasattr(expression, "to_linexpr") else expression
        labels = total.vars.values
        names = names_by_label(total.model, labels)
        values = [self.of_name(names[label]) if label >= 0 else np.nan for label in labels.ravel().tolist()]
        terms = total.coeffs * total.vars.copy(data=np.reshape(values, labels.shape))
        found = terms.sum("_term") + total.const
        if isinstance(expression, linopy.Variable):
            found = found.where(expression.labels >= 0)
        return found if found.dims else found.item()

    def _of_pyomo(self, expression: Any) -> Any:
        """Variables are replaced first: Pyomo would take one that has been fixed since for its present value."""
        from pyomo.core.expr import identify_variables, replace_expressions, value

        if expression.is_indexed():
            return {key: self._of_pyomo(own) for key, own in expression.items()}
        values = {id(own): self.of_name(own.name) for own in identify_variables(expression)}
        return float(value(replace_expressions(expression, values)))
