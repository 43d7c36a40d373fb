"""The door through which `cluster` and `tuning` read models and run the steps of a search in places of their own."""

from diversitree.answer import Status
from diversitree.diversity.extents import Extents
from diversitree.model.problem import Problem
from diversitree.model.window import Optimum
from diversitree.output.html import render
from diversitree.output.progress import progress_line
from diversitree.reading import load, split_name
from diversitree.reading.version1 import FORMER_DIGEST, former
from diversitree.result import as_result
from diversitree.search.conclusion import conclude, nothing_found
from diversitree.search.merging import merge
from diversitree.search.optimum import find_optimum, first_look, took_long
from diversitree.search.pipeline import RANGES_SHARE, one_thread, prepare, search
from diversitree.search.ranges import known_extents, settle
from diversitree.search.regions import is_large
from diversitree.search.run import BOUND_SHARE
from diversitree.search.stages import Found, Prepared
from diversitree.search.team import Team
from diversitree.search.toolkit import Toolkit
from diversitree.search.turns import Report, Turn, take_turn

__all__ = [
    "BOUND_SHARE",
    "FORMER_DIGEST",
    "RANGES_SHARE",
    "Extents",
    "Found",
    "Optimum",
    "Prepared",
    "Problem",
    "Report",
    "Status",
    "Team",
    "Toolkit",
    "Turn",
    "as_result",
    "conclude",
    "find_optimum",
    "first_look",
    "former",
    "is_large",
    "known_extents",
    "load",
    "merge",
    "nothing_found",
    "one_thread",
    "prepare",
    "progress_line",
    "render",
    "search",
    "settle",
    "split_name",
    "take_turn",
    "took_long",
]
