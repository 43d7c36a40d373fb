"""`ranges`, against brute force and against a HiGHS solve for each bound."""

import numpy as np
import pytest
from hypothesis import given, settings

import diversitree
from tests.diversitree.random_models import gaps, models
from tests.support import KNAPSACK, demo_model, extremes, vectors, write

FEW = {"count": 1, "pool": 1, "effort": "tree", "ranges": True}
"""So that the pool settles next to nothing."""


def ends(result):
    return {name: (span["low"], span["high"]) for name, span in result.ranges.items()}


@settings(max_examples=60)
@given(models, gaps)
def test_equals_brute_force(model, gap):
    everything = np.array(list(model.near_optimal(*gap, width=model.binaries + model.integers)[1]))
    chosen = ["b*", "i*"] if model.integers else "b*"
    result = diversitree.solve(model.build(), gap[0], abs_gap=gap[1], vars=chosen, **FEW)
    assert list(ends(result).values()) == list(zip(everything.min(axis=0), everything.max(axis=0), strict=True))
    assert all(span["proved"] for span in result.ranges.values())


@pytest.mark.parametrize("chosen", ["setup_*", "stock_0_*"], ids=["binary", "continuous"])
def test_equals_a_solve_for_each_bound(tmp_path, chosen):
    path = demo_model(tmp_path, "lot-sizing", items=2, weeks=6)
    result = diversitree.solve(path, 0.02, vars=chosen, **FEW)
    expected = extremes(path, result.ranges, 0.02)
    assert np.array(list(ends(result).values())) == pytest.approx(np.array(list(expected.values())), abs=0.02)
    assert all(span["proved"] for span in result.ranges.values())
    assert len(set(expected.values())) > 1


def test_a_full_enumeration_settles_them_and_the_default_leaves_them_out():
    result = diversitree.solve(KNAPSACK, count=100, ranges=True)
    rows = np.array(vectors(result))
    assert result.status == "exhausted"
    assert list(ends(result).values()) == list(zip(rows.min(axis=0), rows.max(axis=0), strict=True))
    assert diversitree.solve(KNAPSACK).ranges is None


def test_a_time_limit_leaves_them_unsettled_and_says_so(tmp_path):
    """The objective points at a planted solution. To find or rule out any other takes hours."""
    weights = np.random.default_rng(0).integers(1, 100, (6, 50))
    rows = [" ".join(f"+ {w} x{j}" for j, w in enumerate(row)) + f" = {row[::2].sum()}" for row in weights]
    flipped = " ".join(f"{'+' if j % 2 else '-'} x{j}" for j in range(50))
    names = " ".join(f"x{j}" for j in range(50))
    path = write(tmp_path / "hard.lp", "\n".join(["Minimize", flipped, "Subject To", *rows, "Binaries", names, "End"]))
    result = diversitree.solve(path, count=2, abs_gap=50, time_limit=2, ranges=True)
    assert not all(span["proved"] for span in result.ranges.values())
    assert any("were not proved before the time limit" in note for note in result.notes)
    for solution in result.solutions:
        assert all(low <= solution[name] <= high for name, (low, high) in ends(result).items())


@pytest.mark.parametrize("kind", ["", "General\n y"], ids=["continuous", "integer"])
def test_a_range_with_no_end_is_not_proved(tmp_path, kind):
    text = f"Minimize\n 5 x + 5 z\nSubject To\n x + z >= 1\n y - x >= 0\nBinaries\n x z\n{kind}\nEnd"
    result = diversitree.solve(write(tmp_path / "open.lp", text), count=3, vars=["x", "y"], ranges=True)
    assert result.ranges["x"] == {"low": 0, "high": 1, "proved": True, "outer_low": 0, "outer_high": 1}
    assert (
        result.ranges["y"]["low"] == 0 and not result.ranges["y"]["proved"] and result.ranges["y"]["outer_high"] is None
    )
