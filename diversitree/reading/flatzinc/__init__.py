"""FlatZinc, as MiniZinc compiles it. The model's own variables get their names back, and the others are hidden."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from diversitree.errors import ModelError
from diversitree.reading.draft import Draft
from diversitree.reading.flatzinc.items import Items
from diversitree.reading.flatzinc.names import booleans
from diversitree.reading.flatzinc.predicates import Predicates
from diversitree.reading.flatzinc.syntax import Operand, Variable, statements
from diversitree.reading.sums import Expression

__all__ = ["read_flatzinc"]

_NAMELESS = (
    "Some variables have only MiniZinc's names, such as {}. Booleans and single sets get the model's names from the"
    " .ozn file, if it lies beside the .fzn file."
)
_NO_VARIABLES = (
    "it has none of the model's variables: MiniZinc has fixed them all, or the model prints none and needs"
    " compiling with `--output-mode dzn`"
)


def read_flatzinc(text: str, ozn: str) -> Draft:
    """The model, or a `ModelError` that names the line. `ozn` is the file that was compiled with it, if any."""
    items = Items()
    for line, statement in statements(text):
        with _at(line):
            items.read(statement, line)
    if items.objective is None:
        raise ModelError("the file is incomplete: a FlatZinc file closes with a solve statement")

    draft = Draft()
    own = items.named | booleans(ozn, items.outputs)
    claimed = set(own.values())
    # `--output-objective` marks the helper for the objective.
    if isinstance(items.objective, Variable) and not items.objective.domain.binary:
        claimed.add(items.objective)
    nameless = {name: variable for name, variable in items.outputs.items() if variable not in claimed}
    if nameless:
        draft.notes.append(_NAMELESS.format(next(iter(nameless))))
    if not own and not nameless:
        raise ModelError(_NO_VARIABLES)

    predicates = Predicates(draft)
    _add_own(draft, predicates, own | nameless)
    for variable in items.variables:
        if variable not in predicates.columns:
            predicates.columns[variable] = draft.add_helper(*variable.domain.ends, variable.domain.integer)
    for line, predicate, arguments in items.constraints:
        with _at(line):
            predicates.add(f"line {line}", predicate, arguments)
    draft.maximize = items.maximize
    draft.objective = Expression([predicates.column(items.objective)], [1.0])
    return draft


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"line {line}: {error}") from None
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError, RecursionError):
        raise ModelError(f"line {line}: the statement has a value of the wrong type, or too many or too few") from None


def _add_own(draft: Draft, predicates: Predicates, own: Mapping[str, Operand]) -> None:
    """A column for each name, also where MiniZinc has fixed a variable or merged two."""
    has_binaries = any(isinstance(value, Variable) and value.domain.binary for value in own.values())
    for name, value in own.items():
        if isinstance(value, Variable):
            column = draft.add_variable(name, *value.domain.ends, value.domain.integer)
            first = predicates.columns.setdefault(value, column)
            if first != column:
                draft.add_row(name, Expression([column, first], [1.0, -1.0]), 0, 0)
        elif isinstance(value, int) and value in (0, 1) and not has_binaries:
            # Fixed by its bounds it would be the only binary, and so the only variable that counts.
            column = draft.add_variable(name, 0, 2, integer=True)
            draft.add_row(name, Expression([column], [1.0]), value, value)
        else:
            draft.add_variable(name, value, value, isinstance(value, int))
