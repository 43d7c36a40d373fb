"""The door through which `cluster` and `tuning` read models and run the stages of a search in places of their own."""

from diversitree.answer import Status
from diversitree.diversity.extents import Extents
from diversitree.diversity.metrics import padded_dbin
from diversitree.methods.hull.questions import Helpers, Oracle, Question, Reply
from diversitree.model.problem import Problem
from diversitree.model.window import Optimum
from diversitree.output.html import render
from diversitree.output.progress import progress_line
from diversitree.reading import attach, load, load_in_time, split_name
from diversitree.reading.counting import by_name
from diversitree.reading.solutions import read_starts
from diversitree.result import as_result
from diversitree.search.conclusion.answer import conclude, nothing_found
from diversitree.search.loop import Brief, search
from diversitree.search.pipeline import RANGES_SHARE, before_concluding, prepare, ready, run
from diversitree.search.proofs.optimum import find_optimum
from diversitree.search.proofs.ranges import known_extents, settle
from diversitree.search.state.board import Board
from diversitree.search.state.post import Post, news_of
from diversitree.search.state.starts import with_starts
from diversitree.search.values import Found, Prepared
from diversitree.solvers.ticks import cold_ticks
from diversitree.support.threads import one_thread

__all__ = [
    "RANGES_SHARE",
    "Board",
    "Brief",
    "Extents",
    "Found",
    "Helpers",
    "Optimum",
    "Oracle",
    "Post",
    "Prepared",
    "Problem",
    "Question",
    "Reply",
    "Status",
    "as_result",
    "attach",
    "before_concluding",
    "by_name",
    "cold_ticks",
    "conclude",
    "find_optimum",
    "known_extents",
    "load",
    "load_in_time",
    "news_of",
    "nothing_found",
    "one_thread",
    "padded_dbin",
    "prepare",
    "progress_line",
    "read_starts",
    "ready",
    "render",
    "run",
    "search",
    "settle",
    "split_name",
    "with_starts",
]
