"""Sending households to a given site: siblings to one stop, or a student back to an earlier one."""

import math
from dataclasses import dataclass

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, KernelStruct
from mathheur.search.lns.insertion import insert_stop
from mathheur.search.solution.state import State
from mathheur.search.stop_selection.allocation import Allocation, move
from mathheur.search.stop_selection.augmenting_paths import keep_moves_if_feasible
from mathheur.search.stop_selection.loop import close_empty, keep, undo

_UNUSED_SITES = 8  # The most that are tried beside those where one of the family boards.
_NEAR, _FAR = 40, 24


@dataclass(frozen=True, eq=False)
class Families(KernelStruct):
    """By household."""

    next: Array  # Its next sibling, in a ring. An only child's is itself.
    free: Array  # Whether it may change its stop.


@kernel
def unite(
    instance: Instance,
    state: State,
    allocation: Allocation,
    families: Families,
    number: int,
    allowance: float,
) -> float:
    """The least cost of one stop for a household's family, or infinity. It is done if within `allowance`."""
    household = allocation.households[number]
    least, best_site, best_vacates, unused = math.inf, NONE, False, 0
    for option in allocation.options[household.first_option : household.end_option]:
        site = allocation.pickups[option.pickup].site
        is_used, is_in_reach = _standing(allocation, families, number, site)
        unused += is_in_reach and not is_used
        if is_in_reach and (is_used or unused <= _UNUSED_SITES):
            for vacates in (False, True):
                cost = send(instance, state, allocation, families, number, site, vacates, -math.inf)
                if cost < least:
                    least, best_site, best_vacates = cost, site, vacates
    if least > allowance:
        return least
    return send(instance, state, allocation, families, number, best_site, best_vacates, allowance)


@kernel
def send(
    instance: Instance,
    state: State,
    allocation: Allocation,
    families: Families,
    number: int,
    site: int,
    vacates: bool,
    allowance: float,
) -> float:
    """The cost of sending a family to a site in its reach, or infinity. It is done if within `allowance`.

    Pickups open there as needed, but on no further bus. With `vacates`, the pickups that the family leaves
    close, so that a bus calls at the new site instead of the old one.
    """
    cost, member, is_possible = state.totals.cost, number, True
    state.work.max_buses = state.totals.buses
    while True:
        left, pickup = allocation.households[member].pickup, _pickup_at(allocation, member, site)
        if left != pickup:
            move(instance, allocation, member, pickup)
            if vacates:
                is_possible = is_possible and _vacate(instance, state, allocation, families, left, site)
        member = families.next[member]
        if member == number:
            break
    is_possible = (
        is_possible
        and keep_moves_if_feasible(instance, state, allocation, 0)
        and close_empty(instance, state)
    )
    for entry in allocation.moves[: allocation.tally.moves]:
        if is_possible and state.stops[entry.target].route == NONE and instance.nodes[entry.target].students:
            is_possible = insert_stop(instance, state, entry.target, _NEAR, _FAR, 0.0, True)
    added = state.totals.cost - cost if is_possible and not allocation.tally.broken else math.inf
    if added <= allowance and added < math.inf:
        keep(instance, state, allocation)
    else:
        undo(instance, state, allocation)
    return added


@kernel
def _pickup_at(allocation: Allocation, number: int, site: int) -> int:
    """A household's pickup at a site, or NONE if that is out of its reach."""
    household = allocation.households[number]
    for option in allocation.options[household.first_option : household.end_option]:
        if allocation.pickups[option.pickup].site == site:
            return option.pickup
    return NONE


@inline_kernel
def _site(allocation: Allocation, number: int) -> int:
    return allocation.pickups[allocation.households[number].pickup].site


@inline_kernel
def _standing(allocation: Allocation, families: Families, number: int, site: int) -> tuple[bool, bool]:
    """Whether one of a family boards at a site, and whether all could."""
    member, is_used = number, False
    while True:
        if _site(allocation, member) == site:
            is_used = True
        elif not families.free[member] or _pickup_at(allocation, member, site) == NONE:
            return is_used, False
        member = families.next[member]
        if member == number:
            return is_used, True


@kernel
def _vacate(
    instance: Instance, state: State, allocation: Allocation, families: Families, pickup: int, site: int
) -> bool:
    """Those at a pickup go to the site, or else to their nearest open stop. Nobody leaves a sibling."""
    while allocation.pickups[pickup].first != NONE and not allocation.tally.broken:
        number = allocation.pickups[pickup].first
        household, sibling = allocation.households[number], families.next[number]
        while sibling != number and _site(allocation, sibling) != _site(allocation, number):
            sibling = families.next[sibling]
        target = _pickup_at(allocation, number, site)
        for option in allocation.options[household.first_option : household.end_option]:
            if target == NONE and option.pickup != pickup and state.stops[option.pickup].route != NONE:
                target = option.pickup
        if target == NONE or sibling != number or not families.free[number]:
            return False
        move(instance, allocation, number, target)
    return True
