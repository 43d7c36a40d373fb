"""The door through which `cluster` and `tuning` read models, and run the engine in places of their own."""

from diversitree.answer import Status
from diversitree.diversity.metrics import padded_dbin
from diversitree.engine.executor import pickled
from diversitree.engine.loop import Workers
from diversitree.engine.task import Outcome
from diversitree.engine.values import Found, Prepared
from diversitree.engine.workspace import Order, Reply, Setup, Workspace
from diversitree.explorer import solve_on
from diversitree.model.problem import Problem
from diversitree.model.window import Optimum
from diversitree.output.html import render
from diversitree.reading import load, split_name
from diversitree.search.conclusion.answer import conclude
from diversitree.search.lesson import lesson_of
from diversitree.search.pipeline import before_concluding, ready
from diversitree.search.preparing import prepare
from diversitree.search.stages import Search, find_optimum
from diversitree.search.workers import default_count, local_workers
from diversitree.support.child import die_with_parent

__all__ = [
    "Found",
    "Optimum",
    "Order",
    "Outcome",
    "Prepared",
    "Problem",
    "Reply",
    "Search",
    "Setup",
    "Status",
    "Workers",
    "Workspace",
    "before_concluding",
    "conclude",
    "default_count",
    "die_with_parent",
    "find_optimum",
    "lesson_of",
    "load",
    "local_workers",
    "padded_dbin",
    "pickled",
    "prepare",
    "ready",
    "render",
    "solve_on",
    "split_name",
]
