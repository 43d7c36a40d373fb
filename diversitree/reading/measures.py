"""Measures as people give them, as weights by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from diversitree.errors import OptionError
from diversitree.reading.libraries import terms_of


def read_measures(model: object, measures: Any) -> dict[str, dict[str, float]]:
    """Each is a pattern or several, a dict of weights, or a linear expression of the model's library."""
    if measures is None:
        return {}
    if not isinstance(measures, Mapping) or not all(isinstance(name, str) and name for name in measures):
        raise OptionError(f"measures must map names to patterns, weights or expressions, not {measures!r}")
    found = {}
    for name, given in measures.items():
        parts = given if isinstance(given, Mapping | list | tuple) else [given]
        weights: dict[str, float] = {}
        for part, weight in parts.items() if isinstance(parts, Mapping) else ((part, 1.0) for part in parts):
            if isinstance(part, str) and part:
                weights[part] = weight
                continue
            try:
                terms = terms_of(model, part)
                weights |= {key: weights.get(key, 0.0) + weight * factor for key, factor in terms.items()}
            except (AttributeError, LookupError, TypeError, ValueError):
                raise OptionError(
                    f"the measure {name} holds a {type(part).__name__}, which is neither a pattern nor a linear "
                    "expression of this model"
                ) from None
        found[name] = weights
    return found
