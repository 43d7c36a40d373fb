"""Which requirements cannot be met together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from diversitree.errors import Infeasible, ModelError
from diversitree.model.requirements import Names, meeting
from diversitree.options import Options
from diversitree.questions.posing import Poser
from diversitree.requests import Requirement
from diversitree.search.preparing import prepare
from diversitree.search.stages import Search


def clash(poser: Poser, names: Names, options: Options) -> ModelError:
    """For requirements that no solution meets. Each is left out in turn, and stays out if the rest still clash."""

    def are_impossible(requirements: Sequence[Requirement]) -> bool:
        variant = meeting(poser.problem.with_objective_times(0), names, requirements)
        plain = replace(options, anchor=None, optimum=None, up_to_symmetry=False)
        model = prepare(variant.problem, plain)
        if poser.knowledge.solutions_in(variant, model):
            return False
        try:
            Search(model, plain, poser.choice, poser.clock, poser.workers).find_optimum()
        except Infeasible:
            return True
        return False

    clashing = list(options.require)
    for requirement in options.require:
        others = [own for own in clashing if own is not requirement]
        if others and are_impossible(others):
            clashing = others
    texts = ", ".join(requirement.text for requirement in clashing)
    if len(clashing) == 1:
        return ModelError(f"{poser.problem.name}: no plan meets the requirement {texts}, at any cost")
    return ModelError(f"{poser.problem.name}: these {len(clashing)} requirements clash, at any cost: {texts}")
