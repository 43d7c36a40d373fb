"""The node selector: plunges that lean away from the pool, each started from the node a rule picks."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyscipopt import Nodesel
from pyscipopt.scip import Node

from diversitree.backends.scip.runner import guarded
from diversitree.engine.store import Store
from diversitree.errors import OptionError
from diversitree.rule import OpenNodes, Rule
from diversitree.subsolvers.tree.collector import Collector
from diversitree.subsolvers.tree.frontier import Frontier
from diversitree.subsolvers.tree.plunge import Plunge
from diversitree.subsolvers.tree.rules import AsPrinted, spread

RANKED_PER_NODE = 150
"""Ranking may look at this many open nodes per node solved. In larger trees, plunges back up in between."""


class Selector(Nodesel):
    """Keeps its data by node number: a `Node` is only valid in the callback that got it."""

    def __init__(self, collector: Collector, store: Store, plunge: Plunge, rule: Rule) -> None:
        self.runner = collector.runner
        self._collector, self._store, self._plunge, self._rule = collector, store, plunge, rule
        self._as_printed = isinstance(rule, AsPrinted)
        self._frontier = Frontier()
        self._last_child = 0
        self._credit = 100 * RANKED_PER_NODE

    def nodecomp(self, first: Node, second: Node) -> int:
        """Newest first, which makes SCIP's best leaf the nearest one to back up to."""
        return int(second.getNumber() - first.getNumber())

    @guarded(lambda self: {"selnode": self.model.getBestNode()})
    def nodeselect(self) -> dict[str, Any]:
        """Go on with the plunge, or start the next."""
        model, plunge = self.model, self._plunge
        solved = model.getNNodes()
        if not solved:
            return {"selnode": model.getBestNode()}
        plunge.advance(solved)
        self._credit += RANKED_PER_NODE
        children = model.getChildren()
        node = (self._note(children) if children else None) or model.getPrioChild() or model.getPrioSibling()
        if node is None and plunge.backs_up:
            node = model.getBestLeaf()
        if node is not None and (not plunge.over or self._as_printed):
            return {"selnode": node}
        plunge.restart()
        self._collector.splitter.forget()
        if self._store.full():
            self.runner.pause()
        left = model.getNNodesLeft()
        if left <= 1 or left > self._credit:
            return {"selnode": node or model.getBestNode()}
        self._credit -= left
        return {"selnode": self._pick()}

    def _note(self, children: list[Node]) -> Node | None:
        """Store what ranks the children later. Gives the one farther from the pool, if that is to count."""
        numbers = [child.getNumber() for child in children]
        if numbers[0] <= self._last_child:
            return None
        self._last_child = max(numbers)
        decisions = self._collector.decisions
        if self._as_printed:
            values = decisions.fixings()
            moves = [decisions.fixing(child) for child in children]
        else:
            values = decisions.values()
            moves = [decisions.move(child, values) for child in children]
        self._frontier.add_parent(values)
        depth = children[0].getDepth()
        for number, move in zip(numbers, moves, strict=True):
            self._frontier.add_child(number, depth, *move)
        if len(children) != 2 or not self._plunge.steering:
            return None
        if self._plunge.cautious and self._collector.split_at != self._plunge.nodes:
            return None
        first, second = (self._plunge.pull[place] * change for place, change in moves)
        if first == second:
            return None
        return children[0] if first > second else children[1]

    def _pick(self) -> Node:
        pool = self._store.pool
        leaves, children, siblings = self.model.getOpenNodes()
        nodes = leaves + children + siblings
        if self._plunge.cautious:
            return min(nodes, key=Node.getEstimate)
        numbers = np.fromiter(map(Node.getNumber, nodes), np.int64, len(nodes))
        bounds = np.fromiter(map(Node.getLowerbound, nodes), float, len(nodes))
        if self._as_printed:
            distance, depth = self._frontier.look_up(numbers, self._collector.decisions.fixing_distances(pool.mean()))
        else:
            distance, depth = self._frontier.look_up(numbers, self._plunge.pull)
            distance = spread(distance)
        view = OpenNodes(spread(bounds), distance, depth, len(pool), self._plunge.pool)
        scores = np.asarray(self._rule.score(view), dtype=float)
        if scores.shape != numbers.shape or np.isnan(scores).any():
            raise OptionError(f"rule.score must give a number, not NaN, for each of the {len(nodes)} open nodes")
        return nodes[int(np.argmin(scores))]
