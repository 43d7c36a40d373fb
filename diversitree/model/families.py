"""Families of variables, told from their names: `open[Leeds]` and `open[York]` belong to `open[…]`."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, zip_longest

import numpy as np

from diversitree.model.problem import Problem

MAX_LISTED = 12
MAX_WORDS = 4
"""If more words than this follow a stem, as in `flow_north_1`, they are indices."""
_INDEX = re.compile(r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\((?:[^()]|\([^()]*\))*\)|\{[^{}]*\}")
_SERIAL = re.compile(r"#\d+$")
_WORD = re.compile(r"[\W_]*[^\W\d_]+[\W_]*")
_SEPARATORS = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Family:
    """Variables whose names differ only in their indices."""

    label: str
    """With `…` for the indices; for a family of one, its name."""
    columns: np.ndarray
    """Positions among the names."""

    def patterns(self, names: Sequence[str]) -> tuple[str, ...]:
        """Patterns that together select just this family under `--vars`; none if a few cannot."""
        members = [names[j] for j in self.columns]
        for patterns in self._candidates(members):
            if len(patterns) <= 10:
                found = np.any([selected(names, pattern) for pattern in patterns], axis=0)
                if np.array_equal(np.flatnonzero(found), self.columns):
                    return tuple(sorted(patterns))
        return ()

    def _candidates(self, members: list[str]) -> Iterator[set[str]]:
        if len(members) > 1:
            pattern = self.label.replace("…", "*")
            yield {pattern}
            yield {pattern.rpartition("*")[0] + "*"}
            stem = next((i for i, chars in enumerate(zip_longest(*members)) if len(set(chars)) > 1), 0)
            yield {members[0][:stem] + "*"}
            yield {name[:stem] + "?" * (len(name) - stem) for name in members}
            yield {name[: stem + 1] + "*" * (len(name) > stem) for name in members}
        yield set(members)


def selected(names: Sequence[str], pattern: str) -> np.ndarray:
    """Which names match. Only `*` and `?` are special: brackets are common in names. A serial may be left out."""
    wild = {"*": ".*", "?": "."}
    regex = re.compile("".join(wild.get(char) or re.escape(char) for char in pattern) + r"(#\d+)?", re.DOTALL)
    return np.array([regex.fullmatch(name) is not None for name in names], dtype=bool)


def without_serials(names: Sequence[str]) -> list[str]:
    """Without the `#12` that linopy's files add to a name, if they are then still distinct."""
    plain = [_SERIAL.sub("", name) for name in names]
    return plain if len(set(plain)) == len(plain) else list(names)


def families(names: Sequence[str]) -> list[Family]:
    """Every name in one family, in order of first appearance."""
    labels = [_INDEX.sub(lambda index: f"{index[0][0]}…{index[0][-1]}", _SERIAL.sub("", name)) for name in names]
    plain = [j for j, name in enumerate(names) if not _INDEX.search(name)]
    for j, stem in zip(plain, _stems([names[j] for j in plain]), strict=True):
        labels[j] = stem + "…"
    members: dict[str, list[int]] = {}
    for j, label in enumerate(labels):
        members.setdefault(label, []).append(j)
    return [Family(label if len(js) > 1 else names[js[0]], np.array(js)) for label, js in members.items()]


def _stems(names: list[str]) -> list[str]:
    """What comes before the indices, in names without brackets. `start_up_3` has two words; `serve_Ely_3` has one."""
    stems = [_word(name, 0) for name in names]
    later = {(word, stem) for name, stem in zip(names, stems, strict=True) for word in _words(name[len(stem) :])}
    shared = {word for word, uses in Counter(word for word, _ in later).items() if uses > 1}
    growing = list(range(len(names)))
    while growing:
        groups: dict[str, list[int]] = {}
        for j in growing:
            groups.setdefault(stems[j], []).append(j)
        growing = []
        for stem, group in groups.items():
            following = [_word(names[j], len(stem)) for j in group]
            if _are_stems(Counter(filter(None, following)), len(group), shared):
                for j, word in zip(group, following, strict=True):
                    stems[j] += word
                    growing += [j] * bool(word)
    return stems


def _are_stems(words: Counter[str], size: int, shared: set[str]) -> bool:
    """Words are taken for indices if they are many, capitalised, or used by other families too."""
    if len(words) == 1:
        return words.total() == size or words.total() > 1 or size > 2
    indices = any(not word.islower() or shared.intersection(_words(word)) for word in words)
    return not indices and 0 < len(words) <= MAX_WORDS and max(words.values()) > 1


def _word(name: str, start: int) -> str:
    found = _WORD.match(name, start)
    return found[0] if found else ""


def _words(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(text) if word.isalpha()]


def as_flags(patterns: Sequence[str]) -> str:
    """The patterns as they are typed in a shell."""
    return " ".join(f"--vars {shlex.quote(pattern)}" for pattern in patterns)


def list_families(problem: Problem) -> str:
    """The families to choose from with `--vars`, on one line. Small ones come first: they are mostly the design."""
    names = list(compress(problem.names, problem.own))
    cost = problem.cost[problem.own]
    found = sorted(families(names), key=lambda family: len(family.columns))
    if len(found) > MAX_LISTED:
        found.sort(key=lambda family: (len(family.columns) == 1, not cost[family.columns].any()))
    listed = [
        f"{' '.join(map(shlex.quote, family.patterns(names))) or family.label} ({len(family.columns):,})"
        for family in found[:MAX_LISTED]
    ]
    return ", ".join(listed) + (f" and {len(found) - MAX_LISTED:,} more" if len(found) > MAX_LISTED else "")
