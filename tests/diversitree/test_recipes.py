"""How a preset has the optimum sought. No way may change what is proved."""

import itertools

import numpy as np
import pytest

import diversitree
from diversitree.backends.highs.backend import options_for
from diversitree.backends.highs.model import silent
from diversitree.backends.interface import Emphasis
from diversitree.options import Options
from diversitree.presets import Choice, Memory, as_text
from diversitree.settings import EMPHASES, Settings
from diversitree.steps import Search, find_optimum
from diversitree.support import Clock
from tests.support import KNAPSACK, VALUES, demo_model, knapsack_solutions, prepared, preset, write


@pytest.mark.parametrize(("solver", "word"), list(itertools.product(("highs", "scip"), EMPHASES)))
def test_every_emphasis_proves_the_same_optimum(tmp_path, solver, word):
    model = prepared(demo_model(tmp_path, "lot-sizing"))
    settings = Settings(solver=solver, presolve=word, cuts=word, heuristics=word, branching="fast")
    found = find_optimum(model, Options(), Clock(), Choice(settings=settings))
    assert (found.basis, found.value) == ("proved", pytest.approx(find_optimum(model, Options(), Clock()).value))


def test_highs_knows_every_option_and_none_is_a_tolerance():
    options = {name: value for word in EMPHASES for name, value in options_for(Emphasis(*[word] * 4)).items()}
    assert all(silent().setOptionValue(*own).name == "kOk" for own in options.items())
    assert not [name for name in options if "tolerance" in name or "gap" in name]


@pytest.mark.parametrize(
    "hint",
    [{"x0": 1, "x1": 0}, dict.fromkeys(("x0", "x1", "x2", "x3"), 0), {f"x{j}": 1 for j in range(8)}, {"x0": 7, "y": 1}],
    ids=["good", "poor", "infeasible", "foreign"],
)
def test_a_hint_is_only_the_first_place_to_look(hint):
    memory = Memory(names=list(hint), best=[as_text(np.array(list(hint.values())))])
    search = Search(prepared(KNAPSACK), Options(), Choice(settings=Settings(hint_ticks=1000), memory=memory), Clock())
    found = search.find_optimum()
    assert (found.basis, found.value) == ("proved", 35)
    fitting = (
        knapsack_solutions(0, lambda bits: all(bits[int(name[1])] == hint[name] for name in hint))
        if "y" not in hint
        else knapsack_solutions(0)
    )
    assert bool(search.statistics.subsolvers["hint"]["incumbents"]) == bool(fitting)
    if fitting:
        assert search.statistics.trace[0].incumbent == max(np.dot(bits, VALUES) for bits in fitting)


def test_a_word_that_no_solver_knows_is_named(tmp_path):
    path = preset(tmp_path)
    write(path, path.read_text().replace('"search"', '"proof": {"cuts": "none"}, "search"'))
    with pytest.raises(diversitree.OptionError, match="cuts must be one of off, fast"):
        diversitree.solve(KNAPSACK, preset=path)
