"""Variables as people give them: by names and patterns, or by their modelling library's own objects."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from typing import Any

import numpy as np

from diversitree.errors import OptionError
from diversitree.options import CONSTANT
from diversitree.reading.libraries import terms_of
from diversitree.reading.libraries.adapter import Foreign
from diversitree.reading.libraries.constraints import sided
from diversitree.requests import Requirement
from diversitree.support.checks import check_number
from diversitree.support.expressions import element_names, is_cvxpy_variable, is_from


def by_name(model: object, given: Mapping[str, Any]) -> dict[str, Any]:
    """These options, with names in place of objects wherever they name variables."""
    found = dict(given)
    if (chosen := given.get("vars")) is not None:
        found["vars"] = tuple(name for name in _weights(model, _flat(chosen), "vars") if name != CONSTANT)
        if not found["vars"]:
            raise OptionError("vars holds no variable; leave it out to let the binaries count")
    for option in ("weights", "max_share"):
        if isinstance(numbers := given.get(option), Mapping) and not all(isinstance(key, str) for key in numbers):
            named = ((_weights(model, _flat(key), option), number) for key, number in numbers.items())
            found[option] = {name: number for names, number in named for name in names if name != CONSTANT}
    for option in ("measures", "report"):
        if (sums := given.get(option)) is None:
            continue
        if not isinstance(sums, Mapping) or not all(isinstance(name, str) and name for name in sums):
            raise OptionError(f"{option} must map names to patterns, weights or expressions, not {sums!r}")
        found[option] = {name: _weights(model, _pairs(own), f"the sum {name}") for name, own in sums.items()}
    if given.get("require") is not None:
        found["require"] = tuple(_requirements(model, given["require"]))
    return found


def _requirements(model: object, given: Any) -> Iterator[Requirement]:
    """From texts, dicts of values, and the library's own constraints, alone or in a list."""
    if isinstance(given, str | Requirement):
        yield Requirement.parse(given) if isinstance(given, str) else given
    elif isinstance(given, list | tuple | set | frozenset | Iterator):
        for own in given:
            yield from _requirements(model, own)
    elif isinstance(given, Mapping) and not is_from(given, "pulp"):
        for name, value in values_by_name(model, given).items():
            number = int(value) if isinstance(value, bool | np.bool_) else value
            check_number(f"the value that is required of {name}", number)
            yield Requirement.of({name: 1.0}, float(number), float(number))
    else:
        try:
            elements = sided(given)
        except TypeError:
            kind = type(given).__name__
            raise OptionError(
                f"require holds a {kind}: neither a text such as 'x>=1' nor a linear constraint"
            ) from None
        terms = _terms(model, [expression for expression, _, _ in elements], "require")
        for (_, low, high), weights in zip(elements, terms, strict=True):
            constant = weights.pop(CONSTANT, 0.0)
            yield Requirement.of(dict(weights), low - constant, high - constant)


def values_by_name(model: object, start: Mapping[Any, Any]) -> dict[str, Any]:
    """A start, with names in place of the objects among its keys."""
    found = {key: value for key, value in start.items() if isinstance(key, str)}
    for key in filter(is_cvxpy_variable, start):
        try:
            values = np.broadcast_to(start[key], key.shape)
        except ValueError:
            raise OptionError(f"in a start, the values of {key.name()} must have the shape {key.shape}") from None
        found |= zip(element_names(key.name(), key.shape).flat, values.flat, strict=True)
    objects = [key for key in start if not isinstance(key, str) and not is_cvxpy_variable(key)]
    for key, terms in zip(objects, _terms(model, objects, "a start"), strict=True):
        if terms.pop(CONSTANT, 0) or list(terms.values()) != [1]:
            raise OptionError("a start's keys must be names or single variables, not expressions")
        found[next(iter(terms))] = start[key]
    return found


def _pairs(measure: Any) -> Iterator[tuple[Any, Any]]:
    """A dict or a Series of numbers gives weights; one of variables, those variables."""
    if is_from(measure, "pandas") and measure.ndim == 1 and measure.dtype.kind in "iuf" and hasattr(measure, "items"):
        return iter(measure.items())
    if type(measure) is dict and all(isinstance(value, str | int | float | np.number) for value in measure.values()):
        return iter(measure.items())
    return _flat(measure)


def _flat(given: Any) -> Iterator[tuple[Any, Any]]:
    """The parts of nested collections, each with the weight 1."""
    for part in _parts(given):
        yield part, 1.0


def _parts(given: Any) -> Iterator[Any]:
    if is_from(given, "pandas"):
        given = np.asarray(given, dtype=object)
    # PuLP's expressions are dicts themselves, and only as a whole does an array of highspy's know its model.
    if is_from(given, "pulp") or is_from(given, "highspy"):
        yield given
    elif isinstance(given, dict):
        yield from _parts(given.values())
    elif isinstance(given, np.ndarray):
        yield from _parts(given.flat)
    elif isinstance(given, list | tuple | deque | set | frozenset | KeysView | ValuesView | Iterator):
        for own in given:
            yield from _parts(own)
    else:
        yield given


def _weights(model: object, pairs: Iterator[tuple[Any, Any]], where: str) -> dict[str, Any]:
    listed = list(pairs)
    found = {str(part): weight for part, weight in listed if isinstance(part, str) and part}
    objects = [(part, weight) for part, weight in listed if not isinstance(part, str) or not part]
    for (_, weight), terms in zip(objects, _terms(model, [part for part, _ in objects], where), strict=True):
        found |= {name: found.get(name, 0.0) + weight * factor for name, factor in terms.items()}
    return found


def _terms(model: object, objects: list[Any], where: str) -> Iterator[dict[str, float]]:
    terms = terms_of(model, objects)
    for own in objects:
        try:
            yield next(terms)
        except TypeError:
            kind = type(own).__name__
            raise OptionError(
                f"{where} holds a {kind}: neither a pattern nor a linear expression of this model"
            ) from None
        except Foreign:
            raise OptionError(f"{where} holds a variable of another model") from None
