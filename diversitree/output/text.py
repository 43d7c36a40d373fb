"""A result as a short table."""

from __future__ import annotations

import math

from diversitree.answer import Answer, Status
from diversitree.output.comparison import Comparison

MAX_ROWS = 40
_ENDINGS = {
    Status.COMPLETE: "the pool is full",
    Status.EXHAUSTED: "these are all there are",
    Status.LIMIT: "a limit ended the search",
    Status.INTERRUPTED: "Ctrl-C ended the search",
}
_BASES = {"proved": "optimum", "given": "given optimum", "best-found": "best solution found"}


def headline(result: Answer) -> str:
    """What was found, in one line."""
    size = len(result.solutions)
    found = f"{result.model}: {size or 'no'} solution{'s' * (size != 1)}"
    if result.optimum is None:
        return found
    return f"{found} between the {_BASES[result.optimum_basis]} {result.optimum:.10g} and {result.objective_limit:.10g}"


def rows(comparison: Comparison, most: int | None = None) -> list[tuple[str, ...]]:
    """The table's cells, its header first."""

    def cell(value: float, form: str) -> str:
        return "-" if math.isnan(value) else format(value, form)

    header: list[tuple[str, ...]] = [("#", "objective", "gap", "nearest")]
    return header + [
        (str(number), f"{objective:.10g}", cell(gap, ".2%"), cell(nearest, ".4f"))
        for number, (objective, gap, nearest) in enumerate(comparison.summary(most), 1)
    ]


def facts(result: Answer, comparison: Comparison) -> list[tuple[str, str]]:
    """Labelled lines on the set and the search."""
    lines = []
    if len(result.solutions) > 1:
        diversity = f"{result.dbin:.4f}"
        if result.dbin_bound:
            short = math.ceil(1000 * (1 - result.dbin / result.dbin_bound) - 1e-9) / 1000
            diversity += f", within {short:.1%} of the most diverse set possible (at most {result.dbin_bound:.4f})"
        lines.append(("DBin", diversity))
        if result.dall is not None:
            lines.append(("DAll", f"{result.dall:.4f}"))
        lines.append(("Same in all", f"{(~comparison.varies).sum():,} of {len(result.decisions):,} variables"))
    return [
        *lines,
        ("Pool", f"{result.pool_size:,} ({result.status}: {_ENDINGS[result.status]})"),
        ("Preset", f"{result.preset} ({result.setting}): {result.preset_reason}"),
        ("Time", f"{result.seconds['total']:.1f} s, of which {result.seconds['optimum']:.1f} s for the optimum"),
        *(("Note", note) for note in result.notes),
    ]


def describe(result: Answer) -> str:
    """The whole text."""
    comparison = Comparison(result)
    lines = [headline(result), ""]
    if result.solutions:
        table = rows(comparison, MAX_ROWS)
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += ["".join(cell.rjust(width + 2) for cell, width in zip(row, widths, strict=True)) for row in table]
        if len(result.solutions) > MAX_ROWS:
            lines.append(f"  and {len(result.solutions) - MAX_ROWS:,} more; --out writes them all")
        lines.append("")
    return "\n".join(lines + [f"{label + ':':<13}{text}" for label, text in facts(result, comparison)])
