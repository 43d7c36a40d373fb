"""The door through which `cluster` and `tuning` read models and run the steps of a search in places of their own."""

from diversitree.answer import Status
from diversitree.model.problem import Problem
from diversitree.model.window import Optimum
from diversitree.output.html import render
from diversitree.output.progress import progress_line
from diversitree.reading import load, split_name
from diversitree.reading.version1 import FORMER_DIGEST, former
from diversitree.result import as_result
from diversitree.search.conclusion import nothing_found
from diversitree.search.optimum import find_optimum
from diversitree.search.pipeline import combine, prepare, search
from diversitree.search.stages import Found, Prepared

__all__ = [
    "FORMER_DIGEST",
    "Found",
    "Optimum",
    "Prepared",
    "Problem",
    "Status",
    "as_result",
    "combine",
    "find_optimum",
    "former",
    "load",
    "nothing_found",
    "prepare",
    "progress_line",
    "render",
    "search",
    "split_name",
]
