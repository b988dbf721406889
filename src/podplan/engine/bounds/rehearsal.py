"""Calls every kernel of this package, so that each is compiled."""

import numpy as np

from podplan.engine.bounds.branching import BranchingTree, branch_and_bound
from podplan.engine.bounds.layout import Layout
from podplan.engine.bounds.parameters import StepSizes
from podplan.engine.bounds.relaxation import Relaxation, solve_all_sites
from podplan.engine.bounds.subgradient import subgradient
from podplan.engine.graph import Graph
from podplan.engine.runtime.workers import Workers
from podplan.model.run import Run


def rehearse(run: Run, graph: Graph, workers: Workers) -> None:
    dual = Relaxation.of(Layout.plain(graph), 1, np.full(2, 0.5), workers.halt)
    subgradient(dual, StepSizes(1, 0.1, 0.1), 0.0)
    solve_all_sites(dual)
    branch_and_bound(dual, BranchingTree.for_(dual), 0.0, 1)
