"""Three seeded families of small models, each with many near-optimal solutions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from diversitree.support import write_atomically

MODELS_PER_FAMILY = 6


def _sum(terms: Iterable[tuple[float, str]]) -> str:
    return " ".join(f"{coefficient:+g} {name}" for coefficient, name in terms)


def _lp(cost: Iterable[tuple[float, str]], rows: Iterable[str], binaries: Iterable[str]) -> str:
    lines = ["Minimize", f" cost: {_sum(cost)}", "Subject To", *(f" {row}" for row in rows)]
    return "\n".join([*lines, "Binaries", " " + " ".join(binaries), "End", ""])


def facility_location(rng: np.random.Generator, sites: int = 20, towns: int = 8) -> str:
    """Open depots, and serve each town from the open ones."""
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((towns, 2)), axis=2)
    freight = np.round(rng.integers(20, 50, towns) * (5 + 4 * distance))
    pairs = [(i, j) for j in range(towns) for i in np.argsort(distance[:, j])[:6]]
    cost = [(rent, f"open_{i}") for i, rent in enumerate(rng.integers(15, 30, sites))]
    cost += [(freight[i, j], f"serve_{i}_{j}") for i, j in pairs]
    rows = [f"{_sum((1, f'serve_{i}_{j}') for i, j in pairs if j == town)} = 1" for town in range(towns)]
    rows += [f"serve_{i}_{j} - open_{i} <= 0" for i, j in pairs]
    return _lp(cost, rows, (f"open_{i}" for i in range(sites)))


def set_covering(rng: np.random.Generator, crews: int = 100, shifts: int = 24) -> str:
    """Choose crews so that every shift has one that can work it."""
    able = np.zeros((shifts, crews), dtype=bool)
    for shift in able:
        shift[rng.choice(crews, 6, replace=False)] = True
    cost = [(wage, f"crew_{j}") for j, wage in enumerate(10 + 30 * able.sum(axis=0) + rng.integers(0, 6, crews))]
    rows = [f"{_sum((1, f'crew_{j}') for j in np.flatnonzero(shift))} >= 1" for shift in able]
    return _lp(cost, rows, (name for _, name in cost))


def lot_sizing(rng: np.random.Generator, items: int = 3, weeks: int = 8) -> str:
    """Choose the weeks in which to set up each item, on one line of limited capacity."""
    demand, setup = rng.integers(20, 60, (items, weeks)), rng.integers(80, 140, items)
    pairs = [(i, t) for i in range(items) for t in range(weeks)]
    cost = [(setup[i], f"setup_{i}_{t}") for i, t in pairs] + [(1, f"stock_{i}_{t}") for i, t in pairs]
    cost += [(2, f"make_{i}_{t}") for i, t in pairs]
    rows = [f"make_{i}_{t} {f'+stock_{i}_{t - 1} ' * (t > 0)}-stock_{i}_{t} = {demand[i, t]}" for i, t in pairs]
    rows += [f"make_{i}_{t} -{demand[i, t:].sum()} setup_{i}_{t} <= 0" for i, t in pairs]
    rows += [f"{_sum((1, f'make_{i}_{t}') for i in range(items))} <= {100 * items}" for t in range(weeks)]
    return _lp(cost, rows, (f"setup_{i}_{t}" for i, t in pairs))


FAMILIES: dict[str, Callable[[np.random.Generator], str]] = {
    "facility-location": facility_location,
    "set-covering": set_covering,
    "lot-sizing": lot_sizing,
}


def write_demo(folder: Path) -> None:
    """Write the models, a sub-folder per family. One that is there stays, since a run may be resting on it."""
    for family, generate in FAMILIES.items():
        for number in range(1, MODELS_PER_FAMILY + 1):
            if not (path := folder / family / f"{family}-{number}.lp").exists():
                write_atomically(path, generate(np.random.default_rng(number)))
