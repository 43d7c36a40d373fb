"""A result as plain text."""

from __future__ import annotations

from diversitree.answer import Answer
from diversitree.output import wording
from diversitree.output.changes import Changes

CHANGES_WIDTH = 56
LINE_WIDTH = 100


def describe(result: Answer) -> str:
    """What a planner asks first, down to the solver's details."""
    changes = Changes(result)
    parts = [
        [wording.headline(result), *wording.opening(changes)],
        [f"Note: {note}" for note in result.notes],
        [*_aligned(wording.plans(changes, CHANGES_WIDTH), -1), wording.legend(changes)] if result.solutions else [],
        _differences(changes) if len(result.solutions) > 1 else [],
        _ranges(changes) if changes.freedom else [],
        [f"{label + ':':<8}{text}" for label, text in wording.details(result)],
    ]
    return "\n\n".join("\n".join(map(_printable, lines)) for lines in parts if lines)


def _differences(changes: Changes) -> list[str]:
    lines = []
    for counts, title in ((True, "Decisions, among these plans:"), (False, "Other quantities:")):
        groups = [group for group in changes.groups if group.counts == counts and (counts or group.differing)]
        lines += [title] * bool(groups)
        for group in groups:
            lines.append(f"  {group.label}: {wording.share(group)}")
            varying = group.columns[changes.varies[group.columns]]
            for j in varying if len(varying) <= wording.MAX_NAMED and not changes.switch[varying].all() else ():
                least, most = wording.number(changes.least[j]), wording.number(changes.most[j])
                lines.append(f"    {changes.names[j]}: {least} to {most}")
    return [*lines, *filter(None, [wording.sameness(changes)])]


def _ranges(changes: Changes) -> list[str]:
    lines = ["Ranges, over all plans within the gap:", *_aligned(wording.freedoms(changes), 0)]
    for kind, _, (first, *others) in wording.freedom_lists(changes):
        lines.append(f"{kind + ':':<16}{first}")
        for item in others:
            lines[-1] += ","
            if len(lines[-1]) + len(item) < LINE_WIDTH:
                lines[-1] += f" {item}"
            else:
                lines.append(f"{'':<16}{item}")
    return lines


def _aligned(table: wording.Table, text: int) -> list[str]:
    """Numbers to the right, and the column `text` to the left."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    forms = [f"{'<' if j == text % len(widths) else '>'}{width}" for j, width in enumerate(widths)]
    return ["  ".join(["", *map(format, row, forms)]).rstrip() for row in table]


def _printable(line: str) -> str:
    """A name must not be able to move the cursor."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
