"""A result as plain text."""

from __future__ import annotations

import textwrap

from diversitree.answer import Answer
from diversitree.output import freedom, opening, overview, wording
from diversitree.output.changes import Changes
from diversitree.output.figures import figures
from diversitree.output.quantities import Quantity, heading, quantities, values_table

CHANGES_WIDTH = 56
NAMES_WIDTH = 70
LINE_WIDTH, TABLE_WIDTH, BAR_WIDTH = 100, 120, 40


def describe(result: Answer) -> str:
    """What a planner asks first, down to the solver's details."""
    changes = Changes(result)
    parts = [
        [opening.headline(result), *opening.sentences(changes)],
        [f"Note: {note}" for note in result.notes],
        *(_quantities(changes) if changes.quantities and result.solutions else _decisions(changes)),
        _prices(changes),
        [f"{label + ':':<8}{text}" for label, text in wording.details(result)],
    ]
    return "\n\n".join("\n".join(map(_printable, lines)) for lines in parts if lines)


def _decisions(changes: Changes) -> list[list[str]]:
    size = len(changes.result.solutions)
    return [
        _titled(f"{changes.best_name.capitalize()} has:", overview.optimal_plan(changes, NAMES_WIDTH)),
        [*_aligned(wording.plans(changes, CHANGES_WIDTH), -1), wording.legend(changes)] if size else [],
        _titled("Kinds of plan, and what marks them:", overview.kinds(changes)),
        _differences(changes) if size > 1 else [],
        _ranges(changes) if changes.freedom else [],
    ]


def _titled(title: str, lines: list[str]) -> list[str]:
    return [title, *(f"  {line}" for line in lines)] if lines else []


def _prices(changes: Changes) -> list[str]:
    table, rest = overview.prices(changes, wording.MAX_NAMED)
    title = f"Prices, of having a binary the other way than in {changes.best_name}:"
    return [title, *_aligned(table, 0), *filter(None, [rest])] if table else []


def _quantities(changes: Changes) -> list[list[str]]:
    """The values come in as many blocks of plans as the width needs."""
    shown = quantities(changes)
    table = values_table(changes, shown)
    label, *cells = (max(map(len, column)) + 2 for column in zip(*table, strict=True))
    blocks = -(-sum(cells) // max(TABLE_WIDTH - label, 40))
    each = -(-(len(table[0]) - 1) // blocks)
    values = [_aligned([(row[0], *row[at : at + each]) for row in table], 0) for at in range(1, len(table[0]), each)]
    chart = [(own.label, own.said(own.low), _bar(own), own.said(own.high), own.beyond) for own in shown]
    unsure = any(own.beyond for own in shown)
    legend = f"o is {changes.reference_name}, and | a plan." + " Dots are neither reached nor ruled out." * unsure
    return [
        [*_aligned(wording.plans(changes, CHANGES_WIDTH), None), wording.legend(changes)],
        *values,
        [f"{heading(changes)}:", *_aligned([("", "low", "", "high", "none beyond" * unsure), *chart], 0), legend],
    ]


def _bar(own: Quantity) -> str:
    def at(value: float) -> int:
        return round(own.place(value) * (BAR_WIDTH - 1))

    chars = ["-" if at(own.low) <= x <= at(own.high) else "." if own.beyond else " " for x in range(BAR_WIDTH)]
    for value, mark in (*((value, "|") for value in own.values), (own.reference, "o")):
        chars[at(value)] = mark
    return "".join(chars)


def _differences(changes: Changes) -> list[str]:
    lines = []
    for counts, title in ((True, "Decisions, among these plans:"), (False, "Other quantities:")):
        groups = [group for group in changes.groups if group.counts == counts and (counts or group.differing)]
        lines += [title] * bool(groups)
        for group in groups:
            lines.append(f"  {group.label}: {wording.share(group)}")
            if times := overview.frequency(changes, group, 3 * NAMES_WIDTH):
                lines += _wrapped(f"in how many plans each is on: {times}")
            varying = group.columns[changes.varies[group.columns]]
            for j in varying if len(varying) <= wording.MAX_NAMED and not changes.switch[varying].all() else ():
                least, most = figures([changes.least[j], changes.most[j]], changes.spans[j])
                lines.append(f"    {changes.labels[j]}: {least} to {most}")
    return [*lines, *filter(None, [wording.sameness(changes)])]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        LINE_WIDTH,
        initial_indent=" " * 4,
        subsequent_indent=" " * 6,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _ranges(changes: Changes) -> list[str]:
    lines = ["Ranges, over all plans within the gap:", *_aligned(freedom.freedoms(changes), 0)]
    for kind, _, (first, *others) in freedom.freedom_lists(changes):
        lines.append(f"{kind + ':':<16}{first}")
        for item in others:
            lines[-1] += ","
            if len(lines[-1]) + len(item) < LINE_WIDTH:
                lines[-1] += f" {item}"
            else:
                lines.append(f"{'':<16}{item}")
    return lines


def _aligned(table: wording.Table, text: int | None) -> list[str]:
    """Numbers to the right, and the column `text` to the left."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    forms = [f"{'<' if text is not None and j == text % len(widths) else '>'}{width}" for j, width in enumerate(widths)]
    return ["  ".join(["", *map(format, row, forms)]).rstrip() for row in table]


def _printable(line: str) -> str:
    """A name must not be able to move the cursor."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
