"""The names that a MiniZinc model gave to what FlatZinc calls `X_INTRODUCED_7_`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import product

from diversitree.reading.flatzinc.syntax import Operand

_SCALAR = re.compile(r"^(?:bool|int) ?: (\w+) = (?:reverse_map\w*\((\w+)\)|(\w+));", re.MULTILINE)
_ARRAY = re.compile(r"^array ?\[.*\] of bool ?: (\w+) = (?:array\d+d\(([-\d., ]*))?\[([\w, ]*)\]", re.MULTILINE)
_SET = re.compile(r"^set of int ?: (\w+) = reverse_map\w*\((\w+)\);", re.MULTILINE)
_LITERALS = {"false": 0, "true": 1, "0": 0, "1": 1}


def is_generated(name: str) -> bool:
    """Whether MiniZinc made the name up."""
    return name.startswith("X_INTRODUCED_")


def elements(name: str, ranges: Sequence[tuple[float, float]], values: Sequence[Operand]) -> dict[str, Operand]:
    """An array's values by names such as `x[1,2]`."""
    if math.prod(max(last - first + 1, 0) for first, last in ranges) != len(values):
        raise ValueError
    indices = product(*(range(int(first), int(last) + 1) for first, last in ranges))
    return {f"{name}[{','.join(map(str, index))}]": value for index, value in zip(indices, values, strict=True)}


def booleans(ozn: str, outputs: Mapping[str, Operand]) -> dict[str, Operand]:
    """`-G linear` puts integers in place of the model's Booleans and sets, and only the .ozn file says which is which.

    `outputs` has the variables that the FlatZinc file marks for output. An .ozn that asks for others is not its own.
    """
    sources = {name: mapped or same for name, mapped, same in _SCALAR.findall(ozn)}
    sets = {array: name for name, array in _SET.findall(ozn)}
    known = {**_LITERALS, **outputs}

    def resolve(name: str) -> Operand:
        for _ in range(len(sources)):
            if name not in sources:
                break
            name = sources[name]
        return known[name]

    named = re.findall(r"^bool ?: (\w+) = (?!true;|false;)", ozn, re.MULTILINE)
    try:
        found = {name: resolve(name) for name in named if name in sources and not is_generated(name)}
        for array, shape, listed in _ARRAY.findall(ozn):
            name = sets.get(array, array)
            members = re.findall(r"\w+", listed)
            # An array of literals alone is data that the output prints.
            if is_generated(name) or set(members) <= set(_LITERALS):
                continue
            ranges = [(int(first), int(last)) for first, last in re.findall(r"(-?\d+)\.\.(-?\d+)", shape)]
            found |= elements(name, ranges or [(1, len(members))], list(map(resolve, members)))
    except (KeyError, ValueError):
        return {}
    return found
