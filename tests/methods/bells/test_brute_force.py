"""On tiny problems, `choose_bells` equals brute force over all bells and all routes."""

from dataclasses import replace

import pytest

from mathheur import NoPlanError, check, choose_bells
from tests.helpers.bell_problems import KINDS, allowed_bells, bell_case, bell_rank, moved, ranks_of_all_bells
from tests.helpers.sampling import THOROUGH


@pytest.mark.parametrize("seed", range(25) if THOROUGH else [0])
@pytest.mark.parametrize("kind", KINDS)
def test_the_fleet_the_moves_and_the_curve_are_the_best(kind, seed):
    halves, rules = bell_case(kind, seed)
    ranks = ranks_of_all_bells(halves, rules)
    options = {"afternoon": halves[1] if kind == "both" else None, "iterations": 20_000, "workers": 1}
    if not ranks:
        with pytest.raises(NoPlanError):
            choose_bells(halves[0], rules, seed=seed, **options)
        return
    choice = choose_bells(halves[0], rules, seed=seed, **options)
    curve = [ranks[0][:2]]
    for size, moves, _ in ranks:
        curve += [(size, moves)] * (moves < curve[-1][1])
    assert [bell_rank(halves, each.plans, each.shifts)[:2] for each in choice.curve] == curve[::-1]
    assert choice.curve[-1] is choice.chosen
    for each in choice.curve:
        assert dict(each.shifts) in list(allowed_bells(halves[0], rules))
        for half, plan in zip(halves, each.plans, strict=True):
            assert check(moved(half, each.shifts), replace(plan, bell_shifts={})).ok
