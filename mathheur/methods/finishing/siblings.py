"""One stop for each family, where that adds little travel. The cheapest families go first."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from mathheur.problem.model import Problem
from mathheur.search.jit.struct import Array
from mathheur.search.stop_selection.siblings import Families, unite
from mathheur.search.workers.selection_worker import SelectionWorker

_MOST_LEGS = 1.0  # That one family may add, in mean legs.
_PASSES = 3  # A stop that opens for one family may suit another.


def families_of(problem: Problem) -> list[list[int]]:
    """The numbers of the students of each family that has several."""
    members = defaultdict(list)
    for number, student in enumerate(problem.students):
        if student.family:
            members[student.family].append(number)
    return [own for own in members.values() if len(own) > 1]


def unite_siblings(
    problem: Problem, worker: SelectionWorker, share: float, free: Array, has_time: Callable[[], bool]
) -> None:
    """Change a worker's solution, adding at most a `share` of its driving. Only `free` households move."""
    state, allocation, members = worker.state, worker.allocation, families_of(problem)
    families = Families(next=np.arange(len(free)), free=free)
    for own in members:
        families.next[own] = np.roll(own, 1)
    limit = state.totals.cost + share * (state.totals.cost - state.totals.fixed_cost)
    most = _MOST_LEGS * worker.measure_legs()

    def is_apart(own: list[int]) -> bool:
        return len(set(allocation.pickups["site"][allocation.households["pickup"][own]].tolist())) > 1

    def offer(own: list[int], allowance: float) -> float:
        if not (has_time() and is_apart(own)):
            return np.inf
        return unite(worker.instance, state, allocation, families, own[0], allowance)

    for _ in range(_PASSES):
        apart = list(filter(is_apart, members))
        for cost, own in sorted((offer(own, 0.0), own) for own in apart):
            if cost <= most:
                offer(own, min(most, limit - state.totals.cost))
        if all(map(is_apart, apart)) or not has_time():
            return
