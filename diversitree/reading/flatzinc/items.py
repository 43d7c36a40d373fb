"""What a FlatZinc file declares and asks, and which of its variables are the model's own."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from diversitree.errors import ModelError
from diversitree.reading.flatzinc.names import elements, is_generated
from diversitree.reading.flatzinc.predicates import ADVICE
from diversitree.reading.flatzinc.syntax import Domain, Operand, Statement, Variable


class Items:
    """Takes the statements in order."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.named: dict[str, Operand] = {}
        """The model's own variables, by the names that it gave them."""
        self.outputs: dict[str, Variable] = {}
        """Single variables that are marked for output, whatever their names."""
        self.constraints: list[tuple[int, str, list[Any]]] = []
        """Each as its line, its predicate and its arguments."""
        self.objective: Operand | None = None
        self.maximize = False
        self._symbols: dict[str, Any] = {}
        self._line = 0

    def read(self, text: str, line: int) -> None:
        """One statement."""
        statement = Statement(text, self._symbols)
        self._line = line
        if self.objective is not None:
            raise ModelError("nothing may follow the solve statement")
        if statement.accept("predicate"):
            return
        if statement.accept("constraint"):
            predicate = statement.name()
            statement.expect("(")
            self.constraints.append((line, predicate, statement.values(")")))
            statement.annotations()
        elif statement.accept("solve"):
            self._solve(statement)
        else:
            self._declare(statement)
        statement.expect(";")

    def _solve(self, statement: Statement) -> None:
        statement.annotations()
        if statement.accept("satisfy"):
            self.objective = 0.0
            return
        self.maximize = statement.accept("maximize")
        if not self.maximize:
            statement.expect("minimize")
        self.objective = _operand(statement.value())

    def _declare(self, statement: Statement) -> None:
        indices = None
        if statement.accept("array"):
            statement.expect("[")
            (indices,) = statement.values("]")
            statement.expect("of")
        is_variable = statement.accept("var")
        if statement.accept("set"):
            if is_variable:
                raise ModelError(f"set variables are not supported; {ADVICE}")
            statement.expect("of")
        domain = statement.domain()
        statement.expect(":")
        name = statement.name()
        if name in self._symbols:
            raise ModelError(f"{name} is declared twice")
        marks = statement.annotations()
        value = statement.value() if statement.accept("=") else None
        if not is_variable:
            self._symbols[name] = value
        elif indices is None:
            self._declare_variable(name, domain, marks, value)
        else:
            self._declare_array(name, domain, marks, value, indices)

    def _declare_variable(self, name: str, domain: Domain, marks: dict[str, Any], value: Operand | None) -> None:
        variable = self._new_variable(name, domain)
        self._symbols[name] = variable
        if value is not None:
            self.constraints.append((self._line, "int_eq", [variable, value]))
        if "output_var" in marks:
            self.outputs[name] = variable
        if _is_own(name, marks):
            self.named[name] = variable

    def _declare_array(
        self, name: str, domain: Domain, marks: dict[str, Any], values: list[Operand] | None, indices: Domain
    ) -> None:
        if values is None:
            values = [self._new_variable(name, domain) for _ in range(int(indices.ends[1]))]
        elif domain.restricts:
            self.constraints += [(self._line, "set_in", [value, domain]) for value in values]
        self._symbols[name] = list(map(_operand, values))
        if values and ("output_array" in marks or _is_own(name, marks)):
            ranges = [axis.ends for axis in marks.get("output_array", [indices])]
            self.named |= elements(name, ranges, values)

    def _new_variable(self, name: str, domain: Domain) -> Variable:
        if not domain.intervals or domain.ends[0] > domain.ends[1]:
            raise ModelError(f"the model is infeasible: the domain of {name} is empty")
        variable = Variable(domain)
        self.variables.append(variable)
        if len(domain.intervals) > 1:
            self.constraints.append((self._line, "set_in", [variable, domain]))
        return variable


def _is_own(name: str, marks: Collection[str]) -> bool:
    """The mark alone will not do: MiniZinc leaves it off many of its helpers."""
    if is_generated(name):
        return False
    return "output_var" in marks or "var_is_introduced" not in marks


def _operand(value: Any) -> Operand:
    if not isinstance(value, Variable | int | float):
        raise TypeError
    return value
