"""From the answer for a restricted model to one that speaks of the whole."""

from __future__ import annotations

from dataclasses import replace

from diversitree.answer import Answer, Solution
from diversitree.model.window import Optimum, Window
from diversitree.options import Options
from diversitree.questions.posing import Poser
from diversitree.search.conclusion.answer import certified
from diversitree.search.conclusion.naming import Namer
from diversitree.search.conclusion.notes import unproved
from diversitree.support.numbers import objective


def anchored(answer: Answer, poser: Poser, options: Options, whole: Optimum, *, restricted: bool) -> Answer:
    """With the optimum of the whole model, and its optimal plan for a reference.

    `whole` is that which the search began with. A solution that beats it takes its place.
    """
    scale = poser.base.scale
    best = poser.knowledge.optimum
    total = answer.seconds["total"]
    proof = min(answer.seconds["optimum"] + whole.seconds, total)
    if whole.basis != "given":
        whole = best or whole
    window = Window.around(whole.value, options.gap, options.abs_gap, scale)
    reference = None
    if best and best.points is not None:
        if whole.basis == "given":
            window.check_given(scale.cost(best.value))
        reference = Namer(poser.problem, options).solution(best.points[0], best.value)

    def judged(solution: Solution) -> Solution:
        return replace(solution, certified=certified(whole, window, scale.cost(solution.objective)))

    notes = list(answer.notes)
    if whole.basis == "best-found" and restricted and not poser.base.unprovable:
        worst = max((scale.cost(own.objective) for own in answer.solutions), default=window.limit)
        notes.insert(0, unproved(whole, window, worst, options, poser.clock))
    width = max(options.gap * abs(whole.value), options.abs_gap)
    return replace(
        answer,
        optimum=whole.value,
        optimum_basis=whole.basis,
        optimum_bound=whole.least,
        objective_limit=answer.objective_limit if options.endless else whole.value + poser.problem.sign * width,
        solutions=[judged(solution) for solution in answer.solutions],
        reference=reference and judged(reference),
        seconds={"optimum": proof, "search": total - proof, "total": total},
        notes=notes,
    )


def with_required(answer: Answer, options: Options, required: Optimum | None) -> Answer:
    """With the best objective that meets the requirements."""
    answer = replace(answer, requirements=[requirement.text for requirement in options.require], required_proved=False)
    if required is None:
        return answer
    notes = list(answer.notes)
    if required.basis != "proved":
        bound = "" if required.bound is None else f" None is better than {objective(required.bound)}."
        notes.append(
            f"It is not proved that {objective(required.value)} is the best that meets the requirements.{bound}"
        )
    return replace(answer, required_optimum=required.value, required_proved=required.basis == "proved", notes=notes)
