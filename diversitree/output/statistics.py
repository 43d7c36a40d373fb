"""What each subsolver did, as a table, and the course of the search, as a chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from diversitree.answer import Answer
from diversitree.support.numbers import fixed, general

HEADER = ("subsolver", "calls", "CPU s", "incumbents", "plans", "DBin gained")
WIDTH = 560
HEIGHT = 110
NEAR = 0.1
"""The chart of the objective shows values up to this share away from the last incumbent."""


class Chart(NamedTuple):
    """Step lines over time, in a box of `WIDTH` by `HEIGHT`."""

    title: str
    lines: dict[str, str]
    """By name, each as the points of an SVG polyline."""
    low: str
    high: str
    seconds: str


def statistics_rows(result: Answer) -> list[tuple[str, ...]]:
    """Under `HEADER`; those that took most time first."""
    ordered = sorted(result.statistics.items(), key=lambda entry: -entry[1]["cpu_seconds"])
    return [
        (
            name,
            f"{own['calls']:,}",
            fixed(own["cpu_seconds"]),
            f"{own['incumbents']:,}",
            f"{own['plans']:,}",
            fixed(own["dbin_gained"]),
        )
        for name, own in ordered
    ]


def describe_statistics(result: Answer) -> str:
    """The table, and the last few points of the trace at which the incumbent or the size of the set changed."""
    trace = result.trace
    steps = [
        point
        for point, before in zip(trace, [None, *trace], strict=False)
        if not before or point is trace[-1] or (point.incumbent, point.plans) != (before.incumbent, before.plans)
    ]
    course = [
        (
            fixed(point.seconds),
            _objective(point.incumbent),
            _objective(point.bound),
            f"{point.plans:,}",
            fixed(point.dbin),
        )
        for point in steps[-12:]
    ]
    workers = f"{result.workers} worker{'s' * (result.workers != 1)}"
    tables = (
        _aligned([HEADER, *statistics_rows(result)]),
        _aligned([("s", "incumbent", "bound", "plans", "DBin"), *course]),
    )
    return f"Statistics, of the {workers} that started:\n{tables[0]}\n\n{tables[1]}"


def trace_charts(result: Answer) -> list[Chart]:
    """Of the objective, and of DBin."""
    trace = result.trace
    if len(trace) < 2 or trace[-1].incumbent is None:
        return []
    times = [point.seconds for point in trace]
    last = trace[-1].incumbent
    objectives = {"incumbent": [point.incumbent for point in trace], "bound": [point.bound for point in trace]}
    # A first incumbent can be so poor that nothing else would show beside it.
    known = [value for values in objectives.values() for value in values if value is not None]
    near = [value for value in known if abs(value - last) <= NEAR * abs(last)] + [trace[-1].bound or last]
    diversity = [point.dbin for point in trace]
    return [
        _chart("Incumbent and bound (dashed)", times, objectives, min(near), max(near)),
        _chart("DBin", times, {"DBin": diversity}, 0.0, max(diversity)),
    ]


def _chart(
    title: str,
    times: Sequence[float],
    series: dict[str, list[float | None]] | dict[str, list[float]],
    low: float,
    high: float,
) -> Chart:
    lines = {}
    for name, values in series.items():
        corners: list[tuple[int, int]] = []
        for seconds, value in zip(times, values, strict=True):
            if value is not None:
                x = round(WIDTH * seconds / times[-1])
                share = (value - low) / (high - low) if high > low else 0.5
                y = round(HEIGHT * (1 - min(max(share, 0), 1)))
                corners += [(x, corners[-1][1]), (x, y)] if corners else [(x, y)]
        lines[name] = " ".join(f"{x},{y}" for x, y in dict.fromkeys(corners))
    return Chart(title, lines, general(low, 6), general(high, 6), fixed(times[-1]))


def _objective(value: float | None) -> str:
    return "" if value is None else general(value, 10)


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)
    return "\n".join(f"  {line}" for line in lines)
