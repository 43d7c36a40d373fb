"""The loop's bookkeeping, on a goal with one subsolver whose tasks do as they are told."""

from dataclasses import dataclass

from diversitree.backends.background import SolverDied
from diversitree.engine.goal import Goal
from diversitree.engine.loop import Engine, Workers
from diversitree.engine.subsolver import Subsolver
from diversitree.engine.task import Outcome
from diversitree.options import Options
from diversitree.steps import load, prepare
from tests.diversitree.test_anytime import state_of
from tests.support import demo_model


@dataclass
class Errand:
    dies: bool

    def run(self, workspace):
        if self.dies:
            raise SolverDied("its process was killed")
        return Outcome(ticks=7)


class Runner(Subsolver):
    def task(self, worker):
        return Errand(self.goal.dies)


class Once(Goal):
    """Its claim ends as soon as it is asked for a subsolver, as when a new space fills the pool."""

    name = phase = "once"

    def __init__(self, tmp_path, dies):
        super().__init__(state_of(prepare(load(demo_model(tmp_path)), Options()), Options()))
        self.dies, self.asked = dies, False

    def _hire_all(self):
        return [Runner("tree", self.state, self)]

    def claim(self):
        return 0.0 if self.asked else 1.0

    def next(self, worker):
        self.asked = True
        return super().next(worker)


def test_a_goal_may_lose_its_claim_while_its_subsolver_is_chosen(tmp_path):
    goal = Once(tmp_path, dies=False)
    Engine(goal.state, Workers()).run([goal])
    assert goal.ticks == 7 + goal.state.model.pass_ticks


def test_a_lost_task_costs_what_was_expected(tmp_path):
    goal = Once(tmp_path, dies=True)
    Engine(goal.state, Workers()).run([goal])
    (runner,) = goal.subsolvers
    assert runner.failures == 1
    assert goal.ticks == goal.accounts.expected_ticks(runner) == runner.expected_ticks()
