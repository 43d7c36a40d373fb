"""Names in a user's plans that the model does not have."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import get_close_matches

from diversitree.errors import OptionError
from diversitree.model.problem import Problem
from diversitree.options import Options
from diversitree.reading.solution_formats import Values

MOST_COMPARED = 50_000


def notes_on_strangers(plans: Sequence[Values], where: str, problem: Problem, options: Options) -> list[str]:
    """Variables come and go with the data, so it is an error only if the model has none of the names."""
    known = {*problem.names, *options.measures, *options.report}
    given = list(dict.fromkeys(name for plan in plans for name in plan))
    unknown = [name for name in given if name not in known]
    if not unknown:
        return []
    if len(unknown) == len(given):
        theirs, ours = (", ".join(listed[:3]) for listed in (unknown, problem.names))
        raise OptionError(f"{where}: none of its names ({theirs}) is the model's ({ours})")
    (nearest,) = get_close_matches(unknown[0], problem.names[:MOST_COMPARED], 1, 0)
    return [
        f"The model lacks {len(unknown):,} of the names in {where}, such as {unknown[0]}; the nearest is {nearest}."
    ]
